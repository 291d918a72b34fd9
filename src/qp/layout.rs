//! The room that a solver takes beside its `fact`.

use super::columns::{Dynamics, ROW_COLUMNS, Variable};
use super::state::State;
use super::table::Key;
use crate::matrix::MatMut;
use crate::real::Real;
use crate::riccati::{FactMut, Totals};
use crate::simd::NARROW_BYTES;

/// The parts of the caller's `qp`.
pub struct Parts<'a, T> {
    pub state: &'a mut State<T>,
    pub fact: FactMut<T>,
    /// A column of [`numbers`] entries.
    pub numbers: MatMut<T>,
    /// As many as [`indices`] says.
    pub indices: &'a mut [u32],
}

/// The height of a table of that length. Columns that are a multiple of 512 bytes apart would crowd into a few sets of the
/// cache.
#[inline(always)]
const fn height<T>(len: usize) -> usize {
    let lanes = NARROW_BYTES / size_of::<T>();
    let padded = len.next_multiple_of(lanes) + lanes;
    if padded.is_multiple_of(512 / size_of::<T>()) { padded + lanes } else { padded }
}

/// The rows and columns of each table: the variables', the dynamics' and the rows'.
#[inline(always)]
const fn shapes<T>(totals: Totals) -> [(usize, usize); 3] {
    [
        (height::<T>(totals.variables), Variable::COUNT),
        (height::<T>(totals.states), Dynamics::COUNT),
        (height::<T>(totals.penalties), ROW_COLUMNS),
    ]
}

/// For `totals` whose `fact` has a size. The largest number if it overflows.
#[inline]
pub const fn numbers<T>(totals: Totals) -> usize {
    let (shapes, mut sum, mut k) = (shapes::<T>(totals), 0usize, 0);
    while k < shapes.len() {
        (sum, k) = (sum.saturating_add(shapes[k].0.saturating_mul(shapes[k].1)), k + 1);
    }
    sum
}

#[inline(always)]
pub const fn indices(totals: Totals) -> usize {
    totals.penalties
}

/// Cuts the `numbers` into the tables.
#[inline(always)]
pub fn tables<T: Real>(totals: Totals, mut numbers: MatMut<T>) -> [MatMut<T>; 3] {
    shapes::<T>(totals).map(|(rows, cols)| {
        let table = numbers.rows(0..rows * cols).reshaped(rows, cols);
        numbers = numbers.below(rows * cols);
        table
    })
}
