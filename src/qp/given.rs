//! The caller's vectors: which entries are invalid, and their copies in the solver.

use super::columns::{Dynamics, Limit, Side, Variable};
use super::solver::Solver;
use crate::matrix::Mat;
use crate::padded::{Padded, vector_or};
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

/// The first entry that is NaN, or not strictly between `least` and `most`. An end that is `None` lets even an infinity pass.
#[inline(never)]
pub fn first_outside<V: Vector>(entries: Mat<V::Real>, [least, most]: [Option<V::Real>; 2]) -> Option<usize> {
    let (ends, inside) = ([least, most], V::Real::ZERO);
    first_failing::<V::Narrow>(
        entries.height(),
        #[inline(always)]
        move |i| {
            let x = vector_or(entries, i, V::Narrow::splat(inside));
            let above = if let Some(least) = ends[0] { V::Narrow::splat(least).less(x) } else { x.equal(x) };
            let below = if let Some(most) = ends[1] { x.less(V::Narrow::splat(most)) } else { above };
            V::Narrow::bits(above) & V::Narrow::bits(below)
        },
    )
}

/// The first row whose lower limit is above its upper one. Both are given.
#[inline(never)]
pub fn first_crossed<V: Vector>(lower: Mat<V::Real>, upper: Mat<V::Real>) -> Option<usize> {
    first_failing::<V::Narrow>(
        lower.height(),
        #[inline(always)]
        move |i| {
            !V::Narrow::bits(vector_or(upper, i, V::Narrow::zero()).less(vector_or(
                lower,
                i,
                V::Narrow::zero(),
            )))
        },
    )
}

/// `passing` has a bit for each lane of a vector that passes, and those beyond `len` must.
#[inline(always)]
fn first_failing<N: Vector>(len: usize, passing: impl Fn(usize) -> u32) -> Option<usize> {
    kernel!(N, {
        for i in 0..len.div_ceil(N::LANES) {
            keep_rolled();
            let failing = !passing(i) & ((1 << N::LANES) - 1);
            if failing != 0 {
                return Some(i * N::LANES + failing.trailing_zeros() as usize);
            }
        }
        None
    })
}

impl<T: Real, N: Vector<Real = T>> Solver<'_, N> {
    /// Copies valid vectors. True if they are those that it had.
    pub fn load(&self, Vectors { g, e, lower, upper }: &Vectors<T>) -> bool {
        let limits = |side: Side, limits| {
            replace::<N, true>(
                self.tables.limits(side).padded(Limit::Bound),
                limits,
                side.sign::<T>() * T::INFINITY,
            )
        };
        replace::<N, false>(self.variables.padded(Variable::Linear), *g, T::ZERO)
            & replace::<N, false>(self.dynamics.padded(Dynamics::Offset), *e, T::ZERO)
            & limits(Side::Lower, *lower)
            & limits(Side::Upper, *upper)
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

/// Sets the `column` to the `entries`, and beyond them to `rest`. So too for `LIMITS` that are none. True if it held them.
#[inline(never)]
fn replace<N: Vector, const LIMITS: bool>(column: Padded<N>, entries: Mat<N::Real>, rest: N::Real) -> bool {
    kernel!(N, {
        let (sign, rest, mut is_same) = (N::splat(rest.sign()), N::splat(rest), true);
        for i in 0..column.vectors() {
            keep_rolled();
            let mut x = vector_or(entries, i, rest);
            if LIMITS {
                x = N::select((sign * x).less(N::splat(N::Real::of(NO_LIMIT))), x, rest);
            }
            is_same &= N::all(x.equal(column.get(i, 0)));
            column.set(i, 0, x);
        }
        is_same
    })
}
