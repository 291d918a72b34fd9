//! An optimal control problem as a caller has described it, and its checks.

use super::{Error, Flaw, Input, Name, refuse};
use crate::indices::Indices;
use crate::real::Real;
use crate::riccati::{Dims, Operand, StageData, Totals};

/// nu, nx, nb and nc, which C may give as negative numbers.
pub type Sizes = [isize; 4];

const SIZE_NAMES: [Name; 4] = [Name::Nu, Name::Nx, Name::Nb, Name::Nc];

/// A stage of either interface.
pub trait Description<T> {
    fn sizes(&self) -> Sizes;
    /// A, B, Q, R, S, C and D. `None` is zero.
    fn matrices(&self) -> [Option<Input<'_, T>>; 7];
    fn idxb(&self) -> Result<Indices<'_>, Error>;

    /// The same matrices, unchecked.
    #[inline(always)]
    fn operands(&self) -> [Operand<T>; 7]
    where
        T: Real,
    {
        self.matrices().map(|matrix| matrix.map_or(Operand::ZERO, Input::operand))
    }

    /// C says for the whole stage whether it is stored by rows, in a number that may be invalid.
    fn require_order(&self) -> Result<(), Error> {
        Ok(())
    }

    /// A quick test that nearly all valid stages pass, and no other. The full checks name what is wrong.
    fn has_plainly_valid_matrices(&self, _: Dims) -> bool {
        false
    }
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
            return Err(refuse(Name::Stages, Flaw::Is("empty")));
        }
        let (mut rest, mut totals) = (list, Totals::NONE);
        while let Some((count, dims)) = take_run(&mut rest) {
            totals = totals.with::<T>(count, dims);
        }
        if rest.is_empty() && totals.size::<T>() < usize::MAX {
            Ok(Self { list, totals })
        } else {
            Err(Self::first_flaw(list))
        }
    }

    /// Of stages that have a negative size, or whose `fact` is too large.
    #[cold]
    fn first_flaw<T>(list: &[S]) -> Error
    where
        S: Description<T>,
    {
        let (mut j, mut totals) = (0, Totals::NONE);
        loop {
            match dims_of(list, j) {
                Ok(dims) => totals = totals.with::<T>(1, dims),
                Err(error) => return error.within(Name::Stages, j),
            }
            if totals.size::<T>() == usize::MAX {
                return refuse(Name::AnySize, Flaw::Is("so large that the size overflows"))
                    .within(Name::Stages, j);
            }
            j += 1;
        }
    }

    pub fn totals(&self) -> Totals {
        self.totals
    }

    /// The stages that have the same dimensions one after the other: their number, and those dimensions.
    pub fn runs<T>(&self) -> impl Iterator<Item = (usize, Dims)>
    where
        S: Description<T>,
    {
        let mut rest = self.list;
        core::iter::from_fn(move || take_run(&mut rest))
    }

    /// Checks the matrices and indices of every stage, and then writes the data of any.
    #[inline(always)]
    pub fn check<T: Real>(&self) -> Result<impl Fn(usize, &mut StageData<'a, T>) + use<'a, S, T>, Error>
    where
        S: Description<T>,
    {
        let list = self.list;
        for (j, stage) in list.iter().enumerate() {
            dims_of(list, j)
                .and_then(|dims| require_data(stage, dims))
                .map_err(|error| error.within(Name::Stages, j))?;
        }
        // SAFETY: each stage has passed the checks for these dimensions.
        Ok(move |j: usize, data: &mut StageData<'a, T>| *data = unsafe { data_of(&list[j]) })
    }
}

/// Takes the first stages off the list for as long as they have the same dimensions, if those are valid.
#[inline(never)]
fn take_run<T>(stages: &mut &[impl Description<T>]) -> Option<(usize, Dims)> {
    let (sizes, dims) = (stages.first()?.sizes(), dims_of(stages, 0).ok()?);
    // The dimensions include the next stage's nx, so the last of those that have these sizes is left.
    let is_same = |stage: &&_| Description::sizes(*stage).iter().zip(sizes).all(|(&own, other)| own == other);
    let count = stages[1..].iter().take_while(is_same).count().max(1);
    *stages = &stages[count..];
    Some((count, dims))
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

/// Checks a `stage` that is to replace one with these `dims`, and then gives its data.
#[inline(always)]
pub(super) fn check_replacement<'a, T: Real>(
    stage: &'a impl Description<T>,
    dims: Dims,
) -> Result<impl Fn() -> StageData<'a, T>, Error> {
    require_dims(stage, dims)?;
    require_data(stage, dims)?;
    // SAFETY: it has passed the checks.
    Ok(
        #[inline(never)]
        || unsafe { data_of(stage) },
    )
}

#[inline(always)]
fn require_dims<T>(stage: &impl Description<T>, dims: Dims) -> Result<(), Error> {
    let (sizes, expected) = (stage.sizes(), [dims.nu, dims.nx, dims.nb, dims.nc]);
    match (0..sizes.len()).find(|&k| sizes[k] != expected[k] as isize) {
        Some(k) => Err(refuse(SIZE_NAMES[k], Flaw::Changed { value: sizes[k], expected: expected[k] })),
        None => Ok(()),
    }
}

const MATRIX_NAMES: [Name; 7] = [Name::A, Name::B, Name::Q, Name::R, Name::S, Name::C, Name::D];

#[inline(always)]
fn shapes(Dims { nu, nx, nc, next, .. }: Dims) -> [(usize, usize); 7] {
    [(next, nx), (next, nu), (nx, nx), (nu, nu), (nu, nx), (nc, nx), (nc, nu)]
}

/// The matrices and indices of a stage that has these `dims`.
#[inline(always)]
fn require_data<T: Real>(stage: &impl Description<T>, dims: Dims) -> Result<(), Error> {
    if crate::IS_COMPACT || !stage.has_plainly_valid_matrices(dims) {
        require_matrices(stage, dims)?;
    }
    require_variables(Name::Idxb, stage.idxb()?, dims.n())
}

/// A matrix that would be empty is not looked at.
#[inline(never)]
fn require_matrices<T: Real>(stage: &impl Description<T>, dims: Dims) -> Result<(), Error> {
    stage.require_order()?;
    for (k, (matrix, shape)) in stage.matrices().into_iter().zip(shapes(dims)).enumerate() {
        if let Some(matrix) = matrix.filter(|_| shape.0 > 0 && shape.1 > 0) {
            matrix.stored(MATRIX_NAMES[k], shape)?;
        }
    }
    Ok(())
}

/// # Safety
/// The `stage` has passed [`require_data`] for the dimensions of the stage that gets the data.
#[inline(always)]
unsafe fn data_of<T: Real>(stage: &impl Description<T>) -> StageData<'_, T> {
    // SAFETY: the caller vouches for the checks.
    unsafe { StageData::new(stage.operands(), stage.idxb().unwrap_or(Indices::C(&[]))) }
}

#[inline(always)]
pub(super) fn require_variables(name: Name, indices: Indices, variables: usize) -> Result<(), Error> {
    match indices.first_outside(variables) {
        Some(position) => {
            Err(refuse(name, Flaw::Index { position, value: indices.get(position), variables }))
        }
        None => Ok(()),
    }
}
