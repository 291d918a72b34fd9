//! From the record of a transformation, which is the paper's B and τ, to its T.

use super::block_reflector::BlockReflector;
use crate::matrix::{Mat, MatMut, Scalars, blocks};
use crate::real::Real;
use crate::simd::{MAX_BLOCK, Vector, kernel};

/// Fills `q` from its rows of the paper's B and τ. That τ has lost the digits of a small λ/λ̃.
#[inline]
pub fn read<V: Vector>(b: Mat<V::Real>, tau: Mat<V::Real>, sigma: Scalars<V::Real>, q: BlockReflector<V>) {
    kernel!(V, {
        invariant!(b.height() == q.width() && tau.height() == q.width() && tau.width() == 1);
        invariant!(b.width() == q.rank());
        let rows = V::lanes(0..q.width());
        let products = weighted_products::<V>(b, b, sigma);
        // SAFETY: the mask has the rows of `b` and `tau`, and the stores are to the vectors of `q`.
        unsafe {
            let tau = V::select(rows, V::load_masked(tau.ptr(0, 0), rows), V::one());
            let inverse_tau = V::one() / tau;
            ((V::one() - tau) * inverse_tau).store(q.ratios());
            for c in 0..V::BLOCK {
                (products[c] * inverse_tau).negated().store(q.t(c));
            }
            for k in 0..q.rank() {
                let column = V::load_masked(b.ptr(0, k), rows);
                column.negated().store(q.b(k));
                (column * V::splat(sigma.get(k)) * inverse_tau).store(q.weighted_b(k));
            }
        }
    })
}

/// The columns of XΣYᵀ, for at most `LANES` rows in `x` and 1 to `BLOCK` in `y`.
#[inline(always)]
fn weighted_products<V: Vector>(x: Mat<V::Real>, y: Mat<V::Real>, sigma: Scalars<V::Real>) -> [V; MAX_BLOCK] {
    invariant!(
        x.height() <= V::LANES && y.height() > 0 && x.width() == sigma.len() && y.width() == sigma.len()
    );
    let rows = V::lanes(0..x.height());
    let mut products = [V::zero(); MAX_BLOCK];
    for k in 0..sigma.len() {
        if sigma.get(k) == V::Real::ZERO {
            continue;
        }
        // SAFETY: the mask has the rows of `x`, and the row of `y` is clamped to its last.
        unsafe {
            let weighted = V::load_masked(x.ptr(0, k), rows) * V::splat(sigma.get(k));
            for c in 0..V::BLOCK {
                products[c] = weighted.mul_add(V::splat(*y.ptr(c.min(y.height() - 1), k)), products[c]);
            }
        }
    }
    products
}

/// Writes the upper triangle of T = triu(BΣBᵀ, 1) + diag τ.
pub fn form_t<V: Vector>(b: Mat<V::Real>, sigma: Scalars<V::Real>, tau: Mat<V::Real>, t: MatMut<V::Real>) {
    kernel!(V, {
        let n = b.height();
        invariant!(t.height() == n && t.width() == n);
        for cols in blocks(n, V::BLOCK) {
            for rows in blocks(cols.end, V::LANES) {
                let products = weighted_products::<V>(b.rows(rows.clone()), b.rows(cols.clone()), sigma);
                for (j, column) in cols.clone().zip(products) {
                    let above = V::lanes(0..j.saturating_sub(rows.start).min(rows.len()));
                    // SAFETY: the mask has only rows of `t`.
                    unsafe { column.store_masked(t.ptr(rows.start, j), above) };
                }
            }
        }
        for j in 0..n {
            t.set(j, j, tau.get(j, 0));
        }
    })
}
