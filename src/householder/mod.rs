//! Hyperbolic Householder transformations: (L̃ 0) = (L A) Q̆, so that L̃L̃ᵀ = LLᵀ + AΣAᵀ.
//!
//! | file | job |
//! |---|---|
//! | `unblocked` | **Algorithm 1** as printed: any input, at any scale. It alone decides on failure |
//! | `reflector` | its two steps for one column |
//! | `block_reflector` | **Algorithm 2** on a tile, and Q̆ in the form that it wants |
//! | `blocked` | the blocked algorithm: Algorithm 1 on each diagonal block, and Algorithm 2 below it |
//! | `diagonal` | Algorithm 1 on a diagonal block, in vectors |
//! | `panel` | Algorithm 2 for several blocks and all rows |
//! | `record` | T from the recorded B and τ |
//! | `sweep` | the same L̃ for a low rank, by a forward substitution, wherever that is safe |
//! | `low_rank` | sweeps, and the blocked algorithm for the columns that they refuse |
//! | `paths` | the entry points, which choose among these |

mod block_reflector;
#[cfg(feature = "internals")]
pub mod block_size;
mod blocked;
mod diagonal;
mod low_rank;
mod panel;
mod paths;
mod record;
mod reflector;
mod sweep;
mod unblocked;

pub use paths::{apply, update, update_in_turn, update_stably};
pub use record::form_t;
pub use sweep::{scalar, update_if_safe};
