//! Seeded cases, as many as `HYH_TEST_SCALE` asks for.

use super::Rng;
use proptest::strategy::{BoxedStrategy, Strategy};
use proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner};
use std::{env, fmt::Debug, thread};

fn scale() -> f64 {
    let scale = env::var("HYH_TEST_SCALE").map_or(Ok(1.0), |text| text.parse());
    scale.ok().filter(|&scale| scale > 0.0).expect("HYH_TEST_SCALE is a positive number")
}

pub fn scaled_count(count: usize) -> usize {
    (count as f64 * scale()).ceil() as usize
}

/// Whether to try the largest leading dimension. A reduced run does not, because it is
/// meant for emulators, and they spend memory on every page of address space.
pub fn can_reserve_terabytes() -> bool {
    scale() >= 1.0
}

/// Every pair of one item from each list.
pub fn grid<A: Copy, B: Copy>(
    outer: impl IntoIterator<Item = A>,
    inner: impl IntoIterator<Item = B>,
) -> Vec<(A, B)> {
    let inner = Vec::from_iter(inner);
    outer.into_iter().flat_map(|a| inner.iter().map(move |&b| (a, b))).collect()
}

/// Checks each case on random data of its own, and names the case that fails.
///
/// A scale below 1 keeps the first case and that share of the others. One above 1 repeats the
/// cases on new data.
pub fn sweep<C: Copy + Debug>(cases: impl IntoIterator<Item = C>, mut check: impl FnMut(C, &mut Rng)) {
    let cases = Vec::from_iter(cases);
    for_each_seed(cases.len(), &mut |index, seed, rng| {
        let _named_on_panic = CurrentCase { case: &cases[index], seed };
        check(cases[index], rng);
    });
}

/// Not generic, so that it is compiled once for some hundred sweeps.
fn for_each_seed(cases: usize, check: &mut dyn FnMut(usize, u64, &mut Rng)) {
    assert!(cases > 0);
    let scale = scale();
    for round in 0..cases * scaled_count(1) {
        let mut rng = Rng::new(round as u64);
        if rng.chance(scale) || round == 0 {
            check(round % cases, round as u64, &mut rng);
        }
    }
}

struct CurrentCase<'a> {
    case: &'a dyn Debug,
    seed: u64,
}

impl Drop for CurrentCase<'_> {
    fn drop(&mut self) {
        if thread::panicking() {
            eprintln!("in the case {:?}, with seed {}", self.case, self.seed);
        }
    }
}

/// Checks a property on drawn values, and shrinks one that fails.
pub fn property<S: Strategy + 'static>(count: usize, strategy: S, check: impl Fn(S::Value, &mut Rng)) {
    run_property(count, strategy.boxed(), &check);
}

/// Generic only in the value, so that both precisions share proptest's runner.
fn run_property<V: Debug>(count: usize, strategy: BoxedStrategy<V>, check: &dyn Fn(V, &mut Rng)) {
    let config = Config { cases: scaled_count(count) as u32, failure_persistence: None, ..Config::default() };
    let mut runner = TestRunner::new_with_rng(config, TestRng::deterministic_rng(RngAlgorithm::ChaCha));
    let seeds = proptest::num::u64::ANY.no_shrink();
    let outcome = runner.run(&(strategy, seeds), |(value, seed)| {
        check(value, &mut Rng::new(seed));
        Ok(())
    });
    outcome.unwrap_or_else(|failure| panic!("{failure}"));
}
