//! Up to [`WIDTH`] columns of L from the diagonal down, and the same rows of W.

use super::WIDTH;
use crate::matrix::MatMut;
use crate::simd::Vector;
use core::marker::PhantomData;
use core::ops::Range;

/// `R` vectors of rows of W.
pub type Residual<V, const R: usize, const M: usize> = [[V; R]; M];

/// Rows and columns count from the panel's corner. The first panel has its corner above and to the left of L's, so far
/// that the rows end with a whole vector. Its first vector of rows is then the only one that needs a mask.
#[derive(Clone, Copy)]
pub struct SweepPanel<V: Vector, const M: usize> {
    l: *mut V::Real,
    ld: usize,
    w: [*mut V::Real; M],
    /// The first row and column that exists, below `LANES`.
    first: usize,
    /// The end of L's columns, which may lie beyond the panel.
    width: usize,
    /// The end of the rows, a multiple of `LANES`.
    height: usize,
    vector: PhantomData<V>,
}

impl<V: Vector, const M: usize> SweepPanel<V, M> {
    #[inline(always)]
    pub fn first(l: MatMut<V::Real>, columns: [MatMut<V::Real>; M]) -> Self {
        invariant!(l.width() <= l.height());
        let first = l.height().wrapping_neg() % V::LANES;
        let mut w = [core::ptr::null_mut(); M];
        for k in 0..M {
            invariant!(columns[k].height() == l.height() && columns[k].width() == 1);
            w[k] = columns[k].ptr(first.wrapping_neg(), 0);
        }
        Self {
            l: l.ptr(first.wrapping_neg(), first.wrapping_neg()),
            ld: l.ld(),
            w,
            first,
            width: first + l.width(),
            height: first + l.height(),
            vector: PhantomData,
        }
    }

    #[inline(always)]
    pub fn next(mut self) -> Self {
        invariant!(self.width > WIDTH);
        for k in 0..M {
            self.w[k] = self.w[k].wrapping_add(WIDTH);
        }
        let (width, height) = (self.width - WIDTH, self.height - WIDTH);
        Self { l: self.l(WIDTH, WIDTH), first: 0, width, height, ..self }
    }

    /// The panel without its columns from `end` on.
    #[inline(always)]
    pub fn up_to(self, end: usize) -> Self {
        Self { width: end.min(self.width).max(self.first), ..self }
    }

    #[inline(always)]
    pub fn cols(self) -> Range<usize> {
        self.first..self.width.min(WIDTH)
    }

    /// The vectors that have a lane for each column.
    #[inline(always)]
    pub fn vectors(self) -> usize {
        self.cols().end.div_ceil(V::LANES)
    }

    #[inline(always)]
    pub fn height(self) -> usize {
        self.height
    }

    #[inline(always)]
    pub fn ld(self) -> usize {
        self.ld
    }

    /// The address of an entry of L, unchecked.
    #[inline(always)]
    pub fn l(self, row: usize, col: usize) -> *mut V::Real {
        self.l.wrapping_add(col.wrapping_mul(self.ld)).wrapping_add(row)
    }

    /// Zero in the rows that do not exist.
    ///
    /// # Safety
    /// `row` is a multiple of `LANES`, and the vectors end within the height. Only a single one may start at row 0.
    #[inline(always)]
    pub unsafe fn load_w<const R: usize>(self, row: usize) -> Residual<V, R, M> {
        let (mut w, is_ragged, rows) =
            ([[V::zero(); R]; M], R == 1 && row < self.first, V::lanes(self.first..V::LANES));
        for k in 0..M {
            for r in 0..R {
                let at = self.w[k].wrapping_add(row + r * V::LANES);
                // SAFETY: these rows exist.
                w[k][r] = unsafe { if is_ragged { V::load_masked(at, rows) } else { V::load(at) } };
            }
        }
        w
    }

    /// # Safety
    /// That of [`Self::load_w`].
    #[inline(always)]
    pub unsafe fn store_w<const R: usize>(self, row: usize, w: Residual<V, R, M>) {
        let (is_ragged, rows) = (R == 1 && row < self.first, V::lanes(self.first..V::LANES));
        for k in 0..M {
            for r in 0..R {
                let at = self.w[k].wrapping_add(row + r * V::LANES);
                // SAFETY: these rows exist.
                unsafe { if is_ragged { w[k][r].store_masked(at, rows) } else { w[k][r].store(at) } }
            }
        }
    }
}
