//! Which form a stage gets.

#![forbid(unsafe_code)]

use super::convexity::costs;
use super::convexity::definite::tolerance;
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

/// The form in which an update leaves stage `j`, or `None` if the stage has another and must be factored. Only an update
/// without a guard changes the form, and never back to the classical one.
#[inline(always)]
pub fn form_after_update<N: Vector>(fact: Fact<N::Real>, j: usize, policy: Policy) -> Option<Form> {
    let form = form_for(fact, j, policy);
    if form == fact.stage::<N>(j).state().form {
        Some(form)
    } else {
        (policy == Policy::Unguarded).then_some(Form::SquareRoot)
    }
}

/// Whether the costs from stage `j` on have square roots. If not, the stage gets the square-root form only by way of the
/// classical one, once its P has passed.
#[inline(always)]
pub fn costs_have_roots<N: Vector>(fact: FactMut<N::Real>, j: usize) -> bool {
    fact.state().cancels_at(j) || j >= costs::verdict::<N>(fact).convex_from
}

/// Stage `j` loses terms of that `size` to cancellation, and no penalty is above `largest_penalty`. If the square-root form
/// can keep their digits, gives the first stage that can have it.
///
/// That form needs semidefinite costs, and drops what is negative in nearly semidefinite ones. With [`Mode::Indefinite`]
/// it may do so only for a penalty whose rounding errors in the classical form would be larger still.
#[inline(never)]
pub fn square_root_from<N: Vector>(
    fact: FactMut<N::Real>,
    j: usize,
    size: N::Real,
    largest_penalty: N::Real,
) -> Option<usize> {
    let (verdict, norms) = (costs::verdict::<N>(fact), fact.stage::<N>(j).state().norms);
    let dropped = tolerance::<N::Real>(fact.totals().largest) * verdict.largest_weight;
    let unscaled = size / norms.inputs.max(norms.states).max(N::Real::ONE);
    let may_drop = unscaled * N::Real::EPSILON > dropped && largest_penalty * N::Real::EPSILON > dropped;
    let first = if may_drop { verdict.nearly_convex_from } else { verdict.convex_from };
    (first <= j).then_some(first)
}
