//! The matrices that can be read from a factorization. They write nothing in `fact`, not even its scratch.

#![forbid(unsafe_code)]

use super::convexity::cost_to_go::slack_of_states;
use super::convexity::definite::tolerance;
use super::layout::Fact;
use super::options::Mode;
use super::outcome::Fault;
use super::state::{Convexity, Form};
use super::whole_factor::{read_columns, read_factor, read_state_block, read_state_factor};
use crate::dense::copy::{self, Part};
use crate::dense::matvec::multiply_add;
use crate::dense::semidefinite;
use crate::matrix::MatMut;
use crate::real::Real;
use crate::simd::{Vector, kernel};

/// Writes the whole factor of stage `j`; or if it has none, the columns of its inputs.
pub fn factor_of<V: Vector>(fact: Fact<V::Real>, j: usize, l: MatMut<V::Real>) -> Result<(), Fault> {
    if is_indefinite::<V::Narrow>(fact, j, l.trailing(fact.dims(j).nu)) {
        read_columns(fact.stage::<V::Narrow>(j), l);
        return Err(Fault::CostToGo);
    }
    read_factor(fact.stage::<V::Narrow>(j), l);
    Ok(())
}

/// Writes Kᵀ = −LₓᵤLᵤᵤ⁻¹, a column at a time from the last. The stage holds those columns of L with a unit diagonal.
pub fn transposed_gain<V: Vector>(fact: Fact<V::Real>, j: usize, k: MatMut<V::Real>) {
    let (stage, lanes) = (fact.stage::<V::Narrow>(j), <V::Narrow as Vector>::LANES);
    let (nu, n) = (stage.dims.nu, stage.dims.n());
    for input in (0..nu).rev() {
        let (column, top) = (stage.factor().col(input).view(), input / lanes * lanes);
        let (out, later) = (k.col(input), column.col_entries(0).part(input + 1 - top..nu - top));
        multiply_add::<V>(
            k.cols(input + 1..nu).read_only(),
            later,
            Some(column.rows(nu - top..n - top).read_only()),
            out,
        );
        kernel!(V, { copy::scale::<V>(out.read_only(), -V::Real::ONE, out) });
    }
}

/// Writes P. Where it is known to be semidefinite, that is LₓₓLₓₓᵀ for the Lₓₓ of [`factor_of`].
pub fn cost_to_go<V: Vector>(fact: Fact<V::Real>, j: usize, p: MatMut<V::Real>) {
    let stage = fact.stage::<V::Narrow>(j);
    if may_be_indefinite::<V::Narrow>(fact, j) {
        read_state_block(stage, p);
        copy::copy_transposed::<V::Narrow>(p.read_only(), p, Part::Upper);
    } else {
        read_state_factor(stage, p);
        semidefinite::square::<V::Narrow>(p);
    }
}

fn may_be_indefinite<N: Vector>(fact: Fact<N::Real>, j: usize) -> bool {
    fact.state().mode == Mode::Indefinite && fact.stage::<N>(j).state().form == Form::Classical
}

/// Whether the P of stage `j` is indefinite beyond rounding. Finds out in the square `room`.
fn is_indefinite<N: Vector>(fact: Fact<N::Real>, j: usize, room: MatMut<N::Real>) -> bool {
    if !may_be_indefinite::<N>(fact, j) || has_factor::<N>(fact, j, N::Real::ZERO, room) {
        return false;
    }
    // Such a P has raised a doubt when it was factored, so the costs have been judged. Its errors may come from later stages.
    let all_are = |least| (j..fact.stages()).all(|j| fact.stage::<N>(j).state().convexity >= least);
    if all_are(Convexity::Semidefinite) {
        return false;
    }
    let (stage, n) = (fact.stage::<N>(j), fact.dims(j).n());
    let norm = stage.diagonal().entries(0..n).iter().fold(N::Real::ZERO, Real::max);
    !(all_are(Convexity::NearlySemidefinite)
        && has_factor::<N>(fact, j, tolerance::<N::Real>(n) * norm, room))
}

/// Whether P has a Cholesky factor once its diagonal is raised by its own slack, and by `more`.
fn has_factor<N: Vector>(fact: Fact<N::Real>, j: usize, more: N::Real, room: MatMut<N::Real>) -> bool {
    let stage = fact.stage::<N>(j);
    read_state_block(stage, room);
    kernel!(N, {
        slack_of_states(
            stage,
            fact.after::<N>(j),
            #[inline(always)]
            |i, slack| {
                for lane in stage.states_in(i) {
                    let k = i * N::LANES + lane - stage.dims.nu;
                    room.set(k, k, room.get(k, k) + slack.broadcast(lane).first() + more);
                }
            },
        )
    });
    semidefinite::cholesky::<N>(room, &|_| N::Real::ZERO)
}
