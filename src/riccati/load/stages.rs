//! Gives stages new data, and lets equal ones share theirs.

#![forbid(unsafe_code)]

use super::cost::read_cost;
use super::operand::StageData;
use super::rows::{read_dynamics, read_general_rows};
use crate::dense::copy::{self, Part};
use crate::padded::Padded;
use crate::riccati::convexity::costs;
use crate::riccati::layout::FactMut;
use crate::riccati::shape::{LOADED_SHAPES, by_shape};
use crate::riccati::stage::Shared;
use crate::riccati::state::{SquaredNorms, StageState};
use crate::simd::{Vector, each, keep_rolled, kernel};

/// The most stages that share their data. That bounds the time which it takes one of them to leave the others.
const MOST_SHARERS: usize = 32;

/// Fills a new `fact`, from the last stage to the first. `stages` writes the data of one.
pub fn load_all<'a, V: Vector>(fact: FactMut<V::Real>, stages: &dyn Fn(usize, &mut StageData<'a, V::Real>)) {
    let distinct_costs = kernel!(V::Narrow, {
        let (mut both, mut distinct_costs) = ([StageData::ZERO; 2], 0);
        let [mut later, mut data] = both.each_mut();
        for j in (0..fact.stages()).rev() {
            stages(j, data);
            distinct_costs += usize::from(load_or_share::<V::Narrow>(fact, j, data, later));
            (later, data) = (data, later);
        }
        distinct_costs
    });
    // Few costs are quicker to judge than every cost-to-go.
    if 2 * distinct_costs <= fact.stages() {
        costs::verdict::<V::Narrow>(fact);
    }
}

/// Gives stage `j` its `data`, or those of the next stage if they are equal. That was loaded from the `later` data. True if
/// the stage has a cost of its own.
#[inline(always)]
fn load_or_share<N: Vector>(
    fact: FactMut<N::Real>,
    j: usize,
    data: &StageData<N::Real>,
    later: &StageData<N::Real>,
) -> bool {
    let stage = fact.stage::<N>(j);
    let (next, may_share) =
        fact.after::<N>(j).map_or((stage, false), |next| (next, !(j + 1).is_multiple_of(MOST_SHARERS)));
    let [like_cost, like_dynamics] =
        [Shared::Cost, Shared::Dynamics].map(|data| may_share && stage.can_share(data, next));
    // Matrices that the caller has passed for the next stage too need not even be read.
    let has_new_cost = !like_cost || (0..3).any(|k| data.weights[k] != later.weights[k]);
    let has_new_dynamics = !like_dynamics || (0..2).any(|k| data.dynamics[k] != later.dynamics[k]);
    load::<N>(fact, j, data, [has_new_cost, has_new_dynamics]);

    if !has_new_dynamics || like_dynamics && are_equal(stage.dynamics(), next.dynamics()) {
        stage.share(Shared::Dynamics, next);
        stage.change_state(|state| state.norms = next.state().norms);
    }
    let shares_cost = !has_new_cost || like_cost && are_equal(stage.cost().flat(), next.cost().flat());
    if shares_cost {
        stage.share(Shared::Cost, next);
    }
    !shares_cost
}

/// Replaces the data of stage `j`, and leaves it and the stages before it to the next update.
#[inline(always)]
pub fn set_stage<V: Vector>(fact: FactMut<V::Real>, j: usize, data: &StageData<V::Real>) {
    let stage = fact.stage::<V::Narrow>(j);
    for shared in [Shared::Cost, Shared::Dynamics] {
        if j > 0 && fact.stage(j - 1).shares(shared, stage) {
            unshare::<V::Narrow>(fact, j, shared);
        }
    }
    fact.change_state(|state| state.replace_stage(j));
    load::<V::Narrow>(fact, j, data, [true; 2]);
}

/// Replaces the shift, and leaves all stages to the next update.
pub fn set_shift<V: Vector>(fact: FactMut<V::Real>, shift: V::Real) {
    let stages = fact.stages();
    if fact.change_state(|state| state.replace_shift(shift, stages)) {
        for j in 0..stages {
            fact.stage::<V::Narrow>(j).change_state(StageState::forget_verdict);
        }
    }
}

/// Gives a copy of its `data` to the stages before `j` that share them, so that stage `j` is free to change.
#[inline(never)]
fn unshare<N: Vector>(fact: FactMut<N::Real>, j: usize, data: Shared) {
    let (stage, heir) = (fact.stage::<N>(j), fact.stage::<N>(j - 1));
    heir.own(data);
    copy::copy::<N>(stage.flat(data).view().read_only(), heir.flat(data).view(), Part::All);
    let sharers = (0..j - 1).rev().map(|j| fact.stage::<N>(j)).take_while(|other| other.shares(data, stage));
    sharers.for_each(|other| other.share(data, heir));
}

/// Copies the `data` into the own room of stage `j`. It reads the cost and the dynamics only if they are `wanted`.
// On bare metal, one copy for all callers saves flash.
#[cfg_attr(not(target_os = "none"), inline(always))]
#[cfg_attr(target_os = "none", inline(never))]
fn load<N: Vector>(fact: FactMut<N::Real>, j: usize, data: &StageData<N::Real>, wanted: [bool; 2]) {
    let stage = fact.stage::<N>(j);
    by_shape!(R, NU, stage, LOADED_SHAPES, true, load_shape::<N, R, NU>(fact, j, data, wanted), {
        load_shape::<N, 0, 0>(fact, j, data, wanted)
    });
    if stage.dims.nb > 0 {
        stage.set_bounds(data.idxb);
    }
    if stage.dims.nc > 0 {
        load_general_rows::<N>(fact, j, data);
    }
}

#[inline(always)]
fn load_shape<N: Vector, const R: usize, const NU: usize>(
    fact: FactMut<N::Real>,
    j: usize,
    data: &StageData<N::Real>,
    [wants_cost, wants_dynamics]: [bool; 2],
) {
    kernel!(N, {
        let (stage, mut norms) = (fact.stage::<N>(j).of_shape(R, NU), SquaredNorms::ZERO);
        stage.own(Shared::Dynamics);
        stage.own(Shared::Cost);
        if wants_dynamics && stage.dims.next > 0 {
            norms = read_dynamics::<N, R>(stage, data);
        }
        stage.change_state(|state| *state = StageState::loaded(norms));
        if wants_cost {
            read_cost::<N, R>(stage, data);
            // The guard reads it even if the cost is never judged.
            each!(i, R, 0..stage.vectors(), { stage.curvature().set(i, 0, N::zero()) }, 0 1 2 3 4 5 6 7);
        }
    })
}

#[inline(always)]
fn load_general_rows<N: Vector>(fact: FactMut<N::Real>, j: usize, data: &StageData<N::Real>) {
    kernel!(N, {
        let stage = fact.stage::<N>(j);
        read_general_rows(stage, data);
        // The factorization finds a NaN in the other data, but skips the rows that have no penalty.
        let are_finite = stage.general_rows().read_only().is_finite();
        stage.change_state(|state| state.has_finite_rows = are_finite);
    })
}

/// A microcontroller has no cache to gain from finding that out.
#[inline(always)]
fn are_equal<N: Vector>(first: Padded<N>, second: Padded<N>) -> bool {
    if crate::IS_COMPACT {
        return false;
    }
    for col in 0..first.width() {
        for i in 0..first.vectors() {
            keep_rolled();
            if !N::all(first.get(i, col).equal(second.get(i, col))) {
                return false;
            }
        }
    }
    true
}
