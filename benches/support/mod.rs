//! The problems that the benchmarks and the baselines' test run on.

// Each of the two uses only a part.
#![allow(dead_code)]

pub mod aligned;
pub mod ocp;
pub mod random;
pub mod real;
pub mod riccati;
