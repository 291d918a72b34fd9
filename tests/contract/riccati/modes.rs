//! The modes of `Riccati::factor_with` on problems with convex costs, and the faults that each names.

use super::fact::MODES;
use super::ocp::toggle;
use super::semidefinite::Kind;
use super::{DIMENSIONS, Fact, Method, Ocp, Outcome, Shape, Site, StoredOcp};
use crate::support::{Layout, Real, grid, sweep};
use hyh::{Error, Fault, Mode};

test_both_types!(
    the_convex_mode_is_the_plain_factorization,
    a_mode_does_not_change_the_solution,
    a_mode_is_kept_until_the_next_factorization,
    the_square_root_form_is_updated_by_algorithm_4,
    the_fault_says_what_failed,
);

/// `Riccati::factor` names no mode. It must have the bits of this one and not those of whole factors, and must refuse what
/// only `Mode::Indefinite` allows.
fn the_convex_mode_is_the_plain_factorization<T: Real>() {
    sweep(&DIMENSIONS[2..], |&(nu, nx), rng| {
        let mut ocp = Ocp::random::<T>(rng, &[Shape::new(nu, nx); 3]);
        let (sigma, rhs) = (ocp.random_penalties::<T>(rng), ocp.random_rhs::<T>(rng));
        let plain = |ocp: &Ocp| {
            let (mut fact, stored) =
                (Fact::<T>::blank(ocp, Layout::TIGHT), StoredOcp::<T>::new(ocp, Layout::TIGHT));
            let outcome =
                fact.riccati.change(|riccati| riccati.factor(&stored.describe(), &T::narrow_all(&sigma)));
            outcome.map(|_| fact.bits(&rhs, Layout::TIGHT))
        };
        let with = |mode| Ok(Fact::<T>::with_mode(&ocp, &sigma, mode).bits(&rhs, Layout::TIGHT));
        assert!(plain(&ocp) == with(Mode::Convex) && plain(&ocp) != with(Mode::SquareRoot));
        ocp.stages[0].isolate(nu, -10.0);
        assert!(plain(&ocp) == Err(Error::Stage { stage: 0, fault: Fault::CostToGo }));
    });
}

/// A singular cost-to-go is not indefinite, so it has a factor in either mode.
fn a_mode_does_not_change_the_solution<T: Real>() {
    let kinds = Kind::ALL.map(Some).into_iter().chain([None]);
    let sizes = [(0, 3), (3, 0), (1, 2), (2, 5), (4, 8), (3, 13), (9, 18)];
    sweep(grid(grid(sizes, kinds), [Mode::Indefinite, Mode::SquareRoot]), |(((nu, nx), kind), mode), rng| {
        let shapes = [Shape::new(nu, nx); 3];
        let ocp = match kind {
            Some(kind) => kind.random::<T>(rng, &shapes),
            None => Ocp::random::<T>(rng, &shapes),
        };
        let (mut sigma, mut fact) = (ocp.no_penalties(), Fact::<T>::blank(&ocp, Layout::random(rng)));
        let outcome = fact.factor_with(&ocp, &sigma, Layout::random(rng), mode);
        assert_eq!(outcome.counts()[..2], [0, 3], "{outcome:?}");
        fact.verify(&ocp, &sigma, rng);
        let rows = [0; 2].map(|_| rng.below(sigma.len()));
        for _ in 0..2 {
            rows.into_iter().for_each(|row| toggle::<T>(&mut sigma[row], rng));
            fact.update(&sigma, rng.choose(&Method::ALL)).assert_success();
            fact.verify(&ocp, &sigma, rng);
        }
    });
}

fn a_mode_is_kept_until_the_next_factorization<T: Real>() {
    sweep(grid(DIMENSIONS, MODES), |((nu, nx), mode), rng| {
        let mut ocp = Ocp::random::<T>(rng, &[Shape::new(nu, nx); 3]);
        let (sigma, rhs) = (ocp.random_penalties::<T>(rng), ocp.random_rhs::<T>(rng));
        let mut fact = Fact::<T>::with_mode(&ocp, &ocp.no_penalties(), mode).clone();
        fact.update(&sigma, rng.choose(&Method::ALL)).assert_success();
        fact.update(&sigma, Method::Refactor).assert_success();
        let fresh = Fact::<T>::with_mode(&ocp, &sigma, mode);
        assert!(fact.bits(&rhs, Layout::TIGHT) == fresh.bits(&rhs, Layout::TIGHT));

        fact.factor(&ocp, &sigma, Layout::TIGHT).assert_success();
        assert!(fact.bits(&rhs, Layout::TIGHT) == Fact::<T>::new(&ocp, &sigma).bits(&rhs, Layout::TIGHT));
        ocp.stages[0].isolate(nu, -10.0);
        fact.factor_with(&ocp, &sigma, Layout::TIGHT, Mode::Indefinite).assert_success();
        fact.factor(&ocp, &sigma, Layout::TIGHT).assert_failure_at(0);
    });
}

fn the_square_root_form_is_updated_by_algorithm_4<T: Real>() {
    let sites = Site::all().into_iter().step_by(5);
    sweep(grid(sites, [Method::Guarded, Method::LowRank]), |(site, method), rng| {
        let ocp = Ocp::random::<T>(rng, &site.shapes());
        let mut sigma = ocp.no_penalties();
        let mut fact = Fact::<T>::with_mode(&ocp, &sigma, Mode::SquareRoot);
        let later = fact.factors_after(site.stage);
        sigma[ocp.first_row(site.stage) + site.variable] = 2.0;
        let outcome = fact.update(&sigma, method);
        assert_eq!(outcome.counts(), [site.stage + 1, 0, 1]);
        assert!(fact.factors_after(site.stage) == later);
    });
}

fn the_fault_says_what_failed<T: Real>() {
    let sites = Site::all().into_iter().step_by(11);
    sweep(grid(grid(sites, MODES), [-1.0, f64::NAN]), |((site, mode), curvature), rng| {
        let mut ocp = Ocp::random::<T>(rng, &site.shapes());
        ocp.stages[site.stage].isolate(site.variable, curvature);
        let fault = match site.variable < site.shape.nu {
            _ if curvature.is_nan() => Fault::NotFinite,
            true => Fault::InputBlock,
            false if mode == Mode::Indefinite => return,
            false => Fault::CostToGo,
        };
        let (none, mut fact) = (ocp.no_penalties(), Fact::<T>::blank(&ocp, Layout::TIGHT));
        let mut outcomes = vec![fact.factor_with(&ocp, &none, Layout::TIGHT, mode)];
        for method in Method::ALL {
            let _ = fact.update(&vec![3.0; none.len()], Method::Refactor);
            outcomes.push(fact.update(&none, method));
        }
        for outcome in outcomes {
            assert_eq!(outcome, Err(Error::Stage { stage: site.stage, fault }));
        }
    });
}
