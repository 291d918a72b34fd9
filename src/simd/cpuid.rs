//! What an x86-64 processor and its operating system offer. Rust's own detection needs its standard library.

use core::arch::x86_64::{__cpuid_count, _xgetbv, CpuidResult};

fn leaf(number: u32) -> CpuidResult {
    // SAFETY: every x86-64 processor has the instruction. Newer versions of Rust know that.
    #[allow(unused_unsafe)]
    unsafe {
        __cpuid_count(number, 0)
    }
}

fn has_all(register: u64, bits: &[u32]) -> bool {
    bits.iter().all(|bit| register >> bit & 1 == 1)
}

/// Whether the processor has AVX, FMA and those extended `features`, and the system saves those parts of its `state`.
fn offers(features: &[u32], state: &[u32]) -> bool {
    const FMA: u32 = 12;
    const XGETBV: u32 = 27;
    const AVX: u32 = 28;
    const EXTENDED_FEATURES: u32 = 7;
    leaf(0).eax >= EXTENDED_FEATURES
        && has_all(leaf(1).ecx.into(), &[FMA, XGETBV, AVX])
        && has_all(leaf(EXTENDED_FEATURES).ebx.into(), features)
        // SAFETY: the instruction is there, as checked above.
        && has_all(unsafe { _xgetbv(0) }, state)
}

pub fn has_avx2() -> bool {
    const AVX2: u32 = 5;
    const XMM_AND_YMM: [u32; 2] = [1, 2];
    offers(&[AVX2], &XMM_AND_YMM)
}

pub fn has_avx512() -> bool {
    const BMI2: u32 = 8;
    const F_DQ_AND_VL: [u32; 3] = [16, 17, 31];
    const MASKS_AND_ZMM: [u32; 3] = [5, 6, 7];
    has_avx2() && offers(&[BMI2], &[]) && offers(&F_DQ_AND_VL, &MASKS_AND_ZMM)
}
