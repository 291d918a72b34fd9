//! The caller's matrices of one stage.

use crate::indices::Indices;
use crate::real::Real;

/// A matrix without its shape, which the stage's dimensions give. NULL is zero.
#[derive(Clone, Copy, PartialEq)]
pub struct Operand<T> {
    pub start: *const T,
    /// 0 if there are no gaps.
    pub ld: usize,
    order: Order,
}

/// As wide as the other fields, since the compiler copies a struct that has padding by way of memory.
#[derive(Clone, Copy, PartialEq)]
#[repr(usize)]
enum Order {
    ByColumns,
    ByRows,
}

impl<T> Operand<T> {
    #[inline(always)]
    pub fn new(start: *const T, ld: usize, by_rows: bool) -> Self {
        Self { start, ld, order: if by_rows { Order::ByRows } else { Order::ByColumns } }
    }
}

impl<T: Real> Operand<T> {
    pub const ZERO: Self = Self { start: core::ptr::null(), ld: 0, order: Order::ByColumns };

    #[inline(always)]
    pub(super) fn by_rows(self) -> bool {
        self.order == Order::ByRows
    }

    /// With a leading dimension that is not 0, given the shape.
    #[inline(always)]
    pub(super) fn of_shape(self, rows: usize, cols: usize) -> Self {
        let tight = if self.by_rows() { cols } else { rows };
        Self { ld: if self.ld == 0 { tight } else { self.ld }, ..self }
    }

    #[inline(always)]
    pub(super) fn transpose(self) -> Self {
        Self::new(self.start, self.ld, !self.by_rows())
    }

    /// The address of a `lane` in one of its rows, if it is stored by rows, or else in one of its columns. Either number may
    /// lie outside the matrix, or wrap around.
    #[inline(always)]
    pub(super) fn at(self, line: usize, lane: usize) -> *const T {
        self.start.wrapping_add(line.wrapping_mul(self.ld)).wrapping_add(lane)
    }

    #[inline(always)]
    pub(super) fn column(self, col: usize) -> Column<T> {
        match (self.start.is_null(), self.order) {
            (true, _) => Column::ZERO,
            (false, Order::ByColumns) => Column { start: self.at(col, 0), stride: 1 },
            (false, Order::ByRows) => Column { start: self.at(0, col), stride: self.ld },
        }
    }
}

/// A column of an operand, to be read an entry at a time.
#[derive(Clone, Copy)]
pub(super) struct Column<T> {
    start: *const T,
    stride: usize,
}

impl<T: Real> Column<T> {
    pub const ZERO: Self = Self { start: T::STATIC_ZERO, stride: 0 };

    /// # Safety
    /// The matrix has that entry, or is NULL.
    #[inline(always)]
    pub unsafe fn get(self, row: usize) -> T {
        // SAFETY: the caller vouches for the entry.
        unsafe { *self.start.add(row * self.stride) }
    }
}

/// The matrices of one stage.
pub struct StageData<'a, T> {
    /// B and A.
    pub(super) dynamics: [Operand<T>; 2],
    /// R, S and Q.
    pub(super) weights: [Operand<T>; 3],
    /// D and C.
    pub(super) general_rows: [Operand<T>; 2],
    pub(super) idxb: Indices<'a>,
}

impl<'a, T: Real> StageData<'a, T> {
    pub(super) const ZERO: Self = Self {
        dynamics: [Operand::ZERO; 2],
        weights: [Operand::ZERO; 3],
        general_rows: [Operand::ZERO; 2],
        idxb: Indices::C(&[]),
    };

    /// # Safety
    /// For the time `'a`, the matrices are NULL or readable in the shapes that some dimensions give them. Only a stage with
    /// those dimensions gets the data.
    #[inline(always)]
    pub unsafe fn new([a, b, q, r, s, c, d]: [Operand<T>; 7], idxb: Indices<'a>) -> Self {
        Self { dynamics: [b, a], weights: [r, s, q], general_rows: [d, c], idxb }
    }
}
