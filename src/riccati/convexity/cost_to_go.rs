//! Checks the P of classical stages: it must be finite, and semidefinite unless the mode allows otherwise.

use super::costs;
use super::definite::{self, Group, entrywise, least_slack, tolerance};
use crate::IS_COMPACT;
use crate::real::Real;
use crate::riccati::cancellation::inherited;
use crate::riccati::layout::FactMut;
use crate::riccati::options::Mode;
use crate::riccati::outcome::Fault;
use crate::riccati::stage::Stage;
use crate::riccati::state::{Convexity, Costs, Form};
use crate::simd::{Vector, greatest, keep_rolled, kernel};
use core::ops::Range;

/// Checks these `stages`, which have just changed, and gives the last that fails. It takes the scratch matrices.
#[inline(always)]
pub fn check_all<N: Vector>(fact: FactMut<N::Real>, stages: Range<usize>) -> Result<(), (usize, Fault)> {
    match fact.state().costs {
        Costs::Judged(verdict) if verdict.convex_from <= stages.start => Ok(()),
        _ => check_in_groups::<N>(fact, stages),
    }
}

#[inline(never)]
fn check_in_groups<N: Vector>(fact: FactMut<N::Real>, mut left: Range<usize>) -> Result<(), (usize, Fault)> {
    let is_wanted = |j: usize, stage: Stage<N>| {
        // An update may have changed P since its root was taken.
        let has_root = || j > 0 && j >= fact.state().updated_end && fact.stage::<N>(j - 1).state().used_root;
        stage.state().form == Form::Classical && stage.dims.nx > 0 && !has_root()
    };
    while let Some(last) = left.clone().last() {
        let (stage, state) = (fact.stage::<N>(last).read_only(), fact.state());
        let is_settled = match state.costs {
            Costs::Judged(verdict) => last >= verdict.convex_from || state.mode == Mode::Indefinite,
            _ => false,
        };
        if !is_wanted(last, stage) {
            left.end = last;
        } else if IS_COMPACT || is_settled {
            check::<N>(fact, last).map_err(|fault| (last, fault))?;
            left.end = last;
        } else {
            let group = Group::gather(fact.read_only(), &mut left, (Stage::factor, stage.dims.nu), is_wanted);
            let passed = group.test(entrywise(stage.dims.n(), N::Real::ZERO), &fact.scratch());
            for (lane, &j) in group.stages().iter().enumerate() {
                if passed >> lane & 1 == 0 {
                    check::<N>(fact, j).map_err(|fault| (j, fault))?;
                }
            }
        }
    }
    Ok(())
}

/// Checks stage `j` with the help of the verdict on the costs. All later stages have passed.
#[inline(never)]
pub fn check<N: Vector>(fact: FactMut<N::Real>, j: usize) -> Result<(), Fault> {
    if j >= costs::verdict::<N>(fact).convex_from {
        return Ok(());
    }
    kernel!(N, {
        let (stage, scratch) = (fact.stage::<N>(j).read_only(), fact.scratch());
        if !stage.factor().as_row().is_finite() {
            return Err(Fault::Overflow);
        }
        let may_be_indefinite = fact.state().mode == Mode::Indefinite || stage.dims.nx == 0;
        if may_be_indefinite || costs::convexity::<N>(fact, j) > Convexity::Indefinite {
            return Ok(());
        }
        slack_of_states(
            stage,
            fact.read_only().after::<N>(j),
            #[inline(always)]
            |i, slack| definite::slack(stage.factor(), &scratch).set(i, 0, slack),
        );
        let root = definite::root::<N, N>(stage.factor(), stage.dims.nu..stage.dims.n(), &scratch);
        root.map(drop).ok_or(Fault::CostToGo)
    })
}

/// Writes how far each diagonal entry of the stage's P may be off, at the size of the terms that it comes from.
#[inline(always)]
pub fn slack_of_states<N: Vector>(stage: Stage<N>, next: Option<Stage<N>>, mut write: impl FnMut(usize, N)) {
    let mut largest = N::zero();
    for i in 0..stage.vectors() {
        keep_rolled();
        largest = largest.max(N::select(stage.input_lanes(i), N::zero(), stage.cost().diagonal(i).abs()));
    }
    let largest = N::splat(greatest(largest));
    for i in 0..stage.vectors() {
        keep_rolled();
        let mut size = largest + stage.diagonal().get(i, 0).abs() + stage.pivots().get(i, 0).abs();
        if let Some(next) = next {
            size = size + inherited(stage, i, next.state_pivots());
        }
        write(i, size.mul_add(N::splat(tolerance(stage.dims.n())), N::splat(least_slack())));
    }
}
