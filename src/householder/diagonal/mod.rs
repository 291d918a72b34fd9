//! Algorithm 1 on a diagonal block, whose rows are the lanes of one vector.
//!
//! | file | job |
//! |---|---|
//! | `finder` | tries the two ways below, and then the unblocked algorithm |
//! | `gram` | by a small Cholesky factorization, if the block is well-conditioned |
//! | `in_vectors` | by one reflector after the other |
//! | `job` | what both read, and how they write their results |

mod finder;
mod gram;
mod in_vectors;
mod job;

pub use finder::Finder;
pub use job::Job;
