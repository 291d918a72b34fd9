//! The passes over the rows in a semismooth Newton step.

use super::pieces::Terms;
use crate::qp::columns::{Row, Variable};
use crate::qp::solver::Solver;
use crate::real::Real;
use crate::simd::{Vector, keep_rolled, kernel, total};

impl<T: Real, N: Vector<Real = T>> Solver<'_, N> {
    /// Lists the vectors that have a row off its piece somewhere along the step, and gives their number.
    pub(super) fn list_switches(&self) -> usize {
        let (tables, rows, is_soft) = (self.tables, self.rows(), self.state.is_soft);
        let (may_start_off, list) = (self.state.lagrangian.has_old_pieces, self.lists.switching);
        kernel!(N, {
            let mut count = 0;
            for i in 0..rows.vectors() {
                keep_rolled();
                let (terms, value, piece) =
                    (Terms::of(tables, i, is_soft), rows.get(Row::Value, i), rows.get(Row::Piece, i));
                let mut stays = N::all(terms.piece_at(value + rows.get(Row::ValueStep, i)).equal(piece));
                if may_start_off {
                    stays &= N::all(terms.piece_at(value).equal(piece));
                }
                list[count].set(i as u32);
                count += usize::from(!stays);
            }
            count
        })
    }

    /// Puts the rows of the first `count` listed vectors on the pieces where they now are, and corrects the gradient for
    /// the jumps Δf in their forces. Gives ΣΔf²/σ, or `None` if no row has switched.
    pub(super) fn switch_pieces(&self, count: usize) -> Option<T> {
        let (tables, rows, is_soft, list) =
            (self.tables, self.rows(), self.state.is_soft, &self.lists.switching[..count]);
        if count == 0 {
            return None;
        }
        rows.clear(Row::Work);
        let jumps = kernel!(N, {
            let (mut jumps, mut has_switched) = (N::zero(), false);
            for i in list.iter().map(|i| i.get() as usize) {
                keep_rolled();
                let (terms, value, old) =
                    (Terms::of(tables, i, is_soft), rows.get(Row::Value, i), rows.get(Row::Force, i));
                let piece = terms.piece_at(value);
                let force = terms.force(piece, value);
                let stays = piece.equal(rows.get(Row::Piece, i));
                let new = N::select(stays, old, force.value);
                has_switched |= !N::all(stays);
                rows.set(Row::Piece, i, piece);
                rows.set(Row::Force, i, new);
                rows.set(Row::Slope, i, force.slope);
                rows.set(Row::Work, i, new - old);
                jumps = (new - old).mul_add((new - old) / terms.penalty, jumps);
            }
            has_switched.then_some(total(jumps).first())
        })?;
        self.add_rows(Row::Work, Variable::Gradient);
        Some(jumps)
    }

    /// Σ(f − y)²/σ: how far an outer step would move the multipliers.
    pub(super) fn pending_move(&self) -> T {
        let rows = self.rows();
        kernel!(N, {
            let mut sum = N::zero();
            for i in 0..rows.vectors() {
                keep_rolled();
                let change = rows.get(Row::Force, i) - rows.get(Row::Multiplier, i);
                sum = change.mul_add(change / rows.get(Row::Penalty, i), sum);
            }
            total(sum).first()
        })
    }
}
