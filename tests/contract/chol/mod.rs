//! `Cholesky`. The tests in `dense` hold its update to what `hyh::update` does.

mod cancellation;
mod factor_and_solve;
mod form;
mod large_terms;
mod resize;
mod semidefinite;
mod update;

pub use form::{Form, With};
pub use resize::insertion;

use crate::dense::tolerance;
use crate::support::{Matrix, Real, assert_at_most};

/// The orders around every edge of a vector, tile, block and panel.
pub fn orders() -> impl Iterator<Item = usize> {
    (0..=35).chain([47, 48, 49, 63, 64, 65, 73, 130])
}

/// Checks LLᵀ = H, with each error relative to `scales` of its row and column.
#[track_caller]
fn assert_factor_of<T: Real>(l: &Matrix, h: &Matrix, scales: &[f64], rank: usize) {
    let residual = (&l.gram() - h).max_scaled(|i, j| scales[i] * scales[j]);
    assert_at_most("the residual", residual, tolerance::<T>(h.rows, rank));
}
