//! NEON: 32 registers of 16 bytes. A vector is a pair of them, so that a diagonal block fits in one.
//!
//! There are no masked loads or stores, so a mask is a set of bits, and edges go a lane at a time.

use super::portable::{read_lanes, write_lanes};
use super::{Vector, operators};
use core::arch::aarch64::*;
use core::mem::transmute;
use core::ops::Range;

/// This file is only built for a target that has NEON.
pub fn detected() -> bool {
    true
}

/// Applies an intrinsic to both halves of its arguments.
macro_rules! halves {
    ($intrinsic:ident($($pair:expr),*)) => {
        [$intrinsic($($pair[0]),*), $intrinsic($($pair[1]),*)]
    };
}

macro_rules! vector {
    (
        $name:ident($register:ty): [$real:ty; $lanes:expr], $lane_bits:expr,
        $add:ident $sub:ident $mul:ident $div:ident $fma:ident $fnma:ident $sqrt:ident $abs:ident $max:ident $min:ident,
        $splat:ident $exchange:ident $less:ident $equal:ident $select:ident,
        $load_bits:ident $splat_bits:ident $test:ident $and:ident $sum:ident
    ) => {
        #[derive(Clone, Copy)]
        #[repr(transparent)]
        pub struct $name([$register; 2]);

        operators!(
            $name,
            |x: [_; 2], y: [_; 2]| halves!($add(x, y)),
            |x: [_; 2], y: [_; 2]| halves!($sub(x, y)),
            |x: [_; 2], y: [_; 2]| halves!($mul(x, y)),
            |x: [_; 2], y: [_; 2]| halves!($div(x, y))
        );

        impl $name {
            #[inline(always)]
            fn from_lanes(lanes: [$real; $lanes]) -> Self {
                // SAFETY: the registers are the lanes in order, and any bits are valid in both.
                unsafe { transmute::<[$real; $lanes], Self>(lanes) }
            }

            #[inline(always)]
            fn to_lanes(self) -> [$real; $lanes] {
                // SAFETY: as in `from_lanes`.
                unsafe { transmute::<Self, [$real; $lanes]>(self) }
            }
        }

        impl Vector for $name {
            type Real = $real;
            type Mask = u32;
            type Narrow = Self;
            const LANES: usize = $lanes;
            // 24 registers of sums, a column of 6 and a broadcast.
            const BLOCK: usize = 4;
            const HEIGHT: usize = 3;
            const TUNING: super::Tuning = super::tuning::NEON;

            #[inline(always)]
            fn enter<R>(body: impl FnOnce() -> R) -> R {
                body()
            }
            #[inline(always)]
            fn splat(x: $real) -> Self {
                // SAFETY: the target has NEON.
                Self([unsafe { $splat(x) }; 2])
            }
            #[inline(always)]
            fn first(self) -> $real {
                self.to_lanes()[0]
            }
            #[inline(always)]
            fn broadcast(self, lane: usize) -> Self {
                Self::splat(self.to_lanes()[lane % $lanes])
            }
            #[inline(always)]
            fn exchange(self, other: Self, group: usize) -> (Self, Self) {
                let ([x0, x1], [y0, y1]) = (self.0, other.0);
                if 2 * group == $lanes {
                    return (Self([x0, y0]), Self([x1, y1]));
                }
                // SAFETY: the target has NEON.
                let (low, high) = unsafe { ($exchange(x0, y0, group), $exchange(x1, y1, group)) };
                (Self([low.0, high.0]), Self([low.1, high.1]))
            }
            #[inline(always)]
            unsafe fn load(from: *const $real) -> Self {
                // SAFETY: the caller vouches for the memory.
                unsafe { from.cast::<Self>().read_unaligned() }
            }
            #[inline(always)]
            unsafe fn store(self, to: *mut $real) {
                // SAFETY: the caller vouches for the memory.
                unsafe { to.cast::<Self>().write_unaligned(self) }
            }
            #[inline(always)]
            unsafe fn load_masked(from: *const $real, mask: u32) -> Self {
                // SAFETY: the caller vouches for the entries in the mask.
                unsafe {
                    if Self::all(mask) { Self::load(from) } else { Self::from_lanes(read_lanes(from, mask)) }
                }
            }
            #[inline(always)]
            unsafe fn store_masked(self, to: *mut $real, mask: u32) {
                // SAFETY: the caller vouches for the entries in the mask.
                unsafe {
                    if Self::all(mask) { self.store(to) } else { write_lanes(self.to_lanes(), to, mask) }
                }
            }
            #[inline(always)]
            fn mul_add(self, b: Self, c: Self) -> Self {
                // SAFETY: the target has NEON.
                Self(unsafe { halves!($fma(c.0, self.0, b.0)) })
            }
            #[inline(always)]
            fn neg_mul_add(self, b: Self, c: Self) -> Self {
                // SAFETY: the target has NEON.
                Self(unsafe { halves!($fnma(c.0, self.0, b.0)) })
            }
            #[inline(always)]
            fn sqrt(self) -> Self {
                // SAFETY: the target has NEON.
                Self(unsafe { halves!($sqrt(self.0)) })
            }
            #[inline(always)]
            fn abs(self) -> Self {
                // SAFETY: the target has NEON.
                Self(unsafe { halves!($abs(self.0)) })
            }
            #[inline(always)]
            fn max(self, other: Self) -> Self {
                // SAFETY: the target has NEON.
                Self(unsafe { halves!($max(self.0, other.0)) })
            }
            #[inline(always)]
            fn min(self, other: Self) -> Self {
                // SAFETY: the target has NEON.
                Self(unsafe { halves!($min(self.0, other.0)) })
            }
            #[inline(always)]
            fn lanes(range: Range<usize>) -> u32 {
                u32::MAX << range.start & !(u32::MAX << range.end)
            }
            #[inline(always)]
            fn less(self, other: Self) -> u32 {
                // SAFETY: the target has NEON, and the table has an entry for each lane of a register.
                unsafe {
                    pack!(
                        halves!($less(self.0, other.0)),
                        $lanes,
                        $load_bits($lane_bits.as_ptr()),
                        $and,
                        $sum
                    )
                }
            }
            #[inline(always)]
            fn equal(self, other: Self) -> u32 {
                // SAFETY: as in `less`.
                unsafe {
                    pack!(
                        halves!($equal(self.0, other.0)),
                        $lanes,
                        $load_bits($lane_bits.as_ptr()),
                        $and,
                        $sum
                    )
                }
            }
            #[inline(always)]
            fn bits(mask: u32) -> u32 {
                mask
            }
            #[inline(always)]
            fn select(mask: u32, inside: Self, outside: Self) -> Self {
                // SAFETY: as in `less`.
                unsafe {
                    let bits = [$splat_bits(mask as _), $splat_bits((mask >> ($lanes / 2)) as _)];
                    let mask = halves!($test(bits, [$load_bits($lane_bits.as_ptr()); 2]));
                    Self(halves!($select(mask, inside.0, outside.0)))
                }
            }
        }
    };
}

/// Turns a pair of all-zero and all-one lanes into bits.
macro_rules! pack {
    ($pair:expr, $lanes:expr, $lane_bits:expr, $and:ident, $sum:ident) => {{
        let (pair, lane_bits) = ($pair, [$lane_bits; 2]);
        let [low, high] = halves!($and(pair, lane_bits));
        ($sum(low) | $sum(high) << ($lanes / 2)) as u32
    }};
}

vector! {
    F64(float64x2_t): [f64; 4], [1u64, 2],
    vaddq_f64 vsubq_f64 vmulq_f64 vdivq_f64 vfmaq_f64 vfmsq_f64 vsqrtq_f64 vabsq_f64 vmaxq_f64 vminq_f64,
    vdupq_n_f64 exchange_f64 vcltq_f64 vceqq_f64 vbslq_f64,
    vld1q_u64 vdupq_n_u64 vtstq_u64 vandq_u64 vaddvq_u64
}

vector! {
    F32(float32x4_t): [f32; 8], [1u32, 2, 4, 8],
    vaddq_f32 vsubq_f32 vmulq_f32 vdivq_f32 vfmaq_f32 vfmsq_f32 vsqrtq_f32 vabsq_f32 vmaxq_f32 vminq_f32,
    vdupq_n_f32 exchange_f32 vcltq_f32 vceqq_f32 vbslq_f32,
    vld1q_u32 vdupq_n_u32 vtstq_u32 vandq_u32 vaddvq_u32
}

#[inline]
#[target_feature(enable = "neon")]
fn exchange_f64(x: float64x2_t, y: float64x2_t, _group: usize) -> (float64x2_t, float64x2_t) {
    (vtrn1q_f64(x, y), vtrn2q_f64(x, y))
}

#[inline]
#[target_feature(enable = "neon")]
fn exchange_f32(x: float32x4_t, y: float32x4_t, group: usize) -> (float32x4_t, float32x4_t) {
    if group == 1 {
        return (vtrn1q_f32(x, y), vtrn2q_f32(x, y));
    }
    let (even, odd) = exchange_f64(vreinterpretq_f64_f32(x), vreinterpretq_f64_f32(y), 1);
    (vreinterpretq_f32_f64(even), vreinterpretq_f32_f64(odd))
}
