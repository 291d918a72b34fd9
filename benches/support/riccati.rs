//! hyh's Riccati calls on a [`Problem`]. Each panics if it fails, so that no failure is timed.

use super::problem::{Problem, Vectors};
use crate::common::{Real, stages::Blocks};
use hyh::{Mode, Riccati};

/// A factorization for the problem's own penalties.
pub fn factored<T: Real>(problem: &Problem, mode: Mode) -> Riccati<'static, T> {
    let (blocks, sigma) = (Blocks::new(&problem.ocp), T::narrow_all(&problem.sigma));
    let stages = blocks.describe();
    let mut riccati = Riccati::with_capacity(&stages);
    riccati.factor_with(&stages, &sigma, T::default(), mode).expect("a factorization");
    riccati
}

pub fn solve<T: Real>(riccati: &Riccati<T>, Vectors { g, e, z, lambda }: &mut Vectors<T>) {
    riccati.solve(Some(g), Some(e), z, Some(lambda)).expect("a solution");
}

/// Writes the residuals of the solution in `point` over the g and e of `result`.
pub fn residual(riccati: &Riccati<f64>, point: &Vectors, result: &mut Vectors) {
    let Vectors { g, e, z, lambda } = point;
    riccati
        .residual(Some(g), Some(e), z, Some(lambda), Some(&mut result.g), Some(&mut result.e))
        .expect("a residual");
}
