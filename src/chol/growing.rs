//! A factor that gains and loses variables in place, for a caller that can do without it after a failure.

#![forbid(unsafe_code)]

use crate::dense::cholesky::{self, Floor, PivotInfo, Sum};
use crate::dense::triangular;
use crate::householder;
use crate::matrix::{BadPivot, Mat, MatMut, Scalars};
use crate::real::Real;
use crate::simd::Vector;
use core::marker::PhantomData;

/// The lower triangle of the leading `order` rows and columns of its room.
pub struct Growing<V: Vector> {
    room: MatMut<V::Real>,
    work: MatMut<V::Real>,
    order: usize,
    vector: PhantomData<V>,
}

/// The columns that it needs beside the factor.
pub const WORK_COLUMNS: usize = 3;

impl<T: Real, V: Vector<Real = T>> Growing<V> {
    /// An empty factor. The `room` has a column for each variable and the [`WORK_COLUMNS`], and is padded to whole vectors.
    #[inline(always)]
    pub fn new(room: MatMut<T>) -> Self {
        let capacity = room.width() - WORK_COLUMNS;
        Self { room, work: room.cols(capacity..room.width()), order: 0, vector: PhantomData }
    }

    /// Starts again with a matrix of that `order`. `write` fills each column from its diagonal entry down.
    #[inline(always)]
    pub fn factor(&mut self, order: usize, write: impl Fn(usize, MatMut<T>)) -> Result<(), BadPivot> {
        let rows = order.next_multiple_of(V::LANES);
        let (l, work) = (self.room.part(0..rows, 0..order), self.work.rows(0..rows));
        self.order = order;
        if order == 0 {
            return Ok(());
        }
        self.room.cols(0..order).rows(0..rows).clear();
        (0..order).for_each(|col| write(col, l.part(col..order, col..col + 1)));
        work.col(0).clear();
        let none = l.cols(0..0).read_only();
        let sum = Sum { base: l.read_only(), extra: work.col(0).read_only(), plus: none, minus: none };
        let floor = Floor { relative: T::ZERO, absolute: T::TINY };
        cholesky::factor::<V>(sum, floor, l, PivotInfo { diagonal: work.col(1), pivots: work.col(2) });
        let is_bad = |pivot: T| !(pivot > T::TINY && pivot.is_finite());
        work.col_entries(2).part(0..order).iter().position(is_bad).map_or(Ok(()), |col| Err(BadPivot(col)))
    }

    /// Gives the matrix a last row. `write` fills it, up to its diagonal entry, in a semidefinite matrix. That entry is then
    /// raised by `shift`, which is positive, so the row may depend on the others.
    #[inline(always)]
    pub fn append(&mut self, shift: T, write: impl FnOnce(MatMut<T>)) {
        let (k, row) = (self.order, self.work.col(0).rows(0..self.order + 1));
        write(row);
        triangular::forward::<V>(self.l(), row.rows(0..k));
        let mut square = row.get(k, 0);
        for (col, entry) in row.col_entries(0).part(0..k).iter().enumerate() {
            self.room.set(k, col, entry);
            square = square - entry * entry;
        }
        self.room.set(k, k, (square.max(T::ZERO) + shift).sqrt());
        self.order += 1;
    }

    /// Removes row and column `j`. What that column holds below the diagonal goes into the later ones, as an update.
    pub fn remove(&mut self, j: usize) -> Result<(), BadPivot> {
        let (n, room) = (self.order, self.room);
        let column = self.work.col(0).rows(j + 1..n);
        column.copy_from(room.part(j + 1..n, j..j + 1).read_only());
        (0..j).for_each(|col| room.move_rows(col, j + 1..n, col, j));
        (j + 1..n).for_each(|col| room.move_rows(col, col..n, col - 1, col - 1));
        self.order -= 1;
        householder::update::<V>(room.part(j..n - 1, j..n - 1), column, Scalars::ones(1), None)
    }

    /// x ← (LLᵀ)⁻¹x.
    #[inline(always)]
    pub fn solve(&self, x: MatMut<T>) {
        if self.order > 0 {
            triangular::forward::<V>(self.l(), x);
            triangular::backward::<V>(self.l(), x);
        }
    }

    #[inline(always)]
    fn l(&self) -> Mat<T> {
        self.room.leading(self.order).read_only()
    }
}
