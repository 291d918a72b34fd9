//! From the record of a transformation, which is the paper's B and τ, to its Q̆ and its T.

use super::band::{Band, Weights};
use super::block_reflector::BlockReflector;
use crate::matrix::{Mat, MatMut, Scalars, blocks};
use crate::pool::Room;
use crate::real::Real;
use crate::simd::{MAX_BLOCK, Vector, kernel};
use crate::tile::PrefetchOffset;

/// B, and a number for each of its rows.
pub struct Record<T> {
    pub b: Mat<T>,
    pub scales: Scales<T>,
}

#[derive(Clone, Copy)]
pub enum Scales<T> {
    /// τ, which has lost the digits of a small λ/λ̃.
    Tau(Mat<T>),
    /// λ/λ̃ = 1/τ − 1.
    Ratios(Mat<T>),
}

impl<T: Real> Record<T> {
    /// Algorithm 2 on the rows of a band, with a Q̆ made afresh for each block.
    #[inline(always)]
    pub fn apply<V: Vector<Real = T>>(
        &self,
        l: MatMut<T>,
        a: Band<V>,
        sigma: Weights<T>,
        room: Room<V>,
        ahead: PrefetchOffset,
    ) {
        kernel!(V, {
            let (ragged, missing) = (l.height() % V::LANES, Band::<V>::missing(l.width()));
            for rows in blocks(missing + l.width(), V::LANES) {
                let (rows, mut room) = (rows.start.saturating_sub(missing)..rows.end - missing, room);
                let b = Band::pack(self.b.rows(rows.clone()), sigma, &mut room);
                let (first, ratios) = (V::LANES - rows.len(), self.ratios::<V>(rows.clone()));
                for group in blocks(V::LANES, V::BLOCK).filter(|group| group.end > first) {
                    let lanes = group.start.max(first)..group.end;
                    let l = l.cols(rows.start + lanes.start - first..rows.start + lanes.end - first);
                    let q = BlockReflector::from_b(b, lanes, ratios, room);
                    if ragged > 0 {
                        q.apply_to_ragged(l.rows(0..ragged), a);
                    }
                    q.apply(l.below(ragged), a.below(usize::from(ragged > 0)), ahead);
                }
            }
        })
    }

    /// λ/λ̃ for those `rows`, in the last lanes.
    #[inline(always)]
    fn ratios<V: Vector<Real = T>>(&self, rows: core::ops::Range<usize>) -> V {
        let (Scales::Tau(scales) | Scales::Ratios(scales)) = self.scales;
        let (first, scales) = (V::LANES - rows.len(), scales.col(0).rows(rows));
        let own = V::lanes(first..V::LANES);
        // SAFETY: the mask has only those rows.
        let values =
            V::select(own, unsafe { V::load_masked(scales.ptr(first.wrapping_neg(), 0), own) }, V::one());
        if matches!(self.scales, Scales::Tau(_)) { (V::one() - values) / values } else { values }
    }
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
