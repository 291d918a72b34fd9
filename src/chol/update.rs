//! An update of a factor that the caller keeps if it fails.

#![forbid(unsafe_code)]

use super::Work;
use crate::IS_COMPACT;
use crate::dense::copy::{self, Part};
use crate::householder::{self, check_then_write, scalar};
use crate::matrix::{BadPivot, Mat, MatMut, Scalars, Stored};
use crate::simd::{Vector, kernel};

/// Turns L into the factor of LLᵀ + AΣAᵀ.
pub fn update<V: Vector>(
    l: Stored<MatMut<V::Real>>,
    a: Stored<Mat<V::Real>>,
    sigma: Scalars<V::Real>,
    work: Work<V::Real>,
) -> Result<(), BadPivot> {
    let n = l.view.width();
    if const { !IS_COMPACT }
        && sigma.len() == 1
        && scalar::check_then_write(&l, a.transpose().row(0).row_entries(0), sigma.get(0))
    {
        return Ok(());
    }
    let rank = work.load_terms::<V>(a, sigma, n)[1].end;
    update_with_loaded::<V>(l, work.a.part(0..n, 0..rank), work.weights.col_entries(0).part(0..rank), &work)
}

/// [`update`] for an `a` that may be destroyed, and whose positive weights come first. It takes the factor's matrix
/// and the first vector of the `work`.
#[inline(never)]
pub(super) fn update_with_loaded<V: Vector>(
    l: Stored<MatMut<V::Real>>,
    a: MatMut<V::Real>,
    sigma: Scalars<V::Real>,
    work: &Work<V::Real>,
) -> Result<(), BadPivot> {
    let (n, spare) = (a.height(), work.vectors.part(0..a.height(), 0..1));
    if const { !IS_COMPACT } && sigma.len() == 1 && check_then_write::<V>(l, a, sigma.get(0), spare, work.l) {
        return Ok(());
    }
    let copy = work.l.leading(n);
    kernel!(V::Narrow, { copy::read_whole::<V::Narrow>(l.read_only(), copy, true) });
    if l.transposed {
        update_stably::<V>(copy, a, sigma)?;
        copy::write::<V>(copy.read_only(), l, Part::Lower);
        Ok(())
    } else {
        // In place, success needs no copy back.
        update_stably::<V>(l.view, a, sigma)
            .inspect_err(|_| copy::write::<V>(copy.read_only(), l, Part::Lower))
    }
}

/// An update in place that is backward stable whatever cancels. A sweep is so by itself, with both signs in one pass.
#[inline(never)]
pub(super) fn update_stably<V: Vector>(
    l: MatMut<V::Real>,
    a: MatMut<V::Real>,
    sigma: Scalars<V::Real>,
) -> Result<(), BadPivot> {
    if sigma.len() <= householder::MAX_SWEPT_RANK {
        householder::update::<V>(l, a, sigma, None)
    } else {
        householder::add_then_subtract::<V>(l, a, sigma)
    }
}
