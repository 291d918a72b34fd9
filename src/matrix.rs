//! Views of column-major matrices.
//!
//! They hold raw pointers, because two of them may interleave in one array, and the rows between their
//! columns may belong to another thread: no slice could cover one. Like `&Cell`, a writable view is `Copy`.
//! Taking a part checks its bounds; the library's own calls never fail that check.

use crate::real::Real;

use core::ops::Range;

/// A matrix; a vector is one with a single column.
#[derive(Clone, Copy, PartialEq)]
pub struct View<T, const WRITABLE: bool> {
    start: *mut T,
    rows: usize,
    cols: usize,
    ld: usize,
}

pub type Mat<T> = View<T, false>;
pub type MatMut<T> = View<T, true>;

impl<T: Real, const WRITABLE: bool> View<T, WRITABLE> {
    /// # Safety
    /// While this view or a part of it is in use, its entries are readable, and writable if it is. No other
    /// thread writes them, nor reads those that this one writes.
    #[inline(always)]
    pub unsafe fn new(start: *const T, rows: usize, cols: usize, ld: usize) -> Self {
        Self { start: start.cast_mut(), rows, cols, ld }
    }

    /// A matrix with no rows or no columns.
    #[inline(always)]
    pub fn empty(rows: usize, cols: usize) -> Self {
        invariant!(rows == 0 || cols == 0);
        Self { start: core::ptr::from_ref(T::STATIC_ONE).cast_mut(), rows, cols, ld: 0 }
    }

    #[inline(always)]
    pub fn height(self) -> usize {
        self.rows
    }

    #[inline(always)]
    pub fn width(self) -> usize {
        self.cols
    }

    #[inline(always)]
    pub fn ld(self) -> usize {
        self.ld
    }

    /// The address of an entry, unchecked.
    #[inline(always)]
    pub fn ptr(self, row: usize, col: usize) -> *mut T {
        self.start.wrapping_add(col.wrapping_mul(self.ld)).wrapping_add(row)
    }

    #[inline(always)]
    pub fn get(self, row: usize, col: usize) -> T {
        invariant!(row < self.rows && col < self.cols);
        // SAFETY: the entry is in the view.
        unsafe { *self.ptr(row, col) }
    }

    #[inline(always)]
    pub fn part(self, rows: Range<usize>, cols: Range<usize>) -> Self {
        invariant!(rows.start <= rows.end && rows.end <= self.rows);
        invariant!(cols.start <= cols.end && cols.end <= self.cols);
        let start = self.ptr(rows.start, cols.start);
        Self { start, rows: rows.end - rows.start, cols: cols.end - cols.start, ld: self.ld }
    }

    #[inline(always)]
    pub fn rows(self, rows: Range<usize>) -> Self {
        self.part(rows, 0..self.cols)
    }

    #[inline(always)]
    pub fn cols(self, cols: Range<usize>) -> Self {
        self.part(0..self.rows, cols)
    }

    #[inline(always)]
    pub fn col(self, col: usize) -> Self {
        self.cols(col..col + 1)
    }

    /// The rows from `row` down.
    #[inline(always)]
    pub fn below(self, row: usize) -> Self {
        self.rows(row..self.rows)
    }

    /// What is left without the first `k` rows and columns.
    #[inline(always)]
    pub fn trailing(self, k: usize) -> Self {
        self.part(k..self.rows, k..self.cols)
    }

    /// The first `k` rows and columns.
    #[inline(always)]
    pub fn leading(self, k: usize) -> Self {
        self.part(0..k, 0..k)
    }

    /// A single column, cut into `cols` columns.
    #[inline(always)]
    pub fn reshaped(self, rows: usize, cols: usize) -> Self {
        invariant!(self.cols == 1 && rows.checked_mul(cols) == Some(self.rows));
        Self { start: self.start, rows, cols, ld: rows }
    }

    #[inline(always)]
    pub fn read_only(self) -> Mat<T> {
        Mat { start: self.start, rows: self.rows, cols: self.cols, ld: self.ld }
    }

    #[inline(always)]
    pub fn row_entries(self, row: usize) -> Scalars<T> {
        invariant!(row < self.rows);
        Scalars { start: self.ptr(row, 0), len: self.cols, stride: self.ld }
    }

    #[inline(always)]
    pub fn diagonal(self) -> Scalars<T> {
        Scalars { start: self.start, len: self.rows.min(self.cols), stride: self.ld.wrapping_add(1) }
    }

    #[inline(always)]
    pub fn col_entries(self, col: usize) -> Scalars<T> {
        invariant!(col < self.cols);
        Scalars { start: self.ptr(0, col), len: self.rows, stride: 1 }
    }
}

impl<T: Real> MatMut<T> {
    #[inline(always)]
    pub fn set(self, row: usize, col: usize, value: T) {
        invariant!(row < self.rows && col < self.cols);
        // SAFETY: the entry is in the view, which is writable.
        unsafe { *self.ptr(row, col) = value }
    }

    #[inline]
    pub fn swap_cols(self, first: usize, second: usize) {
        invariant!(first != second && first.max(second) < self.cols);
        // SAFETY: two columns of a writable view share no entry.
        unsafe { core::ptr::swap_nonoverlapping(self.ptr(0, first), self.ptr(0, second), self.rows) }
    }

    /// Copies those `rows` of column `col` to column `to_col`, from `to_row` down. They may overlap.
    #[inline]
    pub fn move_rows(self, col: usize, rows: Range<usize>, to_col: usize, to_row: usize) {
        let (from, to) =
            (self.col(col).rows(rows.clone()), self.col(to_col).rows(to_row..to_row + rows.len()));
        // SAFETY: both are columns of that length in a writable view.
        unsafe {
            match from.rows {
                0 => {}
                // Two loads and two stores, which may overlap, are quicker than a call.
                1 => *to.start = *from.start,
                2..=4 => {
                    let ends = [0, from.rows - 2].map(|at| (at, *from.start.add(at).cast::<[T; 2]>()));
                    ends.into_iter().for_each(|(at, pair)| *to.start.add(at).cast() = pair);
                }
                _ => to.start.copy_from(from.start, from.rows),
            }
        }
    }

    /// Sets a single column to another, of the same height.
    #[inline(always)]
    pub fn copy_from(self, from: Mat<T>) {
        invariant!(self.cols == 1 && from.cols == 1 && self.rows == from.rows);
        // SAFETY: both views have these entries, and this one is writable.
        unsafe { self.start.copy_from(from.start, from.rows) }
    }

    #[inline(never)]
    pub fn clear(self) {
        let whole = self.rows == self.ld;
        let (length, count) = if whole { (self.rows * self.cols, 1) } else { (self.rows, self.cols) };
        for col in (0..count).filter(|_| length > 0) {
            // SAFETY: these entries are in the view, and zero bytes are the number 0.
            unsafe { self.ptr(0, col).write_bytes(0, length) };
        }
    }
}

/// Numbers that are read one at a time, such as Σ or a row of a matrix.
#[derive(Clone, Copy)]
pub struct Scalars<T> {
    start: *const T,
    len: usize,
    stride: usize,
}

impl<T: Real> Scalars<T> {
    pub fn ones(len: usize) -> Self {
        Self { start: T::STATIC_ONE, len, stride: 0 }
    }

    #[inline(always)]
    pub fn len(self) -> usize {
        self.len
    }

    #[inline(always)]
    pub fn get(self, k: usize) -> T {
        invariant!(k < self.len);
        // SAFETY: the entry is in the view that these came from.
        unsafe { self.get_unchecked(k) }
    }

    /// # Safety
    /// `k` is below `len`.
    #[inline(always)]
    pub unsafe fn get_unchecked(self, k: usize) -> T {
        // SAFETY: the entry is in the view that these came from.
        unsafe { *self.start.add(k * self.stride) }
    }

    #[inline(always)]
    pub fn part(self, range: Range<usize>) -> Self {
        invariant!(range.start <= range.end && range.end <= self.len);
        let start = self.start.wrapping_add(range.start * self.stride);
        Self { start, len: range.end - range.start, stride: self.stride }
    }

    #[inline(always)]
    pub fn iter(self) -> impl Iterator<Item = T> {
        (0..self.len).map(move |k| self.get(k))
    }
}

/// A matrix as its user stores it.
#[derive(Clone, Copy, PartialEq)]
pub struct Stored<M> {
    pub view: M,
    /// Whether `view` is the transpose of the matrix that is meant.
    pub transposed: bool,
}

impl<T: Real, const WRITABLE: bool> Stored<View<T, WRITABLE>> {
    pub fn by_columns(view: View<T, WRITABLE>) -> Self {
        Self { view, transposed: false }
    }

    pub fn read_only(self) -> Stored<Mat<T>> {
        Stored { view: self.view.read_only(), transposed: self.transposed }
    }

    pub fn transpose(self) -> Self {
        Self { transposed: !self.transposed, ..self }
    }

    pub fn leading(self, k: usize) -> Self {
        Self { view: self.view.leading(k), ..self }
    }

    /// The rows and columns of the matrix that is meant.
    #[inline(always)]
    pub fn shape(self) -> (usize, usize) {
        if self.transposed { (self.view.cols, self.view.rows) } else { (self.view.rows, self.view.cols) }
    }

    /// Those rows and columns of the matrix that is meant.
    #[inline(always)]
    pub fn part(self, rows: Range<usize>, cols: Range<usize>) -> Self {
        Self {
            view: if self.transposed { self.view.part(cols, rows) } else { self.view.part(rows, cols) },
            ..self
        }
    }

    /// That row of the matrix that is meant.
    #[inline(always)]
    pub fn row(self, row: usize) -> View<T, WRITABLE> {
        if self.transposed {
            let column = self.view.col(row);
            View { rows: 1, cols: column.rows, ld: 1, ..column }
        } else {
            self.view.rows(row..row + 1)
        }
    }
}

/// Cuts `0..len` into ranges of `size`; the last may be shorter.
#[inline(always)]
pub fn blocks(len: usize, size: usize) -> Blocks {
    Blocks { start: 0, len, size }
}

pub struct Blocks {
    start: usize,
    len: usize,
    size: usize,
}

impl Iterator for Blocks {
    type Item = Range<usize>;

    #[inline(always)]
    fn next(&mut self) -> Option<Range<usize>> {
        let start = self.start;
        self.start += self.size;
        (start < self.len).then_some(start..self.len.min(self.start))
    }
}

/// The column at which a factorization or an update failed.
#[derive(Clone, Copy, Debug)]
pub struct BadPivot(pub usize);

impl BadPivot {
    /// The same column, counted in a matrix that has `columns` more in front.
    pub fn after(self, columns: usize) -> Self {
        Self(self.0 + columns)
    }
}
