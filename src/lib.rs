//! Updates of Cholesky factors and Riccati factorizations when a few constraints change, in microseconds and without
//! allocating. It implements the blocked hyperbolic Householder transformations of Pas and Patrinos, arXiv 2503.15372.
//!
//! | for | use |
//! |---|---|
//! | the quadratic programs of model predictive control | [`Qp`] |
//! | the Newton systems of an optimal control problem | [`Riccati`] |
//! | a Cholesky factor that must survive a failed update, or gain and lose variables | [`Cholesky`] |
//! | a Cholesky factor in place, with no work memory | [`update`], [`update_recorded`], [`apply`] |
//! | C and C++ | [`ffi`] |
//!
//! All take `f32` or `f64`, and check their arguments. `examples/controller.rs` is a whole model predictive controller.
//!
//! Unoptimized, the kernels are a hundred times slower and need far more than their 64 KiB of stack. So put this in your
//! `Cargo.toml`:
//!
//! ```toml
//! [profile.dev.package.hyh]
//! opt-level = 3
//! debug-assertions = false
//! ```
//!
//! On a target without an operating system the crate is `no_std`, and needs no allocator. There a solver or a
//! factorization has to borrow its memory: see [`Qp::borrowing`], [`Riccati::borrowing`] and [`Cholesky::borrowing`].

// docs/architecture.md tells which module does what.

#![cfg_attr(not(has_std), no_std)]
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

mod checked;
mod chol;
mod decimal;
mod dense;
pub mod ffi;
mod householder;
mod indices;
#[cfg(feature = "internals")]
#[doc(hidden)]
pub mod internals;
mod matrix;
mod padded;
mod pool;
mod prefetch;
mod qp;
mod real;
mod riccati;
#[cfg(feature = "no-std")]
mod runtime;
mod safe;
mod simd;
mod size;
mod sqrt;
mod tile;

/// The code of the manual.
#[cfg(doctest)]
#[doc = concat!(include_str!("../README.md"), include_str!("../docs/rust.md"))]
struct Manual;

pub use checked::{Error, Invalid};
pub use qp::{QpReport, Start, Unsolved};
pub use riccati::{Fault, Method, Mode, Report};
pub use safe::{
    Cholesky, Matrix, MatrixMut, Precision, Qp, QpError, QpVectors, Riccati, Sizes, Soft, Stage, StageRanges,
    apply, form_t, isa, update, update_recorded,
};
