//! The product of a padded matrix and a triangular one.

use crate::matrix::{Mat, MatMut, blocks};
use crate::simd::{MAX_BLOCK, Vector, kernel, unroll};
use crate::tile::{Strip, add_scaled, next_height, pin, with_height};

/// out ← F·L, for padded `f` and `out` and the lower triangle of `l`.
#[inline]
pub fn times_lower<V: Vector>(f: Mat<V::Real>, l: Mat<V::Real>, out: MatMut<V::Real>) {
    kernel!(V, {
        let n = l.width();
        invariant!(l.height() == n && f.width() == n && out.width() == n);
        invariant!(f.height() == out.height() && f.height().is_multiple_of(V::LANES));
        let mut row = 0;
        while row < f.height() {
            let height = next_height((f.height() - row) / V::LANES, V::HEIGHT);
            // SAFETY: the shapes are checked above, and these rows exist.
            with_height!(R, height, V::HEIGHT, unsafe { strip_times_lower::<V, R>(f, l, out, row) });
            row += height * V::LANES;
        }
    })
}

/// # Safety
/// The shapes fit [`times_lower`], and include `R` vectors from `row` on.
#[inline(always)]
unsafe fn strip_times_lower<V: Vector, const R: usize>(
    f: Mat<V::Real>,
    l: Mat<V::Real>,
    out: MatMut<V::Real>,
    row: usize,
) {
    let strip = Strip::<V, R, false>::whole();
    for cols in blocks(l.width(), V::BLOCK) {
        let (first, width) = (cols.start, cols.len());
        let mut sums = [[V::zero(); R]; MAX_BLOCK];
        // SAFETY: the caller vouches for the rows. Only a block of full width has rows of `l` below it.
        unsafe {
            unroll!(k, V::BLOCK, {
                if k < width {
                    let column = strip.load(f.ptr(row, first + k));
                    for c in 0..k + 1 {
                        add_scaled(&mut sums[c], column, *l.ptr(first + k, first + c));
                    }
                }
            });
            for k in cols.end..l.height() {
                let column = strip.load(f.ptr(row, k));
                for c in 0..V::BLOCK {
                    add_scaled(&mut sums[c], column, *l.ptr(k, first + c));
                    pin(&mut sums[c]);
                }
            }
            unroll!(c, V::BLOCK, {
                if c < width {
                    strip.store(out.ptr(row, first + c), sums[c]);
                }
            });
        }
    }
}
