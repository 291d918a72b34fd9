//! The terms σₖaₖaₖᵀ of a sweep.

#![forbid(unsafe_code)]

use super::MAX_RANK;
use crate::matrix::{MatMut, Scalars};
use crate::real::Real;

/// The columns of A that have a weight. Positive weights come first, so that no partial sum is indefinite unless the
/// whole is.
pub struct Terms<T> {
    rank: usize,
    columns: [usize; MAX_RANK],
    weights: [T; MAX_RANK],
}

impl<T: Real> Terms<T> {
    /// At most [`MAX_RANK`] of the weights are not zero.
    #[inline(always)]
    pub fn of(sigma: Scalars<T>) -> Self {
        let mut terms = Self { rank: 0, columns: [0; MAX_RANK], weights: [T::ZERO; MAX_RANK] };
        for (k, weight) in sigma.iter().enumerate().filter(|&(_, weight)| weight != T::ZERO) {
            invariant!(terms.rank < MAX_RANK);
            (terms.columns[terms.rank], terms.weights[terms.rank]) = (k, weight);
            terms.rank += 1;
        }
        if terms.weights[0] < T::ZERO && terms.weights[1] > T::ZERO {
            terms.columns.swap(0, 1);
            terms.weights.swap(0, 1);
        }
        terms
    }

    #[inline(always)]
    pub fn rank(&self) -> usize {
        self.rank
    }

    /// The terms' columns of `a`, and their weights.
    #[inline(always)]
    pub(super) fn of_rank<const M: usize>(&self, a: MatMut<T>) -> ([MatMut<T>; M], [T; M]) {
        invariant!(self.rank == M);
        let (mut columns, mut weights) = ([a; M], [T::ZERO; M]);
        for k in 0..M {
            (columns[k], weights[k]) = (a.col(self.columns[k]), self.weights[k]);
        }
        (columns, weights)
    }
}
