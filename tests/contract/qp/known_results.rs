//! Small problems whose answers can be worked out by hand.

use super::problem::{Limits, Problem};
use super::solver::Solver;
use crate::common::ocp::{Ocp, Stage};
use crate::support::{Matrix, Real, grid, sweep};
use approx::{assert_abs_diff_eq, assert_relative_eq};
use hyh::{Start, Unsolved};

/// With the same weight on every variable, and no input in the last stage.
pub fn plant(a: &Matrix, b: &Matrix, weight: f64, horizon: usize, x0: &[f64]) -> Problem {
    let stage = |j| {
        let dynamics = if j < horizon { b.beside(a) } else { Matrix::zeros(0, a.cols) };
        let (n, hessian) = (dynamics.cols, Matrix::identity(dynamics.cols).times(weight));
        Stage { nu: n - a.cols, dynamics, hessian, rows: Matrix::zeros(0, n), idxb: vec![], row_major: false }
    };
    let mut problem = Problem::of(Ocp { stages: (0..=horizon).map(stage).collect(), shift: 0.0 });
    problem.e[0] = Matrix::vector(x0);
    problem
}

pub fn scalar_plant(a: f64, b: f64, weight: f64, horizon: usize, x0: f64) -> Problem {
    plant(&Matrix::vector(&[a]), &Matrix::vector(&[b]), weight, horizon, &[x0])
}

/// The input has to be large, since it hardly moves the state.
#[test]
fn an_equality_is_met_through_a_weak_input() {
    for b in [1e-1, 1e-3, 1e-5, 1e-7] {
        let mut problem = scalar_plant(1.0, b, 1.0, 1, 0.01);
        problem.add_bound(1, 0, Limits::between(0.0, 0.0));
        for step_limit in [200, 1000] {
            let mut solver = Solver::<f64>::new(&problem);
            solver.qp.set_step_limit(step_limit).expect("a valid limit");
            assert_eq!(solver.solve(&problem, Start::Cold), Ok(()), "with B = {b}");
            assert_relative_eq!(solver.point.z[0], -0.01 / b, max_relative = 1e-4);
        }
    }
}

#[test]
fn a_triple_integrator_is_brought_to_rest_in_a_tenth_of_a_second() {
    let t = 0.01;
    let a = Matrix::from_rows(&[[1.0, t, t * t / 2.0], [0.0, 1.0, t], [0.0, 0.0, 1.0]]);
    let mut problem =
        plant(&a, &Matrix::vector(&[t * t * t / 6.0, t * t / 2.0, t]), 1.0, 10, &[0.01, 0.0, 0.0]);
    (0..3).for_each(|k| problem.add_bound(10, k, Limits::between(0.0, 0.0)));
    assert_abs_diff_eq!(Solver::<f64>::solved(&problem).point.z[0], -454.559, epsilon = 1e-3);
}

fn a_conflict_is_named_and_a_soft_limit_resolves_it<T: Real>() {
    let mut problem = scalar_plant(1.0, 1.0, 1.0, 1, 5.0);
    problem.add_bound(0, 0, Limits::at_least(-1.0));
    problem.add_bound(1, 0, Limits::at_most(0.0));
    let mut solver = Solver::<T>::new(&problem);
    assert_eq!(solver.solve(&problem, Start::Cold), Err(Unsolved::Infeasible { stage: 1, row: 0 }));

    problem.limits[1][0] = Limits::at_most(0.0).soft(10.0, 0.0);
    solver.set_soft(&problem);
    assert_eq!(solver.solve(&problem, Start::Warm), Ok(()));
    let found = [solver.point.z[0], solver.point.y[0], solver.point.y[1], solver.report.objective];
    assert_relative_eq!(found[..], [-1.0, -13.0, 10.0, 61.0], max_relative = T::pick(1e-6, 1e-3));
}

fn bounds_on_one_input_may_conflict<T: Real>() {
    let mut problem = scalar_plant(1.0, 1.0, 1.0, 3, 0.0);
    problem.add_bound(2, 0, Limits::at_least(1.0));
    problem.add_bound(2, 0, Limits::at_most(0.9));
    let result = Solver::<T>::new(&problem).solve(&problem, Start::Cold);
    assert!(matches!(result, Err(Unsolved::Infeasible { stage: 2, .. })), "{result:?}");
}

/// The last solve has left the plant there, within its own tolerance.
fn a_first_state_may_miss_its_limit_by_less_than_the_tolerance<T: Real>() {
    for (excess, is_feasible) in [(T::pick(5e-7, 5e-4), true), (T::pick(3e-6, 3e-3), false)] {
        let mut problem = scalar_plant(1.0, 1.0, 1.0, 5, 1.0 + excess).rounded::<T>();
        problem.add_bound(0, 1, Limits::between(-1.0, 1.0));
        let expected = if is_feasible { Ok(()) } else { Err(Unsolved::Infeasible { stage: 0, row: 0 }) };
        assert_eq!(Solver::<T>::new(&problem).solve(&problem, Start::Cold), expected);
    }
}

fn a_ray_counts_only_if_the_problem_is_feasible<T: Real>() {
    let mut problem = scalar_plant(1.0, 1.0, 0.0, 1, 0.0);
    problem.g[0][(0, 0)] = 1.0;
    assert_eq!(Solver::<T>::new(&problem).solve(&problem, Start::Cold), Err(Unsolved::Unbounded));

    problem.add_bound(0, 1, Limits::at_least(1.0));
    let mut solver = Solver::<T>::new(&problem);
    assert_eq!(solver.solve(&problem, Start::Cold), Err(Unsolved::Infeasible { stage: 0, row: 0 }));
    problem.e[0][(0, 0)] = 2.0;
    assert_eq!(solver.solve(&problem, Start::Warm), Err(Unsolved::Unbounded));
    problem.g[0][(0, 0)] = 0.0;
    assert_eq!(solver.solve(&problem, Start::Warm), Ok(()));
}

fn a_soft_limit_stops_a_ray_if_it_costs_more_than_the_ray_gains<T: Real>() {
    for (linear, quadratic, u) in [(0.5, 0.0, None), (2.0, 0.0, Some(-1.0)), (0.5, 0.25, Some(-3.0))] {
        let mut problem = scalar_plant(1.0, 1.0, 0.0, 1, 0.0);
        problem.g[0][(0, 0)] = 1.0;
        problem.add_bound(1, 0, Limits::at_least(-1.0).soft(linear, quadratic));
        let mut solver = Solver::<T>::new(&problem);
        assert_eq!(solver.solve(&problem, Start::Cold), u.map(|_| ()).ok_or(Unsolved::Unbounded));
        if let Some(u) = u {
            assert_abs_diff_eq!(solver.point.z[0], u, epsilon = T::pick(1e-5, 1e-2));
        }
    }
}

/// The states end 1e10 times as large as the inputs, so a step looks as if it left those alone.
#[test]
fn bounded_inputs_of_an_unstable_plant_make_no_ray() {
    let mut problem = scalar_plant(1.5, 1.0, 0.0, 56, 0.0);
    (0..56).for_each(|j| problem.add_bound(j, 0, Limits::between(-1.0, 1.0)));
    problem.g[56][(0, 0)] = -1.0;
    assert_relative_eq!(
        Solver::<f64>::solved(&problem).report.objective,
        2.0 - 2.0 * 1.5f64.powi(56),
        max_relative = 1e-8
    );
}

#[test]
fn a_far_limit_is_reached_and_one_of_1e20_is_none() {
    for (lower, expected) in [(-1e9, Ok(())), (-1e20, Err(Unsolved::Unbounded))] {
        let mut problem = scalar_plant(1.0, 1.0, 0.0, 1, 0.0);
        problem.g[0][(0, 0)] = 1.0;
        problem.add_bound(0, 0, Limits::at_least(lower));
        assert_eq!(Solver::<f64>::new(&problem).solve(&problem, Start::Cold), expected);
    }
}

/// −u²/2 on −1 ≤ u ≤ 2 has a local minimum at each end.
fn a_guess_picks_the_local_minimum<T: Real>() {
    let mut problem = scalar_plant(0.0, 0.0, -1.0, 1, 0.0);
    problem.add_bound(0, 0, Limits::between(-1.0, 2.0));
    let mut solver = Solver::<T>::new(&problem);
    for (guess, minimum) in [(-0.5, -1.0), (0.5, 2.0)] {
        (solver.point.z[0], solver.point.y[0]) = (guess, 0.0);
        assert_eq!(solver.solve(&problem, Start::Warm), Ok(()));
        assert!(solver.report.nonconvex);
        assert_abs_diff_eq!(solver.point.z[0], minimum, epsilon = T::pick(1e-6, 1e-3));
    }
    problem.limits[0][0].upper = f64::INFINITY;
    assert_eq!(solver.solve(&problem, Start::Warm), Err(Unsolved::Unbounded));
}

/// The second state is a pressure in pascals, which has nothing to do with the input.
fn a_large_row_does_not_free_the_others<T: Real>() {
    let pressure = T::pick(1e14, 1e6);
    let mut problem = plant(&Matrix::identity(2), &Matrix::vector(&[1.0, 0.0]), 1.0, 5, &[3.0, pressure]);
    for j in 0..5 {
        problem.ocp.stages[j + 1].remove_weight(usize::from(j < 4) + 1);
        problem.add_bound(j, 0, Limits::between(-1.0, 1.0));
        problem.add_bound(j, 2, Limits::between(0.0, 2.0 * pressure));
    }
    assert_abs_diff_eq!(Solver::<T>::solved(&problem).point.z[0], -1.0, epsilon = T::pick(2e-6, 2e-3));
}

/// A barrier drives the second input of each stage toward infinity.
fn an_input_that_costs_nothing_does_not_hide_a_conflict<T: Real>() {
    sweep(grid(1..6, [false, true]), |(horizon, conflicts), rng| {
        let mut problem =
            plant(&Matrix::identity(1), &Matrix::from_rows(&[[1.0, 0.0]]), 0.0, horizon, &[0.0]);
        for j in 0..horizon {
            problem.g[j][(0, 0)] = T::round(rng.between(-1.0, 1.0));
            problem.add_bound(j, 0, Limits::between(-1.0, 1.0));
            problem.add_bound(j, 1, Limits::at_least(0.0));
        }
        problem.add_bound(horizon, 0, Limits::at_least(horizon as f64 + if conflicts { 0.5 } else { -0.5 }));
        let mut solver = Solver::<T>::new(&problem);
        match solver.solve(&problem, Start::Cold) {
            Ok(()) => assert!(!conflicts && solver.report.primal_residual <= T::pick(2e-6, 2e-3)),
            result => assert!(conflicts && matches!(result, Err(Unsolved::Infeasible { .. })), "{result:?}"),
        }
    });
}

/// The inputs cannot hold the plant, so its state ends far beyond any iterate. Rounding may put the solution out of reach.
fn bounds_on_inputs_alone_are_never_infeasible<T: Real>() {
    for (a, horizon) in [(1.2, 50), (1.2, 100), (1.5, 60), (2.0, 30)] {
        let mut problem = scalar_plant(a, 1.0, 1.0, horizon, 1.5 / (a - 1.0)).rounded::<T>();
        (0..horizon).for_each(|j| problem.add_bound(j, 0, Limits::between(-1.0, 1.0)));
        let result = Solver::<T>::new(&problem).solve(&problem, Start::Cold);
        assert!(matches!(result, Ok(()) | Err(Unsolved::OutOfReach)), "{result:?}");
    }
}

fn a_problem_may_have_nothing_in_it<T: Real>() {
    let mut problem = plant(&Matrix::zeros(0, 0), &Matrix::zeros(0, 0), 1.0, 2, &[]);
    assert_eq!(Solver::<T>::solved(&problem).report.objective, 0.0);
    problem.add_row(1, &Matrix::zeros(0, 1), Limits::at_least(1.0));
    assert_eq!(
        Solver::<T>::new(&problem).solve(&problem, Start::Cold),
        Err(Unsolved::Infeasible { stage: 1, row: 0 })
    );
}

test_both_types!(
    a_conflict_is_named_and_a_soft_limit_resolves_it,
    bounds_on_one_input_may_conflict,
    a_first_state_may_miss_its_limit_by_less_than_the_tolerance,
    a_ray_counts_only_if_the_problem_is_feasible,
    a_soft_limit_stops_a_ray_if_it_costs_more_than_the_ray_gains,
    a_guess_picks_the_local_minimum,
    a_large_row_does_not_free_the_others,
    an_input_that_costs_nothing_does_not_hide_a_conflict,
    bounds_on_inputs_alone_are_never_infeasible,
    a_problem_may_have_nothing_in_it,
);
