//! The optimality conditions, on the caller's data and in the caller's units.
//!
//! Of a method, the check takes only z, the forces as y, and λ if there is one. It works out everything else afresh, in
//! columns of its own. A method that fails it may then adopt those.

use super::columns::{Dynamics, Limit, Row, RowTables, Side, Variable};
use super::outcome::{Flow, Stop, stop_if};
use super::solver::Solver;
use super::state::{Figures, Method};
use super::table::Largest;
use crate::real::Real;
use crate::riccati::{self, Conditions, Multipliers};
use crate::simd::{Vector, greatest, keep_rolled, kernel, total};

/// After each failed check, a method goes on from the true residuals, which is iterative refinement. That converges within
/// a few rounds, or never.
const MOST_FAILED_CHECKS: u32 = 6;
/// In ε times the largest term: how wrong a residual may be for the check's own rounding.
const ROUNDING: f64 = 2.0;
/// A barrier pushes a variable that costs nothing ever further from its limit. Beyond this many times 1 + e, an interior
/// point has to meet the absolute tolerance.
const RUNAWAY: f64 = 1e3;

impl<T: Real, N: Vector<Real = T>> Solver<'_, N> {
    /// For a method that believes it is done. If it is not, it gets the true residuals to go on from.
    pub fn finish(&mut self) -> Flow {
        stop_if(self.check(), Stop::Solved)?;
        self.state.progress.failed_checks += 1;
        stop_if(self.state.progress.failed_checks > MOST_FAILED_CHECKS, Stop::GaveUp)?;
        self.adopt_residuals();
        Flow::Continue(())
    }

    /// Whether the iterate is a solution. It records the figures, and finds λ unless that is tracked.
    pub fn check(&mut self) -> bool {
        let (variables, dynamics) = (self.variables, self.dynamics);
        self.multiply_rows(Variable::Iterate, Row::CheckedValue);
        let rows = self.row_errors(Row::CheckedValue);

        self.multiply_cost(Variable::Iterate, Some(Dynamics::CheckedDefect));
        let [cost, largest_of_cost, largest_variable] = self.add_linear_cost();
        self.add_rows(Row::Force, Variable::Product);
        let multipliers =
            if self.state.progress.tracks_lambda { Multipliers::Given } else { Multipliers::Wanted };
        let (sum, lambda) = (variables.read(Variable::Product), dynamics.column(Dynamics::Multiplier));
        riccati::adjoint::<N>(self.problem(), sum, lambda, multipliers, variables.column(Variable::Work));

        let (defect, dual_residual) =
            (dynamics.largest(Dynamics::CheckedDefect), variables.largest(Variable::Work));
        let (objective, primal_residual) = (cost + rows.cost, defect.max(rows.violation));
        self.state.figures = Figures { objective, primal_residual, dual_residual };

        // Terms that are large for no reason must not widen the tolerance. Nor do those of other rows, until a round of
        // refinement has shown that their rounding errors are to blame.
        let progress = &self.state.progress;
        let explained = || T::of(RUNAWAY) * (T::ONE + dynamics.largest(Dynamics::Offset));
        let is_within = |error: T, rough: T, largest_term: &dyn Fn() -> T| {
            let (tolerance, rounding) = (self.state.tolerance, T::of(ROUNDING) * T::EPSILON);
            let allowed = || tolerance.absolute + (tolerance.relative - rounding) * largest_term();
            let is_trusted = || progress.method != Method::Interior || largest_variable <= explained();
            error + rounding * rough <= tolerance.absolute
                || is_trusted() && (error..T::INFINITY).contains(&allowed())
        };
        (progress.failed_checks > 0 || rows.own_error <= self.primal_goal())
            && is_within(rows.error, rows.largest_value, &|| rows.largest_value)
            && is_within(defect, largest_variable, &|| self.largest_state())
            && is_within(dual_residual, largest_of_cost.max(rows.largest_force), &|| {
                largest_of_cost.max(self.largest_of_adjoint())
            })
    }

    /// Makes what the check has found the residuals of the iterate, and λ a part of it.
    pub fn adopt_residuals(&mut self) {
        let (variables, dynamics) = (self.variables, self.dynamics);
        // With unstable dynamics, the adjoint recursion may do worse than λ = 0.
        let is_better = self.state.figures.dual_residual <= variables.largest(Variable::Product);
        if self.state.progress.tracks_lambda || is_better {
            variables.copy(Variable::Work, Variable::Gradient);
        } else {
            variables.copy(Variable::Product, Variable::Gradient);
            dynamics.clear(Dynamics::Multiplier);
        }
        dynamics.copy(Dynamics::CheckedDefect, Dynamics::Defect);
        self.rows().copy(Row::CheckedValue, Row::Value);
        let scale = variables.largest(Variable::Linear).max(self.largest_of_adjoint());
        let progress = &mut self.state.progress;
        (progress.has_defect, progress.tracks_lambda, progress.dual_scale) = (true, true, scale);
    }

    /// Writes H·z to `Variable::Product`, and by how much z misses the dynamics to `defect`.
    pub fn multiply_cost(&self, z: Variable, defect: Option<Dynamics>) {
        let conditions = Conditions {
            g: None,
            e: Some(self.dynamics.read(Dynamics::Offset)),
            z: self.variables.read(z),
            lambda: None,
            rg: Some(self.variables.column(Variable::Product)),
            re: defect.map(|defect| self.dynamics.column(defect)),
            is_penalized: false,
        };
        riccati::residual::<N>(self.problem(), &conditions);
        if self.state.shift.of_cost > T::ZERO {
            self.variables.combine(T::ONE, Variable::Product, self.state.shift.of_cost, z);
        }
    }

    /// Adds g to H·z. Gives the cost, the largest entry of those two, and that of z.
    fn add_linear_cost(&self) -> [T; 3] {
        let variables = self.variables;
        kernel!(N, {
            let [mut cost, mut largest, mut size] = [N::zero(); 3];
            for i in 0..variables.vectors() {
                keep_rolled();
                let (product, linear) =
                    (variables.get(Variable::Product, i), variables.get(Variable::Linear, i));
                variables.set(Variable::Product, i, product + linear);
                cost = cost
                    + N::splat(T::of(0.5)).mul_add(product, linear) * variables.get(Variable::Iterate, i);
                largest = largest.max(product.abs().max(linear.abs()));
                size = size.max(variables.get(Variable::Iterate, i).abs());
            }
            [total(cost).first(), greatest(largest), greatest(size)]
        })
    }

    /// Of those `values` with the forces.
    pub fn row_errors(&self, values: Row) -> RowErrors<T> {
        row_errors(self.tables, values, self.state.is_soft, self.relative_goal())
    }

    /// Of the terms of the dynamics, x and e.
    fn largest_state(&self) -> T {
        let z = self.variables.read(Variable::Iterate).col_entries(0);
        let states = self.stages().flat_map(|stage| z.part(stage.variables()).iter().skip(stage.dims().nu));
        states.fold(self.dynamics.largest(Dynamics::Offset), |largest, x| largest.max(x.abs()))
    }

    /// Of the terms λ and Fᵀλ of stationarity. Near a solution they balance all the others, so one is at least half as large
    /// as their sum.
    fn largest_of_adjoint(&self) -> T {
        self.dynamics
            .largest(Dynamics::Multiplier)
            .max(T::of(0.5) * self.variables.largest(Variable::Product))
    }
}

pub struct RowErrors<T> {
    /// The largest in the limits and in complementarity.
    pub error: T,
    /// The same, beyond the relative goal of each row's own value.
    pub own_error: T,
    /// That of a hard limit.
    pub violation: T,
    /// Of violating the soft limits.
    pub cost: T,
    pub largest_value: T,
    pub largest_force: T,
}

#[inline(never)]
fn row_errors<N: Vector>(
    tables: RowTables<N>,
    values: Row,
    is_soft: bool,
    relative: N::Real,
) -> RowErrors<N::Real> {
    kernel!(N, {
        let (rows, zero) = (tables.rows(), N::zero());
        let (mut error, [mut own_error, mut violation, mut cost, mut largest_value, mut largest_force]) =
            (Largest::new(), [zero; 5]);
        for i in 0..rows.vectors() {
            keep_rolled();
            largest_value = largest_value.max(rows.get(values, i).abs());
            largest_force = largest_force.max(rows.get(Row::Force, i).abs());
            for side in Side::BOTH {
                let excess = tables.excess(side, i, rows.get(values, i));
                let multiplier = (N::splat(side.sign()) * rows.get(Row::Force, i)).max(zero);
                let (mut own, mut hard_excess) = (hard_error(excess, multiplier), excess);
                if is_soft && N::bits(tables.is_soft(side, i)) != 0 {
                    let (limits, soft) = (tables.limits(side), tables.is_soft(side, i));
                    let weights = [limits.get(Limit::Linear, i), limits.get(Limit::Quadratic, i)];
                    own = N::select(soft, soft_error(excess, multiplier, weights), own);
                    hard_excess = N::select(soft, zero, excess);
                    let (beyond, half) = (excess.max(zero), N::splat(N::Real::of(0.5)));
                    cost = cost + (beyond * (half * beyond).mul_add(weights[1], weights[0])).keep(soft);
                }
                error.raise(own);
                own_error = own_error.max(N::splat(relative).neg_mul_add(rows.get(values, i).abs(), own));
                violation = violation.max(hard_excess);
            }
        }
        RowErrors {
            error: error.get(),
            own_error: greatest(own_error),
            violation: greatest(violation),
            cost: total(cost).first(),
            largest_value: greatest(largest_value),
            largest_force: greatest(largest_force),
        }
    })
}

/// The least of a slack, its multiplier and their product. The slack may be infinite.
#[inline(always)]
fn complementarity<N: Vector>(slack: N, multiplier: N) -> N {
    let slack = slack.max(N::zero());
    slack.min(multiplier * slack.min(N::one()))
}

#[inline(always)]
fn hard_error<N: Vector>(excess: N, multiplier: N) -> N {
    complementarity(excess.negated(), multiplier).max(excess)
}

/// A soft side is a hard one with a variable for its violation. That gets the better of two values: the one that the
/// multiplier implies, or the true violation if that is larger.
#[inline(always)]
fn soft_error<N: Vector>(excess: N, multiplier: N, [linear, quadratic]: [N; 2]) -> N {
    let (zero, rounding) = (N::zero(), N::splat(N::Real::of(2.0 * ROUNDING) * N::Real::EPSILON) * multiplier);
    let inverse = (N::one() / quadratic).keep(N::splat(N::Real::TINY).less(quadratic));
    let implied = ((multiplier - linear) * inverse).max(zero);
    let mut least = N::splat(N::Real::INFINITY);
    for violation in [implied, rounding.neg_mul_add(inverse, implied).max(excess).max(zero)] {
        // This is the multiplier of violation ≥ 0.
        let spare = quadratic.mul_add(violation, linear) - multiplier;
        let of_violation = complementarity(violation, (spare - rounding).max(zero))
            .max(spare.negated() - rounding - rounding);
        least = least.min(hard_error(excess - violation, multiplier).max(of_violation));
    }
    least
}
