//! The part of `fact` that holds nothing between calls.

use super::dims::{Totals, leading_dimension, padded_rows};
use crate::IS_COMPACT;
use crate::dense::in_lanes;
use crate::matrix::MatMut;
use crate::padded::Padded;
use crate::real::Real;
use crate::simd::{NARROW_BYTES, Vector, line};
use crate::size::larger;

/// The uses of the scratch vectors.
#[derive(Clone, Copy)]
pub enum ScratchVector {
    /// What is added to a cost's diagonal.
    Extra,
    /// The same for a matrix that is only tested.
    Slack,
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
    /// The padded rows of the largest stage.
    largest: usize,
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
        let matrices =
            width.saturating_mul(2).saturating_add(rows).saturating_mul(room).saturating_add(width);
        let order = padded_rows::<T>(totals.largest);
        let order = if order < in_lanes::MOST_ROWS { order } else { in_lanes::MOST_ROWS };
        let in_lanes = if IS_COMPACT { 0 } else { order * order * (NARROW_BYTES / size_of::<T>()) };
        larger(matrices, in_lanes).saturating_add(VECTORS * room)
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
        let largest = padded_rows::<T>(totals.largest);
        Self { vectors: start, square: column(VECTORS), matrices, weights, rows, width, largest }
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

    /// A square with a whole vector for each entry, in place of all the matrices. A compact build has none.
    #[inline(always)]
    pub fn in_lanes<N: Vector<Real = T>>(&self, order: usize) -> Padded<N> {
        invariant!(!IS_COMPACT && order <= self.largest.min(in_lanes::MOST_ROWS));
        // SAFETY: `entries` counts these.
        unsafe { Padded::new(self.square, order, order, order * N::LANES) }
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
