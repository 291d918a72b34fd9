//! Factors of matrices that are semidefinite only up to their rounding errors.
//!
//! All work in place and need no padding, since the getters have no memory but their result. Entry (i, k) of a
//! matrix is taken to be uncertain by √(noiseᵢ·noiseₖ).

use super::copy::{self, Part};
use super::matvec::multiply_add;
use crate::matrix::MatMut;
use crate::real::Real;
use crate::simd::{Vector, kernel};
use crate::tile::for_vectors;

/// Overwrites the lower triangle with its Cholesky factor. Stops, with false, at a pivot that is not above its
/// row's noise, unless all that is left of its column is zero.
#[inline(never)]
pub fn cholesky<V: Vector>(a: MatMut<V::Real>, noise: &dyn Fn(usize) -> V::Real) -> bool {
    kernel!(V, {
        let (n, zero, one) = (a.width(), V::Real::ZERO, V::Real::ONE);
        for k in 0..n {
            let (column, before) = (a.col(k).below(k), a.part(k..n, 0..k).read_only());
            // The product can only add, so the column changes its sign meanwhile.
            copy::scale::<V>(column.read_only(), -one, column);
            multiply_add::<V>(before, before.row_entries(0), Some(column.read_only()), column);
            let pivot = -column.get(0, 0);
            if pivot > noise(k) && pivot.is_finite() {
                copy::scale::<V>(column.read_only(), -one / pivot.sqrt(), column);
                column.set(0, 0, pivot.sqrt());
            } else if column.col_entries(0).iter().any(|entry| entry != zero) {
                return false;
            }
        }
        true
    })
}

/// Overwrites the square `a`, of which the lower triangle is given, with a square V for which VVᵀ = A. What is
/// negative in A or within its noise is dropped, so this never fails.
///
/// It is Cholesky with complete pivoting, without the swaps: the column of each pivot stays in its place.
#[inline(never)]
pub fn pivoted<V: Vector>(a: MatMut<V::Real>, noise: &dyn Fn(usize) -> V::Real) {
    copy::copy_transposed::<V>(a.read_only(), a, Part::Upper);
    kernel!(V, {
        let (n, zero) = (a.width(), V::Real::ZERO);
        // From here on, a negative diagonal entry marks a finished column.
        let is_open = |k: usize| a.get(k, k) >= zero;
        (0..n).for_each(|k| a.set(k, k, a.get(k, k).max(zero)));
        let larger = |i: usize, k: usize| if a.get(k, k) > a.get(i, i) { k } else { i };
        while let Some(p) = (0..n).filter(|&k| a.get(k, k) > noise(k)).reduce(larger) {
            let root = a.get(p, p).sqrt();
            for i in (0..n).filter(|&i| i != p && is_open(i)) {
                // No entry of a semidefinite matrix exceeds the largest on its diagonal. One that does is an
                // error, and must not grow.
                let (entry, most) = (a.get(i, p) / root, root.max((V::Real::of(4.0) * noise(i)).sqrt()));
                a.set(i, p, if entry.abs() > most { most * entry.sign() } else { entry });
            }
            a.set(p, p, -root);
            for k in (0..n).filter(|&k| is_open(k)) {
                let factor = V::splat(a.get(k, p));
                // SAFETY: the strips have only rows of `a`.
                for_vectors!(strip, row, V, 0..n, unsafe {
                    let ([x], [y]) = (strip.load(a.ptr(row, p)), strip.load(a.ptr(row, k)));
                    strip.store(a.ptr(row, k), [x.neg_mul_add(factor, y)]);
                });
                a.set(p, k, zero);
                a.set(k, k, a.get(k, k).max(zero));
            }
        }
        for k in 0..n {
            if is_open(k) { a.col(k).clear() } else { a.set(k, k, -a.get(k, k)) }
        }
    })
}

/// Overwrites the square V with the lower triangular L for which LLᵀ = VVᵀ, by plane rotations of its columns.
/// `finished` is told each column of L as it comes.
#[inline(never)]
pub fn triangularize<V: Vector>(v: MatMut<V::Real>, finished: impl Fn(usize)) {
    kernel!(V, {
        let (n, zero) = (v.width(), V::Real::ZERO);
        for i in 0..n {
            for k in (i + 1..n).filter(|&k| v.get(i, k) != zero) {
                // In this unit, the squares can neither overflow nor both underflow.
                let unit = v.get(i, i).abs().max(v.get(i, k).abs()).binade();
                let (x, y) = (v.get(i, i) / unit, v.get(i, k) / unit);
                let length = (x * x + y * y).sqrt();
                let (cosine, sine) = (V::splat(x / length), V::splat(y / length));
                // SAFETY: the strips have only rows of `v`.
                for_vectors!(strip, row, V, i..n, unsafe {
                    let ([x], [y]) = (strip.load(v.ptr(row, i)), strip.load(v.ptr(row, k)));
                    strip.store(v.ptr(row, i), [sine.mul_add(y, cosine * x)]);
                    strip.store(v.ptr(row, k), [sine.neg_mul_add(x, cosine * y)]);
                });
                v.set(i, k, zero);
            }
            let column = v.col(i).below(i);
            copy::scale::<V>(column.read_only(), v.get(i, i).sign(), column);
            finished(i);
        }
    })
}

/// Overwrites the square that has L in its lower triangle with both triangles of LLᵀ.
#[inline(never)]
pub fn square<V: Vector>(l: MatMut<V::Real>) {
    kernel!(V, {
        let n = l.width();
        for k in (0..n).rev() {
            let (column, before) = (l.col(k).below(k), l.part(k..n, 0..k).read_only());
            copy::scale::<V>(column.read_only(), l.get(k, k), column);
            multiply_add::<V>(before, before.row_entries(0), Some(column.read_only()), column);
        }
    });
    copy::copy_transposed::<V>(l.read_only(), l, Part::Upper);
}
