//! The first and the last point of the interior-point method.

use super::newton::is_equality;
use crate::qp::columns::{Barrier, Limit, Row, Side, Variable};
use crate::qp::solver::Solver;
use crate::real::Real;
use crate::simd::{Vector, greatest, keep_rolled, kernel, total};

/// How the barriers are laid around an iterate.
#[derive(Clone, Copy)]
pub struct Centre<T> {
    /// The product of each slack and its multiplier.
    pub mu: T,
    /// The least slack, or `None` for √(μc).
    pub slack: Option<T>,
    /// No compliance counts as more than this.
    pub most_compliance: T,
    /// Over the compliance, how far a side yields to a unit force, and an equality.
    pub give: T,
    pub give_of_equality: T,
}

impl<T: Real, N: Vector<Real = T>> Solver<'_, N> {
    /// The largest violation²/c, which is about what it costs to mend the worst row.
    pub(super) fn largest_violation_cost(&self) -> T {
        let (tables, rows) = (self.tables, self.rows());
        kernel!(N, {
            let mut largest = N::zero();
            for i in 0..rows.vectors() {
                keep_rolled();
                let (value, (lower, upper)) = (rows.get(Row::Value, i), tables.bounds(i));
                let violation = (value - upper).max(lower - value).max(N::zero());
                largest = largest.max(violation * violation / rows.get(Row::Compliance, i));
            }
            greatest(largest)
        })
    }

    /// Gives the iterate, which has no forces yet, its barriers and their forces. Returns the number of pairs.
    pub(super) fn place_barriers(&self, centre: Centre<T>) -> T {
        let (tables, rows, is_soft) = (self.tables, self.rows(), self.state.is_soft);
        let pairs = kernel!(N, {
            let (zero, mu, mut pairs) = (N::zero(), N::splat(centre.mu), N::zero());
            for i in 0..rows.vectors() {
                keep_rolled();
                let compliance = rows.get(Row::Compliance, i).min(N::splat(centre.most_compliance));
                let least =
                    if let Some(slack) = centre.slack { N::splat(slack) } else { (mu * compliance).sqrt() };
                let is_equality = is_equality(tables, i, is_soft);
                rows.set(Row::Give, i, N::splat(centre.give) * compliance);
                rows.set(
                    Row::Penalty,
                    i,
                    (N::one() / (N::splat(centre.give_of_equality) * compliance)).keep(is_equality),
                );
                for side in Side::BOTH {
                    let (own, room) =
                        (tables.barriers(side), tables.excess(side, i, rows.get(Row::Value, i)).negated());
                    let room = N::select(is_equality, N::splat(T::INFINITY), room);
                    let takes_part = room.less(N::splat(T::INFINITY));
                    // The violation's multiplier starts near z₁, which it ends at if the limit is met.
                    let linear = tables.limits(side).get(Limit::Linear, i).max(N::splat(T::TINY.sqrt()));
                    let s = least.min(mu / linear).keep(takes_part);
                    let t = N::select(takes_part, (room + s).max(least), N::one());
                    let u = (mu / t).keep(takes_part);
                    own.set(Barrier::Slack, i, t);
                    own.set(Barrier::Multiplier, i, u);
                    own.set(Barrier::Violation, i, s);
                    own.set(Barrier::Spare, i, (mu / s).keep(zero.less(s)));
                    rows.add(Row::Force, i, N::splat(side.sign()), u);
                    pairs = pairs + N::one().keep(takes_part) + N::one().keep(zero.less(s));
                }
            }
            total(pairs).first()
        });
        self.add_rows(Row::Force, Variable::Gradient);
        pairs
    }

    /// Writes the forces to `Row::Multiplier`, without the tiny ones of rows that are off their limits. As a guess, those
    /// would name every row.
    pub fn drop_tiny_forces(&self) {
        let (tables, rows) = (self.tables, self.rows());
        kernel!(N, {
            for i in 0..rows.vectors() {
                keep_rolled();
                let (force, value, (lower, upper)) =
                    (rows.get(Row::Force, i), rows.get(Row::Value, i), tables.bounds(i));
                let reach = force.abs() * rows.get(Row::Compliance, i);
                rows.set(Row::Multiplier, i, force.keep((value - lower).min(upper - value).less(reach)));
            }
        })
    }
}
