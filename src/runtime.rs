//! What a C library needs in place of Rust's standard library. A Rust program brings its own.

/// An undefined instruction.
#[cfg(any(target_arch = "arm", target_arch = "aarch64"))]
macro_rules! trap {
    () => {
        "udf #0"
    };
}
#[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
macro_rules! trap {
    () => {
        "ud2"
    };
}

/// Only a bug in hyh gets here.
#[panic_handler]
fn stop(_: &core::panic::PanicInfo) -> ! {
    loop {
        #[cfg(any(
            target_arch = "arm",
            target_arch = "aarch64",
            target_arch = "x86",
            target_arch = "x86_64"
        ))]
        // SAFETY: the instruction only raises a fault.
        unsafe {
            core::arch::asm!(trap!(), options(nomem, nostack))
        };
    }
}

// With an operating system, `core` is compiled to unwind, and refers to this. Nothing unwinds here, so it never runs.
// MSVC's ABI has a function of its own for that.
#[cfg(all(target_arch = "x86_64", not(any(target_vendor = "apple", target_env = "msvc"))))]
core::arch::global_asm!(".globl rust_eh_personality", "rust_eh_personality:", trap!());

// Apple's linker finds it only if it stays global. It is weak, so that the real one of another Rust library replaces it.
#[cfg(target_vendor = "apple")]
core::arch::global_asm!(
    ".globl _rust_eh_personality",
    ".weak_definition _rust_eh_personality",
    ".p2align 2",
    "_rust_eh_personality:",
    trap!(),
);

// For `getenv` and `memcpy`. On other systems rustc links the C library unasked.
#[cfg(target_vendor = "apple")]
#[link(name = "System")]
unsafe extern "C" {}
