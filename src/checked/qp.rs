//! The calls of the QP solver.

#![forbid(unsafe_code)]

use super::array::optional;
use super::stages::{Description, Stages};
use super::{BytesMut, Error, Flaw, Input, Output, refuse, size_of_qp};
use crate::matrix::Mat;
use crate::qp::{self, Outcome, Point, Start, Vectors};
use crate::real::Real;
use crate::riccati::{self, Dims, Fact, Report};
use crate::simd::{Vectorized, dispatch};

/// The bytes of `qp` for these stages.
pub fn bytes<T>(list: &[impl Description<T>]) -> Option<usize> {
    Some(size_of_qp::<T>(Stages::measure(list).ok()?.totals())).filter(|&size| size < usize::MAX)
}

pub fn setup<T: Vectorized>(
    list: &[impl Description<T>],
    memory: BytesMut,
    last_check: Result<(), Error>,
    report: &mut Report,
) -> Result<(), Error> {
    let stages = Stages::measure(list)?;
    let data = stages.check()?;
    let parts = memory.new_qp(&stages, last_check)?;
    dispatch!(T, riccati::load_all(parts.fact, &data));
    dispatch!(T, qp::set_up(parts, report));
    Ok(())
}

#[inline(always)]
pub fn set_stage<T: Vectorized>(
    memory: BytesMut,
    stage: isize,
    data: Result<&impl Description<T>, Error>,
    last_check: Result<(), Error>,
) -> Result<(), Error> {
    let parts = memory.qp()?;
    super::riccati::replace_stage(parts.fact, stage, data, last_check)?;
    dispatch!(T, qp::take_stage(parts, stage as usize));
    Ok(())
}

pub fn set_soft<T: Vectorized>(memory: BytesMut, weights: [Option<Input<T>>; 4]) -> Result<(), Error> {
    let parts = memory.qp()?;
    let (fact, mut checked) = (parts.fact.read_only(), [[Mat::empty(0, 1); 2]; 2]);
    let names = ["lower_linear", "lower_quadratic", "upper_linear", "upper_quadratic"];
    for (k, (name, weights)) in names.into_iter().zip(weights).enumerate() {
        let weights = given(weights, name, fact.totals().penalties)?;
        let is_invalid = |weight: T| !(weight >= T::ZERO && (k % 2 == 0 || weight.is_finite()));
        if let Some(row) = weights.col_entries(0).iter().position(is_invalid) {
            return Err(refuse_entry(fact, ROWS, name, row, flaw_of_weight(weights.get(row, 0))));
        }
        checked[k / 2][k % 2] = weights;
    }
    dispatch!(T, qp::set_soft(parts, checked));
    Ok(())
}

pub fn set_tolerance<T: Real>(memory: BytesMut, absolute: T, relative: T) -> Result<(), Error> {
    let parts = memory.qp()?;
    for (name, value) in [("absolute", absolute), ("relative", relative)] {
        if !(value >= T::ZERO && value.is_finite()) {
            return Err(refuse(name, Flaw::Is(flaw_of_weight(value))));
        }
    }
    parts.state.set_tolerance(absolute, relative);
    Ok(())
}

pub fn set_step_limit<T: Real>(memory: BytesMut, steps: isize) -> Result<(), Error> {
    let parts = memory.qp::<T>()?;
    if steps < 1 {
        return Err(refuse("steps", Flaw::Value { value: steps, must: "be at least 1" }));
    }
    parts.state.step_limit = u32::try_from(steps).unwrap_or(u32::MAX);
    Ok(())
}

/// C's report is its last argument, so the call looks at the `outcome` after all other checks.
#[inline(always)]
pub fn solve<T: Vectorized>(
    memory: BytesMut,
    [g, e, lower, upper]: [Option<Input<T>>; 4],
    start: Result<Start, Error>,
    (z, lambda, y): (Output<T>, Option<Output<T>>, Output<T>),
    outcome: Result<&mut Outcome, Error>,
) -> Result<(), Error> {
    let parts = memory.qp()?;
    let (fact, totals) = (parts.fact.read_only(), parts.fact.totals());
    let is_finite = |entries| dispatch!(T, qp::is_finite(entries));
    let g = given(g, "g", totals.variables)?;
    require(is_finite(g), fact, VARIABLES, "g", g, T::is_finite)?;
    let e = given(e, "e", totals.states)?;
    require(is_finite(e), fact, STATES, "e", e, T::is_finite)?;
    let (lower, upper) = (given(lower, "lower", totals.penalties)?, given(upper, "upper", totals.penalties));
    if !upper.is_ok_and(|upper| dispatch!(T, qp::are_ordered(lower, upper))) {
        require_limits(fact, lower, upper)?;
    }

    let (upper, start, is_number) = (upper?, start?, |x: T| x >= -T::INFINITY);
    let z = z.vector("z", totals.variables)?;
    require(
        start == Start::Cold || is_finite(z.read_only()),
        fact,
        VARIABLES,
        "z",
        z.read_only(),
        is_number,
    )?;
    let (lambda, y) = (optional(lambda, "lambda", totals.states)?, y.vector("y", totals.penalties)?);
    require(start == Start::Cold || is_finite(y.read_only()), fact, ROWS, "y", y.read_only(), is_number)?;
    let outcome = outcome?;
    *outcome =
        dispatch!(T, qp::solve(parts, &Vectors { g, e, lower, upper }, start, &Point { z, lambda, y }));
    Ok(())
}

/// The entries that a stage has in a stacked vector.
type Share = fn(Dims) -> usize;
const VARIABLES: Share = Dims::n;
const STATES: Share = |dims| dims.nx;
const ROWS: Share = |dims| dims.nb + dims.nc;

/// A vector that is left out becomes an empty one.
#[inline(always)]
fn given<T: Real>(vector: Option<Input<T>>, name: &'static str, len: usize) -> Result<Mat<T>, Error> {
    Ok(optional(vector, name, len)?.unwrap_or(Mat::empty(0, 1)))
}

/// Unless the `entries` have passed a quick test, refuses the first that is not valid.
#[inline(always)]
fn require<T: Real>(
    has_passed: bool,
    fact: Fact<T>,
    share: Share,
    name: &'static str,
    entries: Mat<T>,
    is_valid: fn(T) -> bool,
) -> Result<(), Error> {
    if has_passed {
        return Ok(());
    }
    match entries.col_entries(0).iter().position(|entry| !is_valid(entry)) {
        Some(position) => {
            Err(refuse_entry(fact, share, name, position, flaw_of_number(entries.get(position, 0))))
        }
        None => Ok(()),
    }
}

#[cold]
fn require_limits<T: Real>(fact: Fact<T>, lower: Mat<T>, upper: Result<Mat<T>, Error>) -> Result<(), Error> {
    require(false, fact, ROWS, "lower", lower, |limit| limit < T::INFINITY)?;
    let upper = upper?;
    require(false, fact, ROWS, "upper", upper, |limit| limit > -T::INFINITY)?;
    match lower
        .col_entries(0)
        .iter()
        .zip(upper.col_entries(0).iter())
        .position(|(lower, upper)| lower > upper)
    {
        Some(row) => Err(refuse_entry(fact, ROWS, "upper", row, "below its lower limit")),
        None => Ok(()),
    }
}

/// Of a number that is not finite.
fn flaw_of_number<T: Real>(value: T) -> &'static str {
    match value {
        _ if value > T::ZERO => "+infinity",
        _ if value < T::ZERO => "-infinity",
        _ => "NaN",
    }
}

fn flaw_of_weight<T: Real>(value: T) -> &'static str {
    if value < T::ZERO { "negative" } else { flaw_of_number(value) }
}

/// Names the stage of that `position` in a stacked vector, and the entry within the stage.
#[cold]
fn refuse_entry<T: Real>(
    fact: Fact<T>,
    share: Share,
    name: &'static str,
    mut position: usize,
    is: &'static str,
) -> Error {
    let mut stage = 0;
    while let Some(rest) = position.checked_sub(share(fact.dims(stage))) {
        (stage, position) = (stage + 1, rest);
    }
    refuse(name, Flaw::Entry { position, is }).within(name, stage)
}
