//! Inserting and deleting variables.

#![forbid(unsafe_code)]

use super::Work;
use crate::dense::copy::{self, Part};
use crate::dense::triangular;
use crate::householder;
use crate::indices::Indices;
use crate::matrix::{BadPivot, Mat, MatMut, Scalars, Stored};
use crate::real::Real;
use crate::simd::Vector;

/// Makes `h` row and column `j` of the matrix. `l` has the grown order, and the old factor in its leading part.
pub fn insert<V: Vector>(
    l: Stored<MatMut<V::Real>>,
    j: usize,
    h: Mat<V::Real>,
    work: Work<V::Real>,
) -> Result<(), BadPivot> {
    let (n, zero) = (l.view.width() - 1, V::Real::ZERO);
    let (grown, y) = (work.l.rows(0..n + 1), work.a.rows(0..n + 1));
    copy::read::<V>(l.leading(n).read_only(), grown.leading(n), Part::Lower);
    for col in (j..n).rev() {
        grown.move_rows(col, col..n, col + 1, col + 1);
    }
    for col in 0..j {
        grown.move_rows(col, j..n, col, j + 1);
        grown.set(j, col, zero);
    }

    // Above j, y becomes the new row of L; below, the new column before its division by the pivot.
    copy::copy::<V>(h, y, Part::All);
    triangular::forward::<V>(grown.cols(0..j).read_only(), y);
    let mut square = h.get(j, 0);
    for col in 0..j {
        grown.set(j, col, y.get(col, 0));
        square = square - y.get(col, 0) * y.get(col, 0);
    }
    if !(square > zero && square.is_finite()) {
        return first_bad_row(grown.leading(j)).and(Err(BadPivot(j)));
    }
    let pivot = square.sqrt();
    grown.set(j, j, pivot);
    for i in j + 1..=n {
        y.set(i, 0, y.get(i, 0) / pivot);
        grown.set(i, j, y.get(i, 0));
    }

    work.weights.set(0, 0, -V::Real::ONE);
    let downdate =
        householder::update::<V>(grown.trailing(j + 1), y.below(j + 1), work.weights.col_entries(0), None)
            .map_err(|bad| bad.after(j + 1));
    // The update lets a zero pivot pass, but here the matrix must be definite.
    let done = downdate.map_or_else(|bad| bad.0, |()| n + 1);
    if let Some(k) = (0..done).find(|&k| !is_pivot(grown.get(k, k))) {
        return Err(BadPivot(k));
    }
    downdate?;
    copy::write::<V>(grown.read_only(), l, Part::Lower);
    Ok(())
}

fn is_pivot<T: Real>(x: T) -> bool {
    x != T::ZERO && x.is_finite()
}

/// Fails at the first row of a factor whose leading minor is zero or not a number.
fn first_bad_row<T: Real>(l: MatMut<T>) -> Result<(), BadPivot> {
    let is_bad = |&i: &usize| !(is_pivot(l.get(i, i)) && (0..i).all(|col| l.get(i, col).is_finite()));
    (0..l.width()).find(is_bad).map_or(Ok(()), |i| Err(BadPivot(i)))
}

/// Removes the rows and columns `index`, which are distinct and in range.
///
/// Without their rows, the deleted columns of L are the A of one update of what remains.
pub fn delete<V: Vector>(
    l: Stored<MatMut<V::Real>>,
    index: Indices,
    mut work: Work<V::Real>,
) -> Result<(), BadPivot> {
    let (n, count) = (l.view.width(), index.len());
    let (whole, a, kept) = (work.l.rows(0..n), work.a.rows(0..n), n - count);
    copy::read::<V>(l.read_only(), whole, Part::Lower);

    let sorted = work.sorted(index);
    let deleted = |k: usize| sorted.get(k).map_or(n, |&i| i as usize);

    let mut gone = 0;
    for col in 0..n {
        let is_deleted = deleted(gone) == col;
        // Each run of kept rows moves up by the number of deleted rows above it.
        for k in gone + usize::from(is_deleted)..=count {
            let run = if k == gone { col } else { deleted(k - 1) + 1 }..deleted(k);
            let to_col = if is_deleted { col } else { col - gone };
            whole.move_rows(col, run.clone(), to_col, run.start - k);
        }
        if is_deleted {
            let top = col - gone;
            a.part(0..top, gone..gone + 1).clear();
            copy::copy::<V>(
                whole.part(top..kept, col..col + 1).read_only(),
                a.part(top..kept, gone..gone + 1),
                Part::All,
            );
            gone += 1;
        }
    }

    // The columns before the first deleted one stay, but a NaN in them must still be found.
    let first = if copy::is_finite::<V>(whole.part(0..kept, 0..deleted(0)).read_only(), Part::Lower) {
        deleted(0)
    } else {
        0
    };
    let l_kept = whole.leading(kept);
    householder::update::<V>(l_kept.trailing(first), a.rows(first..kept), Scalars::ones(count), None)
        .map_err(|bad| bad.after(first))?;
    copy::write::<V>(l_kept.read_only(), l.leading(kept), Part::Lower);
    Ok(())
}
