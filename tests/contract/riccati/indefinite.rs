//! `Mode::Indefinite`: strictly convex problems whose cost-to-go is indefinite.

use super::fact::Getter;
use super::ocp::toggle;
use super::plants::{Plant, unit_vector};
use super::promise::Promise;
use super::reference::Reference;
use super::{DIMENSIONS, Fact, Method, Ocp, Outcome, Shape};
use crate::support::{Layout, Matrix, Real, Rng, grid, sweep};
use hyh::{Error, Fault, Mode};

test_both_types!(
    a_negative_weight_in_either_stage,
    a_shift_makes_the_problem_convex,
    solved_through_updates,
    only_an_indefinite_cost_to_go_has_no_factor,
    one_change_needs_no_refactoring,
    a_released_penalty_leaves_no_error,
    a_release_that_makes_an_earlier_input_concave,
);

/// N = 1 and A = B = R = 1.
fn scalar<T: Real>(first_weight: f64, last_weight: f64) -> Ocp {
    let one = || Matrix::identity(1);
    let mut ocp = Plant { a: one(), b: one() }.ocp::<T>(1, &one().times(first_weight), 1.0);
    ocp.stages[1].hessian[(0, 0)] = last_weight;
    ocp
}

#[track_caller]
fn assert_input<T: Real>(fact: &Fact<T>, ocp: &Ocp, expected: f64) {
    approx::assert_abs_diff_eq!(
        fact.first_input(&ocp.rhs_from(&[1.0])),
        expected,
        epsilon = 8.0 * T::EPSILON
    );
}

fn a_negative_weight_in_either_stage<T: Real>() {
    sweep([(1.0, -0.5, 1.0, 1), (-1.0, 1.0, -0.5, 0)], |(first, last, input, concave_stage), _| {
        let ocp = scalar::<T>(first, last);
        let mut fact = Fact::<T>::with_mode(&ocp, &ocp.no_penalties(), Mode::Indefinite);
        assert_input(&fact, &ocp, input);
        let concave = Error::Stage { stage: concave_stage, fault: Fault::CostToGo };
        assert_eq!(fact.get(Getter::Factor, concave_stage, Layout::TIGHT), Err(concave));
        assert_eq!(fact.factor(&ocp, &ocp.no_penalties(), Layout::TIGHT), Err(concave));
    });
}

fn a_shift_makes_the_problem_convex<T: Real>() {
    sweep(Method::ALL, |method, _| {
        let ocp = scalar::<T>(1.0, -3.0);
        let mut fact = Fact::<T>::blank(&ocp, Layout::TIGHT);
        fact.factor_with(&ocp, &ocp.no_penalties(), Layout::TIGHT, Mode::Indefinite).assert_failure_at(0);
        fact.set_shift(2.0).expect("a valid shift");
        fact.update(&ocp.no_penalties(), method).assert_success();
        assert_input(&fact, &ocp, 0.5);
    });
}

/// A well-conditioned problem in which xᵀMx has been moved from the cost of each of the `concave` stages to
/// that of the stage before. This takes M from the stage's P, and leaves every input block as it was.
fn with_concave_stages<T: Real>(shapes: &[Shape], concave: &[usize], rng: &mut Rng) -> Ocp {
    let mut ocp = Ocp::random::<T>(rng, shapes);
    for &j in concave {
        let direction = unit_vector(shapes[j].nx, rng).times(2.0);
        let own = Matrix::zeros(shapes[j].nu, 1).above(&direction);
        ocp.stages[j].hessian = &ocp.stages[j].hessian - &own.gram();
        if let Some(before) = ocp.stages[..j].last_mut() {
            before.hessian = &before.hessian + &(&before.dynamics.transpose() * &direction).gram();
        }
    }
    ocp.rounded::<T>()
}

fn solved_through_updates<T: Real>() {
    sweep(grid(grid(DIMENSIONS, Method::ALL), [false, true]), |(((nu, nx), method), uneven), rng| {
        let shape =
            |_| if uneven { Shape::new(rng.below(nu + 1), 1 + rng.below(nx)) } else { Shape::new(nu, nx) };
        let shapes = Vec::from_iter((0..if nx < 16 { 4 } else { 3 }).map(shape));
        let ocp = with_concave_stages::<T>(&shapes, &rng.permutation(shapes.len())[1..], rng);
        let (mut sigma, mut fact) = (ocp.no_penalties(), Fact::<T>::blank(&ocp, Layout::random(rng)));
        fact.factor_with(&ocp, &sigma, Layout::random(rng), Mode::Indefinite).assert_success();
        fact.verify(&ocp, &sigma, rng);
        let rows = rng.permutation(sigma.len());
        for count in [rng.choose(&[1, 2, 3]), rng.choose(&[4, 9, rows.len()])] {
            rows.iter().take(count).for_each(|&row| toggle::<T>(&mut sigma[row], rng));
            fact.update(&sigma, method).assert_success();
            fact.verify(&ocp, &sigma, rng);
        }
    });
}

/// Penalties on the states of the stage give it a factor, and their release takes it away again.
fn only_an_indefinite_cost_to_go_has_no_factor<T: Real>() {
    sweep(
        grid(grid([(1, 1), (1, 2), (2, 5), (4, 8), (3, 17)], 0..4), Method::ALL),
        |(((nu, nx), j), method), rng| {
            let ocp = with_concave_stages::<T>(&[Shape::new(nu, nx); 4], &[j], rng);
            let (none, mut cure) = (ocp.no_penalties(), ocp.no_penalties());
            if Reference::new(&ocp, &none).stages[j].cost_to_go_exceeds(-0.01) {
                return;
            }
            cure[ocp.first_row(j) + nu..][..nx].fill(4.0);
            let mut fact = Fact::<T>::blank(&ocp, Layout::TIGHT);
            for mode in [Mode::Convex, Mode::SquareRoot] {
                fact.factor_with(&ocp, &none, Layout::TIGHT, mode).assert_failure_at(j);
            }
            fact.factor_with(&ocp, &none, Layout::TIGHT, Mode::Indefinite).assert_success();
            for (sigma, cured) in [(&none, false), (&cure, true), (&none, false)] {
                let later = fact.factors_after(j);
                fact.update(sigma, method).assert_success();
                for stage in 0..4 {
                    let expected =
                        (stage == j && !cured).then_some(Error::Stage { stage, fault: Fault::CostToGo });
                    assert_eq!(
                        fact.get(Getter::Factor, stage, Layout::TIGHT).err(),
                        expected,
                        "stage {stage}"
                    );
                }
                assert!(method == Method::Refactor || fact.factors_after(j) == later);
            }
        },
    );
}

fn one_change_needs_no_refactoring<T: Real>() {
    sweep(
        grid([(8, 40), (3, 61)], [Method::Auto, Method::Guarded, Method::LowRank]),
        |((nu, nx), method), rng| {
            let ocp = with_concave_stages::<T>(&[Shape::new(nu, nx); 3], &[0, 1, 2], rng);
            let mut sigma = ocp.no_penalties();
            let mut fact = Fact::<T>::with_mode(&ocp, &sigma, Mode::Indefinite);
            *sigma.last_mut().expect("a row") = 2.0;
            let outcome = fact.update(&sigma, method);
            assert_eq!(outcome.counts(), [3, 0, 1]);
        },
    );
}

/// The promise of `Method::Auto`, where no diagonal entry of P says how large its neighbours are.
fn a_released_penalty_leaves_no_error<T: Real>() {
    sweep(
        grid(grid([(1, 2), (2, 5), (3, 13)], 1..=12), [Method::Auto, Method::Guarded]),
        |(((nu, nx), power), method), rng| {
            let ocp = with_concave_stages::<T>(&[Shape::new(nu, nx); 4], &[0, 1, 2, 3], rng);
            let (none, mut sigma) = (ocp.no_penalties(), ocp.no_penalties());
            sigma[rng.below(none.len())] = T::round(T::pick(10f64, 2.0).powi(power));
            let mut fact = Fact::<T>::with_mode(&ocp, &none, Mode::Indefinite);
            [&sigma, &none].into_iter().for_each(|sigma| fact.update(sigma, method).assert_success());
            let rhs = ocp.random_rhs::<T>(rng);
            Promise::<T>::with_mode(&ocp, &none, rhs, Mode::Indefinite).assert_kept(&fact, method, rng);
        },
    );
}

/// The concave state of stage 2 is an input of stage 1, and that is the stage which fails.
fn a_release_that_makes_an_earlier_input_concave<T: Real>() {
    sweep(grid([(1, 1), (2, 5), (4, 8), (3, 17)], Method::ALL), |((nu, nx), method), rng| {
        let mut ocp = Ocp::random::<T>(rng, &[Shape::new(nu, nx); 4]);
        let (input, state) = (rng.below(nu), rng.below(nx));
        ocp.stages[2].isolate(nu + state, -2.0);
        ocp.stages[1].isolate(input, 1.0);
        ocp.stages[1].dynamics.fill_row(state, 0.0);
        ocp.stages[1].dynamics[(state, input)] = 1.0;
        let (mut sigma, row) = (ocp.no_penalties(), ocp.first_row(2) + nu + state);
        let mut fact = Fact::<T>::blank(&ocp, Layout::TIGHT);
        fact.factor_with(&ocp, &sigma, Layout::TIGHT, Mode::Indefinite).assert_failure_at(1);
        for _ in 0..2 {
            sigma[row] = 1.5;
            fact.update(&sigma, method).assert_success();
            fact.verify(&ocp, &sigma, rng);
            sigma[row] = 0.5;
            fact.update(&sigma, method).assert_failure_at(1);
            fact.assert_unusable(&ocp);
        }
    });
}
