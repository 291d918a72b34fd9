//! The recorded solver runs of `tests/problems`, as penalties to walk through.

use crate::common::recorded::{self, Recorded};
use crate::support::problem::Problem;

/// The problem with each state's weight raised to `least_weight`, and the penalties of each Newton system.
pub fn load(name: &str, least_weight: f64) -> (Problem, Vec<Vec<f64>>) {
    let Recorded { mut ocp, trace } = recorded::load::<f64>(name);
    for stage in &mut ocp.stages {
        for state in stage.nu..stage.hessian.rows {
            stage.hessian[(state, state)] = stage.hessian[(state, state)].max(least_weight);
        }
    }
    let mut sigma = ocp.no_penalties();
    let problem = Problem { ocp, sigma: sigma.clone() };
    let step = |changes: Vec<(usize, f64)>| {
        changes.into_iter().for_each(|(row, penalty)| sigma[row] = penalty);
        sigma.clone()
    };
    (problem, trace.into_iter().map(step).collect())
}
