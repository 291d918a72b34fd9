//! The room that a solver takes beside its `fact`.

use super::columns::{Dynamics, Member, ROW_COLUMNS, Variable};
use super::state::State;
use super::table::Key;
use crate::IS_COMPACT;
use crate::chol::growing::WORK_COLUMNS;
use crate::matrix::MatMut;
use crate::real::Real;
use crate::riccati::{FactMut, Totals};
use crate::simd::NARROW_BYTES;
use core::cell::Cell;

/// The most rows whose responses the active-set method keeps, and so the most in its working set. Twice as many gain little.
pub const CACHED_ROWS: usize = 128;

/// The number of a row, a vector or a slot.
pub type Index = Cell<u32>;

/// The parts of the caller's `qp`.
pub struct Parts<'a, T> {
    pub state: &'a mut State<T>,
    pub fact: FactMut<T>,
    /// A column of [`numbers`] entries.
    pub numbers: MatMut<T>,
    /// As many as [`indices`] says.
    pub indices: &'a [Index],
}

#[derive(Clone, Copy)]
pub struct Lists<'a> {
    /// What each row is: see `rows`.
    pub rows: &'a [Index],
    /// The row whose multiplier each one gets in a shift.
    pub successors: &'a [Index],
    /// The vectors in which a row changes its piece.
    pub switching: &'a [Index],
    of_room: &'a [Index],
}

/// What only the active-set method needs.
pub struct Room<'a, T> {
    pub members: MatMut<T>,
    pub factor: MatMut<T>,
    pub responses_of_values: MatMut<T>,
    pub responses_of_variables: MatMut<T>,
    /// The slot of each row, and the row of each slot.
    pub slots: &'a [Index],
    pub owners: &'a [Index],
    pub member_rows: &'a [Index],
    pub member_slots: &'a [Index],
}

/// The height of a table of that length. Columns that are a multiple of 512 bytes apart would crowd into a few sets of the
/// cache.
#[inline(always)]
const fn height<T>(len: usize) -> usize {
    let lanes = NARROW_BYTES / size_of::<T>();
    let padded = len.next_multiple_of(lanes) + lanes;
    if padded.is_multiple_of(512 / size_of::<T>()) { padded + lanes } else { padded }
}

/// It does not depend on the horizon, so that the size is linear in that.
#[inline(always)]
const fn has_room(totals: Totals) -> bool {
    !IS_COMPACT && totals.penalties > 0
}

/// The rows and columns of the tables of the variables, the dynamics and the rows.
#[inline(always)]
const fn shapes<T>(totals: Totals) -> [(usize, usize); 3] {
    [
        (height::<T>(totals.variables), Variable::COUNT),
        (height::<T>(totals.states), Dynamics::COUNT),
        (height::<T>(totals.penalties), ROW_COLUMNS),
    ]
}

/// Those of the matrices of a [`Room`].
#[inline(always)]
const fn shapes_of_room<T>(totals: Totals) -> [(usize, usize); 4] {
    [
        (height::<T>(CACHED_ROWS), Member::COUNT),
        (height::<T>(CACHED_ROWS), CACHED_ROWS + WORK_COLUMNS),
        (height::<T>(totals.penalties), CACHED_ROWS),
        (height::<T>(totals.variables), CACHED_ROWS),
    ]
}

/// For `totals` whose `fact` has a size. The largest number if it overflows.
#[inline]
pub const fn numbers<T>(totals: Totals) -> usize {
    const fn entries(mut shapes: &[(usize, usize)]) -> usize {
        let mut sum = 0usize;
        while let [(rows, cols), rest @ ..] = shapes {
            (sum, shapes) = (sum.saturating_add(rows.saturating_mul(*cols)), rest);
        }
        sum
    }
    let of_room = if has_room(totals) { entries(&shapes_of_room::<T>(totals)) } else { 0 };
    entries(&shapes::<T>(totals)).saturating_add(of_room)
}

#[inline(always)]
pub const fn indices(totals: Totals) -> usize {
    let of_room = if has_room(totals) { totals.penalties + 3 * CACHED_ROWS } else { 0 };
    totals.penalties.saturating_mul(2).saturating_add(vectors_of_rows(totals)).saturating_add(of_room)
}

/// As many as any instruction set has.
#[inline(always)]
const fn vectors_of_rows(totals: Totals) -> usize {
    if IS_COMPACT { totals.penalties } else { totals.penalties.div_ceil(4) }
}

impl<'a> Lists<'a> {
    #[inline(always)]
    pub fn new(totals: Totals, indices: &'a [Index]) -> Self {
        let (rows, rest) = indices.split_at(totals.penalties);
        let (successors, rest) = rest.split_at(totals.penalties);
        let (switching, of_room) = rest.split_at(vectors_of_rows(totals));
        Self { rows, successors, switching, of_room }
    }
}

/// Takes the three tables off the `numbers`.
#[inline(always)]
pub fn take_tables<T: Real>(totals: Totals, numbers: &mut MatMut<T>) -> [MatMut<T>; 3] {
    let [variables, dynamics, rows] = shapes::<T>(totals);
    [take(numbers, variables), take(numbers, dynamics), take(numbers, rows)]
}

impl<'a, T: Real> Room<'a, T> {
    /// From the numbers that follow the tables.
    #[inline(always)]
    pub fn new(totals: Totals, mut numbers: MatMut<T>, lists: Lists<'a>) -> Self {
        let [members, factor, values, variables] = shapes_of_room::<T>(totals);
        let (slots, rest) = lists.of_room.split_at(totals.penalties);
        let list = |k: usize| &rest[k * CACHED_ROWS..][..CACHED_ROWS];
        Self {
            members: take(&mut numbers, members),
            factor: take(&mut numbers, factor),
            responses_of_values: take(&mut numbers, values),
            responses_of_variables: take(&mut numbers, variables),
            slots,
            owners: list(0),
            member_rows: list(1),
            member_slots: list(2),
        }
    }
}

#[inline(always)]
fn take<T: Real>(numbers: &mut MatMut<T>, (rows, cols): (usize, usize)) -> MatMut<T> {
    let matrix = numbers.rows(0..rows * cols).reshaped(rows, cols);
    *numbers = numbers.below(rows * cols);
    matrix
}
