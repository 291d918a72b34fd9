//! Optimal control problems with their penalties.

use crate::common::ocp::{Ocp, Shape};
use crate::common::{Matrix, Real, Rng, aligned::Aligned};

/// The penalty of an active row.
const PENALTY: f64 = 10.0;

#[derive(Clone)]
pub struct Problem {
    pub ocp: Ocp,
    pub sigma: Vec<f64>,
}

impl Problem {
    /// Dense and strictly convex, with half of the rows active.
    pub fn random(horizon: usize, nx: usize, nu: usize, nc: usize) -> Self {
        let shapes = Vec::from_iter((0..=horizon).map(|j| Shape {
            nu: if j < horizon { nu } else { 0 },
            nx,
            nb: 0,
            nc,
        }));
        let rng = &mut Rng::new(1);
        let mut ocp = Ocp::random::<f64>(rng, &shapes);
        for stage in &mut ocp.stages {
            // With a spectral radius near 1, a change decays no faster than in a real plant.
            stage.dynamics = with_deviation(&stage.dynamics, (nx as f64).powf(-0.5));
            stage.rows = with_deviation(&stage.rows, 1.0);
            // Its eigenvalues are then between 1 and about 5.
            stage.hessian = &stage.hessian.times(4.0) - &Matrix::identity(stage.hessian.rows);
            stage.row_major = false;
        }
        let sigma = ocp.no_penalties().iter().map(|_| rng.choose(&[0.0, PENALTY])).collect();
        Self { ocp, sigma }
    }

    /// The penalties, with each of `rows` made active or released.
    pub fn toggled(&self, rows: impl IntoIterator<Item = usize>) -> Vec<f64> {
        let mut sigma = self.sigma.clone();
        rows.into_iter().for_each(|row| sigma[row] = PENALTY - sigma[row]);
        sigma
    }

    /// The stages from `first` on.
    pub fn tail(&self, first: usize) -> Self {
        let ocp = Ocp { stages: self.ocp.stages[first..].into(), ..self.ocp };
        Self { ocp, sigma: self.sigma[self.ocp.first_row(first)..].into() }
    }

    /// Random g and e, and zeros for z and λ.
    pub fn vectors<T: Real>(&self) -> Vectors<T> {
        let rhs = self.ocp.random_rhs::<T>(&mut Rng::new(2));
        let [g, e] = [rhs.g, rhs.e].map(|vector| Aligned::narrowed(&vector.entries));
        Vectors { z: Aligned::zeros(g.len()), lambda: Aligned::zeros(e.len()), g, e }
    }
}

/// Scales what [`Rng::unit_matrix`] has drawn, so that its entries have this standard deviation.
fn with_deviation(unit: &Matrix, deviation: f64) -> Matrix {
    unit.times(deviation * ((unit.rows as f64).sqrt() + (unit.cols as f64).sqrt()))
}

/// The right-hand side of a Newton system, and its solution.
pub struct Vectors<T = f64> {
    pub g: Aligned<T>,
    pub e: Aligned<T>,
    pub z: Aligned<T>,
    pub lambda: Aligned<T>,
}
