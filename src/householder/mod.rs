//! Hyperbolic Householder transformations: (L̃ 0) = (L A) Q̆, so that L̃L̃ᵀ = LLᵀ + AΣAᵀ.
//!
//! | file | job |
//! |---|---|
//! | `unblocked` | **Algorithm 1** as printed: any input, at any scale. It alone decides on failure |
//! | `reflector` | its two steps for one column |
//! | `block_reflector` | **Algorithm 2** on tiles, and Q̆ in the form that it wants |
//! | `blocked` | the blocked algorithm: Algorithm 1 on each diagonal block, and Algorithm 2 below it |
//! | `diagonal` | Algorithm 1 on a diagonal block, in vectors |
//! | `band` | rows of A, packed on the stack |
//! | `record` | Q̆ and T from the recorded B and τ |
//! | `sweep` | the same L̃ for rank 1 or 2, by a forward substitution, wherever that is safe |
//! | `problem` | L, A, Σ and τ |
//! | `paths` | the entry points, which choose among these |

mod band;
mod block_reflector;
mod blocked;
mod diagonal;
mod paths;
#[cfg(feature = "internals")]
pub mod probes;
mod problem;
mod record;
mod reflector;
mod sweep;
mod unblocked;

pub use paths::{add_then_subtract, apply, update};
pub use record::form_t;
pub use sweep::{MAX_RANK as MAX_SWEPT_RANK, check_then_write, scalar};
