//! The passes over the rows that set the multipliers and the penalties.

use super::pieces::Terms;
use crate::qp::columns::{Row, Variable};
use crate::qp::solver::Solver;
use crate::qp::table::Largest;
use crate::real::Real;
use crate::simd::{Vector, greatest, keep_rolled, kernel};

/// Of an outer step. A row's residual is r = |f − y|/σ.
#[derive(Clone, Copy)]
pub struct Residuals<T> {
    /// The largest error that the check would find in a row, beyond the relative goal of its value.
    pub error: T,
    /// The largest r, and the largest r/√c.
    pub largest: T,
    pub largest_scaled: T,
}

/// How the penalties rise in an outer step.
#[derive(Clone, Copy)]
pub struct Growth<T> {
    /// A row keeps its penalty if its residual is below this `goal`, or below this `share` of its last one.
    pub goal: T,
    pub share: T,
    /// Otherwise it rises by this factor times r/√c, up to this κ.
    pub factor: T,
    pub most: T,
}

impl<T: Real, N: Vector<Real = T>> Solver<'_, N> {
    /// Gives each row the penalty κ/c and its force, where it had none. An iterate that misses the dynamics says nothing
    /// of the pieces, so the multipliers name them.
    pub(super) fn place_rows(&self, kappa: T, last_residual: T) {
        let (tables, rows, is_soft) = (self.tables, self.rows(), self.state.is_soft);
        let is_named = self.state.progress.has_defect;
        kernel!(N, {
            for i in 0..rows.vectors() {
                keep_rolled();
                rows.set(Row::Penalty, i, N::splat(kappa) / rows.get(Row::Compliance, i));
                rows.set(Row::LastResidual, i, N::splat(last_residual));
                let (terms, value) = (Terms::of(tables, i, is_soft), rows.get(Row::Value, i));
                let piece = if is_named { terms.piece_of_multiplier() } else { terms.piece_at(value) };
                let force = terms.force(piece, value);
                rows.set(Row::Piece, i, piece);
                rows.set(Row::Force, i, force.value);
                rows.set(Row::Slope, i, force.slope);
            }
        });
        self.add_rows(Row::Force, Variable::Gradient);
    }

    /// y ← f. Leaves the change of y in `Row::Work`, and the residuals in the place of the step.
    pub(super) fn update_multipliers(&self) -> Residuals<T> {
        let (tables, rows, relative) = (self.tables, self.rows(), self.relative_goal());
        kernel!(N, {
            let (mut error, mut largest, mut scaled) = (Largest::new(), N::zero(), N::zero());
            for i in 0..rows.vectors() {
                keep_rolled();
                let (force, value, (lower, upper)) =
                    (rows.get(Row::Force, i), rows.get(Row::Value, i), tables.bounds(i));
                let change = force - rows.get(Row::Multiplier, i);
                let residual = change.abs() / rows.get(Row::Penalty, i);
                rows.set(Row::Multiplier, i, force);
                rows.set(Row::Work, i, change);
                rows.set(Row::ValueStep, i, residual);
                let is_free = rows.get(Row::Piece, i).equal(N::zero());
                let own = N::select(is_free, (value - upper).max(lower - value), residual);
                error.raise(N::splat(relative).neg_mul_add(value.abs(), own));
                largest = largest.max(residual);
                if !N::all(residual.equal(N::zero())) {
                    scaled = scaled.max(residual * residual / rows.get(Row::Compliance, i));
                }
            }
            Residuals {
                error: error.get(),
                largest: greatest(largest),
                largest_scaled: greatest(scaled).sqrt(),
            }
        })
    }

    /// Raises the penalties of the rows whose residuals fall too slowly.
    pub(super) fn raise_penalties(&self, growth: Growth<T>) {
        let rows = self.rows();
        kernel!(N, {
            for i in 0..rows.vectors() {
                keep_rolled();
                let residual = rows.get(Row::ValueStep, i);
                let enough =
                    (N::splat(growth.share) * rows.get(Row::LastResidual, i)).max(N::splat(growth.goal));
                if N::bits(enough.less(residual)) != 0 {
                    let (penalty, compliance) = (rows.get(Row::Penalty, i), rows.get(Row::Compliance, i));
                    let factor = (N::splat(growth.factor) * residual / compliance.sqrt()).max(N::one());
                    let raised = (factor * penalty).min(N::splat(growth.most) / compliance);
                    rows.set(Row::Penalty, i, N::select(enough.less(residual), raised, penalty));
                }
                rows.set(Row::LastResidual, i, residual);
            }
        })
    }

    /// Gives the rows the forces for their new multipliers and penalties, and corrects the gradient. Each stays on its
    /// piece for the next direction: most that seem to leave it would come back within that step.
    pub(super) fn renew_forces(&self) {
        let (tables, rows, is_soft) = (self.tables, self.rows(), self.state.is_soft);
        kernel!(N, {
            for i in 0..rows.vectors() {
                keep_rolled();
                let force =
                    Terms::of(tables, i, is_soft).force(rows.get(Row::Piece, i), rows.get(Row::Value, i));
                rows.set(Row::Work, i, force.value - rows.get(Row::Force, i));
                rows.set(Row::Force, i, force.value);
                rows.set(Row::Slope, i, force.slope);
            }
        });
        self.add_rows(Row::Work, Variable::Gradient);
    }
}
