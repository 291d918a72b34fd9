//! `Method::LowRank` works on whole factors, and the other methods need not. Updates that mix them, and
//! reach back from different stages, leave the stages of one `fact` in different forms.

use super::ocp::toggle;
use super::semidefinite::Kind;
use super::{Fact, Method, Ocp, Outcome, Shape};
use crate::support::{Layout, Real, Rng, grid, sweep};

test_both_types!(any_method_before_at_and_behind_a_low_rank_update, with_singular_weights_and_uneven_stages);

const STAGES: usize = 5;

/// Changes a penalty of the stage, and up to two more of this or earlier stages.
fn change_up_to<T: Real>(stage: usize, ocp: &Ocp, sigma: &mut [f64], rng: &mut Rng) {
    let (first, end) = (ocp.first_row(stage), ocp.first_row(stage + 1));
    toggle::<T>(&mut sigma[first + rng.below(end - first)], rng);
    for _ in 0..rng.below(3).min(first) {
        toggle::<T>(&mut sigma[rng.below(first)], rng);
    }
}

fn assert_refactoring_forgets<T: Real>(mut fact: Fact<T>, ocp: &Ocp, sigma: &[f64], rng: &mut Rng) {
    let rhs = ocp.random_rhs::<T>(rng);
    fact.update(sigma, Method::Refactor).assert_success();
    assert!(fact.bits(&rhs, Layout::TIGHT) == Fact::<T>::new(ocp, sigma).bits(&rhs, Layout::TIGHT));
}

fn any_method_before_at_and_behind_a_low_rank_update<T: Real>() {
    let sizes = [(1, 2), (2, 5), (4, 8), (3, 17)];
    let second = grid([Method::Auto, Method::Guarded, Method::LowRank], [0, 1, 2, 3, 4]);
    sweep(grid(sizes, second), |((nu, nx), second), rng| {
        let ocp = Ocp::random::<T>(rng, &[Shape::new(nu, nx); STAGES]);
        let mut sigma = ocp.random_penalties::<T>(rng);
        let mut fact = Fact::<T>::new(&ocp, &sigma);
        for (method, stage) in [(Method::LowRank, 2), second, (Method::LowRank, rng.below(STAGES))] {
            let later = fact.factors_after(stage);
            change_up_to::<T>(stage, &ocp, &mut sigma, rng);
            let outcome = fact.update(&sigma, method);
            outcome.assert_success();
            assert!((1..=stage + 1).contains(&outcome.touched()), "{outcome:?}");
            // A change of form does not count as refactoring.
            assert!(
                method != Method::LowRank || outcome.is_ok_and(|report| report.refactored == 0),
                "{outcome:?}"
            );
            assert!(fact.factors_after(stage) == later, "{method:?} touched a stage after {stage}");
            fact.verify(&ocp, &sigma, rng);
        }
        assert_refactoring_forgets(fact, &ocp, &sigma, rng);
    });
}

fn with_singular_weights_and_uneven_stages<T: Real>() {
    sweep(grid(grid([4, 7, 14], Kind::ALL), 0..3), |((limit, kind), _), rng| {
        let shapes = [0; STAGES].map(|_| Shape::new(rng.below(4), rng.below(limit)));
        let ocp = kind.random::<T>(rng, &shapes);
        let mut sigma = ocp.no_penalties();
        let mut fact = Fact::<T>::new(&ocp, &sigma);
        for step in 0..8 {
            change_up_to::<T>(rng.below(STAGES), &ocp, &mut sigma, rng);
            let method = if step % 2 == 0 { Method::LowRank } else { rng.choose(&Method::ALL) };
            fact.update(&sigma, method).assert_success();
            fact.verify(&ocp, &sigma, rng);
        }
        assert_refactoring_forgets(fact, &ocp, &sigma, rng);
    });
}
