//! The reports on the two forms of the Riccati recursion, and on the choice between them.

use crate::case::{Case, Job, Report, label};
use crate::common::{Real, recorded};
use crate::riccati::{PAPER, SHAPE, random, sizes};
use crate::shared::Shared;
use crate::support::problem::Problem;
use crate::support::riccati::{factored, residual, solve};
use crate::table::{Cell, Target::*};
use crate::trace;
use hyh::internals::{cancels, check_cancellation};
use hyh::{Method, Mode};

pub const REPORTS: &[Report] = &[
    Report {
        name: "forms",
        about: "HYH_REFACTOR with each flag, and with Householder transformations in every stage; the residual",
        shape: SHAPE,
        sizes: || [sizes(), vec![vec![24, 24, 8, 4]]].concat(),
        cases: forms,
    },
    Report {
        name: "cancellation",
        about: "recorded solver runs in both precisions: the cost of the check, and the share of the slow form",
        shape: "",
        sizes: || vec![vec![]],
        cases: |_| recorded::NAMES.into_iter().chain(["state_bounds"]).map(cancellation).collect(),
    },
];

fn forms(size: &[usize]) -> Vec<Case> {
    let (problem, nu, nc) = (random(size), size[2], size[3]);
    // More such rows than inputs could not all be met, and the last stage has no inputs.
    let mut stiff = problem.clone();
    stiff.sigma.chunks_mut(nc).take(size[0]).for_each(|rows| rows[..nc.min(nu).div_ceil(2)].fill(1e16));
    let refactor = |name, problem: &Problem, mode| {
        Shared::<f64>::with_mode(problem, mode).updates(
            name,
            std::slice::from_ref(&problem.sigma),
            Method::Refactor,
        )
    };
    assert!(cancels(&factored::<f64>(&stiff, Mode::Convex)));

    let (fact, [mut solved, point, mut result]) =
        (Shared::new(&problem), [(); 3].map(|()| problem.vectors()));
    let jobs = [
        refactor("classical", &problem, Mode::Convex),
        refactor("indefinite", &problem, Mode::Indefinite),
        refactor("square root", &problem, Mode::SquareRoot),
        refactor("Householder", &stiff, Mode::Convex),
        fact.job("solve", move |riccati| solve(riccati, &mut solved)),
        fact.job("residual", move |riccati| residual(riccati, &point, &mut result)),
    ];
    let limit = (size[1..3] == PAPER[1..3]).then_some(AtMost(3.0));
    vec![Case::new(label(size), jobs, move |[classical, indefinite, root, householder, solve, residual]| {
        vec![
            Cell::time("classical", classical),
            Cell::figure("HYH_INDEFINITE", indefinite / classical, AtMost(1.05)),
            Cell::figure("HYH_SQUARE_ROOT", root / classical, None),
            Cell::figure("Householder", householder / classical, limit),
            Cell::figure("residual / solve", residual / solve, AtMost(1.0)),
        ]
    })]
}

/// An update and a solve for each Newton system, and the percentage of them that are in the square-root form.
fn newton_steps<T: Real>(name: &str, problem: &Problem, trace: &[Vec<f64>]) -> (Job, f64) {
    let mut riccati = factored::<T>(problem, Mode::Convex);
    let is_slow = |sigma: &&Vec<f64>| {
        riccati.update(&T::narrow_all(sigma), Method::Auto).expect("success");
        cancels(&riccati)
    };
    let (slow, mut vectors) = (trace.iter().filter(is_slow).count(), problem.vectors());
    let job = Shared::<T>::with_mode(problem, Mode::Convex).walk(name, trace, move |riccati, sigma| {
        riccati.update(sigma, Method::Auto).expect("success");
        solve(riccati, &mut vectors);
    });
    (job, 100.0 * slow as f64 / trace.len() as f64)
}

fn cancellation(name: &str) -> Case {
    let (problem, trace) = trace::load(name, 0.0);
    let (double, slow_double) = newton_steps::<f64>("double", &problem, &trace);
    let (float, slow_float) = newton_steps::<f32>("float", &problem, &trace);

    // The check is woven into the update, so it is timed as the cost of doing it once more on the same stages.
    let mut vectors = problem.vectors();
    let twice = Shared::new(&problem).walk("checked twice", &trace, move |riccati, sigma| {
        let report = riccati.update(sigma, Method::Auto).expect("success");
        match report.updated + report.refactored {
            0 => {}
            stages => _ = check_cancellation(riccati, stages).expect("a factorization"),
        }
        solve(riccati, &mut vectors);
    });
    Case::new(name.into(), [double, float, twice], move |[double, float, twice]| {
        vec![
            Cell::time("double", double),
            Cell::figure("% slow", slow_double, None),
            Cell::figure("% in the check", 100.0 * (twice / double - 1.0), AtMost(5.0)),
            Cell::time("float", float),
            Cell::figure("% slow", slow_float, None),
        ]
    })
}
