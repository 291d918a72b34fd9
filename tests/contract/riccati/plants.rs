//! Problems that have the same dynamics and weights in every stage.

use super::ocp::{Ocp, Stage};
use crate::support::{Matrix, Real, Rng};

/// x⁺ = Ax + Bu.
pub struct Plant {
    pub a: Matrix,
    pub b: Matrix,
}

impl Plant {
    pub fn random(nu: usize, nx: usize, rng: &mut Rng) -> Self {
        Self { a: rng.unit_matrix(nx, nx), b: rng.unit_matrix(nx, nu) }
    }

    /// ẋ = Ax + Bu, with u held for one period. The series is long enough to reach every entry.
    pub fn sampled(a: &Matrix, b: &Matrix, period: f64) -> Self {
        let (nx, order) = (a.rows, a.rows + b.cols);
        let generator = a.beside(b).above(&Matrix::zeros(b.cols, order));
        let mut term = Matrix::identity(order).select_rows(0..nx);
        let mut sum = term.clone();
        for k in 1..nx + 30 {
            term = (&term * &generator).times(period / k as f64);
            sum = &sum + &term;
        }
        Self { a: sum.select(0..nx, 0..nx), b: sum.select(0..nx, nx..order) }
    }

    /// Unit masses and springs between two walls, with forces on the first masses. The states are the
    /// positions, then the velocities.
    pub fn mass_chain(masses: usize, forces: usize, period: f64) -> Self {
        let spring = |i: usize, j| [-2.0, 1.0, 0.0][i.abs_diff(j).min(2)];
        let (mut a, mut b) = (Matrix::zeros(2 * masses, 2 * masses), Matrix::zeros(2 * masses, forces));
        a.set_block(0, masses, &Matrix::identity(masses));
        a.set_block(masses, 0, &Matrix::from_fn(masses, masses, spring));
        b.set_block(masses, 0, &Matrix::identity(forces));
        Self::sampled(&a, &b, period)
    }

    /// With R = `input_weight`·I, a bound on every variable, in order, and no input in the last stage.
    pub fn ocp<T: Real>(&self, horizon: usize, q: &Matrix, input_weight: f64) -> Ocp {
        let nx = self.a.rows;
        let stage = |j| {
            let dynamics = if j < horizon { self.b.beside(&self.a) } else { Matrix::zeros(0, nx) };
            let (order, nu) = (dynamics.cols, dynamics.cols - nx);
            let mut hessian = Matrix::identity(order).times(input_weight);
            hessian.set_block(nu, nu, q);
            let (rows, idxb) = (Matrix::zeros(0, order), (0..order).collect());
            Stage { nu, dynamics, hessian, rows, idxb, row_major: false }
        };
        Ocp { stages: (0..=horizon).map(stage).collect(), shift: 0.0 }.rounded::<T>()
    }
}

pub fn unit_vector(n: usize, rng: &mut Rng) -> Matrix {
    let v = rng.matrix(1, n);
    v.transpose().times(1.0 / v.row_norms()[0])
}

/// A random orthogonal matrix that is its own inverse.
pub fn reflection(n: usize, rng: &mut Rng) -> Matrix {
    &Matrix::identity(n) - &unit_vector(n, rng).gram().times(2.0)
}
