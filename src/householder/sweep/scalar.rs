//! An update of rank 1 that is all or nothing, for an L so small that setting up a panel would take longer.

#![forbid(unsafe_code)]

use super::coefficients::{LEAST_T, SLIGHT_CHANGE};
use crate::matrix::{MatMut, Scalars, Stored};
use crate::real::Real;
use crate::simd::unroll;

/// The largest order at which this beats the vectors. Each is a copy of the code.
const MAX_ORDER: usize = 7;

/// Updates the square `l` with the term `weight`·aaᵀ. If it is too large, or a column is not safe, it gives false and
/// writes nothing.
#[inline(always)]
pub fn check_then_write<T: Real>(l: &Stored<MatMut<T>>, a: Scalars<T>, weight: T) -> bool {
    (1..=MAX_ORDER).contains(&a.len())
        && weight != T::ZERO
        && crate::tile::with_height!(N, a.len(), MAX_ORDER, of_order::<T, N>(l, a, weight))
}

#[inline(never)]
fn of_order<T: Real, const N: usize>(l: &Stored<MatMut<T>>, a: Scalars<T>, weight: T) -> bool {
    invariant!(l.shape() == (N, N));
    let (mut updated, mut w, mut t, mut is_safe) =
        ([[T::ZERO; N]; N], core::array::from_fn::<T, N, _>(|i| a.get(i)), T::ONE, true);
    unroll!(j, N, {
        let (j, column) = (j % N, l.transpose().row(j));
        let (old, p) = (column.get(0, j), w[j] * (T::ONE / column.get(0, j)));
        let (term, after) = (weight * p * p, t + weight * p * p);
        // As in `coefficients`, with √α = t/root.
        let root = (t * after).sqrt();
        let change = term / (root + t);
        let pivot = old + old * change;
        let (above, below) = if change.abs() < T::of(SLIGHT_CHANGE) { (old, pivot) } else { (t, root) };
        let (scale, g) = (above / below, weight * p / root);
        is_safe &= (T::of(LEAST_T) < after) & (p * p + after < T::MAX_GROWTH) & (pivot.abs() < T::INFINITY);
        (updated[j][j], t) = (pivot, after);
        for i in j + 1..N {
            (updated[j][i], w[i]) = (scale * column.get(0, i) + g * w[i], w[i] - column.get(0, i) * p);
        }
    });
    unroll!(j, N, {
        let column = l.transpose().row(j);
        (j..N).filter(|_| is_safe).for_each(|i| column.set(0, i, updated[j % N][i]));
    });
    is_safe
}
