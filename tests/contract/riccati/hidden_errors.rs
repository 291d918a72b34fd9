//! Errors that do their harm in another row, another stage or a later call than the one that made them.

use super::promise::{Run, Tally};
use super::semidefinite::Kind;
use super::{Fact, Method, Ocp, Outcome, Shape};
use crate::support::{Layout, Real, Rng, grid, sweep};

test_both_types!(
    a_release_beside_a_small_pivot_stays_accurate,
    a_release_beside_a_zero_pivot_is_refused,
    changes_too_small_to_apply_still_count,
    an_overflowed_stage_is_not_ignored,
    an_overflowing_correlation_is_indefinite,
    a_damaged_later_stage_does_not_cause_a_failure,
    an_input_in_the_null_space_of_the_cost_to_go_is_refused,
    both_signs_cancel_in_a_singular_cost_to_go,
);

/// One stage, in which the two `pair`ed variables have weight 1 and are coupled to each other alone.
fn coupled<T: Real>(shape: Shape, pair: [usize; 2], coupling: f64, rng: &mut Rng) -> Ocp {
    let mut ocp = Ocp::random::<T>(rng, &[shape]);
    let stage = &mut ocp.stages[0];
    pair.into_iter().for_each(|variable| stage.isolate(variable, 1.0));
    stage.hessian[(pair[0], pair[1])] = T::round(coupling);
    stage.hessian[(pair[1], pair[0])] = T::round(coupling);
    ocp
}

const PAIRS: [[usize; 2]; 3] = [[0, 1], [3, 31], [17, 9]];

fn a_release_beside_a_small_pivot_stays_accurate<T: Real>() {
    sweep(grid(PAIRS, 1..=20), |(pair, step), rng| {
        let (ocp, mut tally) =
            (coupled::<T>(Shape::new(32, 1), pair, 1.0 - T::pick(1e-5, 1e-2), rng), Tally::default());
        let mut run = Run::<T>::new(&ocp, [(pair[0], T::pick(470.0, 1.9) * f64::from(step))], &mut tally);
        run.set([(pair[0], 0.0)]);
        run.check(rng);
    });
}

fn a_release_beside_a_zero_pivot_is_refused<T: Real>() {
    sweep(grid(grid(PAIRS, 0..40), [Method::Auto, Method::Guarded]), |((pair, step), method), rng| {
        let ocp = coupled::<T>(Shape::new(32, 0), pair, 1.0, rng);
        let mut sigma = ocp.no_penalties();
        sigma[pair[0]] = T::round(1.3f64.powi(step));
        Fact::<T>::new(&ocp, &sigma).update(&ocp.no_penalties(), method).assert_failure_at(0);
    });
}

/// Each change vanishes beside a large penalty on the same variable, but their sum outlives it.
fn changes_too_small_to_apply_still_count<T: Real>() {
    let (rng, mut tally) = (&mut Rng::new(1), Tally::default());
    let mut ocp = coupled::<T>(Shape::new(12, 1), [0, 1], 0.0, rng);
    ocp.stages[0].idxb[1] = 0;
    let (large, step, count) = (T::pick(1e4, 20.0), T::pick(8e-15, 8e-9), T::pick(5e4, 1e3) as u32);
    let mut run = Run::<T>::new(&ocp, [(0, large)], &mut tally);
    for k in 1..=count {
        run.set([(1, step * f64::from(k))]);
    }
    run.set([(0, 0.0)]);
    run.check(rng);
}

fn an_overflowed_stage_is_not_ignored<T: Real>() {
    let rng = &mut Rng::new(1);
    let mut ocp = coupled::<T>(Shape::new(0, 32), [0, 1], 0.0, rng);
    ocp.stages[0].idxb[1] = 0;
    let (none, mut huge) = (ocp.no_penalties(), ocp.no_penalties());
    huge[..2].fill(T::round(T::pick(1e308, 2e38)));
    let mut fact = Fact::<T>::new(&ocp, &none);
    // Without a guard, either result may come.
    let _ = fact.update(&huge, Method::LowRank);
    fact.update(&none, Method::Auto).assert_success();
    fact.verify(&ocp, &none, rng);
}

fn an_overflowing_correlation_is_indefinite<T: Real>() {
    sweep(PAIRS, |pair, rng| {
        let ocp = coupled::<T>(Shape::new(0, 32), pair, T::pick(1e200, 1e30), rng);
        Fact::<T>::blank(&ocp, Layout::TIGHT)
            .factor(&ocp, &ocp.no_penalties(), Layout::TIGHT)
            .assert_failure_at(0);
    });
}

/// R + BᵀPB is positive by half of P, which an unguarded release leaves with hardly a right digit.
fn a_damaged_later_stage_does_not_cause_a_failure<T: Real>() {
    sweep(0..200, |_, rng| {
        let mut ocp = Ocp::random::<T>(rng, &[Shape::new(1, 0), Shape::new(0, 1)]);
        ocp.stages[0].dynamics[(0, 0)] = 1.0;
        ocp.stages[0].hessian[(0, 0)] = T::round(-5e-4);
        ocp.stages[1].hessian[(0, 0)] = T::round(1e-3);
        let mut sigma = ocp.no_penalties();
        sigma[ocp.first_row(1)] = T::round(T::pick(1e9, 2.0) * (1000 + rng.below(4000)) as f64);
        Fact::<T>::new(&ocp, &sigma).update(&ocp.no_penalties(), Method::LowRank).assert_success();
    });
}

/// BᵀPB is exactly zero, but the factor of the singular P ends in a pivot of rounding noise.
fn an_input_in_the_null_space_of_the_cost_to_go_is_refused<T: Real>() {
    sweep(PAIRS, |pair, rng| {
        let mut ocp = Ocp::random::<T>(rng, &[Shape::new(1, 0), Shape::new(0, 32)]);
        ocp.stages[1] = coupled::<T>(Shape::new(0, 32), pair, 1.0, rng).stages.remove(0);
        let first = &mut ocp.stages[0];
        (0..32).for_each(|state| first.dynamics[(state, 0)] = 0.0);
        (first.dynamics[(pair[0], 0)], first.dynamics[(pair[1], 0)], first.hessian[(0, 0)]) =
            (1.0, -1.0, 0.0);
        Fact::<T>::blank(&ocp, Layout::TIGHT)
            .factor(&ocp, &ocp.no_penalties(), Layout::TIGHT)
            .assert_failure_at(0);
    });
}

/// Many penalties move both ways at once, where the cost-to-go has pivots of rounding noise.
fn both_signs_cancel_in_a_singular_cost_to_go<T: Real>() {
    let shapes = [(1, 0, 3, 4), (4, 7, 5, 1), (5, 2, 4, 0), (4, 4, 5, 5), (4, 3, 1, 1), (5, 1, 3, 0)]
        .map(|(nu, nx, nb, nc)| Shape { nu, nx, nb, nc });
    let rng = &mut Rng::new(17787782080154285069);
    let ocp = Kind::Cancelling.random::<T>(rng, &shapes);
    let (before, after) = (ocp.random_penalties::<T>(rng), ocp.random_penalties::<T>(rng));
    let mut fact = Fact::<T>::new(&ocp, &before);
    fact.update(&after, Method::Guarded).assert_success();
    fact.verify(&ocp, &after, rng);
}
