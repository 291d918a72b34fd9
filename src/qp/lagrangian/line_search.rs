//! The exact line search.
//!
//! Along a Newton step, the derivative of the model is (t − 1)·descent. That of the augmented Lagrangian differs from it
//! only by the rows that leave their pieces. It is piecewise linear and rises, so Newton's method finds its zero exactly.

use super::pieces::Terms;
use crate::qp::columns::{Row, RowTables};
use crate::qp::layout::Index;
use crate::real::Real;
use crate::simd::{Vector, keep_rolled, kernel, total};

/// It usually takes three to six. Halving the interval this often leaves nothing of it.
const MOST_TRIES: usize = 50;
/// A Newton step that leaves only this share of the derivative has stayed on one piece, and so has found the zero.
const EXACT: [f64; 2] = [1e-6, 1e-3];

/// The length in 0 … 1 that minimizes along the step. Only the vectors in `switching` have rows that leave their pieces.
pub fn exact_length<T: Real, N: Vector<Real = T>>(
    tables: RowTables<N>,
    is_soft: bool,
    switching: &[Index],
    descent: T,
) -> T {
    // The lower end starts below zero, so that zero is tried before the interval is halved.
    let (mut low, mut high, mut length, mut enough) = (-T::TINY, T::ONE, T::ONE, T::ZERO);
    for _ in 0..MOST_TRIES {
        let [force, slope] = beyond_the_model(tables, is_soft, switching, length);
        let (derivative, curvature) = ((length - T::ONE) * descent + force, descent + slope);
        *(if derivative <= T::ZERO { &mut low } else { &mut high }) = length;
        let next = length - derivative / curvature;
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
#[inline(never)]
fn beyond_the_model<N: Vector>(
    tables: RowTables<N>,
    is_soft: bool,
    switching: &[Index],
    length: N::Real,
) -> [N::Real; 2] {
    kernel!(N, {
        let (rows, mut first, mut second) = (tables.rows(), N::zero(), N::zero());
        for i in switching.iter().map(|i| i.get() as usize) {
            keep_rolled();
            let (terms, step, slope) =
                (Terms::of(tables, i, is_soft), rows.get(Row::ValueStep, i), rows.get(Row::Slope, i));
            let value = N::splat(length).mul_add(step, rows.get(Row::Value, i));
            let modelled = (N::splat(length) * slope).mul_add(step, rows.get(Row::Force, i));
            let piece = terms.piece_at(value);
            let (force, step) =
                (terms.force(piece, value), N::select(piece.equal(rows.get(Row::Piece, i)), N::zero(), step));
            first = (force.value - modelled).mul_add(step, first);
            second = ((force.slope - slope) * step).mul_add(step, second);
        }
        [total(first).first(), total(second).first()]
    })
}
