//! The Rust interface. It describes its arguments for the checks, and owns or borrows the memory of a factorization.

mod cholesky;
#[cfg(any(feature = "faer", feature = "nalgebra", feature = "ndarray"))]
mod foreign;
mod householder;
mod layout;
mod matrix;
mod memory;
mod precision;
mod qp;
mod riccati;
mod stage;

pub use cholesky::Cholesky;
pub use householder::{apply, form_t, update, update_recorded};
pub use layout::{Sizes, StageRanges};
pub use matrix::{Matrix, MatrixMut};
pub use precision::Precision;
pub use qp::{Qp, QpError, QpVectors, Soft};
pub use riccati::Riccati;
pub use stage::Stage;

/// The instruction set in use: `"avx512"`, `"avx2"`, `"neon"` or `"portable"`.
///
/// It is chosen once, at the first call that needs it. The environment variable `HYH_ISA` asks for one by these names.
///
/// ```
/// assert!(["avx512", "avx2", "neon", "portable"].contains(&hyh::isa()));
/// ```
pub fn isa() -> &'static str {
    crate::simd::Isa::current_name().to_str().unwrap_or_default()
}
