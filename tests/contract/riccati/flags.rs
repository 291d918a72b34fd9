//! The flags of `hyh_riccati_factor_with` on problems with convex costs, and the messages of failures.

use super::fact::FLAGS;
use super::ocp::toggle;
use super::semidefinite::Kind;
use super::{DIMENSIONS, Fact, Method, Ocp, Shape, Site};
use crate::support::{Layout, Real, grid, sweep};
use hyh::ffi::{HYH_INDEFINITE, HYH_SQUARE_ROOT};

test_both_types!(
    no_flag_is_the_plain_factorization,
    a_flag_does_not_change_the_solution,
    a_flag_is_kept_until_the_next_factorization,
    the_square_root_form_is_updated_by_algorithm_4,
    a_message_says_what_failed,
);

fn no_flag_is_the_plain_factorization<T: Real>() {
    sweep(DIMENSIONS, |(nu, nx), rng| {
        let ocp = Ocp { shift: 0.125, ..Ocp::random::<T>(rng, &[Shape::new(nu, nx); 3]) };
        let (sigma, rhs) = (ocp.random_penalties::<T>(rng), ocp.random_rhs::<T>(rng));
        let [plain, with] = [Fact::<T>::new(&ocp, &sigma), Fact::with_flags(&ocp, &sigma, 0)];
        assert!(plain.bits(&rhs, Layout::TIGHT) == with.bits(&rhs, Layout::TIGHT));
    });
}

/// A singular cost-to-go is not indefinite, so it has a factor with either flag.
fn a_flag_does_not_change_the_solution<T: Real>() {
    let kinds = Kind::ALL.map(Some).into_iter().chain([None]);
    let sizes = [(0, 3), (3, 0), (1, 2), (2, 5), (4, 8), (3, 13), (9, 18)];
    sweep(grid(grid(sizes, kinds), [HYH_INDEFINITE, HYH_SQUARE_ROOT]), |(((nu, nx), kind), flags), rng| {
        let shapes = [Shape::new(nu, nx); 3];
        let ocp = match kind {
            Some(kind) => kind.random::<T>(rng, &shapes),
            None => Ocp::random::<T>(rng, &shapes),
        };
        let (mut sigma, mut fact) = (ocp.no_penalties(), Fact::<T>::blank(&ocp, Layout::random(rng)));
        let outcome = fact.factor_with(&ocp, &sigma, Layout::random(rng), flags);
        assert_eq!((outcome.info, outcome.updated, outcome.refactored), (0, 0, 3), "{outcome:?}");
        fact.verify(&ocp, &sigma, rng);
        let rows = [0; 2].map(|_| rng.below(sigma.len()));
        for _ in 0..2 {
            rows.into_iter().for_each(|row| toggle::<T>(&mut sigma[row], rng));
            fact.update(&sigma, rng.choose(&Method::ALL)).assert_success();
            fact.verify(&ocp, &sigma, rng);
        }
    });
}

fn a_flag_is_kept_until_the_next_factorization<T: Real>() {
    sweep(grid(DIMENSIONS, FLAGS), |((nu, nx), flags), rng| {
        let mut ocp = Ocp::random::<T>(rng, &[Shape::new(nu, nx); 3]);
        let (sigma, rhs) = (ocp.random_penalties::<T>(rng), ocp.random_rhs::<T>(rng));
        let mut fact = Fact::<T>::with_flags(&ocp, &ocp.no_penalties(), flags).byte_copy(Layout::LOOSE);
        fact.update(&sigma, rng.choose(&Method::ALL)).assert_success();
        fact.update(&sigma, Method::Refactor).assert_success();
        let fresh = Fact::<T>::with_flags(&ocp, &sigma, flags);
        assert!(fact.bits(&rhs, Layout::TIGHT) == fresh.bits(&rhs, Layout::TIGHT));

        fact.factor(&ocp, &sigma, Layout::TIGHT).assert_success();
        assert!(fact.bits(&rhs, Layout::TIGHT) == Fact::<T>::new(&ocp, &sigma).bits(&rhs, Layout::TIGHT));
        ocp.stages[0].isolate(nu, -10.0);
        fact.factor_with(&ocp, &sigma, Layout::TIGHT, HYH_INDEFINITE).assert_success();
        fact.factor(&ocp, &sigma, Layout::TIGHT).assert_failure_at(0);
    });
}

fn the_square_root_form_is_updated_by_algorithm_4<T: Real>() {
    let sites = Site::all().into_iter().step_by(5);
    sweep(grid(sites, [Method::Guarded, Method::LowRank]), |(site, method), rng| {
        let ocp = Ocp::random::<T>(rng, &site.shapes());
        let mut sigma = ocp.no_penalties();
        let mut fact = Fact::<T>::with_flags(&ocp, &sigma, HYH_SQUARE_ROOT);
        let later = fact.factors_after(site.stage);
        sigma[ocp.first_row(site.stage) + site.variable] = 2.0;
        let outcome = fact.update(&sigma, method);
        let expected = (0, site.stage + 1, 0, 1);
        assert_eq!((outcome.info, outcome.updated, outcome.refactored, outcome.max_rank), expected);
        assert!(fact.factors_after(site.stage) == later);
    });
}

/// Only where `HYH_INDEFINITE` would help does the message offer it.
fn a_message_says_what_failed<T: Real>() {
    let sites = Site::all().into_iter().step_by(11);
    sweep(grid(grid(sites, FLAGS), [-1.0, f64::NAN]), |((site, flags), curvature), rng| {
        let mut ocp = Ocp::random::<T>(rng, &site.shapes());
        ocp.stages[site.stage].isolate(site.variable, curvature);
        let culprit = match site.variable < site.shape.nu {
            _ if curvature.is_nan() => "NaN",
            true => "input",
            false if flags == HYH_INDEFINITE => return,
            false => "cost-to-go",
        };
        let (none, mut fact) = (ocp.no_penalties(), Fact::<T>::blank(&ocp, Layout::TIGHT));
        let mut outcomes = vec![fact.factor_with(&ocp, &none, Layout::TIGHT, flags)];
        for method in Method::ALL {
            let _ = fact.update(&vec![3.0; none.len()], Method::Refactor);
            outcomes.push(fact.update(&none, method));
        }
        for outcome in outcomes {
            outcome.assert_failure_at(site.stage);
            assert!(outcome.message.contains(culprit), "{outcome:?}");
            let offered = outcome.message.contains("HYH_INDEFINITE");
            assert!(offered == (culprit == "cost-to-go") || flags == HYH_SQUARE_ROOT, "{outcome:?}");
        }
    });
}
