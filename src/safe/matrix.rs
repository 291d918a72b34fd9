//! Slices with a shape.

#![forbid(unsafe_code)]

use crate::checked::{Input, Output, Shape};
use core::ops::Index;

/// A slice that is read as a matrix. The call that gets it checks that the slice is long enough.
///
/// ```
/// use hyh::Matrix;
///
/// let entries = [1, 2, 3, 4, 5, 6];
/// let (by_columns, by_rows) = (Matrix::new(&entries, 2, 3), Matrix::by_rows(&entries, 2, 3));
/// assert_eq!((by_columns.rows(), by_columns.cols()), (2, 3));
/// assert_eq!((by_columns[(0, 1)], by_rows[(0, 1)]), (3, 2));
///
/// // The top left of a 3 by 2 matrix.
/// assert_eq!(Matrix::new(&entries, 2, 2).with_ld(3)[(0, 1)], 4);
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Matrix<'a, T> {
    pub(super) entries: &'a [T],
    pub(super) shape: Shape,
}

/// A slice that is read and written as a matrix. The call that gets it checks that the slice is long enough.
///
/// ```
/// use hyh::{Cholesky, Matrix, MatrixMut};
///
/// // Two right-hand sides of one entry each, with a gap between them.
/// let mut b = [4.0, -1.0, 8.0];
/// let cholesky = Cholesky::new(Matrix::new(&[4.0], 1, 1), 0)?;
/// cholesky.solve_matrix(MatrixMut::new(&mut b, 1, 2).with_ld(2))?;
/// assert_eq!(b, [1.0, -1.0, 2.0]);
/// # Ok::<(), hyh::Error>(())
/// ```
#[derive(Debug)]
pub struct MatrixMut<'a, T> {
    pub(super) entries: &'a mut [T],
    pub(super) shape: Shape,
}

impl<'a, T> Matrix<'a, T> {
    /// One column after the other.
    pub const fn new(entries: &'a [T], rows: usize, cols: usize) -> Self {
        Self { entries, shape: Shape::tight(rows, cols, false) }
    }

    /// One row after the other. Every call takes that, except as the `b` of a record.
    pub const fn by_rows(entries: &'a [T], rows: usize, cols: usize) -> Self {
        Self { entries, shape: Shape::tight(rows, cols, true) }
    }

    /// With the leading dimension `ld`: the distance from one column to the next, or from one row to the next.
    pub const fn with_ld(mut self, ld: usize) -> Self {
        self.shape.ld = ld;
        self
    }

    /// The number of rows.
    pub const fn rows(&self) -> usize {
        self.shape.rows
    }

    /// The number of columns.
    pub const fn cols(&self) -> usize {
        self.shape.cols
    }

    pub(super) fn input(self) -> Input<'a, T> {
        Input::of_matrix(self.entries, self.shape)
    }
}

impl<'a, T> MatrixMut<'a, T> {
    /// One column after the other.
    pub const fn new(entries: &'a mut [T], rows: usize, cols: usize) -> Self {
        Self { entries, shape: Shape::tight(rows, cols, false) }
    }

    /// One row after the other. Only [`Cholesky::borrowing`](super::Cholesky::borrowing) takes such a matrix.
    pub const fn by_rows(entries: &'a mut [T], rows: usize, cols: usize) -> Self {
        Self { entries, shape: Shape::tight(rows, cols, true) }
    }

    /// With the leading dimension `ld`: the distance from one column to the next, or from one row to the next.
    pub const fn with_ld(mut self, ld: usize) -> Self {
        self.shape.ld = ld;
        self
    }

    pub(super) fn output(self) -> Output<'a, T> {
        Output::of_matrix(self.entries, self.shape)
    }
}

/// The entry in that row and column. Like a slice, it panics if there is none.
impl<T> Index<(usize, usize)> for Matrix<'_, T> {
    type Output = T;

    fn index(&self, (row, col): (usize, usize)) -> &T {
        let Shape { rows, cols, ld, by_rows } = self.shape;
        assert!(row < rows && col < cols, "a {rows} by {cols} matrix has no entry ({row}, {col})");
        let (line, place) = if by_rows { (row, col) } else { (col, row) };
        &self.entries[line.saturating_mul(ld).saturating_add(place)]
    }
}
