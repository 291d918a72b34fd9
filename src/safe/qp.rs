//! A QP solver with its memory.

#![forbid(unsafe_code)]

use super::layout::{self, Sizes, StageRanges};
use super::memory::Memory;
use super::precision::Calls;
use super::stage::totals;
use super::{Precision, Stage};
use crate::checked::{Error, Input, Name, Output, signed, size_of_qp};
use crate::qp::{QpReport, Start, Unsolved};
use core::fmt;
use core::marker::PhantomData;
use core::mem::MaybeUninit;

/// A solver for the problem of [`Stage`], with limits on the rows of Gⱼ in place of penalties:
///
/// ```text
/// minimize    Σⱼ ½ zⱼᵀ[R S; Sᵀ Q]zⱼ + gⱼᵀzⱼ  +  the cost of violating soft limits
/// subject to  x₀ = e₀,   xⱼ₊₁ = Aⱼxⱼ + Bⱼuⱼ + eⱼ₊₁,   lowerⱼ ≤ Gⱼzⱼ ≤ upperⱼ
/// ```
///
/// Costs may be singular, zero or indefinite, and the problem needs no scaling. It copies the stages. Its memory is fixed
/// at the start, and no later call allocates. Vectors hold all stages one after the other, as for
/// [`Riccati`](crate::Riccati); the limits and `y` have a stage's bounds and then its general rows.
///
/// ```
/// use hyh::{Matrix, Qp, QpVectors, Stage, Start};
///
/// // Minimize u²/2 + x₁²/2, where x₁ = x₀ + u and u ≥ −1.
/// let one = Some(Matrix::new(&[1.0], 1, 1));
/// let first = Stage { a: one, b: one, r: one, idxb: &[0], ..Stage::new(1, 1) };
/// let mut qp = Qp::new(&[first, Stage { q: one, ..Stage::new(0, 1) }])?;
///
/// let vectors = QpVectors { e: Some(&[4.0, 0.0]), lower: Some(&[-1.0]), ..QpVectors::NONE };
/// let (mut z, mut y) = ([0.0; 3], [0.0]);
/// let report = qp.solve(vectors, Start::Cold, &mut z, None, &mut y)?;
/// assert!([z[0], y[0], report.objective].iter().zip([-1.0, -2.0, 5.0]).all(|(x, right)| f64::abs(x - right) < 1e-5));
/// # Ok::<(), hyh::QpError>(())
/// ```
pub struct Qp<'a, T> {
    pub(crate) memory: Memory<'a>,
    precision: PhantomData<T>,
}

/// The vectors of a problem. See [`Qp`] for an example.
#[derive(Clone, Copy, Debug)]
pub struct QpVectors<'a, T> {
    /// The gradients, which are finite. `None` is zeros.
    pub g: Option<&'a [T]>,
    /// x₀ and the offsets of the dynamics, which are finite. `None` is zeros.
    pub e: Option<&'a [T]>,
    /// `None` is no limits, and −1e20 or less is none for that row.
    pub lower: Option<&'a [T]>,
    /// `None` is no limits, and 1e20 or more is none for that row. Equal limits are an equality.
    pub upper: Option<&'a [T]>,
}

impl<T> QpVectors<'_, T> {
    /// Zeros, and no limits.
    pub const NONE: Self = Self { g: None, e: None, lower: None, upper: None };
}

/// The weights of one side of all rows: to violate a limit by s ≥ 0 costs `linear`·s + ½·`quadratic`·s². See
/// [`Qp::set_soft`].
#[derive(Clone, Copy, Debug)]
pub struct Soft<'a, T> {
    /// An infinite weight keeps its limit hard. `None` keeps all so.
    pub linear: Option<&'a [T]>,
    /// They are finite. `None` is zeros.
    pub quadratic: Option<&'a [T]>,
}

impl<T> Soft<'_, T> {
    /// All limits of the side are hard.
    pub const NONE: Self = Self { linear: None, quadratic: None };
}

/// Why [`Qp::solve`] has not succeeded.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum QpError {
    /// An argument is refused, and nothing has changed.
    Refused(Error),
    /// The problem is valid, and the outputs hold a finite iterate.
    Unsolved(Unsolved, QpReport),
}

#[cfg(has_std)]
impl<T: Precision> Qp<'static, T> {
    /// Sets up a solver in memory of its own. Like a `Vec`, it aborts if there is not that much.
    pub fn new(stages: &[Stage<T>]) -> Result<Self, Error> {
        // Memory is checked last, so a try without any refuses wrong dimensions before they are allocated for.
        if let Err(Error::Invalid(invalid)) = Qp::borrowing(&mut []).setup(stages)
            && (invalid.blamed() != Name::Memory || Self::bytes(stages) == usize::MAX)
        {
            return Err(Error::Invalid(invalid));
        }
        let mut qp =
            Self { memory: Memory::allocate(size_of_qp::<T>(totals(stages))), precision: PhantomData };
        qp.setup(stages)?;
        Ok(qp)
    }
}

impl<'a, T: Precision> Qp<'a, T> {
    /// The bytes that [`Self::borrowing`] needs for stages of these dimensions, or `usize::MAX` if that overflows.
    pub const fn bytes(stages: &[Stage<T>]) -> usize {
        Memory::bytes_to_borrow(size_of_qp::<T>(totals(stages)))
    }

    /// Works in the caller's memory. Nothing is set up yet.
    ///
    /// ```
    /// use core::mem::MaybeUninit;
    /// use hyh::{Matrix, Qp, Stage};
    ///
    /// const ONE: Option<Matrix<f32>> = Some(Matrix::new(&[1.0], 1, 1));
    /// const STAGES: [Stage<f32>; 10] = [Stage { a: ONE, b: ONE, q: ONE, r: ONE, ..Stage::new(1, 1) }; 10];
    ///
    /// let mut memory = [MaybeUninit::uninit(); Qp::bytes(&STAGES)];
    /// Qp::borrowing(&mut memory).setup(&STAGES)?;
    /// # Ok::<(), hyh::Error>(())
    /// ```
    pub fn borrowing(memory: &'a mut [MaybeUninit<u8>]) -> Self {
        Self { memory: Memory::borrowing(memory), precision: PhantomData }
    }

    /// The lengths of its stacked vectors. See [`StageRanges`] for an example.
    pub fn sizes(&self) -> Sizes {
        layout::sizes(self.memory.bytes())
    }

    /// Where each stage lies in those vectors.
    pub fn stages(&self) -> impl Iterator<Item = StageRanges> {
        layout::stages(&self.memory)
    }

    /// Starts again with these stages, hard limits, and the default tolerance and step limit. A NaN or infinity in the
    /// stages is left for the solve to report. See [`Self::borrowing`] for an example.
    pub fn setup(&mut self, stages: &[Stage<T>]) -> Result<(), Error> {
        T::Calls::qp_setup(stages, self.memory.bytes_mut())
            .map_err(|error| self.memory.explain(Name::Memory, error))
    }

    /// Replaces one stage by `data` of the same dimensions. It only copies them.
    ///
    /// ```
    /// use hyh::{Matrix, Qp, QpVectors, Stage, Start};
    ///
    /// let with_weight = |r| Stage { r: Some(Matrix::new(r, 1, 1)), ..Stage::new(1, 0) };
    /// let (mut qp, mut z) = (Qp::new(&[with_weight(&[1.0]); 2])?, [0.0; 2]);
    /// qp.set_stage(1, &with_weight(&[4.0]))?;
    /// qp.solve(QpVectors { g: Some(&[-1.0; 2]), ..QpVectors::NONE }, Start::Cold, &mut z, None, &mut [])?;
    /// assert_eq!(z, [1.0, 0.25]);
    /// # Ok::<(), hyh::QpError>(())
    /// ```
    pub fn set_stage(&mut self, stage: usize, data: &Stage<T>) -> Result<(), Error> {
        T::Calls::qp_set_stage(self.memory.bytes_mut(), signed(stage), data)
    }

    /// Gives the `lower` and the `upper` limits their weights, none of which is negative.
    ///
    /// ```
    /// use hyh::{Matrix, Qp, QpVectors, Soft, Stage, Start};
    ///
    /// // Minimize u²/2 − 5·u + 2·max(u − 1, 0).
    /// let mut qp = Qp::new(&[Stage { r: Some(Matrix::new(&[1.0], 1, 1)), idxb: &[0], ..Stage::new(1, 0) }])?;
    /// qp.set_soft(Soft::NONE, Soft { linear: Some(&[2.0]), quadratic: None })?;
    /// let (vectors, mut u) = (QpVectors { g: Some(&[-5.0]), upper: Some(&[1.0]), ..QpVectors::NONE }, [0.0]);
    /// qp.solve(vectors, Start::Cold, &mut u, None, &mut [0.0])?;
    /// assert!(f64::abs(u[0] - 3.0) < 1e-6);
    /// # Ok::<(), hyh::QpError>(())
    /// ```
    pub fn set_soft(&mut self, lower: Soft<T>, upper: Soft<T>) -> Result<(), Error> {
        let weights = [lower.linear, lower.quadratic, upper.linear, upper.quadratic];
        T::Calls::qp_set_soft(self.memory.bytes_mut(), weights.map(|weights| weights.map(Input::of_vector)))
    }

    /// Each optimality condition must hold within `absolute` + `relative` times its largest term. The defaults are 1e-6 and
    /// 1e-12 (`f32`: 1e-3 and 1e-5). See [`Self::set_step_limit`] for an example.
    pub fn set_tolerance(&mut self, absolute: T, relative: T) -> Result<(), Error> {
        T::Calls::qp_set_tolerance(self.memory.bytes_mut(), absolute, relative)
    }

    /// The most steps of one solve, which bounds its time: at least 1, and 1000 by default. A limit of 200 or less also
    /// rules out the active-set method, which cannot be interrupted.
    ///
    /// ```
    /// use hyh::{Matrix, Qp, QpError, QpVectors, Stage, Start, Unsolved};
    ///
    /// let mut qp = Qp::new(&[Stage { r: Some(Matrix::new(&[1.0], 1, 1)), idxb: &[0], ..Stage::new(1, 0) }])?;
    /// qp.set_tolerance(1e-9, 0.0)?;
    /// qp.set_step_limit(1)?;
    /// let (vectors, mut u, mut y) = (QpVectors { lower: Some(&[2.0]), ..QpVectors::NONE }, [0.0], [0.0]);
    /// let mut result = qp.solve(vectors, Start::Cold, &mut u, None, &mut y);
    /// while let Err(QpError::Unsolved(Unsolved::StepLimit, _)) = result {
    ///     result = qp.solve(vectors, Start::Warm, &mut u, None, &mut y);
    /// }
    /// assert!(result?.primal_residual <= 1e-9);
    /// # Ok::<(), QpError>(())
    /// ```
    pub fn set_step_limit(&mut self, steps: usize) -> Result<(), Error> {
        T::Calls::qp_set_step_limit(self.memory.bytes_mut(), signed(steps))
    }

    /// Writes the solution `z`, and the multipliers `lambda` of the dynamics and `y` of the rows. `y` is positive at an upper
    /// limit: [R S; Sᵀ Q]zⱼ + gⱼ + Gⱼᵀyⱼ + (Bⱼ Aⱼ)ᵀλⱼ₊₁ = (0, λⱼ). See [`Qp`] for an example.
    ///
    /// Success is checked on the caller's own data and units. Stationarity, the dynamics and the hard limits hold within the
    /// tolerance. So does complementarity: at each limit, the least of slack, multiplier and their product.
    ///
    /// # Errors
    /// A NaN in any vector is refused, a guess included, and so is a lower limit above its upper one. After any error, the
    /// solver is ready for the next call.
    pub fn solve(
        &mut self,
        vectors: QpVectors<T>,
        start: Start,
        z: &mut [T],
        lambda: Option<&mut [T]>,
        y: &mut [T],
    ) -> Result<QpReport, QpError> {
        let given =
            [vectors.g, vectors.e, vectors.lower, vectors.upper].map(|vector| vector.map(Input::of_vector));
        let point = (Output::of_vector(z), lambda.map(Output::of_vector), Output::of_vector(y));
        let outcome = T::Calls::qp_solve(self.memory.bytes_mut(), given, start, point)?;
        outcome.unsolved.map_or(Ok(outcome.report), |reason| Err(QpError::Unsolved(reason, outcome.report)))
    }
}

/// The clone has memory of its own.
#[cfg(has_std)]
impl<T> Clone for Qp<'_, T> {
    fn clone(&self) -> Self {
        Self { memory: self.memory.copy(), precision: PhantomData }
    }
}

impl<T> fmt::Debug for Qp<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        layout::debug("Qp", self.memory.bytes(), f)
    }
}

impl From<Error> for QpError {
    fn from(error: Error) -> Self {
        Self::Refused(error)
    }
}

impl core::error::Error for QpError {}

impl fmt::Display for QpError {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Refused(error) => error.fmt(f),
            Self::Unsolved(reason, _) => reason.fmt(f),
        }
    }
}
