//! The random numbers and the problems of all tests and benchmarks in Rust.

// Each crate uses only a part.
#![allow(dead_code)]

pub mod aligned;
pub mod matrix;
pub mod ocp;
pub mod random;
pub mod real;
pub mod recorded;
pub mod stages;
pub mod update;

pub use {matrix::Matrix, random::Rng, real::Real};
