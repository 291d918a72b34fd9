//! `update`, `update_recorded`, `apply` and `form_t`, and whatever `Cholesky::update` must do alike.

mod apply;
mod failures;
mod fast_paths;
mod hard_inputs;
mod known_results;
mod large_weights;
mod problem;
mod properties;
mod routine;
mod shapes;
mod streams;

pub use crate::common::update::{Problem, Signs, random_factor};
pub use apply::{apply, form_t, random_input};
pub use large_weights::exact_factor;
pub use problem::{Record, Updated, tolerance};
pub use routine::Routine;

use crate::support::grid;

/// One of each rank with a path of its own, and some for the general paths.
pub const RANKS: [usize; 8] = [1, 2, 3, 4, 5, 8, 21, 70];

/// A place to put something unusual: column `pivot` of an update of order `n` and rank `m`.
#[derive(Clone, Copy, Debug)]
pub struct Site {
    pub n: usize,
    pub m: usize,
    pub pivot: usize,
}

/// Every pivot of small orders, and those at the edges of blocks and panels in larger ones, as (n, pivot).
pub fn pivots() -> Vec<(usize, usize)> {
    let every = [1, 2, 3, 4, 6, 9, 19].into_iter().flat_map(|n| grid([n], 0..n));
    every.chain(grid([36], [0, 7, 15, 16, 24, 31, 32, 35])).chain(grid([70], [5, 63, 64, 69])).collect()
}

pub fn sites() -> Vec<Site> {
    let large = [
        ((300, 130), 1),
        ((300, 257), 10),
        ((600, 599), 2),
        ((150, 101), 90),
        ((150, 9), 90),
        ((20, 13), 300),
        ((40, 33), 600),
    ];
    let all = grid(pivots(), RANKS).into_iter().chain(large);
    all.map(|((n, pivot), m)| Site { n, m, pivot }).collect()
}
