//! AVX2 with FMA: 16 registers of 32 bytes. A mask is a vector of all-zero and all-one lanes.

use super::x86::common_methods;
use super::{Vector, operators};
use core::arch::{asm, x86_64::*};
use core::ops::Range;

#[inline]
#[target_feature(enable = "avx2,fma")]
fn enter<R>(body: impl FnOnce() -> R) -> R {
    body()
}

macro_rules! vector {
    (
        $name:ident($register:ty): [$real:ty; $lanes:expr],
        $add:ident $sub:ident $mul:ident $div:ident $fma:ident $fnma:ident $sqrt:ident $max:ident $min:ident,
        $splat:ident $first:ident $broadcast:ident $exchange:ident $cross:ident,
        $load:ident $store:ident $load_masked:ident $store_masked:ident $load_halves:ident,
        $compare:ident $blend:ident $and:ident $and_not:ident $bits:ident $to_integers:ident
    ) => {
        #[derive(Clone, Copy)]
        #[repr(transparent)]
        pub struct $name($register);

        operators!($name, $add, $sub, $mul, $div);

        impl Vector for $name {
            type Real = $real;
            type Mask = $register;
            type Narrow = Self;
            const LANES: usize = $lanes;
            // 12 sums, a column of 3 and a broadcast.
            const BLOCK: usize = 4;
            const HEIGHT: usize = 3;
            const TUNING: super::Tuning = super::tuning::AVX2;

            common_methods!($real, $register, ymm_reg, "avx", $fma $fnma $sqrt $max $min $splat $first $load $store $compare);

            #[inline(always)]
            fn opaque(self) -> Self {
                #[inline]
                #[target_feature(enable = "avx")]
                fn hide(mut x: $register) -> $register {
                    // SAFETY: there is no instruction.
                    unsafe { asm!("/* {} */", inout(ymm_reg) x, options(pure, nomem, nostack, preserves_flags)) };
                    x
                }
                // SAFETY: the type is only used once its instruction set has been detected.
                Self(unsafe { hide(self.0) })
            }
            #[inline(always)]
            fn abs(self) -> Self {
                // SAFETY: the type is only used once its instruction set has been detected.
                unsafe { Self($and_not($splat(-0.0), self.0)) }
            }
            #[inline(always)]
            fn broadcast(self, lane: usize) -> Self {
                // SAFETY: the type is only used once its instruction set has been detected.
                unsafe { Self($broadcast(self.0, lane as i32)) }
            }
            #[inline(always)]
            fn exchange(self, other: Self, group: usize) -> (Self, Self) {
                // SAFETY: the type is only used once its instruction set has been detected.
                let (even, odd) = unsafe { $exchange(self.0, other.0, group) };
                (Self(even), Self(odd))
            }
            // A load can place half a vector, where a shuffle across the halves is slow or has a single port.
            #[inline(always)]
            unsafe fn load_exchanged(x: *const $real, y: *const $real) -> (Self, Self) {
                // SAFETY: the caller vouches for the memory, and detection for the instruction.
                unsafe { (Self($load_halves(y, x)), Self($load_halves(y.add($lanes / 2), x.add($lanes / 2)))) }
            }
            // One shuffle and a blend, where `exchange` takes two shuffles, as does a horizontal add.
            #[inline(always)]
            fn fold(self, other: Self, group: usize) -> Self {
                // SAFETY: the type is only used once its instruction set has been detected.
                let (kept, crossed) = unsafe { $cross(self.0, other.0, group) };
                Self(kept).opaque() + Self(crossed)
            }
            #[inline(always)]
            unsafe fn load_masked(from: *const $real, mask: $register) -> Self {
                // SAFETY: the caller vouches for the memory, and detection for the instruction.
                unsafe { Self($load_masked(from, $to_integers(mask))) }
            }
            #[inline(always)]
            unsafe fn store_masked(self, to: *mut $real, mask: $register) {
                // SAFETY: the caller vouches for the memory, and detection for the instruction.
                unsafe { $store_masked(to, $to_integers(mask), self.0) }
            }
            #[inline(always)]
            fn lanes(range: Range<usize>) -> $register {
                // A window that starts k entries before the middle shows the first k lanes.
                const EDGE: &[[i32; 8]; 2] = &[[-1; 8], [0; 8]];
                let middle = EDGE.as_ptr().cast::<$real>().wrapping_add($lanes);
                let (start, end) = (range.start.min($lanes), range.end.min($lanes));
                // SAFETY: both windows lie within EDGE, and the instruction set has been detected.
                unsafe { $and_not($load(middle.sub(start)), $load(middle.sub(end))) }
            }
            #[inline(always)]
            fn bits(mask: $register) -> u32 {
                // SAFETY: the type is only used once its instruction set has been detected.
                unsafe { $bits(mask) as u32 }
            }
            #[inline(always)]
            fn select(mask: $register, inside: Self, outside: Self) -> Self {
                // SAFETY: the type is only used once its instruction set has been detected.
                unsafe { Self($blend(outside.0, inside.0, mask)) }
            }
            #[inline(always)]
            fn keep(self, mask: $register) -> Self {
                // SAFETY: the type is only used once its instruction set has been detected.
                unsafe { Self($and(self.0, mask)) }
            }
        }
    };
}

vector! {
    F64(__m256d): [f64; 4],
    _mm256_add_pd _mm256_sub_pd _mm256_mul_pd _mm256_div_pd _mm256_fmadd_pd _mm256_fnmadd_pd
    _mm256_sqrt_pd _mm256_max_pd _mm256_min_pd,
    _mm256_set1_pd _mm256_cvtsd_f64 broadcast_f64 exchange_f64 cross_f64,
    _mm256_loadu_pd _mm256_storeu_pd _mm256_maskload_pd _mm256_maskstore_pd _mm256_loadu2_m128d,
    _mm256_cmp_pd _mm256_blendv_pd _mm256_and_pd _mm256_andnot_pd _mm256_movemask_pd _mm256_castpd_si256
}

vector! {
    F32(__m256): [f32; 8],
    _mm256_add_ps _mm256_sub_ps _mm256_mul_ps _mm256_div_ps _mm256_fmadd_ps _mm256_fnmadd_ps
    _mm256_sqrt_ps _mm256_max_ps _mm256_min_ps,
    _mm256_set1_ps _mm256_cvtss_f32 broadcast_f32 exchange_f32 cross_f32,
    _mm256_loadu_ps _mm256_storeu_ps _mm256_maskload_ps _mm256_maskstore_ps _mm256_loadu2_m128,
    _mm256_cmp_ps _mm256_blendv_ps _mm256_and_ps _mm256_andnot_ps _mm256_movemask_ps _mm256_castps_si256
}

#[inline]
#[target_feature(enable = "avx2")]
fn broadcast_f64(x: __m256d, lane: i32) -> __m256d {
    let halves = _mm256_set1_epi64x(i64::from(lane) * 0x2_0000_0002 + 0x1_0000_0000);
    _mm256_castps_pd(_mm256_permutevar8x32_ps(_mm256_castpd_ps(x), halves))
}

#[inline]
#[target_feature(enable = "avx2")]
fn broadcast_f32(x: __m256, lane: i32) -> __m256 {
    _mm256_permutevar8x32_ps(x, _mm256_set1_epi32(lane))
}

#[inline]
#[target_feature(enable = "avx2")]
fn exchange_f64(x: __m256d, y: __m256d, group: usize) -> (__m256d, __m256d) {
    match group {
        1 => (_mm256_unpacklo_pd(x, y), _mm256_unpackhi_pd(x, y)),
        _ => (_mm256_permute2f128_pd::<0x20>(x, y), _mm256_permute2f128_pd::<0x31>(x, y)),
    }
}

#[inline]
#[target_feature(enable = "avx2")]
fn exchange_f32(x: __m256, y: __m256, group: usize) -> (__m256, __m256) {
    if group == 1 {
        let even = _mm256_blend_ps::<0xAA>(x, _mm256_moveldup_ps(y));
        return (even, _mm256_blend_ps::<0xAA>(_mm256_movehdup_ps(x), y));
    }
    let (even, odd) = exchange_f64(_mm256_castps_pd(x), _mm256_castps_pd(y), group / 2);
    (_mm256_castpd_ps(even), _mm256_castpd_ps(odd))
}

/// The even groups of `x` with the odd ones of `y`; and the other groups, each moved to its neighbour's place.
#[inline]
#[target_feature(enable = "avx2")]
fn cross_f64(x: __m256d, y: __m256d, group: usize) -> (__m256d, __m256d) {
    match group {
        1 => (_mm256_blend_pd::<0b1010>(x, y), _mm256_shuffle_pd::<0b0101>(x, y)),
        _ => (_mm256_blend_pd::<0b1100>(x, y), _mm256_permute2f128_pd::<0x21>(x, y)),
    }
}

#[inline]
#[target_feature(enable = "avx2")]
fn cross_f32(x: __m256, y: __m256, group: usize) -> (__m256, __m256) {
    if group == 1 {
        return (_mm256_blend_ps::<0xAA>(x, y), _mm256_permute_ps::<0xB1>(_mm256_blend_ps::<0xAA>(y, x)));
    }
    let (kept, crossed) = cross_f64(_mm256_castps_pd(x), _mm256_castps_pd(y), group / 2);
    (_mm256_castpd_ps(kept), _mm256_castpd_ps(crossed))
}
