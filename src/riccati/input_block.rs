//! Whether a stage's input block is positive definite beyond rounding.
//!
//! # The error model
//!
//! The factors of each stage are exact for a Hessian whose entry (i, k) is off by about √(ηᵢ·ηₖ), where
//!
//! ```text
//! ηₖ = the size of the terms in Hₖₖ, times ε in the classical form and ε² in the other,
//!      plus ε times the weight in the cost, which the caller has rounded, and the errors of updates
//! ```
//!
//! A pivot is the cost of a trajectory: move that input by 1, and let the stages after it respond at their best. So its
//! *noise* is Σ ηₖ·zₖ² along that trajectory, to the end of the horizon. A large penalty leaves its noise in all earlier
//! stages, however far away, and whichever states the dynamics move it to. The noise of all trajectories is a quadratic
//! form, and has a recursion like P's:
//!
//! ```text
//! E ← the states' block of L⁻¹·(FᵀEF + diag η)·L⁻ᵀ,   whose diagonal starts with the noise of the pivots
//! ```
//!
//! That costs more than the factorization. So [`examine`] compares the pivots with a bound, and [`find_singular`] runs only
//! where that leaves a doubt.
//!
//! If the costs are convex and R is positive definite, then so is the block. Such a stage fails only where the errors of
//! its own terms drown a pivot.

#![forbid(unsafe_code)]

use super::convexity::costs;
use super::convexity::definite::tolerance;
use super::form::costs_have_roots;
use super::layout::FactMut;
use super::outcome::Fault;
use super::stage::Stage;
use super::state::Form;
use super::whole_factor::pivot_noise;
use crate::dense::copy::{self, Part};
use crate::dense::matvec::multiply_add;
use crate::matrix::Mat;
use crate::padded::Padded;
use crate::real::Real;
use crate::simd::{Vector, keep_rolled, kernel};
use core::ops::Range;

/// The factors on ε and ε² in η. The tests in `riccati::singular_inputs` bound the second from both sides: at 4 a
/// singular block passes, and at 16 a regular one fails.
const CLASSICAL_NOISE: f64 = 2.0;
const SQUARE_ROOT_NOISE: f64 = 8.0;
/// The same for a block that is known to be positive definite, and only its own terms. At 64, rounding decides whether
/// the plant of those tests that cannot be stabilized passes, with a gain that is far off.
const OWN_NOISE: f64 = 80.0;
/// A pivot within this many ε of the weights is singular by any measure. Beyond that, it may be hidden by noise.
const HIDING_NOISE: f64 = 1024.0;

/// What a first look at a stage's pivots shows.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Finding {
    pub fault: Option<Fault>,
    /// Whether [`find_singular`] must decide. If there is a fault too, it only names the cause.
    pub is_doubtful: bool,
}

/// For a stage that has not passed the screen.
#[inline(never)]
pub fn examine<N: Vector>(fact: FactMut<N::Real>, j: usize) -> Finding {
    let (stage, tiny) = (fact.stage::<N>(j).read_only(), N::Real::TINY);
    // The noise may have grown on its way here, by as much as a stage may cancel.
    let (share, mut finding) = (pivot_noise::<N::Real>() * N::Real::MAX_CANCELLATION, Finding::default());
    for (k, pivot) in stage.pivots().entries(0..stage.dims.n()).iter().enumerate() {
        let (diagonal, is_input) = (stage.diagonal().entry(k, 0), k < stage.dims.nu);
        let doubt = share * bound_on_noise::<N>(fact, j, k) + tiny;
        if !(pivot.is_finite() && diagonal.is_finite()) {
            return Finding { fault: Some(Fault::Overflow), ..finding };
        }
        if is_input && pivot.abs() <= doubt {
            finding.is_doubtful |=
                !has_definite_weight::<N>(fact, j, k) || pivot <= own_noise::<N>(fact, j, k);
        }
        if is_input && pivot <= tiny {
            return Finding { fault: Some(Fault::InputBlock), ..finding };
        }
    }
    finding
}

/// About the noise of that `input` in units of ε, unless it has grown on its way.
#[inline(always)]
fn bound_on_noise<N: Vector>(fact: FactMut<N::Real>, j: usize, input: usize) -> N::Real {
    let (terms, state) = (bound_on_terms::<N>(fact, j, input), fact.state());
    if !state.cancels_at(j) || state.updated_end > 0 {
        return terms;
    }
    // All these stages are fresh and have the square-root form, so only the weights count in full.
    let weights =
        fact.stage::<N>(j).state().norms.inputs.max(N::Real::ONE) * costs::verdict::<N>(fact).largest_weight;
    weights + N::Real::of(OWN_NOISE) * N::Real::EPSILON * terms
}

/// About the largest term that can reach the pivot of that `input`, from this stage or any later one.
#[inline(always)]
fn bound_on_terms<N: Vector>(fact: FactMut<N::Real>, j: usize, input: usize) -> N::Real {
    let (stage, next) = (fact.stage::<N>(j), fact.after::<N>(j));
    let later = next.map_or(N::Real::ZERO, |next| next.state().size_bounds.carried);
    stage.diagonal().entry(input, 0).abs().max(stage.state().norms.inputs.max(N::Real::ONE) * later)
}

/// A stage whose input block is not positive definite beyond rounding.
pub struct Singular<T> {
    pub stage: usize,
    pub fault: Fault,
    /// The noise of the first pivot that fails.
    pub noise: T,
}

/// The last of these `stages` that has a pivot within its noise. They and all later ones hold their factors.
#[cold]
#[inline(never)]
pub fn find_singular<N: Vector>(fact: FactMut<N::Real>, stages: Range<usize>) -> Option<Singular<N::Real>> {
    // Judging the costs takes the scratch, so it comes first.
    costs::verdict::<N>(fact);
    let mut later = Mat::empty(0, 0);
    for j in (stages.start..fact.stages()).rev() {
        let (stage, noises) = (fact.stage::<N>(j), propagate::<N>(fact, j, later).view().read_only());
        for c in 0..if j < stages.end { stage.dims.nu } else { 0 } {
            let pivot = stage.pivots().entry(c, 0);
            let noise = if has_definite_weight::<N>(fact, j, c) {
                own_noise::<N>(fact, j, c)
            } else {
                noises.get(c, c)
            };
            if pivot <= noise || pivot <= N::Real::TINY {
                let is_hidden = -noise <= pivot && hides_weights::<N>(fact, j, c, noise);
                let fault = if is_hidden { Fault::Precision } else { Fault::InputBlock };
                return Some(Singular { stage: j, fault, noise });
            }
        }
        later = noises.leading(stage.dims.n()).trailing(stage.dims.nu);
    }
    None
}

/// One step of the recursion for the noise, from the E of the `later` stage. Both are in the scratch square.
#[inline(never)]
fn propagate<N: Vector>(fact: FactMut<N::Real>, j: usize, later: Mat<N::Real>) -> Padded<N> {
    kernel!(N, {
        let (stage, scratch) = (fact.stage::<N>(j).read_only(), fact.scratch());
        let (dynamics, noises) = (stage.dynamics().view(), scratch.square::<N>(stage.vectors()));
        let product = scratch.matrix::<N>(0, stage.vectors()).cols(0..stage.dims.next).view();
        // The recursion has rounding errors too. They must not make a noise negative, nor grow by not being symmetric.
        let growth = tolerance::<N::Real>(stage.dims.n());
        let raise =
            |k, eta| noises.set_entry(k, k, noises.entry(k, k) + growth * noises.entry(k, k).abs() + eta);
        for k in 0..stage.dims.next {
            multiply_add::<N>(dynamics, later.col_entries(k), None, product.col(k));
        }
        for k in 0..stage.dims.n() {
            multiply_add::<N>(product.read_only(), dynamics.row_entries(k), None, noises.view().col(k));
            let rounded = weight(stage, k).abs() * N::Real::of(CLASSICAL_NOISE);
            let eta = N::Real::EPSILON * (rounded + stage.errors().entry(k, 0))
                + share::<N>(fact, j, SQUARE_ROOT_NOISE) * size_of_terms::<N>(fact, j, k);
            raise(k, eta);
        }
        for c in 0..stage.dims.nu {
            // With u = (column c) − ½·(its diagonal entry)·ℓ, the step takes ℓuᵀ + uℓᵀ from the columns after it.
            let (top, l) = (c / N::LANES, stage.factor().col(c));
            let (rest, half) = (noises.below(top), N::splat(N::Real::of(0.5) * noises.entry(c, c)));
            for i in 0..l.vectors() {
                keep_rolled();
                rest.set(i, c, l.get(i, 0).neg_mul_add(half, rest.get(i, c)));
            }
            for k in c + 1..stage.dims.n() {
                let (lk, uk) = (N::splat(l.entry(k - top * N::LANES, 0)), N::splat(noises.entry(k, c)));
                for i in 0..l.vectors() {
                    keep_rolled();
                    rest.set(
                        i,
                        k,
                        l.get(i, 0).neg_mul_add(uk, rest.get(i, c).neg_mul_add(lk, rest.get(i, k))),
                    );
                }
            }
        }
        (stage.dims.nu..stage.dims.n()).for_each(|k| raise(k, N::Real::ZERO));
        let states = noises.view().leading(stage.dims.n()).trailing(stage.dims.nu);
        copy::copy_transposed::<N>(states.read_only(), states, Part::Upper);
        noises
    })
}

/// The share of its terms that the rounding errors of stage `j` have, given the `factor` on ε² of the square-root form.
#[inline(always)]
fn share<N: Vector>(fact: FactMut<N::Real>, j: usize, factor: f64) -> N::Real {
    let is_square_root =
        fact.stage::<N>(j).state().form == Form::SquareRoot && costs_have_roots::<N>(fact, j);
    N::Real::EPSILON
        * if is_square_root { N::Real::of(factor) * N::Real::EPSILON } else { N::Real::of(CLASSICAL_NOISE) }
}

/// The size of the terms in Hₖₖ of stage `j`.
#[inline(never)]
fn size_of_terms<N: Vector>(fact: FactMut<N::Real>, j: usize, k: usize) -> N::Real {
    let stage = fact.stage::<N>(j);
    let own = stage.diagonal().entry(k, 0).abs().max(stage.pivots().entry(k, 0).abs());
    own.max(sum_over_next::<N>(fact, j, k, &|next, row| next.pivots().entry(row, 0)))
}

/// Σ Fᵢₖ²·|sizeᵢ| over the states of the stage after `j`, whose `size` is given by their rows.
#[inline(always)]
fn sum_over_next<N: Vector>(
    fact: FactMut<N::Real>,
    j: usize,
    k: usize,
    size: &impl Fn(Stage<N>, usize) -> N::Real,
) -> N::Real {
    let Some(next) = fact.read_only().after::<N>(j) else { return N::Real::ZERO };
    let terms = fact.stage::<N>(j).dynamics().view().row_entries(k).iter().enumerate();
    terms.fold(N::Real::ZERO, |sum, (i, f)| sum + f * size(next, next.dims.nu + i).abs() * f)
}

/// Whether the weight of that `input` keeps its pivot positive, whatever the later stages add.
#[inline(never)]
fn has_definite_weight<N: Vector>(fact: FactMut<N::Real>, j: usize, input: usize) -> bool {
    let stage = fact.stage::<N>(j).read_only();
    j >= costs::verdict::<N>(fact).convex_from
        && stage.curvature().entry(input, 0) > pivot_noise::<N::Real>() * weight(stage, input).abs()
}

#[inline(always)]
fn own_noise<N: Vector>(fact: FactMut<N::Real>, j: usize, input: usize) -> N::Real {
    share::<N>(fact, j, OWN_NOISE) * size_of_terms::<N>(fact, j, input) + N::Real::TINY
}

/// Whether far larger terms have left more `noise` than the weight of that `input` would; without one, than the weights of
/// the states that it moves. A pivot within that noise says nothing about the problem.
#[inline(always)]
fn hides_weights<N: Vector>(fact: FactMut<N::Real>, j: usize, input: usize, noise: N::Real) -> bool {
    let own = weight(fact.stage::<N>(j).read_only(), input).abs() + fact.state().shift;
    let weights = if own > N::Real::ZERO { own } else { sum_over_next::<N>(fact, j, input, &weight) };
    let has_large_terms = weights * N::Real::MAX_CANCELLATION < bound_on_terms::<N>(fact, j, input);
    N::Real::ZERO < weights
        && has_large_terms
        && noise > N::Real::of(HIDING_NOISE) * N::Real::EPSILON * weights
}

/// The diagonal entry of the cost.
#[inline(always)]
fn weight<N: Vector>(stage: Stage<N>, k: usize) -> N::Real {
    stage.cost().col(k).entry(k % N::LANES, 0)
}
