//! Optimal control problems.

use super::{random::Random, real::Real};
use std::ffi::c_int;

/// The penalty of an active row.
const PENALTY: f64 = 10.0;

/// Tight column-major matrices, with a column for each entry of z = (u, x).
#[derive(Clone)]
pub struct Stage {
    pub nu: usize,
    pub nx: usize,
    /// [R S; Sᵀ Q].
    pub h: Vec<f64>,
    /// (B A); empty in the last stage.
    pub f: Vec<f64>,
    /// (D C).
    pub g: Vec<f64>,
    pub idxb: Vec<c_int>,
}

impl Stage {
    pub fn n(&self) -> usize {
        self.nu + self.nx
    }

    pub fn next(&self) -> usize {
        self.f.len() / self.n()
    }

    pub fn nc(&self) -> usize {
        self.g.len() / self.n()
    }
}

#[derive(Clone)]
pub struct Ocp {
    pub stages: Vec<Stage>,
    pub sigma: Vec<f64>,
}

impl Ocp {
    /// Dense and strictly convex, with half of the rows active.
    pub fn random(horizon: usize, nx: usize, nu: usize, nc: usize) -> Self {
        let mut random = Random(1);
        let mut stage = |nu: usize, next: usize| {
            let n = nu + nx;
            let root = random.values(n * n, (n as f64).powf(-0.5));
            let gram = |i: usize, j: usize| (0..n).map(|k| root[i * n + k] * root[j * n + k]).sum::<f64>();
            let h = (0..n * n).map(|at| gram(at % n, at / n) + f64::from(at % n == at / n)).collect();
            let (f, g) = (random.values(next * n, (nx as f64).powf(-0.5)), random.values(nc * n, 1.0));
            Stage { nu, nx, h, f, g, idxb: vec![] }
        };
        let stages = (0..=horizon).map(|j| if j < horizon { stage(nu, nx) } else { stage(0, 0) }).collect();
        let sigma = (0..nc * (horizon + 1)).map(|_| PENALTY * random.unit().round()).collect();
        Self { stages, sigma }
    }

    /// The penalties, with each of `rows` made active or released.
    pub fn toggled(&self, rows: impl IntoIterator<Item = usize>) -> Vec<f64> {
        let mut sigma = self.sigma.clone();
        rows.into_iter().for_each(|row| sigma[row] = PENALTY - sigma[row]);
        sigma
    }

    /// Random g and e, and zeros for z and λ.
    pub fn vectors<T: Real>(&self) -> Vectors<T> {
        let variables = self.stages.iter().map(Stage::n).sum();
        let states = self.stages.iter().map(|stage| stage.nx).sum();
        let mut random = Random(2);
        let [g, e] = [variables, states].map(|len| T::all_of(&random.values(len, 1.0)));
        Vectors { g, e, z: vec![T::default(); variables], lambda: vec![T::default(); states] }
    }
}

/// The right-hand side of a Newton system, and its solution.
pub struct Vectors<T = f64> {
    pub g: Vec<T>,
    pub e: Vec<T>,
    pub z: Vec<T>,
    pub lambda: Vec<T>,
}
