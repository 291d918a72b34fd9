//! A fresh factorization of H + AΣAᵀ.
//!
//! Forming that sum is fastest, but it rounds each entry relative to the terms. Where those dwarf H and then cancel in
//! a pivot, what H had to say is lost. H is then factored alone, and the terms are added by Householder transformations.

#![forbid(unsafe_code)]

use super::Work;
use super::update::update_stably;
use crate::dense::cholesky::{PivotInfo, Sum};
use crate::dense::copy::{self, Part};
use crate::dense::{large, triangular};
use crate::matrix::{BadPivot, Mat, MatMut, Scalars, Stored};
use crate::padded::Padded;
use crate::real::Real;
use crate::simd::{Vector, kernel};

/// The factor by which the terms may outweigh H, or else what they leave of themselves after the elimination. The sum
/// then loses at most the root of this more than the transformations do.
const MAX_CANCELLATION: f64 = 32.0;

/// Writes the factor of H + AΣAᵀ to `result`, which may be `h`.
pub fn factor<V: Vector>(
    h: Stored<Mat<V::Real>>,
    result: Stored<MatMut<V::Real>>,
    a: Stored<Mat<V::Real>>,
    sigma: Scalars<V::Real>,
    work: Work<V::Real>,
) -> Result<(), BadPivot> {
    kernel!(V, {
        let (n, work) = (h.view.width(), &work);
        let terms = work.a.rows(0..n.next_multiple_of(V::LANES));
        copy::pad::<V>(terms, n);
        let [plus, minus] = work.load_terms::<V>(a, sigma, n);
        for k in 0..minus.end {
            copy::scale::<V>(terms.col(k).read_only(), work.weights.get(k, 0).abs().sqrt(), terms.col(k));
        }
        let (plus, minus) = (terms.cols(plus).read_only(), terms.cols(minus).read_only());

        let mut outcome = factor_sum::<V>(h, [plus, minus], V::Real::ZERO, work);
        if plus.width() > 0 && has_cancelled::<V>(h.view.diagonal(), plus, outcome.is_ok(), work) {
            outcome = match factor_sum::<V>(h, [plus.cols(0..0); 2], V::Real::ZERO, work) {
                Ok(()) => add_terms::<V>(work.l.leading(n), a, sigma, work),
                // H is not definite, so there is nothing to update.
                Err(_) => factor_sum::<V>(h, [plus, minus], V::Real::ZERO, work),
            };
        }
        outcome?;
        copy::write::<V>(work.l.leading(n).read_only(), result, Part::Lower);
        Ok(())
    })
}

/// Updates `l`. A is loaded again, since scaling it has rounded it.
#[inline(never)]
fn add_terms<V: Vector>(
    l: MatMut<V::Real>,
    a: Stored<Mat<V::Real>>,
    sigma: Scalars<V::Real>,
    work: &Work<V::Real>,
) -> Result<(), BadPivot> {
    let rank = work.load_terms::<V>(a, sigma, l.width())[1].end;
    update_stably::<V>(l, work.a.part(0..l.width(), 0..rank), work.weights.col_entries(0).part(0..rank))
}

/// Leaves in the `work` the factor of H + plus·plusᵀ − minus·minusᵀ + `shift`·I, and its squared pivots as the last vector.
#[inline(always)]
pub(super) fn factor_sum<V: Vector>(
    h: Stored<Mat<V::Real>>,
    terms: [Mat<V::Real>; 2],
    shift: V::Real,
    work: &Work<V::Real>,
) -> Result<(), BadPivot> {
    kernel!(V, {
        let n = h.view.width();
        Padded::<V>::of(work.vectors.col(0), n.div_ceil(V::LANES)).fill(V::splat(shift));
        factor_with_extra::<V>(h, terms, work)
    })
}

/// [`factor_sum`], with the first vector of the `work` in place of the shift's diagonal.
#[inline(always)]
pub(super) fn factor_with_extra<V: Vector>(
    h: Stored<Mat<V::Real>>,
    [plus, minus]: [Mat<V::Real>; 2],
    work: &Work<V::Real>,
) -> Result<(), BadPivot> {
    let n = h.view.width();
    let (l, vectors) = (work.l.rows(0..plus.height()), work.vectors.rows(0..plus.height()));
    copy::read_padded::<V>(h, l);
    let sum = Sum { base: l.read_only(), extra: vectors.col(0).read_only(), plus, minus };
    large::factor::<V>(sum, l, PivotInfo { diagonal: vectors.col(1), pivots: vectors.col(2) });
    let is_bad = |pivot: V::Real| !(pivot > V::Real::ZERO && pivot < V::Real::INFINITY);
    vectors.col_entries(2).part(0..n).iter().position(is_bad).map_or(Ok(()), |j| Err(BadPivot(j)))
}

/// Whether the `terms` have cost the sum S digits that an H with this `diagonal` could have given it.
///
/// Let the diagonal T hold the squared norms of those rows of the terms that outweigh H. Relative to S, their rounding errors
/// are ε times the largest eigenvalue of √T·S⁻¹·√T. Each pivot bounds that from below.
#[inline(always)]
fn has_cancelled<V: Vector>(
    diagonal: Scalars<V::Real>,
    terms: Mat<V::Real>,
    is_factored: bool,
    work: &Work<V::Real>,
) -> bool {
    let (n, limit, zero) = (diagonal.len(), V::Real::of(MAX_CANCELLATION), V::Real::ZERO);
    let vectors = n.div_ceil(V::LANES);
    let (terms, norms) =
        (Padded::<V, false>::of(terms, vectors), Padded::<V>::of(work.vectors.col(0), vectors));
    for i in 0..vectors {
        let mut sum = V::zero();
        for k in 0..terms.width() {
            sum = terms.get(i, k).mul_add(terms.get(i, k), sum);
        }
        norms.set(i, 0, sum);
    }
    let (norms, pivots) = (norms.view().rows(0..n), work.vectors.col_entries(2));
    if (0..n).all(|i| norms.get(i, 0) / limit <= diagonal.get(i))
        || !diagonal.iter().all(|entry| entry > zero)
    {
        return false;
    }
    // The shares of their norms that the elimination has taken from the rows.
    let mut taken = zero;
    for i in 0..n {
        let norm = if norms.get(i, 0) / limit > diagonal.get(i) { norms.get(i, 0) } else { zero };
        if !(is_factored && norm <= limit * pivots.get(i)) {
            return true;
        }
        taken += if norm > pivots.get(i) { V::Real::ONE - pivots.get(i) / norm } else { zero };
        norms.set(i, 0, norm);
    }
    // Rows that are nearly orthogonal, as those of bounds are, cannot cancel.
    taken > V::Real::of(0.5)
        && amplification::<V>(work.l.leading(n).read_only(), norms, work.vectors.part(0..n, 1..2)) > limit
}

/// Estimates the largest eigenvalue of √T·(LLᵀ)⁻¹·√T by one step of the power method, in the column `x`. Pivots alone can
/// miss it by a factor that grows like 4ⁿ.
#[inline(never)]
fn amplification<V: Vector>(l: Mat<V::Real>, t: MatMut<V::Real>, x: MatMut<V::Real>) -> V::Real {
    let (n, zero) = (l.width(), V::Real::ZERO);
    for i in 0..n {
        // Multiples of the golden ratio have no period, so no likely eigenvector is orthogonal to them.
        let start = f64::from((i as u32 + 1).wrapping_mul(0x9E37_79B9).cast_signed()) / f64::from(i32::MAX);
        x.set(i, 0, V::Real::of(start) * t.get(i, 0).sqrt());
    }
    triangular::forward::<V>(l, x);
    let before = x.col_entries(0).iter().fold(zero, |sum, entry| sum + entry * entry);
    triangular::backward::<V>(l, x);
    (0..n).fold(zero, |sum, i| sum + t.get(i, 0) * x.get(i, 0) * x.get(i, 0)) / before
}
