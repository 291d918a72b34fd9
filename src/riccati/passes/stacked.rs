//! A stage's part of one of the caller's vectors, which hold all stages one after the other.

use super::column::{Source, Target};
use crate::matrix::{Mat, MatMut, Scalars, View};
use crate::padded::Padded;
use crate::real::Real;
use crate::riccati::layout::Fact;
use crate::riccati::stage::Stage;
use crate::simd::{Vector, keep_rolled, within};
use core::ops::Range;

/// One of the caller's vectors, with an entry for each variable of all stages or, if `OF_STATES`, for each state.
/// It serves only the stages of the `fact` that it was made for.
#[derive(Clone, Copy)]
pub struct Stacked<T, const OF_STATES: bool, const WRITABLE: bool>(*mut T);

impl<T: Real, const OF_STATES: bool, const WRITABLE: bool> Stacked<T, OF_STATES, WRITABLE> {
    #[inline(always)]
    pub fn new(fact: Fact<T>, entries: View<T, WRITABLE>) -> Self {
        let length = if OF_STATES { fact.totals().states } else { fact.totals().variables };
        invariant!(entries.height() == length && entries.width() == 1);
        Self(entries.ptr(0, 0))
    }

    #[inline(always)]
    pub fn given<N: Vector<Real = T>>(self, stage: Stage<N>) -> Given<N> {
        let (start, first) =
            if OF_STATES { (stage.dims.nu, stage.states().start) } else { (0, stage.variables().start) };
        let origin = self.0.wrapping_add(first).wrapping_sub(start);
        Given { origin, start, end: stage.dims.n(), vectors: stage.vectors() }
    }

    /// The entries of the `count` states of that stage.
    #[inline(always)]
    pub fn states<N: Vector<Real = T>>(self, stage: Stage<N>, count: usize) -> Scalars<T> {
        invariant!(count == stage.dims.nx);
        // SAFETY: these are entries of the vector.
        unsafe { Mat::new(self.given(stage).origin.wrapping_add(stage.dims.nu), count, 1, count) }
            .col_entries(0)
    }
}

impl<T: Real, const OF_STATES: bool> Stacked<T, OF_STATES, true> {
    #[inline(always)]
    pub fn in_place<N: Vector<Real = T>>(self, stage: Stage<N>) -> InPlace<N> {
        InPlace { given: self.given(stage) }
    }
}

/// A stage's part of one of the caller's vectors: its rows from some row to the last, with zeros around them.
#[derive(Clone, Copy)]
pub struct Given<N: Vector> {
    /// Where row 0 would be.
    origin: *mut N::Real,
    start: usize,
    end: usize,
    vectors: usize,
}

impl<N: Vector> Given<N> {
    /// The lanes of vector `i` that have entries; `None` if all have.
    #[inline(always)]
    fn lanes(&self, i: usize) -> Option<Range<usize>> {
        invariant!(i < self.vectors);
        let (first, is_last) = (i * N::LANES, i + 1 == self.vectors);
        if self.start <= first && (!is_last || self.end.is_multiple_of(N::LANES)) {
            return None;
        }
        Some(within::<N>(0..self.start, i).end..if is_last { self.end - first } else { N::LANES })
    }

    /// The vectors that have an entry in every lane.
    #[inline(always)]
    fn whole_vectors(&self) -> Range<usize> {
        self.start.div_ceil(N::LANES)..self.end / N::LANES
    }

    /// Its own rows.
    #[inline(always)]
    pub fn entries(self) -> Mat<N::Real> {
        // SAFETY: these are entries of the caller's vector.
        unsafe { Mat::new(self.origin.wrapping_add(self.start), self.end - self.start, 1, 0) }
    }
}

impl<N: Vector> Source<N> for Given<N> {
    #[inline(always)]
    fn vectors(&self) -> usize {
        self.vectors
    }
    #[inline(always)]
    fn get(&self, i: usize) -> N {
        let from = self.origin.wrapping_add(i * N::LANES);
        // SAFETY: the vector is whole, or the mask has only its entries.
        unsafe {
            if let Some(lanes) = self.lanes(i) {
                N::load_masked(from, N::lanes(lanes))
            } else {
                N::load(from)
            }
        }
    }
    #[inline(always)]
    fn copy_to(&self, to: Padded<N>) {
        let whole = self.whole_vectors();
        for i in 0..whole.start {
            keep_rolled();
            to.set(i, 0, if i == self.start / N::LANES { self.get(i) } else { N::zero() });
        }
        for i in whole.clone() {
            keep_rolled();
            // SAFETY: the vector is whole.
            to.set(i, 0, unsafe { N::load(self.origin.wrapping_add(i * N::LANES)) });
        }
        if whole.end < self.vectors {
            to.set(whole.end, 0, self.get(whole.end));
        }
    }
}

/// Zeros, for a vector that the caller has left out.
impl<N: Vector> Source<N> for Option<Given<N>> {
    #[inline(always)]
    fn vectors(&self) -> usize {
        self.map_or(0, |given| given.vectors)
    }
    #[inline(always)]
    fn get(&self, i: usize) -> N {
        if let Some(given) = self { given.get(i) } else { N::zero() }
    }
}

/// The same part of a vector that may be written. What is set outside its rows is lost.
#[derive(Clone, Copy)]
pub struct InPlace<N: Vector> {
    pub(super) given: Given<N>,
}

impl<N: Vector> InPlace<N> {
    /// Writes the `window` of the same stage.
    #[inline(always)]
    pub fn set_all<W: Source<N>>(&mut self, window: &W) {
        let (first, whole) = (self.given.start / N::LANES, self.given.whole_vectors());
        if W::REGISTERS > 0 {
            for i in 0..window.vectors() {
                if i >= first {
                    self.set(i, window.get(i));
                }
            }
            return;
        }
        for i in whole.clone() {
            keep_rolled();
            // SAFETY: the vector is whole, and writable.
            unsafe { window.get(i).store(self.given.origin.wrapping_add(i * N::LANES)) };
        }
        if first < whole.start {
            self.set(first, window.get(first));
        }
        if whole.end < window.vectors() {
            self.set(whole.end, window.get(whole.end));
        }
    }

    /// Its own rows.
    #[inline(always)]
    pub fn entries(self) -> MatMut<N::Real> {
        let entries = self.given.entries();
        // SAFETY: they are writable.
        unsafe { MatMut::new(entries.ptr(0, 0), entries.height(), 1, 0) }
    }
}

impl<N: Vector> Source<N> for InPlace<N> {
    #[inline(always)]
    fn vectors(&self) -> usize {
        self.given.vectors
    }
    #[inline(always)]
    fn get(&self, i: usize) -> N {
        self.given.get(i)
    }
}

impl<N: Vector> Target<N> for InPlace<N> {
    #[inline(always)]
    fn set(&mut self, i: usize, x: N) {
        let to = self.given.origin.wrapping_add(i * N::LANES);
        // SAFETY: the entries are writable, and only they are written.
        unsafe { if let Some(lanes) = self.given.lanes(i) { x.store_lanes(to, lanes) } else { x.store(to) } }
    }
}
