//! Products with G, the rows of all stages.
//!
//! Most rows are bounds, and most forces are zero. So the products go by a list of all rows, and not stage by stage.

use super::columns::{Row, Variable};
use super::layout::Index;
use super::solver::Solver;
use crate::matrix::MatMut;
use crate::padded::Padded;
use crate::real::Real;
use crate::riccati::{Fact, Outline};
use crate::simd::{Vector, keep_rolled, kernel, total};

/// The list has a bound's place among all variables, and this plus the stage of a general row.
const GENERAL: u32 = 1 << 31;

/// Enters the rows of stage `j` in the `list`. True if it had others.
#[inline(always)]
pub fn list_rows<N: Vector>(fact: Fact<N::Real>, j: usize, list: &[Index]) -> bool {
    let (stage, mut has_changed) = (Outline::<N>::of(fact, j), false);
    for (i, entry) in list[stage.rows()].iter().enumerate() {
        keep_rolled();
        let new = if i < stage.dims().nb {
            (stage.variables().start + stage.bound(i)) as u32
        } else {
            GENERAL + j as u32
        };
        has_changed |= entry.replace(new) != new;
    }
    has_changed
}

/// The 1-norm of row `i` of the stage; 1 for a row of zeros, which has no scale.
pub fn norm_of_row<N: Vector>(stage: Outline<N>, i: usize) -> N::Real {
    let Some(general) = i.checked_sub(stage.dims().nb) else { return N::Real::ONE };
    let entries = stage.general_rows().col(general).entries(0..stage.dims().n());
    let norm = entries.iter().fold(N::Real::ZERO, |sum, x| sum + x.abs());
    if norm > N::Real::ZERO { norm } else { N::Real::ONE }
}

impl<T: Real, N: Vector<Real = T>> Solver<'_, N> {
    /// values ← G·z.
    #[inline(never)]
    pub fn multiply_rows(&self, z: Variable, values: Row) {
        let (fact, list, z) = (self.problem(), self.lists.rows, self.variables.roomy(z));
        let values = self.rows().roomy(values).rows(0..list.len());
        kernel!(N, {
            let mut row = 0;
            while let Some(entry) = list.get(row).map(Index::get) {
                keep_rolled();
                if (entry as usize) < z.height() {
                    values.set(row, 0, z.get(entry as usize, 0));
                    row += 1;
                    continue;
                }
                let (g, z, _) = general_rows::<N>(fact, entry, z);
                for own in 0..g.width() {
                    let mut dot = N::zero();
                    for i in 0..g.vectors() {
                        keep_rolled();
                        dot = g.get(i, own).mul_add(z.get(i, 0), dot);
                    }
                    values.set(row + own, 0, total(dot).first());
                }
                row += g.width();
            }
        })
    }

    /// sum ← sum + Gᵀ·weights.
    #[inline(never)]
    pub fn add_rows(&self, weights: Row, sum: Variable) {
        let (fact, list, sum, weights) =
            (self.problem(), self.lists.rows, self.variables.roomy(sum), self.rows().padded(weights));
        kernel!(N, {
            for i in 0..weights.vectors() {
                keep_rolled();
                if N::all(weights.get(i, 0).equal(N::zero())) {
                    continue;
                }
                for (row, entry) in
                    (i * N::LANES..).zip(list[i * N::LANES..].iter().take(N::LANES).map(Index::get))
                {
                    let (weight, k) = (weights.entry(row, 0), entry as usize);
                    if k < sum.height() {
                        sum.set(k, 0, sum.get(k, 0) + weight);
                    } else if weight != T::ZERO {
                        let (g, sum, first) = general_rows::<N>(fact, entry, sum);
                        for i in 0..g.vectors() {
                            keep_rolled();
                            sum.set(i, 0, g.get(i, row - first).mul_add(N::splat(weight), sum.get(i, 0)));
                        }
                    }
                }
            }
        })
    }
}

/// The general rows of the stage with that `entry` in the list, its part of `z`, and the number of the first of those rows.
/// Their padding is zero, and `z` has a vector to spare, so both are whole vectors.
#[inline(always)]
fn general_rows<N: Vector>(
    fact: Fact<N::Real>,
    entry: u32,
    z: MatMut<N::Real>,
) -> (Padded<N, false>, Padded<N>, usize) {
    let stage = Outline::<N>::of(fact, (entry - GENERAL) as usize);
    let g = stage.general_rows();
    (g, Padded::of(z.below(stage.variables().start), g.vectors()), stage.rows().start + stage.dims().nb)
}
