//! What a C library needs in place of Rust's standard library. A Rust program brings its own.

/// Only a bug in hyh gets here.
#[panic_handler]
fn stop(_: &core::panic::PanicInfo) -> ! {
    loop {
        // SAFETY: an undefined instruction only raises a fault.
        #[cfg(any(target_arch = "arm", target_arch = "x86_64"))]
        unsafe {
            #[cfg(target_arch = "arm")]
            core::arch::asm!("udf #0", options(nomem, nostack));
            #[cfg(target_arch = "x86_64")]
            core::arch::asm!("ud2", options(nomem, nostack));
        }
    }
}

// With an operating system, `core` is compiled to unwind, and refers to this. Nothing unwinds here, so it never runs.
#[cfg(target_arch = "x86_64")]
core::arch::global_asm!(".globl rust_eh_personality", "rust_eh_personality:", "ud2");
