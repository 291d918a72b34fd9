//! An update of rank 1 that is all or nothing, with no copy of L.
//!
//! Steps 1 and 2 write nothing in L, so they are done for all panels first, and their tables are kept. Step 3 follows
//! only if every column is safe.

use super::panel::SweepPanel;
use super::table::{Table, TableMemory};
use super::{WIDTH, apply, coefficients, substitute};
use crate::dense::copy;
use crate::matrix::MatMut;
use crate::real::Real;
use crate::simd::{Vector, kernel};

/// Updates the square `l` with the column `a` and its `weight`, and destroys `a`. If a column is not safe, it gives
/// false and leaves both as they were. `spare` has the shape of `a`, and `room` is a padded matrix for `l`,
/// which is enough for the tables.
pub fn update_if_safe<V: Vector>(
    l: MatMut<V::Real>,
    a: MatMut<V::Real>,
    weight: V::Real,
    spare: MatMut<V::Real>,
    room: MatMut<V::Real>,
) -> bool {
    kernel!(V, {
        let (n, mut memory) = (l.width(), TableMemory::uninit());
        invariant!(l.height() == n);
        if n == 0 || !coefficients::starts_safely(l.get(0, 0), [a], [weight]) {
            return false;
        }
        let (panels, mut table, mut w) = (n.div_ceil(WIDTH), Table::<V, 1>::new(&mut memory), a);
        // A single panel has no rows below it, so only step 3 changes W.
        if panels > 1 {
            copy::scale::<V>(a.read_only(), V::Real::ONE, spare);
            (table, w) = (Table::first_of(panels, room), spare);
        }
        let (first_table, mut panel) = (table, SweepPanel::<V, 1>::first(l, [w]));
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
                    coefficients::carry_over(table, table.next());
                    (panel, table) = (panel.next(), table.next());
                }
            }
            (panel, table) = (SweepPanel::first(l, [a]), first_table);
            for left in (0..panels).rev() {
                apply::panel::<V, 1, true>(panel, table);
                if left > 0 {
                    (panel, table) = (panel.next(), table.next());
                }
            }
        }
        true
    })
}
