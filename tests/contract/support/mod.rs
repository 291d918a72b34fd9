//! What all tests share: the storage of arguments, the drawing of cases, and comparisons.

mod bounds;
mod cases;
#[allow(unsafe_code)]
mod mapping;
#[allow(unsafe_code)]
mod memory;
mod stored;
mod wide;

pub use crate::common::{Matrix, Real, Rng, matrix::largest};
pub use bounds::{assert_at_most, assert_near};
pub use cases::{grid, property, scaled_count, sweep};
pub use memory::{Memory, WatchedRiccati};
pub use stored::{Layout, Part, Stored};
pub use wide::Wide;

pub const NOT_FINITE: [f64; 3] = [f64::NAN, f64::INFINITY, f64::NEG_INFINITY];

/// The argument that a call has refused, or `None` if it has not refused one.
pub fn refused<V>(result: Result<V, hyh::Error>) -> Option<&'static str> {
    match result {
        Err(hyh::Error::Invalid(invalid)) => Some(invalid.argument()),
        _ => None,
    }
}
