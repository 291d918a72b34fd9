//! Exports the C interface of hyh.

// Whether the library has Rust's standard library is up to hyh's features.
#![no_std]

pub use hyh_rust::ffi::*;
