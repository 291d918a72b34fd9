//! The certificate that no point meets the hard limits.
//!
//! Take weights w for the rows, positive on upper limits and negative on lower ones. Every feasible z has wᵀGz ≤ wᵀ·limits.
//! For any λ, and every z that meets the dynamics, wᵀGz is λᵀe + rᵀz, with the residual r of the adjoint recursion. If the
//! least value of that, over a box that holds z, exceeds wᵀ·limits, there is no feasible z (Farkas' lemma).
//!
//! When a problem is infeasible, the multipliers of both methods grow along such a w.

use super::columns::{Dynamics, Limit, Row, Side, Variable};
use super::outcome::{Flow, Stop, Unsolved};
use super::rows::norm_of_row;
use super::solver::Solver;
use super::state::Attempt;
use crate::real::Real;
use crate::riccati::{self, Multipliers, Outline};
use crate::simd::{Vector, keep_rolled, kernel, total};

/// r is never exactly zero. On a variable that has no bound, it must be below this share of the terms of Gᵀw.
const NEGLIGIBLE: [f64; 2] = [1e-10, 2e-5];
/// Such a variable is taken to be within this many times the size of the iterate. Beyond that, rounding alone would hide a
/// small conflict.
const RADIUS: [f64; 2] = [1e7, 1e4];
/// A smaller radius will do once the last resort has stalled for this many outer steps. Its largest penalties have then
/// taken the iterate as far as they can.
const LAST_RADIUS: [f64; 2] = [1e7, 1e2];
const STALLED_STEPS: u32 = 8;
/// In ε times the sum of the magnitudes of its terms: the rounding errors of the gap.
const ROUNDING: f64 = 16.0;
/// Each projection is one solve, and divides r by about the κ of the penalties.
const MOST_PROJECTIONS: usize = 4;
/// With a larger r than this after the first, over the terms of Gᵀw, the weights are not near a certificate.
const PROMISING: f64 = 0.1;

/// A sum, and that of the magnitudes of its terms.
#[derive(Clone, Copy)]
struct Gap<T> {
    sum: T,
    magnitude: T,
}

impl<T: Real> Gap<T> {
    fn add(&mut self, term: T) {
        (self.sum, self.magnitude) = (self.sum + term, self.magnitude + term.abs());
    }
}

impl<T: Real, N: Vector<Real = T>> Solver<'_, N> {
    /// Stops if the weights in `Row::Work` lead to a proof that some limit must be missed by more than the `tolerance`.
    /// `fact` is factored for `Row::Slope`. It spoils the step.
    #[inline(never)]
    pub fn test_feasibility(&self, tolerance: T) -> Flow {
        let mut residual = self.test_weights(Multipliers::Wanted, tolerance)?;
        self.drop_weights_without_limit(Row::Work);
        for round in 0..MOST_PROJECTIONS {
            self.project_weights();
            let before = core::mem::replace(&mut residual, self.test_weights(Multipliers::Given, tolerance)?);
            if residual > if round == 0 { T::of(PROMISING) } else { T::of(0.5) * before } {
                break;
            }
        }
        Flow::Continue(())
    }

    /// Lets the penalized rows take up the force of the weights, which leaves in r only what the cost takes up. The solve
    /// also gives a λ that unstable dynamics do not spoil.
    fn project_weights(&self) {
        let (rows, step) = (self.rows(), self.variables.column(Variable::Step));
        self.variables.clear(Variable::Step);
        self.add_rows(Row::Work, Variable::Step);
        let lambda = self.dynamics.column(Dynamics::MultiplierStep);
        riccati::solve::<N>(self.problem(), Some(step.read_only()), None, step, Some(lambda));
        self.multiply_rows(Variable::Step, Row::CheckedValue);
        rows.add_products(Row::Work, T::ONE, Row::Slope, Row::CheckedValue);
    }

    /// Gives the size of r where it meets no bound, over the terms of Gᵀw.
    fn test_weights(&self, multipliers: Multipliers, tolerance: T) -> Flow<T> {
        let (variables, dynamics) = (self.variables, self.dynamics);
        self.rows().copy(Row::Work, Row::CheckedValue);
        self.drop_bounds_on_inputs(Row::CheckedValue);
        let (mut gap, weight) = self.drop_weights_without_limit(Row::CheckedValue);
        variables.clear(Variable::Work);
        self.add_rows(Row::CheckedValue, Variable::Work);
        let (terms, mut unbounded) = (self.largest_term(Row::CheckedValue), T::ZERO);
        let (r, lambda) = (variables.column(Variable::Work), dynamics.column(Dynamics::MultiplierStep));
        riccati::adjoint::<N>(self.problem(), r.read_only(), lambda, multipliers, r);
        for (i, lambda) in lambda.col_entries(0).iter().enumerate() {
            gap.add(lambda * dynamics.entry(Dynamics::Offset, i));
        }

        self.write_box(tolerance)?;
        let is_last = self.state.progress.attempt == Attempt::LastResort
            && self.state.lagrangian.stalled_steps >= STALLED_STEPS;
        let radius = T::pick(if is_last { LAST_RADIUS } else { RADIUS })
            * (T::ONE + variables.largest(Variable::Iterate));
        for (k, r) in r.col_entries(0).iter().enumerate() {
            let [lower, upper] = [Variable::Product, Variable::Step].map(|end| variables.entry(end, k));
            let end = if r > T::ZERO {
                lower.max(upper.min(T::ZERO) - radius)
            } else {
                upper.min(lower.max(T::ZERO) + radius)
            };
            gap.add(r * end - tolerance * r.abs());
            if end != lower && end != upper {
                unbounded = unbounded.max(r.abs());
            }
        }
        let least_gap = tolerance * weight + T::of(ROUNDING) * T::EPSILON * gap.magnitude;
        if gap.sum > least_gap && unbounded <= T::pick(NEGLIGIBLE) * terms {
            return Flow::Break(self.blame(self.heaviest_row()));
        }
        Flow::Continue(unbounded / terms.max(T::TINY))
    }

    /// Of Gᵀw.
    fn largest_term(&self, weights: Row) -> T {
        let mut largest = T::ZERO;
        for stage in self.stages() {
            let weights = self.rows().read(weights).col_entries(0).part(stage.rows());
            for (i, weight) in weights.iter().enumerate().filter(|&(_, weight)| weight != T::ZERO) {
                largest = largest.max(weight.abs() * norm_of_row(stage, i));
            }
        }
        largest
    }

    /// The box takes their place, and does so with the best weights.
    fn drop_bounds_on_inputs(&self, weights: Row) {
        for stage in self.stages() {
            for i in (0..stage.dims().nb).filter(|&i| stage.bound(i) < stage.dims().nu) {
                self.rows().set_entry(weights, stage.rows().start + i, T::ZERO);
            }
        }
    }

    /// Keeps only the `weights` that have a hard limit, and gives their −wᵀ·limits and ‖w‖₁.
    fn drop_weights_without_limit(&self, weights: Row) -> (Gap<T>, T) {
        let (tables, rows) = (self.tables, self.rows());
        kernel!(N, {
            let [mut sum, mut magnitude, mut norm] = [N::zero(); 3];
            for i in 0..rows.vectors() {
                keep_rolled();
                let weight = rows.get(weights, i);
                let limit = tables.hard_bounds_toward(weight, i);
                let counts = limit.abs().less(N::splat(T::INFINITY));
                let (weight, term) = (weight.keep(counts), (weight * limit).keep(counts));
                rows.set(weights, i, weight);
                [sum, magnitude, norm] = [sum - term, magnitude + term.abs(), norm + weight.abs()];
            }
            (Gap { sum: total(sum).first(), magnitude: total(magnitude).first() }, total(norm).first())
        })
    }

    /// Writes the tightest hard bounds on each variable to `Variable::Product` and `Variable::Step`. Stops if they conflict
    /// with each other.
    fn write_box(&self, tolerance: T) -> Flow {
        let [lower, upper] = [Variable::Product, Variable::Step].map(|end| self.variables.column(end));
        for k in 0..lower.height() {
            lower.set(k, 0, -T::INFINITY);
            upper.set(k, 0, T::INFINITY);
        }
        for stage in self.stages() {
            for i in 0..stage.dims().nb {
                let (row, k) = (stage.rows().start + i, stage.variables().start + stage.bound(i));
                for (side, ends) in Side::BOTH.into_iter().zip([lower, upper]) {
                    let (limits, sign) = (self.tables.limits(side), side.sign::<T>());
                    if !limits.entry(Limit::Linear, row).is_finite() {
                        ends.set(
                            k,
                            0,
                            sign * (sign * limits.entry(Limit::Bound, row)).min(sign * ends.get(k, 0)),
                        );
                    }
                }
                if lower.get(k, 0) - upper.get(k, 0) > tolerance + tolerance {
                    return Flow::Break(self.blame(row));
                }
            }
        }
        Flow::Continue(())
    }

    /// The row with the largest weight that counts, in units that all rows share.
    fn heaviest_row(&self) -> usize {
        let rows = self.rows();
        let share =
            |row: usize| rows.entry(Row::CheckedValue, row).abs() * rows.entry(Row::Compliance, row).sqrt();
        (0..self.fact.totals().penalties)
            .fold(0, |best, row| if share(row) > share(best) { row } else { best })
    }

    fn blame(&self, row: usize) -> Stop {
        let stage = self.fact.stage_of_row(row);
        let row = row - Outline::<N>::of(self.problem(), stage).rows().start;
        Stop::Unsolved(Unsolved::Infeasible { stage, row })
    }
}
