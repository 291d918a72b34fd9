//! The caller's guess, and its shift by a stage.

use super::columns::{Row, Variable};
use super::solver::Solver;
use crate::matrix::Mat;
use crate::padded::{Padded, vector_or};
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

    /// Gives each row the multiplier of the next stage's row that limits the same thing, if there is one.
    ///
    /// The last two stages keep their own. What the end of the horizon asks for, such as a terminal equality, stays there.
    pub fn shift_multipliers(&self) {
        let (y, fact) = (self.rows().column(Row::Multiplier), self.problem());
        kernel!(N, {
            for j in 0..fact.stages().saturating_sub(2) {
                let (stage, next) = (Outline::<N>::of(fact, j), Outline::<N>::of(fact, j + 1));
                let (own, later, [dims, next_dims]) =
                    (y.rows(stage.rows()), y.rows(next.rows()), [stage.dims(), next.dims()]);
                for i in 0..dims.nb {
                    keep_rolled();
                    if let Some(found) = same_bound(stage, i, next) {
                        own.set(i, 0, later.get(found, 0));
                    }
                }
                for i in 0..dims.nc.min(next_dims.nc) {
                    keep_rolled();
                    own.set(dims.nb + i, 0, later.get(next_dims.nb + i, 0));
                }
            }
        })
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

/// The bound of the `next` stage on the same input or state as bound `i` of this one. It is usually in the same place.
#[inline(always)]
fn same_bound<N: Vector>(stage: Outline<N>, i: usize, next: Outline<N>) -> Option<usize> {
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
        for i in 0..column.vectors() {
            keep_rolled();
            column.set(i, 0, vector_or(guess, i, N::zero()).min(largest).max(largest.negated()));
        }
    })
}
