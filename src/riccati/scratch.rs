//! The part of `fact` that holds nothing between calls.

use super::layout::Totals;
use super::stage::leading_dimension;
use crate::IS_COMPACT;
use crate::matrix::MatMut;
use crate::padded::Padded;
use crate::real::Real;
use crate::simd::{Vector, line};
use crate::size::larger;

/// The uses of the scratch vectors.
#[derive(Clone, Copy)]
pub enum ScratchVector {
    /// What is added to a cost's diagonal.
    Extra,
    /// Stands in for that where nothing is added.
    Zeros,
    /// What a Cholesky factorization says of its pivots.
    Diagonal,
    Pivots,
    /// What the check for cancellation carries from stage to stage.
    Sizes,
}

const VECTORS: usize = 5;

/// Each view is as high as the stage that asks for it, with a leading dimension to match.
#[derive(Clone, Copy)]
pub struct Scratch<T> {
    vectors: *mut T,
    square: *mut T,
    matrices: [*mut T; 2],
    weights: *mut T,
    /// The most rows of a view, and the columns of each of the two matrices.
    rows: usize,
    width: usize,
}

impl<T> Scratch<T> {
    /// The rows and the room in a column, and the columns of each of the two matrices. Algorithm 4 may carry
    /// every row of every stage; in a compact build it gives way to refactoring instead.
    #[inline(always)]
    const fn shape(totals: Totals) -> (usize, usize, usize) {
        let rows = totals.largest.next_multiple_of(line::<T>());
        (
            rows,
            leading_dimension::<T>(rows).next_multiple_of(line::<T>()),
            larger(larger(totals.widest, rows), if IS_COMPACT { 0 } else { totals.penalties }),
        )
    }

    /// The largest number if they overflow.
    #[inline]
    pub const fn entries(totals: Totals) -> usize {
        let (rows, room, width) = Self::shape(totals);
        width.saturating_mul(2).saturating_add(VECTORS + rows).saturating_mul(room).saturating_add(width)
    }
}

impl<T: Real> Scratch<T> {
    /// # Safety
    /// `start` has room for `entries(totals)`, which nothing else uses meanwhile.
    #[inline(always)]
    pub unsafe fn new(start: *mut T, totals: Totals) -> Self {
        let (rows, room, width) = Self::shape(totals);
        let column = |col: usize| start.wrapping_add(col * room);
        let matrices = [column(VECTORS + rows), column(VECTORS + rows + width)];
        let weights = column(VECTORS + rows + 2 * width);
        Self { vectors: start, square: column(VECTORS), matrices, weights, rows, width }
    }

    #[inline(always)]
    pub fn vector<N: Vector<Real = T>>(&self, which: ScratchVector, vectors: usize) -> Padded<N> {
        self.view(self.vectors.wrapping_add(which as usize * self.rows), vectors, 1)
    }

    /// As many columns as rows.
    #[inline(always)]
    pub fn square<N: Vector<Real = T>>(&self, vectors: usize) -> Padded<N> {
        self.view(self.square, vectors, vectors * N::LANES)
    }

    /// Matrix 0 or 1.
    #[inline(always)]
    pub fn matrix<N: Vector<Real = T>>(&self, which: usize, vectors: usize) -> Padded<N> {
        self.view(self.matrices[which], vectors, self.width)
    }

    /// An entry for each column of a matrix.
    #[inline(always)]
    pub fn weights(&self) -> MatMut<T> {
        // SAFETY: `entries` counts these.
        unsafe { MatMut::new(self.weights, self.width, 1, self.width) }
    }

    #[inline(always)]
    fn view<N: Vector<Real = T>>(&self, start: *mut T, vectors: usize, cols: usize) -> Padded<N> {
        invariant!(vectors * N::LANES <= self.rows);
        // SAFETY: each caller has room for its columns at the most rows.
        unsafe { Padded::new(start, vectors, cols, leading_dimension::<T>(vectors * N::LANES)) }
    }
}
