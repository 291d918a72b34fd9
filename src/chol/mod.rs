//! Drivers that are all or nothing: the caller's factor changes only if the whole call succeeds.

mod resize;
mod work;

pub use resize::{delete, insert};
pub use work::Work;

use crate::IS_COMPACT;
use crate::dense::cholesky::{self, Evidence, Floor, Sum};
use crate::dense::copy::{self, Part};
use crate::dense::triangular;
use crate::householder::{self, scalar};
use crate::matrix::{BadPivot, Mat, MatMut, Scalars, Stored};
use crate::real::Float;
use crate::simd::{Vector, kernel};
use core::ops::Range;

/// Overwrites H with the factor of H + AΣAᵀ.
pub fn factor<V: Vector>(
    h: Stored<MatMut<V::Real>>,
    a: Stored<Mat<V::Real>>,
    sigma: Scalars<V::Real>,
    work: Work<V::Real>,
) -> Result<(), BadPivot> {
    kernel!(V, {
        let (n, zero) = (h.view.width(), V::Real::ZERO);
        let rows = 0..n.next_multiple_of(V::LANES);
        let (l, vectors) = (work.l.rows(rows.clone()), work.vectors.rows(rows.clone()));
        copy::pad::<V>(l, n);
        copy::read::<V>(h.read_only(), l.rows(0..n), Part::Lower);

        copy::pad::<V>(work.a.rows(rows.clone()), n);
        let ([plus, minus], a) = (sort_by_sign::<V>(a, sigma, work, n), work.a.rows(rows));
        for k in 0..minus.end {
            copy::scale::<V>(a.col(k).read_only(), work.weights.get(k, 0).abs().sqrt(), a.col(k));
        }

        let extra = vectors.col(0);
        extra.clear();
        let (plus, minus) = (a.cols(plus).read_only(), a.cols(minus).read_only());
        let sum = Sum { base: l.read_only(), extra: extra.read_only(), plus, minus };
        let evidence = Evidence { diagonal: vectors.col(1), pivots: vectors.col(2) };
        cholesky::factor::<V>(sum, Floor { relative: zero, absolute: zero }, l, evidence);
        let mut pivots = evidence.pivots.rows(0..n).col_entries(0).iter();
        if let Some(j) = pivots.position(|pivot| !(pivot > zero && pivot.is_finite())) {
            return Err(BadPivot(j));
        }
        copy::write::<V>(l.rows(0..n).read_only(), h, Part::Lower);
        Ok(())
    })
}

/// Turns L into the factor of LLᵀ + AΣAᵀ.
pub fn update<V: Vector>(
    l: Stored<MatMut<V::Real>>,
    a: Stored<Mat<V::Real>>,
    sigma: Scalars<V::Real>,
    work: Work<V::Real>,
) -> Result<(), BadPivot> {
    let n = l.view.width();
    if const { !IS_COMPACT } && sigma.len() == 1 && update_in_place::<V>(l, a, sigma.get(0), work) {
        return Ok(());
    }

    let rank = sort_by_sign::<V>(a, sigma, work, n)[1].end;
    let (a, sigma) = (work.a.part(0..n, 0..rank), work.weights.col_entries(0).part(0..rank));
    let copy = work.l.rows(0..n);
    kernel!(V::Narrow, { copy::read_whole::<V::Narrow>(l.read_only(), copy, true) });
    if l.transposed {
        householder::update_stably::<V>(copy, a, sigma)?;
        copy::write::<V>(copy.read_only(), l, Part::Lower);
        Ok(())
    } else {
        // In place, success needs no copy back.
        householder::update_stably::<V>(l.view, a, sigma)
            .inspect_err(|_| copy::write::<V>(copy.read_only(), l, Part::Lower))
    }
}

/// Tries an update of rank 1 that needs no copy of L to fall back on. If it gives false, L is as it was.
#[inline(always)]
fn update_in_place<V: Vector>(
    l: Stored<MatMut<V::Real>>,
    a: Stored<Mat<V::Real>>,
    weight: V::Real,
    work: Work<V::Real>,
) -> bool {
    let n = l.view.width();
    if weight == V::Real::ZERO {
        false
    } else if n <= scalar::max_order(l.transposed) {
        scalar::update_if_safe(l, a.transpose().row(0).row_entries(0), weight)
    } else if l.transposed {
        false
    } else {
        let (column, spare) = (work.a.rows(0..n), work.vectors.part(0..n, 0..1));
        copy::read::<V>(a, column, Part::All);
        householder::update_if_safe::<V>(l.view, column, weight, spare, work.l)
    }
}

/// Copies A and Σ to `work`. Returns the columns of positive weight, and those of negative weight, which follow them.
#[inline(always)]
fn sort_by_sign<V: Vector>(
    a: Stored<Mat<V::Real>>,
    sigma: Scalars<V::Real>,
    work: Work<V::Real>,
    n: usize,
) -> [Range<usize>; 2] {
    let (m, columns, weights) = (sigma.len(), work.a.rows(0..n), work.weights);
    copy::read::<V>(a, columns, Part::All);
    for k in 0..m {
        weights.set(k, 0, sigma.get(k));
    }
    let mut next = 0;
    [V::Real::ONE, -V::Real::ONE].map(|sign| {
        let first = next;
        for k in (first..m).filter(|&k| sign * weights.get(k, 0) > V::Real::ZERO) {
            if k != next {
                columns.swap_cols(k, next);
                let weight = weights.get(k, 0);
                weights.set(k, 0, weights.get(next, 0));
                weights.set(next, 0, weight);
            }
            next += 1;
        }
        first..next
    })
}

/// Overwrites B with (LLᵀ)⁻¹B, unless L has a zero on its diagonal.
pub fn solve<V: Vector>(l: Stored<Mat<V::Real>>, b: MatMut<V::Real>) -> Result<(), BadPivot> {
    if let Some(j) = (0..l.view.width()).find(|&j| l.view.get(j, j) == V::Real::ZERO) {
        return Err(BadPivot(j));
    }
    for k in 0..b.width() {
        triangular::solve_factored::<V>(l, b.col(k));
    }
    Ok(())
}
