//! Each method runs where it is meant to, and hands over where it is meant to.

use super::closed_loops::controller;
use super::draw::{Cost, Recipe};
use super::known_results::{plant, scalar_plant};
use super::problem::{Limits, Problem};
use super::solver::Solver;
use crate::common::stages::Blocks;
use crate::support::{Matrix, NOT_FINITE, Real, Rng, assert_at_most, grid, sweep};
use hyh::internals::{Attempt, QpMethod};
use hyh::{Qp, Start, Unsolved};

/// The methods that have taken a step, but for that to the minimum without limits, and the attempt that has ended it.
fn course<T: Real>(solver: &mut Solver<T>) -> (Vec<QpMethod>, Attempt) {
    let methods = [QpMethod::ActiveSet, QpMethod::Lagrangian, QpMethod::Interior];
    (methods.into_iter().filter(|&method| solver.has_used(method)).collect(), solver.attempt())
}

/// A triple integrator on a fine grid, whose limits on the states touch in many neighbouring stages.
pub fn fine_grid(horizon: usize) -> Problem {
    let t = 8.0 / horizon as f64;
    let a = Matrix::from_rows(&[[1.0, t, t * t / 2.0], [0.0, 1.0, t], [0.0, 0.0, 1.0]]);
    let mut problem =
        plant(&a, &Matrix::vector(&[t * t * t / 6.0, t * t / 2.0, t]), 0.0, horizon, &[-2.0, 0.0, 0.0]);
    for j in 0..=horizon {
        let nu = usize::from(j < horizon);
        problem.ocp.stages[j].hessian = Matrix::diagonal(&[1e-3, 1.0, 0.0, 0.0][1 - nu..]);
        problem.g[j][(nu, 0)] = -0.3;
        let limits = [(-2.0, 2.0), (-1e9, 0.0), (-1.0, 1.0), (-1.5, 1.5)];
        for (k, &(lower, upper)) in limits[1 - nu..].iter().enumerate() {
            problem.add_bound(j, k, Limits::between(lower, upper));
        }
    }
    problem
}

fn a_minimum_within_the_limits_takes_one_step<T: Real>() {
    let mut problem = scalar_plant(1.0, 1.0, 1.0, 200, 1.0);
    (0..200).for_each(|j| problem.add_bound(j, 0, Limits::between(-1.0, 1.0)));
    let mut solver = Solver::<T>::solved(&problem);
    assert_eq!((solver.report.steps, course(&mut solver)), (1, (vec![], Attempt::First)));
}

fn the_first_method_depends_on_the_rows_the_matrices_and_the_step_limit<T: Real>() {
    let (many, _) = controller::<T>("state_bounds");
    assert_eq!(course(&mut Solver::<T>::solved(&many)), (vec![QpMethod::Lagrangian], Attempt::First));

    let (few, _) = controller::<T>("quadcopter");
    for (sets_stages, step_limit) in grid([false, true], [200, 201]) {
        let mut solver = Solver::<T>::new(&few);
        solver.qp.set_step_limit(step_limit).expect("a valid limit");
        if sets_stages {
            solver.set_stages(&few);
        }
        assert_eq!(solver.solve(&few, Start::Cold), Ok(()));
        let is_active_set = !sets_stages && step_limit > 200 && !cfg!(feature = "compact");
        assert_eq!(
            course(&mut solver).0,
            [if is_active_set { QpMethod::ActiveSet } else { QpMethod::Lagrangian }]
        );
    }
}

#[test]
fn the_interior_point_method_takes_over_on_a_fine_grid() {
    let problem = fine_grid(400);
    let mut solver = Solver::<f64>::solved(&problem);
    assert_eq!(course(&mut solver), (vec![QpMethod::Lagrangian, QpMethod::Interior], Attempt::Fallback));
}

#[test]
fn a_nearly_linear_problem_goes_straight_to_the_interior_point_method() {
    sweep(grid([0.0, 1e-7], 0..3), |(weight, _), rng| {
        let problem = Recipe { cost: Cost::NearlyLinear(weight), horizon: 60, ..Recipe::PLAIN }.feasible(rng);
        let mut solver = Solver::<f64>::solved(&problem);
        assert_eq!(course(&mut solver), (vec![QpMethod::Interior], Attempt::Fallback));
        assert_at_most("the steps", solver.report.steps as f64, 25.0);
    });
}

/// It goes through all three attempts, and the solver is none the worse for it.
fn a_tolerance_out_of_reach_is_seen_early<T: Real>() {
    sweep(grid(["quadcopter", "state_bounds"], [0.0, 1e-30]), |(name, absolute), _| {
        let (problem, _) = controller::<T>(name);
        let mut solver = Solver::<T>::new(&problem);
        solver.set_tolerance(absolute, 0.0);
        assert_eq!(solver.solve(&problem, Start::Cold), Err(Unsolved::OutOfReach));
        assert!(solver.has_used(QpMethod::Interior) && solver.attempt() == Attempt::LastResort);
        assert_at_most("the steps", solver.report.steps as f64, 300.0);
        solver.set_tolerance(0.0, T::pick(1e-10, 1e-4));
        assert_eq!(solver.solve(&problem, Start::Warm), Ok(()));
    });
}

/// Over 150 stages the adjoint recursion multiplies its errors by 1e26, so λ has to come from the solves.
fn an_unstable_plant_gets_its_multipliers<T: Real>() {
    let mut problem = scalar_plant(1.5, 1.0, 1.0, 150, 1.0);
    for j in 0..150 {
        problem.add_bound(j, 0, Limits::between(-0.7, 0.7));
        problem.g[j][(1, 0)] = T::round((j as f64).sin());
    }
    assert_eq!(Solver::<T>::solved(&problem.rounded::<T>()).attempt(), Attempt::First);
}

fn matrices_that_are_not_finite_are_named<T: Real>() {
    sweep(grid(NOT_FINITE, grid(0..3, [Start::Cold, Start::Warm])), |(value, (matrix, start)), rng| {
        let mut problem = Recipe::PLAIN.feasible(rng);
        problem.add_row(4, &rng.matrix(problem.g[4].rows, 1), Limits::NONE);
        let problem = problem.rounded::<T>();
        let (mut spoilt, mut solver) = (problem.clone(), Solver::<T>::solved(&problem));
        let stage = &mut spoilt.ocp.stages[4];
        [&mut stage.hessian, &mut stage.dynamics, &mut stage.rows][matrix][(0, 0)] = value;
        solver.set_stages(&spoilt);
        for solver in [&mut Solver::<T>::new(&spoilt), &mut solver] {
            assert_eq!(solver.solve(&spoilt, start), Err(Unsolved::NotFinite { stage: 4 }));
            solver.set_stages(&problem);
            assert_eq!(solver.solve(&problem, start), Ok(()));
        }
    });
}

fn huge_data_give_a_finite_point<T: Real>() {
    sweep(grid(0..3, [0.2, 0.5, 0.99]), |(part, share), rng| {
        let problem = Recipe::PLAIN.feasible(rng).rounded::<T>();
        let (mut huge, factor) = (problem.clone(), T::MAX.powf(share) / 10.0);
        let matrix = match part {
            0 => &mut huge.g[3],
            1 => &mut huge.e[3],
            _ => &mut huge.ocp.stages[3].dynamics,
        };
        *matrix = matrix.times(factor).rounded::<T>();
        let mut solver = Solver::<T>::new(&huge);
        assert_ne!(solver.solve(&huge, Start::Cold), Err(Unsolved::Unbounded));
        solver.set_stages(&problem);
        assert_eq!(solver.solve(&problem, Start::Warm), Ok(()));
    });
}

#[test]
fn the_memory_is_linear_in_the_horizon() {
    let bytes = |horizon| Qp::<f64>::bytes(&Blocks::new(&fine_grid(horizon).ocp).describe()) as f64;
    let ratio = (bytes(1000) - bytes(100)) / (bytes(100) - bytes(10));
    assert!((9.5..10.5).contains(&ratio) && bytes(100) <= 10.0 * bytes(10), "{ratio}");
}

#[test]
fn a_clone_is_a_second_solver() {
    let problem = Recipe { has_soft_rows: true, ..Recipe::PLAIN }.feasible(&mut Rng::new(0));
    let mut first = Solver::<f64>::solved(&problem);
    let mut second = first.clone();
    for solver in [&mut first, &mut second] {
        assert_eq!(solver.solve(&problem, Start::Shifted), Ok(()));
    }
    assert_eq!((first.point, first.report), (second.point, second.report));
}

test_both_types!(
    a_minimum_within_the_limits_takes_one_step,
    the_first_method_depends_on_the_rows_the_matrices_and_the_step_limit,
    a_tolerance_out_of_reach_is_seen_early,
    an_unstable_plant_gets_its_multipliers,
    matrices_that_are_not_finite_are_named,
    huge_data_give_a_finite_point,
);
