//! A matrix or a vector as a caller has described it, and the checks that make it a view.

use super::{Error, Flaw, Name, refuse};
use crate::matrix::{Stored, View};
use crate::real::Real;
use crate::riccati::Operand;
use core::marker::PhantomData;

/// How a matrix lies in a slice.
#[derive(Clone, Copy, Debug)]
pub struct Shape {
    pub rows: usize,
    pub cols: usize,
    /// The distance between columns, or between rows if it is stored `by_rows`.
    pub ld: usize,
    pub by_rows: bool,
}

impl Shape {
    /// Without gaps.
    pub const fn tight(rows: usize, cols: usize, by_rows: bool) -> Self {
        Self { rows, cols, ld: if by_rows { cols } else { rows }, by_rows }
    }

    /// The first `k` rows and columns, as far as there are that many.
    pub fn leading(self, k: usize) -> Self {
        Self { rows: self.rows.min(k), cols: self.cols.min(k), ..self }
    }
}

#[derive(Clone, Copy)]
pub struct Array<'a, T, const WRITABLE: bool> {
    start: *const T,
    /// `None` if there are no gaps.
    ld: Option<isize>,
    by_rows: bool,
    /// The rows and columns, and the length of the slice. A pointer tells none of them.
    extent: Option<((usize, usize), usize)>,
    entries: PhantomData<&'a T>,
}

pub type Input<'a, T> = Array<'a, T, false>;
pub type Output<'a, T> = Array<'a, T, true>;

#[inline(always)]
pub fn is_usable<T>(pointer: *const T) -> bool {
    !pointer.is_null() && pointer.is_aligned()
}

#[inline(always)]
pub fn require_usable<T>(name: Name, pointer: *const T) -> Result<(), Error> {
    if is_usable(pointer) {
        return Ok(());
    }
    Err(refuse(name, Flaw::Is(if pointer.is_null() { "NULL" } else { "misaligned" })))
}

impl<'a, T> Input<'a, T> {
    pub fn of_vector(entries: &'a [T]) -> Self {
        // SAFETY: the slice is borrowed.
        unsafe { Self::of_entries(entries.as_ptr(), entries.len(), Shape::tight(entries.len(), 1, false)) }
    }
}

impl<'a, T> Output<'a, T> {
    pub fn of_vector(entries: &'a mut [T]) -> Self {
        // SAFETY: the slice is borrowed, and by nothing else.
        unsafe {
            Self::of_entries(entries.as_mut_ptr(), entries.len(), Shape::tight(entries.len(), 1, false))
        }
    }
}

impl<T, const WRITABLE: bool> Array<'_, T, WRITABLE> {
    /// # Safety
    /// Those entries of the shape that lie within `len` of `start` meet the contract of [`View::new`].
    pub unsafe fn of_entries(start: *const T, len: usize, Shape { rows, cols, ld, by_rows }: Shape) -> Self {
        // A single row, or a single column without gaps, is stored by columns as well.
        let (ld, by_rows) = if by_rows && (rows == 1 && ld >= cols || cols == 1 && ld == 1) {
            (rows, false)
        } else {
            (ld, by_rows)
        };
        Self {
            start,
            ld: Some(super::signed(ld)),
            by_rows,
            extent: Some(((rows, cols), len)),
            entries: PhantomData,
        }
    }

    /// Whether it has to be transposed.
    pub fn is_by_rows(&self) -> bool {
        self.by_rows
    }

    /// # Safety
    /// If it passes the checks for the shape that the call needs, it meets the contract of [`View::new`] for that shape.
    #[inline(always)]
    pub unsafe fn of_pointer(start: *const T, ld: Option<isize>, by_rows: bool) -> Self {
        Self { start, ld, by_rows, extent: None, entries: PhantomData }
    }
}

impl<T: Real, const WRITABLE: bool> Array<'_, T, WRITABLE> {
    /// A matrix of that `shape`, stored in either way.
    #[inline(always)]
    pub(super) fn stored(
        self,
        name: Name,
        shape: (usize, usize),
    ) -> Result<Stored<View<T, WRITABLE>>, Error> {
        if let Some((found, _)) = self.extent.filter(|&(found, _)| found != shape) {
            return Err(refuse(name, Flaw::Shape { found, expected: shape }));
        }
        let (rows, cols) = if self.by_rows { (shape.1, shape.0) } else { shape };
        let view =
            if rows == 0 || cols == 0 { View::empty(rows, cols) } else { self.view(name, rows, cols)? };
        Ok(Stored { view, transposed: self.by_rows })
    }

    /// The matrix without a shape. It counts only once [`Self::stored`] has accepted it.
    #[inline(always)]
    pub(super) fn operand(self) -> Operand<T> {
        Operand::new(self.start, self.ld.map_or(0, |ld| ld as usize), self.by_rows)
    }

    /// A matrix of that `shape`, which has to be stored by columns.
    #[inline(always)]
    pub(super) fn matrix(self, name: Name, shape: (usize, usize)) -> Result<View<T, WRITABLE>, Error> {
        if self.by_rows {
            return Err(refuse(name, Flaw::Is("stored by rows, which this call does not take")));
        }
        Ok(self.stored(name, shape)?.view)
    }

    #[inline(always)]
    pub(super) fn vector(self, name: Name, len: usize) -> Result<View<T, WRITABLE>, Error> {
        match self.extent {
            Some((_, entries)) if entries != len => Err(refuse(name, Flaw::Length { entries, needed: len })),
            _ => self.matrix(name, (len, 1)),
        }
    }

    #[inline(always)]
    fn view(self, name: Name, rows: usize, cols: usize) -> Result<View<T, WRITABLE>, Error> {
        require_usable(name, self.start)?;
        let ld = match self.ld {
            None => rows,
            Some(value) if value >= 0 && value as usize >= rows => value as usize,
            Some(value) => return Err(refuse(name, Flaw::LeadingDimension { value, least: rows })),
        };
        let needed = ld.saturating_mul(cols - 1).saturating_add(rows);
        if let Some((_, entries)) = self.extent.filter(|&(_, entries)| entries < needed) {
            return Err(refuse(name, Flaw::Length { entries, needed }));
        }
        // Nothing bounds the leading dimension of a single column, and a product with it could overflow.
        let ld = if cols == 1 { rows } else { ld };
        // SAFETY: a slice has these entries by the checks above, and for a pointer the caller has vouched.
        Ok(unsafe { View::new(self.start, rows, cols, ld) })
    }
}

/// A vector that the caller may leave out.
#[inline(always)]
pub(super) fn optional<T: Real, const WRITABLE: bool>(
    vector: Option<Array<T, WRITABLE>>,
    name: Name,
    len: usize,
) -> Result<Option<View<T, WRITABLE>>, Error> {
    match vector {
        Some(vector) => Ok(Some(vector.vector(name, len)?)),
        None => Ok(None),
    }
}
