//! The passes over the rows in a Newton step of the interior-point method.
//!
//! A side has a slack t with the multiplier u. If it is soft, it also has a violation s with the multiplier w. With `room`
//! for the distance of the row's value from the limit, and τ for the target, the step solves
//!
//! ```text
//! room + s + give·Δu = t,   t·u = τ,   z₁ + Z·s = u + w,   s·w = τ
//! ```
//!
//! to first order. Eliminating all else leaves Δu = Δu₀ − u·p·Δroom, with the inverse pivots
//!
//! ```text
//! q = 1/(Z·s + w),   p = 1/(t + u·(s·q + give))
//! ```
//!
//! So the Riccati factorization sees a side as the penalty u·p. A side that takes no part has p = 0, and a hard one q = 0.
//! An equality has no sides, and a fixed penalty instead.

use crate::qp::columns::{Barrier, Limit, Row, RowTables, Side};
use crate::qp::solver::Solver;
use crate::qp::table::Table;
use crate::real::Real;
use crate::simd::{Vector, greatest, keep_rolled, kernel, total};

/// What a direction aims at.
#[derive(Clone, Copy)]
pub struct Aim<T> {
    pub target: T,
    /// Whether it makes up for the products of the last direction's steps, as Mehrotra's corrector does.
    pub is_second_order: bool,
}

/// A length for z and the slacks, and one for the multipliers.
#[derive(Clone, Copy)]
pub struct Lengths<T> {
    pub primal: T,
    pub dual: T,
}

/// The lanes of vector `i` that are hard on both sides, with equal limits.
#[inline(always)]
pub fn is_equality<N: Vector>(tables: RowTables<N>, i: usize, is_soft: bool) -> N::Mask {
    let (lower, upper) = if is_soft {
        (tables.hard_bounds(Side::Lower, i), tables.hard_bounds(Side::Upper, i))
    } else {
        tables.bounds(i)
    };
    lower.equal(upper)
}

/// The vector `i` of one side's barrier.
#[derive(Clone, Copy)]
struct Lanes<N: Vector>(Table<N, Barrier>, usize);

impl<N: Vector> Lanes<N> {
    #[inline(always)]
    fn get(self, key: Barrier) -> N {
        self.0.get(key, self.1)
    }

    #[inline(always)]
    fn set(self, key: Barrier, x: N) {
        self.0.set(key, self.1, x);
    }

    /// The product of two variables, each after that length of its step.
    #[inline(always)]
    fn product_after(
        self,
        lengths: Lengths<N::Real>,
        [primal, primal_step, dual, dual_step]: [Barrier; 4],
    ) -> N {
        N::splat(lengths.primal).mul_add(self.get(primal_step), self.get(primal))
            * N::splat(lengths.dual).mul_add(self.get(dual_step), self.get(dual))
    }

    /// By how much the product of two variables falls short of the aim.
    #[inline(always)]
    fn shortfall(self, aim: Aim<N::Real>, [primal, primal_step, dual, dual_step]: [Barrier; 4]) -> N {
        let shortfall = self.get(primal).neg_mul_add(self.get(dual), N::splat(aim.target));
        if aim.is_second_order {
            self.get(primal_step).neg_mul_add(self.get(dual_step), shortfall)
        } else {
            shortfall
        }
    }
}

const SLACK_PAIR: [Barrier; 4] =
    [Barrier::Slack, Barrier::SlackStep, Barrier::Multiplier, Barrier::MultiplierStep];
const SOFT_PAIR: [Barrier; 4] =
    [Barrier::Violation, Barrier::ViolationStep, Barrier::Spare, Barrier::SpareStep];

impl<T: Real, N: Vector<Real = T>> Solver<'_, N> {
    /// Works out the inverse pivots, and from them the penalties in `Row::Slope`.
    pub(super) fn weigh_barriers(&self) {
        let (tables, rows, is_soft) = (self.tables, self.rows(), self.state.is_soft);
        rows.copy(Row::Penalty, Row::Slope);
        for side in Side::BOTH {
            kernel!(N, {
                for i in 0..rows.vectors() {
                    keep_rolled();
                    let (own, mut give) = (Lanes(tables.barriers(side), i), rows.get(Row::Give, i));
                    let (t, u) = (own.get(Barrier::Slack), own.get(Barrier::Multiplier));
                    if is_soft {
                        let (s, w) = (own.get(Barrier::Violation), own.get(Barrier::Spare));
                        let pivot = tables.limits(side).get(Limit::Quadratic, i).mul_add(s, w);
                        let q = (N::one() / pivot).keep(N::zero().less(s));
                        own.set(Barrier::InverseSoftPivot, q);
                        give = s.mul_add(q, give);
                    }
                    let p = (N::one() / u.mul_add(give, t)).keep(N::zero().less(u));
                    own.set(Barrier::InversePivot, p);
                    own.set(Barrier::InverseProduct, (N::one() / (t * u)).keep(N::zero().less(u)));
                    rows.add(Row::Slope, i, u, p);
                }
            })
        }
    }

    /// Writes the change of the forces if z stood still to `Row::Work`. In the place of the steps it leaves Δu₀, the like
    /// Δs₀, and the shortfalls of the two products.
    pub(super) fn aim_barriers(&self, aim: Aim<T>) {
        let (tables, rows, is_soft) = (self.tables, self.rows(), self.state.is_soft);
        kernel!(N, {
            for i in 0..rows.vectors() {
                keep_rolled();
                let (penalty, excess) =
                    (rows.get(Row::Penalty, i), tables.excess(Side::Upper, i, rows.get(Row::Value, i)));
                rows.set(Row::Work, i, (penalty * excess).keep(N::zero().less(penalty)));
            }
        });
        for side in Side::BOTH {
            kernel!(N, {
                let (limits, sign) = (tables.limits(side), N::splat(side.sign()));
                for i in 0..rows.vectors() {
                    keep_rolled();
                    let own = Lanes(tables.barriers(side), i);
                    let (t, u) = (own.get(Barrier::Slack), own.get(Barrier::Multiplier));
                    let room = sign * (limits.get(Limit::Bound, i) - rows.get(Row::Value, i));
                    let mut surplus = (room - t).keep(N::zero().less(u));
                    if is_soft {
                        let (s, w) = (own.get(Barrier::Violation), own.get(Barrier::Spare));
                        let price = limits.get(Limit::Quadratic, i).mul_add(s, limits.get(Limit::Linear, i));
                        let (shortfall, unpaid) =
                            (own.shortfall(aim, SOFT_PAIR), (price - u - w).keep(N::zero().less(s)));
                        let step = s.neg_mul_add(unpaid, shortfall) * own.get(Barrier::InverseSoftPivot);
                        own.set(Barrier::SpareStep, shortfall);
                        own.set(Barrier::ViolationStep, step);
                        surplus = surplus + s + step;
                    }
                    let shortfall = own.shortfall(aim, SLACK_PAIR);
                    let step = u.neg_mul_add(surplus, shortfall) * own.get(Barrier::InversePivot);
                    own.set(Barrier::SlackStep, shortfall);
                    own.set(Barrier::MultiplierStep, step);
                    rows.add(Row::Work, i, sign, step);
                }
            })
        }
    }

    /// Completes the steps of the barriers from that of v. Gives the lengths at which the first of them reaches zero.
    pub(super) fn complete_direction(&self) -> Lengths<T> {
        let (tables, rows, is_soft) = (self.tables, self.rows(), self.state.is_soft);
        kernel!(N, {
            // The fastest relative falls, which are negative.
            let (mut primal, mut dual) = (N::splat(-T::EPSILON), N::splat(-T::EPSILON));
            for side in Side::BOTH {
                for i in 0..rows.vectors() {
                    keep_rolled();
                    let (own, approach) = (
                        Lanes(tables.barriers(side), i),
                        N::splat(side.sign()) * rows.get(Row::ValueStep, i),
                    );
                    let (t, u, inverse) = (
                        own.get(Barrier::Slack),
                        own.get(Barrier::Multiplier),
                        own.get(Barrier::InverseProduct),
                    );
                    let du = (u * own.get(Barrier::InversePivot))
                        .mul_add(approach, own.get(Barrier::MultiplierStep));
                    let relative_dt = t.neg_mul_add(du, own.get(Barrier::SlackStep)) * inverse;
                    own.set(Barrier::MultiplierStep, du);
                    own.set(Barrier::SlackStep, t * relative_dt);
                    (primal, dual) = (primal.min(relative_dt), dual.min(du * (t * inverse)));
                    if is_soft {
                        let (s, w) = (own.get(Barrier::Violation), own.get(Barrier::Spare));
                        let ds = (s * own.get(Barrier::InverseSoftPivot))
                            .mul_add(du, own.get(Barrier::ViolationStep));
                        let inverse = (N::one() / (s * w)).keep(N::zero().less(s));
                        let relative_dw = w.neg_mul_add(ds, own.get(Barrier::SpareStep)) * inverse;
                        own.set(Barrier::ViolationStep, ds);
                        own.set(Barrier::SpareStep, w * relative_dw);
                        (primal, dual) = (primal.min(ds * (w * inverse)), dual.min(relative_dw));
                    }
                }
            }
            Lengths { primal: T::ONE / greatest(primal.negated()), dual: T::ONE / greatest(dual.negated()) }
        })
    }

    /// μ after a step of those lengths.
    pub(super) fn mu_after(&self, lengths: Lengths<T>) -> T {
        let (tables, is_soft) = (self.tables, self.state.is_soft);
        let sum = kernel!(N, {
            let mut sum = N::zero();
            for i in 0..tables.rows().vectors() {
                keep_rolled();
                let (lower, upper) =
                    (Lanes(tables.barriers(Side::Lower), i), Lanes(tables.barriers(Side::Upper), i));
                sum = sum
                    + (lower.product_after(lengths, SLACK_PAIR) + upper.product_after(lengths, SLACK_PAIR));
                if is_soft {
                    sum = sum
                        + (lower.product_after(lengths, SOFT_PAIR) + upper.product_after(lengths, SOFT_PAIR));
                }
            }
            total(sum).first()
        });
        sum / self.state.interior.pairs
    }

    /// Moves the barriers and the forces. Leaves in `Row::Work` the forces' whole step.
    pub(super) fn advance_barriers(&self, Lengths { primal, dual }: Lengths<T>) {
        let rows = self.rows();
        rows.add_products(Row::Work, T::ONE, Row::Slope, Row::ValueStep);
        rows.combine(T::ONE, Row::Force, dual, Row::Work);
        let pairs = if self.state.is_soft { &[SLACK_PAIR, SOFT_PAIR][..] } else { &[SLACK_PAIR] };
        for barriers in Side::BOTH.map(|side| self.tables.barriers(side)) {
            for &[slack, slack_step, multiplier, multiplier_step] in pairs {
                barriers.combine(T::ONE, slack, primal, slack_step);
                barriers.combine(T::ONE, multiplier, dual, multiplier_step);
            }
        }
    }
}
