//! The course of a solve: how it starts, which method takes each step, and who takes over when one gives up.

use super::columns::{Dynamics, Row, Variable};
use super::given::Vectors;
use super::outcome::{Flow, Outcome, QpReport, Start, Stop, Unsolved, stop_if};
use super::solver::Solver;
use super::state::{Attempt, Curvature, Ending, Method};
use crate::matrix::MatMut;
use crate::real::Real;
use crate::simd::{Vector, greatest, keep_rolled, kernel};

/// If the minimum without limits misses a row by this many times its width, the cost is nearly linear.
const FAR: f64 = 1e4;
/// The same, once the augmented Lagrangian method has failed on the problem, or been spared the last one.
const FAR_AFTER_FAILURE: f64 = 1e2;
/// A cost counts as singular if its minimum is this many times as far as g/h and e.
const RUN_OFF: [f64; 2] = [1e10, 1e4];
/// Compliances serve for later matrices too, until a solve takes more steps than this. New ones cost about three.
const STEPS_WITH_OLD_COMPLIANCES: u32 = 25;

/// Where a solve finds its guess, and leaves its result.
#[derive(Clone, Copy)]
pub struct Point<T> {
    pub z: MatMut<T>,
    pub lambda: Option<MatMut<T>>,
    pub y: MatMut<T>,
}

impl<T: Real, N: Vector<Real = T>> Solver<'_, N> {
    #[inline(never)]
    pub fn solve(&mut self, vectors: &Vectors<T>, start: Start, point: &Point<T>) -> Outcome {
        let goes_on = self.state.ending == Ending::Interrupted
            && start == Start::Warm
            && self.has_loaded(vectors)
            && self.has_written(point.y.read_only());
        let last_steps = core::mem::take(&mut self.state.progress.steps);

        let mut flow =
            if goes_on { Flow::Continue(()) } else { self.start(vectors, start, point, last_steps) };
        let result = loop {
            flow = match flow {
                Flow::Continue(()) if self.state.progress.steps >= self.state.step_limit => {
                    break Err(Unsolved::StepLimit);
                }
                Flow::Continue(()) => self.step(),
                Flow::Break(Stop::GaveUp) => self.hand_over(),
                Flow::Break(Stop::Ray) => self.seek_feasible_point(),
                // What has been solved is the search for a feasible point.
                Flow::Break(Stop::Solved) if self.state.shift.of_cost > T::ZERO => {
                    break Err(Unsolved::Unbounded);
                }
                Flow::Break(Stop::Solved) => break Ok(()),
                Flow::Break(Stop::Unsolved(reason)) => break Err(reason),
            };
        };
        Outcome { report: self.end(result, point), unsolved: result.err() }
    }

    fn start(&mut self, vectors: &Vectors<T>, start: Start, point: &Point<T>, last_steps: u32) -> Flow {
        self.load(vectors);
        let (was_nonconvex, curvature) = (self.state.progress.is_nonconvex, self.state.matrices.curvature);
        if self.state.shift.of_cost > T::ZERO || self.state.shift.is_needed {
            self.set_shift_of_cost(T::ZERO);
        }
        self.reset_floor();
        let progress = &mut self.state.progress;
        (progress.attempt, progress.methods_used) = (Attempt::First, 0);
        progress.is_nonconvex = curvature == Curvature::Negative;
        progress.begin(Method::Unconstrained);
        match start {
            Start::Cold => self.rows().clear(Row::Multiplier),
            _ if self.state.ending == Ending::Inside && self.has_written(point.y.read_only()) => {}
            _ => self.load_multipliers(point.y.read_only()),
        }
        if start == Start::Shifted {
            self.shift_multipliers();
        }
        if !core::mem::take(&mut self.state.matrices.are_new) && self.suits_active_set(start == Start::Cold) {
            self.try_active_set(last_steps)?;
        }
        if start == Start::Cold {
            return Flow::Continue(());
        }

        if !self.state.matrices.has_compliances || last_steps > STEPS_WITH_OLD_COMPLIANCES {
            self.survey()?;
        }
        // A convex problem has no use for a guess of z. In another, it says which local minimum is wanted.
        if was_nonconvex || self.state.progress.is_nonconvex {
            self.go_to(point.z.read_only(), start == Start::Shifted);
        } else {
            self.go_to_origin();
        }
        self.start_lagrangian(true);
        Flow::Continue(())
    }

    fn step(&mut self) -> Flow {
        match self.state.progress.method {
            Method::Unconstrained | Method::ActiveSet => self.unconstrained_step(),
            Method::Lagrangian => self.lagrangian_step(),
            Method::Interior => self.interior_step(),
        }
    }

    /// Goes to the minimum without limits, if there is one. Unless that is the solution, picks the method for this attempt.
    fn unconstrained_step(&mut self) -> Flow {
        self.survey()?;
        self.state.shift.last = self.state.shift.unconstrained;
        let curvature = self.state.matrices.curvature;
        let has_failed = self.state.prefers_interior || self.state.progress.attempt == Attempt::Fallback;
        let mut is_nearly_linear = curvature == Curvature::Singular;
        if curvature == Curvature::Positive {
            self.solve_without_limits()?;
            self.state.progress.count_step();
            let error = self.row_errors(Row::Value).own_error;
            stop_if(error <= self.primal_goal() && self.check(), Stop::Solved)?;
            if self.has_run_off() {
                self.insist_on_shift();
                return self.start_afresh();
            }
            self.variables.clear(Variable::Gradient);
            is_nearly_linear = self.widest_miss() > T::of(if has_failed { FAR_AFTER_FAILURE } else { FAR });
        } else {
            self.go_to_origin();
        }

        // A cost that is only singular may well suit a warm start, until one has failed.
        self.state.prefers_interior = is_nearly_linear
            && (curvature == Curvature::Positive || self.state.matrices.are_linear || has_failed);

        let attempt = &mut self.state.progress.attempt;
        match *attempt {
            Attempt::First if is_nearly_linear => *attempt = Attempt::Fallback,
            Attempt::Fallback if curvature == Curvature::Negative => *attempt = Attempt::LastResort,
            _ => {}
        }
        if *attempt == Attempt::Fallback {
            if is_nearly_linear {
                self.go_to_origin();
            }
            self.start_interior();
        } else {
            self.rows().clear(Row::Multiplier);
            self.start_lagrangian(false);
        }
        Flow::Continue(())
    }

    /// Whether the iterate is so large that only a curvature as small as rounding errors explains it.
    fn has_run_off(&mut self) -> bool {
        let (size, pull) =
            (self.variables.largest(Variable::Iterate), self.variables.largest(Variable::Linear));
        let explained = T::pick(RUN_OFF) * self.dynamics.largest(Dynamics::Offset);
        size > explained && (size - explained) * self.largest_weight() > T::pick(RUN_OFF) * pull
    }

    /// The most widths by which the iterate misses a row that has two limits.
    fn widest_miss(&self) -> T {
        let (tables, rows) = (self.tables, self.rows());
        kernel!(N, {
            let mut widths = N::zero();
            for i in 0..rows.vectors() {
                keep_rolled();
                let (value, (lower, upper)) = (rows.get(Row::Value, i), tables.bounds(i));
                let violation = (value - upper).max(lower - value).max(N::zero());
                widths = widths.max((violation / (upper - lower)).keep(lower.less(upper)));
            }
            greatest(widths)
        })
    }

    /// Begins the next attempt.
    fn hand_over(&mut self) -> Flow {
        self.state.progress.attempt = match self.state.progress.attempt {
            Attempt::First => Attempt::Fallback,
            Attempt::Fallback => Attempt::LastResort,
            Attempt::LastResort => return Flow::Break(Stop::Unsolved(Unsolved::OutOfReach)),
        };
        if self.state.progress.attempt == Attempt::LastResort
            && self.state.matrices.curvature == Curvature::Singular
        {
            self.insist_on_shift();
        }
        self.start_afresh()
    }

    /// A ray shows that the problem is unbounded only if it is feasible. A strictly convex cost has a minimum just then.
    fn seek_feasible_point(&mut self) -> Flow {
        let beyond_negative = T::of(4.0) * self.state.shift.unconstrained.max(self.proximal_shift());
        let shift = self.largest_weight().max(beyond_negative).max(self.variables.largest(Variable::Linear));
        self.set_shift_of_cost(self.state.shift.of_cost + shift);
        self.state.progress.attempt = Attempt::First;
        self.start_afresh()
    }

    fn set_shift_of_cost(&mut self, shift: T) {
        (self.state.shift.of_cost, self.state.shift.is_needed) = (shift, false);
        self.drop_shift();
        self.state.matrices.forget();
        self.state.matrices.has_compliances = false;
    }

    fn start_afresh(&mut self) -> Flow {
        self.clear_work();
        self.reset_floor();
        self.state.progress.begin(Method::Unconstrained);
        Flow::Continue(())
    }

    /// Writes the iterate, or zeros if that is not finite.
    fn end(&mut self, result: Result<(), Unsolved>, point: &Point<T>) -> QpReport {
        self.state.ending = match result {
            Ok(()) if self.state.progress.method == Method::Interior => Ending::Inside,
            Err(Unsolved::StepLimit) => Ending::Interrupted,
            _ => Ending::Other,
        };
        if self.state.ending == Ending::Inside {
            self.drop_tiny_forces();
        } else if result.is_err() {
            self.measure_unsolved();
        }
        point.z.copy_from(self.variables.read(Variable::Iterate));
        point.y.copy_from(self.rows().read(Row::Force));
        if let Some(lambda) = point.lambda {
            lambda.copy_from(self.dynamics.read(Dynamics::Multiplier));
        }
        if result.is_err() && self.state.ending != Ending::Interrupted {
            self.clear_work();
        }

        let (progress, figures) = (&self.state.progress, self.state.figures);
        QpReport {
            steps: progress.steps as usize,
            nonconvex: progress.is_nonconvex,
            objective: figures.objective.to_f64(),
            primal_residual: figures.primal_residual.to_f64(),
            dual_residual: figures.dual_residual.to_f64(),
        }
    }

    /// Gives a finite iterate its λ and its figures, for the caller's own cost.
    #[cold]
    fn measure_unsolved(&mut self) {
        if !(self.variables.largest(Variable::Iterate) + self.rows().largest(Row::Force)).is_finite() {
            self.clear_work();
            self.state.ending = Ending::Other;
        }
        let shift = core::mem::replace(&mut self.state.shift.of_cost, T::ZERO);
        self.check();
        self.state.shift.of_cost = shift;
        if !self.dynamics.largest(Dynamics::Multiplier).is_finite() {
            self.dynamics.clear(Dynamics::Multiplier);
        }
    }
}
