//! AVX-512: 32 registers of 64 bytes, and a mask on every instruction.

use super::x86::common_methods;
use super::{Vector, operators};
use core::arch::{asm, x86_64::*};
use core::ops::Range;

#[inline]
#[target_feature(enable = "avx512f,avx512dq,avx512vl,bmi2")]
fn enter<R>(body: impl FnOnce() -> R) -> R {
    body()
}

/// For each group size 2ᵍ, the lanes that `exchange` takes from its two vectors laid end to end.
macro_rules! exchange_table {
    ($index:ty, $lanes:expr) => {{
        let mut table = [[[0; $lanes]; 2]; 4];
        let mut i = 0;
        while i < 4 * $lanes {
            let (g, lane) = (i / $lanes, i % $lanes);
            let even = if lane >> g & 1 == 0 { lane } else { $lanes + lane - (1 << g) };
            table[g][0][lane] = even as $index;
            table[g][1][lane] = (even + (1 << g)) as $index;
            i += 1;
        }
        table
    }};
}

macro_rules! vector {
    (
        $name:ident($register:ty): [$real:ty; $lanes:expr], $mask:ty, $index:ty,
        $add:ident $sub:ident $mul:ident $div:ident $fma:ident $fnma:ident $sqrt:ident $abs:ident $max:ident $min:ident,
        $splat:ident $first:ident $splat_index:ident $permute:literal $permute_two:ident,
        $load:ident $store:ident $load_masked:ident $store_masked:ident $compare:ident $blend:ident
    ) => {
        #[derive(Clone, Copy)]
        #[repr(transparent)]
        pub struct $name($register);

        operators!($name, $add, $sub, $mul, $div);

        impl Vector for $name {
            type Real = $real;
            type Mask = $mask;
            type Narrow = super::avx2::$name;
            const LANES: usize = $lanes;
            // 24 sums, a column of 3 and a broadcast.
            const BLOCK: usize = 8;
            const HEIGHT: usize = 3;
            const TUNING: super::Tuning = super::tuning::AVX512;

            common_methods!($real, $register, zmm_reg, "avx512f", $fma $fnma $sqrt $max $min $splat $first $load $store $compare);

            #[inline(always)]
            fn abs(self) -> Self {
                // SAFETY: the type is only used once its instruction set has been detected.
                unsafe { Self($abs(self.0)) }
            }
            #[inline(always)]
            fn broadcast(self, lane: usize) -> Self {
                // Given the intrinsic and a constant lane, the compiler picks two shuffles, at twice the latency.
                #[inline]
                #[target_feature(enable = "avx512f")]
                fn permute(x: $register, lanes: __m512i) -> $register {
                    let result;
                    // SAFETY: the instruction only computes with these registers.
                    unsafe {
                        asm!(
                            concat!($permute, " {}, {}, {}"), lateout(zmm_reg) result, in(zmm_reg) lanes, in(zmm_reg) x,
                            options(pure, nomem, nostack, preserves_flags),
                        );
                    }
                    result
                }
                // SAFETY: the type is only used once its instruction set has been detected.
                unsafe { Self(permute(self.0, $splat_index(lane as $index))) }
            }
            #[inline(always)]
            fn exchange(self, other: Self, group: usize) -> (Self, Self) {
                const TABLE: [[[$index; $lanes]; 2]; 4] = exchange_table!($index, $lanes);
                let [even, odd] = &TABLE[group.ilog2() as usize];
                // SAFETY: a row of the table is one vector, and the instruction set has been detected.
                unsafe {
                    let even = $permute_two(self.0, _mm512_loadu_si512(even.as_ptr().cast()), other.0);
                    let odd = $permute_two(self.0, _mm512_loadu_si512(odd.as_ptr().cast()), other.0);
                    (Self(even), Self(odd))
                }
            }
            #[inline(always)]
            unsafe fn load_masked(from: *const $real, mask: $mask) -> Self {
                // SAFETY: the caller vouches for the memory, and detection for the instruction.
                unsafe { Self($load_masked(mask, from)) }
            }
            #[inline(always)]
            unsafe fn store_masked(self, to: *mut $real, mask: $mask) {
                // SAFETY: the caller vouches for the memory, and detection for the instruction.
                unsafe { $store_masked(to, mask, self.0) }
            }
            #[inline(always)]
            fn lanes(range: Range<usize>) -> $mask {
                (u32::MAX << range.start & !(u32::MAX << range.end)) as $mask
            }
            #[inline(always)]
            fn bits(mask: $mask) -> u32 {
                mask.into()
            }
            #[inline(always)]
            fn select(mask: $mask, inside: Self, outside: Self) -> Self {
                // SAFETY: the type is only used once its instruction set has been detected.
                unsafe { Self($blend(mask, outside.0, inside.0)) }
            }
        }
    };
}

vector! {
    F64(__m512d): [f64; 8], __mmask8, i64,
    _mm512_add_pd _mm512_sub_pd _mm512_mul_pd _mm512_div_pd _mm512_fmadd_pd _mm512_fnmadd_pd
    _mm512_sqrt_pd _mm512_abs_pd _mm512_max_pd _mm512_min_pd,
    _mm512_set1_pd _mm512_cvtsd_f64 _mm512_set1_epi64 "vpermpd" _mm512_permutex2var_pd,
    _mm512_loadu_pd _mm512_storeu_pd _mm512_maskz_loadu_pd _mm512_mask_storeu_pd
    _mm512_cmp_pd_mask _mm512_mask_blend_pd
}

vector! {
    F32(__m512): [f32; 16], __mmask16, i32,
    _mm512_add_ps _mm512_sub_ps _mm512_mul_ps _mm512_div_ps _mm512_fmadd_ps _mm512_fnmadd_ps
    _mm512_sqrt_ps _mm512_abs_ps _mm512_max_ps _mm512_min_ps,
    _mm512_set1_ps _mm512_cvtss_f32 _mm512_set1_epi32 "vpermps" _mm512_permutex2var_ps,
    _mm512_loadu_ps _mm512_storeu_ps _mm512_maskz_loadu_ps _mm512_mask_storeu_ps
    _mm512_cmp_ps_mask _mm512_mask_blend_ps
}
