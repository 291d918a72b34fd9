//! An optimal control problem as a caller has described it, and its checks.

#![forbid(unsafe_code)]

use super::{Error, Flaw, Input, refuse};
use crate::indices::Indices;
use crate::real::Real;
use crate::riccati::{Dims, StageData, Totals};

/// nu, nx, nb and nc, which C may give as negative numbers.
pub type Sizes = [isize; 4];

const SIZE_NAMES: [&str; 4] = ["nu", "nx", "nb", "nc"];

/// A stage of either interface.
pub trait Description<T> {
    fn sizes(&self) -> Sizes;
    /// A, B, Q, R, S, C and D. `None` is zero.
    fn matrices(&self) -> Result<[Option<Input<'_, T>>; 7], Error>;
    fn idxb(&self) -> Result<Indices<'_>, Error>;
}

/// Stages whose dimensions are valid, and for which the size of `fact` does not overflow.
pub(super) struct Stages<'a, S> {
    list: &'a [S],
    totals: Totals,
}

impl<'a, S> Stages<'a, S> {
    pub fn measure<T>(list: &'a [S]) -> Result<Self, Error>
    where
        S: Description<T>,
    {
        if list.is_empty() {
            return Err(refuse("stages", Flaw::Is("empty")));
        }
        let sum_up = |checks_each: bool| {
            let mut totals = Totals::NONE;
            for j in 0..list.len() {
                totals = totals.with::<T>(dims_of(list, j).map_err(|error| error.within("stages", j))?);
                if (checks_each || j + 1 == list.len()) && totals.size::<T>() == usize::MAX {
                    let flaw = Flaw::Is("so large that the size overflows");
                    return Err(refuse("nu, nx, nb or nc", flaw).within("stages", j));
                }
            }
            Ok(Self { list, totals })
        };
        // Only a failure needs the size after each stage, to name the first at fault.
        sum_up(false).or_else(|_| sum_up(true))
    }

    pub fn totals(&self) -> Totals {
        self.totals
    }

    pub fn dims<T>(&self) -> impl Iterator<Item = Dims>
    where
        S: Description<T>,
    {
        (0..self.list.len()).filter_map(|j| dims_of(self.list, j).ok())
    }
}

/// The bytes of `fact` for these stages.
pub fn bytes_of_fact<T>(stages: &[impl Description<T>]) -> Result<usize, Error> {
    Ok(Stages::measure(stages)?.totals.size::<T>())
}

/// A negative `nx` in the next stage is left for that stage to report.
// On bare metal, one copy for all callers saves flash.
#[cfg_attr(not(target_os = "none"), inline(always))]
#[cfg_attr(target_os = "none", inline(never))]
fn dims_of<T>(stages: &[impl Description<T>], j: usize) -> Result<Dims, Error> {
    let sizes = stages[j].sizes();
    if let Some(k) = sizes.iter().position(|&size| size < 0) {
        return Err(refuse(SIZE_NAMES[k], Flaw::Value { value: sizes[k], must: "not be negative" }));
    }
    let [nu, nx, nb, nc] = sizes.map(|size| size as usize);
    let next = stages.get(j + 1).map_or(0, |next| next.sizes()[1].max(0) as usize);
    Ok(Dims { nu, nx, nb, nc, next })
}

pub(super) fn require_dims<T>(stage: &impl Description<T>, dims: Dims) -> Result<(), Error> {
    let (sizes, expected) = (stage.sizes(), [dims.nu, dims.nx, dims.nb, dims.nc]);
    match (0..sizes.len()).find(|&k| usize::try_from(sizes[k]) != Ok(expected[k])) {
        Some(k) => Err(refuse(SIZE_NAMES[k], Flaw::Changed { value: sizes[k], expected: expected[k] })),
        None => Ok(()),
    }
}

/// Views of the matrices of a stage that has these `dims`. A matrix that would be empty is not looked at.
// On bare metal, one copy for all callers saves flash.
#[cfg_attr(not(target_os = "none"), inline(always))]
#[cfg_attr(target_os = "none", inline(never))]
pub(super) fn views<T: Real>(stage: &impl Description<T>, dims: Dims) -> Result<StageData<'_, T>, Error> {
    let (Dims { nu, nx, nc, next, .. }, [a, b, q, r, s, c, d]) = (dims, stage.matrices()?);
    let view = |matrix: Option<Input<T>>, name, shape: (usize, usize)| match matrix {
        Some(matrix) if shape.0 > 0 && shape.1 > 0 => matrix.stored(name, shape).map(Some),
        _ => Ok(None),
    };
    Ok(StageData {
        a: view(a, "a", (next, nx))?,
        b: view(b, "b", (next, nu))?,
        q: view(q, "q", (nx, nx))?,
        r: view(r, "r", (nu, nu))?,
        s: view(s, "s", (nu, nx))?,
        c: view(c, "c", (nc, nx))?,
        d: view(d, "d", (nc, nu))?,
        idxb: stage.idxb()?,
    })
}

/// [`views`], with the check of `idxb`.
#[inline(always)]
pub(super) fn checked_views<T: Real>(
    stage: &impl Description<T>,
    dims: Dims,
) -> Result<StageData<'_, T>, Error> {
    let data = views(stage, dims)?;
    require_variables("idxb", data.idxb, dims.n())?;
    Ok(data)
}

#[inline(always)]
pub(super) fn require_variables(name: &'static str, indices: Indices, variables: usize) -> Result<(), Error> {
    match indices.first_outside(variables) {
        Some(position) => {
            Err(refuse(name, Flaw::Index { position, value: indices.get(position), variables }))
        }
        None => Ok(()),
    }
}
