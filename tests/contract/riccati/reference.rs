//! The textbook Riccati recursion on P itself, in double-double arithmetic.
//!
//! It takes no square roots, so a singular cost-to-go is nothing special to it.

use super::ocp::{Ocp, Rhs, Shape, Solution};
use crate::support::{Matrix, Real, Rng, Wide, assert_at_most, grid};

type Exact = Matrix<Wide>;

pub struct ReferenceStage {
    shape: Shape,
    dynamics: Exact,
    /// Hⱼ + FⱼᵀPⱼ₊₁Fⱼ.
    pub total_hessian: Exact,
    pub gain: Exact,
    pub cost_to_go: Exact,
}

impl ReferenceStage {
    /// Whether every eigenvalue of P is above `floor`.
    pub fn cost_to_go_exceeds(&self, floor: f64) -> bool {
        let n = self.shape.nx;
        let mut rest = &self.cost_to_go - &Matrix::identity(n).times(floor).wide();
        (0..n).all(|k| {
            let pivot = rest[(k, k)];
            for (i, j) in grid(k + 1..n, k + 1..n) {
                rest[(i, j)] = rest[(i, j)] - rest[(i, k)] * rest[(k, j)] / pivot;
            }
            f64::from(pivot) > 0.0
        })
    }
}

pub struct Reference {
    pub stages: Vec<ReferenceStage>,
}

fn negated(matrix: &Exact) -> Exact {
    matrix.map(|x| Wide::default() - x)
}

/// Cuts a stacked vector into its stages.
fn unstack(vector: &Matrix, lengths: impl IntoIterator<Item = usize>) -> Vec<Exact> {
    let mut rest = &vector.entries[..];
    let next = |length| Matrix::vector(rest.split_off(..length).expect("a long enough vector")).wide();
    lengths.into_iter().map(next).collect()
}

/// Hⱼ, with the penalties and the shift.
fn stage_hessian(ocp: &Ocp, sigma: &[f64], j: usize) -> Exact {
    let stage = &ocp.stages[j];
    let penalties = stage.constraints().transpose().wide().weighted_gram(&sigma[ocp.first_row(j)..]);
    &(&stage.hessian.wide() + &penalties) + &Matrix::identity(penalties.rows).times(ocp.shift).wide()
}

impl Reference {
    pub fn new(ocp: &Ocp, sigma: &[f64]) -> Self {
        let (mut stages, mut cost_to_go) = (Vec::new(), Exact::zeros(0, 0));
        for (j, stage) in ocp.stages.iter().enumerate().rev() {
            let (shape, dynamics) = (stage.shape(), stage.dynamics.wide());
            let total = &stage_hessian(ocp, sigma, j) + &(&dynamics.transpose() * &(&cost_to_go * &dynamics));
            let (u, x) = (|| 0..shape.nu, || shape.nu..shape.order());
            let gain = negated(&total.select(u(), u()).solve(&total.select(u(), x())));
            cost_to_go = &total.select(x(), x()) + &(&total.select(x(), u()) * &gain);
            // Rounding errors that are not symmetric would grow with unstable dynamics.
            cost_to_go = Exact::from_fn(shape.nx, shape.nx, |i, j| cost_to_go[(i.max(j), i.min(j))]);
            stages.push(ReferenceStage {
                shape,
                dynamics,
                total_hessian: total,
                gain,
                cost_to_go: cost_to_go.clone(),
            });
        }
        stages.reverse();
        Self { stages }
    }

    pub fn solve(&self, rhs: &Rhs) -> Solution {
        let g = unstack(&rhs.g, self.stages.iter().map(|stage| stage.shape.order()));
        let e = unstack(&rhs.e, self.stages.iter().map(|stage| stage.shape.nx).chain([0]));

        // Backwards: u = Kx + k and λ = Px + p.
        let (mut offsets, mut next_lambda) = (Vec::new(), Exact::zeros(0, 1));
        for (j, stage) in self.stages.iter().enumerate().rev() {
            let (nu, gradient) = (stage.shape.nu, &g[j] + &(&stage.dynamics.transpose() * &next_lambda));
            let of_input = gradient.select_rows(0..nu);
            let k = negated(&stage.total_hessian.select(0..nu, 0..nu).solve(&of_input));
            let p = &gradient.select_rows(nu..gradient.rows) + &(&stage.gain.transpose() * &of_input);
            next_lambda = &(&stage.cost_to_go * &e[j]) + &p;
            offsets.push((k, p));
        }

        let (mut z, mut lambda, mut x) = (Vec::new(), Vec::new(), e[0].clone());
        for (j, (stage, (k, p))) in self.stages.iter().zip(offsets.iter().rev()).enumerate() {
            let own = (&(&stage.gain * &x) + k).above(&x);
            lambda.extend((&(&stage.cost_to_go * &x) + p).entries);
            x = &(&stage.dynamics * &own) + &e[j + 1];
            z.extend(own.entries);
        }
        let [z, lambda] = [z, lambda].map(|stacked| Exact::vector(&stacked).map(f64::from));
        Solution { z, lambda }
    }
}

/// The residuals rg of Hⱼzⱼ + gⱼ + (Bⱼ Aⱼ)ᵀλⱼ₊₁ = (0, λⱼ), and re of the dynamics.
pub fn residuals(ocp: &Ocp, sigma: &[f64], rhs: &Rhs, solution: &Solution) -> Rhs {
    let [g, z] = [&rhs.g, &solution.z].map(|v| unstack(v, ocp.shapes().into_iter().map(Shape::order)));
    let [e, lambda] =
        [&rhs.e, &solution.lambda].map(|v| unstack(v, ocp.shapes().iter().map(|s| s.nx).chain([0])));
    let (mut rg, mut re, mut x) = (Vec::new(), Vec::new(), e[0].clone());
    for (j, stage) in ocp.stages.iter().enumerate() {
        let dynamics = stage.dynamics.wide();
        let gradient =
            &(&(&stage_hessian(ocp, sigma, j) * &z[j]) + &g[j]) + &(&dynamics.transpose() * &lambda[j + 1]);
        rg.extend((&gradient - &Exact::zeros(stage.nu, 1).above(&lambda[j])).entries);
        re.extend((&x - &z[j].select_rows(stage.nu..z[j].rows)).entries);
        x = &(&dynamics * &z[j]) + &e[j + 1];
    }
    let [g, e] = [rg, re].map(|stacked| Exact::vector(&stacked).map(f64::from));
    Rhs { g, e }
}

/// The largest of the [`residuals`], relative to the solution.
pub fn optimality_residual(ocp: &Ocp, sigma: &[f64], rhs: &Rhs, solution: &Solution) -> f64 {
    let Rhs { g, e } = residuals(ocp, sigma, rhs, solution);
    g.above(&e).max_abs() / solution.z.above(&solution.lambda).max_abs().max(1.0)
}

#[test]
fn meets_the_optimality_conditions() {
    let rng = &mut Rng::new(0);
    let shapes = [(2, 3), (0, 5), (3, 0), (4, 7), (1, 2)].map(|(nu, nx)| Shape::new(nu, nx));
    let ocp = Ocp { shift: 0.25, ..Ocp::random::<f64>(rng, &shapes) };
    let (sigma, rhs) = (ocp.random_penalties::<f64>(rng), ocp.random_rhs::<f64>(rng));
    let residual = optimality_residual(&ocp, &sigma, &rhs, &Reference::new(&ocp, &sigma).solve(&rhs));
    assert_at_most("the residual", residual, 4.0 * <f64 as Real>::EPSILON);
}
