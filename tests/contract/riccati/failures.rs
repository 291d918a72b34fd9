//! Problems without a minimizer are refused, with their stage, and an update recovers.

use super::fact::Getter;
use super::ocp::toggle;
use super::{DIMENSIONS, Fact, Method, Ocp, Outcome, Shape, Site};
use crate::support::{Layout, Matrix, NOT_FINITE, Real, Rng, grid, sweep};

test_both_types!(
    a_concave_variable_fails_until_its_penalty_cures_it,
    the_last_failing_stage_is_named,
    an_input_without_weight_is_singular,
    indefinite_without_a_negative_diagonal,
    slightly_indefinite,
    nan_or_infinity_in_any_matrix,
    overflow_does_not_pass_for_success,
    a_factorization_recovers_too,
);

#[track_caller]
fn failed_at<T: Real>(stage: usize, ocp: &Ocp, sigma: &[f64], rng: &mut Rng) -> Fact<T> {
    let mut fact = Fact::<T>::blank(ocp, Layout::random(rng));
    fact.factor(ocp, sigma, Layout::random(rng)).assert_failure_at(stage);
    fact.assert_unusable(ocp);
    fact
}

/// A problem with an isolated variable at the site, and the row of that variable's bound.
fn with_isolated<T: Real>(site: Site, curvature: f64, rng: &mut Rng) -> (Ocp, usize) {
    let mut ocp = Ocp::random::<T>(rng, &site.shapes());
    ocp.stages[site.stage].isolate(site.variable, curvature);
    let row = ocp.first_row(site.stage) + site.variable;
    (ocp, row)
}

fn a_concave_variable_fails_until_its_penalty_cures_it<T: Real>() {
    sweep(Site::all(), |site, rng| {
        let (ocp, row) = with_isolated::<T>(site, -1.0, rng);
        let mut sigma = ocp.no_penalties();
        let mut fact = failed_at::<T>(site.stage, &ocp, &sigma, rng);
        for method in rng.permutation(Method::ALL.len()).into_iter().map(|i| Method::ALL[i]) {
            // Neither the same penalties nor a change elsewhere may pass for a cure.
            fact.update(&sigma, method).assert_failure_at(site.stage);
            let other = (row + 1 + rng.below(sigma.len() - 1)) % sigma.len();
            toggle::<T>(&mut sigma[other], rng);
            fact.update(&sigma, method).assert_failure_at(site.stage);
            fact.assert_unusable(&ocp);

            sigma = ocp.random_penalties::<T>(rng);
            sigma[row] = 3.0;
            fact.update(&sigma, method).assert_success();
            if site.shape.nx < 16 || method == Method::Guarded {
                fact.verify(&ocp, &sigma, rng);
            }

            sigma[row] = 0.5;
            fact.update(&sigma, method).assert_failure_at(site.stage);
            fact.assert_unusable(&ocp);
        }
    });
}

fn the_last_failing_stage_is_named<T: Real>() {
    let faults = grid([-1.0, f64::NAN], [-1.0, f64::NAN]);
    sweep(grid(grid(DIMENSIONS, faults), [(0, 1), (1, 3)]), |(((nu, nx), faults), (early, late)), rng| {
        let mut ocp = Ocp::random::<T>(rng, &[Shape::new(nu, nx); 4]);
        let variable = rng.below(nu + nx);
        ocp.stages[early].isolate(variable, faults.0);
        ocp.stages[late].isolate(variable, faults.1);
        let mut sigma = ocp.no_penalties();
        let mut fact = failed_at::<T>(late, &ocp, &sigma, rng);
        sigma[ocp.first_row(late) + variable] = 3.0;
        let method = rng.choose(&Method::ALL);
        fact.update(&sigma, method).assert_failure_at(if faults.1.is_nan() { late } else { early });
    });
}

/// A downdate of the penalty leaves a speck of rounding, of either sign, where the pivot is zero.
fn an_input_without_weight_is_singular<T: Real>() {
    let inputs = Site::all().into_iter().filter(|site| site.variable < site.shape.nu);
    sweep(grid(grid(inputs, Method::SAFE), [1, 1, 7, 60]), |((site, method), steps), rng| {
        let (ocp, row) = with_isolated::<T>(site, 0.0, rng);
        let mut sigma = ocp.random_penalties::<T>(rng);
        sigma[row] = T::round(rng.magnitude(1e-3, 1e9));
        let mut fact = Fact::<T>::new(&ocp, &sigma);
        for _ in 1..steps {
            sigma[row] = T::round(sigma[row] * 0.7);
            fact.update(&sigma, method).assert_success();
        }
        sigma[row] = 0.0;
        fact.update(&sigma, method).assert_failure_at(site.stage);
        failed_at::<T>(site.stage, &ocp, &sigma, rng);
    });
}

/// Two states whose weights are [0 1; 1 0], or [0 1; 1 1].
fn indefinite_without_a_negative_diagonal<T: Real>() {
    let states = Site::all().into_iter().filter(|site| site.variable >= site.shape.nu && site.shape.nx > 1);
    sweep(grid(states, [0.0, 1.0]), |(site, curvature), rng| {
        let (mut ocp, _) = with_isolated::<T>(site, 0.0, rng);
        let Shape { nu, nx, .. } = site.shape;
        let other = nu + (site.variable - nu + 1 + rng.below(nx - 1)) % nx;
        let stage = &mut ocp.stages[site.stage];
        stage.isolate(other, curvature);
        (stage.hessian[(site.variable, other)], stage.hessian[(other, site.variable)]) = (1.0, 1.0);
        failed_at::<T>(site.stage, &ocp, &ocp.no_penalties(), rng);
    });
}

/// Q = CᵀC − δI for a C of low rank, with δ far below Q but far above rounding.
fn slightly_indefinite<T: Real>() {
    sweep(grid(2..=40, [1, 3, 39]), |(nx, rank), rng| {
        let mut ocp = Ocp::random::<T>(rng, &[Shape::new(2, 3), Shape::new(0, nx)]);
        let q = rng.matrix(nx, rank.min(nx - 1)).gram();
        let delta = q.max_abs() * T::pick(1e-10, 1e-3);
        ocp.stages[1].hessian = (&q - &Matrix::identity(nx).times(delta)).rounded::<T>();
        failed_at::<T>(1, &ocp, &ocp.no_penalties(), rng);
    });
}

/// Also where it would only be multiplied by zero: in a row without penalty, or before a zero cost-to-go.
fn nan_or_infinity_in_any_matrix<T: Real>() {
    sweep(
        grid(grid(Site::all(), ["dynamics", "hessian", "rows"]), [false, true]),
        |((site, name), idle), rng| {
            // The extra stage gives the site's stage dynamics.
            let mut ocp = Ocp::random::<T>(rng, &[site.shape; Site::STAGES + 1]);
            let sigma = if idle { ocp.no_penalties() } else { ocp.random_penalties::<T>(rng) };
            for stage in ocp.stages[site.stage + 1..].iter_mut().filter(|_| idle) {
                (site.shape.nu..site.shape.order()).for_each(|state| stage.remove_weight(state));
            }
            let (stage, bad) = (&mut ocp.stages[site.stage], rng.choose(&NOT_FINITE));
            let matrix = match name {
                "dynamics" => &mut stage.dynamics,
                "hessian" => &mut stage.hessian,
                _ => &mut stage.rows,
            };
            let row = rng.below(matrix.rows);
            matrix[(row, site.variable)] = bad;
            if name == "hessian" {
                matrix[(site.variable, row)] = bad;
            }
            let mut fact = failed_at::<T>(site.stage, &ocp, &sigma, rng);
            fact.update(&sigma, rng.choose(&Method::ALL)).assert_failure_at(site.stage);
        },
    );
}

/// Penalties that are finite, but whose sum is not.
fn overflow_does_not_pass_for_success<T: Real>() {
    sweep(grid(Site::all().into_iter().step_by(2), Method::ALL), |(site, method), rng| {
        let mut ocp = Ocp::random::<T>(rng, &site.shapes());
        ocp.stages[site.stage].idxb[..2].fill(site.variable);
        let (mut sigma, rhs) = (ocp.no_penalties(), ocp.random_rhs::<T>(rng));
        let mut fact = Fact::<T>::new(&ocp, &sigma);
        sigma[ocp.first_row(site.stage)..][..2].fill(T::MAX);
        if fact.update(&sigma, method).is_ok() {
            assert!(fact.solve(&rhs, Layout::TIGHT).is_ok());
            let factors = (0..Site::STAGES).map(|j| fact.get(Getter::Factor, j, Layout::TIGHT));
            factors.for_each(|l| {
                assert!(l.expect("a factor").is_finite(), "success with a factor that is not finite")
            });
        }
        fact.update(&ocp.no_penalties(), rng.choose(&Method::SAFE)).assert_success();
    });
}

fn a_factorization_recovers_too<T: Real>() {
    sweep(Site::all().into_iter().step_by(7), |site, rng| {
        let (spoiled, _) = with_isolated::<T>(site, f64::NAN, rng);
        let ocp = Ocp::random::<T>(rng, &site.shapes());
        let sigma = ocp.random_penalties::<T>(rng);
        let mut fact = Fact::<T>::new(&ocp, &sigma);
        fact.factor(&spoiled, &sigma, Layout::TIGHT).assert_failure_at(site.stage);
        fact.assert_unusable(&ocp);
        fact.factor(&ocp, &sigma, Layout::TIGHT).assert_success();
        fact.verify(&ocp, &sigma, rng);
    });
}
