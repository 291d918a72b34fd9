//! The recorded solver runs of `tests/problems`.

use crate::support::ocp::{Ocp, Stage};
use serde_json::{Value, from_value};
use std::ffi::c_int;

pub const NAMES: [&str; 4] = ["quadcopter", "masses6", "masses12", "state_bounds"];

/// The problem with each state's weight raised to `least_weight`, and the penalties of a solver's run.
pub fn load(name: &str, least_weight: f64) -> (Ocp, Vec<Vec<f64>>) {
    let path = format!("{}/tests/problems/{name}.json", env!("CARGO_MANIFEST_DIR"));
    parse(&std::fs::read_to_string(path).expect("a problem file"), least_weight)
        .expect("a valid problem file")
}

fn parse(text: &str, least_weight: f64) -> serde_json::Result<(Ocp, Vec<Vec<f64>>)> {
    let mut file: Value = serde_json::from_str(text)?;
    let mut matrix = |key: &str| from_value::<Vec<Vec<f64>>>(file[key].take());
    let (a, b, mut q, r) = (matrix("A")?, matrix("B")?, matrix("Q")?, matrix("R")?);
    let bounds: Vec<Vec<c_int>> = from_value(file["idxb"].take())?;
    let changes: Vec<Vec<(usize, f64)>> = from_value(file["penalty_trace"].take())?;
    q.iter_mut().enumerate().for_each(|(i, row)| row[i] = row[i].max(least_weight));

    let stage = |(j, idxb): (usize, &Vec<c_int>)| {
        let (nu, next) = if j + 1 < bounds.len() { (r.len(), q.len()) } else { (0, 0) };
        let n = nu + q.len();
        let h = by_columns(n, n, |i, k| match (i < nu, k < nu) {
            (true, true) => r[i][k],
            (false, false) => q[i - nu][k - nu],
            _ => 0.0,
        });
        let f = by_columns(next, n, |i, k| if k < nu { b[i][k] } else { a[i][k - nu] });
        Stage { nu, nx: q.len(), h, f, g: vec![], idxb: idxb.clone() }
    };
    let stages = bounds.iter().enumerate().map(stage).collect();

    let mut sigma = vec![0.0; bounds.iter().map(Vec::len).sum()];
    let ocp = Ocp { stages, sigma: sigma.clone() };
    let step = |changes: Vec<(usize, f64)>| {
        changes.into_iter().for_each(|(row, penalty)| sigma[row] = penalty);
        sigma.clone()
    };
    Ok((ocp, changes.into_iter().map(step).collect()))
}

fn by_columns(rows: usize, cols: usize, entry: impl Fn(usize, usize) -> f64) -> Vec<f64> {
    (0..rows * cols).map(|at| entry(at % rows, at / rows)).collect()
}
