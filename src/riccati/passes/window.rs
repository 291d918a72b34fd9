//! The caller's vectors, indexed like the rows of a stage's padded matrices.
//!
//! A stage works on copies, which need no masks: in registers if it is small, else on the stack. One that is
//! too large for that works in the caller's memory, since a pass has no other.

use super::products::add_product;
use super::stacked::{Given, InPlace};
use crate::dense::gemm::{multiply_vector, times_vector};
use crate::matrix::Scalars;
use crate::padded::Padded;
use crate::riccati::stage::StoredStage;
use crate::simd::{LINE, Vector, keep_rolled};
use core::mem::MaybeUninit;
use core::ops::Range;

/// A column with a row for each variable of a stage.
pub trait Source<N: Vector> {
    /// The vectors that are in registers.
    const REGISTERS: usize = 0;

    fn vectors(&self) -> usize;
    /// Vector number `i`.
    fn get(&self, i: usize) -> N;

    /// Whether the loops over it should fetch the matrices ahead.
    const IS_COLD: bool = false;

    /// Writes all vectors to `to`.
    #[inline(always)]
    fn copy_to(&self, to: Padded<N>) {
        for i in 0..to.vectors() {
            keep_rolled();
            to.set(i, 0, self.get(i));
        }
    }

    /// For a loop over the vectors, which must be unrolled if they are in registers, and is best left alone if not.
    #[inline(always)]
    fn keep_rolled() {
        if Self::REGISTERS == 0 {
            keep_rolled();
        }
    }
}

/// A stand-in for a part of one of the caller's results.
pub trait Window<N: Vector>: Source<N> + Copy {
    /// The like stand-in for something that is only read.
    type Copy: Source<N>;
    /// Whether the stage's number of inputs is a constant.
    const KNOWS_INPUTS: bool = false;

    /// The stage, with what this kind of window knows of its shape made known to the compiler.
    #[inline(always)]
    fn shaped(stage: StoredStage<N>) -> StoredStage<N> {
        stage
    }

    /// A window for `target`, whose vectors are at first those of `from`.
    ///
    /// # Safety
    /// The `buffer` stays in place, and has no other use, while the window is in use.
    unsafe fn open(target: InPlace<N>, from: &impl Source<N>, buffer: &mut StackBuffer) -> Self;
    /// # Safety
    /// That of [`Self::open`].
    unsafe fn copy(given: Given<N>, buffer: &mut StackBuffer) -> Self::Copy;
    fn set(&mut self, i: usize, x: N);
    /// Adds A·x, for an `a` of the stage's height.
    #[inline(always)]
    fn add_product(&mut self, a: Padded<N>, x: Scalars<N::Real>) {
        add_product(a, x, self);
    }

    /// Makes sure that the `target` that it was opened for holds its values.
    #[inline(always)]
    fn close(&self, mut target: InPlace<N>) {
        target.set_all(self);
    }

    /// Its values, if they are in registers.
    #[inline(always)]
    fn in_registers(self) -> Option<Self::Copy> {
        None
    }

    /// The columns of a square to work on, if only those are `needed`. Leaving out the others pays if it takes no
    /// branch.
    #[inline(always)]
    fn columns(needed: Range<usize>) -> Range<usize> {
        if Self::KNOWS_INPUTS { needed } else { 0..N::LANES }
    }
}

/// For a stage of `R` vectors and `NU` inputs.
#[derive(Clone, Copy)]
pub struct Registers<N, const R: usize, const NU: usize>([N; R]);

/// As `NU`: any number up to [`REGISTER_INPUTS`].
pub const ANY_INPUTS: usize = usize::MAX;

/// The most variables and inputs in a stage that has its vectors in registers. More would double the code.
pub const REGISTER_VARIABLES: usize = 32;
pub const REGISTER_INPUTS: usize = 8;

impl<N: Vector, const R: usize, const NU: usize> Source<N> for Registers<N, R, NU> {
    const REGISTERS: usize = R;

    #[inline(always)]
    fn vectors(&self) -> usize {
        R
    }
    #[inline(always)]
    fn get(&self, i: usize) -> N {
        self.0[i]
    }
}

impl<N: Vector, const R: usize, const NU: usize> Window<N> for Registers<N, R, NU> {
    type Copy = Self;
    const KNOWS_INPUTS: bool = NU != ANY_INPUTS;

    #[inline(always)]
    fn shaped(stage: StoredStage<N>) -> StoredStage<N> {
        invariant!(stage.dims.nu <= REGISTER_INPUTS);
        stage.of_shape(R, if Self::KNOWS_INPUTS { NU } else { stage.dims.nu })
    }
    #[inline(always)]
    unsafe fn open(_: InPlace<N>, from: &impl Source<N>, _: &mut StackBuffer) -> Self {
        let mut window = [N::zero(); R];
        for i in 0..R {
            window[i] = from.get(i);
        }
        Self(window)
    }
    #[inline(always)]
    unsafe fn copy(given: Given<N>, buffer: &mut StackBuffer) -> Self {
        // SAFETY: the contracts are the same, and the window is never closed.
        unsafe { Self::open(InPlace { given }, &given, buffer) }
    }
    #[inline(always)]
    fn set(&mut self, i: usize, x: N) {
        self.0[i] = x;
    }
    #[inline(always)]
    fn add_product(&mut self, a: Padded<N>, x: Scalars<N::Real>) {
        self.0 = times_vector(a, x, self.0);
    }
    #[inline(always)]
    fn in_registers(self) -> Option<Self> {
        Some(self)
    }
}

/// A window of up to 256 `double`s is on the stack. Beyond that, masks cost nothing beside the products.
pub const BUFFER_BYTES: usize = 32 * LINE;

/// Memory for a window.
#[repr(align(64))]
pub struct StackBuffer([MaybeUninit<u8>; BUFFER_BYTES]);

impl StackBuffer {
    #[inline(always)]
    pub fn new() -> Self {
        Self([const { MaybeUninit::uninit() }; BUFFER_BYTES])
    }
}

#[derive(Clone, Copy)]
pub struct OnStack<N: Vector, const COLD: bool>(Padded<N>);

impl<N: Vector, const COLD: bool> Source<N> for OnStack<N, COLD> {
    const IS_COLD: bool = COLD;

    #[inline(always)]
    fn vectors(&self) -> usize {
        self.0.vectors()
    }
    #[inline(always)]
    fn get(&self, i: usize) -> N {
        self.0.get(i, 0)
    }
}

impl<N: Vector, const COLD: bool> Window<N> for OnStack<N, COLD> {
    type Copy = Self;

    #[inline(always)]
    unsafe fn open(target: InPlace<N>, from: &impl Source<N>, buffer: &mut StackBuffer) -> Self {
        invariant!(target.vectors() <= BUFFER_BYTES / size_of::<N>());
        // SAFETY: the buffer holds that many vectors, and all are written before any is read.
        let window = unsafe { Padded::new(buffer.0.as_mut_ptr().cast(), target.vectors(), 1, 0) };
        from.copy_to(window);
        Self(window)
    }
    #[inline(always)]
    unsafe fn copy(given: Given<N>, buffer: &mut StackBuffer) -> Self {
        // SAFETY: the contracts are the same, and the window is never closed.
        unsafe { Self::open(InPlace { given }, &given, buffer) }
    }
    #[inline(always)]
    fn set(&mut self, i: usize, x: N) {
        self.0.set(i, 0, x);
    }
    #[inline(always)]
    fn add_product(&mut self, a: Padded<N>, x: Scalars<N::Real>) {
        if COLD { add_product(a, x, self) } else { multiply_vector::<N, true>(a, x, self.0) }
    }
}
