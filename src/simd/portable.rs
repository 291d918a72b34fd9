//! Plain arrays, for any CPU. The compiler maps them to whatever vectors the baseline has.

use super::{Vector, unroll};
use crate::IS_COMPACT;
use crate::real::Real;
use core::ops::Range;

/// A microcontroller has no vectors, so more lanes would only repeat its code.
const LANES: usize = if IS_COMPACT { 1 } else { 4 };

pub type F64 = Portable<f64, LANES>;
pub type F32 = Portable<f32, LANES>;

/// Repeats a block for each of `N` lanes. With a loop in each operation, the kernels take twice as long to compile.
macro_rules! each_lane {
    ($i:ident, $body:block) => {
        unroll!($i, N, $body, 0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15)
    };
}

#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Portable<T, const N: usize>([T; N]);

impl<T: Real, const N: usize> Portable<T, N> {
    #[inline(always)]
    fn lanewise(self, other: Self, operation: impl Fn(T, T) -> T) -> Self {
        let mut result = self;
        each_lane!(i, {
            result.0[i] = operation(self.0[i], other.0[i]);
        });
        result
    }

    #[inline(always)]
    fn compare(self, other: Self, holds: impl Fn(T, T) -> bool) -> u32 {
        let mut bits = 0;
        each_lane!(i, { bits |= u32::from(holds(self.0[i], other.0[i])) << i });
        bits
    }
}

macro_rules! operators {
    ($($name:ident $method:ident),*) => {
        $(impl<T: Real, const N: usize> core::ops::$name for Portable<T, N> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                self.lanewise(other, T::$method)
            }
        })*
    };
}

operators!(Add add, Sub sub, Mul mul, Div div);

/// The entries of `from` in `mask`, and zeros.
///
/// # Safety
/// The entries in `mask` are readable.
#[inline(always)]
pub unsafe fn read_lanes<T: Real, const N: usize>(from: *const T, mask: u32) -> [T; N] {
    let mut lanes = [T::ZERO; N];
    each_lane!(i, {
        if mask >> i & 1 == 1 {
            // SAFETY: the entry is in the mask.
            lanes[i] = unsafe { *from.wrapping_add(i) };
        }
    });
    lanes
}

/// # Safety
/// The entries of `to` in `mask` are writable.
#[inline(always)]
pub unsafe fn write_lanes<T: Real, const N: usize>(lanes: [T; N], to: *mut T, mask: u32) {
    each_lane!(i, {
        if mask >> i & 1 == 1 {
            // SAFETY: the entry is in the mask.
            unsafe { *to.wrapping_add(i) = lanes[i] };
        }
    });
}

impl<T: Real, const N: usize> Vector for Portable<T, N> {
    type Real = T;
    type Mask = u32;
    type Narrow = Self;
    const LANES: usize = N;
    // With SSE2, four doubles take two of the 16 registers.
    const BLOCK: usize = if N < 4 { N } else { 4 };
    // With one lane, tiles of two rows are the balance between instructions and flash.
    const HEIGHT: usize = if N == 1 { 2 } else { 1 };
    const TUNING: super::Tuning = super::tuning::PORTABLE;

    #[inline(always)]
    fn enter<R>(body: impl FnOnce() -> R) -> R {
        body()
    }
    #[inline(always)]
    fn splat(x: T) -> Self {
        Self([x; N])
    }
    #[inline(always)]
    fn first(self) -> T {
        self.0[0]
    }
    #[inline(always)]
    fn broadcast(self, lane: usize) -> Self {
        Self::splat(self.0[lane % N])
    }
    #[inline(always)]
    fn exchange(self, other: Self, group: usize) -> (Self, Self) {
        let (mut even, mut odd) = (self, other);
        each_lane!(i, {
            if i & group != 0 {
                (even.0[i], odd.0[i - group]) = (other.0[i - group], self.0[i]);
            }
        });
        (even, odd)
    }
    #[inline(always)]
    unsafe fn load(from: *const T) -> Self {
        // SAFETY: the caller vouches for the memory.
        Self(unsafe { *from.cast() })
    }
    #[inline(always)]
    unsafe fn store(self, to: *mut T) {
        // SAFETY: the caller vouches for the memory.
        unsafe { *to.cast() = self.0 }
    }
    #[inline(always)]
    unsafe fn load_masked(from: *const T, mask: u32) -> Self {
        // SAFETY: the caller vouches for the entries in the mask.
        unsafe { Self(read_lanes(from, mask)) }
    }
    #[inline(always)]
    unsafe fn store_masked(self, to: *mut T, mask: u32) {
        // SAFETY: the caller vouches for the entries in the mask.
        unsafe { write_lanes(self.0, to, mask) }
    }
    // Not fused: without the instruction, that would be a slow call into libm.
    #[inline(always)]
    fn mul_add(self, b: Self, c: Self) -> Self {
        self * b + c
    }
    #[inline(always)]
    fn neg_mul_add(self, b: Self, c: Self) -> Self {
        c - self * b
    }
    #[inline(always)]
    fn sqrt(self) -> Self {
        self.lanewise(self, |x, _| x.sqrt())
    }
    #[inline(always)]
    fn abs(self) -> Self {
        self.lanewise(self, |x, _| x.abs())
    }
    #[inline(always)]
    fn max(self, other: Self) -> Self {
        self.lanewise(other, T::max)
    }
    #[inline(always)]
    fn min(self, other: Self) -> Self {
        self.lanewise(other, T::min)
    }
    #[inline(always)]
    fn lanes(range: Range<usize>) -> u32 {
        u32::MAX << range.start & !(u32::MAX << range.end)
    }
    #[inline(always)]
    fn less(self, other: Self) -> u32 {
        self.compare(other, |x, y| x < y)
    }
    #[inline(always)]
    fn equal(self, other: Self) -> u32 {
        self.compare(other, |x, y| x == y)
    }
    #[inline(always)]
    fn bits(mask: u32) -> u32 {
        mask
    }
    #[inline(always)]
    fn select(mask: u32, inside: Self, outside: Self) -> Self {
        let mut result = outside;
        each_lane!(i, {
            result.0[i] = if mask >> i & 1 == 1 { inside.0[i] } else { outside.0[i] };
        });
        result
    }
}
