//! A QP, and a check of a point that shares nothing with the solver.

use crate::common::ocp::{Ocp, Shape};
use crate::support::{Matrix, Real, largest};

/// What limits one row. The weights are those of its lower and of its upper side.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    pub lower: f64,
    pub upper: f64,
    pub linear: [f64; 2],
    pub quadratic: [f64; 2],
}

impl Limits {
    pub const NONE: Self = Self::between(f64::NEG_INFINITY, f64::INFINITY);

    pub const fn between(lower: f64, upper: f64) -> Self {
        Self { lower, upper, linear: [f64::INFINITY; 2], quadratic: [0.0; 2] }
    }

    pub const fn at_least(lower: f64) -> Self {
        Self { lower, ..Self::NONE }
    }

    pub const fn at_most(upper: f64) -> Self {
        Self { upper, ..Self::NONE }
    }

    pub const fn soft(self, linear: f64, quadratic: f64) -> Self {
        Self { linear: [linear; 2], quadratic: [quadratic; 2], ..self }
    }

    /// The errors of the conditions at one row, and the cost of its violation.
    fn judge(self, value: f64, y: f64, rounding: f64) -> (f64, f64) {
        let sides = [(self.lower - value, (-y).max(0.0)), (value - self.upper, y.max(0.0))];
        let (mut error, mut cost) = (0f64, 0.0);
        for (side, (excess, multiplier)) in sides.into_iter().enumerate() {
            let (linear, quadratic) = (self.linear[side], self.quadratic[side]);
            if linear == f64::INFINITY {
                error = error.max(excess).max(complementarity(-excess, multiplier));
                continue;
            }
            // The violation is a variable that the solver does not give, so the best of some values counts.
            let with_violation = |violation: f64| {
                let spare = linear + quadratic * violation - multiplier;
                let spare = spare.signum() * (spare.abs() - rounding * multiplier).max(0.0);
                let at_limit = complementarity(violation - excess, multiplier);
                (excess - violation).max(at_limit).max(-spare).max(complementarity(violation, spare))
            };
            let implied = if quadratic > 0.0 { (multiplier - linear) / quadratic } else { 0.0 };
            let candidates = [0.0, excess, implied].map(|violation| with_violation(violation.max(0.0)));
            error = error.max(candidates.into_iter().fold(f64::INFINITY, f64::min));
            cost += excess.max(0.0) * (linear + 0.5 * quadratic * excess.max(0.0));
        }
        (error, cost)
    }
}

fn complementarity(slack: f64, multiplier: f64) -> f64 {
    let (slack, multiplier) = (slack.clamp(0.0, 1e30), multiplier.max(0.0));
    slack.min(multiplier).min(slack * multiplier)
}

/// The vectors have a part for each stage.
#[derive(Clone, Debug)]
pub struct Problem {
    pub ocp: Ocp,
    pub g: Vec<Matrix>,
    pub e: Vec<Matrix>,
    pub limits: Vec<Vec<Limits>>,
}

/// Stacked by stage.
#[derive(Clone, Debug, PartialEq)]
pub struct Point {
    pub z: Vec<f64>,
    pub lambda: Vec<f64>,
    pub y: Vec<f64>,
}

/// Of one kind of condition.
#[derive(Clone, Copy, Debug, Default)]
pub struct Condition {
    pub error: f64,
    pub largest_term: f64,
    /// The largest sum of the magnitudes of all products in one entry, which rounding errors are in proportion to.
    pub magnitude: f64,
}

impl Condition {
    /// Takes in that the `terms` add up to zero.
    fn raise(&mut self, terms: &[Term]) {
        let sum = |part: fn(&Term) -> &Matrix| {
            terms[1..].iter().fold(part(&terms[0]).clone(), |sum, term| &sum + part(term))
        };
        self.error = self.error.max(sum(|term| &term.value).max_abs());
        self.largest_term = self.largest_term.max(largest(terms.iter().map(|term| term.value.max_abs())));
        self.magnitude = self.magnitude.max(sum(|term| &term.magnitude).max_abs());
    }
}

struct Term {
    value: Matrix,
    magnitude: Matrix,
}

fn product(matrix: &Matrix, vector: &Matrix) -> Term {
    Term { value: matrix * vector, magnitude: &matrix.map(f64::abs) * &vector.map(f64::abs) }
}

fn plain(value: Matrix) -> Term {
    Term { magnitude: value.map(f64::abs), value }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Verdict {
    pub stationarity: Condition,
    pub dynamics: Condition,
    /// With complementarity.
    pub limits: Condition,
    pub objective: f64,
}

impl Problem {
    /// With zeros for g and e, and no limits.
    pub fn of(ocp: Ocp) -> Self {
        let shapes = ocp.shapes();
        let zeros =
            |size: fn(Shape) -> usize| shapes.iter().map(|&shape| Matrix::zeros(size(shape), 1)).collect();
        let limits = shapes.iter().map(|shape| vec![Limits::NONE; shape.nb + shape.nc]).collect();
        Self { g: zeros(Shape::order), e: zeros(|shape| shape.nx), limits, ocp }
    }

    pub fn rounded<T: Real>(mut self) -> Self {
        self.ocp = self.ocp.rounded::<T>();
        self.g.iter_mut().chain(&mut self.e).for_each(|part| *part = part.rounded::<T>());
        for Limits { lower, upper, linear, quadratic } in self.limits.iter_mut().flatten() {
            [lower, upper].into_iter().chain(linear).chain(quadratic).for_each(|x| *x = T::round(*x));
        }
        self
    }

    pub fn add_bound(&mut self, stage: usize, variable: usize, limits: Limits) {
        let idxb = &mut self.ocp.stages[stage].idxb;
        self.limits[stage].insert(idxb.len(), limits);
        idxb.push(variable);
    }

    /// `row` is a column.
    pub fn add_row(&mut self, stage: usize, row: &Matrix, limits: Limits) {
        let rows = &mut self.ocp.stages[stage].rows;
        *rows = rows.above(&row.transpose());
        self.limits[stage].push(limits);
    }

    /// Cuts a stacked vector into the parts of the stages.
    pub fn split(&self, mut stacked: &[f64], size: fn(Shape) -> usize) -> Vec<Matrix> {
        let take = |shape| Matrix::vector(stacked.split_off(..size(shape)).expect("a part for each stage"));
        self.ocp.shapes().into_iter().map(take).collect()
    }

    pub fn judge<T: Real>(&self, point: &Point) -> Verdict {
        let (z, lambda) = (self.split(&point.z, Shape::order), self.split(&point.lambda, |shape| shape.nx));
        let (y, mut verdict) = (self.split(&point.y, |shape| shape.nb + shape.nc), Verdict::default());
        for (j, stage) in self.ocp.stages.iter().enumerate() {
            let (rows, cost) = (stage.constraints(), product(&stage.hessian, &z[j]));
            verdict.objective += (&z[j].transpose() * &(&cost.value.times(0.5) + &self.g[j]))[(0, 0)];
            let later = lambda.get(j + 1).cloned().unwrap_or(Matrix::zeros(0, 1));
            let own = plain(Matrix::zeros(stage.nu, 1).above(&lambda[j]).times(-1.0));
            let (of_rows, of_dynamics) =
                (product(&rows.transpose(), &y[j]), product(&stage.dynamics.transpose(), &later));
            verdict.stationarity.raise(&[cost, plain(self.g[j].clone()), of_rows, of_dynamics, own]);

            let mut terms =
                vec![plain(self.e[j].clone()), plain(z[j].select_rows(stage.nu..z[j].rows).times(-1.0))];
            terms.extend((j > 0).then(|| product(&self.ocp.stages[j - 1].dynamics, &z[j - 1])));
            verdict.dynamics.raise(&terms);

            let (values, own) = (product(&rows, &z[j]), &mut verdict.limits);
            own.largest_term = own.largest_term.max(values.value.max_abs());
            own.magnitude = own.magnitude.max(values.magnitude.max_abs());
            for (i, limits) in self.limits[j].iter().enumerate() {
                let (error, cost) = limits.judge(values.value[(i, 0)], y[j][(i, 0)], 16.0 * T::EPSILON);
                (own.error, verdict.objective) = (own.error.max(error), verdict.objective + cost);
            }
        }
        verdict
    }
}
