//! Keeps the accuracy promise of `HYH_AUTO`.
//!
//! # The error model
//!
//! A stage's factors are exact for a Hessian H + E, so a solve is exact for the problem that has each E added to
//! its stage's cost. A fresh factorization has |Eᵢₖ| of about ε·√(Hᵢᵢ·Hₖₖ). An update with the columns υ and the
//! weights s adds about ε·√(wᵢ·wₖ), where wᵢ is the most that Hᵢᵢ gets on the way. The positive weights go first, so
//!
//! ```text
//! wᵢ = Hᵢᵢ + Σ max(s, 0)·υᵢ²
//! ```
//!
//! The errors of a change that is repeated may all have one sign, so `StoredStage::errors` is the plain sum of w over
//! the updates. Two sizes of E are harmless:
//!
//! - a small multiple of a fresh factorization's, since the promise allows 100 times its error;
//! - the promised tolerance times the curvature c of the stage's own cost, since the problem's Hessian is no less
//!   than that of its costs.
//!
//! So the stage is as good as new while
//!
//! ```text
//! Σwᵢ ≤ FRESH_ERRORS·Hᵢᵢ + (tolerance/ε)·cᵢ/κ
//! ```
//!
//! Neither term relies on a pivot or on an earlier stage. That matters, because later calls may release the
//! penalties there, and must leave this stage as it is. Only new data can change κ, or take the curvature away, and the
//! stages that have been updated are then judged again.
//!
//! The second term bounds the error in the problem's own norm, and the promise is in the maximum norm. The two differ by
//! κ, the ratio between the units of variables that act on each other. A state in small units has large entries in B or
//! A, and an input in small units has a small weight. So, over all stages,
//!
//! ```text
//! κ = max(LEAST_MARGIN, the norm of a column of B or A, √(largest c / least c of an input)/USUAL_SPREAD)
//! ```

#![forbid(unsafe_code)]

use super::convexity::costs;
use super::layout::FactMut;
use super::stage::StageMut;
use crate::matrix::{MatMut, Scalars};
use crate::padded::Padded;
use crate::real::Real;
use crate::simd::{Vector, greatest, keep_rolled, kernel};

/// Both leave room for the errors of many rows and stages to meet in one entry of the solution.
const FRESH_ERRORS: f64 = 32.0;
const LEAST_MARGIN: f64 = 2.0;
/// Well-scaled problems have weights that differ by up to 8², and the tests show that `LEAST_MARGIN` covers those.
const USUAL_SPREAD: f64 = 8.0;
/// A column is dropped once it changes no Hᵢᵢ by this many ε. That is far below the rounding errors of the update that
/// it would have been a part of.
const NEGLIGIBLE: f64 = 1.0 / 256.0;

/// Accounts for an update with Υ and its `weights`, before it is applied.
#[inline(always)]
pub fn record<N: Vector>(stage: StageMut<N>, upsilon: Padded<N>, weights: Scalars<N::Real>) {
    // With the count a constant, the commonest rank has no inner loop.
    if weights.len() == 1 {
        record_all(stage, upsilon, weights.part(0..1))
    } else {
        record_all(stage, upsilon, weights)
    }
}

#[inline(always)]
fn record_all<N: Vector>(stage: StageMut<N>, upsilon: Padded<N>, weights: Scalars<N::Real>) {
    invariant!(upsilon.vectors() == stage.vectors() && upsilon.width() == weights.len());
    for i in 0..stage.vectors() {
        let (mut diagonal, mut errors) =
            (stage.diagonal().get(i, 0), stage.errors().get(i, 0) + size(stage, i));
        for k in 0..weights.len() {
            keep_rolled();
            let term = upsilon.get(i, k) * N::splat(weights.get(k)) * upsilon.get(i, k);
            (diagonal, errors) = (diagonal + term, errors + term.max(N::zero()));
        }
        stage.diagonal().set(i, 0, diagonal);
        stage.errors().set(i, 0, errors);
    }
}

/// (tolerance/ε)/κ, which is worked out at the first update after the data have changed.
#[inline(always)]
pub fn allowance<N: Vector>(fact: FactMut<N::Real>) -> N::Real {
    fact.state().allowance.unwrap_or_else(|| {
        // One cost that is not convex may take the curvature of all the others.
        let is_convex = costs::verdict::<N>(fact).convex_from == 0;
        let allowed = if is_convex {
            N::Real::AUTO_TOLERANCE / N::Real::EPSILON / margin::<N>(fact)
        } else {
            N::Real::ZERO
        };
        fact.change_state(|state| state.record_allowance(allowed));
        allowed
    })
}

/// The last stage from `first` on that is no longer as good as new. New data in any stage change the allowance of all.
#[cold]
pub fn last_inaccurate<N: Vector>(fact: FactMut<N::Real>, first: usize) -> Option<usize> {
    let allowance = allowance::<N>(fact);
    (first..fact.state().updated_end).rfind(|&j| !kernel!(N, { is_accurate(fact.stage::<N>(j), allowance) }))
}

/// The κ of the error model above.
#[cold]
fn margin<N: Vector>(fact: FactMut<N::Real>) -> N::Real {
    kernel!(N, {
        let (mut square, mut largest) = (N::Real::of(LEAST_MARGIN * LEAST_MARGIN), N::zero());
        let mut minus_least = N::splat(-N::Real::INFINITY);
        for j in 0..fact.stages() {
            let stage = fact.stage::<N>(j);
            square = square.max(stage.state().norms.inputs).max(stage.state().norms.states);
            for i in 0..stage.vectors() {
                keep_rolled();
                let curvature = stage.curvature().get(i, 0);
                largest = largest.max(curvature);
                minus_least =
                    N::select(stage.input_lanes(i), minus_least.max(curvature.negated()), minus_least);
            }
        }
        let spread = greatest(largest) / (N::Real::TINY - greatest(minus_least));
        square.max(spread * N::Real::of(1.0 / (USUAL_SPREAD * USUAL_SPREAD))).sqrt()
    })
}

/// Whether the stage is as good as new. False if anything has overflowed.
#[inline(always)]
pub fn is_accurate<N: Vector>(stage: StageMut<N>, allowance: N::Real) -> bool {
    let mut passed = u32::MAX;
    for i in 0..stage.vectors() {
        let allowed = stage.curvature().get(i, 0).mul_add(N::splat(allowance), N::splat(N::Real::TINY));
        let allowed = size(stage, i).mul_add(N::splat(N::Real::of(FRESH_ERRORS)), allowed);
        passed &= N::bits(stage.errors().get(i, 0).less(allowed));
    }
    passed.trailing_ones() as usize >= N::LANES
}

/// Vector `i` of Hᵢᵢ; but an indefinite P may have the larger entries.
#[inline(always)]
fn size<N: Vector>(stage: StageMut<N>, i: usize) -> N {
    stage.diagonal().get(i, 0).abs().max(stage.pivots().get(i, 0).abs())
}

/// Drops the columns of Υ that could not change a bit of H, and zeroes such entries in the others before they
/// decay into subnormal numbers. Returns the number of columns left, which keep their order and their `weights`.
#[inline(never)]
pub fn drop_negligible<N: Vector>(
    diagonal: Padded<N>,
    upsilon: Padded<N>,
    weights: MatMut<N::Real>,
) -> usize {
    kernel!(N, {
        let (share, mut kept) = (N::splat(N::Real::of(NEGLIGIBLE) * N::Real::EPSILON), 0);
        for k in 0..upsilon.width() {
            let (weight, mut negligible) = (weights.get(k, 0), u32::MAX);
            for i in 0..upsilon.vectors() {
                keep_rolled();
                let (x, least) = (upsilon.get(i, k), diagonal.get(i, 0).abs() * share);
                let term = x * N::splat(weight.abs()) * x;
                negligible &= N::bits(term.less(least + N::splat(N::Real::TINY)));
                upsilon.set(i, kept, N::select(term.less(least * share), N::zero(), x));
            }
            weights.set(kept, 0, weight);
            kept += usize::from((negligible.trailing_ones() as usize) < N::LANES);
        }
        kept
    })
}
