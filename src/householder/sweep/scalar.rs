//! An update of rank 1 that is all or nothing, for an L so small that setting up a panel would take longer.

#![forbid(unsafe_code)]

use super::coefficients::LEAST_T;
use crate::matrix::{MatMut, Scalars, Stored};
use crate::real::Real;
use crate::simd::keep_rolled;

/// The largest order at which this beats the vectors, which have to copy a transposed L. `scripts/bench chol` shows a
/// step in the time if these are wrong for a processor.
pub const fn max_order(transposed: bool) -> usize {
    if transposed { 12 } else { 8 }
}

/// Updates the square `l` with the term `weight`·aaᵀ. If a column is not safe, it gives false and writes nothing.
#[inline(always)]
pub fn update_if_safe<T: Real>(l: Stored<MatMut<T>>, a: Scalars<T>, weight: T) -> bool {
    let n = a.len();
    invariant!(n <= max_order(true) && l.view.height() == n && l.view.width() == n);
    let [mut p, mut g, mut scale] = [[T::ZERO; max_order(true)]; 3];
    let mut t = T::ONE;
    for i in 0..n {
        let (row, mut w) = (l.row(i), a.get(i));
        for j in 0..i {
            keep_rolled();
            w = w - row.get(0, j) * p[j];
        }
        p[i] = w * (T::ONE / row.get(0, i));
        let after = t + weight * p[i] * p[i];
        scale[i] = (t / after).sqrt();
        g[i] = weight * p[i] / t * scale[i];
        let pivot = row.get(0, i) / scale[i];
        if !(T::of(LEAST_T) < after && p[i] * p[i] + after < T::MAX_GROWTH && pivot.is_finite()) {
            return false;
        }
        t = after;
    }
    for i in 0..n {
        let (row, mut w) = (l.row(i), a.get(i));
        for j in 0..i {
            keep_rolled();
            let ell = row.get(0, j);
            row.set(0, j, scale[j] * ell + g[j] * w);
            w = w - ell * p[j];
        }
        row.set(0, i, row.get(0, i) / scale[i]);
    }
    true
}
