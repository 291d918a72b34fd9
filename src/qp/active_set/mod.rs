//! A dual active-set method, for matrices that stay the same from solve to solve.
//!
//! It works on the multipliers of the few rows that are at their limits, so a step is an update of a small Cholesky factor
//! and takes no pass over the stages. Where it is not sure to be quick, it yields to the other methods.

mod cache;
mod working_set;

use super::columns::{Limit, Row, Side, Variable};
use super::layout::CACHED_ROWS;
use super::outcome::{Flow, Stop, stop_if};
use super::solver::Solver;
use super::state::{Curvature, Method};
use crate::real::Real;
use crate::simd::{Vector, greatest, keep_rolled, kernel};
use cache::{Cache, superpose};
use working_set::{Piece, WorkingSet};

/// It cannot be interrupted, so it runs only if the step limit leaves as many again for the other methods.
const MOST_STEPS: u32 = 100;
/// If a guess names more rows than this that have no response yet, it finds only a ration of them, and yields. That spreads
/// their cost over several samples.
const MOST_MISSING: usize = 32;
const RATION: usize = 16;
/// With a member for every so many variables, the factor costs more than a Newton step does. So if one step was enough for
/// the last solve, it yields.
const VARIABLES_PER_MEMBER: usize = 8;
/// Members that give way by this many tolerances are likely to conflict.
const MOST_GIVE: f64 = 100.0;
/// If they give way by more than this many at the end, one more step makes up for it.
const NEGLIGIBLE_GIVE: f64 = 0.01;

impl<'a, T: Real, N: Vector<Real = T>> Solver<'a, N> {
    /// Whether to try it on matrices that the last solve has had too. A cold start may need every row.
    pub fn suits_active_set(&self, is_cold: bool) -> bool {
        let rows = self.fact.totals().penalties;
        !crate::IS_COMPACT
            && self.state.step_limit > 2 * MOST_STEPS
            && rows > 0
            && (!is_cold || rows <= CACHED_ROWS)
    }

    /// Starts from the rows that `Row::Multiplier` names. If it yields, that is as it was.
    #[inline(never)]
    pub fn try_active_set(&mut self, last_steps: u32) -> Flow {
        self.survey()?;
        if self.state.matrices.curvature != Curvature::Positive {
            return Flow::Continue(());
        }
        let room = self.room();
        let (cache, mut set) = (Cache::open(self, &room), WorkingSet::new(self.tables, &room));
        let is_crowded =
            |set: &WorkingSet<N>| set.rows().len() * VARIABLES_PER_MEMBER > self.fact.totals().variables;
        if !self.enter_guess(&mut set) || last_steps == 1 && is_crowded(&set) {
            return Flow::Continue(());
        }
        self.state.progress.begin(Method::ActiveSet);
        self.solve_without_limits()?;
        if self.fetch_members(cache, &set) && set.factor(cache).is_ok() && self.find_members(cache, &mut set)
        {
            self.apply_forces(cache, &set);
            stop_if(self.check(), Stop::Solved)?;
        }
        self.state.progress.begin(Method::Unconstrained);
        Flow::Continue(())
    }

    /// The loop of the method. True once every row is within its limits or a member.
    fn find_members(&mut self, cache: Cache<N>, set: &mut WorkingSet<N>) -> bool {
        let (rows, goal) = (self.rows(), T::of(0.5) * self.primal_goal());
        let mut has_made_up = false;
        while self.state.progress.own_steps < MOST_STEPS {
            self.state.progress.count_step();
            if let Some(blocking) = set.advance() {
                if set.move_on(cache, blocking).is_err() {
                    return false;
                }
                continue;
            }
            let values = rows.padded(Row::CheckedValue);
            superpose(rows.padded(Row::Value), cache.of_values, set.slots(), set.multipliers(), values);
            let Some((row, side)) = self.worst_violation(goal) else {
                if core::mem::replace(&mut has_made_up, true) || !set.gives_way(T::of(NEGLIGIBLE_GIVE) * goal)
                {
                    return true;
                }
                set.make_up_for_give();
                continue;
            };
            if set.is_full() || set.gives_way(T::of(MOST_GIVE) * goal) {
                return false;
            }
            let slot = cache.fetch(self, row);
            let is_beyond = self.tables.limits(side).entry(Limit::Linear, row) == T::ZERO;
            set.enter(row, Piece { side, is_beyond }, T::ZERO);
            set.append(cache, slot);
        }
        false
    }

    /// False if they are too many.
    fn enter_guess(&self, set: &mut WorkingSet<N>) -> bool {
        let (tables, rows) = (self.tables, self.rows());
        kernel!(N, {
            for i in 0..rows.vectors() {
                keep_rolled();
                let mut lanes = N::bits(N::zero().less(rows.get(Row::Multiplier, i).abs()));
                while lanes != 0 {
                    let row = i * N::LANES + lanes.trailing_zeros() as usize;
                    lanes &= lanes - 1;
                    let multiplier = rows.entry(Row::Multiplier, row);
                    let (side, limits) = (Side::of(multiplier), tables.limits(Side::of(multiplier)));
                    if set.is_full() {
                        return false;
                    } else if limits.entry(Limit::Bound, row).is_finite() {
                        set.enter(
                            row,
                            Piece { side, is_beyond: multiplier.abs() > limits.entry(Limit::Linear, row) },
                            multiplier,
                        );
                    }
                }
            }
            true
        })
    }

    /// Gives the members their slots. False if too many lack one.
    fn fetch_members(&mut self, cache: Cache<N>, set: &WorkingSet<N>) -> bool {
        let missing =
            || set.rows().iter().map(|row| row.get() as usize).filter(|&row| cache.slot(row).is_none());
        if missing().count() > MOST_MISSING {
            missing().take(RATION).for_each(|row| _ = cache.fetch(self, row));
            return false;
        }
        set.rows()
            .iter()
            .zip(set.slots())
            .for_each(|(row, slot)| slot.set(cache.fetch(self, row.get() as usize) as u32));
        true
    }

    /// Of the rows that are no members and miss a limit by more than the `goal`, that with the largest violation²/c.
    fn worst_violation(&self, goal: T) -> Option<(usize, Side)> {
        let (tables, rows, relative) = (self.tables, self.rows(), self.relative_goal());
        kernel!(N, {
            let (mut worst, mut found) = (T::ZERO, None);
            for i in 0..rows.vectors() {
                keep_rolled();
                let (value, (lower, upper)) = (rows.get(Row::CheckedValue, i), tables.bounds(i));
                let violation =
                    (value - upper).max(lower - value).keep(rows.get(Row::Piece, i).equal(N::zero()));
                let counts = N::splat(relative).mul_add(value.abs(), N::splat(goal)).less(violation);
                if N::bits(counts) != 0 {
                    let cost = (violation * violation / rows.get(Row::Compliance, i)).keep(counts);
                    if N::bits(N::splat(worst).less(cost)) != 0 {
                        worst = greatest(cost);
                        found = N::bits(cost.equal(N::splat(worst)))
                            .checked_ilog2()
                            .map(|lane| i * N::LANES + lane as usize);
                    }
                }
            }
            let is_above = |row| {
                rows.entry(Row::CheckedValue, row) > tables.limits(Side::Upper).entry(Limit::Bound, row)
            };
            found.map(|row| (row, if is_above(row) { Side::Upper } else { Side::Lower }))
        })
    }

    /// Moves the iterate from the minimum without limits to that with the members' forces.
    fn apply_forces(&self, cache: Cache<N>, set: &WorkingSet<N>) {
        if !set.rows().is_empty() {
            let z = self.variables.padded(Variable::Iterate);
            superpose(z, cache.of_variables, set.slots(), set.multipliers(), z);
        }
        for (row, force) in set.rows().iter().zip(set.multipliers().col_entries(0).iter()) {
            self.rows().set_entry(Row::Force, row.get() as usize, force);
        }
    }
}
