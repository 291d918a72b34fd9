//! The caller's vectors, indexed like the rows of a stage's padded matrices.
//!
//! A stage works on copies, which need no masks: in registers if it is small, else on the stack. One that is
//! too large for that works in the caller's memory, since a pass has no other.

use super::column::{Source, Target};
use super::products::add_product;
use super::stacked::{Given, InPlace};
use crate::dense::gemm::{multiply_vector, times_vector};
use crate::matrix::Scalars;
use crate::padded::Padded;
use crate::riccati::shape::ANY_INPUTS;
use crate::riccati::stage::Stage;
use crate::simd::{LINE, Vector, keep_rolled};
use core::mem::MaybeUninit;

/// A stand-in for a part of one of the caller's results.
pub trait Window<N: Vector>: Target<N> + Copy {
    /// The like stand-in for something that is only read.
    type Copy: Source<N>;

    /// The stage, with what this kind of window knows of its shape made known to the compiler.
    #[inline(always)]
    fn shaped(stage: Stage<N>) -> Stage<N> {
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
    /// Adds A·x, for an `a` of the stage's height.
    #[inline(always)]
    fn add_product(&mut self, a: Padded<N, false>, x: Scalars<N::Real>) {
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
}

/// For a stage of `R` vectors and `NU` inputs, or with [`ANY_INPUTS`] up to [`REGISTER_INPUTS`].
#[derive(Clone, Copy)]
pub struct Registers<N, const R: usize, const NU: usize>([N; R]);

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

impl<N: Vector, const R: usize, const NU: usize> Target<N> for Registers<N, R, NU> {
    const KNOWS_INPUTS: bool = NU != ANY_INPUTS;

    #[inline(always)]
    fn set(&mut self, i: usize, x: N) {
        self.0[i] = x;
    }
}

impl<N: Vector, const R: usize, const NU: usize> Window<N> for Registers<N, R, NU> {
    type Copy = Self;

    #[inline(always)]
    fn shaped(stage: Stage<N>) -> Stage<N> {
        invariant!(stage.dims.nu <= REGISTER_INPUTS);
        stage.of_shape(R, NU)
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
    fn add_product(&mut self, a: Padded<N, false>, x: Scalars<N::Real>) {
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

impl<N: Vector, const COLD: bool> Target<N> for OnStack<N, COLD> {
    #[inline(always)]
    fn set(&mut self, i: usize, x: N) {
        self.0.set(i, 0, x);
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
    fn add_product(&mut self, a: Padded<N, false>, x: Scalars<N::Real>) {
        if COLD { add_product(a, x, self) } else { multiply_vector::<N, true>(a, x, self.0) }
    }
}

impl<N: Vector> Window<N> for InPlace<N> {
    type Copy = Given<N>;

    #[inline(always)]
    unsafe fn open(mut target: Self, from: &impl Source<N>, _: &mut StackBuffer) -> Self {
        for i in 0..target.vectors() {
            keep_rolled();
            target.set(i, from.get(i));
        }
        target
    }
    #[inline(always)]
    unsafe fn copy(given: Given<N>, _: &mut StackBuffer) -> Given<N> {
        given
    }
    #[inline(always)]
    fn close(&self, _: Self) {}
}
