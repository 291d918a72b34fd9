//! The calls of the QP solver.

#![forbid(unsafe_code)]

use super::array::optional;
use super::riccati::Slot;
use super::stages::{Description, Stages};
use super::{BytesMut, Error, Flaw, Input, Name, Output, refuse, size_of_qp};
use crate::matrix::Mat;
use crate::qp::layout::Parts;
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
) -> Result<impl FnOnce(&mut Report), Error> {
    let stages = Stages::measure(list)?;
    let data = stages.check()?;
    let lay_out = memory.new_qp(stages)?;
    Ok(move |report: &mut Report| {
        let parts = lay_out();
        dispatch!(T, riccati::load_all(parts.fact, &data));
        dispatch!(T, qp::set_up(parts, report));
    })
}

/// A stage whose data are to be replaced, and the closure that tells the solver once they are.
#[inline(always)]
pub fn slot<T: Vectorized>(memory: BytesMut, stage: isize) -> Result<(Slot<T>, impl FnOnce()), Error> {
    let parts = memory.qp()?;
    let slot = Slot::of(parts.fact, stage)?;
    Ok((slot, move || dispatch!(T, qp::take_stage(parts, slot.stage))))
}

pub fn set_soft<T: Vectorized>(memory: BytesMut, weights: [Option<Input<T>>; 4]) -> Result<(), Error> {
    let parts = memory.qp()?;
    let (fact, mut checked) = (parts.fact.read_only(), [[Mat::empty(0, 1); 2]; 2]);
    let names = [Name::LowerLinear, Name::LowerQuadratic, Name::UpperLinear, Name::UpperQuadratic];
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
    for (name, value) in [(Name::Absolute, absolute), (Name::Relative, relative)] {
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
        return Err(refuse(Name::Steps, Flaw::Value { value: steps, must: "be at least 1" }));
    }
    parts.state.step_limit = u32::try_from(steps).unwrap_or(u32::MAX);
    Ok(())
}

/// A solver, and the vectors of a problem for it.
pub struct Problem<'a, T> {
    parts: Parts<'a, T>,
    vectors: Vectors<T>,
}

#[inline(always)]
pub fn problem<'a, T: Vectorized>(
    memory: BytesMut<'a>,
    [g, e, lower, upper]: [Option<Input<'a, T>>; 4],
) -> Result<Problem<'a, T>, Error> {
    let parts = memory.qp()?;
    let (fact, totals) = (parts.fact.read_only(), parts.fact.totals());
    let g = given(g, Name::G, totals.variables)?;
    require(is_finite(g), fact, VARIABLES, Name::G, g, T::is_finite)?;
    let e = given(e, Name::E, totals.states)?;
    require(is_finite(e), fact, STATES, Name::E, e, T::is_finite)?;
    let lower = given(lower, Name::Lower, totals.penalties)?;
    // The entries of both limits are tested in one pass, but a flaw in the lower ones comes first.
    let upper = given(upper, Name::Upper, totals.penalties)
        .or_else(|error| require_limits(fact, lower, Mat::empty(0, 1)).and(Err(error)))?;
    if !dispatch!(T, qp::are_ordered(lower, upper)) {
        require_limits(fact, lower, upper)?;
    }
    Ok(Problem { parts, vectors: Vectors { g, e, lower, upper } })
}

impl<T: Vectorized> Problem<'_, T> {
    #[inline(always)]
    pub fn solve(
        self,
        start: Start,
        (z, lambda, y): (Output<T>, Option<Output<T>>, Output<T>),
    ) -> Result<impl FnOnce() -> Outcome, Error> {
        let (fact, totals) = (self.parts.fact.read_only(), self.parts.fact.totals());
        let require_guess = |share, name, guess| {
            require(start == Start::Cold || is_finite(guess), fact, share, name, guess, |x| x >= -T::INFINITY)
        };
        let z = z.vector(Name::Z, totals.variables)?;
        require_guess(VARIABLES, Name::Z, z.read_only())?;
        let (lambda, y) =
            (optional(lambda, Name::Lambda, totals.states)?, y.vector(Name::Y, totals.penalties)?);
        require_guess(ROWS, Name::Y, y.read_only())?;
        Ok(
            #[inline(always)]
            move || dispatch!(T, qp::solve(self.parts, &self.vectors, start, &Point { z, lambda, y })),
        )
    }
}

#[inline(always)]
fn is_finite<T: Vectorized>(entries: Mat<T>) -> bool {
    dispatch!(T, qp::is_finite(entries))
}

/// The entries that a stage has in a stacked vector.
type Share = fn(Dims) -> usize;
const VARIABLES: Share = Dims::n;
const STATES: Share = |dims| dims.nx;
const ROWS: Share = |dims| dims.nb + dims.nc;

/// A vector that is left out becomes an empty one.
#[inline(always)]
fn given<T: Real>(vector: Option<Input<T>>, name: Name, len: usize) -> Result<Mat<T>, Error> {
    Ok(optional(vector, name, len)?.unwrap_or(Mat::empty(0, 1)))
}

/// Unless the `entries` have passed a quick test, refuses the first that is not valid.
#[inline(always)]
fn require<T: Real>(
    has_passed: bool,
    fact: Fact<T>,
    share: Share,
    name: Name,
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
fn require_limits<T: Real>(fact: Fact<T>, lower: Mat<T>, upper: Mat<T>) -> Result<(), Error> {
    require(false, fact, ROWS, Name::Lower, lower, |limit| limit < T::INFINITY)?;
    require(false, fact, ROWS, Name::Upper, upper, |limit| limit > -T::INFINITY)?;
    match lower
        .col_entries(0)
        .iter()
        .zip(upper.col_entries(0).iter())
        .position(|(lower, upper)| lower > upper)
    {
        Some(row) => Err(refuse_entry(fact, ROWS, Name::Upper, row, "below its lower limit")),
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
    name: Name,
    mut position: usize,
    is: &'static str,
) -> Error {
    let mut stage = 0;
    while let Some(rest) = position.checked_sub(share(fact.dims(stage))) {
        (stage, position) = (stage + 1, rest);
    }
    refuse(name, Flaw::Entry { position, is }).within(name, stage)
}
