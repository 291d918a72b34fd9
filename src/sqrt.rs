//! Square roots, which Rust has only in its standard library. Calling the C library's instead could end in the
//! compiler's own stand-in, which may call back here, or run in software beside an idle FPU.
//!
//! These are scalar instructions that `real` needs, so they stand below `simd` and not in it.

pub use by_platform::{of_f32, of_f64};

/// The correctly rounded root, in integers alone.
#[allow(dead_code, reason = "only a processor without a root of its own needs it")]
pub fn in_software(x: f64) -> f64 {
    const FRACTION_BITS: i32 = f64::MANTISSA_DIGITS as i32 - 1;
    const BIAS: i32 = f64::MAX_EXP - 1;
    if !(x > 0.0 && x < f64::INFINITY) {
        return if x < 0.0 { f64::NAN } else { x };
    }
    // x = mantissa·2^(exponent − 52), with bit 52 of the mantissa set.
    let (field, fraction) = ((x.to_bits() >> FRACTION_BITS) as i32, x.to_bits() & ((1 << FRACTION_BITS) - 1));
    let (mantissa, exponent) = if field == 0 {
        let shift = FRACTION_BITS - fraction.ilog2() as i32;
        (fraction << shift, 1 - BIAS - shift)
    } else {
        (fraction | 1 << FRACTION_BITS, field - BIAS)
    };
    // This root has one bit to spare. No root lies halfway between two numbers, so that bit decides the rounding.
    let root = (u128::from(mantissa) << (FRACTION_BITS + 2 + (exponent & 1))).isqrt() as u64;
    // The leading bit of the root adds one to the exponent's field.
    f64::from_bits(((((exponent >> 1) + BIAS - 1) as u64) << FRACTION_BITS) + root.div_ceil(2))
}

#[cfg(has_std)]
mod by_platform {
    #[inline(always)]
    pub fn of_f64(x: f64) -> f64 {
        x.sqrt()
    }

    #[inline(always)]
    pub fn of_f32(x: f32) -> f32 {
        x.sqrt()
    }
}

#[cfg(all(not(has_std), target_feature = "sse2"))]
mod by_platform {
    #[cfg(target_arch = "x86")]
    use core::arch::x86::*;
    #[cfg(target_arch = "x86_64")]
    use core::arch::x86_64::*;

    #[inline(always)]
    pub fn of_f64(x: f64) -> f64 {
        // SAFETY: the target has SSE2.
        unsafe { _mm_cvtsd_f64(_mm_sqrt_sd(_mm_set_sd(x), _mm_set_sd(x))) }
    }

    #[inline(always)]
    pub fn of_f32(x: f32) -> f32 {
        // SAFETY: as above.
        unsafe { _mm_cvtss_f32(_mm_sqrt_ss(_mm_set_ss(x))) }
    }
}

#[cfg(all(not(has_std), target_arch = "aarch64", target_feature = "neon"))]
mod by_platform {
    use core::arch::aarch64::*;

    #[inline(always)]
    pub fn of_f64(x: f64) -> f64 {
        // SAFETY: the target has NEON.
        unsafe { vget_lane_f64::<0>(vsqrt_f64(vdup_n_f64(x))) }
    }

    #[inline(always)]
    pub fn of_f32(x: f32) -> f32 {
        // SAFETY: as above.
        unsafe { vget_lane_f32::<0>(vsqrt_f32(vdup_n_f32(x))) }
    }
}

// Rust lets no operand live in the registers of a Cortex-M's FPU, so each passes through the integer ones.
#[cfg(not(any(has_std, target_feature = "sse2", all(target_arch = "aarch64", target_feature = "neon"))))]
mod by_platform {
    #[cfg(not(all(target_arch = "arm", feature = "fpu-double")))]
    pub use super::in_software as of_f64;

    #[cfg(all(target_arch = "arm", feature = "fpu-double"))]
    #[inline(always)]
    pub fn of_f64(x: f64) -> f64 {
        let (mut low, mut high) = (x.to_bits() as u32, (x.to_bits() >> 32) as u32);
        // SAFETY: the instructions only compute, and the assembler refuses them for a processor that lacks them.
        unsafe {
            core::arch::asm!(
                "vmov d0, {0}, {1}", "vsqrt.f64 d0, d0", "vmov {0}, {1}, d0",
                inout(reg) low, inout(reg) high, out("d0") _, options(pure, nomem, nostack)
            )
        };
        f64::from_bits(u64::from(high) << 32 | u64::from(low))
    }

    #[cfg(all(target_arch = "arm", any(target_abi = "eabihf", feature = "fpu-float")))]
    #[inline(always)]
    pub fn of_f32(x: f32) -> f32 {
        let mut bits = x.to_bits();
        // SAFETY: the instructions only compute, and the assembler refuses them for a processor that lacks them.
        unsafe {
            core::arch::asm!(
                "vmov s0, {0}", "vsqrt.f32 s0, s0", "vmov {0}, s0",
                inout(reg) bits, out("s0") _, options(pure, nomem, nostack)
            )
        };
        f32::from_bits(bits)
    }

    /// With over twice the digits, rounding a second time changes nothing.
    #[cfg(not(all(target_arch = "arm", any(target_abi = "eabihf", feature = "fpu-float"))))]
    pub fn of_f32(x: f32) -> f32 {
        of_f64(x.into()) as f32
    }
}
