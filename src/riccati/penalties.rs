//! Reading, comparing and keeping the penalties. `None` for the new ones means zeros.

use super::layout::{Fact, FactMut};
use super::scratch::{Scratch, ScratchVector};
use super::stage::{Stage, StageMut};
use crate::dense::copy::{self, Part};
use crate::matrix::{Mat, Scalars, blocks};
use crate::padded::Padded;
use crate::real::Real;
use crate::simd::{Vector, keep_rolled, kernel, load_first};
use crate::tile::for_vectors;
use core::ops::Range;

/// The vectors that a scan looks at for each branch: the most whose lanes always fit in 64 bits.
const SCAN: usize = 4;

/// The first entry that is negative or not finite.
#[inline]
pub fn first_invalid<V: Vector>(sigma: Mat<V::Real>) -> Option<usize> {
    kernel!(V, { find_invalid::<V>(sigma) })
}

#[inline(always)]
fn find_invalid<V: Vector>(sigma: Mat<V::Real>) -> Option<usize> {
    // x − |x| is zero for a valid x, and negative or NaN otherwise.
    let mut sums = [V::zero(); 2];
    for_vectors!(strip, row, V, 0..sigma.height(), {
        // SAFETY: the strips have only rows of `sigma`.
        let [x] = unsafe { strip.load(sigma.ptr(row, 0)) };
        sums = [sums[1], sums[0] + (x - x.abs())];
    });
    if V::all((sums[0] + sums[1]).equal(V::zero())) {
        return None;
    }
    sigma.col_entries(0).iter().position(|x| !(x >= V::Real::ZERO && x.is_finite()))
}

/// From the first entry that differs to the last; or, as the error, the first new one that is invalid.
#[inline]
pub fn changed<V: Vector>(old: Mat<V::Real>, new: Option<Mat<V::Real>>) -> Result<Range<usize>, usize> {
    kernel!(V, {
        let (mut start, mut end, step) = (0, old.height(), SCAN * V::LANES);
        while end >= step && differing::<V>(old, new, end - step, step) == 0 {
            end -= step;
        }
        let from = end.saturating_sub(step);
        let Some(last) = differing::<V>(old, new, from, end - from).checked_ilog2() else { return Ok(0..0) };
        end = from + last as usize + 1;
        while start + step <= end && differing::<V>(old, new, start, step) == 0 {
            start += step;
        }
        start += differing::<V>(old, new, start, step.min(end - start)).trailing_zeros() as usize;
        // The old penalties are valid, so only a changed one can be invalid.
        if let Some(new) = new
            && let Some(row) = find_invalid::<V>(new.rows(start..end))
        {
            return Err(start + row);
        }
        Ok(start..end)
    })
}

/// A bit for each of `count` entries from `first` on, at most 64, which is set if they differ.
// On bare metal, one copy for all callers saves flash.
#[cfg_attr(not(target_os = "none"), inline(always))]
#[cfg_attr(target_os = "none", inline(never))]
fn differing<V: Vector>(old: Mat<V::Real>, new: Option<Mat<V::Real>>, first: usize, count: usize) -> u64 {
    invariant!(first + count <= old.height() && new.is_none_or(|new| new.height() == old.height()));
    let mut bits = 0;
    for rows in blocks(count, V::LANES) {
        // SAFETY: both are columns that have these rows.
        let equal = unsafe {
            let values = if let Some(new) = new {
                load_first::<V>(new.ptr(first + rows.start, 0), rows.len())
            } else {
                V::zero()
            };
            values.equal(load_first(old.ptr(first + rows.start, 0), rows.len()))
        };
        bits |= u64::from(V::bits(equal) ^ ((1 << V::LANES) - 1)) << rows.start;
    }
    bits
}

/// The penalties that have changed, from the last to the first.
pub struct Changes<T> {
    old: Mat<T>,
    new: Option<Mat<T>>,
    /// The rows that have yet to be compared.
    left: Range<usize>,
    /// A bit for each change not yet taken, from row `left.end` on.
    found: u64,
}

impl<T: Real> Changes<T> {
    /// All changes lie within `rows`.
    #[inline(always)]
    pub fn new(old: Mat<T>, new: Option<Mat<T>>, rows: Range<usize>) -> Self {
        invariant!(
            old.width() == 1 && new.is_none_or(|new| new.height() == old.height() && new.width() == 1)
        );
        Self { old, new, left: rows, found: 0 }
    }

    /// A row that no change still to be taken comes after.
    #[inline(always)]
    pub fn last_left(&self) -> Option<usize> {
        self.found.checked_ilog2().map(|bit| self.left.end + bit as usize).or(self.left.clone().last())
    }

    /// Takes the last change left, with its row, unless that lies before row `first`.
    #[inline(always)]
    pub fn next_from<V: Vector<Real = T>>(&mut self, first: usize) -> Option<(usize, T)> {
        loop {
            let row = self.last_left().filter(|&row| row >= first)?;
            if self.found == 0 {
                self.compare_more::<V>();
                continue;
            }
            self.found ^= 1 << (row - self.left.end);
            let change = self.new.map_or(T::ZERO, |new| new.get(row, 0)) - self.old.get(row, 0);
            // Where subnormal numbers are flushed, two penalties can differ by zero.
            if change != T::ZERO {
                return Some((row, change));
            }
        }
    }

    /// Compares rows up to the next change.
    #[inline(never)]
    fn compare_more<V: Vector<Real = T>>(&mut self) {
        kernel!(V, {
            while self.found == 0 && !self.left.is_empty() {
                const BITS: usize = u64::BITS as usize;
                let count = self.left.len().min(BITS);
                self.left.end -= count;
                self.found = match count {
                    BITS => differing::<V>(self.old, self.new, self.left.end, BITS),
                    _ => differing::<V>(self.old, self.new, self.left.end, count),
                };
            }
        })
    }
}

/// Writes to the scratch what the shift and the bounds' penalties add to the diagonal of the stage's cost.
#[inline(always)]
pub fn on_diagonal<N: Vector>(
    fact: FactMut<N::Real>,
    stage: StageMut<N>,
    scratch: &Scratch<N::Real>,
) -> Padded<N> {
    let (extra, sigma) =
        (scratch.vector::<N>(ScratchVector::Extra, stage.vectors()), fact.sigma().rows(stage.penalty_rows()));
    for i in 0..stage.vectors() {
        // In the padding, a shift would count as a term that the square-root form does not have.
        extra.set(i, 0, N::splat(fact.state().shift).keep(N::lanes(0..stage.states_in(i).end)));
    }
    for i in 0..stage.dims.nb {
        keep_rolled();
        extra.set_entry(stage.bound(i), 0, extra.entry(stage.bound(i), 0) + sigma.get(i, 0));
    }
    extra
}

#[inline(always)]
pub fn of_general_rows<N: Vector>(fact: Fact<N::Real>, stage: Stage<N>) -> Scalars<N::Real> {
    fact.sigma().col_entries(0).part(stage.penalty_rows().start + stage.dims.nb..stage.penalty_rows().end)
}

#[inline(never)]
pub fn largest<T: Real>(fact: Fact<T>) -> T {
    let mut largest = T::ZERO;
    for penalty in fact.sigma().col_entries(0).iter() {
        keep_rolled();
        largest = largest.max(penalty);
    }
    largest
}

/// Keeps those `rows` in `fact`.
pub fn store<V: Vector>(fact: FactMut<V::Real>, sigma: Option<Mat<V::Real>>, rows: Range<usize>) {
    match sigma {
        Some(sigma) => copy::copy::<V>(sigma.rows(rows.clone()), fact.sigma().rows(rows), Part::All),
        None => fact.sigma().rows(rows).clear(),
    }
}
