//! `Qp`. Every solution that a test gets has passed the check of `problem`.

mod arguments;
mod closed_loops;
pub mod draw;
mod known_results;
mod methods;
pub mod problem;
mod properties;
pub mod solver;
mod starts;
