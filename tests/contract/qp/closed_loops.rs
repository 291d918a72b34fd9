//! The controllers of `tests/problems`, sample after sample.

use super::problem::{Limits, Problem};
use super::solver::Solver;
use crate::common::recorded;
use crate::support::{Matrix, Real, Rng, assert_at_most, grid, scaled_count};
use hyh::Start;
use hyh::internals::{Attempt, QpMethod};
use serde_json::from_value;

const NAMES: [&str; 4] = ["quadcopter", "masses6", "masses12", "state_bounds"];

/// The first QP of a loop, and the inputs that another solver has applied in it.
pub fn controller<T: Real>(name: &str) -> (Problem, Vec<Vec<f64>>) {
    let (json, mut problem) = (recorded::read(name), Problem::of(recorded::load::<T>(name).ocp));
    let vector = |key: &str, none: f64| {
        let entries: Vec<Option<f64>> = from_value(json[key].clone()).expect("a list of numbers");
        Vec::from_iter(entries.into_iter().map(|entry| entry.unwrap_or(none)))
    };
    let lower = [vector("u_min", f64::NEG_INFINITY), vector("x_min", f64::NEG_INFINITY)].concat();
    let upper = [vector("u_max", f64::INFINITY), vector("x_max", f64::INFINITY)].concat();
    for (j, stage) in problem.ocp.stages.iter().enumerate() {
        let missing_inputs = lower.len() - stage.hessian.rows;
        let target = Matrix::zeros(stage.nu, 1).above(&Matrix::vector(&vector("x_ref", 0.0)));
        problem.g[j] = (&stage.hessian * &target).times(-1.0);
        let limits = |&k: &usize| Limits::between(lower[k + missing_inputs], upper[k + missing_inputs]);
        problem.limits[j] = stage.idxb.iter().map(limits).collect();
    }
    problem.e[0] = Matrix::vector(&vector("x_init", 0.0));
    (problem.rounded::<T>(), from_value(json["u_applied"].clone()).expect("the inputs of each sample"))
}

/// Moves the plant on by the first input of the solution, and gives that input.
pub fn apply<T: Real>(problem: &mut Problem, solver: &Solver<T>) -> Matrix {
    let first = &problem.ocp.stages[0];
    let u = Matrix::vector(&solver.point.z[..first.nu]);
    problem.e[0] = (&first.dynamics * &u.above(&problem.e[0])).rounded::<T>();
    u
}

/// With stages that are set again in each sample, the active-set method has no part in it.
fn the_loops_apply_the_right_inputs_without_a_fallback<T: Real>() {
    for (name, sets_stages) in grid(NAMES, [false, true]) {
        let (mut problem, inputs) = controller::<T>(name);
        let (mut solver, mut by_active_set) = (Solver::<T>::new(&problem), 0);
        for (sample, expected) in inputs.iter().enumerate() {
            if sets_stages {
                solver.set_stages(&problem);
            }
            assert_eq!(
                solver.solve(&problem, if sample == 0 { Start::Cold } else { Start::Shifted }),
                Ok(())
            );
            let error = (&apply(&mut problem, &solver) - &Matrix::vector(expected)).max_abs();
            assert_at_most(&format!("the error in input {sample} of {name}"), error, T::pick(1e-4, 1e-2));
            assert_eq!(solver.attempt(), Attempt::First, "in sample {sample} of {name}");
            by_active_set += usize::from(!solver.has_used(QpMethod::Lagrangian));
        }
        if !sets_stages && !cfg!(feature = "compact") {
            assert!(
                4 * by_active_set > 3 * inputs.len(),
                "the active-set method has solved only {by_active_set} of {name}"
            );
        }
    }
}

/// Disturbed, with soft limits on the states and a target that jumps. More rows take turns than the cache has room for.
fn a_long_stream_stays_quick<T: Real>() {
    let (mut problem, _) = controller::<T>("state_bounds");
    for (stage, limits) in problem.ocp.stages.iter().zip(&mut problem.limits) {
        let of_states = stage.idxb.iter().zip(limits).filter(|&(&k, _)| k >= stage.nu);
        of_states.for_each(|(_, limits)| *limits = limits.soft(3.0, 10.0));
    }
    let (mut solver, rng, samples) = (Solver::<T>::solved(&problem), &mut Rng::new(0), scaled_count(400));
    let mut steps = 0;
    for sample in 1..=samples {
        apply(&mut problem, &solver);
        problem.e[0] = (&problem.e[0] + &rng.matrix(12, 1).times(0.03)).rounded::<T>();
        if sample % 50 == 0 {
            problem.g.iter_mut().for_each(|g| *g = g.times(-1.0));
        }
        assert_eq!(solver.solve(&problem, Start::Shifted), Ok(()), "in sample {sample}");
        assert!(!solver.has_used(QpMethod::Interior), "in sample {sample}");
        steps += solver.report.steps;
    }
    assert_at_most("the mean of the steps", steps as f64 / samples as f64, 20.0);
}

test_both_types!(the_loops_apply_the_right_inputs_without_a_fallback, a_long_stream_stays_quick);
