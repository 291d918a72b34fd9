//! Step 1: the forward substitution on a panel's own triangle. It writes neither L nor W.

use super::apply::eliminate;
use super::panel::SweepPanel;
use super::table::Table;
use crate::simd::{Vector, keep_rolled, unroll};

/// Puts the panel's pⱼ and its diagonal in the table. A lane that has no column gets p = 0 and a pivot of 1.
#[inline(always)]
pub fn find_p<V: Vector, const M: usize>(panel: SweepPanel<V, M>, table: Table<V, M>) {
    let cols = panel.cols();
    for v in 0..panel.vectors() {
        keep_rolled();
        let row = v * V::LANES;
        // SAFETY: these are rows of the panel, in its columns before the diagonal, whose pⱼ have been put.
        unsafe {
            let mut w = panel.load_w::<1>(row);
            for col in cols.start..row {
                keep_rolled();
                eliminate(&mut w, [V::load(panel.l(row, col))], table, col);
            }
            if cols.start <= row && row + V::LANES <= cols.end {
                solve_block(panel, table, v, w, 0..V::LANES);
            } else {
                solve_block(panel, table, v, w, cols.start.saturating_sub(row)..cols.end - row);
            }
        }
    }
}

/// Solves with diagonal block `v`, of which the columns in `lanes` exist.
///
/// # Safety
/// Those are columns of the panel.
#[inline(always)]
unsafe fn solve_block<V: Vector, const M: usize>(
    panel: SweepPanel<V, M>,
    table: Table<V, M>,
    v: usize,
    w: [[V; 1]; M],
    lanes: core::ops::Range<usize>,
) {
    let column = |c: usize| panel.l(v * V::LANES, v * V::LANES).wrapping_add(c * panel.ld());
    // SAFETY: every load is from one of those columns, on or below the diagonal.
    unsafe {
        let mut diagonal = V::one();
        unroll!(c in lanes of V, {
            if lanes.contains(&c) {
                diagonal = diagonal.with_lane(c, V::splat(*column(c).wrapping_add(c)));
            }
        });
        // With each row divided by its diagonal entry, a step is a broadcast and an FMA.
        let inverse = (V::one() / diagonal).keep(V::lanes(lanes.start..lanes.end.min(V::LANES)));
        let mut p = [V::zero(); M];
        for k in 0..M {
            p[k] = w[k][0] * inverse;
        }
        unroll!(c in lanes of V, {
            if c + 1 < V::LANES && lanes.contains(&c) {
                let ell = V::load_masked(column(c), V::lanes(c + 1..V::LANES)) * inverse;
                for k in 0..M {
                    p[k] = ell.neg_mul_add(p[k].broadcast(c), p[k]);
                }
            }
        });
        table.pivots().put(v, diagonal);
        for k in 0..M {
            table.p(k).put(v, p[k]);
        }
    }
}
