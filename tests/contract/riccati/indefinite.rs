//! `Mode::Indefinite`: strictly convex problems whose cost-to-go is indefinite.

use super::fact::{Getter, tolerance};
use super::ocp::toggle;
use super::penalty_promise::{ExactSolution, gentle_rhs, largest_penalty};
use super::plants::{Plant, unit_vector};
use super::promise::Promise;
use super::reference::Reference;
use super::{DIMENSIONS, Fact, Method, Ocp, Outcome, Shape};
use crate::support::{Layout, Matrix, Part, Real, Rng, Stored, assert_near, grid, sweep};
use hyh::{Error, Fault, Mode};

test_both_types!(
    a_negative_weight_in_either_stage,
    a_shift_makes_the_problem_convex,
    solved_through_updates,
    only_an_indefinite_cost_to_go_has_no_factor,
    one_change_needs_no_refactoring,
    a_released_penalty_leaves_no_error,
    a_release_that_makes_an_earlier_input_concave,
    a_small_negative_weight_counts,
    a_small_negative_weight_counts_beside_a_growing_state,
    a_large_penalty_beside_a_rounded_weight,
    a_stage_without_a_factor_has_its_first_columns,
    amplified_rounding_errors_are_not_taken_for_concavity,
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

/// The states have different units, and the input moves only the one with the small weight. A penalty on the other
/// changes nothing.
fn a_small_negative_weight_counts<T: Real>() {
    let penalties = [0.0, 1.0, T::pick(1e9, 1e3), T::pick(1e14, 1e6)];
    sweep(grid(grid([2, 3, 13, 60], penalties), Method::SAFE), |((nx, penalty), method), _| {
        let weight = T::round(-1e-3);
        let with_input_weight = |r| {
            let plant = Plant { a: Matrix::identity(nx), b: Matrix::identity(nx).select(0..nx, [1]) };
            let mut ocp = plant.ocp::<T>(1, &Matrix::zeros(nx, nx), r);
            ocp.stages[1].hessian = Matrix::identity(nx).times(T::pick(1e12, 1e5)).rounded::<T>();
            ocp.stages[1].hessian[(1, 1)] = weight;
            ocp
        };
        let unbounded = with_input_weight(5e-4);
        let (mut sigma, mut fact) = (unbounded.no_penalties(), Fact::<T>::blank(&unbounded, Layout::TIGHT));
        sigma[unbounded.first_row(1)] = penalty;
        let concave = Err(Error::Stage { stage: 0, fault: Fault::InputBlock });
        assert_eq!(fact.factor_with(&unbounded, &sigma, Layout::TIGHT, Mode::Indefinite), concave);

        // With the second R, nearly all of the input block cancels.
        for r in [2e-3, 1e-3 * (1.0 + T::pick(1e-8, 3e-4))] {
            let ocp = with_input_weight(r);
            fact.set_stage(&ocp, 0, Layout::TIGHT).expect("a valid stage");
            fact.update(&sigma, method).assert_success();
            assert_eq!(fact.get(Getter::CostToGo, 1, Layout::TIGHT).expect("P")[(1, 1)], weight);
            let (input, expected) =
                (fact.first_input(&ocp.rhs_from(&[0.0, 1.0])), -weight / (T::round(r) + weight));
            approx::assert_relative_eq!(input, expected, max_relative = 8.0 * T::EPSILON);
        }

        // A large penalty on that state needs no square-root form, and leaves nothing behind.
        fact.set_stage(&unbounded, 0, Layout::TIGHT).expect("a valid stage");
        sigma[unbounded.first_row(1) + 1] = largest_penalty::<T>();
        fact.update(&sigma, method).assert_success();
        sigma[unbounded.first_row(1) + 1] = 0.0;
        assert_eq!(fact.update(&sigma, method), concave);
    });
}

/// The heavy state is unstable, and only the first input moves it, so it cancels there like a penalty.
fn a_small_negative_weight_counts_beside_a_growing_state<T: Real>() {
    let (heavy, weight) = (T::round(T::pick(1e12, 1e5)), T::round(-1e-3));
    let plant = Plant { a: Matrix::diagonal(&[2.0, 1.0]), b: Matrix::zeros(2, 2) };
    let mut ocp = plant.ocp::<T>(10, &Matrix::diagonal(&[heavy, 0.0]), 1.0);
    ocp.stages[0].dynamics.set_block(0, 0, &Matrix::identity(2));
    ocp.stages[10].hessian[(1, 1)] = weight;
    let mut fact = Fact::<T>::blank(&ocp, Layout::TIGHT);
    ocp.stages[0].hessian[(1, 1)] = -weight / 2.0;
    fact.factor_with(&ocp, &ocp.no_penalties(), Layout::TIGHT, Mode::Indefinite).assert_failure_at(0);
    ocp.stages[0].hessian[(1, 1)] = -weight * 2.0;
    fact.factor_with(&ocp, &ocp.no_penalties(), Layout::TIGHT, Mode::Indefinite).assert_success();
    let z = fact.solve(&ocp.rhs_from(&[0.0, 1.0]), Layout::TIGHT).expect("a solution").z;
    approx::assert_relative_eq!(z[(1, 0)], 1.0, max_relative = 8.0 * T::EPSILON);
}

/// The weight has a negative entry from rounding. The penalty needs the square-root form, which drops that.
fn a_large_penalty_beside_a_rounded_weight<T: Real>() {
    sweep(grid([(1, 2), (2, 5), (4, 13)], Method::SAFE), |((nu, nx), method), rng| {
        let mut q = Matrix::identity(nx);
        q[(1, 1)] = -T::EPSILON / 4.0;
        let ocp = Plant::random(nu, nx, rng).ocp::<T>(3, &q, 1.0);
        let (mut sigma, mut fact) =
            (ocp.no_penalties(), Fact::<T>::with_mode(&ocp, &ocp.no_penalties(), Mode::Indefinite));
        sigma[ocp.first_row(3)] = largest_penalty::<T>();
        fact.update(&sigma, method).assert_success();
        ExactSolution::new(&ocp, &sigma, gentle_rhs::<T>(&ocp, rng)).assert_solved(&fact, "z", rng);
        fact.update(&ocp.no_penalties(), method).assert_success();
        assert_eq!(fact.get(Getter::CostToGo, 3, Layout::TIGHT).expect("P")[(1, 1)], q[(1, 1)]);
    });
}

fn a_stage_without_a_factor_has_its_first_columns<T: Real>() {
    sweep(DIMENSIONS, |(nu, nx), rng| {
        let mut ocp = Ocp::random::<T>(rng, &[Shape::new(nu, nx); 2]);
        ocp.stages[0].hessian[(nu, nu)] = -8.0;
        let (n, fact) = (nu + nx, Fact::<T>::with_mode(&ocp, &ocp.no_penalties(), Mode::Indefinite));
        let mut l = Stored::<T>::blank(n, n, Part::Whole, Layout::random(rng));
        let outcome = fact.riccati.get().stage_factor(0, l.view_mut());
        assert_eq!(outcome, Err(Error::Stage { stage: 0, fault: Fault::CostToGo }));
        let (columns, exact) = (l.read().select(0..n, 0..nu), Reference::new(&ocp, &ocp.no_penalties()));
        assert!((0..nu).all(|k| columns[(k, k)] > 0.0 && (0..k).all(|i| columns[(i, k)] == 0.0)));
        let expected = exact.stages[0].total_hessian.select(0..n, 0..nu).map(f64::from);
        assert_near("LLᵀ", &columns.gram().select(0..n, 0..nu), &expected, tolerance::<T>(&ocp));
    });
}

/// The mode (1, −1) doubles in each step, and has exactly no weight. The stages differ, so no cost is judged beforehand.
fn amplified_rounding_errors_are_not_taken_for_concavity<T: Real>() {
    sweep(0..20, |_, rng| {
        let plant = Plant { a: Matrix::from_rows(&[[1.25, -0.75], [-0.75, 1.25]]), b: rng.matrix(2, 1) };
        let mut ocp = plant.ocp::<T>(T::pick(16, 6), &Matrix::from_rows(&[[1., 1.], [1., 1.]]), 1.0);
        ocp.stages
            .iter_mut()
            .for_each(|stage| stage.hessian = stage.hessian.times(T::round(rng.between(1.0, 2.0))));
        let fact = Fact::<T>::with_mode(&ocp, &ocp.no_penalties(), Mode::Indefinite);
        (0..ocp.stages.len())
            .for_each(|j| assert!(fact.get(Getter::Factor, j, Layout::TIGHT).is_ok(), "stage {j}"));
    });
}
