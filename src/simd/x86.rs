//! What AVX2 and AVX-512 have in common: the operations that are one intrinsic of the same form in both.

/// Implements those methods of `Vector`, for a type that wraps a `$register`. The module must have a function `enter`
/// with the target features.
macro_rules! common_methods {
    (
        $real:ty, $register:ty, $class:ident, $feature:literal,
        $fma:ident $fnma:ident $sqrt:ident $max:ident $min:ident
        $splat:ident $first:ident $load:ident $store:ident $compare:ident
    ) => {
        #[inline(always)]
        fn enter<R>(body: impl FnOnce() -> R) -> R {
            // SAFETY: the type is only used once its instruction set has been detected.
            unsafe { enter(body) }
        }
        #[inline(always)]
        fn splat(x: $real) -> Self {
            // SAFETY: the type is only used once its instruction set has been detected.
            unsafe { Self($splat(x)) }
        }
        #[inline(always)]
        fn first(self) -> $real {
            // SAFETY: the type is only used once its instruction set has been detected.
            unsafe { $first(self.0) }
        }
        #[inline(always)]
        unsafe fn load(from: *const $real) -> Self {
            // SAFETY: the caller vouches for the memory, and detection for the instruction.
            unsafe { Self($load(from)) }
        }
        #[inline(always)]
        unsafe fn store(self, to: *mut $real) {
            // SAFETY: the caller vouches for the memory, and detection for the instruction.
            unsafe { $store(to, self.0) }
        }
        #[inline(always)]
        fn prefetch(at: *const $real) {
            // SAFETY: the type is only used once its instruction set has been detected.
            unsafe { _mm_prefetch::<_MM_HINT_T1>(at.cast()) }
        }
        #[inline(always)]
        fn mul_add(self, b: Self, c: Self) -> Self {
            // SAFETY: the type is only used once its instruction set has been detected.
            unsafe { Self($fma(self.0, b.0, c.0)) }
        }
        #[inline(always)]
        fn neg_mul_add(self, b: Self, c: Self) -> Self {
            // SAFETY: the type is only used once its instruction set has been detected.
            unsafe { Self($fnma(self.0, b.0, c.0)) }
        }
        #[inline(always)]
        fn sqrt(self) -> Self {
            // SAFETY: the type is only used once its instruction set has been detected.
            unsafe { Self($sqrt(self.0)) }
        }
        #[inline(always)]
        fn max(self, other: Self) -> Self {
            // SAFETY: the type is only used once its instruction set has been detected.
            unsafe { Self($max(self.0, other.0)) }
        }
        #[inline(always)]
        fn min(self, other: Self) -> Self {
            // SAFETY: the type is only used once its instruction set has been detected.
            unsafe { Self($min(self.0, other.0)) }
        }
        #[inline(always)]
        fn less(self, other: Self) -> Self::Mask {
            // SAFETY: the type is only used once its instruction set has been detected.
            unsafe { $compare::<_CMP_LT_OQ>(self.0, other.0) }
        }
        #[inline(always)]
        fn equal(self, other: Self) -> Self::Mask {
            // SAFETY: the type is only used once its instruction set has been detected.
            unsafe { $compare::<_CMP_EQ_OQ>(self.0, other.0) }
        }
        #[inline(always)]
        fn pinned(self) -> Self {
            #[inline]
            #[target_feature(enable = $feature)]
            fn pin(mut x: $register) -> $register {
                // SAFETY: there is no instruction.
                unsafe { asm!("/* {} */", inout($class) x, options(nostack, preserves_flags)) };
                x
            }
            // SAFETY: the type is only used once its instruction set has been detected.
            Self(unsafe { pin(self.0) })
        }
    };
}
pub(super) use common_methods;
