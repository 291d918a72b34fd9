//! The two floating-point types, and the thresholds that depend on their range and precision.

#![forbid(unsafe_code)]

use crate::sqrt;
use core::ops::{Add, AddAssign, Div, Mul, Neg, Sub};

/// `f32` or `f64`.
pub trait Real:
    Copy
    + PartialOrd
    + Add<Output = Self>
    + AddAssign
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Neg<Output = Self>
    + Send
    + Sync
    + 'static
{
    /// 0.
    const ZERO: Self;
    /// 1.
    const ONE: Self;
    /// A 1 with an address, which stands in for a NULL Σ.
    const STATIC_ONE: &'static Self;
    /// A 0 with an address, which stands in for a NULL matrix.
    const STATIC_ZERO: &'static Self;
    /// The distance from 1 to the next number.
    const EPSILON: Self;
    /// The smallest normal number.
    const TINY: Self;
    /// ∞.
    const INFINITY: Self;
    /// A sum of squares between this and its inverse has lost nothing to overflow or underflow.
    const SAFE_SQUARE: Self;
    /// The largest growth of a squared scale factor that leaves room for the data's own exponents.
    const MAX_GROWTH: Self;
    /// The relative error of a solve that `HYH_AUTO` may add.
    const AUTO_TOLERANCE: Self;
    /// How far below the terms of its sum a Riccati pivot may fall before the sum counts as cancelled.
    const MAX_CANCELLATION: Self;

    /// The number nearest to `x`.
    fn of(x: f64) -> Self;
    /// The same number.
    fn to_f64(self) -> f64;
    /// |x|.
    fn abs(self) -> Self;
    /// √x.
    fn sqrt(self) -> Self;
    /// Neither infinite nor NaN.
    fn is_finite(self) -> bool;
    /// The power of two at or below |x|, and at least `TINY`: a scale that divides without rounding.
    fn binade(self) -> Self;

    /// The larger number; `other` if either is NaN.
    #[inline(always)]
    fn max(self, other: Self) -> Self {
        if self > other { self } else { other }
    }

    /// The smaller number; `other` if either is NaN.
    #[inline(always)]
    fn min(self, other: Self) -> Self {
        if self < other { self } else { other }
    }

    /// Of a constant's values for `f64` and for `f32`, that for this type.
    #[inline(always)]
    fn pick([double, float]: [f64; 2]) -> Self {
        Self::of(if size_of::<Self>() == size_of::<f64>() { double } else { float })
    }

    /// ±1. Zero counts as positive.
    #[inline(always)]
    fn sign(self) -> Self {
        if self < Self::ZERO { -Self::ONE } else { Self::ONE }
    }
}

macro_rules! real {
    (
        $real:ty, sqrt: $sqrt:path, safe_square: $safe:expr, max_growth: $growth:expr, auto_tolerance: $tolerance:expr,
        max_cancellation: $cancellation:expr
    ) => {
        impl Real for $real {
            const ZERO: Self = 0.0;
            const ONE: Self = 1.0;
            const STATIC_ONE: &'static Self = &1.0;
            const STATIC_ZERO: &'static Self = &0.0;
            const EPSILON: Self = <$real>::EPSILON;
            const TINY: Self = <$real>::MIN_POSITIVE;
            const INFINITY: Self = <$real>::INFINITY;
            const SAFE_SQUARE: Self = $safe;
            const MAX_GROWTH: Self = $growth;
            const AUTO_TOLERANCE: Self = $tolerance;
            const MAX_CANCELLATION: Self = $cancellation;

            #[inline(always)]
            fn of(x: f64) -> Self {
                x as Self
            }
            #[inline(always)]
            fn to_f64(self) -> f64 {
                self.into()
            }
            #[inline(always)]
            fn abs(self) -> Self {
                self.abs()
            }
            #[inline(always)]
            fn sqrt(self) -> Self {
                $sqrt(self)
            }
            #[inline(always)]
            fn is_finite(self) -> bool {
                self.is_finite()
            }
            #[inline(always)]
            fn binade(self) -> Self {
                Real::max(Self::from_bits(self.to_bits() & Self::INFINITY.to_bits()), Self::TINY)
            }
        }
    };
}

// The squares stay about two mantissas inside the range of the type, and the growth leaves most of that range to the data.
// The tolerance is the promise of the header. The cancellation is about that tolerance over ε.
real!(f64, sqrt: sqrt::of_f64, safe_square: 1e-270, max_growth: 1e20, auto_tolerance: 1e-10, max_cancellation: 1e6);
real!(f32, sqrt: sqrt::of_f32, safe_square: 1e-27, max_growth: 1e12, auto_tolerance: 1e-4, max_cancellation: 1e3);
