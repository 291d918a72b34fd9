//! Exports the C interface of hyh.

pub use hyh_rust::ffi::*;
