//! The few BLAS-like kernels that the drivers need.
//!
//! Some take *padded* matrices, which only the library's own memory holds: their views go on, with zeros,
//! to a whole number of vectors, so that no access needs a mask.

pub mod cholesky;
pub mod copy;
pub mod eliminate;
pub mod gemm;
pub mod in_lanes;
pub mod large;
pub mod matvec;
pub mod product;
pub mod semidefinite;
pub mod triangular;
pub mod triangular_many;

use crate::simd::line;

/// The leading dimension of a padded matrix. From 8 cache lines on it is an odd number of them, so that the
/// columns spread over all cache sets.
pub const fn padded_ld<T>(rows: usize) -> usize {
    let lines = rows.div_ceil(line::<T>());
    (if lines < 8 { lines } else { lines | 1 }) * line::<T>()
}
