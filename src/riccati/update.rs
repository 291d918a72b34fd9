//! The loop of Algorithm 4, for as many stages as the policy allows. The rest are factored afresh.

#![forbid(unsafe_code)]

use super::cancellation::{self, Scan};
use super::convexity::cost_to_go;
use super::form::{form_after_update, square_root_from};
use super::input_block::{self, Finding};
use super::layout::FactMut;
use super::options::Policy;
use super::outcome::{Failure, Report};
use super::penalties::{self, Changes};
use super::refactor::refactor_before;
use super::scratch::Scratch;
use super::shape::{SMALL_SHAPES, by_shape};
use super::stage::StageMut;
use super::state::{Factors, Form};
use super::{classical, guard, square_root};
use crate::IS_COMPACT;
use crate::dense::gemm::{self, Product};
use crate::matrix::{Mat, MatMut};
use crate::padded::Padded;
use crate::prefetch::Prefetch;
use crate::real::Real;
use crate::simd::{Vector, kernel};

/// Leaves `fact` as the factorization for `sigma`; `None` is zeros.
#[inline]
pub fn update<V: Vector>(
    fact: FactMut<V::Real>,
    sigma: Option<Mat<V::Real>>,
    policy: Policy,
    report: &mut Report,
) -> Result<(), Failure> {
    let (state, old) = (fact.state(), fact.sigma().read_only());
    let changed = penalties::changed::<V>(old, sigma).map_err(Failure::Penalty)?;
    let mut end = changed.clone().last().map_or(0, |row| fact.stage_of_row(row) + 1);
    let is_guarded = policy != Policy::Unguarded;
    if let Factors::StaleBefore(stale) = state.factors {
        end = end.max(stale.get());
        if is_guarded && end < state.updated_end {
            end = guard::last_inaccurate::<V::Narrow>(fact, end).map_or(end, |j| j + 1);
        }
    // Stages that cancel keep more digits than the guard can vouch for.
    } else if end > 0 && !(is_guarded && state.cancels_at(end - 1)) {
        end = update_before::<V, V::Narrow>(
            fact,
            end,
            Changes::new(old, sigma, changed.clone()),
            policy,
            report,
        );
    }
    penalties::store::<V>(fact, sigma, changed);
    if end == 0 { Ok(()) } else { refactor_before::<V>(fact, end, policy, report) }
}

/// Algorithm 4 on the stages before `end`. Returns the end of those that must be factored instead.
#[inline(never)]
fn update_before<V: Vector, N: Vector<Real = V::Real>>(
    fact: FactMut<N::Real>,
    end: usize,
    changes: Changes<N::Real>,
    policy: Policy,
    report: &mut Report,
) -> usize {
    let (allowance, scratch) = (guard::allowance::<N>(fact), fact.scratch());
    let (phi, scan) = (scratch.weights().cols(0..0).read_only(), Scan::new(fact));
    let (earliest_done, form) = (end, Form::Classical);
    let carried = &mut Carried {
        end,
        earliest_done,
        phi,
        side: 0,
        changes,
        policy,
        form,
        scratch,
        scan,
        allowance,
        report: *report,
    };
    fact.change_state(|state| state.begin_update(end));
    let mut goes_on = true;
    while goes_on && carried.end > 0 {
        let stage = fact.stage::<N>(carried.end - 1);
        let Some(form) = form_after_update::<N>(fact.read_only(), carried.end - 1, policy) else { break };
        carried.form = form;
        goes_on = by_shape!(
            R,
            NU,
            stage,
            SMALL_SHAPES,
            carried.form == Form::Classical,
            run::<N, N, true, R, NU>(fact, carried),
            run::<V, N, false, 0, 0>(fact, carried)
        );
    }
    *report = carried.report;
    let Err((j, _)) = cost_to_go::check_all::<N>(fact, carried.earliest_done..end) else {
        return carried.end;
    };
    report.updated = report.updated.min(end - 1 - j);
    j + 1
}

/// Updates the stages before `carried.end` for as long as they are alike. False at one that must be factored instead.
/// A `SMALL` stage is classical, and has `R` vectors and `NU` inputs; for any other, `R` is 0.
#[inline(always)]
fn run<V: Vector, N: Vector<Real = V::Real>, const SMALL: bool, const R: usize, const NU: usize>(
    fact: FactMut<N::Real>,
    carried: &mut Carried<N::Real>,
) -> bool {
    kernel!(V, {
        let first = fact.stage::<N>(carried.end - 1).of_shape(R, NU);
        let (mut stage, form) = (first, first.state().form);
        loop {
            if !carried.step::<V, N, SMALL, R>(fact, carried.end - 1, stage) {
                return false;
            }
            carried.move_on(fact);
            if carried.end == 0 {
                return true;
            }
            match fact.stage::<N>(carried.end - 1).shaped_like(first) {
                Some(next) if next.state().form == form => stage = next,
                _ => return true,
            }
        }
    })
}

/// What Algorithm 4 carries from stage to stage. The scratch has the weights 𝒮, of which the positive come first.
struct Carried<T> {
    /// The end of the stages that are yet to be done.
    end: usize,
    /// The earliest stage that has been changed.
    earliest_done: usize,
    /// Φ of the next stage, and which of the two scratch matrices holds it.
    phi: Mat<T>,
    side: usize,
    changes: Changes<T>,
    policy: Policy,
    /// The form that the stages of this run end in.
    form: Form,
    scratch: Scratch<T>,
    scan: Scan,
    allowance: T,
    report: Report,
}

impl<T: Real> Carried<T> {
    /// The body of the loop, for stage `j`. The last stage takes the same step, with no F and no Φ.
    ///
    /// False if it must be factored instead, for the sake of speed or accuracy.
    #[inline(always)]
    fn step<V: Vector<Real = T>, N: Vector<Real = T>, const SMALL: bool, const R: usize>(
        &mut self,
        fact: FactMut<T>,
        j: usize,
        stage: StageMut<N>,
    ) -> bool {
        let (side, guarded) = (1 - self.side % 2, self.policy != Policy::Unguarded);
        let (room, weights) = (self.scratch.matrix::<N>(side, stage.vectors()), self.scratch.weights());

        // Υ ← (FᵀΦ  Gᵀ), and 𝒮 gains Σ̃ − Σ, for the rows that have changed.
        self.propagate_phi::<V, N, SMALL>(stage, room.cols(0..self.phi.width()));
        let Some(mut rank) = self.append_changed_rows(stage, room, weights) else { return false };
        if guarded && j.is_multiple_of(N::TUNING.stages_per_drop) {
            rank = guard::drop_negligible(stage.diagonal(), room.cols(0..rank), weights);
        }
        if self.policy == Policy::Fastest && !update_pays(fact, j, stage, rank) {
            return false;
        }

        // Dropping every column leaves an error too, so even that is recorded and judged.
        let (upsilon, weights) = (room.cols(0..rank), weights.rows(0..rank));
        let spare = self.scratch.matrix::<N>(1 - side, stage.vectors()).cols(0..rank);
        guard::record(stage, upsilon, weights.col_entries(0));

        // Update the stage, and turn Υ into Φ.
        if SMALL || self.form == Form::Classical {
            classical::update::<V, N, R, SMALL>(stage, upsilon, weights, spare);
        } else if square_root::update::<V, N>(stage, upsilon, weights.col_entries(0), spare, &self.scratch)
            .is_err()
        {
            return false;
        }
        (self.phi, self.side) = (upsilon.view().rows(stage.dims.nu..stage.dims.n()).read_only(), side);

        let passed_screen = cancellation::screen(fact, j, stage);
        (!guarded || guard::is_accurate(stage, self.allowance))
            && (passed_screen || self.passes_exact_checks::<N>(fact, j))
    }

    /// Counts the stage just done. With nothing to carry, skips to the next change.
    #[inline(always)]
    fn move_on(&mut self, fact: FactMut<T>) {
        self.end -= 1;
        self.earliest_done = self.end;
        match self.phi.width() {
            0 => {
                self.end = self.changes.last_left().map_or(0, |row| fact.stage_of_row(row) + 1).min(self.end)
            }
            rank => {
                (self.report.updated, self.report.max_rank) =
                    (self.report.updated + 1, self.report.max_rank.max(rank))
            }
        }
    }

    /// Υ = FᵀΦ.
    #[inline(always)]
    fn propagate_phi<V: Vector<Real = T>, N: Vector<Real = T>, const SMALL: bool>(
        &self,
        stage: StageMut<N>,
        upsilon: Padded<N>,
    ) {
        match upsilon.width() {
            0 => {}
            1 => gemm::multiply_vector::<N, false>(
                stage.dynamics().read_only(),
                self.phi.col_entries(0),
                upsilon,
            ),
            _ => gemm::multiply::<V, N, SMALL>(
                Product::new(stage.dynamics(), self.phi),
                upsilon,
                &mut Prefetch::none(),
            ),
        }
    }

    /// Gives Υ a column for each of the stage's rows whose penalty has changed. Returns the new rank, or `None`
    /// if there is no room for it.
    #[inline(always)]
    fn append_changed_rows<N: Vector<Real = T>>(
        &mut self,
        stage: StageMut<N>,
        room: Padded<N>,
        weights: MatMut<T>,
    ) -> Option<usize> {
        let mut rank = self.phi.width();
        while let Some((row, change)) = self.changes.next_from::<N>(stage.penalty_rows().start) {
            if IS_COMPACT && rank == room.width() {
                return None;
            }
            // A positive weight takes the place of the first negative one, which moves to the end.
            let place = (0..rank).find(|&k| change > T::ZERO && weights.get(k, 0) < T::ZERO).unwrap_or(rank);
            if place < rank {
                room.col(rank).set_scaled(room.col(place), T::ONE);
                weights.set(rank, 0, weights.get(place, 0));
            }
            write_row(stage, row - stage.penalty_rows().start, room.col(place));
            weights.set(place, 0, change);
            rank += 1;
        }
        Some(rank)
    }

    /// For a stage that has not passed the screen.
    #[inline(never)]
    fn passes_exact_checks<N: Vector<Real = T>>(&mut self, fact: FactMut<T>, j: usize) -> bool {
        if self.policy == Policy::Unguarded {
            let stage = fact.stage::<N>(j);
            let is_positive =
                |(k, pivot): (usize, T)| pivot.is_finite() && (k >= stage.dims.nu || pivot > T::TINY);
            return stage.pivots().entries(0..stage.dims.n()).iter().enumerate().all(is_positive);
        }
        // The new penalties are not yet in `fact`, so they count as large. The walk decides.
        let cancelled = self.scan.cancelled::<N>(fact, j, T::MAX_CANCELLATION);
        cancelled.and_then(|size| square_root_from::<N>(fact, j, size, T::INFINITY)).is_none()
            && input_block::examine::<N>(fact, j) == Finding::default()
    }
}

/// Whether an update of that rank beats factoring stage `j`.
#[inline(always)]
fn update_pays<N: Vector>(fact: FactMut<N::Real>, j: usize, stage: StageMut<N>, rank: usize) -> bool {
    if stage.dims.next == 0 && j > 0 {
        // A stage without dynamics is quick to factor, but the one before would have to follow.
        classical::update_pays(fact.stage::<N>(j - 1), rank)
    } else {
        classical::update_pays(stage, rank)
    }
}

/// Writes that row of the stage's G as a column.
#[inline(always)]
fn write_row<N: Vector>(stage: StageMut<N>, row: usize, column: Padded<N>) {
    if let Some(general) = row.checked_sub(stage.dims.nb) {
        column.set_scaled(stage.general_rows().col(general), N::Real::ONE);
    } else {
        let variable = stage.bound(row);
        column.fill(N::zero());
        column.set(variable / N::LANES, 0, N::zero().with_lane(variable % N::LANES, N::one()));
    }
}
