//! What a solver on top of `fact` may know of a stage.

#![forbid(unsafe_code)]

use super::convexity::costs;
use super::dims::Dims;
use super::layout::{Fact, FactMut};
use super::stage::{Shared, Stage};
use crate::padded::Padded;
use crate::simd::Vector;
use core::ops::Range;

#[derive(Clone, Copy)]
pub struct Outline<N: Vector>(Stage<N>);

impl<N: Vector> Outline<N> {
    #[inline(always)]
    pub fn of(fact: Fact<N::Real>, j: usize) -> Self {
        Self(fact.stage(j))
    }

    #[inline(always)]
    pub fn dims(self) -> Dims {
        self.0.dims
    }

    /// Its place among all rows: its bounds, then its general rows.
    #[inline(always)]
    pub fn rows(self) -> Range<usize> {
        self.0.penalty_rows()
    }

    /// Its place among all variables: its inputs, then its states.
    #[inline(always)]
    pub fn variables(self) -> Range<usize> {
        self.0.variables()
    }

    /// The variable of the stage that bound `i` is on.
    #[inline(always)]
    pub fn bound(self, i: usize) -> usize {
        self.0.bound(i)
    }

    /// (D C)ᵀ.
    #[inline(always)]
    pub fn general_rows(self) -> Padded<N, false> {
        self.0.general_rows()
    }

    /// Diagonal entry `k` of the cost.
    #[inline(always)]
    pub fn weight(self, k: usize) -> N::Real {
        self.0.cost().col(k).entry(k % N::LANES, 0)
    }

    /// The entries of the cost, some twice, and zeros.
    #[inline(always)]
    pub fn cost_entries(self) -> Padded<N, false> {
        self.0.cost().flat()
    }

    /// Whether the two hold one copy of their cost.
    #[inline(always)]
    pub fn shares_cost(self, other: Self) -> bool {
        self.0.shares(Shared::Cost, other.0)
    }

    /// In a factored stage, diagonal entry `k` of the input block, or beyond that of the cost-to-go.
    #[inline(always)]
    pub fn stiffness(self, k: usize) -> N::Real {
        if k < self.0.dims.nu { self.0.diagonal() } else { self.0.pivots() }.entry(k, 0)
    }
}

/// Whether every cost, with the shift, is semidefinite.
pub fn has_convex_costs<V: Vector>(fact: FactMut<V::Real>) -> bool {
    costs::verdict::<V::Narrow>(fact).convex_from == 0
}
