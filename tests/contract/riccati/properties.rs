//! Random problems.

use super::fact::tolerance;
use super::semidefinite::Kind;
use super::{Fact, Method, Ocp, Outcome, Shape};
use crate::support::{Layout, Real, assert_near, property};
use proptest::{collection::vec, option, prop_oneof, sample::select, strategy::Strategy};

test_both_types!(any_shapes_are_solved, scaling_the_cost_scales_only_the_multipliers);

pub fn shapes() -> impl Strategy<Value = Vec<Shape>> {
    let nx = prop_oneof![4 => 0..8usize, 1 => 0..24usize];
    let shape = |(nu, nx, nb, nc)| Shape { nu, nx, nb: if nu + nx == 0 { 0 } else { nb }, nc };
    vec((0..6usize, nx, 0..8usize, 0..6usize).prop_map(shape), 1..7)
}

fn any_shapes_are_solved<T: Real>() {
    property(
        300,
        (shapes(), option::of(select(&Kind::ALL)), select(&Method::SAFE)),
        |(shapes, kind, method), rng| {
            let ocp = match kind {
                Some(kind) => kind.random::<T>(rng, &shapes),
                None => Ocp::random::<T>(rng, &shapes),
            };
            let (sigma, new_sigma) = (ocp.random_penalties::<T>(rng), ocp.random_penalties::<T>(rng));
            let mut fact = Fact::<T>::with_layout(&ocp, &sigma, Layout::random(rng));
            fact.verify(&ocp, &sigma, rng);
            fact.update(&new_sigma, method).assert_success();
            fact.verify(&ocp, &new_sigma, rng);
        },
    );
}

/// No threshold may be an absolute one.
fn scaling_the_cost_scales_only_the_multipliers<T: Real>() {
    let cases = (shapes(), select(&Kind::ALL), select(&Method::SAFE), T::pick(-300..300, -40..40));
    property(200, cases, |(shapes, kind, method, exponent), rng| {
        let ocp = kind.random::<T>(rng, &shapes);
        let (sigmas, rhs) = ([0; 2].map(|_| ocp.random_penalties::<T>(rng)), ocp.random_rhs::<T>(rng));
        let [plain, scaled] = [1.0, 2f64.powi(exponent)].map(|scale| {
            let (mut ocp, mut rhs) = (ocp.clone(), rhs.clone());
            ocp.stages.iter_mut().for_each(|stage| stage.hessian = stage.hessian.times(scale));
            rhs.g = rhs.g.times(scale);
            let [first, second] =
                sigmas.each_ref().map(|sigma| Vec::from_iter(sigma.iter().map(|s| s * scale)));
            let mut fact = Fact::<T>::new(&ocp, &first);
            fact.update(&second, method).assert_success();
            let solution = fact.solve(&rhs, Layout::TIGHT).expect("a solution");
            solution.z.above(&solution.lambda.times(1.0 / scale))
        });
        assert_near("the solution", &scaled, &plain, tolerance::<T>(&ocp));
    });
}
