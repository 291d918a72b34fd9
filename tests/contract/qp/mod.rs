//! `Qp`.

pub mod draw;
pub mod problem;
pub mod solver;
