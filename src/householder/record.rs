//! From the record of a transformation, which is the paper's B and τ, to its Q̆ and its T.

use super::band::Band;
use super::block_reflector::BlockReflector;
use super::problem::Weights;
use crate::matrix::{Mat, MatMut, Scalars, blocks};
use crate::pool::Room;
use crate::real::Real;
use crate::simd::{MAX_BLOCK, Vector, kernel};
use crate::tile::PrefetchOffset;

/// B, and a number for each of its rows.
pub struct Record<T> {
    pub b: Mat<T>,
    pub scales: Mat<T>,
    /// Whether those are τ, which has lost the digits of a small λ/λ̃ = 1/τ − 1, or that ratio itself.
    pub has_tau: bool,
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
                        apply_to_ragged(&q, l.rows(0..ragged), a.top());
                    }
                    q.apply(l.below(ragged), a.below(usize::from(ragged > 0)), ahead);
                }
            }
        })
    }

    /// λ/λ̃ for those `rows`, in the last lanes.
    #[inline(always)]
    fn ratios<V: Vector<Real = T>>(&self, rows: core::ops::Range<usize>) -> V {
        let (first, scales) = (V::LANES - rows.len(), self.scales.col(0).rows(rows));
        let own = V::lanes(first..V::LANES);
        // SAFETY: the mask has only those rows.
        let values =
            V::select(own, unsafe { V::load_masked(scales.ptr(first.wrapping_neg(), 0), own) }, V::one());
        if self.has_tau { (V::one() - values) / values } else { values }
    }
}

/// Algorithm 2 on rows that are only the last lanes of a vector.
#[inline(always)]
fn apply_to_ragged<V: Vector>(q: &BlockReflector<V>, l: MatMut<V::Real>, a: Band<V>) {
    invariant!(l.height() < V::LANES && l.width() <= MAX_BLOCK);
    let (mut whole, missing) = ([V::zero(); MAX_BLOCK], V::LANES - l.height());
    let (rows, column) = (V::lanes(missing..V::LANES), |c: usize| l.ptr(missing.wrapping_neg(), c));
    // SAFETY: the mask has the rows of `l`, and `whole` has a vector for each of its columns.
    unsafe {
        for c in 0..l.width() {
            whole[c] = V::load_masked(column(c), rows);
        }
        q.apply(
            MatMut::new(whole.as_mut_ptr().cast(), V::LANES, l.width(), V::LANES),
            a,
            PrefetchOffset::NOTHING,
        );
        for c in 0..l.width() {
            whole[c].store_masked(column(c), rows);
        }
    }
}

/// Writes the upper triangle of T = triu(BΣBᵀ, 1) + diag τ.
pub fn form_t<V: Vector>(b: Mat<V::Real>, sigma: Scalars<V::Real>, tau: Mat<V::Real>, t: MatMut<V::Real>) {
    kernel!(V, {
        let n = b.height();
        invariant!(t.height() == n && t.width() == n && b.width() == sigma.len());
        for cols in blocks(n, V::BLOCK) {
            for rows in blocks(cols.end, V::LANES) {
                let mut products = [V::zero(); MAX_BLOCK];
                for (k, weight) in sigma.iter().enumerate().filter(|&(_, weight)| weight != V::Real::ZERO) {
                    // SAFETY: the mask has only rows of `b`, and the other row is clamped to the block's last.
                    unsafe {
                        let weighted =
                            V::load_masked(b.ptr(rows.start, k), V::lanes(0..rows.len())) * V::splat(weight);
                        for c in 0..V::BLOCK {
                            let other = *b.ptr((cols.start + c).min(cols.end - 1), k);
                            products[c] = weighted.mul_add(V::splat(other), products[c]);
                        }
                    }
                }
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
