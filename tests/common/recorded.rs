//! The MPC problems of `tests/problems`, with the penalties that a solver went through on them.

use super::ocp::{Ocp, Stage};
use super::{Matrix, Real};
use serde_json::{Value, from_value};

/// The runs with moderate penalties. In "state_bounds" they reach 1e6.
pub const NAMES: [&str; 3] = ["quadcopter", "masses6", "masses12"];

pub struct Recorded {
    pub ocp: Ocp,
    /// For each Newton system, the (row, new penalty) pairs that changed.
    pub trace: Vec<Vec<(usize, f64)>>,
}

pub fn read(name: &str) -> Value {
    let path = format!("{}/tests/problems/{name}.json", env!("CARGO_MANIFEST_DIR"));
    std::fs::read_to_string(path).expect("the file").parse().expect("JSON")
}

pub fn load<T: Real>(name: &str) -> Recorded {
    let json = read(name);
    let [a, b, q, r] = ["A", "B", "Q", "R"].map(|key| {
        let rows: Vec<Vec<f64>> = from_value(json[key].clone()).expect("a list of rows");
        Matrix::from_fn(rows.len(), rows[0].len(), |i, j| rows[i][j])
    });
    let bounds: Vec<Vec<usize>> = from_value(json["idxb"].clone()).expect("indices for each stage");
    let (horizon, nx) = (bounds.len() - 1, q.rows);
    let stage = |(j, idxb)| {
        let (nu, dynamics) = if j < horizon { (r.rows, b.beside(&a)) } else { (0, Matrix::zeros(0, nx)) };
        let mut hessian = Matrix::zeros(nu + nx, nu + nx);
        hessian.set_block(0, 0, &r.select(0..nu, 0..nu));
        hessian.set_block(nu, nu, &q);
        Stage { nu, dynamics, hessian, rows: Matrix::zeros(0, nu + nx), idxb, row_major: false }
    };
    Recorded {
        ocp: Ocp { stages: bounds.into_iter().enumerate().map(stage).collect(), shift: 0.0 }.rounded::<T>(),
        trace: from_value(json["penalty_trace"].clone()).expect("lists of changes"),
    }
}
