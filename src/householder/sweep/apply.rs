//! Step 3: a panel's columns of L̃, on strips of rows whose W stays in registers.

use super::WIDTH;
use super::panel::{Residual, SweepPanel};
use super::table::Table;
use crate::matrix::blocks;
use crate::real::Real;
use crate::simd::{Vector, keep_rolled, unroll};
use crate::tile::{Strip, add_scaled, pin, sub_scaled, with_height};
use core::ops::Range;

/// The vectors of rows in a strip, which needs registers for W and for two columns of L.
const fn strip_height<V: Vector>(rank: usize) -> usize {
    V::HEIGHT + 2 - rank
}

/// Updates the panel's columns, and takes them out of W in the rows after them. Without `WRITES`, only the latter.
///
/// # Safety
/// Step 2 has filled the table for these columns.
#[inline(always)]
pub unsafe fn panel<V: Vector, const M: usize, const WRITES: bool>(
    panel: SweepPanel<V, M>,
    table: Table<V, M>,
) {
    let (cols, below) = (panel.cols(), panel.vectors() * V::LANES);
    // Such columns share one set of the cache, which holds only a few. At a low rank, the misses would show.
    let conflicts = panel.ld().is_multiple_of(V::TUNING.critical_stride / size_of::<V::Real>());
    // SAFETY: all strips lie within the panel's height, and below its diagonal blocks.
    unsafe {
        if WRITES {
            triangle(panel, table);
        }
        for chunk in blocks(cols.end, if conflicts { WIDTH.min(4 * M) } else { WIDTH }) {
            let (chunk, mut row) = (chunk.start.max(cols.start)..chunk.end, below);
            with_height!(R, const { strip_height::<V>(M) }, strip_height::<V>(M), {
                while row + R * V::LANES <= panel.height() {
                    let mut w = panel.load_w::<R>(row);
                    strip::<V, R, M, WRITES>(panel, table, row, chunk.clone(), &mut w);
                    panel.store_w(row, w);
                    row += R * V::LANES;
                }
            });
            while row < panel.height() {
                let mut w = panel.load_w::<1>(row);
                strip::<V, 1, M, WRITES>(panel, table, row, chunk.clone(), &mut w);
                panel.store_w(row, w);
                row += V::LANES;
            }
        }
    }
}

/// Updates the rows of the panel's diagonal blocks.
///
/// # Safety
/// That of [`panel`].
#[inline(always)]
unsafe fn triangle<V: Vector, const M: usize>(panel: SweepPanel<V, M>, table: Table<V, M>) {
    let cols = panel.cols();
    for v in 0..panel.vectors() {
        let (row, corner) = (v * V::LANES, panel.l(v * V::LANES, v * V::LANES));
        // SAFETY: every access is to a column of the panel, on or below the diagonal.
        unsafe {
            let (mut w, pivots) = (panel.load_w::<1>(row), table.pivots().get(v));
            strip::<V, 1, M, true>(panel, table, row, cols.start..row, &mut w);
            unroll!(c in lanes of V, {
                if cols.contains(&(row + c)) {
                    let at = corner.wrapping_add(c * panel.ld());
                    let ell = [V::load_masked(at, V::lanes(c..V::LANES))];
                    // As a row like any other, a tiny pivot could lose its sign.
                    let [column] = updated(ell, &w, table, row + c);
                    column.with_lane(c, pivots).store_lanes(at, c..V::LANES);
                    eliminate(&mut w, ell, table, row + c);
                }
            });
            if cols.end < row + V::LANES {
                panel.store_w(row, w);
            }
        }
    }
}

/// Takes `R` vectors of rows, from `row` down, through those `cols`.
///
/// # Safety
/// That of [`panel`], and the panel has these entries.
#[inline(always)]
unsafe fn strip<V: Vector, const R: usize, const M: usize, const WRITES: bool>(
    panel: SweepPanel<V, M>,
    table: Table<V, M>,
    row: usize,
    cols: Range<usize>,
    w: &mut Residual<V, R, M>,
) {
    let rows = Strip::<V, R, false>::whole();
    for col in cols {
        keep_rolled();
        let at = panel.l(row, col);
        // SAFETY: the caller vouches for these entries.
        unsafe {
            let ell = rows.load(at);
            if WRITES {
                rows.store(at, updated(ell, w, table, col));
            }
            eliminate(w, ell, table, col);
        }
    }
}

/// ℓ̃ = √α·(ℓ + W·g).
///
/// # Safety
/// Step 2 has filled the table for `col`.
#[inline(always)]
pub unsafe fn updated<V: Vector, const R: usize, const M: usize>(
    mut ell: [V; R],
    w: &Residual<V, R, M>,
    table: Table<V, M>,
    col: usize,
) -> [V; R] {
    // SAFETY: the caller vouches for this column.
    unsafe {
        for r in 0..R {
            ell[r] = ell[r] * V::splat(table.scale().at(col));
        }
        for k in 0..M {
            add_scaled(&mut ell, w[k], table.g(k).at(col));
        }
    }
    ell
}

/// W ← W − ℓ·pⱼᵀ.
///
/// # Safety
/// Step 1 has filled the table for `col`.
#[inline(always)]
pub unsafe fn eliminate<V: Vector, const R: usize, const M: usize>(
    w: &mut Residual<V, R, M>,
    ell: [V; R],
    table: Table<V, M>,
    col: usize,
) {
    for k in 0..M {
        // SAFETY: the caller vouches for this column.
        sub_scaled(&mut w[k], ell, unsafe { table.p(k).at(col) });
        // A single vector has registers to spare, and pinning it would put a move on its chain.
        if const { R > 1 } {
            pin(&mut w[k]);
        }
    }
}

/// After the panel, WS⁻¹Wᵀ remains. Turns W into an Ã for which that is ÃΣÃᵀ: the columns of WU⁻ᵀ, each over its √t.
///
/// # Safety
/// Step 2 has filled the table for the panel's columns.
#[inline(always)]
pub unsafe fn restore_weights<V: Vector, const M: usize>(panel: SweepPanel<V, M>, table: Table<V, M>) {
    let end = panel.cols().end;
    const { assert!(M <= 2) };
    // SAFETY: the table has the sums before each column and after the last, and the rows are the panel's.
    unsafe {
        let inverses: [_; M] = core::array::from_fn(|k| V::Real::ONE / table.sum(k, k).at(end));
        for v in end / V::LANES..panel.height() / V::LANES {
            keep_rolled();
            let mut w = panel.load_w::<1>(v * V::LANES);
            if let [first, second] = &mut w[..] {
                sub_scaled(second, *first, table.sum(1, 0).at(end) * inverses[0]);
            }
            for k in 0..M {
                w[k][0] = w[k][0] * V::splat(inverses[k].sqrt());
            }
            panel.store_w(v * V::LANES, w);
        }
    }
}
