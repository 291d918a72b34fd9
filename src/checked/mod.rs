//! Every call with the checks of its arguments, for both interfaces.
//!
//! An interface only describes its arguments: Rust's from slices, and C's from pointers. The calls here check them from
//! left to right, make views of them, and pick the instruction set.
//!
//! A call that gives a closure has written nothing yet: the closure does the work. Before it runs, an interface can
//! check arguments of its own.
//!
//! | file | job |
//! |---|---|
//! | `array`, `bytes` | a matrix or vector, and raw memory, as a caller has described it |
//! | `stages` | the same for an optimal control problem |
//! | `error`, `name` | what a call can refuse, and how it can fail |
//! | `qp_memory` | the parts of a solver's memory |
//! | `householder`, `chol`, `riccati`, `qp` | the calls |

// The calls take their arguments in the order of the C functions, which is the order of the checks.
#![allow(clippy::too_many_arguments)]

mod array;
mod bytes;
pub mod chol;
mod error;
pub mod householder;
mod name;
pub mod qp;
mod qp_memory;
pub mod riccati;
mod stages;

pub use array::{Array, Input, Output, Shape, is_usable, require_usable};
pub use bytes::{Bytes, BytesMut};
pub use error::{Error, Flaw, Invalid, refuse};
pub use name::Name;
pub use qp_memory::size_of_qp;
pub use stages::{Description, Sizes, bytes_of_fact};

/// An index in `0..=most`.
#[inline(always)]
pub fn at_most(name: Name, value: isize, most: usize) -> Result<usize, Error> {
    match usize::try_from(value) {
        Ok(index) if index <= most => Ok(index),
        _ => Err(refuse(name, Flaw::OutOfRange { value, most })),
    }
}

/// Converts a size to `isize`. One that does not fit becomes the largest, which every check refuses too.
pub const fn signed(size: usize) -> isize {
    if size > isize::MAX as usize { isize::MAX } else { size as isize }
}
