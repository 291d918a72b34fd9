//! The caller's vectors: a quick test that they are valid, and their copies in the solver.

use super::columns::{Dynamics, Limit, Side, Variable};
use super::solver::Solver;
use crate::matrix::{Mat, MatMut};
use crate::padded::{Padded, each_vector, vector_or};
use crate::real::Real;
use crate::simd::{Vector, keep_rolled, kernel};

/// A limit of this size or more is none.
const NO_LIMIT: f64 = 1e20;

/// The vectors of a problem. One that the caller has left out is empty.
#[derive(Clone, Copy)]
pub struct Vectors<T> {
    pub g: Mat<T>,
    pub e: Mat<T>,
    pub lower: Mat<T>,
    pub upper: Mat<T>,
}

#[inline(always)]
pub fn is_finite<V: Vector>(entries: Mat<V::Real>) -> bool {
    all_finite::<V::Narrow>(entries)
}

#[inline(never)]
fn all_finite<N: Vector>(entries: Mat<N::Real>) -> bool {
    kernel!(N, {
        // 0·x is zero for a finite x, and NaN otherwise. The sums take turns, to shorten the chain.
        let mut sums = [N::zero(); 4];
        each_vector!(_, x, N, entries, N::zero(), {
            sums = [sums[1], sums[2], sums[3], x.mul_add(N::zero(), sums[0])];
        });
        N::all(((sums[0] + sums[1]) + (sums[2] + sums[3])).equal(N::zero()))
    })
}

/// Whether each row has a value within its limits, none of which is NaN.
#[inline(always)]
pub fn are_ordered<V: Vector>(lower: Mat<V::Real>, upper: Mat<V::Real>) -> bool {
    all_ordered::<V::Narrow>(lower, upper)
}

#[inline(never)]
fn all_ordered<N: Vector>(lower: Mat<N::Real>, upper: Mat<N::Real>) -> bool {
    kernel!(N, {
        let (infinity, mut are_ordered) = (N::splat(N::Real::INFINITY), true);
        for i in 0..lower.height().max(upper.height()).div_ceil(N::LANES) {
            keep_rolled();
            // Two infinities of one sign make a NaN too.
            let width = vector_or(upper, i, infinity) - vector_or(lower, i, infinity.negated());
            are_ordered &= N::all(width.abs().equal(width));
        }
        are_ordered
    })
}

impl<T: Real, N: Vector<Real = T>> Solver<'_, N> {
    /// Copies valid vectors.
    pub fn load(&self, vectors: &Vectors<T>) {
        for (column, entries) in self.gradients_and_offsets(vectors) {
            if entries.height() > 0 { column.copy_from(entries) } else { column.clear() }
        }
        for (side, limits) in Side::BOTH.into_iter().zip([vectors.lower, vectors.upper]) {
            load_limits(self.tables.limits(side).padded(Limit::Bound), limits, side.sign());
        }
    }

    /// Whether these are the vectors that it has.
    pub fn has_loaded(&self, vectors: &Vectors<T>) -> bool {
        let given = |entries: Mat<T>, i: usize| (i < entries.height()).then(|| entries.get(i, 0));
        let is_same = |(column, entries): (MatMut<T>, _)| {
            (0..column.height()).all(|i| column.get(i, 0) == given(entries, i).unwrap_or(T::ZERO))
        };
        let is_same_side = |(side, limits): (Side, _)| {
            let (own, sign) = (self.tables.limits(side).read(Limit::Bound), side.sign::<T>());
            let limit = |i| given(limits, i).filter(|&limit| sign * limit < T::of(NO_LIMIT));
            (0..own.height()).all(|i| own.get(i, 0) == limit(i).unwrap_or(sign * T::INFINITY))
        };
        self.gradients_and_offsets(vectors).into_iter().all(is_same)
            && Side::BOTH.into_iter().zip([vectors.lower, vectors.upper]).all(is_same_side)
    }

    #[inline(always)]
    fn gradients_and_offsets(&self, vectors: &Vectors<T>) -> [(MatMut<T>, Mat<T>); 2] {
        [
            (self.variables.column(Variable::Linear), vectors.g),
            (self.dynamics.column(Dynamics::Offset), vectors.e),
        ]
    }

    /// Copies the valid linear and quadratic weights of the lower and of the upper sides.
    pub fn load_weights(&mut self, weights: [[Mat<T>; 2]; 2]) {
        self.state.is_soft = false;
        for (side, [linear, quadratic]) in Side::BOTH.into_iter().zip(weights) {
            self.tables.limits(side).load(Limit::Linear, linear, T::INFINITY);
            self.tables.limits(side).load(Limit::Quadratic, quadratic, T::ZERO);
            self.state.is_soft |= linear.col_entries(0).iter().any(T::is_finite);
        }
    }
}

/// Those of the side with that `sign`. A row that has none gets an infinite one.
#[inline(never)]
fn load_limits<N: Vector>(column: Padded<N>, limits: Mat<N::Real>, sign: N::Real) {
    kernel!(N, {
        let none = N::splat(sign * N::Real::INFINITY);
        if limits.height() == 0 {
            column.fill(none);
        }
        each_vector!(i, limit, N, limits, none, {
            column.set(
                i,
                0,
                N::select((N::splat(sign) * limit).less(N::splat(N::Real::of(NO_LIMIT))), limit, none),
            );
        });
    })
}
