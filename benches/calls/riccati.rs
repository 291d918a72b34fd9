//! The reports on the Riccati calls.

use crate::case::{Case, Job, Report, label};
use crate::common::{Rng, aligned::Aligned, stages::Blocks};
use crate::shared::Shared;
use crate::support::{problem::Problem, riccati::solve};
use crate::switch::Switch;
use crate::table::{Cell, Target::*};
use crate::trace;
use hyh::{Method, Riccati};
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

pub fn random(size: &[usize]) -> Problem {
    Problem::random(size[0], size[1], size[2], size[3])
}

fn factor(size: &[usize]) -> Vec<Case> {
    let problem = random(size);
    let (fact, mut vectors) = (Shared::new(&problem), problem.vectors());
    // The job keeps stages that point to these.
    let blocks: &Blocks<f64> = Box::leak(Box::new(Blocks::new(&problem.ocp)));
    let (stages, sigma) = (blocks.describe(), Aligned::copy_of(&problem.sigma));
    let (kib, limit) = (Riccati::bytes(&stages) as f64 / 1024.0, (size == PAPER).then_some(AtMost(1024.0)));
    let jobs = [
        fact.job("factor", move |riccati| _ = riccati.factor(&stages, &sigma).expect("success")),
        fact.updates("refactor", &[problem.sigma], Method::Refactor),
        fact.job("solve", move |riccati| solve(riccati, &mut vectors)),
    ];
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
    let problem = random(size);
    let (fact, rows, nc) = (Shared::new(&problem), problem.sigma.len(), size[3]);
    let mut counts = vec![1, 2, 4, 8, 16, rows / 4, rows];
    counts.retain(|count| (1..=rows).contains(count));
    counts.sort_unstable();
    counts.dedup();
    let switches = Vec::from_iter((0..=size[0]).map(|at| Switch::new(&problem, at)));

    let case = |count: usize| {
        let changed = Rng::new(count as u64).permutation(rows)[..count].to_vec();
        let last = changed.iter().max().map_or(0, |row| row / nc);
        let sigmas = [problem.toggled(changed), problem.sigma.clone()];
        let mut jobs = vec![
            fact.updates("auto", &sigmas, Method::Auto),
            fact.updates("low rank", &sigmas, Method::LowRank),
        ];
        // To switch at the last change is to refactor up to it.
        jobs.extend(switches[..=last].iter().map(|switch| switch.updates(&sigmas)));
        jobs.push(fact.guarded_updates("no switch", &sigmas));
        let judge = move |times: &[f64]| {
            let (auto, low_rank, switches) = (times[0], times[1], &times[2..]);
            let at = (0..switches.len()).min_by(|&a, &b| switches[a].total_cmp(&switches[b])).unwrap_or(last);
            vec![
                Cell::time("auto", auto),
                Cell::time("Algorithm 4", low_rank),
                Cell::time("refactor", switches[last]),
                Cell::time("best switch", switches[at]),
                Cell::text("at stage", if at > last { "none".into() } else { format!("{at} of {last}") }),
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
    let problem = random(size);
    let rows = problem.sigma.len();
    let bytes: Vec<u8> = problem.sigma.iter().flat_map(|penalty| penalty.to_ne_bytes()).collect();
    let (old, new) = (Aligned::copy_of(&bytes), Aligned::copy_of(&bytes));
    let jobs = [
        Shared::new(&problem).updates("update", &[problem.sigma], Method::Auto),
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
    let (short, growth) = (long.tail(size[0] + 1 - kept), (size[0] + 1) as f64 / kept as f64);
    let [(short, short_walk), (long, long_walk)] = [short, long]
        .map(|problem| (Shared::new(&problem), [problem.toggled([problem.sigma.len() - 1]), problem.sigma]));

    let case = |(name, method): (&str, Method)| {
        let jobs = [
            short.updates("tenth", &short_walk, method),
            long.updates("whole", &long_walk, method),
            long.walk("flushed", &long_walk, move |riccati, sigma| {
                crate::subnormal::flushed(|| _ = riccati.update(sigma, method).expect("success"));
            }),
        ];
        // Algorithm 4 as printed drops nothing, so it is only reported.
        let at_most = move |bound| (method == Method::Auto).then_some(AtMost(bound));
        Case::new(format!("{} {name}", label(size)), jobs, move |[tenth, whole, flushed]| {
            vec![
                Cell::time("N/10", tenth),
                Cell::time("N", whole),
                Cell::figure("growth of a stage's time", whole / tenth / growth, at_most(1.1)),
                Cell::figure("over subnormals flushed", whole / flushed, at_most(1.1)),
            ]
        })
    };
    [("auto", Method::Auto), ("Alg. 4", Method::LowRank)].map(case).into()
}

fn singular(_: &[usize]) -> Vec<Case> {
    let case = |(name, method): (&str, Method)| {
        let jobs = [("singular", 0.0), ("definite", 1.0)].map(|(name, least_weight)| {
            let (problem, trace) = trace::load("quadcopter", least_weight);
            Shared::new(&problem).updates(name, &trace, method)
        });
        Case::new(name.into(), jobs, |[singular, definite]| {
            let cost = Cell::figure("singular / definite", singular / definite, AtMost(1.3));
            vec![Cell::time("singular", singular), Cell::time("definite", definite), cost]
        })
    };
    [("HYH_REFACTOR", Method::Refactor), ("HYH_AUTO", Method::Auto)].map(case).into()
}
