//! The certificate that no point meets the hard limits.
//!
//! Take weights w for the rows, positive on upper limits and negative on lower ones. Every feasible z has wᵀGz ≤ wᵀ·limits.
//! The adjoint recursion writes wᵀGz as λᵀe + tᵀu, for every z that meets the dynamics. If the least value of that, over the
//! box of the inputs u, exceeds wᵀ·limits, there is no feasible z (Farkas' lemma).
//!
//! When a problem is infeasible, the multipliers of both methods grow along such a w.

use super::columns::{Dynamics, Limit, Row, Side, Variable};
use super::outcome::{Flow, Stop, Unsolved};
use super::solver::Solver;
use crate::real::Real;
use crate::riccati::{self, Multipliers, Outline};
use crate::simd::{Vector, keep_rolled, kernel, total};

/// t is never exactly zero, so an input that has no bound needs one: this many times the size of the iterate. Rounding
/// alone would hide a small conflict beyond that.
const RADIUS: [f64; 2] = [1e7, 1e3];
/// In ε times the sum of the magnitudes of its terms: the rounding errors of the gap.
const ROUNDING: f64 = 16.0;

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
    /// Stops if the weights in `Row::Work` prove that some limit must be missed by more than the `tolerance`.
    #[inline(never)]
    pub fn test_feasibility(&self, tolerance: T) -> Flow {
        let (variables, dynamics) = (self.variables, self.dynamics);
        self.drop_bounds_on_inputs();
        let (mut gap, weight) = self.weigh_limits();

        variables.clear(Variable::Work);
        self.add_rows(Row::Work, Variable::Work);
        let (t, lambda) = (variables.column(Variable::Work), dynamics.column(Dynamics::MultiplierStep));
        riccati::adjoint::<N>(self.problem(), t.read_only(), lambda, Multipliers::Wanted, t);
        for (i, lambda) in lambda.col_entries(0).iter().enumerate() {
            gap.add(lambda * dynamics.entry(Dynamics::Offset, i));
        }

        let radius = T::pick(RADIUS) * (T::ONE + variables.largest(Variable::Iterate));
        for stage in self.stages() {
            for k in 0..stage.dims().nu {
                let ([lower, upper], t) =
                    (self.box_of(stage, k, tolerance)?, t.get(stage.variables().start + k, 0));
                gap.add(
                    t * if t > T::ZERO {
                        lower.max(upper.min(T::ZERO) - radius)
                    } else {
                        upper.min(lower.max(T::ZERO) + radius)
                    },
                );
            }
        }
        if gap.sum > tolerance * weight + T::of(ROUNDING) * T::EPSILON * gap.magnitude {
            return Flow::Break(self.blame(self.heaviest_row()));
        }
        Flow::Continue(())
    }

    /// The box takes their place, and does so with the best weights.
    fn drop_bounds_on_inputs(&self) {
        for stage in self.stages() {
            for i in (0..stage.dims().nb).filter(|&i| stage.bound(i) < stage.dims().nu) {
                self.rows().set_entry(Row::Work, stage.rows().start + i, T::ZERO);
            }
        }
    }

    /// Drops the weights that have no hard limit. Gives −wᵀ·limits and ‖w‖₁.
    fn weigh_limits(&self) -> (Gap<T>, T) {
        let (tables, rows) = (self.tables, self.rows());
        kernel!(N, {
            let [mut sum, mut magnitude, mut norm] = [N::zero(); 3];
            for i in 0..rows.vectors() {
                keep_rolled();
                let (weight, [lower, upper]) = (
                    rows.get(Row::Work, i),
                    [tables.hard_bounds(Side::Lower, i), tables.hard_bounds(Side::Upper, i)],
                );
                let limit = N::select(weight.less(N::zero()), lower, upper);
                let counts = limit.abs().less(N::splat(T::INFINITY));
                let (weight, term) = (weight.keep(counts), (weight * limit).keep(counts));
                rows.set(Row::Work, i, weight);
                [sum, magnitude, norm] = [sum - term, magnitude + term.abs(), norm + weight.abs()];
            }
            (Gap { sum: total(sum).first(), magnitude: total(magnitude).first() }, total(norm).first())
        })
    }

    /// The tightest hard bounds on input `k` of the stage. Stops if they conflict with each other.
    fn box_of(&self, stage: Outline<N>, k: usize, tolerance: T) -> Flow<[T; 2]> {
        let [mut lower, mut upper] = [-T::INFINITY, T::INFINITY];
        for row in (0..stage.dims().nb).filter(|&i| stage.bound(i) == k).map(|i| stage.rows().start + i) {
            let hard = |side| {
                let limits = self.tables.limits(side);
                (!limits.entry(Limit::Linear, row).is_finite()).then(|| limits.entry(Limit::Bound, row))
            };
            lower = hard(Side::Lower).map_or(lower, |own| own.max(lower));
            upper = hard(Side::Upper).map_or(upper, |own| own.min(upper));
            if lower - upper > tolerance + tolerance {
                return Flow::Break(self.blame(row));
            }
        }
        Flow::Continue([lower, upper])
    }

    /// The row with the largest weight, in units that all rows share.
    fn heaviest_row(&self) -> usize {
        let rows = self.rows();
        let share = |row: usize| rows.entry(Row::Work, row).abs() * rows.entry(Row::Compliance, row).sqrt();
        (0..self.fact.totals().penalties)
            .fold(0, |best, row| if share(row) > share(best) { row } else { best })
    }

    fn blame(&self, row: usize) -> Stop {
        let stage = self.fact.stage_of_row(row);
        Stop::Unsolved(Unsolved::Infeasible {
            stage,
            row: row - Outline::<N>::of(self.problem(), stage).rows().start,
        })
    }
}
