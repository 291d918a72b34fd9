//! The matrices that can be read from a factorization. They write nothing in `fact`, not even its scratch.

#![forbid(unsafe_code)]

use super::Fault;
use super::convexity::slack_of_states;
use super::layout::Fact;
use super::options::Mode;
use super::stage::Form;
use super::whole_factor::{read_factor, read_state_block, read_state_factor};
use crate::dense::copy::{self, Part};
use crate::dense::semidefinite;
use crate::matrix::MatMut;
use crate::real::Real;
use crate::simd::{Vector, kernel, within};

/// Writes the whole factor of stage `j`, if it has one.
pub fn factor_of<V: Vector>(fact: Fact<V::Real>, j: usize, l: MatMut<V::Real>) -> Result<(), Fault> {
    if is_indefinite::<V::Narrow>(fact, j, l.trailing(fact.dims(j).nu)) {
        return Err(Fault::CostToGo);
    }
    read_factor(fact.stage::<V::Narrow>(j), l);
    Ok(())
}

/// Writes K = −Lᵤᵤ⁻ᵀLₓᵤᵀ.
pub fn gain<V: Vector>(fact: Fact<V::Real>, j: usize, k: MatMut<V::Real>) {
    let (stage, nu) = (fact.stage::<V::Narrow>(j), k.height());
    for input in (0..nu).rev() {
        // Entry 0 is the column's own row.
        let l = stage.factor().col(input).view().below(input % <V::Narrow>::LANES);
        for state in 0..k.width() {
            let terms = (input + 1..nu).map(|later| l.get(later - input, 0) * k.get(later, state));
            k.set(input, state, terms.fold(-l.get(nu + state - input, 0), |sum, term| sum - term));
        }
    }
}

/// Writes P. Unless it is indefinite, that is LₓₓLₓₓᵀ for the Lₓₓ of [`factor_of`].
pub fn cost_to_go<V: Vector>(fact: Fact<V::Real>, j: usize, p: MatMut<V::Real>) {
    let stage = fact.stage::<V::Narrow>(j);
    if is_indefinite::<V::Narrow>(fact, j, p) {
        read_state_block(stage, p);
        copy::copy_transposed::<V::Narrow>(p.read_only(), p, Part::Upper);
    } else {
        read_state_factor(stage, p);
        semidefinite::square::<V::Narrow>(p);
    }
}

/// Whether the P of stage `j` is indefinite beyond rounding. Finds out in the square `room`.
fn is_indefinite<N: Vector>(fact: Fact<N::Real>, j: usize, room: MatMut<N::Real>) -> bool {
    let (stage, status) = (fact.stage::<N>(j), fact.status());
    if status.mode != Mode::Indefinite || j >= status.convex_from || stage.status().form == Form::SquareRoot {
        return false;
    }
    read_state_block(stage, room);
    kernel!(N, {
        slack_of_states(
            stage,
            fact.after::<N>(j),
            #[inline(always)]
            |i, slack| {
                for lane in within::<N>(stage.dims.nu..stage.dims.n(), i) {
                    let k = i * N::LANES + lane - stage.dims.nu;
                    room.set(k, k, room.get(k, k) + slack.broadcast(lane).first());
                }
            },
        )
    });
    !semidefinite::cholesky::<N>(room, &|_| N::Real::ZERO)
}
