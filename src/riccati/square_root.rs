//! The square-root form: Algorithms 3 and 4 of the paper, on a stage's whole Cholesky factor.
//!
//! The loops over the stages are in `refactor` and `update`. Each body works on a plain copy of that factor in the
//! scratch, with the kernels of the dense calls.

#![forbid(unsafe_code)]

use super::layout::FactMut;
use super::outcome::Fault;
use super::penalties;
use super::scratch::{Scratch, ScratchVector};
use super::stage::StageMut;
use super::state::Form;
use super::whole_factor::{pivot_noise, read_factor, read_state_factor, write_factor};
use crate::dense::cholesky::{self, Floor, PivotInfo, Sum};
use crate::dense::copy::{self, Part};
use crate::dense::{product, semidefinite};
use crate::householder;
use crate::matrix::{BadPivot, Scalars};
use crate::padded::Padded;
use crate::real::Real;
use crate::simd::{Vector, kernel};

/// A stage's Cholesky factorization may cancel this much less than the classical form, since the errors of several
/// such stages meet, and nothing carries their size from one to the next. Like the other limits on rounding errors, it
/// does not depend on the processor. The tests `riccati::large_penalties` and `penalty_promise` judge a new value.
const LOCAL_MARGIN: f64 = 8.0;

/// The body of Algorithm 3, for stage `j`, whose cost is convex: the factor of H = cost + GᵀΣG + FᵀLₓₓ·LₓₓᵀF.
/// The last stage takes the same step, with no F.
///
/// Where that sum would cancel, the terms are added to the factor of the cost by Householder transformations,
/// which lose ε·√σ in place of ε·σ. Returns whether it did cancel. If that is `expected`, the sum is not tried.
#[inline(never)]
pub fn factor<V: Vector>(fact: FactMut<V::Real>, j: usize, expected: bool) -> Result<bool, Fault> {
    let (stage, scratch) = (fact.stage::<V::Narrow>(j), &fact.scratch());
    let (n, l) = (stage.dims.n(), scratch.square::<V::Narrow>(stage.vectors()).cols(0..stage.dims.n()));

    // H = cost + terms·termsᵀ, for the terms (FᵀLₓₓ  Gᵀ√Σ).
    let (terms, mut rank) = (scratch.matrix(0, stage.vectors()), write_terms(fact, j, stage));

    // (Lᵤᵤ 0; Lₓᵤ Lₓₓ) ← chol(H).
    let share = V::Real::of(LOCAL_MARGIN) / V::Real::MAX_CANCELLATION;
    let is_summed = !expected && factor_sum(fact, stage, terms.cols(0..rank), share);
    if !is_summed {
        if !factor_sum(fact, stage, terms.cols(0..0), pivot_noise()) {
            // A singular cost has no safe triangular factor, so it is one more term, added to nothing.
            write_root_of_cost(fact, stage, terms.cols(rank..rank + n));
            l.view().clear();
            rank += n;
        }
        let (l, terms) = (l.view().rows(0..n), terms.view().part(0..n, 0..rank));
        householder::add_then_subtract::<V>(l, terms, Scalars::ones(rank)).map_err(|_| Fault::Overflow)?;
    }
    let least_share = write_factor(stage, l).ok_or(Fault::Overflow)?;
    stage.errors().view().clear();
    Ok(least_share < share)
}

/// The last three lines of Algorithm 4, for a stage of either form, which it leaves in this one.
///
/// Turns Υ into Φ. Its `weights` stay, and the positive ones come first. `spare` has the shape of Υ. After a failure
/// the stage must be factored.
#[inline(never)]
pub fn update<V: Vector, N: Vector<Real = V::Real>>(
    stage: StageMut<N>,
    upsilon: Padded<N>,
    weights: Scalars<N::Real>,
    spare: Padded<N>,
    scratch: &Scratch<N::Real>,
) -> Result<(), BadPivot> {
    let (nu, n) = (stage.dims.nu, stage.dims.n());
    let padded = scratch.square::<N>(stage.vectors()).cols(0..n);
    read_factor(stage.read_only(), padded.view());
    let (l, upsilon, spare) = (padded.view().rows(0..n), upsilon.view().rows(0..n), spare.view().rows(0..n));

    // (L̃ᵤᵤ 0) ← (Lᵤᵤ Υᵤ)·Q̆ᵤ by Algorithm 1, and (L̃ₓᵤ Φ) ← (Lₓᵤ Υₓ)·Q̆ᵤ by Algorithm 2.
    householder::add_then_subtract::<V>(l.cols(0..nu), upsilon, weights)?;
    // (L̃ₓₓ 0) ← (Lₓₓ Φ)·Q̆ₓ by Algorithm 1, on a copy of Φ, which the stage before needs.
    copy::copy::<N>(upsilon.below(nu).read_only(), spare.below(nu), Part::All);
    householder::add_then_subtract::<V>(l.trailing(nu), spare.below(nu), weights)?;
    write_factor(stage, padded).map(drop).ok_or(BadPivot(0))
}

/// Writes (FᵀLₓₓ  Gᵀ√Σ) to the first scratch matrix, for the rows that have a penalty. Returns its width.
#[inline(never)]
fn write_terms<N: Vector>(fact: FactMut<N::Real>, j: usize, stage: StageMut<N>) -> usize {
    kernel!(N, {
        let (scratch, mut width) = (fact.scratch(), stage.dims.next);
        let terms = scratch.matrix::<N>(0, stage.vectors());
        if let Some(next) = fact.after::<N>(j) {
            let lxx = scratch.square::<N>(next.vectors()).view().leading(width);
            read_state_factor(next.read_only(), lxx);
            product::times_lower::<N>(
                stage.dynamics().view().read_only(),
                lxx.read_only(),
                terms.cols(0..width).view(),
            );
        }
        for (row, penalty) in
            penalties::of_general_rows(fact.read_only(), stage.read_only()).iter().enumerate()
        {
            if penalty != N::Real::ZERO {
                terms.col(width).set_scaled(stage.general_rows().col(row), penalty.sqrt());
                width += 1;
            }
        }
        stage.change_state(|state| {
            state.record_factorization(Form::SquareRoot, width - stage.dims.next, false)
        });
        width
    })
}

/// Writes to the scratch square the Cholesky factor of the cost, the bounds' penalties and terms·termsᵀ. False
/// unless each squared pivot keeps that `share` of its diagonal entry, or is in a row of zeros.
#[inline(never)]
fn factor_sum<N: Vector>(
    fact: FactMut<N::Real>,
    stage: StageMut<N>,
    terms: Padded<N>,
    share: N::Real,
) -> bool {
    kernel!(N, {
        let (scratch, vectors) = (&fact.scratch(), stage.vectors());
        let l = scratch.square::<N>(vectors).cols(0..stage.dims.n());
        stage.cost().unpack(0..l.width(), scratch.square::<N>(vectors));
        let extra = penalties::on_diagonal(fact, stage, scratch).view().read_only();
        let (plus, minus) = (terms.view().read_only(), terms.cols(0..0).view().read_only());
        let (diagonal, pivots) = (
            scratch.vector::<N>(ScratchVector::Diagonal, vectors),
            scratch.vector::<N>(ScratchVector::Pivots, vectors),
        );
        cholesky::factor::<N>(
            Sum { base: l.view().read_only(), extra, plus, minus },
            Floor { relative: N::Real::ZERO, absolute: N::Real::TINY },
            l.view(),
            PivotInfo { diagonal: diagonal.view(), pivots: pivots.view() },
        );
        (0..l.width()).all(|row| {
            let (diagonal, pivot) = (diagonal.entry(row, 0), pivots.entry(row, 0));
            pivot > (share * diagonal).max(N::Real::TINY)
                || pivot == N::Real::ZERO && diagonal == N::Real::ZERO
        })
    })
}

/// Writes a square V for which VVᵀ is the cost with the bounds' penalties.
#[inline(never)]
fn write_root_of_cost<N: Vector>(fact: FactMut<N::Real>, stage: StageMut<N>, v: Padded<N>) {
    kernel!(N, {
        let (n, diagonal) = (stage.dims.n(), penalties::on_diagonal(fact, stage, &fact.scratch()));
        for k in 0..n {
            v.col(k).below(k / N::LANES).set_scaled(stage.cost().col(k), N::Real::ONE);
            diagonal.set_entry(k, 0, diagonal.entry(k, 0) + v.entry(k, k));
            v.set_entry(k, k, diagonal.entry(k, 0));
        }
        semidefinite::pivoted::<N>(v.view().rows(0..n), &|k| {
            pivot_noise::<N::Real>() * diagonal.entry(k, 0).abs()
        });
    })
}
