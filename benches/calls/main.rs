//! Times hyh's calls against each other. The comparisons with other libraries are in `benches/peers`.
//!
//! The same cases run in two ways. `cargo bench [FILTER]` measures each call with criterion.
//! `scripts/bench REPORT` races the calls of a case, which gives ratios that hold on a noisy machine, and
//! prints them beside their targets.

mod case;
mod chol;
#[path = "../../tests/common/mod.rs"]
mod common;
mod dense;
mod forms;
mod peak;
mod race;
mod riccati;
mod shared;
mod subnormal;
#[path = "../support/mod.rs"]
mod support;
mod switch;
mod table;
mod trace;
mod update;

use case::{Job, Report};
use criterion::{BenchmarkId, Criterion};
use std::process::ExitCode;
use std::time::Duration;

/// The racing time for a case, unless `--seconds` gives another.
const SECONDS: f64 = 0.2;

fn reports() -> impl Iterator<Item = &'static Report> {
    [update::REPORTS, chol::REPORTS, riccati::REPORTS, forms::REPORTS].into_iter().flatten()
}

fn main() -> ExitCode {
    let args: Vec<String> = std::env::args().skip(1).filter(|arg| arg != "--bench").collect();
    match args.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["--reports"] => reports().for_each(|r| println!("{:<14}{:<12}{}", r.name, r.shape, r.about)),
        ["--race", name, ref rest @ ..] => {
            if let Err(mistake) = race(name, rest) {
                eprintln!("{mistake}");
                return ExitCode::FAILURE;
            }
        }
        _ => measure_with_criterion(),
    }
    ExitCode::SUCCESS
}

/// Runs one report. A missed target is no error: `scripts/bench` reads the verdicts.
fn race(name: &str, args: &[&str]) -> Result<(), String> {
    let report =
        reports().find(|report| report.name == name).ok_or(format!("there is no report '{name}'"))?;
    let (mut seconds, mut sizes, mut args) = (SECONDS, vec![], args.iter());
    while let Some(&arg) = args.next() {
        if arg == "--seconds" {
            seconds = args.next().and_then(|value| value.parse().ok()).ok_or("--seconds needs a number")?;
        } else {
            sizes.push(report.parse_size(arg)?);
        }
    }
    if sizes.is_empty() {
        sizes = (report.sizes)();
    }

    println!("{name}, on {}: {}", hyh::isa(), report.about);
    let mut table = table::Table::default();
    for mut case in sizes.iter().flat_map(|size| (report.cases)(size)) {
        let times = race::race(&mut case.jobs, seconds);
        table.print_row(&case.label, (case.judge)(&times));
    }
    table.print_targets();
    Ok(())
}

/// Unlike a race, criterion counts the time that a job takes to restore its input.
fn measure_with_criterion() {
    // There are thousands of jobs, so each gets little time unless the command line asks for more.
    let mut criterion = Criterion::default()
        .warm_up_time(Duration::from_millis(50))
        .measurement_time(Duration::from_millis(200))
        .sample_size(10)
        .nresamples(2000)
        .configure_from_args();
    for report in reports() {
        let mut group = criterion.benchmark_group(report.name);
        for case in (report.sizes)().iter().flat_map(|size| (report.cases)(size)) {
            for Job { name, mut run, .. } in case.jobs {
                group.bench_function(BenchmarkId::new(&case.label, name), |bencher| bencher.iter(&mut run));
            }
        }
        group.finish();
    }
    criterion.final_summary();
}
