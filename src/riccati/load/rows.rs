//! Copies (B A) or (D C) into its padded transpose, a vector of variables at a time.
//!
//! Each entry goes through the registers once, and the norms are summed on the way. A vector gets its zeros from masks,
//! so every store is a whole one.

use super::operand::{Column, Operand, StageData};
use crate::IS_COMPACT;
use crate::padded::{Padded, Square};
use crate::real::Real;
use crate::riccati::stage::StageMut;
use crate::riccati::state::SquaredNorms;
use crate::simd::{
    MAX_NARROW, Vector, each, greatest, keep_rolled, kernel, load_transposed, opaque_index, transpose, unroll,
};
use core::ops::Range;

/// A small stage has `R` vectors; for any other, `R` is 0.
#[inline(always)]
pub fn read_dynamics<N: Vector, const R: usize>(
    stage: StageMut<N>,
    data: &StageData<N::Real>,
) -> SquaredNorms<N::Real> {
    // SAFETY: the data are for this stage, so B and A have a row for each next state.
    unsafe { read_transposed::<N, R>(stage, &data.dynamics, stage.dynamics()) }
}

#[inline(always)]
pub fn read_general_rows<N: Vector>(stage: StageMut<N>, data: &StageData<N::Real>) {
    // SAFETY: the data are for this stage, so D and C have a row for each general row.
    unsafe { read_transposed::<N, 0>(stage, &data.general_rows, stage.general_rows()) };
}

/// Fills `to` with the transpose of (X Y), and gives the norms of their columns.
///
/// # Safety
/// X has a column for each input and Y one for each state, and both have a row for each column of `to`.
#[inline(always)]
unsafe fn read_transposed<N: Vector, const R: usize>(
    stage: StageMut<N>,
    [x, y]: &[Operand<N::Real>; 2],
    to: Padded<N>,
) -> SquaredNorms<N::Real> {
    let (nu, mut inputs, mut states) = (stage.dims.nu, N::zero(), N::zero());
    let (x, y) = (x.of_shape(to.width(), nu), y.of_shape(to.width(), stage.dims.nx));
    let by_rows = if nu > 0 { x.by_rows() } else { y.by_rows() };
    let is_plain =
        !IS_COMPACT && (nu == 0 || !x.start.is_null()) && !y.start.is_null() && by_rows == y.by_rows();
    each!(i, R, 0..stage.vectors(), {
        let i = if R > 0 { i } else { opaque_index(i) };
        let strip = Strip { x, y, first: i * N::LANES, nu, inputs: stage.inputs_in(i), states: stage.states_in(i) };
        // SAFETY: the strip's lanes are inputs and states of the stage, and the caller vouches for the rest.
        let squares = unsafe {
            match (is_plain, by_rows) {
                (true, false) => strip.read_columns(to.below(i)),
                (true, true) => strip.read_rows(to.below(i)),
                (false, _) if IS_COMPACT => strip.read_entries(to.below(i)),
                (false, _) => strip.read_mixed(to.below(i)),
            }
        };
        if (i + 1) * N::LANES <= nu {
            inputs = inputs.max(squares);
        } else if i * N::LANES >= nu {
            states = states.max(squares);
        } else {
            inputs = inputs.max(squares.keep(stage.input_lanes(i)));
            states = states.max(N::select(stage.input_lanes(i), N::zero(), squares));
        }
    }, 0 1 2 3 4 5 6 7);
    SquaredNorms { inputs: greatest(inputs), states: greatest(states) }
}

/// The columns of (X Y) that make one vector.
///
/// Each method copies them to the first vector of each column of `to`, and gives their sums of squares. The even and the
/// odd rows have a sum each, in every method, so that the bits do not depend on how the caller stores a matrix.
///
/// The contract of every method: X and Y have those columns, and a row for each column of `to`, which is not empty.
struct Strip<T> {
    x: Operand<T>,
    y: Operand<T>,
    /// The first column, and those of X.
    first: usize,
    nu: usize,
    /// The lanes that come from X, and from Y.
    inputs: Range<usize>,
    states: Range<usize>,
}

impl<T: Real> Strip<T> {
    /// The column of Y in lane 0, which may wrap around.
    #[inline(always)]
    fn first_state(&self) -> usize {
        self.first.wrapping_sub(self.nu)
    }

    /// # Safety
    /// See [`Strip`]. Both are stored by columns, and the lanes start at 0.
    #[inline(always)]
    unsafe fn read_columns<N: Vector<Real = T>>(&self, to: Padded<N>) -> N {
        // A lane of padding repeats the first column, and is masked.
        let mut columns = [self.x.start; MAX_NARROW];
        unroll!(c, N::LANES, {
            columns[c] = if c < self.inputs.end {
                self.x.at(self.first + c, 0)
            } else if c == 0 || c < self.states.end {
                self.y.at(self.first_state().wrapping_add(c), 0)
            } else {
                columns[0]
            };
        });
        let (used, mut sums, mut row) = (N::lanes(0..self.states.end), [N::zero(); 2], 0);
        // SAFETY: the columns have these rows, and `to` has as many columns.
        unsafe {
            while row + N::LANES <= to.width() {
                keep_rolled();
                put(load_transposed(|c| columns[c].add(row)), used, to, row..row + N::LANES, &mut sums);
                row += N::LANES;
            }
            if row < to.width() {
                let mut square = [N::zero(); MAX_NARROW];
                for c in 0..N::LANES {
                    square[c] = N::load_masked(columns[c].add(row), N::lanes(0..to.width() - row));
                }
                transpose(&mut square);
                put(square, used, to, row..to.width(), &mut sums);
            }
        }
        sums[0] + sums[1]
    }

    /// # Safety
    /// See [`Strip`]. Both are stored by rows.
    #[inline(always)]
    unsafe fn read_rows<N: Vector<Real = T>>(&self, to: Padded<N>) -> N {
        let (inputs, states) = (N::lanes(self.inputs.clone()), N::lanes(self.states.clone()));
        let (x, y) = (|row| self.x.at(row, self.first), |row| self.y.at(row, self.first_state()));
        // SAFETY: the masks have only those columns.
        unsafe {
            if self.states.is_empty() {
                put_each(
                    to,
                    #[inline(always)]
                    |row| N::load_masked(x(row), inputs),
                )
            } else if self.inputs.is_empty() {
                put_each(
                    to,
                    #[inline(always)]
                    |row| N::load_masked(y(row), states),
                )
            } else {
                put_each(
                    to,
                    #[inline(always)]
                    |row| N::select(inputs, N::load_masked(x(row), inputs), N::load_masked(y(row), states)),
                )
            }
        }
    }

    /// For matrices that are NULL, or stored in different ways.
    ///
    /// # Safety
    /// See [`Strip`].
    #[inline(always)]
    unsafe fn read_mixed<N: Vector<Real = T>>(self, to: Padded<N>) -> N {
        kernel!(N, {
            let only =
                if self.states.is_empty() { Some(self.x) } else { self.inputs.is_empty().then_some(self.y) };
            // SAFETY: the contracts are the same, and the other matrix is not read.
            unsafe {
                match only.filter(|matrix| !matrix.start.is_null()) {
                    Some(matrix) if matrix.by_rows() => self.read_rows(to),
                    Some(_) => self.read_columns(to),
                    None => self.read_entries(to),
                }
            }
        })
    }

    /// The plain way, which a compact build always takes.
    ///
    /// # Safety
    /// See [`Strip`].
    #[inline(always)]
    unsafe fn read_entries<N: Vector<Real = T>>(&self, to: Padded<N>) -> N {
        let mut columns = [Column::ZERO; MAX_NARROW];
        for c in 0..self.states.end.min(N::LANES) {
            columns[c] = if c < self.inputs.end {
                self.x.column(self.first + c)
            } else {
                self.y.column(self.first_state().wrapping_add(c))
            };
        }
        put_each(
            to,
            #[inline(always)]
            |row| {
                let mut x = N::zero();
                for c in 0..N::LANES {
                    // SAFETY: the caller vouches for the columns and the row.
                    x = x.with_lane(c, N::splat(unsafe { columns[c].get(row) }));
                }
                x
            },
        )
    }
}

/// Stores the `used` lanes of the `square` in those `cols` of `to`, and adds their squares to the `sums`.
///
/// # Safety
/// `to` has a vector in those columns.
#[inline(always)]
unsafe fn put<N: Vector>(
    square: Square<N>,
    used: N::Mask,
    to: Padded<N>,
    cols: Range<usize>,
    sums: &mut [N; 2],
) {
    unroll!(c, N::LANES, {
        if c == 0 || c < cols.end - cols.start {
            let x = square[c].keep(used);
            sums[c % 2] = x.mul_add(x, sums[c % 2]);
            // SAFETY: the caller vouches for this vector.
            unsafe { x.store(to.ptr(0, cols.start + c)) };
        }
    });
}

/// Stores `vector(k)` in each column k of `to`, and gives the sum of their squares.
#[inline(always)]
fn put_each<N: Vector>(to: Padded<N>, vector: impl Fn(usize) -> N) -> N {
    let mut sums = [N::zero(); 2];
    for col in 0..to.width() {
        keep_rolled();
        let x = vector(col);
        to.set(0, col, x);
        sums = [sums[1], x.mul_add(x, sums[0])];
    }
    sums[0] + sums[1]
}
