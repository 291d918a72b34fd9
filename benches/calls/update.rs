//! The reports on `hyh_update` and `hyh_apply`.

use crate::case::{Case, Job, Report, grid, label};
use crate::common::{Rng, aligned::Aligned};
use crate::dense::{self, Dense, Rows, Signs};
use crate::peak;
use crate::table::{Cell, Target::*};
use hyh::{Matrix, MatrixMut};

pub const REPORTS: &[Report] = &[
    Report {
        name: "update",
        about: "hyh_update in float against double",
        shape: "n,m",
        sizes: || grid(&[16, 32, 64, 128, 256, 1024], &[1, 2, 4, 8, 32]),
        cases: precisions,
    },
    Report {
        name: "penalties",
        about: "hyh_update with penalties of 1e3 to 1e9 on general rows and on bounds, over its time with small weights",
        shape: "n,m",
        sizes: || grid(&[16, 23, 64, 129], &[1, 2, 4, 6]),
        cases: penalties,
    },
    Report {
        name: "recording",
        about: "what it costs hyh_update to record its transformation",
        shape: "n,m",
        sizes: || grid(&[16, 23, 64, 256], &[1, 4, 5, 8, 32]),
        cases: recording,
    },
    Report {
        name: "apply",
        about: "hyh_apply's share of the FMA peak",
        shape: "rows,n,m",
        sizes: || vec![APPLY_TARGET_SIZE.into(), vec![250, 30, 30], vec![64, 8, 8], vec![1024, 64, 64]],
        cases: apply,
    },
    Report {
        name: "cliffs-n",
        about: "hyh_update for n from 1 to 130: is any slower than a larger one?",
        shape: "m",
        sizes: || [1, 2, 4, 8, 20].map(|m| vec![m]).into(),
        cases: |size| sweep(format!("m = {}", size[0]), 130, |n| Dense::random(n, size[0], Signs::Mixed)),
    },
    Report {
        name: "cliffs-m",
        about: "hyh_update for m from 1 to 40: is any slower than a larger one?",
        shape: "n",
        sizes: || [8, 16, 23, 64, 128].map(|n| vec![n]).into(),
        cases: |size| sweep(format!("n = {}", size[0]), 40, |m| Dense::random(size[0], m, Signs::Mixed)),
    },
];

fn precisions(size: &[usize]) -> Vec<Case> {
    let problem = Dense::random(size[0], size[1], Signs::Mixed);
    let jobs = [problem.update::<f64>("double", false), problem.update::<f32>("float", false)];
    let target = AtLeast(if size == [256, 32] { 1.6 } else { 1.0 });
    vec![Case::new(label(size), jobs, move |[double, float]| {
        let speedup = Cell::figure("double / float", double / float, target);
        vec![Cell::time("double", double), Cell::time("float", float), speedup]
    })]
}

fn penalties(size: &[usize]) -> Vec<Case> {
    let (n, m) = (size[0], size[1]);
    let case = |penalty: f64| {
        let jobs = [
            Dense::random(n, m, Signs::Mixed).update::<f64>("small", false),
            Dense::penalized(n, m, penalty, Rows::General).update::<f64>("general rows", false),
            Dense::penalized(n, m, penalty, Rows::Bounds).update::<f64>("bounds", false),
        ];
        Case::new(format!("{} at {penalty:e}", label(size)), jobs, |[small, general, bounds]| {
            vec![
                Cell::time("small", small),
                Cell::figure("general rows", general / small, None),
                Cell::figure("bounds", bounds / small, None),
            ]
        })
    };
    [1e3, 1e6, 1e9].map(case).into()
}

fn recording(size: &[usize]) -> Vec<Case> {
    let problem = Dense::random(size[0], size[1], Signs::Mixed);
    let jobs = [problem.update::<f64>("plain", false), problem.update::<f64>("recording", true)];
    let target = (size[1] >= 4).then_some(AtMost(1.3));
    vec![Case::new(label(size), jobs, move |[plain, recording]| {
        let cost = Cell::figure("recording / plain", recording / plain, target);
        vec![Cell::time("plain", plain), Cell::time("recording", recording), cost]
    })]
}

const APPLY_TARGET_SIZE: [usize; 3] = [256, 32, 32];

fn apply(size: &[usize]) -> Vec<Case> {
    let (rows, n, m) = (size[0], size[1], size[2]);
    // With Σ > 0 the transformation keeps a norm, so it can be applied to its own result without end.
    let Dense { l: mut top, a: mut b, sigma, .. } = Dense::random(n, m, Signs::Same);
    let mut tau = vec![0.0; n];
    dense::update(n, &mut top, &mut b, &sigma, Some(&mut tau));
    let mut rng = Rng::new(2);
    let [mut l, mut a] = [n, m].map(|cols| Aligned::copy_of(&rng.matrix(rows, cols).entries));
    let job = Job::new("apply", move || {
        let (l, a) = (MatrixMut::new(&mut l, rows, n), MatrixMut::new(&mut a, rows, m));
        hyh::apply(l, a, &sigma, Matrix::new(&b, n, m), &tau).expect("success");
    });
    // Algorithm 2 has two products of that size; the rest depends on the block size, and does not count.
    let fmas = (2 * rows * n * m) as f64;
    let target = (size == APPLY_TARGET_SIZE).then_some(AtLeast(60.0));
    vec![Case::new(label(size), [job, peak::job()], move |[apply, fma]| {
        vec![
            Cell::time("apply", apply),
            Cell::figure("peak, FMAs/ns", 1.0 / fma, None),
            Cell::figure("% of peak", 100.0 * fmas * fma / apply, target),
        ]
    })]
}

/// Holds each size from 1 to `last` against the fastest of the larger ones.
fn sweep(label: String, last: usize, problem: impl Fn(usize) -> Dense) -> Vec<Case> {
    const CLIFF: f64 = 1.1;
    const LISTED: usize = 8;
    let jobs = (1..=last).map(|size| problem(size).update::<f64>(size, false)).collect();
    let judge = move |times: &[f64]| {
        let time = |size: usize| times[size - 1];
        let mut drops: Vec<(f64, usize, usize)> = (1..last)
            .filter_map(|size| {
                let larger = (size + 1..=last).min_by(|&a, &b| time(a).total_cmp(&time(b)))?;
                Some((time(size) / time(larger), size, larger))
            })
            .collect();
        drops.sort_by(|a, b| b.0.total_cmp(&a.0));
        let cliffs = drops.iter().filter(|drop| drop.0 > CLIFF);
        let listed =
            cliffs.clone().take(LISTED).map(|(by, size, larger)| format!("{size}/{larger}: {by:.2}"));
        vec![
            Cell::time("first", time(1)),
            Cell::time("last", time(last)),
            Cell::figure("smaller / larger", drops[0].0, AtMost(CLIFF)),
            Cell::text("cliffs", cliffs.count()),
            Cell::text("the highest", listed.collect::<Vec<_>>().join(", ")),
        ]
    };
    vec![Case { label, jobs, judge: Box::new(judge) }]
}
