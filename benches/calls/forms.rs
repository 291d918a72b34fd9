//! The reports on the two forms of the Riccati recursion, and on the choice between them.

use crate::case::{Case, Job, Report, label};
use crate::recorded;
use crate::riccati::{PAPER, SHAPE, random, sizes};
use crate::shared::Shared;
use crate::support::{ocp::Ocp, real::Real, riccati::Riccati};
use crate::table::{Cell, Target::*};
use hyh::ffi::{HYH_AUTO, HYH_INDEFINITE, HYH_REFACTOR, HYH_SQUARE_ROOT};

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
        cases: |_| recorded::NAMES.map(cancellation).into(),
    },
];

fn forms(size: &[usize]) -> Vec<Case> {
    let (ocp, nu, nc) = (random(size), size[2], size[3]);
    // More such rows than inputs could not all be met, and the last stage has no inputs.
    let mut stiff = ocp.clone();
    stiff.sigma.chunks_mut(nc).take(size[0]).for_each(|rows| rows[..nc.min(nu).div_ceil(2)].fill(1e16));
    let refactor = |name, ocp: &Ocp, flags| {
        Shared::<f64>::with_flags(ocp, flags).updates(name, std::slice::from_ref(&ocp.sigma), HYH_REFACTOR)
    };
    assert!(Riccati::<f64>::new(&stiff, 0).cancels());

    let (fact, [mut solved, point, mut result]) = (Shared::new(&ocp), [(); 3].map(|()| ocp.vectors()));
    let jobs = [
        refactor("classical", &ocp, 0),
        refactor("indefinite", &ocp, HYH_INDEFINITE),
        refactor("square root", &ocp, HYH_SQUARE_ROOT),
        refactor("Householder", &stiff, 0),
        fact.job("solve", move |riccati| riccati.solve(&mut solved)),
        fact.job("residual", move |riccati| riccati.residual(&point, &mut result)),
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
fn newton_steps<T: Real>(name: &str, ocp: &Ocp, trace: &[Vec<f64>]) -> (Job, f64) {
    let mut riccati = Riccati::<T>::new(ocp, 0);
    let is_slow = |sigma: &&Vec<f64>| {
        riccati.update(&T::all_of(sigma), HYH_AUTO);
        riccati.cancels()
    };
    let (slow, mut vectors) = (trace.iter().filter(is_slow).count(), ocp.vectors());
    let job = Shared::<T>::with_flags(ocp, 0).walk(name, trace, move |riccati, sigma| {
        riccati.update(sigma, HYH_AUTO);
        riccati.solve(&mut vectors);
    });
    (job, 100.0 * slow as f64 / trace.len() as f64)
}

fn cancellation(name: &str) -> Case {
    let (ocp, trace) = recorded::load(name, 0.0);
    let (double, slow_double) = newton_steps::<f64>("double", &ocp, &trace);
    let (float, slow_float) = newton_steps::<f32>("float", &ocp, &trace);

    // The check is woven into the update, so it is timed as the cost of doing it once more on the same stages.
    let mut vectors = ocp.vectors();
    let twice = Shared::new(&ocp).walk("checked twice", &trace, move |riccati, sigma| {
        match riccati.update_counting(sigma, HYH_AUTO) {
            0 => {}
            stages => riccati.check_cancellation(stages),
        }
        riccati.solve(&mut vectors);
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
