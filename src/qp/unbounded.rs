//! The certificate that the cost has no lower bound: a ray that meets the dynamics and no hard limit, and along which
//! the cost curves down, or is flat and falls.
//!
//! When there is one, only the proximal shift holds back the steps, and they turn into it.

use super::columns::{Limit, Row, Side, Variable};
use super::rows::norm_of_row;
use super::shift::NEGATIVE_CURVATURE;
use super::solver::Solver;
use crate::matrix::Mat;
use crate::real::Real;
use crate::riccati;
use crate::simd::{Vector, greatest, keep_rolled, kernel, total};

/// The cosine between a ray and a row below which they count as parallel. A step that is held only by the shift is
/// about that much larger than its other parts.
const PARALLEL: [f64; 2] = [1e-9, 1e-6];
/// Below this cosine, a step is worth projecting onto the rows that it leans on. Each projection is one solve, and gains
/// about the factor κ of the penalties.
const NEARLY_PARALLEL: f64 = 1e-3;
const MOST_PROJECTIONS: usize = 6;
/// In ε times the terms of the diagonal: the curvature that rounding gives a singular cost. In `f32`, a larger margin
/// would take in weights that are meant.
const ROUNDING: [f64; 2] = [64.0, 4.0];
/// The same for its slope.
const ROUNDING_OF_SLOPE: f64 = 8.0;
/// How many times its violation an iterate may be from a feasible point.
const AMPLIFICATION: f64 = 64.0;

impl<T: Real, N: Vector<Real = T>> Solver<'_, N> {
    /// Whether the step that has just been taken is, or leads to, such a ray. It misses the dynamics of a ray by the
    /// `defect` that it was to mend. This spoils the step.
    #[inline(never)]
    pub fn has_found_ray(&mut self, defect: T) -> bool {
        self.write_row_norms();
        let mut last = T::INFINITY;
        for _ in 0..MOST_PROJECTIONS {
            let (size, approach) =
                (self.variables.largest(Variable::Step), self.approach_to_limits().max(defect));
            if approach <= T::pick(PARALLEL) * size {
                return self.cost_falls(size);
            } else if approach > (T::of(NEARLY_PARALLEL) * size).min(last) {
                break;
            }
            last = approach;
            let work = self.variables.column(Variable::Work);
            self.variables.clear(Variable::Work);
            self.add_rows(Row::Work, Variable::Work);
            riccati::solve::<N>(self.problem(), Some(work.read_only()), None, work, None);
            self.variables.combine(T::ONE, Variable::Step, T::ONE, Variable::Work);
            self.multiply_rows(Variable::Step, Row::ValueStep);
        }
        false
    }

    /// Writes each row's 1-norm in the place of the checked values.
    ///
    /// Unstable dynamics may blow up a small step of a bounded input until it looks like a ray of the states. So a bound on
    /// an input gets the share of the inputs in the step instead.
    fn write_row_norms(&self) {
        let (rows, step) = (self.rows(), self.variables.read(Variable::Step).col_entries(0));
        let inputs =
            self.stages().flat_map(|stage| step.part(stage.variables()).iter().take(stage.dims().nu));
        let share =
            inputs.fold(T::TINY, |largest, u| largest.max(u.abs())) / self.variables.largest(Variable::Step);
        rows.load(Row::CheckedValue, Mat::empty(0, 1), T::ONE);
        for stage in self.stages() {
            let (norms, dims) = (rows.column(Row::CheckedValue).rows(stage.rows()), stage.dims());
            (0..dims.nb).filter(|&i| stage.bound(i) < dims.nu).for_each(|i| norms.set(i, 0, share));
            (dims.nb..norms.height()).for_each(|i| norms.set(i, 0, norm_of_row(stage, i)));
        }
    }

    /// How fast the step heads for a hard limit, over the norm of its row. Writes the forces that this would raise to
    /// `Row::Work`.
    fn approach_to_limits(&self) -> T {
        let (tables, rows) = (self.tables, self.rows());
        kernel!(N, {
            let mut fastest = N::zero();
            for i in 0..rows.vectors() {
                keep_rolled();
                let step = rows.get(Row::ValueStep, i);
                let ahead = tables.hard_bounds_toward(step, i);
                let approach = step.keep(ahead.abs().less(N::splat(T::INFINITY)));
                rows.set(Row::Work, i, rows.get(Row::Slope, i) * approach);
                fastest = fastest.max(approach.abs() / rows.get(Row::CheckedValue, i));
            }
            greatest(fastest)
        })
    }

    /// Whether the cost falls for ever along the step, whose largest entry has that `size`.
    fn cost_falls(&mut self, size: T) -> bool {
        let (variables, blur) = (self.variables, T::pick(PARALLEL) * size);
        let (weight, [soft_slope, soft_curvature]) = (self.largest_weight(), self.soft_costs_far_out(blur));
        self.multiply_cost(Variable::Step, None);
        let curvature = variables.dot(Variable::Step, Variable::Product) + soft_curvature;
        if self.state.progress.is_nonconvex && curvature < -T::pick(NEGATIVE_CURVATURE) * weight * size * size
        {
            return true;
        }

        let (mut diagonal, mut slope, mut terms) = (T::ZERO, soft_slope, soft_slope);
        for stage in self.stages() {
            for (k, i) in stage.variables().enumerate() {
                let [step, linear, z, product] =
                    [Variable::Step, Variable::Linear, Variable::Iterate, Variable::Product]
                        .map(|column| variables.entry(column, i));
                diagonal += stage.weight(k).abs() * step * step;
                slope += linear * step + z * product;
                terms += (linear * step).abs() + (z * stage.weight(k) * step).abs();
            }
        }
        // In a nonconvex problem the slope depends on where the ray starts, and the iterate may be outside the limits.
        if self.state.progress.is_nonconvex {
            let violation = self.row_errors(Row::Value).violation;
            slope += T::of(AMPLIFICATION) * violation * variables.largest(Variable::Product);
        }
        let is_flat = curvature <= T::pick(ROUNDING) * T::EPSILON * diagonal + weight * blur * blur;
        is_flat
            && slope
                < -(T::of(0.25) * self.dual_goal() * size).max(T::of(ROUNDING_OF_SLOPE) * T::EPSILON * terms)
    }

    /// The slope and the curvature of the soft limits' costs, once the ray has crossed all that it will. It is parallel to
    /// those that it approaches by no more than `blur`.
    fn soft_costs_far_out(&self, blur: T) -> [T; 2] {
        let (tables, rows) = (self.tables, self.rows());
        kernel!(N, {
            let (mut slope, mut curvature) = (N::zero(), N::zero());
            for side in Side::BOTH {
                for i in 0..rows.vectors() {
                    keep_rolled();
                    let (limits, step) =
                        (tables.limits(side), N::splat(side.sign()) * rows.get(Row::ValueStep, i));
                    let speed =
                        N::splat(blur).neg_mul_add(rows.get(Row::CheckedValue, i), step).max(N::zero());
                    let speed = speed.keep(limits.get(Limit::Bound, i).abs().less(N::splat(T::INFINITY)));
                    slope = slope + (speed * limits.get(Limit::Linear, i)).keep(tables.is_soft(side, i));
                    curvature = curvature
                        + (speed * speed * limits.get(Limit::Quadratic, i)).keep(tables.is_soft(side, i));
                }
            }
            [total(slope).first(), total(curvature).first()]
        })
    }
}
