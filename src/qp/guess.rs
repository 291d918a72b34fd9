//! The caller's guess, and its shift by a stage.

use super::columns::{Row, Variable};
use super::solver::Solver;
use crate::matrix::Mat;
use crate::padded::{Padded, each_vector};
use crate::real::Real;
use crate::riccati::Outline;
use crate::simd::{Vector, keep_rolled, kernel};

/// A guess is cut to this size, so that no step from it overflows.
const LARGEST_GUESS: [f64; 2] = [1e12, 1e6];

impl<T: Real, N: Vector<Real = T>> Solver<'_, N> {
    /// Whether `y` is what the last call wrote.
    pub fn has_written(&self, y: Mat<T>) -> bool {
        self.rows().read(Row::Force).col_entries(0).iter().eq(y.col_entries(0).iter())
    }

    pub fn load_multipliers(&self, y: Mat<T>) {
        load_cut(self.rows().padded(Row::Multiplier), y);
    }

    /// Gives each row the multiplier of its successor.
    pub fn shift_multipliers(&mut self) {
        if !core::mem::replace(&mut self.state.matrices.has_successors, true) {
            self.list_successors();
        }
        let y = self.rows().roomy(Row::Multiplier).rows(0..self.lists.successors.len());
        for (row, successor) in self.lists.successors.iter().enumerate() {
            keep_rolled();
            y.set(row, 0, y.get(successor.get() as usize, 0));
        }
    }

    /// That of a row is the row of the next stage that limits the same thing, or else the row itself.
    ///
    /// The last two stages keep their own multipliers. What the end of the horizon asks for, such as a terminal equality,
    /// stays there.
    fn list_successors(&self) {
        for (j, stage) in self.stages().enumerate() {
            let next = (j + 2 < self.fact.stages()).then(|| Outline::<N>::of(self.problem(), j + 1));
            for (i, row) in stage.rows().enumerate() {
                let found = next.and_then(|next| Some(next.rows().start + same_row(stage, i, next)?));
                self.lists.successors[row].set(found.unwrap_or(row) as u32);
            }
        }
    }

    /// Makes the guess `z` the iterate, with no forces. If it `is_shifted`, a stage takes the inputs and the states of the
    /// next, where they are as many.
    pub fn go_to(&mut self, z: Mat<T>, is_shifted: bool) {
        self.go_to_origin();
        load_cut(self.variables.padded(Variable::Iterate), z);
        let z = self.variables.column(Variable::Iterate);
        for (stage, next) in self.stages().zip(self.stages().skip(1)).filter(|_| is_shifted) {
            let ([own, later], [dims, next_dims]) =
                ([stage, next].map(Outline::variables), [stage.dims(), next.dims()]);
            if dims.nu == next_dims.nu {
                z.move_rows(0, later.start..later.start + dims.nu, 0, own.start);
            }
            if dims.nx == next_dims.nx {
                z.move_rows(0, later.end - dims.nx..later.end, 0, own.end - dims.nx);
            }
        }
        self.check();
        self.adopt_residuals();
    }
}

/// The row of the `next` stage that is like row `i` of this one. For a general row, that is the one with its number. For a
/// bound it is one on the same input or state, and in the same place if there are several.
fn same_row<N: Vector>(stage: Outline<N>, i: usize, next: Outline<N>) -> Option<usize> {
    if let Some(general) = i.checked_sub(stage.dims().nb) {
        return (general < next.dims().nc).then_some(next.dims().nb + general);
    }
    let (k, nu, next_dims) = (stage.bound(i), stage.dims().nu, next.dims());
    let wanted = if k >= nu { k - nu + next_dims.nu } else { Some(k).filter(|&k| k < next_dims.nu)? };
    if i < next_dims.nb && next.bound(i) == wanted {
        return Some(i);
    }
    (0..next_dims.nb).find(|&other| next.bound(other) == wanted)
}

#[inline(never)]
fn load_cut<N: Vector>(column: Padded<N>, guess: Mat<N::Real>) {
    kernel!(N, {
        let largest = N::splat(N::Real::pick(LARGEST_GUESS));
        each_vector!(i, x, N, guess, N::zero(), { column.set(i, 0, x.min(largest).max(largest.negated())) });
    })
}
