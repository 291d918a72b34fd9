//! The Riccati problems and calls that the benchmarks and the baselines' test share.

// Each of the two uses only a part.
#![allow(dead_code)]

pub mod problem;
pub mod riccati;
