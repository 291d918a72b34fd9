//! Blocks of a matrix in registers.

use crate::simd::{MAX_BLOCK, Vector, keep_rolled, line};
use core::hint::black_box;
use core::marker::PhantomData;
use core::mem::MaybeUninit;

/// Consecutive rows that fill `R` vectors; if `MASKED`, the last of them only in part.
#[derive(Clone, Copy)]
pub struct Strip<V: Vector, const R: usize, const MASKED: bool> {
    /// The rows in the last vector.
    last: usize,
    vector: PhantomData<V>,
}

impl<V: Vector, const R: usize> Strip<V, R, false> {
    #[inline(always)]
    pub fn whole() -> Self {
        Self::new(R * V::LANES)
    }
}

impl<V: Vector, const R: usize, const MASKED: bool> Strip<V, R, MASKED> {
    #[inline(always)]
    pub fn new(rows: usize) -> Self {
        invariant!(rows.div_ceil(V::LANES) == R && (MASKED || rows.is_multiple_of(V::LANES)));
        Self { last: rows - (R - 1) * V::LANES, vector: PhantomData }
    }

    /// # Safety
    /// The strip's rows are readable from `column` on.
    #[inline(always)]
    pub unsafe fn load(self, column: *const V::Real) -> [V; R] {
        let mut x = [V::zero(); R];
        for r in 0..R {
            // SAFETY: these are the strip's rows.
            x[r] = unsafe {
                let from = column.add(r * V::LANES);
                if MASKED && r == R - 1 {
                    V::load_masked(from, V::lanes(0..self.last))
                } else {
                    V::load(from)
                }
            };
        }
        x
    }

    /// # Safety
    /// The strip's rows are writable from `column` on.
    #[inline(always)]
    pub unsafe fn store(self, column: *mut V::Real, x: [V; R]) {
        for r in 0..R {
            // SAFETY: these are the strip's rows.
            unsafe {
                let to = column.add(r * V::LANES);
                if MASKED && r == R - 1 {
                    x[r].store_masked(to, V::lanes(0..self.last))
                } else {
                    x[r].store(to)
                }
            }
        }
    }
}

/// Evaluates `$body` with the constant `$height` equal to `$vectors`, which is in `1..=$max`, at most 8.
macro_rules! with_height {
    ($height:ident, $vectors:expr, $max:expr, $body:expr) => {
        $crate::tile::with_height!($height, $vectors, $max, $body, 8 7 6 5 4 3 2)
    };
    ($height:ident, $vectors:expr, $max:expr, $body:expr, $($value:literal)*) => {{
        let vectors: usize = $vectors;
        $(if const { ($max) >= $value } && vectors == $value {
            const $height: usize = $value;
            $body
        } else)* {
            const $height: usize = 1;
            $body
        }
    }};
}
pub(crate) use with_height;

/// Evaluates `$body` with `$strip` as the [`Strip`] of `$rows` rows, which fill 1 to `$max` vectors.
macro_rules! with_strip {
    ($strip:ident, $vector:ty, $rows:expr, $max:expr, $body:expr) => {{
        let rows: usize = $rows;
        $crate::tile::with_height!(R, rows.div_ceil(<$vector>::LANES), $max, {
            if rows.is_multiple_of(<$vector>::LANES) {
                let $strip = $crate::tile::Strip::<$vector, R, false>::whole();
                $body
            } else {
                let $strip = $crate::tile::Strip::<$vector, R, true>::new(rows);
                $body
            }
        })
    }};
}
pub(crate) use with_strip;

/// Evaluates `$body` for each vector of the range `$rows`, with its first `$row` and its [`Strip`].
macro_rules! for_vectors {
    ($strip:ident, $row:ident, $vector:ty, $rows:expr, $body:expr) => {{
        let core::ops::Range { start: mut $row, end } = $rows;
        while $row + <$vector>::LANES <= end {
            let $strip = $crate::tile::Strip::<$vector, 1, false>::whole();
            $body;
            $crate::simd::keep_rolled();
            $row += <$vector>::LANES;
        }
        if $row < end {
            let $strip = $crate::tile::Strip::<$vector, 1, true>::new(end - $row);
            $body;
        }
    }};
}
pub(crate) use for_vectors;

/// The height of the next tile when `vectors` are left. It avoids a last tile of one vector, which has too
/// few sums to hide the latency of an FMA.
#[inline(always)]
pub fn next_height(vectors: usize, max: usize) -> usize {
    if vectors == max + 1 { vectors.div_ceil(2) } else { vectors.min(max) }
}

/// The distance, in entries, to the like data that will be needed next, if those are not in the cache. A kernel
/// asks for them as it goes, which spreads the traffic over its work.
#[derive(Clone, Copy)]
pub struct PrefetchOffset(pub isize);

impl PrefetchOffset {
    /// Fetches nothing.
    pub const NOTHING: Self = Self(0);

    /// Asks for the counterparts of `cols` columns of `vectors` vectors.
    #[inline(always)]
    pub fn fetch<V: Vector>(self, start: *const V::Real, ld: usize, vectors: usize, cols: usize) {
        if self.0 != 0 {
            for c in 0..cols {
                let column = start.wrapping_offset(self.0).wrapping_add(c * ld);
                for i in 0..(vectors * V::LANES).div_ceil(line::<V::Real>()) {
                    V::prefetch(column.wrapping_add(i * line::<V::Real>()));
                }
                keep_rolled();
            }
        }
    }
}

/// `BLOCK` columns of `R` vectors.
pub type Tile<V, const R: usize> = [[V; R]; MAX_BLOCK];

/// sum += x·y.
#[inline(always)]
pub fn add_scaled<V: Vector, const R: usize>(sum: &mut [V; R], x: [V; R], y: V::Real) {
    let y = V::splat(y);
    for r in 0..R {
        sum[r] = x[r].mul_add(y, sum[r]);
    }
}

/// Keeps the order of operations as written, for tiles that fill the registers.
#[inline(always)]
pub fn pin<V: Vector, const R: usize>(x: &mut [V; R]) {
    for r in 0..R {
        x[r] = x[r].pinned();
    }
}

/// sum −= x·y.
#[inline(always)]
pub fn sub_scaled<V: Vector, const R: usize>(sum: &mut [V; R], x: [V; R], y: V::Real) {
    let y = V::splat(y);
    for r in 0..R {
        sum[r] = x[r].neg_mul_add(y, sum[r]);
    }
}

/// The first `width` columns of a tile, and the last of them repeated.
///
/// # Safety
/// The strip's rows are readable in `width` > 0 columns, `ld` apart, from `from` on.
#[inline(always)]
pub unsafe fn load_tile<V: Vector, const R: usize, const MASKED: bool>(
    strip: Strip<V, R, MASKED>,
    from: *const V::Real,
    ld: usize,
    width: usize,
) -> Tile<V, R> {
    let mut tile = [[V::zero(); R]; MAX_BLOCK];
    // SAFETY: the caller vouches for these columns.
    unsafe {
        if width == V::BLOCK {
            for c in 0..V::BLOCK {
                tile[c] = strip.load(from.add(c * ld));
            }
        } else {
            for c in 0..V::BLOCK {
                tile[c] = strip.load(from.add(c.min(width - 1) * ld));
            }
        }
    }
    tile
}

/// Vectors that are kept in memory, to be read a lane at a time. Off a chain, an FMA with such an operand is
/// one instruction, where the compiler would rather spend two or three on shuffles.
#[derive(Clone, Copy)]
pub struct Spill<'a, V: Vector, const N: usize> {
    write: *mut V,
    /// The same address, which the compiler must not know.
    read: *const V::Real,
    room: PhantomData<&'a mut V>,
}

impl<'a, V: Vector, const N: usize> Spill<'a, V, N> {
    #[inline(always)]
    pub fn new(room: &'a mut MaybeUninit<[V; N]>) -> Self {
        let write = room.as_mut_ptr().cast::<V>();
        Self { write, read: black_box(write).cast(), room: PhantomData }
    }

    #[inline(always)]
    pub fn put(self, i: usize, x: V) {
        invariant!(i < N);
        // SAFETY: the room has N vectors.
        unsafe { self.write.add(i).write(x) }
    }

    /// # Safety
    /// Vector `i` has been put, and `lane` is one of its lanes.
    #[inline(always)]
    pub unsafe fn lane(self, i: usize, lane: usize) -> V::Real {
        // SAFETY: a vector is its lanes, and the caller vouches for this one.
        unsafe { *self.read.add(i * V::LANES + lane) }
    }
}
