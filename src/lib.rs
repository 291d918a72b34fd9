//! Updates of Cholesky factors and Riccati factorizations by blocked hyperbolic Householder
//! transformations, after Pas and Patrinos, arXiv 2503.15372. Algorithm numbers and symbols are the paper's.
//!
//! The C interface in [`ffi`] is the only public one. Each module uses only those below it:
//!
//! | module | job |
//! |---|---|
//! | `internals` | what tests and benchmarks need of the inside |
//! | `ffi` | checks C arguments, makes views, picks the instruction set, turns errors into `info` |
//! | `riccati` | the layout of `fact`, Algorithms 3 and 4, the choice between them, the solve |
//! | `chol` | the all-or-nothing drivers |
//! | `householder` | Algorithms 1 and 2 |
//! | `dense` | products, Cholesky factorizations, triangular solves and copies |
//! | `tile` | blocks of a matrix in registers |
//! | `prefetch` | fetching memory ahead of its use |
//! | `padded` | views of the library's own matrices, a vector at a time |
//! | `matrix` | views |
//! | `simd` | one vector trait, a file for each instruction set, the dispatch |
//! | `real` | `f32` and `f64` |
//! | `sqrt` | their square roots, also without the standard library |
//! | `runtime` | the panic handler of such a build |

#![cfg_attr(any(target_os = "none", feature = "no-std"), no_std)]
// Register tiles are arrays that several loops index in step, up to a bound below their length.
#![allow(clippy::needless_range_loop)]

/// A condition that the library's own calls always meet, and that unsafe code relies on. Unlike `assert!`, it
/// adds next to nothing to the size of a release build.
macro_rules! invariant {
    ($condition:expr) => {
        if !$condition {
            $crate::broken_invariant()
        }
    };
}

#[cold]
#[cfg_attr(debug_assertions, track_caller)]
fn broken_invariant() -> ! {
    unreachable!("a bug in hyh")
}

/// On a microcontroller, code and memory count for more than the speed of large problems. It gets vectors of one lane,
/// Algorithm 1 without blocks or sweeps, and a `fact` with room for a low rank only.
const IS_COMPACT: bool = cfg!(any(target_os = "none", feature = "compact"));

mod chol;
mod dense;
pub mod ffi;
mod householder;
#[doc(hidden)]
pub mod internals;
mod matrix;
mod padded;
mod prefetch;
mod real;
mod riccati;
#[cfg(any(target_os = "none", feature = "no-std"))]
mod runtime;
mod simd;
mod sqrt;
mod tile;
