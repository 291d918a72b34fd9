//! Every verdict on hard problems is the one that they were built for.

use super::draw::{Cost, Recipe};
use super::problem::Limits;
use super::solver::Solver;
use crate::support::{Real, Rng, assert_at_most, sweep};
use hyh::{Start, Unsolved};

/// `float` cannot hold an absolute tolerance over many decades.
fn recipe<T: Real>(rng: &mut Rng) -> Recipe {
    Recipe::random(T::pick(4.0, 1.0), rng)
}

/// The same with dynamics.
fn recipe_with_horizon<T: Real>(most: usize, rng: &mut Rng) -> Recipe {
    let recipe = recipe::<T>(rng);
    Recipe { horizon: recipe.horizon.clamp(1, most), ..recipe }
}

fn feasible_problems_are_solved<T: Real>() {
    sweep(0..200, |_, rng| {
        let recipe = recipe::<T>(rng);
        let problem = recipe.feasible(rng).rounded::<T>();
        let mut solver = Solver::<T>::new(&problem);
        // A nonconvex problem has no second method, and needs many steps if its units are mixed.
        if recipe.cost == Cost::Nonconvex {
            solver.qp.set_step_limit(10_000).expect("a valid limit");
        }
        assert_eq!(solver.solve(&problem, Start::Cold), Ok(()), "{recipe:?}");
        assert!(!solver.report.nonconvex || recipe.cost == Cost::Nonconvex, "{recipe:?} is convex");

        let (verdict, report) = (problem.judge::<T>(&solver.point), solver.report);
        let size = solver.point.z.iter().map(|z| z.abs()).sum::<f64>() * verdict.stationarity.magnitude;
        let error = (report.objective - verdict.objective).abs();
        assert_at_most(
            "the error in the objective",
            error,
            16.0 * T::EPSILON * (size + verdict.objective.abs()),
        );
        let error = (report.dual_residual - verdict.stationarity.error).abs();
        assert_at_most(
            "the error in the dual residual",
            error,
            16.0 * T::EPSILON * verdict.stationarity.magnitude,
        );
    });
}

#[test]
fn a_terminal_equality_is_met_at_a_tight_tolerance() {
    sweep(0..30, |_, rng| {
        let mut draft = Recipe { decades: 0.0, ..recipe_with_horizon::<f64>(40, rng) }.draft(rng);
        draft.add_terminal_equality();
        let problem = draft.in_other_units(rng);
        let mut solver = Solver::<f64>::new(&problem);
        solver.set_tolerance(1e-9, 1e-12);
        assert_eq!(solver.solve(&problem, Start::Cold), Ok(()));
    });
}

/// Each gap is far above the tolerance in the problem's own units, and each room far below it.
fn a_conflict_is_found_and_its_absence_too<T: Real>() {
    sweep(0..50, |_, rng| {
        let recipe = recipe_with_horizon::<T>(T::pick(300, 30), rng);
        let (mut draft, last) = (recipe.draft(rng), 1 + rng.below(recipe.horizon));
        let (span, is_feasible) = (1 + rng.below(last.min(4)), rng.chance(0.3));
        let least = T::pick(if recipe.decades > 0.0 { 1e-2 } else { 1e-4 }, 0.5);
        draft.add_conflict(
            last,
            span,
            if is_feasible { T::pick(-1e-7, -1e-4) } else { rng.magnitude(least, 1.0) },
            rng,
        );
        let problem = draft.in_other_units(rng).rounded::<T>();
        let mut solver = Solver::<T>::new(&problem);
        solver.qp.set_step_limit(10_000).expect("a valid limit");
        match solver.solve(&problem, Start::Cold) {
            Ok(()) if is_feasible => {}
            Err(Unsolved::Infeasible { stage, row }) if !is_feasible => {
                let limits = problem.limits[stage][row];
                assert!(limits.linear.contains(&f64::INFINITY), "a soft row is blamed");
            }
            result => panic!("{result:?} for {recipe:?}"),
        }
    });
}

/// In `float`, rounding would give a dense singular cost some curvature along the ray.
fn a_ray_is_found_and_its_end_too<T: Real>() {
    sweep(0..50, |_, rng| {
        let cost = if T::pick(rng.chance(0.7), false) { Cost::Singular } else { Cost::NearlyLinear(0.0) };
        let recipe = recipe_with_horizon::<T>(30, rng);
        let recipe = Recipe { cost, growth: 0.9, decades: recipe.decades / 2.0, ..recipe };
        let (mut draft, first, slope) =
            (recipe.draft(rng), rng.below(recipe.horizon), rng.magnitude(T::pick(1e-2, 0.3), 1.0));
        // A linear cost may have other rays, once this one is freed.
        let end = if cost == Cost::Singular {
            rng.choose(&[None, None, Some("curves"), Some("is barred")])
        } else {
            None
        };
        draft.add_ray(first, -slope, if end == Some("curves") { 1e-3 * slope } else { 0.0 }, rng);
        if end == Some("is barred") {
            draft.problem.add_bound(first, 0, Limits::at_most(1e3));
        }
        let problem = draft.in_other_units(rng).rounded::<T>();
        let result = Solver::<T>::new(&problem).solve(&problem, Start::Cold);
        assert_eq!(result, end.map(|_| ()).ok_or(Unsolved::Unbounded), "{recipe:?}, {end:?}");
    });
}

/// A local minimum is a right answer too.
#[test]
fn negative_curvature_along_a_ray_is_reported() {
    sweep(0..20, |_, rng| {
        let recipe = Recipe { horizon: 1 + rng.below(20), has_soft_rows: rng.chance(0.5), ..Recipe::PLAIN };
        let mut draft = recipe.draft(rng);
        draft.add_ray(rng.below(recipe.horizon), 0.0, -rng.magnitude(0.1, 1.0), rng);
        let problem = draft.in_other_units(rng);
        let mut solver = Solver::<f64>::new(&problem);
        let result = solver.solve(&problem, Start::Cold);
        assert!(matches!(result, Ok(()) | Err(Unsolved::Unbounded)) && solver.report.nonconvex, "{result:?}");
    });
}

test_both_types!(
    feasible_problems_are_solved,
    a_conflict_is_found_and_its_absence_too,
    a_ray_is_found_and_its_end_too
);
