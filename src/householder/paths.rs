//! Chooses the path of an update, and splits its terms by sign where they would cancel.

#![forbid(unsafe_code)]

use super::problem::{Problem, Weights};
use super::record::Record;
use super::reflector::{self, Scales};
use super::{blocked, sweep, unblocked};
use crate::IS_COMPACT;
use crate::matrix::{BadPivot, Mat, MatMut, Scalars};
use crate::real::Real;
use crate::simd::Vector;
use core::ops::Range;

/// Updates the lower trapezoidal `l`, and leaves Ã₂ in the rows of `a` below its last column. After a failure, the leading
/// block of `l` before the bad pivot is updated.
///
/// With `tau`, the rows of `a` above become B. Without, weights of both signs go together only until large terms cancel.
#[inline(always)]
pub fn update<V: Vector>(
    l: MatMut<V::Real>,
    a: MatMut<V::Real>,
    sigma: Scalars<V::Real>,
    tau: Option<MatMut<V::Real>>,
) -> Result<(), BadPivot> {
    let problem = &Problem::new(l, a, sigma, tau);
    if tau.is_some() {
        return alternate::<V>(problem);
    }
    let has_no = |sign| next_run(sigma, sign, 0, 1).is_none();
    let is_cut_up = goes_in_turns::<V>(a) && (has_no(V::Real::ONE) || has_no(-V::Real::ONE));
    let done = if is_cut_up { 0 } else { fast_path::<V>(problem) };
    if done == l.width() {
        return Ok(());
    }
    add_then_subtract::<V>(l.trailing(done), a.below(done), sigma).map_err(|bad| bad.after(done))
}

/// [`update`] without a record, which is backward stable whatever cancels: the terms of positive weight go first. It is
/// fastest if the columns of each sign stand together. A failure names the first column at which the sum fails.
#[inline(never)]
pub fn add_then_subtract<V: Vector>(
    mut l: MatMut<V::Real>,
    a: MatMut<V::Real>,
    sigma: Scalars<V::Real>,
) -> Result<(), BadPivot> {
    let longest = if goes_in_turns::<V>(a) { V::TUNING.rank_per_turn } else { sigma.len() };
    let mut result = Ok(());
    for sign in [V::Real::ONE, -V::Real::ONE] {
        let mut end = 0;
        while let Some(run) = next_run(sigma, sign, end, longest) {
            end = run.end;
            let term = Problem::new(l, a.part(0..l.height(), run.clone()), sigma.part(run), None);
            if let Err(bad) = alternate::<V>(&term) {
                (l, result) = (l.leading(bad.0), Err(bad));
            }
        }
    }
    result
}

/// Whether `a` is so wide that the blocked algorithm would hold only a few of its rows at a time.
#[inline(always)]
fn goes_in_turns<V: Vector>(a: MatMut<V::Real>) -> bool {
    !IS_COMPACT
        && 2 * a.width() > 3 * V::TUNING.rank_per_turn
        && !blocked::holds_all::<V>(a.height(), a.width())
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
fn alternate<V: Vector>(problem: &Problem<V::Real>) -> Result<(), BadPivot> {
    if const { IS_COMPACT } {
        return unblocked::update::<V>(problem);
    }
    let (n, shortest) = (problem.l.width(), problem.sigma.rank.clamp(1, V::BLOCK));
    let (mut done, mut width) = (fast_path::<V>(problem), shortest);
    while done < n {
        let end = n.min(done + width);
        unblocked::update::<V>(&problem.cols(done..end)).map_err(|bad| bad.after(done))?;
        done = end + fast_path::<V>(&problem.cols(end..n));
        // A try that stops early has wasted its setup, so the next one is put off.
        width = if done - end < sweep::WIDTH { 2 * width } else { shortest };
    }
    Ok(())
}

/// Runs the sweep or the blocked algorithm up to the first column that it refuses, and returns that column.
#[inline(always)]
pub(super) fn fast_path<V: Vector>(problem: &Problem<V::Real>) -> usize {
    if const { IS_COMPACT } || problem.l.width() == 0 {
        0
    } else if problem.tau.is_none() && problem.sigma.rank <= sweep::MAX_RANK {
        sweep::update::<V>(problem)
    } else if is_blockable::<V>(problem.sigma, problem.tau.is_some()) {
        blocked::update::<V>(problem)
    } else {
        0
    }
}

/// A record has a column of B for each column of A, and a band has none where the weight is zero.
#[inline(always)]
fn is_blockable<V: Vector>(sigma: Weights<V::Real>, is_recorded: bool) -> bool {
    (1..=blocked::max_rank::<V>()).contains(&sigma.rank) && !(is_recorded && sigma.rank < sigma.all.len())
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
        let rows = Problem { l, a, sigma: Weights::new(sigma), tau: None };
        blocked::apply::<V>(&rows, &Record { b, scales: tau, has_tau: true });
    } else {
        for j in 0..l.width() {
            reflector::apply::<V>(l.col(j), a, sigma, b.row_entries(j), Scales::from_record(tau.get(j, 0)));
        }
    }
}
