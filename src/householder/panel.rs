//! A panel of consecutive blocks of Q̆, and Algorithm 2 for all of them on many rows.
//!
//! A strip of rows meets the panel's blocks in turn. In between, its part of A stays packed on the stack, so
//! that A crosses the cache once a panel, whatever its leading dimension.

use super::block_reflector::BlockReflector;
use super::diagonal::{Finder, Job};
use super::record;
use crate::matrix::{BadPivot, Mat, MatMut, Scalars};
use crate::simd::{LINE, Vector, keep_rolled, kernel};
use crate::tile::{
    CACHED_BYTES, CRITICAL_STRIDE, PrefetchOffset, Strip, for_vectors, next_height, with_strip,
};
use core::marker::PhantomData;
use core::mem::MaybeUninit;

/// Of the 64 KiB of stack that a call may use.
const POOL_BYTES: usize = 52 * 1024;
/// The most columns in a panel. Wider ones save little more, and read too many columns of L at once. To fit it again,
/// try multiples of 24 with `scripts/bench dense 512,64 1024,64`.
const MAX_WIDTH: usize = 48;

/// Memory for a panel.
#[repr(align(64))]
pub struct Pool([MaybeUninit<u8>; POOL_BYTES]);

const _: () = assert!(align_of::<Pool>() == LINE);

impl Pool {
    #[inline(always)]
    pub fn new() -> Self {
        Self([const { MaybeUninit::uninit() }; POOL_BYTES])
    }
}

/// The highest rank at which the pool holds a block and a strip of one vector.
pub const fn max_rank<V: Vector>() -> usize {
    (POOL_BYTES / size_of::<V>() - BlockReflector::<V>::vectors(0)) / 3
}

/// It counts the blocks that have been filled, and applies no others.
pub struct Panel<'a, V: Vector> {
    start: *mut V::Real,
    sigma: Scalars<V::Real>,
    /// The blocks that there is room for, and those that are filled.
    room: usize,
    filled: usize,
    /// Whether L and A take much of the cache, so that each strip is fetched ahead.
    is_cold: bool,
    /// Room for a strip of A, twice; the two differ if there are several blocks.
    packs: [MatMut<V::Real>; 2],
    pool: PhantomData<&'a mut Pool>,
}

impl<'a, V: Vector> Panel<'a, V> {
    #[inline(always)]
    pub fn new(pool: &'a mut Pool, l: MatMut<V::Real>, sigma: Scalars<V::Real>) -> Self {
        let rank = sigma.len();
        invariant!(rank <= max_rank::<V>());
        let (vectors, block) = (POOL_BYTES / size_of::<V>(), BlockReflector::<V>::vectors(rank));
        let (mut room, mut height) = (MAX_WIDTH / V::BLOCK, V::HEIGHT);
        while room > 1 && room * block + 2 * height * rank > vectors {
            room -= 1;
        }
        while block + height * rank > vectors {
            height -= 1;
        }
        let (start, rows) = (pool.0.as_mut_ptr().cast::<V::Real>(), height * V::LANES);
        // SAFETY: the loops above leave room for the strips after the blocks.
        let packs = unsafe {
            let first = MatMut::new(start.add(room * block * V::LANES), rows, rank, rows);
            [first, MatMut::new(first.ptr(0, if room > 1 { rank } else { 0 }), rows, rank, rows)]
        };
        // From a quarter of the cache on, fetching ahead pays in `scripts/bench dense 256,32 512,64`.
        let is_cold = l.height() * (l.width() / 2 + rank) > CACHED_BYTES / 4 / size_of::<V::Real>();
        Self { start, sigma, room, filled: 0, is_cold, packs, pool: PhantomData }
    }

    /// The most columns that the panel can hold.
    #[inline(always)]
    pub fn capacity(&self) -> usize {
        self.room * V::BLOCK
    }

    /// The most rows that it can pack.
    #[inline(always)]
    pub fn strip_height(&self) -> usize {
        self.packs[0].height()
    }

    #[inline(always)]
    pub fn clear(&mut self) {
        self.filled = 0;
    }

    /// A copy of a strip of A, with zeros up to a whole vector. It lasts until the next call of this or [`Self::apply`].
    #[inline(always)]
    pub fn pack(&mut self, a: Mat<V::Real>) -> MatMut<V::Real> {
        let pack = self.packs[0].rows(0..a.height().next_multiple_of(V::LANES));
        invariant!(a.width() == pack.width());
        for_vectors!(strip, row, V, 0..a.height(), {
            for k in 0..a.width() {
                keep_rolled();
                // SAFETY: the strip has only rows of `a`, and `pack` has the whole vector.
                unsafe { strip.load(a.ptr(row, k))[0].store(pack.ptr(row, k)) };
            }
        });
        pack
    }

    /// Algorithm 1 on the diagonal block `l`, whose rows of A are the top of the padded `a`. Its Q̆ becomes the next
    /// block, whose number is returned.
    #[inline(always)]
    pub fn push_reflection(
        &mut self,
        finder: &mut Finder,
        l: MatMut<V::Real>,
        a: MatMut<V::Real>,
        tau: Option<MatMut<V::Real>>,
    ) -> Result<usize, BadPivot> {
        finder.reflect(&Job::new(
            l,
            a.rows(0..V::BLOCK),
            self.sigma,
            tau,
            self.block(self.filled, l.width()),
        ))?;
        self.filled += 1;
        Ok(self.filled - 1)
    }

    /// Makes the next block from its rows of a record.
    #[inline(always)]
    pub fn push_record(&mut self, b: Mat<V::Real>, tau: Mat<V::Real>) {
        record::read(b, tau, self.sigma, self.block(self.filled, b.height()));
        self.filled += 1;
    }

    /// Block number `index`, with `width` columns.
    #[inline(always)]
    fn block(&self, index: usize, width: usize) -> BlockReflector<V> {
        invariant!(index < self.room);
        let rank = self.sigma.len();
        // SAFETY: the pool has room for that many blocks from `start` on.
        unsafe {
            BlockReflector::new(
                self.start.add(index * BlockReflector::<V>::vectors(rank) * V::LANES),
                rank,
                width,
            )
        }
    }

    /// Algorithm 2 on many rows, with the blocks that cover the columns of `l`.
    ///
    /// If the columns of A fall in the same cache set, each store to it waits for the one before to be
    /// evicted. A strip of Ã then goes back a column at a time, during the work on the next.
    #[inline(always)]
    pub fn apply(&mut self, l: MatMut<V::Real>, a: MatMut<V::Real>) {
        let (several, full) = (l.width() > V::BLOCK, V::HEIGHT * V::LANES);
        let conflicts = several && (a.ld() * size_of::<V::Real>()).is_multiple_of(CRITICAL_STRIDE);
        let ahead = if self.is_cold { PrefetchOffset(full as isize) } else { PrefetchOffset::NOTHING };
        let ([mut pack, mut spare], mut deferred, mut row) = (self.packs, None, 0);
        while row < l.height() {
            let height = next_height((l.height() - row).div_ceil(V::LANES), V::HEIGHT);
            let rows = row..l.height().min(row + height * V::LANES);
            let own = a.rows(rows.clone());
            let between = if several { pack.rows(0..rows.len()) } else { own };
            let defers = conflicts && rows.len() == full && rows.end < l.height();
            let route = Route {
                from: own.read_only(),
                between,
                to: if defers { between } else { own },
                deferred,
                ahead,
            };
            self.apply_to_strip(0, l.rows(rows.clone()), route);
            deferred = defers.then_some((between.read_only(), own));
            if defers {
                (pack, spare) = (spare, pack);
            }
            row = rows.end;
        }
    }

    /// Algorithm 2 on at most `HEIGHT` vectors of rows, with the blocks from number `first` on.
    #[inline(always)]
    pub fn apply_in_place(&self, first: usize, l: MatMut<V::Real>, a: MatMut<V::Real>) {
        let route =
            Route { from: a.read_only(), between: a, to: a, deferred: None, ahead: PrefetchOffset::NOTHING };
        self.apply_to_strip(first, l, route);
    }

    #[inline(always)]
    fn apply_to_strip(&self, first: usize, l: MatMut<V::Real>, route: Route<V::Real>) {
        let (rows, count) = (l.height(), l.width().div_ceil(V::BLOCK));
        invariant!(0 < rows && rows <= V::HEIGHT * V::LANES && 0 < count && first + count <= self.filled);
        for a in [route.from, route.between.read_only(), route.to.read_only()] {
            invariant!(a.height() == rows && a.width() == self.sigma.len());
        }
        let (block, route) = (self.block(first, V::BLOCK), &route);
        // A kernel for each shape of strip: in one function, their register allocations spoil each other.
        with_strip!(strip, V, rows, V::HEIGHT, {
            kernel!(V, {
                // SAFETY: the shapes are checked above, and so is that the blocks are filled.
                unsafe { apply_blocks(strip, block, l, route) }
            })
        })
    }
}

/// Where a strip's part of A is before, between and after the blocks.
struct Route<T> {
    from: Mat<T>,
    between: MatMut<T>,
    to: MatMut<T>,
    /// A copy of an earlier strip, of full height, that is to be done on the way.
    deferred: Option<(Mat<T>, MatMut<T>)>,
    /// The way to the next strip.
    ahead: PrefetchOffset,
}

/// # Safety
/// `l` and the route have the strip's rows, and from `block` on, filled blocks cover all columns of `l`.
#[inline(always)]
unsafe fn apply_blocks<V: Vector, const R: usize, const MASKED: bool>(
    strip: Strip<V, R, MASKED>,
    mut block: BlockReflector<V>,
    mut l: MatMut<V::Real>,
    route: &Route<V::Real>,
) {
    let (mut from, mut copied) = (route.from, 0);
    // One column goes back for each block's worth of those that are read.
    let period = if route.deferred.is_some() { l.width().div_ceil(V::BLOCK) } else { block.rank() };
    loop {
        let is_last = l.width() <= block.width();
        block = block.up_to(l.width());
        route.ahead.fetch::<V>(l.ptr(0, 0), l.ld(), R, block.width());
        let to = if is_last { route.to } else { route.between };
        // SAFETY: the caller vouches for the shapes.
        unsafe {
            block.apply(
                strip,
                l,
                from,
                to,
                (
                    period,
                    #[inline(always)]
                    || {
                        if let Some((source, target)) = route.deferred
                            && copied < block.rank()
                        {
                            copy_column::<V>(source.col(copied), target.col(copied));
                            route.ahead.fetch::<V>(route.from.ptr(0, copied), 0, R, 1);
                            copied += 1;
                        }
                    },
                ),
            )
        };
        if is_last {
            return;
        }
        // SAFETY: the caller vouches for the next block.
        (from, l, block) =
            (route.between.read_only(), l.cols(block.width()..l.width()), unsafe { block.next() });
    }
}

#[inline(always)]
fn copy_column<V: Vector>(from: Mat<V::Real>, to: MatMut<V::Real>) {
    invariant!(from.height() == V::HEIGHT * V::LANES && to.height() == from.height());
    for r in 0..V::HEIGHT {
        // SAFETY: both have these rows.
        unsafe { V::load(from.ptr(r * V::LANES, 0)).pinned().store(to.ptr(r * V::LANES, 0)) };
    }
}
