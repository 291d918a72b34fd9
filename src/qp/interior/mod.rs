//! Mehrotra's predictor-corrector method, for convex problems.
//!
//! Each step factors afresh, but their number hardly depends on the problem. It takes over where the augmented Lagrangian
//! method would have to move hundreds of rows, a few in each step.

mod newton;
mod start;

use super::columns::{Dynamics, Row, Variable};
use super::outcome::{Flow, Stop, stop_if};
use super::solver::Solver;
use super::state::{Curvature, Method};
use crate::real::Real;
use crate::simd::Vector;
use newton::{Aim, Lengths};
use start::Centre;

/// From the minimum without limits, μ starts at this share of the cost of the worst violation.
const FIRST_MU: f64 = 0.1;
/// A nearly linear problem has no such minimum, and its compliances say little, so none counts as more than 1. It starts
/// from z = 0. Its slacks are at least this share of the largest error there, and μ is that error times the largest entry
/// of g. Neither counts as less than 1, since a start that is too small costs many more steps than one that is too large.
const FIRST_SLACK: f64 = 0.3;
/// Over the compliance, how far a side yields to a unit force. It bounds the penalties, and so what a step loses to rounding.
const GIVE: [f64; 2] = [1e-12, 1e-6];
/// The same for an equality, which may depend on others. Each step leaves about this share of its error.
const GIVE_OF_EQUALITY: [f64; 2] = [1e-8, 1e-4];
/// Limits that can hardly be met need huge multipliers. For them both gives fall by this factor, up to this many times.
const STIFFENING: f64 = 10.0;
const MOST_STIFFENINGS: u32 = 4;
/// The least target, over the tolerance. A lower one would only make the penalties larger.
const LEAST_TARGET: f64 = 0.1;
/// A corrector that raises μ by this factor gives way to a step without the second-order term.
const HARMFUL_RISE: f64 = 2.0;
/// The share of the way to the boundary that a step goes: more when the target is far below μ.
const FRACTION: [f64; 2] = [0.9995, 0.995];
const MOST_FRACTION: [f64; 2] = [0.99999, 0.999];
/// If so many steps in a row leave this share of the violation, the limits may conflict, and the certificate is worth a try.
const STALLED_STEPS: u32 = 2;
const STALLED: f64 = 0.9;
/// A step along a ray soon is longer than this. Shorter ones are not worth the test.
const LONG_STEP: [f64; 2] = [1e5, 1e3];
/// A problem that it can solve takes 10 to 30.
const MOST_STEPS: u32 = 100;

impl<T: Real, N: Vector<Real = T>> Solver<'_, N> {
    /// Starts from the iterate, which has no forces yet. That is the minimum without limits, or z = 0.
    pub fn start_interior(&mut self) {
        let (give, give_of_equality) = (T::pick(GIVE), T::pick(GIVE_OF_EQUALITY));
        let (mu, slack, most_compliance) = if self.state.progress.has_defect {
            let violation = self.row_errors(Row::Value).violation;
            let error = violation.max(self.dynamics.largest(Dynamics::Defect)).max(T::ONE);
            let mu = error * self.variables.largest(Variable::Linear).max(T::ONE);
            (mu, Some(T::of(FIRST_SLACK) * error), T::ONE)
        } else {
            let mu = T::of(FIRST_MU) * self.largest_violation_cost();
            (mu.max(self.primal_goal() / T::of(LEAST_TARGET)), None, T::INFINITY)
        };
        let pairs = self.place_barriers(Centre { mu, slack, most_compliance, give, give_of_equality });
        let own = &mut self.state.interior;
        (own.mu, own.pairs, own.violation, own.stiffenings) = (mu, pairs.max(T::ONE), T::INFINITY, 0);
        self.begin(Method::Interior);
    }

    pub fn interior_step(&mut self) -> Flow {
        stop_if(self.state.progress.own_steps >= MOST_STEPS, Stop::GaveUp)?;
        self.weigh_barriers();
        self.drop_shift();
        self.factor(Some(Row::Slope))?;
        self.state.progress.count_step();

        let (mu, goal) = (self.state.interior.mu, self.primal_goal());
        let predicted = self.mu_within(self.direction(Aim { target: T::ZERO, is_second_order: false }));
        let share = predicted / mu.max(T::TINY);
        let target = (mu * share * share * share).max(T::of(LEAST_TARGET) * goal);
        let mut reach = self.direction(Aim { target, is_second_order: true });
        if self.mu_within(reach) > T::of(HARMFUL_RISE) * mu {
            reach = self.direction(Aim { target, is_second_order: false });
        }

        let fraction = (T::ONE - target / mu).min(T::pick(MOST_FRACTION)).max(T::pick(FRACTION));
        let lengths = reach.shortened(fraction);
        let defect =
            if self.state.progress.has_defect { self.dynamics.largest(Dynamics::Defect) } else { T::ZERO };
        self.move_by(lengths);
        self.look_for_the_end(goal, defect)
    }

    /// Finds the Newton direction for that aim, and how far it leads before it reaches the boundary.
    fn direction(&self, aim: Aim<T>) -> Lengths<T> {
        self.aim_barriers(aim);
        self.variables.copy(Variable::Gradient, Variable::Step);
        self.add_rows(Row::Work, Variable::Step);
        self.find_direction(Variable::Step);
        self.complete_direction()
    }

    /// μ after a full step, or at the boundary if that comes first.
    fn mu_within(&self, reach: Lengths<T>) -> T {
        self.mu_after(reach.shortened(T::ONE))
    }

    fn move_by(&mut self, lengths: Lengths<T>) {
        self.state.interior.mu = self.mu_after(lengths);
        self.advance(lengths.primal);
        self.advance_barriers(lengths);
        if lengths.dual != lengths.primal {
            self.rows().combine(T::ZERO, Row::CheckedValue, lengths.dual - lengths.primal, Row::Work);
            self.add_rows(Row::CheckedValue, Variable::Gradient);
        }
        if self.proximal_shift() > T::ZERO {
            self.ease_shift(lengths.primal);
        }
    }

    /// After a step that was to mend a `defect` of that size.
    fn look_for_the_end(&mut self, goal: T, defect: T) -> Flow {
        let (gradient, rows) = (self.variables.largest(Variable::Gradient), self.row_errors(Row::Value));
        stop_if(!(gradient + rows.error + self.state.interior.mu).is_finite(), Stop::GaveUp)?;
        let own = &mut self.state.interior;
        let has_stalled = rows.violation > goal.max(T::of(STALLED) * own.violation);
        (own.violation, own.stalled_steps) =
            (rows.violation, if has_stalled { own.stalled_steps + 1 } else { 0 });
        if rows.own_error <= goal && gradient <= self.dual_goal() {
            self.finish()?;
        } else if self.state.matrices.curvature == Curvature::Singular
            && self.variables.largest(Variable::Step) > T::pick(LONG_STEP)
        {
            stop_if(self.has_found_ray(defect), Stop::Ray)?;
            // A barrier pushes a variable that costs nothing ever faster, unless a shift holds it.
            self.state.shift.is_needed = true;
        } else if self.state.interior.stalled_steps >= STALLED_STEPS {
            self.test_feasibility(goal)?;
            self.stiffen_at_the_end(goal);
        }
        Flow::Continue(())
    }

    /// For a violation that has stalled. Once μ is within the `goal`, that is because the rows give way.
    fn stiffen_at_the_end(&mut self, goal: T) {
        let (rows, own) = (self.rows(), &mut self.state.interior);
        if own.mu <= goal && own.stiffenings < MOST_STIFFENINGS {
            own.stiffenings += 1;
            rows.combine(T::of(1.0 / STIFFENING), Row::Give, T::ZERO, Row::Give);
            rows.combine(T::of(STIFFENING), Row::Penalty, T::ZERO, Row::Penalty);
        }
    }
}

impl<T: Real> Lengths<T> {
    /// That fraction of each, but no more than a full step.
    fn shortened(self, fraction: T) -> Self {
        Self { primal: (fraction * self.primal).min(T::ONE), dual: (fraction * self.dual).min(T::ONE) }
    }
}
