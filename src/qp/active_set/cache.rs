//! How z and v = Gz respond to a unit force on a row, in the problem without limits.
//!
//! Each response takes one solve, when it is first needed. They are the columns of −K⁻¹Gᵀ and of −M, with M = GK⁻¹Gᵀ.

use crate::matrix::{Mat, MatMut};
use crate::padded::Padded;
use crate::qp::columns::{Row, Variable};
use crate::qp::layout::{CACHED_ROWS, Index, Room};
use crate::qp::solver::Solver;
use crate::real::Real;
use crate::simd::{Vector, keep_rolled, kernel};

/// The slot of a row that has none, and the row of a slot that has none.
const NONE: u32 = u32::MAX;
/// The vectors of a sum that stay in registers.
const HEIGHT: usize = 8;

#[derive(Clone, Copy)]
pub struct Cache<'a, N: Vector> {
    /// Each has a column for each slot.
    pub of_values: Padded<N>,
    pub of_variables: Padded<N>,
    slots: &'a [Index],
    rows: &'a [Index],
}

impl<'a, T: Real, N: Vector<Real = T>> Cache<'a, N> {
    /// Empties it if the matrices have changed.
    #[inline(always)]
    pub fn open(solver: &mut Solver<'a, N>, room: &Room<'a, T>) -> Self {
        if !core::mem::replace(&mut solver.state.matrices.has_responses, true) {
            room.slots.iter().chain(room.owners).for_each(|index| index.set(NONE));
            solver.state.next_slot = 0;
        }
        let of_values = Padded::of(room.responses_of_values, solver.rows().vectors());
        let of_variables = Padded::of(room.responses_of_variables, solver.variables.vectors());
        Self { of_values, of_variables, slots: room.slots, rows: room.owners }
    }

    #[inline(always)]
    pub fn slot(self, row: usize) -> Option<usize> {
        Some(self.slots[row].get()).filter(|&slot| slot != NONE).map(|slot| slot as usize)
    }

    /// The slot of that `row`. If it has none, it takes the oldest whose row is on no piece; there must be one. `fact` has
    /// no penalties.
    pub fn fetch(self, solver: &mut Solver<N>, row: usize) -> usize {
        if let Some(slot) = self.slot(row) {
            return slot;
        }
        let rows = solver.rows();
        let is_free = |owner: u32| owner == NONE || rows.entry(Row::Piece, owner as usize) == T::ZERO;
        let mut slots = (0..CACHED_ROWS).map(|k| (solver.state.next_slot + k) % CACHED_ROWS);
        let slot =
            slots.find(|&slot| is_free(self.rows[slot].get())).unwrap_or_else(|| crate::broken_invariant());
        if let Some(old) = self.slots.get(self.rows[slot].replace(row as u32) as usize) {
            old.set(NONE);
        }
        self.slots[row].set(slot as u32);
        solver.state.next_slot = slot + 1;

        rows.clear(Row::Work);
        rows.set_entry(Row::Work, row, T::ONE);
        solver.variables.clear(Variable::Step);
        solver.add_rows(Row::Work, Variable::Step);
        solver.find_direction(Variable::Step);
        self.of_values.col(slot).view().copy_from(rows.padded(Row::ValueStep).view().read_only());
        self.of_variables
            .col(slot)
            .view()
            .copy_from(solver.variables.padded(Variable::Step).view().read_only());
        slot
    }

    /// Writes the entries of M in the column of that `slot`, and in those `rows`.
    #[inline(always)]
    pub fn gather(self, slot: usize, rows: &[Index], entries: MatMut<T>) {
        let response = self.of_values.col(slot).view();
        for (k, row) in rows.iter().enumerate() {
            keep_rolled();
            entries.set(k, 0, -response.get(row.get() as usize, 0));
        }
    }
}

/// sum ← start + the `responses` in those `slots`, each times its force.
#[inline(never)]
pub fn superpose<N: Vector>(
    start: Padded<N>,
    responses: Padded<N>,
    slots: &[Index],
    forces: Mat<N::Real>,
    sum: Padded<N>,
) {
    kernel!(N, {
        let mut i = 0;
        while i + HEIGHT <= sum.vectors() {
            superpose_strip::<N, HEIGHT>([start, responses, sum], i, slots, forces);
            i += HEIGHT;
        }
        if i + HEIGHT / 2 <= sum.vectors() {
            superpose_strip::<N, { HEIGHT / 2 }>([start, responses, sum], i, slots, forces);
            i += HEIGHT / 2;
        }
        for i in i..sum.vectors() {
            superpose_strip::<N, 1>([start, responses, sum], i, slots, forces);
        }
    })
}

/// The same for the `R` vectors from the `first` on.
#[inline(always)]
fn superpose_strip<N: Vector, const R: usize>(
    matrices: [Padded<N>; 3],
    first: usize,
    slots: &[Index],
    forces: Mat<N::Real>,
) {
    let [start, responses, to] = matrices.map(|matrix| Padded::<N>::of(matrix.below(first).view(), R));
    let mut sum = [N::zero(); R];
    for r in 0..R {
        sum[r] = start.get(r, 0);
    }
    for (k, slot) in slots.iter().enumerate() {
        keep_rolled();
        let (response, force) = (responses.col(slot.get() as usize), N::splat(forces.get(k, 0)));
        for r in 0..R {
            sum[r] = response.get(r, 0).mul_add(force, sum[r]);
        }
    }
    for r in 0..R {
        to.set(r, 0, sum[r]);
    }
}
