//! The arguments of an update.

#![forbid(unsafe_code)]

use crate::matrix::{MatMut, Scalars};
use crate::real::Real;
use crate::simd::keep_rolled;
use core::ops::Range;

/// Find L̃ with L̃L̃ᵀ + ÃΣÃᵀ = LLᵀ + AΣAᵀ, for a lower trapezoidal L and an Ã whose top rows are zero.
#[derive(Clone, Copy)]
pub struct Problem<T> {
    pub l: MatMut<T>,
    pub a: MatMut<T>,
    pub sigma: Weights<T>,
    /// If this is given, it receives τ, and the top rows of `a` receive B.
    pub tau: Option<MatMut<T>>,
}

impl<T: Real> Problem<T> {
    #[inline(always)]
    pub fn new(l: MatMut<T>, a: MatMut<T>, all: Scalars<T>, tau: Option<MatMut<T>>) -> Self {
        invariant!(l.width() <= l.height() && a.height() == l.height() && a.width() == all.len());
        Self { l, a, sigma: Weights::new(all), tau }
    }

    /// The update of those `cols` of L, once the columns before them are done.
    #[inline(always)]
    pub fn cols(&self, cols: Range<usize>) -> Self {
        let (l, a) = (self.l.below(cols.start).cols(cols.clone()), self.a.below(cols.start));
        Self { l, a, sigma: self.sigma, tau: self.tau.map(|tau| tau.rows(cols)) }
    }
}

/// Σ, with the number of its weights that are not zero. Nothing bounds the growth of a column of A that has no weight, so
/// the fast paths leave it out.
#[derive(Clone, Copy)]
pub struct Weights<T> {
    pub all: Scalars<T>,
    pub rank: usize,
}

impl<T: Real> Weights<T> {
    #[inline(always)]
    pub fn new(all: Scalars<T>) -> Self {
        Self { all, rank: all.iter().inspect(|_| keep_rolled()).filter(|&weight| weight != T::ZERO).count() }
    }

    /// The next columns that all have a weight, from column `from` on.
    #[inline(always)]
    pub fn run(self, from: usize) -> Range<usize> {
        let (m, is_zero) = (self.all.len(), |k: &usize| self.all.get(*k) == T::ZERO);
        if self.rank == m {
            return from..m;
        }
        let start = (from..m).find(|k| !is_zero(k)).unwrap_or(m);
        start..(start..m).find(is_zero).unwrap_or(m)
    }
}
