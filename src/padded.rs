//! Views of the library's own matrices, whose columns go on, with zeros, to a whole number of vectors.
//!
//! No access needs a mask, so safe code can read and write them a vector at a time. The compiler removes the
//! checks of bounds from a loop over a view's own size.

use crate::matrix::{Mat, Scalars, View};
use crate::simd::{MAX_NARROW, Vector, keep_rolled, kernel, transpose};
use core::ops::Range;

/// A column-major matrix. Row numbers count vectors, except in `entry`, `set_entry` and `view`.
#[derive(Clone, Copy)]
pub struct Padded<V: Vector, const WRITABLE: bool = true> {
    start: *mut V::Real,
    vectors: usize,
    cols: usize,
    ld: usize,
}

/// `LANES` columns of one narrow vector.
pub type Square<V> = [V; MAX_NARROW];

impl<V: Vector, const WRITABLE: bool> Padded<V, WRITABLE> {
    /// # Safety
    /// That of [`View::new`], for `vectors`·`LANES` rows.
    #[inline(always)]
    pub unsafe fn new(start: *mut V::Real, vectors: usize, cols: usize, ld: usize) -> Self {
        Self { start, vectors, cols, ld }
    }

    /// The first `vectors` of each column of the `matrix`.
    #[inline(always)]
    pub fn of(matrix: View<V::Real, WRITABLE>, vectors: usize) -> Self {
        invariant!(vectors <= matrix.height() / V::LANES);
        Self { start: matrix.ptr(0, 0), vectors, cols: matrix.width(), ld: matrix.ld() }
    }

    #[inline(always)]
    pub fn vectors(self) -> usize {
        self.vectors
    }

    #[inline(always)]
    pub fn width(self) -> usize {
        self.cols
    }

    /// The address of a vector, unchecked.
    #[inline(always)]
    pub fn ptr(self, i: usize, col: usize) -> *mut V::Real {
        self.start.wrapping_add(col.wrapping_mul(self.ld)).wrapping_add(i * V::LANES)
    }

    #[inline(always)]
    pub fn get(self, i: usize, col: usize) -> V {
        invariant!(i < self.vectors && col < self.cols);
        // SAFETY: the vector is in the view.
        unsafe { V::load(self.ptr(i, col)) }
    }

    #[inline(always)]
    pub fn entry(self, row: usize, col: usize) -> V::Real {
        self.view().get(row, col)
    }

    /// Those `rows` of the first column.
    #[inline(always)]
    pub fn entries(self, rows: Range<usize>) -> Scalars<V::Real> {
        self.view().col_entries(0).part(rows)
    }

    /// With the padding.
    #[inline(always)]
    pub fn view(self) -> View<V::Real, WRITABLE> {
        // SAFETY: these are the view's own entries.
        unsafe { View::new(self.start, self.vectors * V::LANES, self.cols, self.ld) }
    }

    #[inline(always)]
    pub fn read_only(self) -> Padded<V, false> {
        Padded { start: self.start, vectors: self.vectors, cols: self.cols, ld: self.ld }
    }

    #[inline(always)]
    pub fn cols(self, cols: Range<usize>) -> Self {
        invariant!(cols.start <= cols.end && cols.end <= self.cols);
        Self { start: self.ptr(0, cols.start), cols: cols.end - cols.start, ..self }
    }

    #[inline(always)]
    pub fn col(self, col: usize) -> Self {
        self.cols(col..col + 1)
    }

    /// The vectors from number `i` down.
    #[inline(always)]
    pub fn below(self, i: usize) -> Self {
        invariant!(i <= self.vectors);
        Self { start: self.ptr(i, 0), vectors: self.vectors - i, ..self }
    }

    /// All but the last `count` vectors.
    #[inline(always)]
    pub fn without_last(self, count: usize) -> Self {
        invariant!(count <= self.vectors);
        Self { vectors: self.vectors - count, ..self }
    }

    /// Vector `i` of the first `LANES` columns.
    #[inline(always)]
    pub fn square(self, i: usize) -> Square<V> {
        invariant!(i < self.vectors && V::LANES <= self.cols);
        // SAFETY: that is checked above.
        unsafe { self.square_unchecked(i) }
    }

    /// # Safety
    /// The view has that square.
    #[inline(always)]
    pub unsafe fn square_unchecked(self, i: usize) -> Square<V> {
        let mut square = [V::zero(); MAX_NARROW];
        for c in 0..V::LANES {
            // SAFETY: the caller vouches for it.
            square[c] = unsafe { V::load(self.ptr(i, c)) };
        }
        square
    }

    #[inline(never)]
    pub fn is_finite(self) -> bool {
        kernel!(V, {
            // 0·x is zero for a finite x, and NaN otherwise. Two sums take turns, to halve the chain.
            let mut sums = [V::zero(); 2];
            for i in 0..self.vectors {
                for col in 0..self.cols {
                    keep_rolled();
                    sums = [sums[1], sums[0] + self.get(i, col) * V::zero()];
                }
            }
            V::all((sums[0] + sums[1]).equal(V::zero()))
        })
    }
}

impl<V: Vector> Padded<V> {
    #[inline(always)]
    pub fn set(self, i: usize, col: usize, x: V) {
        invariant!(i < self.vectors && col < self.cols);
        // SAFETY: the vector is in the view.
        unsafe { x.store(self.ptr(i, col)) }
    }

    #[inline(always)]
    pub fn set_entry(self, row: usize, col: usize, value: V::Real) {
        self.view().set(row, col, value);
    }

    #[inline(always)]
    pub fn set_square(self, i: usize, square: Square<V>) {
        for c in 0..V::LANES {
            self.set(i, c, square[c]);
        }
    }

    /// Sets every vector of the first column to `x`.
    #[inline(always)]
    pub fn fill(self, x: V) {
        for i in 0..self.vectors {
            keep_rolled();
            self.set(i, 0, x);
        }
    }

    /// Sets the first column to that of `from`, times `factor`.
    #[inline(always)]
    pub fn set_scaled<const WRITABLE: bool>(self, from: Padded<V, WRITABLE>, factor: V::Real) {
        for i in 0..self.vectors {
            keep_rolled();
            self.set(i, 0, from.get(i, 0) * V::splat(factor));
        }
    }
}

/// Vector `i` of a `column` that has no padding, as if it went on with `rest`.
#[inline(always)]
pub fn vector_or<V: Vector>(column: Mat<V::Real>, i: usize, rest: V) -> V {
    invariant!(column.width() == 1);
    let from = column.ptr(i * V::LANES, 0);
    match column.height().saturating_sub(i * V::LANES) {
        0 => rest,
        // SAFETY: the column has the whole vector.
        left if left >= V::LANES => unsafe { V::load(from) },
        // SAFETY: the mask has only its entries.
        left => V::select(V::lanes(0..left), unsafe { V::load_masked(from, V::lanes(0..left)) }, rest),
    }
}

/// Runs a block for each vector `$x`, of number `$i`, of such a column.
macro_rules! each_vector {
    ($i:pat, $x:ident, $vector:ty, $column:expr, $rest:expr, $body:block) => {{
        let whole =
            $crate::padded::Padded::<$vector, false>::of($column, $column.height() / <$vector>::LANES);
        for i in 0..whole.vectors() {
            $crate::simd::keep_rolled();
            let ($i, $x) = (i, whole.get(i, 0));
            $body
        }
        if !$column.height().is_multiple_of(<$vector>::LANES) {
            let ($i, $x) = (whole.vectors(), $crate::padded::vector_or($column, whole.vectors(), $rest));
            $body
        }
    }};
}
pub(crate) use each_vector;

/// The lower triangle of a square matrix, in panels of `LANES` columns that lie end to end. Each panel starts
/// with its whole diagonal square.
#[derive(Clone, Copy)]
pub struct Packed<V: Vector, const WRITABLE: bool = true> {
    start: *mut V::Real,
    vectors: usize,
}

impl<V: Vector, const WRITABLE: bool> Packed<V, WRITABLE> {
    /// # Safety
    /// That of [`View::new`], for a column of `vectors`·(`vectors` + 1)/2 squares.
    #[inline(always)]
    pub unsafe fn new(start: *mut V::Real, vectors: usize) -> Self {
        Self { start, vectors }
    }

    /// The number of panels, and of vectors in the first.
    #[inline(always)]
    pub fn vectors(self) -> usize {
        self.vectors
    }

    /// Panel `i`, from its diagonal square down.
    #[inline(always)]
    pub fn panel(self, i: usize) -> Padded<V, WRITABLE> {
        invariant!(i < self.vectors);
        let (height, before) = (self.vectors - i, half_squares::<V>(i * (2 * self.vectors + 1 - i)));
        // SAFETY: the panels before this one have that many entries.
        unsafe { Padded::new(self.start.add(before), height, V::LANES, height * V::LANES) }
    }

    /// What is left without the first `i` panels.
    #[inline(always)]
    pub fn trailing(self, i: usize) -> Self {
        Self { start: self.panel(i).ptr(0, 0), vectors: self.vectors - i }
    }

    #[inline(always)]
    pub fn read_only(self) -> Packed<V, false> {
        Packed { start: self.start, vectors: self.vectors }
    }

    /// That column of the matrix, from the vector that holds its diagonal entry down.
    #[inline(always)]
    pub fn col(self, col: usize) -> Padded<V, WRITABLE> {
        self.panel(col / V::LANES).col(col % V::LANES)
    }

    /// Vector `i` of the diagonal.
    #[inline(always)]
    pub fn diagonal(self, i: usize) -> V {
        diagonal_of(self.panel(i).square(0))
    }

    /// All entries, as a matrix of one vector's height.
    #[inline(always)]
    pub fn as_row(self) -> Padded<V, WRITABLE> {
        // SAFETY: these are the view's own entries.
        unsafe { Padded::new(self.start, 1, self.flat().vectors, V::LANES) }
    }

    /// All entries, as one column.
    #[inline(always)]
    pub fn flat(self) -> Padded<V, WRITABLE> {
        let vectors = self.vectors * (self.vectors + 1) / 2 * V::LANES;
        // SAFETY: these are the view's own entries.
        unsafe { Padded::new(self.start, vectors, 1, vectors * V::LANES) }
    }

    /// Copies the panels that hold those columns to the same place in the square `to`. Above the diagonal squares,
    /// `to` stays as it is.
    #[inline(always)]
    pub fn unpack(self, cols: Range<usize>, to: Padded<V>) {
        for i in cols.start / V::LANES..cols.end.div_ceil(V::LANES) {
            let (from, to) = (self.panel(i), to.cols(i * V::LANES..(i + 1) * V::LANES).below(i));
            for down in 0..from.vectors() {
                to.set_square(down, from.square(down));
            }
        }
    }
}

/// The entries in half of an even `count` of squares.
#[inline(always)]
pub const fn half_squares<V: Vector>(count: usize) -> usize {
    if V::LANES == 1 { count / 2 } else { count * (V::LANES * V::LANES / 2) }
}

#[inline(always)]
pub fn diagonal_of<V: Vector>(square: Square<V>) -> V {
    let mut diagonal = square[0];
    for c in 1..V::LANES {
        diagonal = diagonal.with_lane(c, square[c]);
    }
    diagonal
}

/// The symmetric square that has this one's lower triangle.
#[inline(always)]
pub fn mirrored<V: Vector>(mut square: Square<V>) -> Square<V> {
    let mut upper = square;
    transpose(&mut upper);
    for c in 1..V::LANES {
        square[c] = V::select(V::lanes(0..c), upper[c], square[c]);
    }
    square
}
