//! For tests: plain arrays with the lanes and tiles of AVX-512, so that any CPU checks the logic of those kernels.

use super::Vector;
use super::portable::Portable;
use crate::real::Real;
use core::ops::Range;

pub type F64 = Wide<f64, 8, 4>;
pub type F32 = Wide<f32, 16, 8>;

/// `N` lanes, with a [`Vector::Narrow`] of `NARROW`.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Wide<T, const N: usize, const NARROW: usize>(Portable<T, N>);

/// Each operation is a call. Inlined, so many lanes would take the compiler ten minutes.
macro_rules! calls {
    ($(fn $name:ident($($argument:ident: $type:ty),*) -> $result:ty = $body:expr;)*) => {
        $(#[inline(never)]
        fn $name($($argument: $type),*) -> $result {
            $body
        })*
    };
}

macro_rules! operators {
    ($($name:ident $method:ident),*) => {
        $(impl<T: Real, const N: usize, const NARROW: usize> core::ops::$name for Wide<T, N, NARROW> {
            type Output = Self;
            calls! { fn $method(self: Self, other: Self) -> Self = Self(self.0.$method(other.0)); }
        })*
    };
}

operators!(Add add, Sub sub, Mul mul, Div div);

impl<T: Real, const N: usize, const NARROW: usize> Vector for Wide<T, N, NARROW> {
    type Real = T;
    type Mask = u32;
    type Narrow = Wide<T, NARROW, NARROW>;
    const LANES: usize = N;
    const BLOCK: usize = if N > NARROW { 8 } else { 4 };
    const HEIGHT: usize = 3;
    const TUNING: super::Tuning = if N > NARROW { super::tuning::AVX512 } else { super::tuning::AVX2 };

    #[inline(always)]
    fn enter<R>(body: impl FnOnce() -> R) -> R {
        body()
    }

    calls! {
        fn splat(x: T) -> Self = Self(Portable::splat(x));
        fn first(self: Self) -> T = self.0.first();
        fn broadcast(self: Self, lane: usize) -> Self = Self(self.0.broadcast(lane));
        fn exchange(self: Self, other: Self, group: usize) -> (Self, Self) = {
            let (even, odd) = self.0.exchange(other.0, group);
            (Self(even), Self(odd))
        };
        fn mul_add(self: Self, b: Self, c: Self) -> Self = Self(self.0.mul_add(b.0, c.0));
        fn neg_mul_add(self: Self, b: Self, c: Self) -> Self = Self(self.0.neg_mul_add(b.0, c.0));
        fn sqrt(self: Self) -> Self = Self(self.0.sqrt());
        fn abs(self: Self) -> Self = Self(self.0.abs());
        fn max(self: Self, other: Self) -> Self = Self(self.0.max(other.0));
        fn min(self: Self, other: Self) -> Self = Self(self.0.min(other.0));
        fn lanes(range: Range<usize>) -> u32 = Portable::<T, N>::lanes(range);
        fn less(self: Self, other: Self) -> u32 = self.0.less(other.0);
        fn equal(self: Self, other: Self) -> u32 = self.0.equal(other.0);
        fn bits(mask: u32) -> u32 = mask;
        fn select(mask: u32, inside: Self, outside: Self) -> Self = Self(Portable::select(mask, inside.0, outside.0));
    }

    #[inline(always)]
    unsafe fn load(from: *const T) -> Self {
        // SAFETY: the contracts are the same.
        Self(unsafe { Portable::load(from) })
    }
    #[inline(always)]
    unsafe fn store(self, to: *mut T) {
        // SAFETY: the contracts are the same.
        unsafe { self.0.store(to) }
    }
    #[inline(never)]
    unsafe fn load_masked(from: *const T, mask: u32) -> Self {
        // SAFETY: the contracts are the same.
        Self(unsafe { Portable::load_masked(from, mask) })
    }
    #[inline(never)]
    unsafe fn store_masked(self, to: *mut T, mask: u32) {
        // SAFETY: the contracts are the same.
        unsafe { self.0.store_masked(to, mask) }
    }
}
