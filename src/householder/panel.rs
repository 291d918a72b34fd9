//! A panel of consecutive blocks of Q̆, and Algorithm 2 for all of them on many rows.
//!
//! A strip of rows meets the panel's blocks in turn. In between, its part of A stays packed on the stack, so
//! that A crosses the cache once a panel, whatever its leading dimension.

use super::block::Block;
use crate::matrix::{Mat, MatMut};
use crate::real::Float;
use crate::simd::{LINE, Vector, kernel};
use crate::tile::{Ahead, CACHED_BYTES, CRITICAL_STRIDE, Strip, next_height, with_strip};
use core::mem::MaybeUninit;

/// Of the 64 KiB of stack that a call may use.
const POOL_BYTES: usize = 52 * 1024;
/// Wider panels save little more, and read too many columns of L at once.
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
    (POOL_BYTES / size_of::<V>() - Block::<V>::vectors(0)) / 3
}

#[derive(Clone, Copy)]
pub struct Panel<V: Vector> {
    start: *mut V::Real,
    rank: usize,
    blocks: usize,
    pub block_width: usize,
    /// Whether L and A take much of the cache, so that each strip is fetched ahead.
    is_cold: bool,
    /// Room for a strip of A, twice; the two differ if there are several blocks.
    pub packs: [MatMut<V::Real>; 2],
}

impl<V: Vector> Panel<V> {
    /// # Safety
    /// The pool outlives the panel, and stays in place.
    #[inline(always)]
    pub unsafe fn new(pool: &mut Pool, l: MatMut<V::Real>, rank: usize, block_width: usize) -> Self {
        invariant!(rank <= max_rank::<V>() && V::BLOCK.is_multiple_of(block_width));
        let (room, block) = (POOL_BYTES / size_of::<V>(), Block::<V>::vectors(rank));
        let (mut blocks, mut height) = (MAX_WIDTH / V::BLOCK, V::HEIGHT);
        while blocks > 1 && blocks * block + 2 * height * rank > room {
            blocks -= 1;
        }
        while block + height * rank > room {
            height -= 1;
        }
        let (start, rows) = (pool.0.as_mut_ptr().cast::<V::Real>(), height * V::LANES);
        // SAFETY: the loops above leave room for the strips after the blocks.
        let packs = unsafe {
            let first = MatMut::new(start.add(blocks * block * V::LANES), rows, rank, rows);
            [first, MatMut::new(first.ptr(0, if blocks > 1 { rank } else { 0 }), rows, rank, rows)]
        };
        let is_cold = l.height() * (l.width() / 2 + rank) > CACHED_BYTES / 4 / size_of::<V::Real>();
        Self { start, rank, blocks, block_width, is_cold, packs }
    }

    /// The most columns that the panel can hold.
    #[inline(always)]
    pub fn capacity(self) -> usize {
        self.blocks * self.block_width
    }

    /// Block number `index`, with `width` columns.
    #[inline(always)]
    pub fn block(self, index: usize, width: usize) -> Block<V> {
        invariant!(index < self.blocks);
        let start = self.start.wrapping_add(index * Block::<V>::vectors(self.rank) * V::LANES);
        // SAFETY: the pool has room for `blocks` blocks from `start` on.
        unsafe { Block::new(start, self.rank, width) }
    }

    /// Algorithm 2 on many rows, with the blocks that cover the columns of `l`.
    ///
    /// If the columns of A fall in the same cache set, each store to it waits for the one before to be
    /// evicted. A strip of Ã then goes back a column at a time, during the work on the next.
    #[inline(always)]
    pub fn apply(self, l: MatMut<V::Real>, a: MatMut<V::Real>) {
        let (several, full) = (l.width() > self.block_width, V::HEIGHT * V::LANES);
        let conflicts = several && (a.ld() * size_of::<V::Real>()).is_multiple_of(CRITICAL_STRIDE);
        let ahead = if self.is_cold { Ahead(full as isize) } else { Ahead::NOTHING };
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
    pub fn apply_to_strip(self, first: usize, l: MatMut<V::Real>, route: Route<V::Real>) {
        let (rows, count, block_width) = (l.height(), l.width().div_ceil(self.block_width), self.block_width);
        invariant!(0 < rows && rows <= V::HEIGHT * V::LANES && 0 < count && first + count <= self.blocks);
        for a in [route.from, route.between.read_only(), route.to.read_only()] {
            invariant!(a.height() == rows && a.width() == self.rank);
        }
        let (block, route) = (self.block(first, block_width), &route);
        // A kernel for each shape of strip: in one function, their register allocations spoil each other.
        with_strip!(strip, V, rows, V::HEIGHT, {
            kernel!(V, {
                // SAFETY: the shapes are checked above.
                unsafe { apply_blocks(strip, block, l, route) }
            })
        })
    }
}

/// Where a strip's part of A is before, between and after the blocks.
pub struct Route<T> {
    from: Mat<T>,
    between: MatMut<T>,
    to: MatMut<T>,
    /// A copy of an earlier strip, of full height, that is to be done on the way.
    deferred: Option<(Mat<T>, MatMut<T>)>,
    /// The way to the next strip.
    ahead: Ahead,
}

impl<T: Float> Route<T> {
    #[inline(always)]
    pub fn in_place(a: MatMut<T>) -> Self {
        Self { from: a.read_only(), between: a, to: a, deferred: None, ahead: Ahead::NOTHING }
    }
}

/// # Safety
/// `l` and the route have the strip's rows, and blocks as wide as `block` follow it for all columns of `l`.
#[inline(always)]
unsafe fn apply_blocks<V: Vector, const R: usize, const MASKED: bool>(
    strip: Strip<V, R, MASKED>,
    mut block: Block<V>,
    mut l: MatMut<V::Real>,
    route: &Route<V::Real>,
) {
    let (mut from, mut copied) = (route.from, 0);
    // One column goes back for each block's worth of those that are read.
    let period = if route.deferred.is_some() { l.width().div_ceil(V::BLOCK) } else { block.rank };
    loop {
        let is_last = l.width() <= block.width;
        block.width = block.width.min(l.width());
        route.ahead.fetch::<V>(l.ptr(0, 0), l.ld(), R, block.width);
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
                            && copied < block.rank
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
            (route.between.read_only(), l.cols(block.width..l.width()), unsafe { block.next() });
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
