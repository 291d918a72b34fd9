//! Inserting a variable. The new row and column are found in the work memory, and only then does the factor change.

#![forbid(unsafe_code)]

use super::{Work, update};
use crate::dense::copy::{self, Part};
use crate::dense::triangular;
use crate::householder;
use crate::matrix::{BadPivot, Mat, MatMut, Stored};
use crate::real::Real;
use crate::simd::Vector;

/// Makes `h` row and column `j` of the matrix. `grown` has the new order, and the old factor in its leading part.
#[inline(always)]
pub fn insert<V: Vector>(
    grown: Stored<MatMut<V::Real>>,
    j: usize,
    h: Mat<V::Real>,
    work: Work<V::Real>,
) -> Result<(), BadPivot> {
    let n = grown.view.width() - 1;
    let (l, y) = (grown.leading(n), work.vectors.part(0..n, 2..3));

    // Above j, y becomes the new row of L; from there on, the new column before its division by the pivot.
    y.rows(0..j).copy_from(h.rows(0..j));
    if j < n {
        y.below(j).copy_from(h.below(j + 1));
    }
    triangular::forward_stored::<V>(l.part(0..n, 0..j).read_only(), y);
    let square = y.col_entries(0).part(0..j).iter().fold(h.get(j, 0), |rest, entry| rest - entry * entry);
    if !(square > V::Real::ZERO && square.is_finite() && l.view.diagonal().part(0..j).iter().all(is_pivot)) {
        return Err(BadPivot(first_bad_row(l.leading(j))));
    }
    let pivot = square.sqrt();
    if j < n {
        (j..n).for_each(|i| y.set(i, 0, y.get(i, 0) / pivot));
        downdate::<V>(l.part(j..n, j..n), y.below(j).read_only(), &work).map_err(|bad| bad.after(j + 1))?;
        make_room(grown, j);
    }
    let (row, column) = (grown.row(j), grown.transpose().row(j));
    (0..j).for_each(|col| row.set(0, col, y.get(col, 0)));
    row.set(0, j, pivot);
    (j..n).for_each(|i| column.set(0, i + 1, y.get(i, 0)));
    Ok(())
}

fn is_pivot<T: Real>(x: T) -> bool {
    x != T::ZERO && x.is_finite()
}

/// The first row of a factor whose leading minor is zero or not a number, or else its order.
#[cold]
fn first_bad_row<T: Real>(l: Stored<MatMut<T>>) -> usize {
    let is_bad = |&i: &usize| {
        !(is_pivot(l.view.get(i, i)) && l.row(i).row_entries(0).part(0..i).iter().all(T::is_finite))
    };
    (0..l.view.width()).find(is_bad).unwrap_or(l.view.width())
}

/// Takes yyᵀ from LLᵀ, all or nothing. An update lets a zero pivot pass, but here the matrix must be definite.
#[inline(never)]
fn downdate<V: Vector>(
    l: Stored<MatMut<V::Real>>,
    y: Mat<V::Real>,
    work: &Work<V::Real>,
) -> Result<(), BadPivot> {
    let (n, minus_one) = (y.height(), work.vectors.part(0..1, 1..2));
    minus_one.set(0, 0, -V::Real::ONE);
    let sigma = minus_one.col_entries(0);
    // A pivot that is a normal number cannot shrink to zero without a failure.
    if l.view.diagonal().iter().all(|pivot| pivot.abs() >= V::Real::TINY) {
        return update::<V>(l, Stored::by_columns(y), sigma, *work);
    }
    let (copy, a) = (work.l.leading(n), work.a.rows(0..n));
    copy::read::<V>(l.read_only(), copy, Part::Lower);
    a.copy_from(y);
    let outcome = householder::add_then_subtract::<V>(copy, a, sigma);
    let done = outcome.map_or_else(|bad| bad.0, |()| n);
    copy.diagonal()
        .part(0..done)
        .iter()
        .position(|pivot| !is_pivot(pivot))
        .map_or(outcome, |k| Err(BadPivot(k)))?;
    copy::write::<V>(copy.read_only(), l, Part::Lower);
    Ok(())
}

/// Moves the rows and columns from `j` on by one place, to the end of `grown`.
#[inline(never)]
fn make_room<T: Real>(grown: Stored<MatMut<T>>, j: usize) {
    let (t, n) = (grown.view, grown.view.width() - 1);
    for col in (j..n).rev() {
        if grown.transposed {
            t.move_rows(col, 0..j, col + 1, 0);
            t.move_rows(col, j..col + 1, col + 1, j + 1);
        } else {
            t.move_rows(col, col..n, col + 1, col + 1);
        }
    }
    (0..j).filter(|_| !grown.transposed).for_each(|col| t.move_rows(col, j..n, col, j + 1));
}
