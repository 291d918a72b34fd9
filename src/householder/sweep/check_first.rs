//! An update of rank 1 that is all or nothing, with no copy of L.
//!
//! Steps 1 and 2 write nothing in L, so they are done for all panels first, and their tables are kept. Step 3 follows
//! only if every column is safe.

use super::panel::SweepPanel;
use super::table::{Table, TableMemory};
use super::{WIDTH, apply, coefficients, substitute, upper};
use crate::dense::{copy, triangular};
use crate::matrix::{MatMut, Stored, blocks};
use crate::real::Real;
use crate::simd::{Vector, kernel};

/// Updates the square `l` with the column `a` and its `weight`, and destroys `a`. If a column is not safe, it gives
/// false and leaves both as they were. `spare` has the shape of `a`, and `room` is a padded matrix for `l`,
/// which is enough for the tables.
#[inline(always)]
pub fn check_then_write<V: Vector>(
    l: Stored<MatMut<V::Real>>,
    a: MatMut<V::Real>,
    weight: V::Real,
    spare: MatMut<V::Real>,
    room: MatMut<V::Real>,
) -> bool {
    invariant!(l.view.height() == l.view.width() && a.height() == l.view.width());
    if a.height() == 0 || !coefficients::starts_safely(l.view.get(0, 0), [a], [weight]) {
        false
    } else if l.transposed {
        // Wider squares take more shuffles for each entry.
        in_upper::<V::Narrow>(l.view, weight, [a, spare, room])
    } else {
        in_lower::<V>(l.view, weight, [a, spare, room])
    }
}

#[inline(always)]
fn in_lower<V: Vector>(l: MatMut<V::Real>, weight: V::Real, [a, spare, room]: [MatMut<V::Real>; 3]) -> bool {
    kernel!(V, {
        let (panels, mut memory, mut w) = (l.width().div_ceil(WIDTH), TableMemory::new(), a);
        let first_table = Table::<V, 1>::first_of(panels, &mut memory, room);
        // A single panel has no rows below it, so only step 3 changes W.
        if panels > 1 {
            copy::scale::<V>(a.read_only(), V::Real::ONE, spare);
            w = spare;
        }
        let (mut table, mut panel) = (first_table, SweepPanel::<V, 1>::first(l, [w]));
        coefficients::start(table);
        // SAFETY: there is a table for each panel, and each step finds there what the one before has put.
        unsafe {
            for left in (0..panels).rev() {
                substitute::find_p(panel, table);
                if coefficients::find(table, [weight], panel.vectors()) < panel.cols().end {
                    return false;
                }
                if left > 0 {
                    apply::panel::<V, 1, false>(panel, table);
                    (panel, table) = (panel.next(), coefficients::carry_over(table));
                }
            }
            (panel, table) = (SweepPanel::first(l, [a]), first_table);
            for left in (0..panels).rev() {
                apply::panel::<V, 1, true>(panel, table);
                if left > 0 {
                    (panel, table) = (panel.next(), table.after(1));
                }
            }
        }
        true
    })
}

#[inline(always)]
fn in_upper<V: Vector>(u: MatMut<V::Real>, weight: V::Real, [a, p, room]: [MatMut<V::Real>; 3]) -> bool {
    kernel!(V, {
        let (n, mut memory) = (u.width(), TableMemory::new());
        copy::scale::<V>(a.read_only(), V::Real::ONE, p);
        triangular::forward_stored::<V>(Stored { view: u.read_only(), transposed: true }, p);
        let first_table = Table::<V, 1>::first_of(n.div_ceil(WIDTH), &mut memory, room);
        let mut table = first_table;
        coefficients::start(table);
        // SAFETY: there is a table for each panel, and each step finds there what the one before has put.
        unsafe {
            for cols in blocks(n, WIDTH) {
                upper::put_p(u.part(cols.clone(), cols.clone()), p.rows(cols.clone()), table);
                if coefficients::find(table, [weight], cols.len().div_ceil(V::LANES)) < cols.len() {
                    return false;
                }
                if cols.end < n {
                    table = coefficients::carry_over(table);
                }
            }
            upper::apply(u, a, first_table);
        }
        true
    })
}
