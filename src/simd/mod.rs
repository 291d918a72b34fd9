//! One trait for vectors, a file for each instruction set, and the choice among them at run time.
//!
//! The vector types reach generic code only through [`dispatch!`], after detection. To hold one as a type
//! parameter is therefore proof that the CPU has its instructions, and the arithmetic is safe to call.

#[cfg(has_x86_kernels)]
mod avx2;
#[cfg(has_x86_kernels)]
mod avx512;
#[cfg(has_x86_kernels)]
mod cpuid;
mod isa;
#[cfg(has_neon_kernels)]
mod neon;
mod portable;
mod tuning;
#[cfg(feature = "wide-portable")]
mod wide;
#[cfg(has_x86_kernels)]
mod x86;

pub(crate) use isa::dispatch;
pub use isa::{Isa, Vectorized};
pub use tuning::Tuning;

use crate::real::Real;
use core::ops::{Add, Div, Mul, Range, Sub};

/// The bytes of a cache line, and of the widest vector.
pub const LINE: usize = 64;
/// The largest [`Vector::LANES`].
pub const MAX_LANES: usize = 16;
/// The most bytes in a [`Vector::Narrow`]. Padding small matrices to more would cost more than it gains.
pub const NARROW_BYTES: usize = 32;
/// The most lanes in a [`Vector::Narrow`].
pub const MAX_NARROW: usize = 8;
/// The largest [`Vector::BLOCK`].
pub const MAX_BLOCK: usize = 8;

/// The entries in a cache line: what the library's own matrices are padded to.
pub const fn line<T>() -> usize {
    LINE / size_of::<T>()
}

/// Repeats a block for each constant `$i` below `$end`, at most 8, or for each lane. The optimizer gives up on
/// unrolling a large loop, and a tile that is indexed by a variable leaves the registers.
macro_rules! unroll {
    ($i:ident, $end:expr, $body:block) => {
        $crate::simd::unroll!($i, $end, $body, 0 1 2 3 4 5 6 7)
    };
    ($i:ident in lanes of $vector:ty, $body:block) => {
        $crate::simd::unroll!($i, <$vector>::LANES, $body, 0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15)
    };
    ($i:ident, $end:expr, $body:block, $($value:literal)*) => {
        $(#[allow(unused_assignments)]
        if const { $end > $value } {
            let $i: usize = $value;
            $body
        })*
    };
}
pub(crate) use unroll;

/// A loop over a range within `0..$count`, unrolled for that constant, which is at most 4 or as many as the listed
/// values. With a count of 0, it is a plain loop over any range.
macro_rules! each {
    ($i:ident, $count:expr, $range:expr, $body:block) => {
        $crate::simd::each!($i, $count, $range, $body, 0 1 2 3)
    };
    ($i:ident, $count:expr, $range:expr, $body:block, $($value:literal)*) => {{
        let range: core::ops::Range<usize> = $range;
        if const { $count > 0 } {
            invariant!($count <= [$($value),*].len());
            $crate::simd::unroll!($i, $count, { if range.contains(&$i) $body }, $($value)*);
        } else {
            for $i in range {
                $crate::simd::keep_rolled();
                $body
            }
        }
    }};
}
pub(crate) use each;

/// A vector of one real type in one instruction set. In memory it is its lanes, in order.
///
/// Code that computes with vectors must be `#[inline(always)]` down from a [`kernel!`]. Anywhere else, each
/// operation compiles to a call.
pub trait Vector:
    Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Div<Output = Self> + 'static
{
    /// The type of a lane.
    type Real: Real;
    /// A set of lanes.
    type Mask: Copy;
    /// The vector of at most [`NARROW_BYTES`] that the same CPU has: this one, or one of half its lanes.
    type Narrow: Vector<Real = Self::Real>;

    /// A power of two, at least `BLOCK`.
    const LANES: usize;
    /// The paper's block size r, and the columns of a register tile: 4 or 8, or 1 if there is only one lane.
    const BLOCK: usize;
    /// The vectors in a column of a register tile: at most 3.
    const HEIGHT: usize;
    /// The constants that depend on the processor.
    const TUNING: Tuning;

    /// Runs `body`, compiled for this instruction set. Only [`kernel!`] calls it.
    fn enter<R>(body: impl FnOnce() -> R) -> R;

    /// `x` in every lane.
    fn splat(x: Self::Real) -> Self;
    /// Lane 0.
    fn first(self) -> Self::Real;
    /// That lane in every lane.
    fn broadcast(self, lane: usize) -> Self;
    /// Cuts both vectors into groups of `group` lanes, a power of two, and swaps the odd groups of `self`
    /// with the even groups of `other`.
    fn exchange(self, other: Self, group: usize) -> (Self, Self);

    /// The sum of the two results of [`Self::exchange`].
    #[inline(always)]
    fn fold(self, other: Self, group: usize) -> Self {
        let (even, odd) = self.exchange(other, group);
        even + odd
    }

    /// # Safety
    /// `from` is readable for `LANES` entries.
    unsafe fn load(from: *const Self::Real) -> Self;
    /// # Safety
    /// `to` is writable for `LANES` entries.
    unsafe fn store(self, to: *mut Self::Real);
    /// Zero outside `mask`.
    ///
    /// # Safety
    /// The entries in `mask` are readable; no other is touched.
    unsafe fn load_masked(from: *const Self::Real, mask: Self::Mask) -> Self;
    /// # Safety
    /// The entries in `mask` are writable; no other is touched.
    unsafe fn store_masked(self, to: *mut Self::Real, mask: Self::Mask);

    /// The result of [`Self::exchange`] on the halves of the vectors at `x` and `y`.
    ///
    /// # Safety
    /// Both are readable for `LANES` entries.
    #[inline(always)]
    unsafe fn load_exchanged(x: *const Self::Real, y: *const Self::Real) -> (Self, Self) {
        // SAFETY: the caller vouches for both vectors.
        unsafe { Self::load(x).exchange(Self::load(y), Self::LANES / 2) }
    }

    /// Stores those `lanes`, in a way that a later load of one of them need not wait for. A masked store is slow
    /// on many CPUs.
    ///
    /// # Safety
    /// Those entries are writable; no other is touched.
    #[inline(always)]
    unsafe fn store_lanes(self, to: *mut Self::Real, lanes: Range<usize>) {
        let from = (&raw const self).cast::<Self::Real>();
        // SAFETY: a vector is its lanes, and both copies lie within the range.
        unsafe {
            if lanes.len() == Self::LANES {
                return self.store(to);
            }
            // Two copies of a power of two, which may overlap, make any length.
            unroll!(round, Self::LANES.ilog2(), {
                let count = Self::LANES >> (round + 1);
                if (count..2 * count).contains(&lanes.len()) {
                    for start in [lanes.start, lanes.end - count] {
                        to.wrapping_add(start).copy_from_nonoverlapping(from.add(start), count);
                    }
                }
            });
        }
    }

    /// Asks for the cache line of `at`, which may be any address, in the second-level cache.
    #[inline(always)]
    fn prefetch(_at: *const Self::Real) {}

    /// `self`, computed before any later load. Where a tile fills the registers, this keeps the compiler from
    /// loading ahead and then spilling.
    #[inline(always)]
    fn pinned(self) -> Self {
        self
    }

    /// `self`, of which the compiler forgets how it was computed, and so cannot pick a slower way.
    #[inline(always)]
    fn opaque(self) -> Self {
        self
    }

    /// self·b + c.
    fn mul_add(self, b: Self, c: Self) -> Self;
    /// c − self·b.
    fn neg_mul_add(self, b: Self, c: Self) -> Self;
    /// √x.
    fn sqrt(self) -> Self;
    /// |x|.
    fn abs(self) -> Self;
    /// The larger number; unspecified for NaN.
    fn max(self, other: Self) -> Self;
    /// The smaller number; unspecified for NaN.
    fn min(self, other: Self) -> Self;

    /// The lanes in `range`, whose ends are at most `LANES`.
    fn lanes(range: Range<usize>) -> Self::Mask;
    /// False for NaN.
    fn less(self, other: Self) -> Self::Mask;
    /// False for NaN.
    fn equal(self, other: Self) -> Self::Mask;
    /// Bit i is set if lane i is in `mask`.
    fn bits(mask: Self::Mask) -> u32;
    /// `inside` in the lanes of `mask`, `outside` in the others.
    fn select(mask: Self::Mask, inside: Self, outside: Self) -> Self;

    /// 0 in every lane.
    #[inline(always)]
    fn zero() -> Self {
        Self::splat(Self::Real::ZERO)
    }

    /// 1 in every lane.
    #[inline(always)]
    fn one() -> Self {
        Self::splat(Self::Real::ONE)
    }

    /// −x, which the compiler folds into a neighbouring FMA.
    #[inline(always)]
    fn negated(self) -> Self {
        Self::splat(-Self::Real::ZERO) - self
    }

    /// Zero outside `mask`.
    #[inline(always)]
    fn keep(self, mask: Self::Mask) -> Self {
        Self::select(mask, self, Self::zero())
    }

    /// `self`, with that one lane taken from `other`.
    #[inline(always)]
    fn with_lane(self, lane: usize, other: Self) -> Self {
        Self::select(Self::lanes(lane..lane + 1), other, self)
    }

    /// Whether `mask` has every lane.
    #[inline(always)]
    fn all(mask: Self::Mask) -> bool {
        Self::bits(mask) == (1 << Self::LANES) - 1
    }
}

/// Runs a block as a function compiled for the instruction set of the vector type.
macro_rules! kernel {
    ($vector:ty, $body:block) => {{
        // The compiler inlines a function with target features into its like, whatever its attributes, so this one
        // stands between them. It also keeps the kernel in its own module's unit of compilation.
        #[inline(never)]
        fn kernel<V: $crate::simd::Vector, R>(body: impl FnOnce() -> R) -> R {
            V::enter(body)
        }
        kernel::<$vector, _>(
            #[inline(always)]
            move || $body,
        )
    }};
}
pub(crate) use kernel;

/// Keeps the compiler from unrolling the loop around it, or making it a call. Most loops here make a few
/// turns, and would spend more on finding their remainder than on their work.
#[inline(always)]
pub fn keep_rolled() {
    // SAFETY: there is no instruction.
    #[cfg(any(target_arch = "x86_64", target_arch = "aarch64", target_arch = "arm"))]
    unsafe {
        core::arch::asm!("", options(nomem, nostack, preserves_flags))
    };
}

/// `index`, of which the compiler forgets that it counts up. In an outer loop of a few turns, it would otherwise keep a
/// counter on the stack for each address that follows from it.
#[inline(always)]
#[allow(unused_mut)]
pub fn opaque_index(mut index: usize) -> usize {
    #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
    // SAFETY: there is no instruction.
    unsafe {
        core::arch::asm!("/* {} */", inout(reg) index, options(pure, nomem, nostack, preserves_flags))
    };
    index
}

/// Implements `+`, `-`, `*` and `/` for a vector type from four functions of its one field.
#[cfg(any(has_x86_kernels, has_neon_kernels))]
macro_rules! operators {
    ($vector:ty, $add:expr, $sub:expr, $mul:expr, $div:expr) => {
        operators!($vector, Add add $add, Sub sub $sub, Mul mul $mul, Div div $div);
    };
    ($vector:ty, $($name:ident $method:ident $function:expr),*) => {
        $(impl core::ops::$name for $vector {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                // SAFETY: the vector type is only used once its instruction set has been detected.
                Self(unsafe { $function(self.0, other.0) })
            }
        })*
    };
}
#[cfg(any(has_x86_kernels, has_neon_kernels))]
use operators;

/// Transposes the square matrix in the first `LANES` vectors.
#[inline(always)]
pub fn transpose<V: Vector, const N: usize>(x: &mut [V; N]) {
    transpose_blocks(x, V::LANES);
}

/// Transposes each square block of that `order` in its place.
#[inline(always)]
fn transpose_blocks<V: Vector, const N: usize>(x: &mut [V; N], order: usize) {
    unroll!(round, V::LANES.ilog2(), {
        let group = 1 << round;
        if group < order {
            for pair in 0..V::LANES / 2 {
                let i = pair / group * 2 * group + pair % group;
                (x[i], x[i + group]) = x[i].exchange(x[i + group], group);
            }
        }
    });
}

/// The first `count` entries, and zeros.
///
/// # Safety
/// `count` entries are readable, at most a vector.
#[inline(always)]
pub unsafe fn load_first<V: Vector>(from: *const V::Real, count: usize) -> V {
    // SAFETY: either way, these entries are read.
    unsafe { if count == V::LANES { V::load(from) } else { V::load_masked(from, V::lanes(0..count)) } }
}

/// The rows of the square matrix whose column c starts at `column(c)`.
///
/// # Safety
/// That matrix is readable.
#[inline(always)]
pub unsafe fn load_transposed<V: Vector, const N: usize>(column: impl Fn(usize) -> *const V::Real) -> [V; N] {
    let (mut x, half) = ([V::zero(); N], V::LANES / 2);
    // SAFETY: the caller vouches for these columns.
    unsafe {
        if const { V::LANES == 1 } {
            x[0] = V::load(column(0));
        }
        for i in 0..half {
            (x[i], x[i + half]) = V::load_exchanged(column(i), column(i + half));
        }
    }
    transpose_blocks(&mut x, half);
    x
}

/// Lane c < `count` of the result is the sum of the lanes of `x[c]`. `count` is a constant power of two.
#[inline(always)]
pub fn sums<V: Vector>(mut x: [V; MAX_BLOCK], count: usize) -> V {
    unroll!(round, V::LANES.ilog2(), {
        let live = count >> round;
        for i in 0..live.div_ceil(2).max(1) {
            let partner = if live > 1 { x[2 * i + 1] } else { x[0] };
            x[i] = x[2 * i].fold(partner, 1 << round);
        }
    });
    x[0]
}

/// The sum of the lanes, in every lane.
#[inline(always)]
pub fn total<V: Vector>(x: V) -> V {
    sums([x; MAX_BLOCK], 1)
}

/// In each lane, `total` plus the lanes of `x` before it. Adds all lanes of `x` to `total`.
#[inline(always)]
pub fn sums_before<V: Vector>(mut x: V, total: &mut V) -> V {
    let mut before = *total;
    unroll!(round, V::LANES.ilog2(), {
        // Each lane of x has the sum of its group, and an odd group comes after its neighbour.
        let group = 1 << round;
        let (even, odd) = x.exchange(x, group);
        let neighbour = odd.exchange(even, group).0.opaque();
        let (_, in_odd_groups) = V::zero().exchange(neighbour, group);
        (before, x) = (before + in_odd_groups, x + neighbour);
    });
    *total = *total + x;
    before
}

/// The largest lane; unspecified if one is NaN.
#[inline(always)]
pub fn greatest<V: Vector>(mut x: V) -> V::Real {
    unroll!(round, V::LANES.ilog2(), {
        let (even, odd) = x.exchange(x, 1 << round);
        x = even.max(odd);
    });
    x.first()
}

/// The lanes of a column's vector number `i` that hold those `rows`.
#[inline(always)]
pub fn within<V: Vector>(rows: Range<usize>, i: usize) -> Range<usize> {
    let lane = |row: usize| row.saturating_sub(i * V::LANES).min(V::LANES);
    lane(rows.start)..lane(rows.end)
}
