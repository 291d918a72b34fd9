//! What the library is, and what it runs on.

use crate::simd::Isa;
use core::ffi::c_char;

/// The library's version, such as "0.1.0". The string is static.
#[unsafe(no_mangle)]
pub extern "C" fn hyh_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}

/// The instruction set in use: "avx512", "avx2", "neon" or "portable". The string is static.
///
/// It is chosen once, at the first call that needs it. The environment variable HYH_ISA asks for one by
/// these names; one that the CPU lacks, or an unknown name, gives the best available. An Intel Mac
/// gets "avx2" at most.
#[unsafe(no_mangle)]
pub extern "C" fn hyh_isa() -> *const c_char {
    Isa::current_name().as_ptr()
}
