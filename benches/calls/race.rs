//! Times jobs in turn, in short batches, and keeps the best batch of each. Noise only ever adds time, and
//! whatever lasts longer than a round falls on all jobs alike.

use crate::case::Job;
use std::time::Instant;

/// The seconds that a job gets in each round. One that needs more for a single run sits out some rounds.
const BATCH: f64 = 1e-4;
/// A case with more jobs than this gets more time, in proportion.
const JOBS_IN_BUDGET: f64 = 16.0;

struct Runner<'a> {
    run: &'a mut dyn FnMut(),
    /// Seconds for a run.
    best: f64,
    /// In the race. They are charged at the best time, so that a cold or disturbed run costs no turns.
    runs: usize,
}

impl Runner<'_> {
    fn batch(&mut self) {
        let repeats = (BATCH / self.best).clamp(1.0, 1e5) as usize;
        // The others have had the caches and the branch predictor.
        (self.run)();
        let start = Instant::now();
        (0..repeats).for_each(|_| (self.run)());
        self.best = self.best.min(start.elapsed().as_secs_f64() / repeats as f64);
        self.runs += 1 + repeats;
    }
}

/// The nanoseconds that each job takes for a call.
pub fn race(jobs: &mut [Job], seconds: f64) -> Vec<f64> {
    let budget = seconds * (jobs.len() as f64 / JOBS_IN_BUDGET).max(1.0);
    let mut runners: Vec<Runner> = jobs
        .iter_mut()
        .flat_map(|job| [Some(&mut job.run), job.overhead.as_mut()])
        .flatten()
        .map(|run| Runner { run: run.as_mut(), best: f64::INFINITY, runs: 0 })
        .collect();
    // A first batch, outside the race, finds how many runs fit in the later ones.
    for runner in &mut runners {
        runner.batch();
        runner.runs = 0;
    }

    let (start, mut share) = (Instant::now(), 0.0);
    while start.elapsed().as_secs_f64() < budget {
        share += BATCH;
        runners.iter_mut().filter(|runner| runner.runs as f64 * runner.best < share).for_each(Runner::batch);
    }

    let mut best = runners.into_iter().map(|runner| runner.best).collect::<Vec<_>>().into_iter();
    let mut next = || best.next().expect("a time for each runner");
    let mut net = |job: &Job| next() - if job.overhead.is_some() { next() } else { 0.0 };
    jobs.iter().map(|job| 1e9 * net(job) / job.calls as f64).collect()
}
