//! The rows that are held at their limits, with a Cholesky factor of their part of M.
//!
//! A member is on piece ±1 while it is at a limit, and on ±2 beyond a soft one, where it gives way by 1/Z to a unit force.
//! With v₀ for the values without any forces, the members' multipliers y aim at the solution of
//!
//! ```text
//! (M + give)·y = v₀ − limit + give·z₁
//! ```

use super::cache::Cache;
use crate::chol::Growing;
use crate::matrix::{BadPivot, Mat};
use crate::qp::columns::{Limit, Member, Row, RowTables, Side};
use crate::qp::layout::{Index, Room};
use crate::qp::table::Table;
use crate::real::Real;
use crate::simd::{Vector, keep_rolled};

/// Over its compliance, how far a row gives way even at a hard limit. So members may depend on each other.
const LEAST_GIVE: [f64; 2] = [1e-12, 1e-6];
/// The least Z. A purely linear cost would make a row give way without end.
const LEAST_QUADRATIC: [f64; 2] = [1e-9, 1e-5];

#[derive(Clone, Copy)]
pub struct Piece {
    pub side: Side,
    pub is_beyond: bool,
}

/// A member whose multiplier has reached an end of its piece.
#[derive(Clone, Copy)]
pub struct Blocking {
    pub member: usize,
    /// `None` if it is to leave the set.
    pub next: Option<Piece>,
}

pub struct WorkingSet<'a, N: Vector> {
    count: usize,
    rows: &'a [Index],
    slots: &'a [Index],
    members: Table<N, Member>,
    factor: Growing<N>,
    tables: RowTables<N>,
}

impl<'a, T: Real, N: Vector<Real = T>> WorkingSet<'a, N> {
    #[inline(always)]
    pub fn new(tables: RowTables<N>, room: &Room<'a, T>) -> Self {
        let (members, factor) = (Table::new(room.members, room.member_rows.len()), Growing::new(room.factor));
        tables.rows().clear(Row::Piece);
        Self { count: 0, rows: room.member_rows, slots: room.member_slots, members, factor, tables }
    }

    #[inline(always)]
    pub fn is_full(&self) -> bool {
        self.count == self.rows.len()
    }

    #[inline(always)]
    pub fn rows(&self) -> &'a [Index] {
        &self.rows[..self.count]
    }

    /// Where the cache has their responses.
    #[inline(always)]
    pub fn slots(&self) -> &'a [Index] {
        &self.slots[..self.count]
    }

    #[inline(always)]
    pub fn multipliers(&self) -> Mat<T> {
        self.members.read(Member::Multiplier).rows(0..self.count)
    }

    /// Makes a row a member, of which the factor does not yet know.
    #[inline(always)]
    pub fn enter(&mut self, row: usize, Piece { side, is_beyond }: Piece, multiplier: T) {
        let (k, members, sign, limits) =
            (self.count, self.members, side.sign::<T>(), self.tables.limits(side));
        let (linear, bound) = (limits.entry(Limit::Linear, row), limits.entry(Limit::Bound, row));
        let (mut give, mut aim) =
            (T::pick(LEAST_GIVE) * self.tables.rows().entry(Row::Compliance, row), bound);
        let other = self.tables.limits(side.other());
        let is_equality =
            other.entry(Limit::Bound, row) == bound && !other.entry(Limit::Linear, row).is_finite();
        let mut range = [if is_equality { -T::INFINITY } else { T::ZERO }, linear];
        if is_beyond {
            let softness = T::ONE / limits.entry(Limit::Quadratic, row).max(T::pick(LEAST_QUADRATIC));
            (give, aim, range) = (give + softness, bound - sign * linear * softness, [linear, T::INFINITY]);
        }
        let piece = if is_beyond { sign + sign } else { sign };
        let entries = [
            (Member::Multiplier, multiplier),
            (Member::Give, give),
            (Member::Aim, aim),
            (Member::Piece, piece),
        ];
        for (key, value) in entries.into_iter().chain([(Member::Least, range[0]), (Member::Most, range[1])]) {
            members.set_entry(key, k, value);
        }
        self.tables.rows().set_entry(Row::Piece, row, piece);
        self.rows[k].set(row as u32);
        self.count += 1;
    }

    /// Factors for all members, which have their slots.
    pub fn factor(&mut self, cache: Cache<N>) -> Result<(), BadPivot> {
        let (rows, slots, members) = (self.rows(), self.slots(), self.members);
        self.factor.factor(self.count, |k, column| {
            cache.gather(slots[k].get() as usize, &rows[k..], column);
            column.set(0, 0, column.get(0, 0) + members.entry(Member::Give, k));
        })
    }

    /// Gives the factor the last member, whose response is in that `slot`.
    pub fn append(&mut self, cache: Cache<N>, slot: usize) {
        let (last, rows) = (self.count - 1, self.rows());
        self.slots[last].set(slot as u32);
        self.factor.append(self.members.entry(Member::Give, last), |row| cache.gather(slot, rows, row));
    }

    /// Takes a member out, and puts it back last if it has a next piece.
    pub fn move_on(&mut self, cache: Cache<N>, Blocking { member, next }: Blocking) -> Result<(), BadPivot> {
        let (row, slot) = (self.rows[member].get() as usize, self.slots[member].get() as usize);
        let multiplier = self.members.entry(Member::Multiplier, member);
        self.factor.remove(member)?;
        self.members.remove(member, self.count);
        self.count -= 1;
        for k in member..self.count {
            keep_rolled();
            self.rows[k].set(self.rows[k + 1].get());
            self.slots[k].set(self.slots[k + 1].get());
        }
        self.tables.rows().set_entry(Row::Piece, row, T::ZERO);
        if let Some(piece) = next {
            self.enter(row, piece, multiplier);
            self.append(cache, slot);
        }
        Ok(())
    }

    /// Moves the multipliers toward those that hold all members, until one of them reaches an end of its piece.
    pub fn advance(&self) -> Option<Blocking> {
        let (members, values) = (self.members, self.tables.rows().read(Row::Value));
        let [target, multipliers] =
            [Member::Target, Member::Multiplier].map(|key| members.column(key).rows(0..self.count));
        for (k, row) in self.rows().iter().enumerate() {
            keep_rolled();
            target.set(k, 0, values.get(row.get() as usize, 0) - members.entry(Member::Aim, k));
        }
        self.factor.solve(target);

        let (mut length, mut blocking) = (T::ONE, None);
        for k in 0..self.count {
            keep_rolled();
            let (sign, least, most) = (
                members.entry(Member::Piece, k).sign(),
                members.entry(Member::Least, k),
                members.entry(Member::Most, k),
            );
            let (from, to) = (sign * multipliers.get(k, 0), sign * target.get(k, 0));
            if to < least || to > most {
                let own = ((if to < least { least } else { most } - from) / (to - from)).max(T::ZERO);
                if own <= length {
                    (length, blocking) = (own, Some((k, to > most)));
                }
            }
        }
        for k in 0..self.count {
            keep_rolled();
            multipliers.set(
                k,
                0,
                target.get(k, 0) + (T::ONE - length) * (multipliers.get(k, 0) - target.get(k, 0)),
            );
        }
        blocking.map(|(member, rises)| Blocking { member, next: self.next_piece(member, rises) })
    }

    /// Whether a member's force makes it miss its aim by more than `most`.
    pub fn gives_way(&self, most: T) -> bool {
        !(0..self.count).all(|member| self.miss_of(member).abs() <= most)
    }

    /// Moves each aim back by what its member now misses it.
    pub fn make_up_for_give(&self) {
        for k in 0..self.count {
            self.members.set_entry(Member::Aim, k, self.members.entry(Member::Aim, k) - self.miss_of(k));
        }
    }

    #[inline(always)]
    fn miss_of(&self, member: usize) -> T {
        let compliance = self.tables.rows().entry(Row::Compliance, self.rows[member].get() as usize);
        T::pick(LEAST_GIVE) * compliance * self.members.entry(Member::Multiplier, member)
    }

    /// That which a member's multiplier enters, if its size `rises` or falls.
    fn next_piece(&self, member: usize, rises: bool) -> Option<Piece> {
        let side = Side::of(self.members.entry(Member::Piece, member));
        (rises || self.members.entry(Member::Least, member) > T::ZERO)
            .then_some(Piece { side, is_beyond: rises })
    }
}
