//! `Riccati`.

mod accuracy;
mod drift;
mod fact;
mod failures;
mod hard_updates;
mod hidden_errors;
mod indefinite;
mod known_results;
mod large_penalties;
mod loading;
mod mixed_methods;
mod modes;
mod new_data;
mod penalty_promise;
mod plants;
mod policy;
mod promise;
mod properties;
mod raised_penalties;
mod reference;
mod residual;
mod rounded_weights;
mod semidefinite;
mod sequences;
mod shapes;
mod shared_data;
mod singular_inputs;
mod stored_ocp;
mod updates;

pub use fact::{Fact, Getter, MODES, Method, Outcome};
pub use ocp::{Ocp, Shape};
pub use shared_data::time_invariant;
pub use stored_ocp::StoredOcp;

use crate::common::{ocp, recorded};
use crate::support::grid;

/// (nu, nx) of one small problem for each way of filling vectors and blocks.
pub const DIMENSIONS: [(usize, usize); 8] =
    [(1, 1), (1, 2), (2, 5), (4, 8), (3, 13), (8, 16), (9, 10), (7, 37)];

/// A variable of one stage in a problem of four stages.
#[derive(Clone, Copy, Debug)]
struct Site {
    shape: Shape,
    stage: usize,
    variable: usize,
}

impl Site {
    const STAGES: usize = 4;

    /// Every variable of [`DIMENSIONS`], in the first stage, an inner one and the last in turn.
    fn all() -> Vec<Self> {
        let variables = DIMENSIONS.into_iter().flat_map(|(nu, nx)| grid([Shape::new(nu, nx)], 0..nu + nx));
        let sites = variables.zip([0, 2, Self::STAGES - 1].into_iter().cycle());
        sites.map(|((shape, variable), stage)| Self { shape, stage, variable }).collect()
    }

    fn shapes(self) -> [Shape; Self::STAGES] {
        [self.shape; Self::STAGES]
    }
}
