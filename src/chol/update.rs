//! An update of a factor that the caller keeps if it fails.

#![forbid(unsafe_code)]

use super::Work;
use crate::IS_COMPACT;
use crate::dense::copy::{self, Part};
use crate::householder::{self, scalar};
use crate::matrix::{BadPivot, Mat, MatMut, Scalars, Stored};
use crate::real::Real;
use crate::simd::{Vector, kernel};

/// Turns L into the factor of LLᵀ + AΣAᵀ.
pub fn update<V: Vector>(
    l: Stored<MatMut<V::Real>>,
    a: Stored<Mat<V::Real>>,
    sigma: Scalars<V::Real>,
    work: Work<V::Real>,
) -> Result<(), BadPivot> {
    let n = l.view.width();
    if const { !IS_COMPACT } && sigma.len() == 1 && update_in_place::<V>(l, a, sigma.get(0), &work) {
        return Ok(());
    }

    let rank = work.load_terms::<V>(a, sigma, n)[1].end;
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
    work: &Work<V::Real>,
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
