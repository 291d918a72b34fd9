//! Matrices as a caller stores them, surrounded by a filler that shows stray writes.

use super::{Matrix, Real, Rng, cases::can_reserve_terabytes, mapping::Mapping};
use std::{ffi::c_int, ops::Range};

/// The watched entries before and after each column: two of the widest vectors.
const MARGIN: usize = 32;

/// The caller's choices that must not affect a result.
#[derive(Clone, Copy, Debug)]
pub struct Layout {
    /// Entries between a 64-byte boundary and the matrix.
    pub offset: usize,
    /// Entries between columns. It is cut to what an `int` can hold.
    pub padding: usize,
    /// What surrounds the entries, if not NaN.
    pub filler: Option<f64>,
    /// Whether to pass `None`, or in C NULL and 0, wherever that means the same as the data.
    pub shorthand: bool,
}

impl Layout {
    pub const TIGHT: Self = Self { offset: 0, padding: 0, filler: None, shorthand: false };
    pub const LOOSE: Self = Self { offset: 1, padding: 3, ..Self::TIGHT };
    /// A leading dimension of `INT_MAX`. Each column takes 16 GiB of address space.
    const WIDEST: Self = Self { padding: usize::MAX, ..Self::LOOSE };

    /// Checks that a result has the same bits in several layouts, with the widest one among them
    /// if no matrix has many `columns`.
    #[track_caller]
    pub fn assert_no_effect<B: PartialEq>(rng: &mut Rng, columns: usize, bits: impl Fn(Self) -> B) {
        let (expected, random) = (bits(Self::TIGHT), Self { shorthand: false, ..Self::random(rng) });
        let widest = (columns <= 17 && can_reserve_terabytes()).then_some(Self::WIDEST);
        for layout in [Self::LOOSE, random].into_iter().chain(widest) {
            assert!(bits(layout) == expected, "other bits with {layout:?}");
        }
    }

    pub fn random(rng: &mut Rng) -> Self {
        Self {
            offset: rng.below(16),
            padding: rng.choose(&[0, 0, 1, 2, 3, 7, 16, 21]),
            filler: rng.choose(&[None, None, Some(-7.0), Some(f64::INFINITY)]),
            shorthand: rng.chance(0.5),
        }
    }
}

/// The entries of a matrix that are stored.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Part {
    Whole,
    Lower,
    Upper,
}

impl Part {
    pub fn transposed(self) -> Self {
        match self {
            Self::Whole => Self::Whole,
            Self::Lower => Self::Upper,
            Self::Upper => Self::Lower,
        }
    }

    fn has(self, i: usize, j: usize) -> bool {
        self == Self::Whole || i == j || (i > j) == (self == Self::Lower)
    }
}

pub struct Stored<T> {
    mapping: Mapping<T>,
    /// The index in `mapping` of the first entry.
    origin: usize,
    /// These four are of what lies in memory, which is the transpose if it is stored `by_rows`.
    rows: usize,
    cols: usize,
    pub stride: usize,
    part: Part,
    by_rows: bool,
    filler: T,
}

impl<T: Real> Stored<T> {
    /// Room for an output: every entry holds the filler.
    pub fn blank(rows: usize, cols: usize, part: Part, layout: Layout) -> Self {
        let stride = rows.saturating_add(layout.padding).min(c_int::MAX as usize);
        let mapping =
            Mapping::<T>::new(2 * MARGIN + 16 + layout.offset + cols.saturating_sub(1) * stride + rows);
        let origin = mapping.start.align_offset(64) + MARGIN + layout.offset;
        let filler = layout.filler.map_or(T::POISON, T::narrow);
        let mut stored = Self { mapping, origin, rows, cols, stride, part, by_rows: false, filler };
        stored.wipe();
        stored
    }

    pub fn new(matrix: &Matrix, part: Part, layout: Layout) -> Self {
        let mut stored = Self::blank(matrix.rows, matrix.cols, part, layout);
        let (stride, entries) = (stored.stride, stored.entries_mut());
        for j in 0..matrix.cols {
            for i in (0..matrix.rows).filter(|&i| part.has(i, j)) {
                let value = matrix[(i, j)];
                assert!(T::round(value) == value || value.is_nan(), "the test did not round {value}");
                entries[j * stride + i] = T::narrow(value);
            }
        }
        stored
    }

    /// By rows or by columns. Its views and [`Self::read`] give `matrix` either way.
    pub fn oriented(matrix: &Matrix, part: Part, by_rows: bool, layout: Layout) -> Self {
        if by_rows {
            Self { by_rows, ..Self::new(&matrix.transpose(), part.transposed(), layout) }
        } else {
            Self::new(matrix, part, layout)
        }
    }

    pub fn whole(matrix: &Matrix, layout: Layout) -> Self {
        Self::new(matrix, Part::Whole, layout)
    }

    pub fn vector(entries: &[f64], layout: Layout) -> Self {
        Self::whole(&Matrix::vector(entries), layout)
    }

    /// A vector that may be left out if every entry is `default`. It is then empty.
    pub fn optional(entries: &[f64], default: f64, layout: Layout) -> Self {
        let omitted = layout.shorthand && entries.iter().all(|&x| x == default);
        Self::vector(if omitted { &[] } else { entries }, layout)
    }

    pub fn is_empty(&self) -> bool {
        self.rows == 0 || self.cols == 0
    }

    pub fn start(&self) -> *mut T {
        self.mapping.start.wrapping_add(self.origin)
    }

    /// From the first entry to the last, and no more.
    pub fn entries(&self) -> &[T] {
        &self.mapping[self.extent()]
    }

    pub fn entries_mut(&mut self) -> &mut [T] {
        let extent = self.extent();
        &mut self.mapping[extent]
    }

    /// The entries of a vector, unless it is left out.
    pub fn given(&self) -> Option<&[T]> {
        (!self.is_empty()).then(|| self.entries())
    }

    pub fn view(&self) -> hyh::Matrix<'_, T> {
        self.leading(self.rows, self.cols, self.by_rows)
    }

    /// The block of that size at the start of the memory, read by columns or as its transpose.
    pub fn leading(&self, rows: usize, cols: usize, by_rows: bool) -> hyh::Matrix<'_, T> {
        let entries = self.entries();
        if by_rows {
            hyh::Matrix::by_rows(entries, cols, rows)
        } else {
            hyh::Matrix::new(entries, rows, cols)
        }
        .with_ld(self.ld_if_any())
    }

    pub fn view_mut(&mut self) -> hyh::MatrixMut<'_, T> {
        let (rows, cols, by_rows, ld) = (self.rows, self.cols, self.by_rows, self.ld_if_any());
        let entries = self.entries_mut();
        if by_rows {
            hyh::MatrixMut::by_rows(entries, cols, rows)
        } else {
            hyh::MatrixMut::new(entries, rows, cols)
        }
        .with_ld(ld)
    }

    /// The entries, with zeros in the other triangle. Panics if anything around them was written.
    pub fn read(&self) -> Matrix {
        let mut matrix = Matrix::zeros(self.rows, self.cols);
        let gap = (self.stride - self.rows).min(MARGIN);
        for j in 0..self.cols {
            let column = &self.mapping[self.watched(j)];
            let start = if j == 0 { 0 } else { MARGIN - gap };
            let end = MARGIN + self.rows + if j + 1 == self.cols { MARGIN } else { gap };
            for (k, entry) in (start..end).zip(&column[start..end]) {
                let i = k.wrapping_sub(MARGIN);
                if i < self.rows && self.part.has(i, j) {
                    matrix[(i, j)] = entry.widen();
                } else {
                    assert!(
                        entry.bits() == self.filler.bits(),
                        "a stray write to row {} of column {j}",
                        i as isize
                    );
                }
            }
        }
        if self.by_rows { matrix.transpose() } else { matrix }
    }

    /// Whether the margins before the first entry and after the last hold the filler.
    pub fn has_intact_ends(&self) -> bool {
        let Range { start, end } = self.extent();
        let mut margins = self.mapping[start - MARGIN..start].iter().chain(&self.mapping[end..][..MARGIN]);
        margins.all(|entry| entry.bits() == self.filler.bits())
    }

    /// The bits of the entries and of their surroundings.
    pub fn snapshot(&self) -> Vec<u64> {
        let mut bits = Vec::new();
        (0..self.cols)
            .for_each(|j| bits.extend(self.mapping[self.watched(j)].iter().map(|entry| entry.bits())));
        bits
    }

    /// Runs a call for which this matrix is only an input.
    pub fn kept_by<V>(&self, call: impl FnOnce() -> V) -> V {
        let (before, result) = (self.snapshot(), call());
        assert!(self.snapshot() == before, "an input was changed");
        result
    }

    pub fn wipe(&mut self) {
        for j in 0..self.cols {
            let watched = self.watched(j);
            self.mapping[watched].fill(self.filler);
        }
    }

    /// Too small for an empty matrix, where it must not be checked.
    fn ld_if_any(&self) -> usize {
        if self.is_empty() { 0 } else { self.stride }
    }

    fn extent(&self) -> Range<usize> {
        self.origin..self.origin + if self.is_empty() { 0 } else { (self.cols - 1) * self.stride + self.rows }
    }

    /// A column with a margin at each end, which may reach into other columns.
    fn watched(&self, column: usize) -> Range<usize> {
        let top = self.origin + column * self.stride;
        top - MARGIN..top + self.rows + MARGIN
    }
}
