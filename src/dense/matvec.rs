//! Products of a matrix and a vector.

use crate::matrix::{Mat, MatMut, Scalars};
use crate::simd::{MAX_BLOCK, Vector, kernel, sums, unroll};
use crate::tile::{Strip, add_scaled, for_vectors, next_height, pin, with_strip};

/// The most vectors of y that stay in registers. Each height is a copy of the code, so a compact build has fewer.
const HEIGHT: usize = if crate::IS_COMPACT { 2 } else { 4 };

/// y ← y₀ + A·x. `y0` may be `y`; `None` is zero.
#[inline]
pub fn multiply_add<V: Vector>(
    a: Mat<V::Real>,
    x: Scalars<V::Real>,
    y0: Option<Mat<V::Real>>,
    y: MatMut<V::Real>,
) {
    invariant!(a.width() == x.len() && a.height() == y.height() && y.width() == 1);
    invariant!(y0.is_none_or(|y0| y0.height() == y.height() && y0.width() == 1));
    kernel!(V, {
        let mut row = 0;
        while row < y.height() {
            let left = y.height() - row;
            let rows = left.min(next_height(left.div_ceil(V::LANES), HEIGHT) * V::LANES);
            // SAFETY: the strip's rows are rows of all three.
            with_strip!(strip, V, rows, HEIGHT, unsafe {
                let first = if let Some(y0) = y0 { strip.load(y0.ptr(row, 0)) } else { [V::zero(); _] };
                strip.store(y.ptr(row, 0), multiply_strip(strip, a.below(row), x, first));
            });
            row += rows;
        }
    })
}

/// y + A·x.
///
/// # Safety
/// `a` has the strip's rows, and a column for each entry of `x`.
#[inline(always)]
pub unsafe fn multiply_strip<V: Vector, const R: usize, const MASKED: bool>(
    strip: Strip<V, R, MASKED>,
    a: Mat<V::Real>,
    x: Scalars<V::Real>,
    y: [V; R],
) -> [V; R] {
    // Two sums, to halve the chain.
    let (mut even, mut odd) = (y, [V::zero(); R]);
    // SAFETY: the caller vouches for the rows, and k is a column.
    unsafe {
        let mut k = 0;
        while k + 2 <= x.len() {
            add_scaled(&mut even, strip.load(a.ptr(0, k)), x.get_unchecked(k));
            add_scaled(&mut odd, strip.load(a.ptr(0, k + 1)), x.get_unchecked(k + 1));
            pin(&mut even);
            k += 2;
        }
        if k < x.len() {
            add_scaled(&mut odd, strip.load(a.ptr(0, k)), x.get_unchecked(k));
        }
    }
    for r in 0..R {
        even[r] = even[r] + odd[r];
    }
    even
}

/// Aᵀx for at most `BLOCK` columns; the other lanes below `BLOCK` are zero.
#[inline(always)]
pub fn dots<V: Vector>(a: Mat<V::Real>, x: Mat<V::Real>) -> V {
    invariant!(a.width() <= V::BLOCK && a.height() == x.height() && x.width() == 1);
    let mut products = [V::zero(); MAX_BLOCK];
    // SAFETY: the strips have only rows of both, and c is a column of `a`.
    for_vectors!(strip, row, V, 0..a.height(), unsafe {
        let [x] = strip.load(x.ptr(row, 0));
        unroll!(c, V::BLOCK, {
            if c < a.width() {
                products[c] = strip.load(a.ptr(row, c))[0].mul_add(x, products[c]);
            }
        });
    });
    sums(products, V::BLOCK)
}

/// y ← y + A·factors, for at most `BLOCK` columns. Each factor is in every lane.
#[inline(always)]
pub fn add_columns<V: Vector>(a: Mat<V::Real>, factors: [V; MAX_BLOCK], y: MatMut<V::Real>) {
    invariant!(a.width() <= V::BLOCK && a.height() == y.height() && y.width() == 1);
    // SAFETY: the strips have only rows of both, and c is a column of `a`.
    for_vectors!(strip, row, V, 0..a.height(), unsafe {
        let [mut sum] = strip.load(y.ptr(row, 0));
        unroll!(c, V::BLOCK, {
            if c < a.width() {
                sum = strip.load(a.ptr(row, c))[0].mul_add(factors[c], sum);
            }
        });
        strip.store(y.ptr(row, 0), [sum]);
    });
}
