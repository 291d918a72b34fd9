//! What the products of a pass need of a stage's vector, wherever that lies.

#![forbid(unsafe_code)]

use crate::padded::Padded;
use crate::simd::{Vector, keep_rolled};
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

/// One that can be written.
pub trait Target<N: Vector>: Source<N> {
    /// Whether the stage's number of inputs is a constant.
    const KNOWS_INPUTS: bool = false;

    fn set(&mut self, i: usize, x: N);

    /// The columns of a square to work on, if only those are `needed`. Leaving out the others pays if it takes no
    /// branch.
    #[inline(always)]
    fn columns(needed: Range<usize>) -> Range<usize> {
        if Self::KNOWS_INPUTS { needed } else { 0..N::LANES }
    }
}
