//! What each method of `Riccati::update` does, and what its report says.

use super::ocp::toggle;
use super::{DIMENSIONS, Fact, Method, Ocp, Outcome, Shape, Site};
use crate::support::{Layout, Real, Rng, grid, sweep};

test_both_types!(
    stages_after_the_last_change_are_not_touched,
    low_rank_carries_every_change_to_stage_0,
    nothing_is_done_when_nothing_changed,
    refactor_equals_a_fresh_factorization,
    auto_chooses_by_rank,
    work_grows_linearly_with_the_horizon,
    a_change_decays_along_a_long_horizon,
);

fn stages_after_the_last_change_are_not_touched<T: Real>() {
    let methods = [Method::Auto, Method::Guarded, Method::LowRank];
    sweep(grid(Site::all(), methods), |(site, method), rng| {
        let ocp = Ocp::random::<T>(rng, &site.shapes());
        let mut sigma = ocp.random_penalties::<T>(rng);
        let mut fact = Fact::<T>::new(&ocp, &sigma);
        let before = fact.factors_after(site.stage);
        toggle::<T>(&mut sigma[ocp.first_row(site.stage) + site.variable], rng);
        let outcome = fact.update(&sigma, method);
        outcome.assert_success();
        assert!((1..=site.stage + 1).contains(&outcome.touched()), "{outcome:?}");
        assert!(fact.factors_after(site.stage) == before);
        if site.shape.nx < 16 || site.variable % 4 == 0 {
            fact.verify(&ocp, &sigma, rng);
        }
    });
}

/// The rank goes well past the number of states.
fn low_rank_carries_every_change_to_stage_0<T: Real>() {
    sweep(
        grid([(1, 2), (3, 6), (5, 17)], (1..=20).chain([33, 64, 65, 130, 300])),
        |((nu, nx), rank), rng| {
            let shape = Shape { nc: 4 + rank / 3, ..Shape::new(nu, nx) };
            let ocp = Ocp::random::<T>(rng, &[shape; 3]);
            let mut sigma = ocp.random_penalties::<T>(rng);
            let mut fact = Fact::<T>::new(&ocp, &sigma);
            let rows = &rng.permutation(sigma.len())[..rank];
            rows.iter().for_each(|&row| toggle::<T>(&mut sigma[row], rng));
            let stages = rows.iter().max().expect("a row") / (shape.nb + shape.nc) + 1;
            let outcome = fact.update(&sigma, Method::LowRank);
            assert_eq!(outcome.counts(), [stages, 0, rank]);
            fact.verify(&ocp, &sigma, rng);
        },
    );
}

fn nothing_is_done_when_nothing_changed<T: Real>() {
    sweep(grid(DIMENSIONS, [Method::Auto, Method::LowRank]), |((nu, nx), method), rng| {
        let ocp = Ocp::random::<T>(rng, &[Shape::new(nu, nx); 3]);
        let (sigma, rhs) = (ocp.random_penalties::<T>(rng), ocp.random_rhs::<T>(rng));
        let mut fact = Fact::<T>::new(&ocp, &sigma);
        let before = fact.bits(&rhs, Layout::TIGHT);
        let with_negative_zeros = Vec::from_iter(sigma.iter().map(|&s| if s == 0.0 { -0.0 } else { s }));
        for sigma in [sigma, with_negative_zeros] {
            let outcome = fact.update(&sigma, method);
            assert_eq!(outcome.counts(), [0, 0, 0]);
            assert!(fact.bits(&rhs, Layout::TIGHT) == before);
        }
    });
}

/// Even with no change, it wipes out the errors of earlier updates.
fn refactor_equals_a_fresh_factorization<T: Real>() {
    sweep(grid(DIMENSIONS, [false, true]), |((nu, nx), changed), rng| {
        let ocp = Ocp { shift: 0.125, ..Ocp::random::<T>(rng, &[Shape::new(nu, nx); 5]) };
        let (mut sigma, rhs) = (ocp.random_penalties::<T>(rng), ocp.random_rhs::<T>(rng));
        let mut fact = Fact::<T>::new(&ocp, &vec![1000.0; sigma.len()]);
        fact.update(&sigma, Method::LowRank).assert_success();
        if changed {
            toggle::<T>(&mut sigma[0], rng);
        }
        let mut fresh = Fact::<T>::blank(&ocp, Layout::TIGHT);
        for outcome in [fact.update(&sigma, Method::Refactor), fresh.factor(&ocp, &sigma, Layout::TIGHT)] {
            assert_eq!(outcome.counts(), [0, 5, 0]);
        }
        assert!(fact.bits(&rhs, Layout::TIGHT) == fresh.bits(&rhs, Layout::TIGHT));
    });
}

/// Both cases are far from where the two algorithms cost the same.
fn auto_chooses_by_rank<T: Real>() {
    sweep([(8, 40), (3, 61)], |(nu, nx), rng| {
        let ocp = Ocp::random::<T>(rng, &[Shape::new(nu, nx); 5]);
        let mut sigma = ocp.no_penalties();
        let mut fact = Fact::<T>::new(&ocp, &sigma);
        *sigma.last_mut().expect("a row") = 2.0;
        let one_change = fact.update(&sigma, Method::Auto).expect("success");
        assert!(
            one_change.updated > 0 && one_change.refactored == 0 && one_change.max_rank == 1,
            "{one_change:?}"
        );
        sigma.fill(1.0);
        let all_changed = fact.update(&sigma, Method::Auto).expect("success");
        assert!(
            all_changed.refactored >= 4 && all_changed.updated + all_changed.refactored == 5,
            "{all_changed:?}"
        );
        fact.verify(&ocp, &sigma, rng);
    });
}

/// With one change in the last stage, the rank stays 1 and no stage is worked on twice.
fn work_grows_linearly_with_the_horizon<T: Real>() {
    for count in [20, 200] {
        let ocp = Ocp::random::<T>(&mut Rng::new(0), &vec![Shape::new(2, 5); count]);
        for method in Method::ALL {
            let (mut fact, mut sigma) = (Fact::<T>::new(&ocp, &ocp.no_penalties()), ocp.no_penalties());
            *sigma.last_mut().expect("a row") = 1.0;
            let [updated, refactored, max_rank] = fact.update(&sigma, method).counts();
            assert!(updated + refactored <= count && max_rank <= 1, "{method:?}");
        }
    }
}

/// On the way to stage 0, the carried columns pass through the subnormal numbers.
fn a_change_decays_along_a_long_horizon<T: Real>() {
    sweep(Method::ALL, |method, rng| {
        let ocp = Ocp::random::<T>(rng, &[Shape::new(1, 3); 800]);
        let mut sigma = ocp.no_penalties();
        let mut fact = Fact::<T>::new(&ocp, &sigma);
        [799, 400, 2].into_iter().for_each(|stage| sigma[ocp.first_row(stage) + 1] = 3.0);
        fact.update(&sigma, method).assert_success();
        fact.verify(&ocp, &sigma, rng);
    });
}
