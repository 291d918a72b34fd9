//! An optimal control problem as a caller has described it, and its checks.

use super::{Error, Flaw, Input, refuse};
use crate::indices::Indices;
use crate::real::Real;
use crate::riccati::{Dims, Operand, StageData, Totals};

/// nu, nx, nb and nc, which C may give as negative numbers.
pub type Sizes = [isize; 4];

const SIZE_NAMES: [&str; 4] = ["nu", "nx", "nb", "nc"];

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
            return Err(refuse("stages", Flaw::Is("empty")));
        }
        let sum_up = |checks_each: bool| {
            let (mut totals, mut j) = (Totals::NONE, 0);
            while j < list.len() {
                let dims = dims_of(list, j).map_err(|error| error.within("stages", j))?;
                let count = if checks_each { 1 } else { run_from(list, j) };
                (totals, j) = (totals.with::<T>(count, dims), j + count);
                if (checks_each || j == list.len()) && totals.size::<T>() == usize::MAX {
                    let flaw = Flaw::Is("so large that the size overflows");
                    return Err(refuse("nu, nx, nb or nc", flaw).within("stages", j - 1));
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

    /// The stages that have the same dimensions one after the other: their number, and those dimensions.
    pub fn runs<T>(&self) -> impl Iterator<Item = (usize, Dims)>
    where
        S: Description<T>,
    {
        let mut j = 0;
        core::iter::from_fn(move || {
            let dims = dims_of(self.list.get(j..).filter(|rest| !rest.is_empty())?, 0).ok()?;
            let count = run_from(self.list, j);
            j += count;
            Some((count, dims))
        })
    }

    /// Checks the matrices and indices of every stage, and then writes the data of any.
    #[inline(always)]
    pub fn check<T: Real>(&self) -> Result<impl Fn(usize, &mut StageData<'a, T>), Error>
    where
        S: Description<T>,
    {
        let (list, mut j) = (self.list, 0);
        for (count, dims) in self.runs() {
            for _ in 0..count {
                require_data(&list[j], dims).map_err(|error| error.within("stages", j))?;
                j += 1;
            }
        }
        // SAFETY: each stage has passed the checks for these dimensions.
        Ok(move |j: usize, data: &mut StageData<'a, T>| *data = unsafe { data_of(&list[j]) })
    }
}

/// How many stages from `j` on have its dimensions. That of the last is known only from the stage after it.
#[inline(always)]
fn run_from<T>(stages: &[impl Description<T>], j: usize) -> usize {
    let sizes = stages[j].sizes();
    let is_same = |stage: &&_| Description::sizes(*stage).iter().zip(sizes).all(|(&own, other)| own == other);
    stages[j + 1..].iter().take_while(is_same).count().max(1)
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

const MATRIX_NAMES: [&str; 7] = ["a", "b", "q", "r", "s", "c", "d"];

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
    require_variables("idxb", stage.idxb()?, dims.n())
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
pub(super) fn require_variables(name: &'static str, indices: Indices, variables: usize) -> Result<(), Error> {
    match indices.first_outside(variables) {
        Some(position) => {
            Err(refuse(name, Flaw::Index { position, value: indices.get(position), variables }))
        }
        None => Ok(()),
    }
}
