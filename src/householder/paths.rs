//! Chooses among the unblocked algorithm, the blocked one and the sweep.

#![forbid(unsafe_code)]

use super::low_rank::{self, Signs};
use super::reflector::{self, Scales};
use super::sweep::{self, Terms};
use super::{blocked, panel, unblocked};
use crate::IS_COMPACT;
use crate::matrix::{BadPivot, Mat, MatMut, Scalars};
use crate::real::Real;
use crate::simd::Vector;
use core::ops::Range;

/// Updates the lower trapezoidal `l`, and leaves Ã₂ in the rows of `a` below its last column.
///
/// With `tau`, the rows of `a` above become B. After a failure, the leading block of `l` before the bad pivot
/// is updated.
#[inline(never)]
pub fn update<V: Vector>(
    l: MatMut<V::Real>,
    a: MatMut<V::Real>,
    sigma: Scalars<V::Real>,
    tau: Option<MatMut<V::Real>>,
) -> Result<(), BadPivot> {
    invariant!(l.width() <= l.height() && a.height() == l.height() && a.width() == sigma.len());
    if const { IS_COMPACT } {
        // As in a sweep, the positive weights go first, unless the transformation is recorded.
        let has = |sign: V::Real| sigma.iter().any(|weight| sign * weight > V::Real::ZERO);
        let is_mixed = tau.is_none() && has(V::Real::ONE) && has(-V::Real::ONE);
        if is_mixed { update_by_sign::<V>(l, a, sigma) } else { unblocked::update::<V>(l, a, sigma, tau) }
    } else if tau.is_none()
        && let Some(terms) = Terms::of(sigma, sweep::max_rank::<V>(l.width()))
    {
        low_rank::update::<V>(l, a, sigma, &terms, Signs::Together)
    } else {
        update_any_rank::<V>(l, a, sigma, tau)
    }
}

/// [`update`] without a record, as if the terms of positive weight were added before the others are subtracted.
///
/// Within one sign, no entry of √|Σ|·b exceeds 1, which makes Algorithm 1 backward stable. With both, large terms can
/// cancel in β. It is fastest if the columns of each sign stand together.
pub fn update_stably<V: Vector>(
    l: MatMut<V::Real>,
    a: MatMut<V::Real>,
    sigma: Scalars<V::Real>,
) -> Result<(), BadPivot> {
    if const { !IS_COMPACT }
        && let Some(terms) = Terms::of(sigma, sweep::max_rank::<V>(l.width()))
    {
        low_rank::update::<V>(l, a, sigma, &terms, Signs::InTurn)
    } else {
        update_by_sign::<V>(l, a, sigma)
    }
}

pub(super) fn update_any_rank<V: Vector>(
    l: MatMut<V::Real>,
    a: MatMut<V::Real>,
    sigma: Scalars<V::Real>,
    tau: Option<MatMut<V::Real>>,
) -> Result<(), BadPivot> {
    let (m, zero) = (sigma.len(), V::Real::ZERO);
    if tau.is_some() && !is_blockable::<V>(sigma) {
        return unblocked::update::<V>(l, a, sigma, tau);
    }
    for k in (0..m).filter(|&k| sigma.get(k) == zero) {
        a.col(k).clear();
    }
    if m <= panel::max_rank::<V>() {
        blocked::update::<V>(l, a, sigma, tau)
    } else {
        update_by_sign::<V>(l, a, sigma)
    }
}

/// Applies the runs of positive weights, and then those of negative weights.
pub(super) fn update_by_sign<V: Vector>(
    l: MatMut<V::Real>,
    a: MatMut<V::Real>,
    sigma: Scalars<V::Real>,
) -> Result<(), BadPivot> {
    let longest = if sigma.len() <= panel::max_rank::<V>() { sigma.len() } else { RANK_PER_TURN };
    let runs = [V::Real::ONE, -V::Real::ONE].into_iter().flat_map(|sign| runs_of_sign(sigma, sign, longest));
    update_in_turn::<V>(l, runs.map(|k| (a.cols(k.clone()), sigma.part(k))))
}

/// The ranges of weights that do not have the opposite sign, cut to at most `longest`.
fn runs_of_sign<T: Real>(sigma: Scalars<T>, sign: T, longest: usize) -> impl Iterator<Item = Range<usize>> {
    let mut end = 0;
    core::iter::from_fn(move || {
        let start = (end..sigma.len()).find(|&k| sign * sigma.get(k) > T::ZERO)?;
        let limit = sigma.len().min(start + longest);
        end = (start..limit).find(|&k| sign * sigma.get(k) < T::ZERO).unwrap_or(limit);
        Some(start..end)
    })
}

/// The share of a very high rank that is applied at once: about the most for which the pool of a panel holds several
/// blocks with AVX-512.
const RANK_PER_TURN: usize = 64;

/// Nothing bounds the growth of a column of A that has no weight, and a tile would multiply its ∞ by 0.
fn is_blockable<V: Vector>(sigma: Scalars<V::Real>) -> bool {
    (1..=panel::max_rank::<V>()).contains(&sigma.len()) && sigma.iter().all(|s| s != V::Real::ZERO)
}

/// An A with its Σ.
pub type Term<T> = (MatMut<T>, Scalars<T>);

/// Applies several terms, of which none with a positive weight follows one with a negative weight.
/// Names the first column at which their sum fails.
pub fn update_in_turn<V: Vector>(
    mut l: MatMut<V::Real>,
    terms: impl IntoIterator<Item = Term<V::Real>>,
) -> Result<(), BadPivot> {
    let mut result = Ok(());
    for (a, sigma) in terms {
        if let Err(bad) = update::<V>(l, a.rows(0..l.height()), sigma, None) {
            (l, result) = (l.leading(bad.0), Err(bad));
        }
    }
    result
}

/// Algorithm 2: (L̃ Ã) = (L A) Q̆, for the Q̆ recorded in `b` and `tau`.
pub fn apply<V: Vector>(
    l: MatMut<V::Real>,
    a: MatMut<V::Real>,
    sigma: Scalars<V::Real>,
    b: Mat<V::Real>,
    tau: Mat<V::Real>,
) {
    if const { !IS_COMPACT } && is_blockable::<V>(sigma) {
        blocked::apply::<V>(l, a, sigma, b, tau);
    } else {
        for j in 0..l.width() {
            reflector::apply::<V>(l.col(j), a, sigma, b.row_entries(j), Scales::from_record(tau.get(j, 0)));
        }
    }
}
