//! The proximal augmented Lagrangian method, with semismooth Newton steps: the QPALM-OCP of arXiv 2503.15372.
//!
//! Between its steps only a few rows change their piece, so each factorization is a low-rank update of the last.

mod inner;
mod line_search;
mod outer;
mod pieces;

use super::columns::{Row, Variable};
use super::outcome::{Flow, Stop, stop_if};
use super::solver::Solver;
use super::state::{Attempt, Method};
use crate::real::Real;
use crate::simd::Vector;
use line_search::Search;
use outer::{Growth, Residuals};

/// The first κ, of the penalties σ = κ/c. Without a guess, soft penalties let many rows find their pieces in one step. With
/// one, few rows have to, and stiff penalties save outer steps.
const COLD_PENALTY: f64 = 10.0;
const WARM_PENALTY: [f64; 2] = [1e3, 1e2];
/// The largest κ. Beyond it the steps lose digits, which only the last resort puts up with.
const MOST_PENALTY: [f64; 2] = [1e9, 1e4];
const MOST_PENALTY_AT_LAST: [f64; 2] = [1e14, 1e6];
/// A row whose residual has not fallen to this share gets a higher penalty: the worst row by this factor.
const ENOUGH_DECREASE: f64 = 0.1;
const GROWTH: f64 = 100.0;
/// In the first outer steps, a minimization ends once its error is this share of the move of the multipliers, both squared.
/// Later ones are exact, which the proof of convergence needs.
const INEXACTNESS: f64 = 0.01;
const INEXACT_OUTER_STEPS: u32 = 12;
/// After this many steps, the interior-point method is likely to be quicker on a convex problem, even from a cold start.
const MOST_FIRST_STEPS: u32 = 50;
/// On a nearly linear one it is, unless the guess names just the right rows.
const MOST_STEPS_IF_LINEAR: u32 = 3;
/// The outer steps in which the error must halve. By then every penalty that matters is at its largest.
const MOST_STALLED_STEPS: u32 = 40;

/// What a Newton step has left.
struct Minimization<T> {
    /// An estimate of its distance from the minimum, squared, in the units of the cost.
    error: T,
    /// The largest entry of the gradient.
    gradient: T,
    /// Without a switch, a step has reached the minimum of the proximal problem, as far as rounding lets it.
    has_switched: bool,
}

impl<T: Real, N: Vector<Real = T>> Solver<'_, N> {
    /// Starts from the iterate, which has no forces yet, and from `Row::Multiplier`.
    pub fn start_lagrangian(&mut self, is_warm: bool) {
        // A warm start skips the first growth, since its penalties are high already.
        let (kappa, last_residual) =
            if is_warm { (T::pick(WARM_PENALTY), T::INFINITY) } else { (T::of(COLD_PENALTY), T::ZERO) };
        self.place_rows(kappa, last_residual);
        self.begin(Method::Lagrangian);
        let own = &mut self.state.lagrangian;
        (own.outer_steps, own.stalled_steps, own.has_old_pieces, own.drops_shift) = (0, 0, false, true);
        (own.least_error, own.last_residual) = (T::INFINITY, T::INFINITY);
    }

    /// One Newton step, and an outer step if that has ended a minimization.
    pub fn lagrangian_step(&mut self) -> Flow {
        let progress = &self.state.progress;
        let most = if self.state.prefers_interior { MOST_STEPS_IF_LINEAR } else { MOST_FIRST_STEPS };
        let may_hand_over = progress.attempt == Attempt::First && !progress.is_nonconvex;
        stop_if(may_hand_over && progress.own_steps >= most, Stop::GaveUp)?;

        let Minimization { error, gradient, has_switched } = self.newton_step()?;
        stop_if(!gradient.is_finite(), Stop::GaveUp)?;
        let is_near = || {
            self.state.lagrangian.outer_steps < INEXACT_OUTER_STEPS
                && error <= T::of(INEXACTNESS) * self.pending_move()
        };
        if !has_switched || gradient + gradient <= self.dual_goal() || is_near() {
            self.outer_step(gradient)?;
        }
        Flow::Continue(())
    }

    fn newton_step(&mut self) -> Flow<Minimization<T>> {
        if self.state.lagrangian.drops_shift {
            self.drop_shift();
        }
        self.factor(Some(Row::Slope))?;
        self.state.progress.count_step();
        self.find_direction(Variable::Gradient);

        let shift = self.proximal_shift();
        let Search { length, switches, descent } = self.search();
        self.advance(length);
        self.rows().add_products(Row::Force, length, Row::Slope, Row::ValueStep);
        let jumps = self.switch_pieces(switches);
        (self.state.lagrangian.has_old_pieces, self.state.lagrangian.drops_shift) = (false, switches == 0);

        let is_held_by_shift =
            || T::of(2.0) * shift * self.variables.dot(Variable::Step, Variable::Step) > descent;
        if shift > T::ZERO && descent > T::ZERO && is_held_by_shift() {
            self.state.lagrangian.drops_shift |= self.ease_shift(length);
            stop_if(self.has_found_ray(T::ZERO), Stop::Ray)?;
        }
        let (left, is_stationary) = (T::ONE - length, switches == 0 && shift == T::ZERO);
        Flow::Continue(Minimization {
            error: left * left * descent + jumps.unwrap_or(T::ZERO),
            gradient: if is_stationary { T::ZERO } else { self.variables.largest(Variable::Gradient) },
            has_switched: jumps.is_some(),
        })
    }

    /// Ends a minimization, which has left a `gradient` of that size.
    fn outer_step(&mut self, gradient: T) -> Flow {
        let (residuals, goal) = (self.update_multipliers(), self.primal_goal());
        if residuals.error > goal {
            let own = &self.state.lagrangian;
            if own.stalled_steps > 0 && residuals.largest > T::of(0.5) * own.last_residual {
                self.test_feasibility(goal)?;
            }
            self.raise_penalties(self.growth(residuals, goal));
        } else if gradient + gradient <= self.dual_goal() {
            self.finish()?;
        }
        self.renew_forces();

        let error = (residuals.error / goal).max(gradient / self.dual_goal());
        // Where the cost curves down, the gradient grows for as long as the iterate gains.
        let is_sliding = self.state.progress.is_nonconvex
            && self.proximal_shift() > T::ZERO
            && gradient > self.dual_goal();
        let own = &mut self.state.lagrangian;
        (own.outer_steps, own.last_residual) = (own.outer_steps.saturating_add(1), residuals.largest);
        own.has_old_pieces = true;
        own.stalled_steps += u32::from(!is_sliding);
        if error + error < own.least_error {
            (own.least_error, own.stalled_steps) = (error, 0);
        }
        stop_if(own.stalled_steps > MOST_STALLED_STEPS || !residuals.error.is_finite(), Stop::GaveUp)
    }

    fn growth(&self, residuals: Residuals<T>, goal: T) -> Growth<T> {
        let is_last = self.state.progress.attempt == Attempt::LastResort;
        Growth {
            goal,
            share: T::of(ENOUGH_DECREASE),
            factor: T::of(GROWTH) / residuals.largest_scaled.max(T::TINY.sqrt()),
            most: T::pick(if is_last { MOST_PENALTY_AT_LAST } else { MOST_PENALTY }),
        }
    }
}
