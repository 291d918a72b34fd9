//! Problems whose cost-to-go is singular are solved to full accuracy.

use super::fact::Getter;
use super::ocp::{Stage, toggle};
use super::{DIMENSIONS, Fact, Method, Ocp, Outcome, Shape};
use crate::dense::tolerance;
use crate::support::{Layout, Matrix, Real, Rng, assert_at_most, grid, sweep};

test_both_types!(
    through_factor,
    through_safe_updates,
    through_low_rank_updates,
    a_weight_of_low_rank_is_its_own_cost_to_go,
    inputs_weighted_only_by_the_cost_to_go,
);

#[derive(Clone, Copy, Debug)]
pub enum Kind {
    StatesWithoutWeight,
    /// Q = CᵀC.
    LowRank,
    NoQ,
    /// The cost is ‖u − Kx‖², so the cost-to-go cancels to zero only in the factorization.
    Cancelling,
}

impl Kind {
    pub const ALL: [Self; 4] = [Self::StatesWithoutWeight, Self::LowRank, Self::NoQ, Self::Cancelling];

    fn impose(self, stage: &mut Stage, rng: &mut Rng) {
        let Shape { nu, nx, .. } = stage.shape();
        for state in nu..nu + nx {
            if !matches!(self, Self::StatesWithoutWeight) || rng.chance(0.6) {
                stage.remove_weight(state);
            }
        }
        match self {
            Self::StatesWithoutWeight | Self::NoQ => {}
            Self::LowRank => {
                let rank = 1 + rng.below(nx / 3 + 1);
                stage.hessian.set_block(nu, nu, &rng.unit_matrix(nx, rank).gram());
            }
            Self::Cancelling => {
                stage.hessian = Matrix::identity(nu).above(&rng.unit_matrix(nx, nu).times(0.5)).gram()
            }
        }
    }

    pub fn random<T: Real>(self, rng: &mut Rng, shapes: &[Shape]) -> Ocp {
        let mut ocp = Ocp::random::<T>(rng, shapes);
        ocp.stages.iter_mut().for_each(|stage| self.impose(stage, rng));
        ocp.rounded::<T>()
    }
}

fn through_factor<T: Real>() {
    sweep(grid(grid([0, 1, 5], (1..=20).chain([33, 50])), Kind::ALL), |((nu, nx), kind), rng| {
        let ocp = kind.random::<T>(rng, &[Shape::new(nu, nx); 4]);
        let mut sigma = ocp.no_penalties();
        let count = rng.choose(&[0, 3]);
        rng.permutation(sigma.len()).into_iter().take(count).for_each(|row| sigma[row] = 2.0);
        Fact::<T>::with_layout(&ocp, &sigma, Layout::random(rng)).verify(&ocp, &sigma, rng);
    });
}

/// Penalties come and go one by one, then make every P definite, and are all released again.
fn through_updates<T: Real>(methods: &[Method]) {
    sweep(grid(grid(DIMENSIONS, Kind::ALL), methods), |(((nu, nx), kind), &method), rng| {
        let ocp = kind.random::<T>(rng, &vec![Shape::new(nu, nx); if nx < 16 { 5 } else { 3 }]);
        let mut sigma = ocp.no_penalties();
        let mut fact = Fact::<T>::new(&ocp, &sigma);
        let rows = [0; 3].map(|_| rng.below(sigma.len()));
        let mut step = |sigma: &[f64], rng: &mut Rng| {
            fact.update(sigma, method).assert_success();
            fact.verify(&ocp, sigma, rng);
        };
        for row in rows.into_iter().chain(rows) {
            toggle::<T>(&mut sigma[row], rng);
            step(&sigma, rng);
        }
        step(&vec![2.0; sigma.len()], rng);
        step(&ocp.no_penalties(), rng);
    });
}

fn through_safe_updates<T: Real>() {
    through_updates::<T>(&[Method::Auto, Method::Guarded]);
}

fn through_low_rank_updates<T: Real>() {
    through_updates::<T>(&[Method::LowRank]);
}

/// The columns of C may differ in scale, and its first ones may be nearly parallel: both ruin a
/// Cholesky factorization without pivoting.
fn a_weight_of_low_rank_is_its_own_cost_to_go<T: Real>() {
    let ranks =
        [2, 3, 5, 10, 17].into_iter().flat_map(|nx| grid([nx], 0..nx)).chain(grid([40, 70], [1, 3, 20, 39]));
    sweep(grid(ranks, ["plain", "scaled", "parallel"]), |((nx, rank), style), rng| {
        let mut c = rng.matrix(rank, nx);
        if style == "scaled" {
            c = c.weighted(&Vec::from_iter((0..nx).map(|_| rng.power_of_two(12))));
        } else if style == "parallel" {
            let nudge = rng.matrix(rank, 1).times(rng.magnitude(T::EPSILON, 0.01));
            c.set_block(0, 1, &(&c.select(0..rank, [0]) + &nudge));
        }
        let mut ocp = Ocp::random::<T>(rng, &[Shape { nu: 0, nx, nb: 0, nc: 0 }]);
        let q = c.transpose().gram().rounded::<T>();
        ocp.stages[0].hessian = q.clone();
        let p = Fact::<T>::new(&ocp, &[]).get(Getter::CostToGo, 0, Layout::TIGHT).expect("P");
        assert_at_most("P − Q", (&p - &q).max_abs(), tolerance::<T>(nx, rank) * q.max_abs());
    });
}

/// R = 0, while BᵀPB is positive definite.
fn inputs_weighted_only_by_the_cost_to_go<T: Real>() {
    sweep(grid(DIMENSIONS, Method::ALL), |((nu, nx), method), rng| {
        let mut ocp = Ocp::random::<T>(rng, &[Shape::new(nu, nx), Shape::new(nu, nx), Shape::new(0, nx)]);
        for stage in &mut ocp.stages[..2] {
            (0..nu).for_each(|input| stage.remove_weight(input));
            stage.dynamics.set_block(0, 0, &Matrix::identity(nu));
        }
        let mut fact = Fact::<T>::new(&ocp, &ocp.random_penalties::<T>(rng));
        fact.update(&ocp.no_penalties(), method).assert_success();
        fact.verify(&ocp, &ocp.no_penalties(), rng);
    });
}
