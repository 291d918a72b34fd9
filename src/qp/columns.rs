//! The vectors that a solver holds. In each table, the problem's data come before the work.

use super::table::{Key, Table, keys};
use crate::real::Real;
use crate::simd::Vector;

keys! {
    /// An entry for each variable.
    Variable {
        /// g.
        Linear,
        /// z.
        Iterate,
        /// That of the Lagrangian. It follows by recurrence, and so needs no λ.
        Gradient,
        Step,
        /// These two hold nothing from one step to the next.
        Product,
        Work,
    }
}

keys! {
    /// An entry for each state, which has one equation of the dynamics.
    Dynamics {
        /// e.
        Offset,
        /// λ.
        Multiplier,
        MultiplierStep,
        /// By how much the iterate misses the dynamics, by recurrence.
        Defect,
        /// The same, as the check has found it.
        CheckedDefect,
    }
}

keys! {
    /// An entry for each row of G.
    Row {
        /// c: how far a unit force moves the row, in the problem without limits. It is the scale of the penalties.
        Compliance,
        /// v = Gz, by recurrence, and its step.
        Value,
        ValueStep,
        /// The same, as the check has found it.
        CheckedValue,
        /// f: the multiplier that goes with the iterate. The caller gets it as y.
        Force,
        /// ∂f/∂v, which is the row's penalty in the Riccati factorization.
        Slope,
        /// Holds nothing from one step to the next.
        Work,
        /// The augmented Lagrangian's y and σ, the row's piece, and its residual after the last minimization.
        Multiplier,
        Penalty,
        Piece,
        LastResidual,
        /// How far the interior-point method lets a row yield to a unit force.
        Give,
    }
}

keys! {
    /// An entry for one side of each row. A side that has no limit has an infinite one.
    Limit {
        Bound,
        /// The weights of a violation. The linear one is infinite on a hard side.
        Linear,
        Quadratic,
    }
}

keys! {
    /// The interior-point method's entries for one side of each row.
    Barrier {
        /// t and u. A side that takes no part has u = 0.
        Slack,
        Multiplier,
        /// s, and w for s ≥ 0. Both are zero on a hard side.
        Violation,
        Spare,
        SlackStep,
        MultiplierStep,
        ViolationStep,
        SpareStep,
        /// What a Newton step divides by: see `interior::newton`.
        InverseProduct,
        InversePivot,
        InverseSoftPivot,
    }
}

keys! {
    /// An entry for each row in the working set of the active-set method.
    Member {
        Multiplier,
        Piece,
        /// The ends of its piece, for the multiplier times the sign of its side.
        Least,
        Most,
        /// Its value is to be aim + give·multiplier.
        Aim,
        Give,
        /// The multiplier with which all members are.
        Target,
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Side {
    Lower,
    Upper,
}

impl Side {
    pub const BOTH: [Self; 2] = [Self::Lower, Self::Upper];

    /// That of a multiplier.
    #[inline(always)]
    pub fn of<T: Real>(multiplier: T) -> Self {
        if multiplier < T::ZERO { Self::Lower } else { Self::Upper }
    }

    #[inline(always)]
    pub fn other(self) -> Self {
        if self == Self::Upper { Self::Lower } else { Self::Upper }
    }

    /// That of its multiplier.
    #[inline(always)]
    pub fn sign<T: Real>(self) -> T {
        if self == Self::Upper { T::ONE } else { -T::ONE }
    }
}

/// The rows' own columns lie between those of the limits and those of the barriers.
pub const ROW_COLUMNS: usize = 2 * Limit::COUNT + Row::COUNT + 2 * Barrier::COUNT;

/// All columns that have an entry for each row.
#[derive(Clone, Copy)]
pub struct RowTables<N: Vector>(pub Table<N, Limit>);

impl<N: Vector> RowTables<N> {
    #[inline(always)]
    pub fn limits(self, side: Side) -> Table<N, Limit> {
        self.0.beside(side as usize * Limit::COUNT)
    }

    #[inline(always)]
    pub fn rows(self) -> Table<N, Row> {
        self.0.beside(2 * Limit::COUNT)
    }

    #[inline(always)]
    pub fn barriers(self, side: Side) -> Table<N, Barrier> {
        self.0.beside(2 * Limit::COUNT + Row::COUNT + side as usize * Barrier::COUNT)
    }

    /// The interior-point method writes its columns before it reads them.
    pub fn clear_but_barriers(self) {
        Side::BOTH.into_iter().for_each(|side| self.limits(side).clear_from(Limit::Bound));
        self.rows().clear_from(Row::Compliance);
    }

    /// The lower and the upper limits in vector `i`.
    #[inline(always)]
    pub fn bounds(self, i: usize) -> (N, N) {
        (self.limits(Side::Lower).get(Limit::Bound, i), self.limits(Side::Upper).get(Limit::Bound, i))
    }

    /// How far the `values` of vector `i` lie beyond their limit on that side: negative within it.
    #[inline(always)]
    pub fn excess(self, side: Side, i: usize, values: N) -> N {
        let bound = self.limits(side).get(Limit::Bound, i);
        if side == Side::Upper { values - bound } else { bound - values }
    }

    /// The lanes of vector `i` that are soft on that side.
    #[inline(always)]
    pub fn is_soft(self, side: Side, i: usize) -> N::Mask {
        self.limits(side).get(Limit::Linear, i).less(N::splat(N::Real::INFINITY))
    }

    /// The limits on that side, but infinite where it is soft.
    #[inline(always)]
    pub fn hard_bounds(self, side: Side, i: usize) -> N {
        let none = N::splat(side.sign::<N::Real>() * N::Real::INFINITY);
        N::select(self.is_soft(side, i), none, self.limits(side).get(Limit::Bound, i))
    }

    /// The hard limits that lie in those `directions`.
    #[inline(always)]
    pub fn hard_bounds_toward(self, directions: N, i: usize) -> N {
        N::select(
            directions.less(N::zero()),
            self.hard_bounds(Side::Lower, i),
            self.hard_bounds(Side::Upper, i),
        )
    }
}
