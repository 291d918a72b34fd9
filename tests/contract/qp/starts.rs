//! Guesses, shifts and the step limit.

use super::closed_loops::{apply, controller};
use super::draw::{Cost, Recipe};
use super::methods::fine_grid;
use super::problem::{Limits, Problem};
use super::solver::Solver;
use crate::support::{Real, Rng, assert_at_most, grid, sweep};
use hyh::internals::QpMethod;
use hyh::{Start, Unsolved};

fn short_recipe<T: Real>(rng: &mut Rng) -> Recipe {
    let recipe = Recipe::random(T::pick(2.0, 0.0), rng);
    Recipe { horizon: recipe.horizon.min(20), ..recipe }
}

fn any_guess_leads_to_a_solution<T: Real>() {
    sweep(
        grid([1.0, 1e6, T::MAX, f64::INFINITY], grid([Start::Warm, Start::Shifted], 0..5)),
        |(size, (start, _)), rng| {
            let problem = short_recipe::<T>(rng).feasible(rng).rounded::<T>();
            let mut solver = Solver::<T>::new(&problem);
            let share = rng.between(0.0, 1.0);
            for entry in solver.point.z.iter_mut().chain(&mut solver.point.y) {
                *entry = if rng.chance(share) { size * rng.between(-1.0, 1.0) } else { 0.0 };
            }
            assert_eq!(solver.solve(&problem, start), Ok(()));
        },
    );
}

/// One solver meets new vectors and new matrices in turn, so nothing that it keeps may go stale.
fn a_solver_follows_its_problem<T: Real>() {
    sweep(0..15, |_, rng| {
        let mut problem = short_recipe::<T>(rng).feasible(rng).rounded::<T>();
        let mut solver = Solver::<T>::solved(&problem);
        for _ in 0..6 {
            let j = rng.below(problem.g.len());
            problem.g[j] = problem.g[j].times(rng.between(-1.0, 2.0));
            let stage = &mut problem.ocp.stages[j];
            if rng.chance(0.4) {
                // The same bounds, in another order.
                let count = stage.idxb.len();
                stage.idxb.reverse();
                problem.limits[j][..count].reverse();
                problem.ocp.stages.iter_mut().for_each(|stage| stage.hessian = stage.hessian.times(2.0));
                solver.set_stages(&problem);
                solver.set_soft(&problem);
            }
            problem = problem.rounded::<T>();
            assert_eq!(
                solver.solve(&problem, rng.choose(&[Start::Cold, Start::Warm, Start::Shifted])),
                Ok(())
            );
        }
    });
}

fn a_solution_is_a_guess_that_needs_few_steps<T: Real>() {
    for step_limit in [200, 1000] {
        let (problem, _) = controller::<T>("state_bounds");
        let mut solver = Solver::<T>::solved(&problem);
        solver.qp.set_step_limit(step_limit).expect("a valid limit");
        assert_eq!(solver.solve(&problem, Start::Warm), Ok(()));
        assert_at_most("the steps", solver.report.steps as f64, 2.0);
    }
}

/// Its multipliers are nowhere zero.
#[test]
fn an_interior_point_is_a_good_guess_too() {
    let problem = fine_grid(400);
    let mut solver = Solver::<f64>::solved(&problem);
    assert!(solver.has_used(QpMethod::Interior));
    assert_eq!(solver.solve(&problem, Start::Warm), Ok(()));
    assert!(!solver.has_used(QpMethod::Interior));
}

/// Each shift moves dozens of rows, which the augmented Lagrangian method would move a few at a time.
#[test]
fn a_linear_cost_loses_few_steps_to_its_guess() {
    for weight in [0.0, 1e-6] {
        let (mut problem, _) = controller::<f64>("state_bounds");
        for (j, stage) in problem.ocp.stages.iter_mut().enumerate() {
            stage.hessian = stage.hessian.times(weight);
            (0..stage.nu).for_each(|k| problem.g[j][(k, 0)] = (0.4 * j as f64).sin());
        }
        assert_at_most("the steps", steps_of_loop(problem, Start::Shifted), 200.0);
    }
}

/// The steps of ten samples after the first.
fn steps_of_loop(mut problem: Problem, start: Start) -> f64 {
    let mut solver = Solver::<f64>::solved(&problem);
    solver.qp.set_step_limit(200).expect("a valid limit");
    let sample = |_| {
        apply(&mut problem, &solver);
        assert_eq!(solver.solve(&problem, start), Ok(()));
        solver.report.steps as f64
    };
    (0..10).map(sample).sum()
}

#[test]
fn a_shift_saves_steps_whatever_the_order_of_the_rows() {
    let (problem, _) = controller::<f64>("masses6");
    let shifted = steps_of_loop(problem.clone(), Start::Shifted);
    assert_at_most("the steps with a shift", shifted, 0.8 * steps_of_loop(problem.clone(), Start::Warm));

    let mut mixed = problem;
    for j in (0..mixed.g.len()).step_by(2) {
        mixed.ocp.stages[j].idxb.reverse();
        mixed.limits[j].reverse();
    }
    assert_eq!(steps_of_loop(mixed, Start::Shifted), shifted);
}

#[test]
fn a_terminal_equality_keeps_its_multipliers_in_a_shift() {
    let (mut problem, _) = controller::<f64>("masses6");
    let last = problem.g.len() - 1;
    problem.e[0] = problem.e[0].times(0.5);
    (0..12).for_each(|k| problem.add_bound(last, k, Limits::between(0.0, 0.0)));
    assert_at_most("the steps", steps_of_loop(problem, Start::Shifted), 60.0);
}

/// It takes the very steps of one call without the active-set method, through every method and to every verdict.
fn a_solve_goes_on_from_the_step_limit<T: Real>() {
    sweep(grid([1, 5], 0..12), |(step_limit, kind), rng| {
        let recipe = Recipe { horizon: 8, ..short_recipe::<T>(rng) };
        let recipe = if kind == 2 { Recipe { cost: Cost::NearlyLinear(0.0), ..recipe } } else { recipe };
        let mut draft = recipe.draft(rng);
        match kind {
            0 => draft.problem = fine_grid(100),
            1 => draft.add_conflict(5, 2, 1.0, rng),
            2 => draft.add_ray(3, -1.0, 0.0, rng),
            _ => {}
        }
        let problem = draft.problem.rounded::<T>();
        let solvers = [200, step_limit].map(|limit| {
            let mut solver = Solver::<T>::new(&problem);
            solver.qp.set_step_limit(limit).expect("a valid limit");
            let (mut result, mut steps) = (solver.solve(&problem, Start::Cold), solver.report.steps);
            while result == Err(Unsolved::StepLimit) && steps < 2000 {
                assert_eq!(solver.report.steps, limit);
                result = solver.solve(&problem, Start::Warm);
                steps += solver.report.steps;
            }
            (result, steps, solver.point)
        });
        assert_eq!(solvers[0], solvers[1]);
    });
}

/// The plant does not wait, so each call has new data.
fn a_controller_may_take_five_steps_a_sample<T: Real>() {
    let (mut problem, inputs) = controller::<T>("masses6");
    let (mut solver, mut results) = (Solver::<T>::new(&problem), Vec::new());
    solver.qp.set_step_limit(5).expect("a valid limit");
    for _ in inputs {
        results.push(solver.solve(&problem, Start::Shifted));
        apply(&mut problem, &solver);
    }
    assert_eq!(results[0], Err(Unsolved::StepLimit));
    assert!(results[5..].iter().all(Result::is_ok), "{results:?}");
}

test_both_types!(
    any_guess_leads_to_a_solution,
    a_solver_follows_its_problem,
    a_solution_is_a_guess_that_needs_few_steps,
    a_solve_goes_on_from_the_step_limit,
    a_controller_may_take_five_steps_a_sample,
);
