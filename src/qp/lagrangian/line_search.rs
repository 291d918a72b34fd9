//! The exact line search.
//!
//! Along a Newton step, the derivative of the model is (t − 1)·descent. That of the augmented Lagrangian differs
//! from it only by the rows that leave their pieces. It is piecewise linear and rises, so Newton's method finds its zero exactly.

use super::pieces::Terms;
use crate::qp::columns::{Row, Variable};
use crate::qp::solver::Solver;
use crate::real::Real;
use crate::simd::{Vector, keep_rolled, kernel, total};

/// It usually takes three to six. Halving the interval this often leaves nothing of it.
const MOST_TRIES: usize = 50;
/// A Newton step that leaves only this share of the derivative has stayed on one piece, and so has found the zero.
const EXACT: [f64; 2] = [1e-6, 1e-3];

#[derive(Clone, Copy)]
pub struct Search<T> {
    pub length: T,
    /// The listed vectors, which have a row which may switch on the way.
    pub switches: usize,
    /// −gradient·step, if the search has needed it.
    pub descent: T,
}

impl<T: Real, N: Vector<Real = T>> Solver<'_, N> {
    /// Finds how far to go along the direction.
    pub(super) fn search(&self) -> Search<T> {
        let (variables, shift, switches) = (self.variables, self.proximal_shift(), self.list_switches());
        // A step that restores the dynamics is a full one.
        if self.state.progress.has_defect || switches == 0 && shift == T::ZERO {
            return Search { length: T::ONE, switches, descent: T::ZERO };
        }
        let descent = -variables.dot(Variable::Gradient, Variable::Step);
        let length =
            if descent > T::ZERO && switches > 0 { self.find_zero(switches, descent) } else { T::ONE };
        Search { length, switches, descent }
    }

    /// The length at which the derivative is zero, or 1 if it is still negative there.
    fn find_zero(&self, switches: usize, descent: T) -> T {
        // The lower end starts below zero, so that zero is tried before the interval is halved.
        let (mut low, mut high, mut length, mut enough) = (-T::TINY, T::ONE, T::ONE, T::ZERO);
        for _ in 0..MOST_TRIES {
            let [force, slope] = self.beyond_the_model(switches, length);
            let derivative = (length - T::ONE) * descent + force;
            *(if derivative <= T::ZERO { &mut low } else { &mut high }) = length;
            let next = length - derivative / (descent + slope);
            if derivative.abs() <= enough || next == length || low.max(T::ZERO) >= high {
                break;
            }
            (length, enough) = match next {
                _ if next > low.max(T::ZERO) && next < high => {
                    (next, T::pick(EXACT) * derivative.abs().min(descent))
                }
                _ if low < T::ZERO => (T::ZERO, T::ZERO),
                _ => (T::of(0.5) * (low + high), T::ZERO),
            };
        }
        length
    }

    /// What the rows that have left their pieces at that `length` add to the first and to the second derivative.
    fn beyond_the_model(&self, switches: usize, length: T) -> [T; 2] {
        let (tables, rows, is_soft, list) =
            (self.tables, self.rows(), self.state.is_soft, &self.lists.switching[..switches]);
        kernel!(N, {
            let (mut first, mut second) = (N::zero(), N::zero());
            for i in list.iter().map(|i| i.get() as usize) {
                keep_rolled();
                let (terms, step, slope) =
                    (Terms::of(tables, i, is_soft), rows.get(Row::ValueStep, i), rows.get(Row::Slope, i));
                let value = N::splat(length).mul_add(step, rows.get(Row::Value, i));
                let modelled = (N::splat(length) * slope).mul_add(step, rows.get(Row::Force, i));
                let piece = terms.piece_at(value);
                let (force, stays) = (terms.force(piece, value), piece.equal(rows.get(Row::Piece, i)));
                let step = N::select(stays, N::zero(), step);
                first = (force.value - modelled).mul_add(step, first);
                second = ((force.slope - slope) * step).mul_add(step, second);
            }
            [total(first).first(), total(second).first()]
        })
    }
}
