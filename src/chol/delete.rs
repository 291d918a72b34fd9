//! Deleting variables. Without their rows, the deleted columns of L are the A of one update of what remains.
//!
//! Only an entry that is huge or not a number can make that update fail. So one look at L lets it work in place.

#![forbid(unsafe_code)]

use super::Work;
use super::update::{update_stably, update_with_loaded};
use crate::IS_COMPACT;
use crate::dense::copy::{self, Part};
use crate::householder::scalar;
use crate::indices::Indices;
use crate::matrix::{BadPivot, MatMut, Scalars, Stored};
use crate::real::Real;
use crate::simd::{Vector, keep_rolled};

/// Removes the rows and columns `index`, which are distinct and in range.
#[inline(always)]
pub fn delete<V: Vector>(
    l: Stored<MatMut<V::Real>>,
    index: Indices,
    mut work: Work<V::Real>,
) -> Result<(), BadPivot> {
    let (n, count) = (l.view.width(), index.len());
    let (kept, copy, a) = (n - count, work.l.leading(n), work.a);
    let deleted = work.sorted(index);
    let (first, ones) = (deleted[0] as usize, Scalars::ones(count));

    // No number in an update of positive weight exceeds the entries by this factor.
    if !(copy::triangle_sum::<V>(l.view.read_only(), l.transposed) * V::Real::MAX_GROWTH).is_finite() {
        // The columns before the first deleted one stay, but a NaN in them must still be found.
        copy::read::<V>(l.read_only(), copy, Part::Lower);
        take_out(Stored::by_columns(copy), deleted, a.rows(0..kept));
        update_stably::<V>(copy.leading(kept), a.rows(0..kept), ones)?;
        copy::write::<V>(copy.leading(kept).read_only(), l.leading(kept), Part::Lower);
        return Ok(());
    }
    if first == kept {
        return Ok(());
    }
    take_out(l, deleted, a.rows(0..kept));
    let (l, a) = (l.part(first..kept, first..kept), a.rows(first..kept));
    if const { !IS_COMPACT } && count == 1 && scalar::check_then_write(&l, a.col_entries(0), V::Real::ONE) {
        Ok(())
    } else if l.transposed {
        update_with_loaded::<V>(l, a, ones, &work)
    } else {
        update_stably::<V>(l.view, a, ones)
    }
}

/// Closes the gaps that the `deleted` variables leave in L, and puts what stays of their columns in `a`.
#[inline(never)]
fn take_out<T: Real>(l: Stored<MatMut<T>>, deleted: &[u32], a: MatMut<T>) {
    let (t, n, count) = (l.view, l.view.width(), deleted.len());
    // Run k of the variables that stay has k deleted ones before it.
    let run = |k: usize| if k == 0 { 0 } else { deleted[k - 1] as usize + 1 }..if k == count { n } else { deleted[k] as usize };
    for (gone, &col) in deleted.iter().enumerate() {
        let column = l.transpose().row(col as usize);
        for k in 0..count + 1 {
            for row in run(k) {
                keep_rolled();
                a.set(row - k, gone, if k > gone { column.get(0, row) } else { T::ZERO });
            }
        }
    }
    for gone in 0..count + 1 {
        // The first run stays where it is in the first columns.
        let runs = if l.transposed { 0..gone + usize::from(gone > 0) } else { gone.max(1)..count + 1 };
        for col in run(gone) {
            for k in runs.clone() {
                let rows = if l.transposed {
                    run(k).start..run(k).end.min(col + 1)
                } else {
                    run(k).start.max(col)..run(k).end
                };
                t.move_rows(col, rows.clone(), col - gone, rows.start - k);
            }
        }
    }
}
