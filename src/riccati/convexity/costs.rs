//! Judges the costs when that is first needed, and keeps the verdicts until the data change.

use super::definite::{self, Group, entrywise, least_slack, tolerance};
use crate::padded::Packed;
use crate::real::Real;
use crate::riccati::layout::FactMut;
use crate::riccati::options::Mode;
use crate::riccati::scratch::ScratchVector;
use crate::riccati::stage::{Shared, Stage, StageMut};
use crate::riccati::state::{Convexity, Costs, Verdict};
use crate::simd::{Vector, greatest, keep_rolled, kernel};
use core::ops::Range;

#[inline(always)]
pub fn verdict<N: Vector>(fact: FactMut<N::Real>) -> Verdict<N::Real> {
    if let Costs::Judged(verdict) = fact.state().costs { verdict } else { judge_all::<N>(fact) }
}

/// Stops at the last indefinite cost, since those before it change nothing in the verdict.
#[inline(never)]
fn judge_all<N: Vector>(fact: FactMut<N::Real>) -> Verdict<N::Real> {
    let mut verdict = Verdict { nearly_convex_from: 0, convex_from: 0, largest_weight: N::Real::ZERO };
    for j in (0..fact.stages()).rev() {
        match convexity::<N>(fact, j) {
            Convexity::Indefinite => {
                (verdict.nearly_convex_from, verdict.convex_from) = (j + 1, verdict.convex_from.max(j + 1));
                break;
            }
            Convexity::NearlySemidefinite if fact.state().mode == Mode::Indefinite => {
                verdict.convex_from = verdict.convex_from.max(j + 1);
            }
            _ => {}
        }
        verdict.largest_weight = verdict.largest_weight.max(fact.stage::<N>(j).state().largest_weight);
    }
    fact.change_state(|state| state.record_verdict(verdict));
    verdict
}

/// The verdict on the cost of stage `j`.
#[inline(always)]
pub fn convexity<N: Vector>(fact: FactMut<N::Real>, j: usize) -> Convexity {
    let stage = fact.stage::<N>(j);
    if stage.state().convexity == Convexity::Unjudged {
        match fact.after::<N>(j) {
            Some(next)
                if stage.shares(Shared::Cost, next) && next.state().convexity != Convexity::Unjudged =>
            {
                stage.change_state(|state| {
                    state.record_verdict(next.state().convexity, next.state().largest_weight)
                })
            }
            _ => judge_from::<N>(fact, j),
        }
    }
    stage.state().convexity
}

/// Judges the cost of stage `last`, and with it those of some stages before it.
#[inline(never)]
fn judge_from<N: Vector>(fact: FactMut<N::Real>, last: usize) {
    kernel!(N, {
        let (first, scratch, shift) = (fact.stage::<N>(last), fact.scratch(), fact.state().shift);
        if first.vectors() == 0 {
            return first.change_state(|state| state.record_verdict(Convexity::Semidefinite, N::Real::ZERO));
        }
        let is_wanted = |j: usize, stage: Stage<N>| {
            let is_shared = stage.shares(Shared::Cost, fact.stage(j + 1).read_only());
            stage.state().convexity == Convexity::Unjudged && !is_shared
        };
        let group = Group::gather(fact.read_only(), &mut (0..last + 1), (Stage::cost, 0), is_wanted);
        let raise = entrywise(first.dims.n(), shift);
        let passed = group.test(raise, &scratch);
        let stages = || group.stages().iter().enumerate().map(|(lane, &j)| (lane, fact.stage::<N>(j)));
        let has_passed = |lane: usize| passed >> lane & 1 == 1;

        for i in 0..first.vectors() {
            keep_rolled();
            let pivots = group.pivots(i, &scratch);
            for (lane, stage) in stages() {
                let slack = raise.slack(stage.cost().diagonal(i) + N::splat(shift));
                stage.curvature().set(i, 0, if has_passed(lane) { pivots[lane] - slack } else { N::zero() });
            }
        }
        // Once a cost is indefinite, those before it are seldom asked for.
        let mut is_worth_a_second_test = true;
        for (lane, stage) in stages() {
            let convexity = if has_passed(lane) {
                Convexity::Semidefinite
            } else if is_worth_a_second_test {
                judge_by_norms(fact, stage)
            } else {
                Convexity::Unjudged
            };
            is_worth_a_second_test &= convexity != Convexity::Indefinite;
            let largest_weight =
                if convexity > Convexity::Indefinite { find_curvature(stage, shift) } else { N::Real::ZERO };
            stage.change_state(|state| state.record_verdict(convexity, largest_weight));
        }
    })
}

/// The second chance of a cost. If it passes, its pivots take the place of its curvature.
#[cold]
fn judge_by_norms<N: Vector>(fact: FactMut<N::Real>, stage: StageMut<N>) -> Convexity {
    kernel!(N, {
        let (cost, scratch, shift) = (stage.cost().read_only(), fact.scratch(), fact.state().shift);
        let [inputs, states] = normwise_slack(stage.read_only(), shift);
        let slack = InputsAndStates { inputs: N::splat(inputs), states: N::splat(states) };
        for i in 0..stage.vectors() {
            keep_rolled();
            definite::slack(cost, &scratch).set(i, 0, slack.lanes(stage.input_lanes(i)) + N::splat(shift));
        }
        if definite::root::<N, N>(cost, 0..stage.dims.n(), &scratch).is_none() {
            return Convexity::Indefinite;
        }
        let pivots = scratch.vector::<N>(ScratchVector::Pivots, stage.vectors());
        for i in 0..stage.vectors() {
            keep_rolled();
            stage.curvature().set(i, 0, pivots.get(i, 0) - slack.lanes(stage.input_lanes(i)));
        }
        Convexity::NearlySemidefinite
    })
}

/// How far R and Q may be from semidefinite, by their norms.
#[inline(never)]
fn normwise_slack<N: Vector>(stage: Stage<N>, shift: N::Real) -> [N::Real; 2] {
    let (nu, n) = (stage.dims.nu, stage.dims.n());
    let slack = |block| tolerance::<N::Real>(n) * norm(stage.cost(), block, shift) + least_slack();
    [slack(0..nu), slack(nu..n)]
}

/// About the Frobenius norm of that diagonal block of the cost.
#[inline(never)]
fn norm<N: Vector>(cost: Packed<N, false>, block: Range<usize>, shift: N::Real) -> N::Real {
    let column = |col: usize| cost.col(col).entries(col % N::LANES..col % N::LANES + block.end - col);
    let least = N::Real::TINY / N::Real::EPSILON;
    let unit = block.clone().fold(least, |most, col| most.max((column(col).get(0) + shift).abs()));
    let mut sum = N::Real::ONE;
    for col in block.clone() {
        for entry in column(col).iter().skip(1) {
            sum += N::Real::of(2.0) * (entry / unit) * (entry / unit);
        }
    }
    unit * sum.sqrt()
}

/// Turns the pivots of the stage's cost, which are in the place of its curvature, into that curvature. The least share of
/// its diagonal entry that a pivot keeps stands in for the least eigenvalue. Returns the largest diagonal entry.
#[inline(always)]
fn find_curvature<N: Vector>(stage: StageMut<N>, shift: N::Real) -> N::Real {
    let (curvature, mut lost, mut largest) = (stage.curvature(), InputsAndStates::all(N::zero()), N::zero());
    for i in 0..stage.vectors() {
        keep_rolled();
        let weights = (stage.cost().diagonal(i) + N::splat(shift)).keep(N::lanes(0..stage.states_in(i).end));
        let counts = N::splat(N::Real::TINY).less(weights);
        lost.raise(stage.input_lanes(i), (N::one() - curvature.get(i, 0) / weights).keep(counts));
        curvature.set(i, 0, weights.max(N::zero()));
        largest = largest.max(weights);
    }
    let mut lost = lost.greatest();
    if !has_zero_s(stage.read_only()) {
        lost = InputsAndStates::all(lost.inputs.max(lost.states));
    }
    for i in 0..stage.vectors() {
        keep_rolled();
        curvature.set(
            i,
            0,
            (N::one() - lost.lanes(stage.input_lanes(i))).max(N::zero()) * curvature.get(i, 0),
        );
    }
    greatest(largest)
}

/// A figure for R, and one for Q.
#[derive(Clone, Copy)]
struct InputsAndStates<N> {
    inputs: N,
    states: N,
}

impl<N: Vector> InputsAndStates<N> {
    #[inline(always)]
    fn all(x: N) -> Self {
        Self { inputs: x, states: x }
    }

    /// Raises each to its own lanes of `x`, of which `inputs` belong to R.
    #[inline(always)]
    fn raise(&mut self, inputs: N::Mask, x: N) {
        self.inputs = self.inputs.max(x.keep(inputs));
        self.states = self.states.max(N::select(inputs, N::zero(), x));
    }

    #[inline(always)]
    fn greatest(self) -> Self {
        Self { inputs: N::splat(greatest(self.inputs)), states: N::splat(greatest(self.states)) }
    }

    #[inline(always)]
    fn lanes(self, inputs: N::Mask) -> N {
        N::select(inputs, self.inputs, self.states)
    }
}

#[inline(always)]
fn has_zero_s<N: Vector>(stage: Stage<N>) -> bool {
    for col in 0..stage.dims.nu {
        let (column, top) = (stage.cost().col(col), col / N::LANES);
        for i in 0..column.vectors() {
            keep_rolled();
            if !N::all(N::select(stage.input_lanes(top + i), N::zero(), column.get(i, 0)).equal(N::zero())) {
                return false;
            }
        }
    }
    true
}
