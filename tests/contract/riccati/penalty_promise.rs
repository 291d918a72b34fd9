//! What is promised for large penalties on a problem with convex costs, and rows and weights of size about 1.

use super::ocp::{Rhs, Solution};
use super::promise::{LAST_BIT_CHANGES, nudged};
use super::reference::{Reference, residuals};
use super::{Fact, Ocp};
use crate::support::{Layout, Matrix, Real, Rng, largest};

/// The largest penalty at which a problem factors, and a solve is accurate.
pub fn largest_penalty<T: Real>() -> f64 {
    T::round(T::pick(1e20, 1e9))
}

/// The largest penalty at which refinement makes up for any right-hand side.
pub fn largest_refinable_penalty<T: Real>() -> f64 {
    T::round(T::pick(1e16, 1e7))
}

/// The limit for a solve with a [`gentle_rhs`], before the part that the data's last bits decide.
pub fn solve_limit<T: Real>(sigma: &[f64]) -> f64 {
    T::pick(1e-7, 1e-3) + 10.0 * T::EPSILON * largest(sigma.iter().copied()).sqrt()
}

/// g is of size 1, and e is zero after stage 0.
pub fn gentle_rhs<T: Real>(ocp: &Ocp, rng: &mut Rng) -> Rhs {
    let mut rhs = ocp.random_rhs::<T>(rng);
    rhs.e.entries[ocp.stages[0].shape().nx..].fill(0.0);
    rhs
}

/// Large penalties cost the reference digits too, and a step of refinement wins them back.
pub fn exact_z(ocp: &Ocp, sigma: &[f64], rhs: &Rhs) -> Matrix {
    let reference = Reference::new(ocp, sigma);
    let first = reference.solve(rhs);
    &first.z + &reference.solve(&residuals(ocp, sigma, rhs, &first)).z
}

/// The exact z of one problem, and how much last-bit changes of the data are known to move it.
pub struct ExactSolution<'a> {
    ocp: &'a Ocp,
    sigma: &'a [f64],
    rhs: Rhs,
    z: Matrix,
    sensitivity: f64,
}

impl<'a> ExactSolution<'a> {
    pub fn new(ocp: &'a Ocp, sigma: &'a [f64], rhs: Rhs) -> Self {
        Self { z: exact_z(ocp, sigma, &rhs), ocp, sigma, rhs, sensitivity: 0.0 }
    }

    pub fn error(&self, z: &Matrix) -> f64 {
        (z - &self.z).max_abs() / self.z.max_abs().max(f64::MIN_POSITIVE)
    }

    /// The right-hand side must be a gentle one. Returns the error, as the next two do.
    #[track_caller]
    pub fn assert_solved<T: Real>(&mut self, fact: &Fact<T>, what: &str, rng: &mut Rng) -> f64 {
        let z = fact.solve(&self.rhs, Layout::TIGHT).expect("a solution").z;
        self.assert_within::<T>(solve_limit::<T>(self.sigma), &z, what, rng)
    }

    /// Solves, and refines twice in the working precision.
    #[track_caller]
    pub fn assert_refined<T: Real>(&mut self, fact: &Fact<T>, what: &str, rng: &mut Rng) -> f64 {
        let mut point = fact.solve(&self.rhs, Layout::TIGHT).expect("a solution");
        for _ in 0..2 {
            let residual = fact.residual(&self.rhs, &point, Layout::TIGHT).expect("a residual");
            let Solution { z, lambda } = fact.solve(&residual, Layout::TIGHT).expect("a correction");
            point = Solution {
                z: (&point.z + &z).rounded::<T>(),
                lambda: (&point.lambda + &lambda).rounded::<T>(),
            };
        }
        self.assert_within::<T>(T::pick(1e-12, 1e-4), &point.z, &format!("{what}, refined"), rng)
    }

    #[track_caller]
    fn assert_within<T: Real>(&mut self, limit: f64, z: &Matrix, what: &str, rng: &mut Rng) -> f64 {
        let (error, mut tries) = (self.error(z), 0..LAST_BIT_CHANGES);
        assert!(error.is_finite(), "{what}: z is not finite");
        while error > limit + 100.0 * self.sensitivity {
            let sensitivity = self.sensitivity;
            assert!(
                tries.next().is_some(),
                "{what}: the error in z is {error:.1e}, above {limit:.1e} + 100 · {sensitivity:.1e}"
            );
            let mut nudge = |x| nudged::<T>(x, rng);
            let [sigma, g, e] = [self.sigma, &self.rhs.g.entries, &self.rhs.e.entries]
                .map(|entries| Matrix::from_fn(entries.len(), 1, |i, _| nudge(entries[i])));
            let other = exact_z(&self.ocp.clone().map(nudge), &sigma.entries, &Rhs { g, e });
            self.sensitivity = sensitivity.max(self.error(&other));
        }
        error
    }
}
