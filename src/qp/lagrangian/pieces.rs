//! The force of a row, which is the derivative of its term in the augmented Lagrangian.
//!
//! It is piecewise linear in the row's value v. With the pull p = y + σ·(v − upper), and a soft limit's weights z₁ and Z:
//!
//! | piece | where | force |
//! |---|---|---|
//! | 0 | p < 0 | 0 |
//! | 1 | 0 ≤ p ≤ z₁ | p |
//! | 2 | z₁ < p | z₁ + Z/(σ + Z)·(p − z₁) |
//!
//! So a soft limit needs no variable. The pieces −1 and −2 mirror these at the lower limit. An equality has no piece 0, and
//! its piece 1 serves both sides.

use crate::qp::columns::{Limit, Row, RowTables, Side};
use crate::real::Real;
use crate::simd::Vector;

/// The rows of one vector.
#[derive(Clone, Copy)]
pub struct Terms<N: Vector> {
    pub lower: N,
    pub upper: N,
    pub multiplier: N,
    pub penalty: N,
    /// Where the weights are, if any side is soft.
    soft: Option<(RowTables<N>, usize)>,
}

#[derive(Clone, Copy)]
pub struct Force<N> {
    pub value: N,
    pub slope: N,
}

impl<N: Vector> Terms<N> {
    #[inline(always)]
    pub fn of(tables: RowTables<N>, i: usize, is_soft: bool) -> Self {
        let ((lower, upper), rows) = (tables.bounds(i), tables.rows());
        let (multiplier, penalty) = (rows.get(Row::Multiplier, i), rows.get(Row::Penalty, i));
        Self { lower, upper, multiplier, penalty, soft: is_soft.then_some((tables, i)) }
    }

    #[inline(always)]
    pub fn piece_at(self, value: N) -> N {
        self.piece_for(self.pull(self.lower, value), self.pull(self.upper, value))
    }

    /// The piece on which the multiplier is the force.
    #[inline(always)]
    pub fn piece_of_multiplier(self) -> N {
        // A multiplier that has reached z₁ counts as beyond it, and zero as within the limits.
        let pull = self.multiplier * N::splat(N::Real::ONE + N::Real::of(4.0) * N::Real::EPSILON);
        let (infinity, zero) = (N::splat(N::Real::INFINITY), N::zero());
        let down = N::select(infinity.negated().less(self.lower), pull, infinity);
        let up = N::select(zero.less(pull.keep(self.upper.less(infinity))), pull, infinity.negated());
        self.piece_for(down, up)
    }

    /// The force of that `piece`, also at a `value` that lies on another.
    #[inline(always)]
    pub fn force(self, piece: N, value: N) -> Force<N> {
        let (is_lower, is_active) = (piece.less(N::zero()), N::zero().less(piece.abs()));
        let pull = self.pull(N::select(is_lower, self.lower, self.upper), value).keep(is_active);
        let (penalty, is_beyond) = (self.penalty.keep(is_active), N::one().less(piece.abs()));
        match self.soft {
            Some((tables, i)) if N::bits(is_beyond) != 0 => {
                let (lower, upper) = (tables.limits(Side::Lower), tables.limits(Side::Upper));
                let linear =
                    N::select(is_lower, lower.get(Limit::Linear, i).negated(), upper.get(Limit::Linear, i));
                let quadratic =
                    N::select(is_lower, lower.get(Limit::Quadratic, i), upper.get(Limit::Quadratic, i));
                let share = quadratic / (self.penalty + quadratic);
                let value = N::select(is_beyond, share.mul_add(pull - linear, linear), pull);
                Force { value, slope: N::select(is_beyond, share * penalty, penalty) }
            }
            _ => Force { value: pull, slope: penalty },
        }
    }

    #[inline(always)]
    fn pull(self, limit: N, value: N) -> N {
        self.penalty.mul_add(value - limit, self.multiplier)
    }

    /// For the pulls of the lower and of the upper limit.
    #[inline(always)]
    fn piece_for(self, down: N, up: N) -> N {
        let (zero, one, two) = (N::zero(), N::one(), N::splat(N::Real::of(2.0)));
        let piece = N::select(up.less(zero), one.negated().keep(down.less(zero)), one);
        let piece = N::select(self.lower.equal(self.upper), one, piece);
        let Some((tables, i)) = self.soft else { return piece };
        let (lower, upper) = (tables.limits(Side::Lower), tables.limits(Side::Upper));
        let piece = N::select(down.less(lower.get(Limit::Linear, i).negated()), two.negated(), piece);
        N::select(upper.get(Limit::Linear, i).less(up), two, piece)
    }
}
