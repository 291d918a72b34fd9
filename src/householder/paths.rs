//! Chooses the path of an update, and splits its terms by sign where they would cancel.

#![forbid(unsafe_code)]

use super::band::Weights;
use super::record::{self, Record};
use super::reflector::{self, Scales};
use super::sweep::{self, Terms};
use super::{blocked, unblocked};
use crate::IS_COMPACT;
use crate::matrix::{BadPivot, Mat, MatMut, Scalars};
use crate::real::Real;
use crate::simd::Vector;
use core::ops::Range;

/// Updates the lower trapezoidal `l`, and leaves Ã₂ in the rows of `a` below its last column.
///
/// With `tau`, the rows of `a` above become B. Without, weights of both signs go together only until large terms cancel.
/// After a failure, the leading block of `l` before the bad pivot is updated.
#[inline(never)]
pub fn update<V: Vector>(
    l: MatMut<V::Real>,
    a: MatMut<V::Real>,
    sigma: Scalars<V::Real>,
    tau: Option<MatMut<V::Real>>,
) -> Result<(), BadPivot> {
    invariant!(l.width() <= l.height() && a.height() == l.height() && a.width() == sigma.len());
    if tau.is_some() {
        return alternate::<V>(l, a, sigma, tau);
    }
    let has_one_sign =
        || [V::Real::ONE, -V::Real::ONE].iter().any(|&sign| next_run(sigma, sign, 0, 1).is_none());
    let done = if goes_in_turns::<V>(l.height(), sigma.len()) && has_one_sign() {
        0
    } else {
        fast_path::<V>(l, a, sigma, None)
    };
    if done == l.width() {
        return Ok(());
    }
    add_then_subtract::<V>(l.trailing(done), a.below(done), sigma).map_err(|bad| bad.after(done))
}

/// [`update`] without a record, for which the terms of positive weight always go first, as they do within a sweep.
/// That is backward stable whatever cancels. It is fastest if the columns of each sign stand together.
#[inline(always)]
pub fn update_stably<V: Vector>(
    l: MatMut<V::Real>,
    a: MatMut<V::Real>,
    sigma: Scalars<V::Real>,
) -> Result<(), BadPivot> {
    if sigma.len() <= sweep::MAX_RANK {
        update::<V>(l, a, sigma, None)
    } else {
        add_then_subtract::<V>(l, a, sigma)
    }
}

/// Applies the runs of positive weights, and then those of negative weights. Names the first column at which their sum
/// fails.
#[inline(never)]
pub fn add_then_subtract<V: Vector>(
    mut l: MatMut<V::Real>,
    a: MatMut<V::Real>,
    sigma: Scalars<V::Real>,
) -> Result<(), BadPivot> {
    let longest =
        if goes_in_turns::<V>(l.height(), sigma.len()) { V::TUNING.rank_per_turn } else { sigma.len() };
    let mut result = Ok(());
    for sign in [V::Real::ONE, -V::Real::ONE] {
        let mut end = 0;
        while let Some(run) = next_run(sigma, sign, end, longest) {
            end = run.end;
            if let Err(bad) = alternate::<V>(l, a.part(0..l.height(), run.clone()), sigma.part(run), None) {
                (l, result) = (l.leading(bad.0), Err(bad));
            }
        }
    }
    result
}

/// Whether a `rank` leaves the blocked algorithm so few of those `rows` at a time that it is better cut up.
#[inline(always)]
fn goes_in_turns<V: Vector>(rows: usize, rank: usize) -> bool {
    !IS_COMPACT && 2 * rank > 3 * V::TUNING.rank_per_turn && !blocked::holds_all::<V>(rows, rank)
}

/// The next range of at most `longest` weights that starts with that `sign`, and does not have the other.
fn next_run<T: Real>(sigma: Scalars<T>, sign: T, from: usize, longest: usize) -> Option<Range<usize>> {
    let start = (from..sigma.len()).find(|&k| sign * sigma.get(k) > T::ZERO)?;
    let limit = sigma.len().min(start + longest);
    Some(start..(start..limit).find(|&k| sign * sigma.get(k) < T::ZERO).unwrap_or(limit))
}

/// Takes the fast path wherever it will go, and Algorithm 1 for the columns in between. That moves a large penalty into L
/// within a few columns, and what remains of A is then moderate.
#[inline(never)]
fn alternate<V: Vector>(
    l: MatMut<V::Real>,
    a: MatMut<V::Real>,
    sigma: Scalars<V::Real>,
    tau: Option<MatMut<V::Real>>,
) -> Result<(), BadPivot> {
    if const { IS_COMPACT } {
        return unblocked::update::<V>(l, a, sigma, tau);
    }
    let shortest = sigma.len().clamp(1, V::BLOCK);
    let (mut done, mut width) = (0, shortest);
    loop {
        let fast = fast_path::<V>(l.trailing(done), a.below(done), sigma, tau.map(|tau| tau.below(done)));
        let slow = done + fast..l.width().min(done + fast + width);
        let (part, tau) =
            (l.part(slow.start..l.height(), slow.clone()), tau.map(|tau| tau.rows(slow.clone())));
        if !slow.is_empty() {
            unblocked::update::<V>(part, a.below(slow.start), sigma, tau)
                .map_err(|bad| bad.after(slow.start))?;
        }
        if slow.end == l.width() {
            return Ok(());
        }
        // A try that stops early has wasted its setup, so the next one is put off.
        (done, width) = (slow.end, if fast < sweep::WIDTH && done > 0 { 2 * width } else { shortest });
    }
}

/// Runs the sweep or the blocked algorithm up to the first column that it refuses, and returns that column.
#[inline(always)]
pub(super) fn fast_path<V: Vector>(
    l: MatMut<V::Real>,
    a: MatMut<V::Real>,
    sigma: Scalars<V::Real>,
    tau: Option<MatMut<V::Real>>,
) -> usize {
    if const { IS_COMPACT } || l.width() == 0 {
        return 0;
    }
    let weights = Weights::new(sigma);
    if tau.is_none() && weights.rank() <= sweep::MAX_RANK {
        sweep::update::<V>(l, a, &Terms::of(sigma))
    } else if is_blockable::<V>(weights, tau.is_some()) {
        blocked::update::<V>(l, a, weights, tau)
    } else {
        0
    }
}

/// A record has a column of B for each column of A, and a band has none where the weight is zero.
#[inline(always)]
fn is_blockable<V: Vector>(sigma: Weights<V::Real>, is_recorded: bool) -> bool {
    (1..=blocked::max_rank::<V>()).contains(&sigma.rank()) && !(is_recorded && sigma.has_zeros())
}

/// Algorithm 2: (L̃ Ã) = (L A) Q̆, for the Q̆ recorded in `b` and `tau`.
pub fn apply<V: Vector>(
    l: MatMut<V::Real>,
    a: MatMut<V::Real>,
    sigma: Scalars<V::Real>,
    b: Mat<V::Real>,
    tau: Mat<V::Real>,
) {
    if const { !IS_COMPACT } && is_blockable::<V>(Weights::new(sigma), true) {
        blocked::apply::<V>(l, a, Weights::new(sigma), &Record { b, scales: record::Scales::Tau(tau) });
    } else {
        for j in 0..l.width() {
            reflector::apply::<V>(l.col(j), a, sigma, b.row_entries(j), Scales::from_record(tau.get(j, 0)));
        }
    }
}
