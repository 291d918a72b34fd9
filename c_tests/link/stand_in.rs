//! Takes the place of hyh's sources where a test is about the build alone, since it compiles in a second.

#![cfg_attr(not(has_std), no_std)]

#[cfg(feature = "no-std")]
mod runtime;

/// What print_isa.c calls.
pub mod ffi {
    /// Names no instruction set, but the way in which this crate was compiled.
    #[unsafe(no_mangle)]
    pub extern "C" fn hyh_isa() -> *const core::ffi::c_char {
        if cfg!(any(panic = "unwind", debug_assertions)) { c"changed" } else { c"stand-in" }.as_ptr()
    }
}
