//! Hard problems whose verdict is known by construction.

use super::problem::{Limits, Problem};
use crate::common::ocp::{Ocp, Shape};
use crate::support::{Matrix, Rng};

/// A limit that a user writes for none.
const FAR: f64 = 1e9;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Cost {
    /// Of low rank, but with a weight on every input.
    Singular,
    /// Indefinite in each stage, and convex for a fixed x₀.
    HiddenConvex,
    /// Times this weight, which may be zero.
    NearlyLinear(f64),
    Nonconvex,
}

/// The kind of a problem. It has a feasible point, and its cost has a lower bound.
#[derive(Clone, Copy, Debug)]
pub struct Recipe {
    pub horizon: usize,
    pub cost: Cost,
    pub has_soft_rows: bool,
    pub has_dependent_equalities: bool,
    /// About the spectral radius of each A.
    pub growth: f64,
    /// The units of the cost, of each variable and of each row spread over this many decades.
    pub decades: f64,
}

impl Recipe {
    pub const PLAIN: Self = Self {
        horizon: 10,
        cost: Cost::Singular,
        has_soft_rows: false,
        has_dependent_equalities: false,
        growth: 0.9,
        decades: 0.0,
    };

    pub fn random(most_decades: f64, rng: &mut Rng) -> Self {
        let weight = rng.choose(&[1e-2, 1e-4, 1e-7, 0.0]);
        let costs =
            [Cost::Singular, Cost::Singular, Cost::HiddenConvex, Cost::NearlyLinear(weight), Cost::Nonconvex];
        Self {
            horizon: if rng.chance(0.05) { 100 + rng.below(200) } else { rng.below(40) },
            cost: rng.choose(&costs),
            has_soft_rows: rng.chance(0.5),
            has_dependent_equalities: rng.chance(0.3),
            growth: rng.choose(&[0.9, 0.9, 1.4]),
            decades: rng.choose(&[0.0, 0.5, 1.0]) * most_decades,
        }
    }

    /// In units of about 1, with a point that meets the hard limits.
    pub fn draft(self, rng: &mut Rng) -> Draft {
        let (inputs, states) = (1 + rng.below(4), 2 + rng.below(10));
        let shape = |j| {
            let nu = if j < self.horizon || rng.chance(0.3) { inputs + rng.below(2) } else { 0 };
            Shape { nu, nx: states + rng.below(3) - 1, nb: 0, nc: 0 }
        };
        let shapes = Vec::from_iter((0..=self.horizon).map(shape));
        let point = shapes.iter().map(|shape| rng.matrix(shape.order(), 1).times(2.0)).collect();
        let mut draft = Draft { problem: Problem::of(Ocp::random::<f64>(rng, &shapes)), point, recipe: self };
        for j in 0..=self.horizon {
            draft.draw_matrices(j, rng);
            draft.draw_limits(j, rng);
        }
        if self.cost == Cost::HiddenConvex {
            draft.hide_convexity(rng);
        }
        draft
    }

    pub fn feasible(self, rng: &mut Rng) -> Problem {
        self.draft(rng).in_other_units(rng)
    }
}

pub struct Draft {
    pub problem: Problem,
    pub point: Vec<Matrix>,
    recipe: Recipe,
}

pub fn dot(first: &Matrix, second: &Matrix) -> f64 {
    (&first.transpose() * second)[(0, 0)]
}

impl Draft {
    fn draw_matrices(&mut self, j: usize, rng: &mut Rng) {
        let (Shape { nu, nx, .. }, problem) = (self.shape(j), &mut self.problem);
        let (stage, n) = (&mut problem.ocp.stages[j], nu + nx);
        let a = rng.matrix(stage.dynamics.rows, nx).times(self.recipe.growth * (3.0 / nx as f64).sqrt());
        stage.dynamics = rng.matrix(a.rows, nu).times(1.5).beside(&a);
        let of_inputs = Vec::from_iter((0..n).map(|k| if k < nu { rng.magnitude(1e-3, 1.0) } else { 0.0 }));
        let singular = &rng.unit_matrix(n, n.div_ceil(2)).gram() + &Matrix::diagonal(&of_inputs);
        stage.hessian = match self.recipe.cost {
            Cost::NearlyLinear(weight) => singular.times(weight),
            Cost::Nonconvex => &singular - &rng.unit_matrix(n, 1).gram(),
            _ => singular,
        };
        problem.g[j] = rng.matrix(n, 1).times(4.0);
        let reached = if j > 0 {
            &problem.ocp.stages[j - 1].dynamics * &self.point[j - 1]
        } else {
            Matrix::zeros(nx, 1)
        };
        problem.e[j] = &self.point[j].select_rows(nu..n) - &reached;
    }

    fn shape(&self, j: usize) -> Shape {
        self.problem.ocp.stages[j].shape()
    }

    fn draw_limits(&mut self, j: usize, rng: &mut Rng) {
        let (Shape { nu, nx, .. }, z, recipe) = (self.shape(j), &self.point[j], self.recipe);
        // Without enough curvature only the limits keep the solution near, and an unstable plant needs them on its states.
        let needs_box = matches!(recipe.cost, Cost::NearlyLinear(_) | Cost::Nonconvex);
        for k in 0..nu + nx {
            let value = z[(k, 0)];
            if k < nu && (needs_box || rng.chance(0.7)) {
                self.problem.add_bound(
                    j,
                    k,
                    Limits::between(value - rng.between(0.0, 1.0), value + rng.between(0.0, 1.0)),
                );
            } else if needs_box && (recipe.growth > 1.0 || recipe.horizon > 40) {
                self.problem.add_bound(j, k, Limits::between(value - 10.0, value + 10.0));
            }
            if rng.chance(if k < nu { 0.1 } else { 0.3 }) {
                self.problem.add_bound(j, k, random_limits(value, recipe.has_soft_rows, rng));
            }
        }
        for _ in 0..rng.below(4) {
            let row = rng.matrix(nu + nx, 1).times(1.5);
            self.problem.add_row(j, &row, random_limits(dot(&row, z), recipe.has_soft_rows, rng));
        }
        if recipe.has_dependent_equalities && rng.chance(0.15) {
            let (first, second) = (rng.matrix(nu + nx, 1), rng.matrix(nu + nx, 1));
            for row in [&first + &second, first.times(-2.0), first, second] {
                self.problem.add_row(j, &row, Limits::between(dot(&row, z), dot(&row, z)));
            }
        }
    }

    /// Moves an indefinite cost of each state to the stage before, which leaves the reduced Hessian as it is.
    fn hide_convexity(&mut self, rng: &mut Rng) {
        for j in 1..self.point.len() {
            let Shape { nu, nx, .. } = self.shape(j);
            let (half, stages) = (rng.matrix(nx, nx), &mut self.problem.ocp.stages);
            let (moved, mut taken) = (&half + &half.transpose(), Matrix::zeros(nu + nx, nu + nx));
            taken.set_block(nu, nu, &moved);
            stages[j].hessian = &stages[j].hessian - &taken;
            let before = &mut stages[j - 1];
            before.hessian = &before.hessian + &(&before.dynamics.transpose() * &(&moved * &before.dynamics));
        }
    }

    /// Adds a row on the states of stage `last`, and one in each of the `span` stages before it, that contradict each other
    /// by that `gap` in all. A negative gap leaves the point that much room instead.
    pub fn add_conflict(&mut self, last: usize, span: usize, gap: f64, rng: &mut Rng) {
        let Shape { nu, nx, .. } = self.shape(last);
        let mut lambda = rng.matrix(nx, 1);
        lambda = lambda.times(1.0 / lambda.max_abs());
        let row = Matrix::zeros(nu, 1).above(&lambda);
        self.problem.add_row(last, &row, Limits::at_least(dot(&row, &self.point[last]) + gap));
        // Each row caps what its stage adds to the last one: by its inputs, and in the first stage by its states too.
        for j in (last - span..last).rev() {
            let Shape { nu, nx, .. } = self.shape(j);
            let mut row = &self.problem.ocp.stages[j].dynamics.transpose() * &lambda;
            lambda = row.select_rows(nu..nu + nx);
            if j > last - span {
                row.set_block(nu, 0, &Matrix::zeros(nx, 1));
            }
            self.problem.add_row(j, &row, Limits::at_most(dot(&row, &self.point[j])));
        }
    }

    /// Holds every state of the last stage where the point has it.
    pub fn add_terminal_equality(&mut self) {
        let (last, z) = (self.point.len() - 1, &self.point[self.point.len() - 1]);
        for k in self.shape(last).nu..z.rows {
            self.problem.add_bound(last, k, Limits::between(z[(k, 0)], z[(k, 0)]));
        }
    }

    /// Frees a ray from stage `first` on, along which the cost has that `slope`, and that `curvature` in its first input.
    /// That input moves by 1 along it.
    pub fn add_ray(&mut self, first: usize, slope: f64, curvature: f64, rng: &mut Rng) {
        let (mut x, mut total) = (Matrix::zeros(self.shape(first).nx, 1), 0.0);
        for j in first..self.point.len() {
            let (Shape { nu, nx, .. }, stage) = (self.shape(j), &mut self.problem.ocp.stages[j]);
            let mut d = rng.matrix(nu, 1).above(&x);
            if j == first {
                d[(0, 0)] = 1.0;
            }
            let across = &Matrix::identity(nu + nx) - &d.gram().times(1.0 / dot(&d, &d).max(1e-300));
            stage.hessian = &across * &(&stage.hessian * &across);
            for (limits, speed) in self.problem.limits[j].iter_mut().zip((&stage.constraints() * &d).entries)
            {
                // Along another ray, a far limit would take the iterate where no tolerance can be met.
                if speed > 0.0 || limits.upper == FAR {
                    limits.upper = f64::INFINITY;
                }
                if speed < 0.0 {
                    limits.lower = f64::NEG_INFINITY;
                }
            }
            (x, total) = (&stage.dynamics * &d, total + dot(&self.problem.g[j], &d));
        }
        self.problem.g[first][(0, 0)] += slope - total;
        self.problem.ocp.stages[first].hessian[(0, 0)] += curvature;
    }

    pub fn in_other_units(mut self, rng: &mut Rng) -> Problem {
        let most = 10f64.powf(self.recipe.decades / 2.0);
        let mut units = |count: usize| Vec::from_iter((0..count).map(|_| rng.magnitude(1.0 / most, most)));
        let inverse = |units: &[f64]| Vec::from_iter(units.iter().map(|unit| 1.0 / unit));
        let scaled =
            |rows: &[f64], matrix: &Matrix, cols: &[f64]| &Matrix::diagonal(rows) * &matrix.weighted(cols);
        let (cost, mut following, problem) = (units(1)[0], Vec::new(), &mut self.problem);
        for (j, stage) in problem.ocp.stages.iter_mut().enumerate().rev() {
            let (variables, general) = (units(stage.hessian.rows), units(stage.rows.rows));
            stage.hessian = scaled(&variables, &stage.hessian, &variables).times(cost);
            stage.dynamics = scaled(&following, &stage.dynamics, &variables);
            stage.rows = scaled(&inverse(&general), &stage.rows, &variables);
            following = inverse(&variables[stage.nu..]);
            problem.g[j] = scaled(&variables, &problem.g[j], &[cost]);
            problem.e[j] = scaled(&following, &problem.e[j], &[1.0]);
            for (limits, unit) in
                problem.limits[j].iter_mut().zip(stage.idxb.iter().map(|&k| variables[k]).chain(general))
            {
                (limits.lower, limits.upper) = (limits.lower / unit, limits.upper / unit);
                limits.linear = limits.linear.map(|weight| cost * unit * weight);
                limits.quadratic = limits.quadratic.map(|weight| cost * unit * unit * weight);
            }
        }
        self.problem
    }
}

/// One-sided, two-sided, far or equal limits that the `value` meets, or soft ones that it may miss.
fn random_limits(value: f64, may_be_soft: bool, rng: &mut Rng) -> Limits {
    let is_soft = may_be_soft && rng.chance(0.3);
    let centre = value + if is_soft { rng.between(-3.0, 3.0) } else { 0.0 };
    let (lower, upper) = (centre - rng.between(0.0, 1.0), centre + rng.between(0.0, 1.0));
    let mut limits = match rng.below(20) {
        0 => Limits::between(centre, centre),
        1 => Limits::between(lower, FAR),
        2..5 => Limits::at_least(lower),
        5..8 => Limits::at_most(upper),
        _ => Limits::between(lower, upper),
    };
    for side in (0..2).filter(|_| is_soft) {
        let [linear, quadratic] =
            rng.choose(&[[1.0, 1.0], [1.0, 0.0], [0.0, 1.0]]).map(|on| on * rng.magnitude(1.0, 1e3));
        (limits.linear[side], limits.quadratic[side]) = (linear, quadratic);
    }
    limits
}
