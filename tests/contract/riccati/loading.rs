//! New data: every way of storing them gives the same bits, and they are factored without judging the costs.

use super::semidefinite::Kind;
use super::shared_data::time_invariant;
use super::{Fact, Method, Ocp, Outcome, Shape, StoredOcp};
use crate::support::{Layout, Matrix, Real, Rng, grid, sweep};
use hyh::Mode;
use hyh::internals::has_judged_costs;

test_both_types!(
    every_shape_in_every_order,
    costs_that_serve_once_are_not_judged,
    judging_the_costs_changes_no_bit,
    the_same_shift_keeps_the_verdicts,
    one_indefinite_stage_among_many_is_found,
    leaving_shared_data_takes_a_bounded_time,
);

/// Costs that are checked in lanes, singly, and by the factor that the next product needs.
const SIZES: [(usize, usize); 7] = [(1, 4), (2, 6), (4, 13), (5, 12), (6, 18), (9, 26), (7, 50)];

fn is_judged<T: Real>(fact: &Fact<T>) -> bool {
    has_judged_costs(fact.riccati.get())
}

/// Each matrix is stored by rows or by columns at random, and some are zero, and then left out.
fn every_shape_in_every_order<T: Real>() {
    sweep(grid([0, 1, 2, 3, 4, 5, 8, 9], 0..=30), |(nu, nx), rng| {
        let shapes = [Shape::new(nu, nx), Shape::new(nu, nx), Shape::new(0, rng.below(nx + 2))];
        let mut ocp = Ocp { shift: 1.0, ..Ocp::random::<T>(rng, &shapes) };
        let (first, next) = (&mut ocp.stages[0], shapes[1].nx);
        match rng.below(6) {
            0 => first.dynamics.set_block(0, 0, &Matrix::zeros(next, nu)),
            1 => first.dynamics.set_block(0, nu, &Matrix::zeros(next, nx)),
            2 => first.rows.set_block(0, 0, &Matrix::zeros(2, nu)),
            3 => (0..nu).for_each(|input| first.remove_weight(input)),
            4 => (nu..nu + nx).for_each(|state| first.remove_weight(state)),
            _ => {}
        }
        let (sigma, rhs) = (ocp.random_penalties::<T>(rng), ocp.random_rhs::<T>(rng));
        let (layout, coin) =
            (Layout { shorthand: true, ..Layout::random(rng) }, &mut Rng::new(rng.below(1000) as u64));
        let stored = [
            StoredOcp::<T>::with_mixed_storage(&ocp, Layout::TIGHT, || false),
            StoredOcp::with_mixed_storage(&ocp, layout, || true),
            StoredOcp::with_mixed_storage(&ocp, layout, || coin.chance(0.5)),
        ];
        let [by_columns, by_rows, mixed] = stored.map(|stored| {
            let mut fact = Fact::<T>::blank(&ocp, Layout::TIGHT);
            fact.factor_stored(&ocp, stored, &sigma, Layout::TIGHT, None).assert_success();
            fact
        });
        by_columns.verify(&ocp, &sigma, rng);
        let bits = by_columns.bits(&rhs, Layout::TIGHT);
        assert!(by_rows.bits(&rhs, Layout::TIGHT) == bits && mixed.bits(&rhs, Layout::TIGHT) == bits);
    });
}

/// Gauss-Newton costs of half the full rank, with a weight on the inputs.
fn gauss_newton<T: Real>((nu, nx): (usize, usize), rng: &mut Rng) -> Ocp {
    let mut ocp = Ocp::random::<T>(rng, &[Shape::new(nu, nx); 11]);
    for stage in &mut ocp.stages {
        stage.hessian = rng.unit_matrix(nu + nx, (nu + nx) / 2).gram();
        (0..nu).for_each(|input| stage.hessian[(input, input)] += 0.5);
    }
    ocp.rounded::<T>()
}

fn costs_that_serve_once_are_not_judged<T: Real>() {
    sweep(grid(SIZES, [Mode::Convex, Mode::Indefinite]), |(size, mode), rng| {
        let [first, second] = [(); 2].map(|()| gauss_newton::<T>(size, rng));
        let mut sigma = first.no_penalties();
        let mut fact = Fact::<T>::with_mode(&first, &sigma, mode);
        assert!(!is_judged(&fact));
        (0..11).for_each(|j| fact.set_stage(&second, j, Layout::TIGHT).expect("a valid stage"));
        fact.update(&sigma, Method::Auto).assert_success();
        assert!(!is_judged(&fact));
        if size.1 < 20 {
            fact.verify(&second, &sigma, rng);
        }

        sigma[second.first_row(10)] = 1.0;
        assert_eq!(fact.update(&sigma, Method::Guarded).counts()[1], 0);
        assert!(is_judged(&fact));
    });
}

/// Also where a cost is not convex though every P is, and where P is singular.
fn judging_the_costs_changes_no_bit<T: Real>() {
    sweep(grid(grid(SIZES, [Mode::Convex, Mode::Indefinite]), 0..3), |(((nu, nx), mode), kind), rng| {
        let shapes = [Shape::new(nu, nx); 6];
        let mut ocp = if kind == 0 {
            rng.choose(&Kind::ALL).random::<T>(rng, &shapes)
        } else {
            Ocp::random::<T>(rng, &shapes)
        };
        let mut sigma = ocp.no_penalties();
        if kind == 1 {
            ocp.stages[4].isolate(nu, -1.0);
            sigma[ocp.first_row(4) + nu] = 2.0;
        }
        let (mut fact, rhs) = (Fact::<T>::with_mode(&ocp, &sigma, mode), ocp.random_rhs::<T>(rng));
        let bits = fact.bits(&rhs, Layout::TIGHT);
        fact.update(&sigma, Method::Refactor).assert_success();
        assert!(is_judged(&fact) && fact.bits(&rhs, Layout::TIGHT) == bits);
    });
}

fn the_same_shift_keeps_the_verdicts<T: Real>() {
    sweep([0.0, 0.25], |shift, rng| {
        let ocp = Ocp { shift, ..gauss_newton::<T>((2, 6), rng) };
        let mut fact = Fact::<T>::new(&ocp, &ocp.no_penalties());
        fact.update(&ocp.no_penalties(), Method::Refactor).assert_success();
        fact.set_shift(shift).expect("a valid shift");
        assert!(is_judged(&fact));
        fact.set_shift(shift + 1.0).expect("a valid shift");
        assert!(!is_judged(&fact));
    });
}

/// In each lane, and with no negative entry on the diagonal. The getters know of it too.
fn one_indefinite_stage_among_many_is_found<T: Real>() {
    sweep(grid(SIZES, 0..11), |((nu, nx), j), rng| {
        let mut ocp = Ocp::random::<T>(rng, &[Shape { nu, nx, nb: 0, nc: 0 }; 11]);
        let pair = rng.permutation(nx);
        let (first, second) = (nu + pair[0], nu + pair[1]);
        [first, second].into_iter().for_each(|state| ocp.stages[j].isolate(state, 0.125));
        (ocp.stages[j].hessian[(first, second)], ocp.stages[j].hessian[(second, first)]) = (0.13, 0.13);
        let (ocp, mut fact) = (ocp.clone().rounded::<T>(), Fact::<T>::blank(&ocp, Layout::TIGHT));
        fact.factor(&ocp, &[], Layout::TIGHT).assert_failure_at(j);
        fact.factor_with(&ocp, &[], Layout::TIGHT, Mode::Indefinite).assert_success();
        let without_factor = (0..11).filter(|&j| fact.get(super::Getter::Factor, j, Layout::TIGHT).is_err());
        assert_eq!(Vec::from_iter(without_factor), [j]);
    });
}

/// A call that points every earlier stage elsewhere would make replacing all of them, the last first, quadratic. Each
/// of those stages has a word of `fact` that would change.
fn leaving_shared_data_takes_a_bounded_time<T: Real>() {
    const STAGES: usize = 300;
    let (rng, shape) = (&mut Rng::new(0), Shape::new(1, 2));
    let (old, new) = (time_invariant::<T>(shape, STAGES, rng), Ocp::random::<T>(rng, &[shape; STAGES]));
    let (sigma, stored) = (old.no_penalties(), StoredOcp::<T>::new(&new, Layout::TIGHT));
    let (mut fact, stages) = (Fact::<T>::new(&old, &sigma), stored.describe());
    let mut ocp = old.clone();
    for j in (0..STAGES).rev() {
        let before = fact.riccati.snapshot();
        fact.riccati.change(|riccati| riccati.set_stage(j, &stages[j])).expect("a valid stage");
        if let (Some(before), Some(after)) = (before, fact.riccati.snapshot()) {
            let changed = before.iter().zip(&after).filter(|(before, after)| before != after).count();
            assert!(changed < STAGES, "stage {j} has changed {changed} words");
        }
        ocp.stages[j] = new.stages[j].clone();
        if j % 130 == 0 {
            fact.update(&sigma, Method::Auto).assert_success();
            fact.verify(&ocp, &sigma, rng);
        }
    }
}
