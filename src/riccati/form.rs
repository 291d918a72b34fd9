//! Which form a stage gets.

#![forbid(unsafe_code)]

use super::convexity::costs;
use super::layout::{Fact, FactMut};
use super::options::{Mode, Policy};
use super::state::Form;
use crate::real::Real;
use crate::simd::Vector;

/// The form that a call with this `policy` gives stage `j`. It is classical unless the stage cancels, or the caller has
/// asked for whole factors.
#[inline(always)]
pub fn form_for<T: Real>(fact: Fact<T>, j: usize, policy: Policy) -> Form {
    let state = fact.state();
    let wants_whole_factors = match state.mode {
        Mode::SquareRoot => true,
        Mode::Convex => policy == Policy::Unguarded,
        Mode::Indefinite => false,
    };
    if wants_whole_factors || state.cancels_at(j) { Form::SquareRoot } else { Form::Classical }
}

/// Stage `j` loses terms of that `size` to cancellation. If the square-root form can keep their digits, gives the first
/// stage that can have it.
///
/// That form needs semidefinite costs, and drops what is negative in nearly semidefinite ones. With [`Mode::Indefinite`]
/// it may do so only if the classical form's rounding errors are larger still, which takes a large penalty.
#[inline(never)]
pub fn square_root_from<N: Vector>(fact: FactMut<N::Real>, j: usize, size: N::Real) -> Option<usize> {
    let (verdict, norms) = (costs::verdict::<N>(fact), fact.stage::<N>(j).state().norms);
    let dropped = verdict.deficit * norms.inputs.max(norms.states).max(N::Real::ONE);
    let first =
        if size * N::Real::EPSILON > dropped { verdict.nearly_convex_from } else { verdict.convex_from };
    (first <= j).then_some(first)
}
