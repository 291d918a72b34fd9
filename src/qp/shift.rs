//! Factors the Newton system, with a proximal shift if it is not positive definite.

use super::columns::{Dynamics, Row, Variable};
use super::outcome::{Flow, Stop, Unsolved};
use super::solver::Solver;
use super::state::Curvature;
use super::table::largest;
use crate::real::Real;
use crate::riccati::{self, Failure, Fault};
use crate::simd::Vector;

/// The first shift, over the largest weight. It is far above the rounding errors of a singular cost, and small enough to
/// leave its other directions their full step.
const FIRST_SHIFT: [f64; 2] = [1e-10, 1e-5];
/// If they are of a much smaller scale, it falls as far as this.
const LEAST_SHIFT: [f64; 2] = [1e-14, 1e-6];
/// A shift above this, over the largest weight, is more than a singular cost needs.
pub const NEGATIVE_CURVATURE: [f64; 2] = [1e-8, 1e-3];
/// A factorization that fails is cheap, and a shift that is too large slows every step.
const GROWTH: f64 = 8.0;
/// They span 36 decades.
const MOST_TRIES: usize = 40;

impl<T: Real, N: Vector<Real = T>> Solver<'_, N> {
    /// Factors for the penalties in that column, or for none. It starts from the shift that `fact` has.
    pub fn factor(&mut self, penalties: Option<Row>) -> Flow {
        let penalties = penalties.map(|column| self.rows().read(column));
        for _ in 0..MOST_TRIES {
            match (self.wide.update)(self.fact, penalties) {
                Ok(()) => return Flow::Continue(()),
                Err(Failure::Stage(stage, Fault::NotFinite)) => {
                    return Flow::Break(Stop::Unsolved(Unsolved::NotFinite { stage }));
                }
                Err(Failure::Penalty(_) | Failure::Stage(_, Fault::Overflow)) => break,
                Err(Failure::Stage(..)) => self.raise_shift(),
            }
        }
        Flow::Break(Stop::GaveUp)
    }

    /// Makes the minimum without limits the iterate, with no forces. The curvature is positive.
    pub fn solve_without_limits(&mut self) -> Flow {
        self.drop_shift();
        self.factor(None)?;
        let (g, e) = (self.variables.read(Variable::Linear), self.dynamics.read(Dynamics::Offset));
        riccati::solve::<N>(self.problem(), Some(g), Some(e), self.variables.column(Variable::Iterate), None);
        self.multiply_rows(Variable::Iterate, Row::Value);
        self.rows().clear(Row::Force);
        (self.state.progress.has_defect, self.state.progress.tracks_lambda) = (false, false);
        Flow::Continue(())
    }

    /// Lets the next factorization try without a proximal shift, or with the least if one is needed.
    pub fn drop_shift(&mut self) {
        let least =
            if self.state.shift.is_needed { self.state.shift.floor * self.largest_weight() } else { T::ZERO };
        if self.fact.state().shift != self.state.shift.of_cost + least {
            riccati::set_shift::<N>(self.fact, self.state.shift.of_cost + least);
        }
    }

    /// For a method that starts.
    pub fn reset_floor(&mut self) {
        self.state.shift.floor = T::pick(FIRST_SHIFT);
    }

    /// Lowers the floor if the step that has just been taken, with that `length`, would have gone further but for the shift.
    /// True if it has.
    pub fn ease_shift(&mut self, length: T) -> bool {
        let is_held = length + length > T::ONE
            && !self.state.progress.is_nonconvex
            && T::of(2.0) * self.proximal_shift() * self.variables.largest(Variable::Step) > self.dual_goal();
        if is_held {
            self.state.shift.floor = (self.state.shift.floor / T::of(GROWTH)).max(T::pick(LEAST_SHIFT));
        }
        is_held
    }

    /// For a cost that is singular, but whose rounding errors let it pass for definite.
    pub fn insist_on_shift(&mut self) {
        self.state.shift.is_needed = true;
        self.state.matrices.forget();
    }

    #[cold]
    fn raise_shift(&mut self) {
        let (old, growth, weight) = (self.proximal_shift(), T::of(GROWTH), self.largest_weight());
        if old <= self.state.shift.floor * weight {
            self.state.matrices.has_convex_costs = riccati::has_convex_costs::<N>(self.fact);
        }
        let least = (self.state.shift.last / growth).max(self.state.shift.floor * weight);
        let shift = (old * growth).max(least).min(T::ONE / T::SAFE_SQUARE);
        self.state.shift.last = shift;
        riccati::set_shift::<N>(self.fact, self.state.shift.of_cost + shift);

        // Penalties only add curvature. So where the problem has been seen to be convex, only rounding asks for more.
        let matrices = &self.state.matrices;
        let may_be_negative = matches!(matrices.curvature, Curvature::Unknown) && !matrices.has_convex_costs;
        self.state.progress.is_nonconvex |= may_be_negative && shift > T::pick(NEGATIVE_CURVATURE) * weight;
    }

    /// h. It is finite and positive, also for costs that are not.
    pub fn largest_weight(&mut self) -> T {
        if self.state.matrices.largest_weight == T::ZERO {
            let (mut weight, mut before) = (self.state.shift.of_cost, None);
            for stage in self.stages() {
                if !before.replace(stage).is_some_and(|before| stage.shares_cost(before)) {
                    weight = weight.max(largest(stage.cost_entries()));
                }
            }
            let is_usable = weight > T::SAFE_SQUARE && weight.is_finite();
            self.state.matrices.are_linear = weight == T::ZERO;
            self.state.matrices.largest_weight = if is_usable { weight } else { T::ONE };
        }
        self.state.matrices.largest_weight
    }
}
