//! Copies R, S and Q straight into the packed panels of the cost, a square at a time.

use super::operand::{Column, Operand, StageData};
use crate::IS_COMPACT;
use crate::padded::{Padded, Square, mirrored};
use crate::real::Real;
use crate::riccati::stage::StageMut;
use crate::simd::{
    MAX_NARROW, Vector, each, keep_rolled, kernel, load_transposed, opaque_index, transpose, unroll,
};
use core::ops::Range;

/// A small stage has `R` vectors; for any other, `R` is 0.
#[inline(always)]
pub fn read_cost<N: Vector, const R: usize>(stage: StageMut<N>, data: &StageData<N::Real>) {
    let ([r, s, q], nu, nx) = (&data.weights, stage.dims.nu, stage.dims.nx);
    let blocks =
        Blocks { stage, r: r.of_shape(nu, nu), s: s.of_shape(nu, nx).transpose(), q: q.of_shape(nx, nx) };
    each!(k, R, 0..stage.vectors(), {
        let panel = stage.cost().panel(k);
        if IS_COMPACT {
            blocks.read_column(k, panel);
        } else if R > 0 {
            panel.set_square(0, mirrored(blocks.square(k, k)));
            each!(i, R, k + 1..R, { panel.set_square(i - k, blocks.square(i, k)) }, 0 1 2 3 4 5 6 7);
        } else {
            blocks.read_panel(opaque_index(k));
        }
    }, 0 1 2 3 4 5 6 7);
}

/// The lower triangle (R; Sᵀ Q) of the stage that the data are for.
struct Blocks<N: Vector> {
    stage: StageMut<N>,
    r: Operand<N::Real>,
    s: Operand<N::Real>,
    q: Operand<N::Real>,
}

impl<N: Vector> Blocks<N> {
    /// Square `i` of panel `k`, which may have a part of each block.
    #[inline(always)]
    fn square(&self, i: usize, k: usize) -> Square<N> {
        let (stage, row, col) = (self.stage, i * N::LANES, k * N::LANES);
        invariant!(k <= i && i < stage.vectors());
        let (state_row, state_col) = (row.wrapping_sub(stage.dims.nu), col.wrapping_sub(stage.dims.nu));
        // The compiler knows that adding to −0 changes nothing.
        let mut sum = [N::splat(-N::Real::ZERO); MAX_NARROW];
        // SAFETY: these are inputs and states of the stage.
        unsafe {
            add_square(&mut sum, self.r, (row, col), stage.inputs_in(i), stage.inputs_in(k));
            add_square(&mut sum, self.s, (state_row, col), stage.states_in(i), stage.inputs_in(k));
            add_square(&mut sum, self.q, (state_row, state_col), stage.states_in(i), stage.states_in(k));
        }
        sum
    }

    /// Panel `k` of a large stage, in which most squares lie within one block.
    #[inline(always)]
    fn read_panel(&self, k: usize) {
        let (nu, n, col, panel) =
            (self.stage.dims.nu, self.stage.dims.n(), k * N::LANES, self.stage.cost().panel(k));
        let mut i = k;
        while i < self.stage.vectors() {
            let row = i * N::LANES;
            let (block, corner, end) = match (row < nu, col < nu) {
                (true, _) => (self.r, (row, col), nu),
                (false, true) => (self.s, (row - nu, col), if col + N::LANES <= nu { n } else { row }),
                (false, false) => (self.q, (row - nu, col - nu), n),
            };
            let whole = if block.start.is_null() { 0 } else { (end - row) / N::LANES };
            if whole > 0 {
                // SAFETY: the block has that many whole squares from its corner down.
                unsafe { copy_squares(block, corner, whole, panel.below(i - k)) };
            } else {
                kernel!(N, { self.stage.cost().panel(k).set_square(i - k, self.square(i, k)) });
            }
            i = opaque_index(i + whole.max(1));
        }
        panel.set_square(0, mirrored(panel.square(0)));
    }

    /// For vectors of one lane, where a panel is a column.
    #[inline(always)]
    fn read_column(&self, col: usize, column: Padded<N>) {
        let (nu, n) = (self.stage.dims.nu, self.stage.dims.n());
        let (inputs, states) = if col < nu {
            (self.r.column(col), self.s.column(col))
        } else {
            (Column::ZERO, self.q.column(col - nu))
        };
        for row in col..n {
            keep_rolled();
            // SAFETY: these are inputs and states of the stage.
            column.set_entry(row - col, 0, unsafe {
                if row < nu { inputs.get(row) } else { states.get(row - nu) }
            });
        }
    }
}

/// Copies `count` squares, from that `corner` down.
///
/// # Safety
/// The matrix has them, and is not NULL.
#[inline(always)]
unsafe fn copy_squares<N: Vector>(
    from: Operand<N::Real>,
    (row, col): (usize, usize),
    count: usize,
    to: Padded<N>,
) {
    invariant!(count <= to.vectors());
    // SAFETY: the caller vouches for the squares.
    unsafe {
        if from.by_rows() {
            for i in 0..count {
                keep_rolled();
                to.set_square(i, load_transposed(|r| from.at(row + i * N::LANES + r, col)));
            }
        } else {
            for i in 0..count {
                keep_rolled();
                for c in 0..N::LANES {
                    to.set(i, c, N::load(from.at(col + c, row + i * N::LANES)));
                }
            }
        }
    }
}

/// Adds those `rows` and `cols` of the square whose first entry would be at that `corner` of the matrix.
///
/// # Safety
/// The matrix has those entries.
#[inline(always)]
unsafe fn add_square<N: Vector>(
    sum: &mut Square<N>,
    from: Operand<N::Real>,
    (row, col): (usize, usize),
    rows: Range<usize>,
    cols: Range<usize>,
) {
    if rows.is_empty() || cols.is_empty() {
        return;
    }
    let mut square = [N::zero(); MAX_NARROW];
    // SAFETY: the caller vouches for the entries.
    unsafe {
        match (from.start.is_null(), from.by_rows()) {
            (true, _) => {}
            (false, false) => read_lines(&mut square, from, (col, row), cols, rows),
            (false, true) => {
                read_lines(&mut square, from, (row, col), rows, cols);
                transpose(&mut square);
            }
        }
    }
    for c in 0..N::LANES {
        sum[c] = sum[c] + square[c];
    }
}

/// Reads those `lanes` of those `lines`, both counted from that `corner`.
///
/// # Safety
/// The matrix has those entries.
#[inline(always)]
unsafe fn read_lines<N: Vector>(
    square: &mut Square<N>,
    from: Operand<N::Real>,
    (line, lane): (usize, usize),
    lines: Range<usize>,
    lanes: Range<usize>,
) {
    let mask = N::lanes(lanes);
    unroll!(c, N::LANES, {
        if lines.contains(&c) {
            // SAFETY: the caller vouches for the entries.
            square[c] = unsafe { N::load_masked(from.at(line.wrapping_add(c), lane), mask) };
        }
    });
}
