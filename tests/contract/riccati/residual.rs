//! `Riccati::residual`, against the same sums in double-double arithmetic.

use super::fact::{MODES, tolerance};
use super::ocp::{Rhs, Solution, toggle};
use super::reference::{Reference, residuals};
use super::shared_data::time_invariant;
use super::{DIMENSIONS, Fact, Method, Ocp, Outcome, Shape};
use crate::support::{Layout, Part, Real, Rng, Stored, assert_near, grid, sweep};

test_both_types!(
    at_every_size,
    any_dimension_may_be_zero,
    follows_the_penalties_the_shift_and_the_stages,
    is_of_the_data_and_not_of_the_factors,
    a_solve_gives_the_correction,
    none_means_zero_or_not_wanted,
    bits_do_not_depend_on_the_layout,
);

fn random_point<T: Real>(ocp: &Ocp, rng: &mut Rng) -> Solution {
    let Rhs { g, e } = ocp.random_rhs::<T>(rng);
    Solution { z: g, lambda: e }
}

/// At a random point, where no term is small.
#[track_caller]
pub fn verify_residual<T: Real>(fact: &Fact<T>, ocp: &Ocp, sigma: &[f64], rng: &mut Rng) {
    let (rhs, point, before) =
        (ocp.random_rhs::<T>(rng), random_point::<T>(ocp, rng), fact.riccati.snapshot());
    let actual = fact.residual(&rhs, &point, Layout::random(rng)).expect("a residual");
    let expected = residuals(ocp, sigma, &rhs, &point);
    assert_near("rg", &actual.g, &expected.g, tolerance::<T>(ocp));
    assert_near("re", &actual.e, &expected.e, tolerance::<T>(ocp));
    assert!(fact.riccati.snapshot() == before, "the residual wrote to `fact`");
}

fn verify_shapes<T: Real>(shapes: &[Shape], rng: &mut Rng) {
    let ocp = Ocp { shift: rng.choose(&[0.0, 0.375]), ..Ocp::random::<T>(rng, shapes) };
    let sigma = ocp.random_penalties::<T>(rng);
    verify_residual(&Fact::<T>::with_mode(&ocp, &sigma, rng.choose(&MODES)), &ocp, &sigma, rng);
}

fn at_every_size<T: Real>() {
    let sizes = grid([1, 4], (0..=20).chain([31, 32, 33, 65])).into_iter().chain(grid(0..=18, [3]));
    sweep(sizes, |(nu, nx), rng| {
        let shape = Shape { nu, nx, nb: rng.below(2 * (nu + nx)), nc: rng.choose(&[0, 1, 2, 5, 8, 17, 70]) };
        verify_shapes::<T>(&[shape; 3], rng);
    });
}

fn any_dimension_may_be_zero<T: Real>() {
    sweep(0..200, |_, rng| {
        let stages = 1 + rng.below(3);
        let shape = |_| {
            let [nu, nx, nb, nc] = [0; 4].map(|_| rng.below(2) * (1 + rng.below(6)));
            Shape { nu, nx, nb: if nu + nx == 0 { 0 } else { nb }, nc }
        };
        let shapes = Vec::from_iter((0..stages).map(shape));
        verify_shapes::<T>(&shapes, rng);
    });
}

fn follows_the_penalties_the_shift_and_the_stages<T: Real>() {
    sweep(grid(DIMENSIONS, Method::ALL), |((nu, nx), method), rng| {
        let mut ocp = time_invariant::<T>(Shape::new(nu, nx), 3, rng);
        let mut sigma = ocp.random_penalties::<T>(rng);
        let mut fact = Fact::<T>::new(&ocp, &sigma);
        for change in ["penalties", "shift", "stage"] {
            rng.permutation(sigma.len())[..3].iter().for_each(|&row| toggle::<T>(&mut sigma[row], rng));
            if change == "shift" {
                ocp.shift = 0.75;
                fact.set_shift(ocp.shift).expect("a valid shift");
            } else if change == "stage" {
                let j = rng.below(3);
                ocp.stages[j] = Ocp::random::<T>(rng, &ocp.shapes()).stages.remove(j);
                fact.set_stage(&ocp, j, Layout::random(rng)).expect("a valid stage");
            }
            fact.update(&sigma, method).assert_success();
            verify_residual(&fact, &ocp, &sigma, rng);
        }
    });
}

/// An unguarded release spoils the factors, and a penalty that was added and subtracted would spoil the data.
fn is_of_the_data_and_not_of_the_factors<T: Real>() {
    sweep(DIMENSIONS, |(nu, nx), rng| {
        let ocp = Ocp::random::<T>(rng, &[Shape::new(nu, nx); 3]);
        let sigma = ocp.random_penalties::<T>(rng);
        let mut fact = Fact::<T>::new(&ocp, &vec![T::pick(1e10, 1e4); sigma.len()]);
        fact.update(&sigma, Method::LowRank).assert_success();
        verify_residual(&fact, &ocp, &sigma, rng);
    });
}

/// The problem is linear, so one step from any point reaches the solution.
fn a_solve_gives_the_correction<T: Real>() {
    sweep(DIMENSIONS, |(nu, nx), rng| {
        let ocp = Ocp { shift: 0.25, ..Ocp::random::<T>(rng, &[Shape::new(nu, nx); 3]) };
        let (sigma, rhs, point) =
            (ocp.random_penalties::<T>(rng), ocp.random_rhs::<T>(rng), random_point::<T>(&ocp, rng));
        let (fact, exact) = (Fact::<T>::new(&ocp, &sigma), Reference::new(&ocp, &sigma).solve(&rhs));
        let residual = fact.residual(&rhs, &point, Layout::TIGHT).expect("a residual");
        let step = fact.solve(&residual, Layout::TIGHT).expect("a correction");
        assert_near("z", &(&point.z + &step.z), &exact.z, tolerance::<T>(&ocp));
        assert_near("λ", &(&point.lambda + &step.lambda), &exact.lambda, tolerance::<T>(&ocp));
    });
}

fn factored<T: Real>((nu, nx): (usize, usize), rng: &mut Rng) -> (Fact<T>, Rhs, Solution) {
    let ocp = Ocp::random::<T>(rng, &[Shape::new(nu, nx); 3]);
    (Fact::new(&ocp, &ocp.random_penalties::<T>(rng)), ocp.random_rhs::<T>(rng), random_point::<T>(&ocp, rng))
}

fn none_means_zero_or_not_wanted<T: Real>() {
    sweep(DIMENSIONS, |size, rng| {
        let (fact, rhs, point) = factored::<T>(size, rng);
        for ((of_g, of_e), of_lambda) in grid(grid([0.0, 1.0], [0.0, 1.0]), [0.0, 1.0]) {
            let rhs = Rhs { g: rhs.g.times(of_g), e: rhs.e.times(of_e) };
            let point = Solution { z: point.z.clone(), lambda: point.lambda.times(of_lambda) };
            let shorthand = Layout { shorthand: true, ..Layout::TIGHT };
            assert_eq!(fact.residual(&rhs, &point, shorthand), fact.residual(&rhs, &point, Layout::TIGHT));
        }

        let expected = fact.residual(&rhs, &point, Layout::TIGHT).expect("a residual");
        let [g, e, z, lambda] =
            [&rhs.g, &rhs.e, &point.z, &point.lambda].map(|v| Stored::<T>::whole(v, Layout::LOOSE));
        for (of_g, name) in [(true, "rg"), (false, "re")] {
            let expected = if of_g { &expected.g } else { &expected.e };
            let mut alone = Stored::<T>::blank(expected.rows, 1, Part::Whole, Layout::LOOSE);
            let (rg, re) =
                if of_g { (Some(alone.entries_mut()), None) } else { (None, Some(alone.entries_mut())) };
            let result =
                fact.riccati.get().residual(g.given(), e.given(), z.entries(), lambda.given(), rg, re);
            assert_eq!((result, &alone.read()), (Ok(()), expected), "{name}");
        }
    });
}

fn bits_do_not_depend_on_the_layout<T: Real>() {
    sweep(DIMENSIONS, |size, rng| {
        let (fact, rhs, point) = factored::<T>(size, rng);
        Layout::assert_no_effect(rng, 1, |layout| {
            let Rhs { g, e } = fact.residual(&rhs, &point, layout).expect("a residual");
            (g.bits(), e.bits())
        });
    });
}
