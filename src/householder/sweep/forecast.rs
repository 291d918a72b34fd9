//! Tells beforehand whether a sweep is likely to be refused.

use super::coefficients::MAX_TERM_SIZE;
use crate::matrix::{MatMut, Scalars};
use crate::real::Real;
use crate::simd::{Vector, kernel, total};
use crate::tile::for_vectors;

/// Guesses whether a large penalty comes or goes, by comparing the terms with the last pivot. That is the pivot least
/// likely to have been raised by a penalty that L already holds.
#[inline(always)]
pub fn has_large_term<V: Vector>(l: MatMut<V::Real>, a: MatMut<V::Real>, sigma: Scalars<V::Real>) -> bool {
    kernel!(V, {
        let mut size = V::zero();
        for (k, weight) in sigma.iter().enumerate() {
            let mut squares = V::zero();
            for_vectors!(strip, row, V, 0..a.height(), {
                // SAFETY: the strip has only rows of `a`.
                let [column] = unsafe { strip.load(a.ptr(row, k)) };
                squares = column.mul_add(column, squares);
            });
            size = squares.mul_add(V::splat(weight.abs()), size);
        }
        let pivot = l.width().checked_sub(1).map_or(V::Real::ZERO, |last| l.get(last, last));
        total(size).first() > V::Real::of(MAX_TERM_SIZE) * pivot * pivot
    })
}
