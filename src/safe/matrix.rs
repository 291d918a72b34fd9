//! Slices with a shape.
//!
//! They hold a pointer, since the gaps in another library's view may belong to someone else, and no slice could cover it.

use crate::checked::{Array, Error, Flaw, Input, Name, Output, Shape, refuse};
use core::fmt;
use core::marker::PhantomData;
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
#[derive(Clone, Copy)]
pub struct Matrix<'a, T> {
    start: *const T,
    /// The entries from `start` on that may be used; but if it `has_gaps`, only those of the shape.
    len: usize,
    has_gaps: bool,
    pub(super) shape: Shape,
    entries: PhantomData<&'a [T]>,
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
pub struct MatrixMut<'a, T> {
    /// Its pointer may be written through.
    view: Matrix<'a, T>,
    entries: PhantomData<&'a mut [T]>,
}

// SAFETY: it is a shared borrow of its entries.
unsafe impl<T: Sync> Send for Matrix<'_, T> {}
// SAFETY: as above.
unsafe impl<T: Sync> Sync for Matrix<'_, T> {}
// SAFETY: it is the only borrow of its entries.
unsafe impl<T: Send> Send for MatrixMut<'_, T> {}

impl<'a, T> Matrix<'a, T> {
    const fn of(start: *const T, len: usize, shape: Shape) -> Self {
        Self { start, len, has_gaps: false, shape, entries: PhantomData }
    }

    /// One column after the other.
    pub const fn new(entries: &'a [T], rows: usize, cols: usize) -> Self {
        Self::of(entries.as_ptr(), entries.len(), Shape::tight(rows, cols, false))
    }

    /// One row after the other. Every call takes that, except as the `b` of a record with several rows and columns.
    pub const fn by_rows(entries: &'a [T], rows: usize, cols: usize) -> Self {
        Self::of(entries.as_ptr(), entries.len(), Shape::tight(rows, cols, true))
    }

    /// Another library's matrix, from its first entry, its rows and columns, and the distances to the next row and to the
    /// next column. One of those must be 1, and the other must not make entries meet. For faer, ndarray and nalgebra, the
    /// features with these names give `TryFrom` instead.
    ///
    /// # Safety
    /// These entries lie in one allocation, are initialized, and are not written for the time `'a`.
    pub unsafe fn from_strides(
        start: *const T,
        (rows, cols): (usize, usize),
        strides: (isize, isize),
    ) -> Result<Self, Error> {
        // The stride of a single row or column means nothing.
        let leading_dimension = |(length, step): (usize, isize), (count, stride): (usize, isize)| {
            let ld = if count <= 1 || length == 0 { length } else { usize::try_from(stride).ok()? };
            ((length <= 1 || count == 0 || step == 1) && ld >= length).then_some(ld)
        };
        let (down, across) = ((rows, strides.0), (cols, strides.1));
        let (ld, by_rows) = (leading_dimension(down, across).map(|ld| (ld, false)))
            .or_else(|| leading_dimension(across, down).map(|ld| (ld, true)))
            .ok_or_else(|| {
                refuse(Name::TheView, Flaw::Is("contiguous neither in its columns nor in its rows"))
            })?;
        let (length, count) = if by_rows { (cols, rows) } else { (rows, cols) };
        let len = if length == 0 || count == 0 { 0 } else { ld * (count - 1) + length };
        let start = if len == 0 { core::ptr::dangling() } else { start };
        Ok(Self { has_gaps: ld > length, ..Self::of(start, len, Shape { rows, cols, ld, by_rows }) })
    }

    /// With the leading dimension `ld`: the distance from one column to the next, or from one row to the next.
    pub const fn with_ld(mut self, ld: usize) -> Self {
        if self.has_gaps && ld != self.shape.ld {
            self.len = 0;
        }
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

    /// The leading dimension.
    pub const fn ld(&self) -> usize {
        self.shape.ld
    }

    /// Whether one row follows the other.
    pub const fn is_by_rows(&self) -> bool {
        self.shape.by_rows
    }

    /// The entries, with whatever lies between and after the columns. `None` only for another library's view with gaps.
    ///
    /// ```
    /// use hyh::{Cholesky, Matrix};
    ///
    /// let cholesky = Cholesky::new(Matrix::new(&[4.0, 2.0, 2.0, 17.0], 2, 2), 0)?;
    /// let (entries, ld) = (cholesky.l().as_slice().unwrap(), cholesky.l().ld());
    /// assert_eq!([entries[0], entries[1], entries[1 + ld]], [2.0, 1.0, 4.0]);
    /// # Ok::<(), hyh::Error>(())
    /// ```
    pub const fn as_slice(&self) -> Option<&'a [T]> {
        // SAFETY: without gaps, all these entries are borrowed.
        if self.has_gaps { None } else { Some(unsafe { core::slice::from_raw_parts(self.start, self.len) }) }
    }

    /// `None` if there is no such entry, or the slice is too short for it.
    pub(super) fn get(&self, row: usize, col: usize) -> Option<&'a T> {
        let (line, place) = if self.shape.by_rows { (row, col) } else { (col, row) };
        let offset = line.checked_mul(self.shape.ld)?.checked_add(place)?;
        // SAFETY: the entry is in the shape, and within the length.
        (row < self.shape.rows && col < self.shape.cols && offset < self.len)
            .then(|| unsafe { &*self.start.add(offset) })
    }

    /// The entries from its first to the end of its slice.
    #[cfg(has_std)]
    pub(super) fn span(&self) -> usize {
        self.len
    }

    pub(super) fn leading(self, k: usize) -> Self {
        Self { shape: self.shape.leading(k), ..self }
    }

    pub(super) fn input(self) -> Input<'a, T> {
        // SAFETY: those entries of the shape that lie within the length are borrowed.
        unsafe { Array::of_entries(self.start, self.len, self.shape) }
    }
}

impl<'a, T> MatrixMut<'a, T> {
    pub(super) const fn of(entries: &'a mut [T], shape: Shape) -> Self {
        Self { view: Matrix::of(entries.as_mut_ptr(), entries.len(), shape), entries: PhantomData }
    }

    /// One column after the other.
    pub const fn new(entries: &'a mut [T], rows: usize, cols: usize) -> Self {
        Self::of(entries, Shape::tight(rows, cols, false))
    }

    /// One row after the other. [`Cholesky`](super::Cholesky) and [`Riccati`](super::Riccati) take that everywhere.
    /// [`update`](super::update) and the calls on its record take it only for a single row or column.
    pub const fn by_rows(entries: &'a mut [T], rows: usize, cols: usize) -> Self {
        Self::of(entries, Shape::tight(rows, cols, true))
    }

    /// [`Matrix::from_strides`] for entries that are written.
    ///
    /// # Safety
    /// These entries lie in one allocation, are initialized, and nothing else uses them for the time `'a`.
    pub unsafe fn from_strides(
        start: *mut T,
        shape: (usize, usize),
        strides: (isize, isize),
    ) -> Result<Self, Error> {
        // SAFETY: the caller vouches for more than that needs.
        Ok(Self { view: unsafe { Matrix::from_strides(start, shape, strides) }?, entries: PhantomData })
    }

    /// With the leading dimension `ld`: the distance from one column to the next, or from one row to the next.
    pub const fn with_ld(self, ld: usize) -> Self {
        Self { view: self.view.with_ld(ld), entries: PhantomData }
    }

    /// The same entries, to be read.
    pub const fn as_matrix(&self) -> Matrix<'_, T> {
        Matrix { ..self.view }
    }

    /// The first `k` rows and columns, for a shorter time.
    pub(super) fn leading(&mut self, k: usize) -> MatrixMut<'_, T> {
        MatrixMut { view: Matrix { ..self.view }.leading(k), entries: PhantomData }
    }

    pub(super) fn shape(&self) -> Shape {
        self.view.shape
    }

    pub(super) fn output(self) -> Output<'a, T> {
        // SAFETY: those entries of the shape that lie within the length are borrowed, and by nothing else.
        unsafe { Array::of_entries(self.view.start, self.view.len, self.view.shape) }
    }
}

/// The entry in that row and column. Like a slice, it panics if there is none.
impl<T> Index<(usize, usize)> for Matrix<'_, T> {
    type Output = T;

    fn index(&self, (row, col): (usize, usize)) -> &T {
        let Shape { rows, cols, .. } = self.shape;
        self.get(row, col).unwrap_or_else(|| panic!("a {rows} by {cols} matrix has no entry ({row}, {col})"))
    }
}

/// A list of its rows.
impl<T: fmt::Debug> fmt::Debug for Matrix<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        struct Row<'a, 'b, T>(&'b Matrix<'a, T>, usize);
        impl<T: fmt::Debug> fmt::Debug for Row<'_, '_, T> {
            fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
                f.debug_list()
                    .entries((0..self.0.cols().min(self.0.len)).map_while(|col| self.0.get(self.1, col)))
                    .finish()
            }
        }
        f.debug_list().entries((0..self.rows().min(self.len)).map(|row| Row(self, row))).finish()
    }
}

impl<T: fmt::Debug> fmt::Debug for MatrixMut<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.view.fmt(f)
    }
}
