//! What only the Rust interface has: slices with a shape, and memory that is owned or borrowed.
//!
//! The checks of arguments are the same code in both precisions, and are tried in `f64`.

mod access;
mod dense_arguments;
mod memory;
mod riccati_arguments;
mod spoil;
mod storage;
