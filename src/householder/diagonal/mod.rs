//! Algorithm 1 on a diagonal block, whose rows are the lanes of one vector.
//!
//! | file | job |
//! |---|---|
//! | `finder` | tries the three ways below in turn |
//! | `gram` | by a small Cholesky factorization, if the block is well-conditioned |
//! | `in_vectors` | by one reflector after the other |
//! | `by_columns` | by the unblocked algorithm, which decides on failure |
//! | `job` | what they read, and how they write their results |

mod by_columns;
mod finder;
mod gram;
mod in_vectors;
mod job;

pub use finder::Finder;
pub use job::Job;
