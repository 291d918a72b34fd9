//! The reports on the Riccati calls.

use crate::case::{Case, Job, Report, label};
use crate::recorded;
use crate::shared::Shared;
use crate::support::aligned::Aligned;
use crate::support::ocp::Ocp;
use crate::support::random::Random;
use crate::support::riccati::Riccati;
use crate::table::{Cell, Target::*};
use hyh::ffi::{HYH_AUTO, HYH_LOW_RANK, HYH_REFACTOR};
use std::ffi::c_int;
use std::hint::black_box;

pub const SHAPE: &str = "N,nx,nu,nc";
pub const PAPER: [usize; 4] = [24, 24, 8, 24];

pub fn sizes() -> Vec<Vec<usize>> {
    [[20, 5, 1, 5], [20, 12, 4, 12], [20, 13, 3, 7], PAPER, [20, 37, 7, 20], [20, 60, 20, 60]]
        .map(Vec::from)
        .into()
}

pub const REPORTS: &[Report] = &[
    Report {
        name: "factor",
        about: "hyh_riccati_factor against HYH_REFACTOR; the solve; the size of fact",
        shape: SHAPE,
        sizes,
        cases: factor,
    },
    Report {
        name: "auto",
        about: "HYH_AUTO against Algorithm 4, refactoring up to the last change, and every switch",
        shape: SHAPE,
        sizes,
        cases: auto,
    },
    Report {
        name: "unchanged",
        about: "an update in which nothing changed, against memcmp on the penalties",
        shape: SHAPE,
        sizes: || vec![PAPER.into(), vec![240, 24, 8, 24], vec![2400, 6, 2, 6]],
        cases: unchanged,
    },
    Report {
        name: "horizon",
        about: "one change in the last stage, against a tenth of the horizon and against no subnormals",
        shape: SHAPE,
        sizes: || vec![vec![2400, 6, 2, 6], vec![2400, 12, 4, 12], vec![2400, 24, 8, 24]],
        cases: horizon,
    },
    Report {
        name: "singular",
        about: "the quadcopter's singular Q against a definite one",
        shape: "",
        sizes: || vec![vec![]],
        cases: singular,
    },
];

pub fn random(size: &[usize]) -> Ocp {
    Ocp::random(size[0], size[1], size[2], size[3])
}

fn factor(size: &[usize]) -> Vec<Case> {
    let ocp = random(size);
    let (fact, mut vectors) = (Shared::new(&ocp), ocp.vectors());
    let jobs = [
        fact.job("factor", Riccati::factor),
        fact.updates("refactor", &[ocp.sigma], HYH_REFACTOR),
        fact.job("solve", move |riccati| riccati.solve(&mut vectors)),
    ];
    let (kib, limit) = (fact.0.borrow().bytes() as f64 / 1024.0, (size == PAPER).then_some(AtMost(1024.0)));
    vec![Case::new(label(size), jobs, move |[factor, refactor, solve]| {
        vec![
            Cell::time("factor", factor),
            Cell::time("refactor", refactor),
            Cell::time("solve", solve),
            Cell::figure("factor / refactor", factor / refactor, AtMost(1.4)),
            Cell::figure("fact, KiB", kib, limit),
        ]
    })]
}

fn auto(size: &[usize]) -> Vec<Case> {
    let ocp = random(size);
    let (fact, rows, nc) = (Shared::new(&ocp), ocp.sigma.len(), size[3]);
    let mut counts = vec![1, 2, 4, 8, 16, rows / 4, rows];
    counts.retain(|count| (1..=rows).contains(count));
    counts.sort_unstable();
    counts.dedup();

    let case = |count: usize| {
        let changed = Random(count as u64).choose(count, rows);
        let last = changed.iter().max().map_or(0, |row| row / nc);
        let sigmas = [ocp.toggled(changed), ocp.sigma.clone()];
        let mut jobs =
            vec![fact.updates("auto", &sigmas, HYH_AUTO), fact.updates("low rank", &sigmas, HYH_LOW_RANK)];
        // To switch at the last change is to refactor up to it.
        jobs.extend((0..=last).map(|at| {
            fact.walk(format!("switch at {at}"), &sigmas, move |riccati, sigma| {
                riccati.update_switching(sigma, at)
            })
        }));
        let judge = move |times: &[f64]| {
            let (auto, low_rank, switches) = (times[0], times[1], &times[2..]);
            let at = (0..=last).min_by(|&a, &b| switches[a].total_cmp(&switches[b])).unwrap_or(last);
            vec![
                Cell::time("auto", auto),
                Cell::time("Algorithm 4", low_rank),
                Cell::time("refactor", switches[last]),
                Cell::time("best switch", switches[at]),
                Cell::text("at stage", format!("{at} of {last}")),
                Cell::figure("auto / best", auto / low_rank.min(switches[at]), AtMost(1.1)),
            ]
        };
        Case { label: format!("{}: {count}", label(size)), jobs, judge: Box::new(judge) }
    };
    counts.into_iter().map(case).collect()
}

fn unchanged(size: &[usize]) -> Vec<Case> {
    /// From this many rows on, the pass outweighs the fixed cost of a call.
    const LONG: usize = 4096;
    let ocp = random(size);
    let rows = ocp.sigma.len();
    let bytes: Vec<u8> = ocp.sigma.iter().flat_map(|penalty| penalty.to_ne_bytes()).collect();
    let (old, new) = (Aligned::copy_of(&bytes), Aligned::copy_of(&bytes));
    let jobs = [
        Shared::new(&ocp).updates("update", &[ocp.sigma], HYH_AUTO),
        Job::new("memcmp", move || assert!(black_box(&*old) == black_box(&*new))),
    ];
    vec![Case::new(label(size), jobs, move |[update, pass]| {
        // Under 1.5, the nearest whole number of passes is one.
        let passes = Cell::figure("update / memcmp", update / pass, (rows >= LONG).then_some(AtMost(1.5)));
        vec![Cell::text("rows", rows), Cell::time("update", update), Cell::time("memcmp", pass), passes]
    })]
}

fn horizon(size: &[usize]) -> Vec<Case> {
    // Both problems end in the same stages, so that the change decays alike.
    let (long, kept) = (random(size), size[0] / 10 + 1);
    let skipped = long.stages.len() - kept;
    let short = Ocp { stages: long.stages[skipped..].into(), sigma: long.sigma[skipped * size[3]..].into() };
    let growth = long.stages.len() as f64 / kept as f64;
    let [(short, short_walk), (long, long_walk)] =
        [short, long].map(|ocp| (Shared::new(&ocp), [ocp.toggled([ocp.sigma.len() - 1]), ocp.sigma]));

    let case = |(name, method): (&str, c_int)| {
        let jobs = [
            short.updates("tenth", &short_walk, method),
            long.updates("whole", &long_walk, method),
            long.walk("flushed", &long_walk, move |riccati, sigma| {
                crate::subnormal::flushed(|| riccati.update(sigma, method));
            }),
        ];
        // Algorithm 4 as printed drops nothing, so it is only reported.
        let at_most = move |bound| (method == HYH_AUTO).then_some(AtMost(bound));
        Case::new(format!("{} {name}", label(size)), jobs, move |[tenth, whole, flushed]| {
            vec![
                Cell::time("N/10", tenth),
                Cell::time("N", whole),
                Cell::figure("growth of a stage's time", whole / tenth / growth, at_most(1.1)),
                Cell::figure("over subnormals flushed", whole / flushed, at_most(1.1)),
            ]
        })
    };
    [("auto", HYH_AUTO), ("Alg. 4", HYH_LOW_RANK)].map(case).into()
}

fn singular(_: &[usize]) -> Vec<Case> {
    let case = |(name, method): (&str, c_int)| {
        let jobs = [("singular", 0.0), ("definite", 1.0)].map(|(name, least_weight)| {
            let (ocp, trace) = recorded::load("quadcopter", least_weight);
            Shared::new(&ocp).updates(name, &trace, method)
        });
        Case::new(name.into(), jobs, |[singular, definite]| {
            let cost = Cell::figure("singular / definite", singular / definite, AtMost(1.3));
            vec![Cell::time("singular", singular), Cell::time("definite", definite), cost]
        })
    };
    [("HYH_REFACTOR", HYH_REFACTOR), ("HYH_AUTO", HYH_AUTO)].map(case).into()
}
