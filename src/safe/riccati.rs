//! A Riccati factorization with its memory.

#![forbid(unsafe_code)]

use super::layout::{self, Sizes, StageRanges};
use super::memory::Memory;
use super::precision::Calls;
use super::stage::totals;
use super::{MatrixMut, Precision, Stage};
use crate::checked::riccati::Wanted;
use crate::checked::{Error, Input, Name, Output, signed};
use crate::riccati::{Method, Mode, Policy, Report};
use core::fmt;
use core::marker::PhantomData;
use core::mem::MaybeUninit;

/// The factorization of an optimal control problem, whose penalties change between solves. See [`Stage`] for the problem.
///
/// It copies what it needs of the stages. Its memory is fixed at the start, and no later call allocates. Vectors hold
/// all stages one after the other: `sigma` has a stage's bounds and then its general rows, `g` and `z` have its inputs
/// and then its states, and `e` and `lambda` have its states.
///
/// ```
/// use hyh::{Matrix, Method, Riccati, Stage};
///
/// // Minimize (1 + σ)·u²/2 + x₁²/2, where x₁ = x₀ + u.
/// let one = Some(Matrix::new(&[1.0], 1, 1));
/// let first = Stage { a: one, b: one, r: one, idxb: &[0], ..Stage::new(1, 1) };
/// let mut riccati = Riccati::new(&[first, Stage { q: one, ..Stage::new(0, 1) }], &[0.0])?;
///
/// let (e, mut z) = ([4.0, 0.0], [0.0; 3]);
/// riccati.solve(None, Some(&e), &mut z, None)?;
/// assert!(z.iter().zip([-2.0, 4.0, 2.0]).all(|(x, right)| f64::abs(x - right) < 1e-12));
///
/// let report = riccati.update(&[2.0], Method::Auto)?;
/// assert_eq!(report.updated + report.refactored, 1); // The last stage has not changed.
/// riccati.solve(None, Some(&e), &mut z, None)?;
/// assert!(z.iter().zip([-1.0, 4.0, 3.0]).all(|(x, right)| f64::abs(x - right) < 1e-12));
/// # Ok::<(), hyh::Error>(())
/// ```
pub struct Riccati<'a, T> {
    pub(crate) fact: Memory<'a>,
    precision: PhantomData<T>,
}

#[cfg(has_std)]
impl<T: Precision> Riccati<'static, T> {
    /// Factors the problem for the penalties `sigma`, in memory of its own. Like a `Vec`, it aborts if there is not
    /// that much.
    pub fn new(stages: &[Stage<T>], sigma: &[T]) -> Result<Self, Error> {
        // Memory is checked last, so a try without any refuses wrong dimensions before they are allocated for.
        if let Err(Error::Invalid(invalid)) = Riccati::borrowing(&mut []).factor(stages, sigma)
            && invalid.blamed() != Name::Memory
        {
            return Err(Error::Invalid(invalid));
        }
        let mut riccati = Self::with_capacity(stages);
        riccati.factor(stages, sigma)?;
        Ok(riccati)
    }

    /// Memory of its own for stages of these dimensions, or smaller ones. Nothing is factored yet. Like
    /// `Vec::with_capacity`, it panics or aborts if there is not that much. See [`Self::set_shift`] for an example.
    pub fn with_capacity(stages: &[Stage<T>]) -> Self {
        Self { fact: Memory::allocate(totals(stages).size::<T>()), precision: PhantomData }
    }
}

impl<'a, T: Precision> Riccati<'a, T> {
    /// The bytes that [`Self::borrowing`] needs for stages of these dimensions, or `usize::MAX` if that overflows.
    pub const fn bytes(stages: &[Stage<T>]) -> usize {
        Memory::bytes_to_borrow(totals(stages).size::<T>())
    }

    /// Works in the caller's memory. Nothing is factored yet.
    ///
    /// ```
    /// use core::mem::MaybeUninit;
    /// use hyh::{Matrix, Riccati, Stage};
    ///
    /// const ONE: Option<Matrix<f32>> = Some(Matrix::new(&[1.0], 1, 1));
    /// const STAGES: [Stage<f32>; 10] = [Stage { a: ONE, b: ONE, q: ONE, r: ONE, ..Stage::new(1, 1) }; 10];
    ///
    /// let mut memory = [MaybeUninit::uninit(); Riccati::bytes(&STAGES)];
    /// let mut riccati = Riccati::borrowing(&mut memory);
    /// assert_eq!(riccati.factor(&STAGES, &[])?.refactored, 10);
    /// # Ok::<(), hyh::Error>(())
    /// ```
    pub fn borrowing(memory: &'a mut [MaybeUninit<u8>]) -> Self {
        Self { fact: Memory::borrowing(memory), precision: PhantomData }
    }

    /// The lengths of its stacked vectors. See [`StageRanges`] for an example.
    pub fn sizes(&self) -> Sizes {
        layout::sizes(self.fact.bytes())
    }

    /// Where each stage lies in those vectors.
    pub fn stages(&self) -> impl Iterator<Item = StageRanges> {
        layout::stages(&self.fact)
    }

    /// Starts again with these stages and penalties, which are finite and not negative. Weights may be singular.
    ///
    /// # Errors
    /// After [`Error::Stage`] the stages are kept, but there is no factorization until an update succeeds. After
    /// [`Error::Invalid`] nothing has changed.
    pub fn factor(&mut self, stages: &[Stage<T>], sigma: &[T]) -> Result<Report, Error> {
        self.factor_with(stages, sigma, T::default(), Mode::Convex)
    }

    /// [`Self::factor`] with a `shift` on the diagonal of every Hⱼ, and a `mode` that later updates keep. See
    /// [`Self::set_shift`] for an example.
    pub fn factor_with(
        &mut self,
        stages: &[Stage<T>],
        sigma: &[T],
        shift: T,
        mode: Mode,
    ) -> Result<Report, Error> {
        let (sigma, mut report) = (Some(Input::of_vector(sigma)), Report::default());
        T::Calls::riccati_factor(stages, sigma, shift, self.fact.bytes_mut(), mode, &mut report)
            .map_err(|error| self.fact.explain(Name::Memory, error))?;
        Ok(report)
    }

    /// Turns the factorization into that for the new penalties `sigma` (not their change). Its errors are those of
    /// [`Self::factor`]. See [`Riccati`] for an example.
    ///
    /// After any number of updates by [`Method::Auto`], a solve's relative error is at most 1e-10 (`f32`: 1e-4) plus 100
    /// times that of a fresh factorization, taken at its largest over last-bit changes of the data.
    pub fn update(&mut self, sigma: &[T], method: Method) -> Result<Report, Error> {
        self.update_by(sigma, method.policy())
    }

    pub(crate) fn update_by(&mut self, sigma: &[T], policy: Option<Policy>) -> Result<Report, Error> {
        let (sigma, mut report) = (Some(Input::of_vector(sigma)), Report::default());
        T::Calls::riccati_update(self.fact.bytes_mut(), sigma, policy, &mut report)?;
        Ok(report)
    }

    /// Replaces the shift, as an inertia correction does. There is no factorization until the next update.
    ///
    /// ```
    /// use hyh::{Error, Fault, Matrix, Method, Mode, Riccati, Stage};
    ///
    /// let stages = [Stage { r: Some(Matrix::new(&[-1.0], 1, 1)), ..Stage::new(1, 0) }];
    /// let mut riccati = Riccati::with_capacity(&stages);
    /// let result = riccati.factor_with(&stages, &[], 0.0, Mode::Indefinite);
    /// assert_eq!(result, Err(Error::Stage { stage: 0, fault: Fault::InputBlock }));
    ///
    /// riccati.set_shift(3.0)?;
    /// riccati.update(&[], Method::Auto)?;
    /// let mut u = [0.0];
    /// riccati.solve(Some(&[-2.0]), None, &mut u, None)?;
    /// assert_eq!(u, [1.0]);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn set_shift(&mut self, shift: T) -> Result<(), Error> {
        T::Calls::riccati_set_shift(self.fact.bytes_mut(), shift)
    }

    /// Replaces one stage by `data` of the same dimensions. There is no factorization until the next update, which
    /// factors this stage and those before it, and later ones whose updates have left errors too large for the new data.
    ///
    /// ```
    /// use hyh::{Error, Matrix, Method, Riccati, Stage};
    ///
    /// let with_weight = |r| Stage { r: Some(Matrix::new(r, 1, 1)), ..Stage::new(1, 0) };
    /// let mut riccati = Riccati::new(&[with_weight(&[1.0]); 3], &[])?;
    /// riccati.set_stage(1, &with_weight(&[2.0]))?;
    /// assert_eq!(riccati.solve(None, None, &mut [0.0; 3], None), Err(Error::NotFactored));
    /// assert_eq!(riccati.update(&[], Method::Auto)?.refactored, 2);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn set_stage(&mut self, stage: usize, data: &Stage<T>) -> Result<(), Error> {
        T::Calls::riccati_set_stage(self.fact.bytes_mut(), signed(stage), data)
    }

    /// Writes the minimizer `z` for the gradients `g`, and for x₀ and the dynamics' offsets in `e`. `None` is zeros.
    /// The multipliers `lambda` satisfy Hⱼzⱼ + gⱼ + (Bⱼ Aⱼ)ᵀλⱼ₊₁ = (0, λⱼ).
    pub fn solve(
        &self,
        g: Option<&[T]>,
        e: Option<&[T]>,
        z: &mut [T],
        lambda: Option<&mut [T]>,
    ) -> Result<(), Error> {
        let given = [g.map(Input::of_vector), e.map(Input::of_vector)];
        T::Calls::riccati_solve(self.fact.bytes(), given, Output::of_vector(z), lambda.map(Output::of_vector))
    }

    /// Writes the residuals of the optimality conditions at `z` and `lambda`. A solve with `rg` and `re` for `g` and `e`
    /// gives their corrections: one step of iterative refinement.
    ///
    /// ```
    /// use hyh::{Matrix, Riccati, Stage};
    ///
    /// let riccati = Riccati::new(&[Stage { r: Some(Matrix::new(&[2.0], 1, 1)), ..Stage::new(1, 0) }], &[])?;
    /// let mut rg = [0.0];
    /// riccati.residual(Some(&[-2.0]), None, &[3.0], None, Some(&mut rg), None)?;
    /// assert_eq!(rg, [2.0 * 3.0 - 2.0]);
    /// # Ok::<(), hyh::Error>(())
    /// ```
    pub fn residual(
        &self,
        g: Option<&[T]>,
        e: Option<&[T]>,
        z: &[T],
        lambda: Option<&[T]>,
        rg: Option<&mut [T]>,
        re: Option<&mut [T]>,
    ) -> Result<(), Error> {
        let [g, e, lambda] = [g, e, lambda].map(|vector| vector.map(Input::of_vector));
        let residuals = [rg.map(Output::of_vector), re.map(Output::of_vector)];
        T::Calls::riccati_residual(self.fact.bytes(), [g, e], Input::of_vector(z), lambda, residuals)
    }

    /// Writes the optimal policy, uⱼ = Kⱼxⱼ + kⱼ and λⱼ = Pⱼxⱼ + pⱼ, for the `g` and `e` of a solve. `gains` receives every
    /// Kⱼ, by columns and one after the other, and `offsets` every (kⱼ, pⱼ), stacked like `z`. Neither depends on x₀.
    ///
    /// ```
    /// use hyh::{Matrix, Riccati, Stage};
    ///
    /// // Minimize u²/2 + x₁²/2 − 4·x₁, where x₁ = x₀ + u.
    /// let one = Some(Matrix::new(&[1.0], 1, 1));
    /// let first = Stage { a: one, b: one, r: one, ..Stage::new(1, 1) };
    /// let riccati = Riccati::new(&[first, Stage { q: one, ..Stage::new(0, 1) }], &[])?;
    ///
    /// let (mut gains, mut offsets) = ([0.0], [0.0; 3]);
    /// riccati.policy(Some(&[0.0, 0.0, -4.0]), None, Some(&mut gains), Some(&mut offsets))?;
    /// assert_eq!((gains, offsets), ([-0.5], [2.0, -2.0, -4.0]));
    /// # Ok::<(), hyh::Error>(())
    /// ```
    pub fn policy(
        &self,
        g: Option<&[T]>,
        e: Option<&[T]>,
        gains: Option<&mut [T]>,
        offsets: Option<&mut [T]>,
    ) -> Result<(), Error> {
        let results = [gains.map(Output::of_vector), offsets.map(Output::of_vector)];
        T::Calls::riccati_policy(
            self.fact.bytes(),
            [g.map(Input::of_vector), e.map(Input::of_vector)],
            results,
        )
    }

    /// Writes the diagonal blocks −∂zⱼ/∂gⱼ of the inverse, each `nu + nx` square, one after the other. In moving-horizon
    /// estimation they are the covariances of the zⱼ. It needs scratch memory, but leaves the factorization as it is.
    ///
    /// ```
    /// use hyh::{Matrix, Riccati, Stage};
    ///
    /// // A prior and a measurement of x = u, both with the variance 1.
    /// let one = Some(Matrix::new(&[1.0], 1, 1));
    /// let prior = Stage { b: one, r: one, ..Stage::new(1, 0) };
    /// let mut riccati = Riccati::new(&[prior, Stage { q: one, ..Stage::new(0, 1) }], &[])?;
    ///
    /// let mut blocks = [0.0; 2];
    /// riccati.covariances(&mut blocks)?;
    /// assert_eq!(blocks, [0.5, 0.5]);
    /// # Ok::<(), hyh::Error>(())
    /// ```
    pub fn covariances(&mut self, blocks: &mut [T]) -> Result<(), Error> {
        T::Calls::riccati_covariances(self.fact.bytes_mut(), Output::of_vector(blocks))
    }

    /// Writes a stage's feedback gain K, of u = Kx + k: `nu` by `nx`.
    ///
    /// ```
    /// use hyh::{Matrix, MatrixMut, Riccati, Stage};
    ///
    /// let one = Some(Matrix::new(&[1.0], 1, 1));
    /// let stage = Stage { a: one, b: one, q: one, r: one, ..Stage::new(1, 1) };
    /// let riccati = Riccati::new(&[stage, Stage { nu: 0, ..stage }], &[])?;
    ///
    /// let (mut k, mut p, mut l) = ([0.0], [0.0], [0.0; 4]);
    /// riccati.gain(0, MatrixMut::new(&mut k, 1, 1))?;
    /// riccati.cost_to_go(0, MatrixMut::new(&mut p, 1, 1))?;
    /// riccati.stage_factor(0, MatrixMut::new(&mut l, 2, 2))?;
    /// assert!([k[0], p[0], l[3] * l[3]].iter().zip([-0.5, 1.5, 1.5]).all(|(x, right)| f64::abs(x - right) < 1e-12));
    /// # Ok::<(), hyh::Error>(())
    /// ```
    pub fn gain(&self, stage: usize, k: MatrixMut<T>) -> Result<(), Error> {
        T::Calls::riccati_get(Wanted::Gain, self.fact.bytes(), signed(stage), k.output())
    }

    /// Writes the Hessian P of a stage's cost-to-go: `nx` square. See [`Self::gain`] for an example.
    pub fn cost_to_go(&self, stage: usize, p: MatrixMut<T>) -> Result<(), Error> {
        T::Calls::riccati_get(Wanted::CostToGo, self.fact.bytes(), signed(stage), p.output())
    }

    /// Writes the Cholesky factor of a stage's Hⱼ + (B A)ᵀPⱼ₊₁(B A): `nu + nx` square. With an indefinite cost-to-go
    /// there is none: that gives [`Error::Stage`], with the first `nu` columns written. See [`Self::gain`] for an example.
    pub fn stage_factor(&self, stage: usize, l: MatrixMut<T>) -> Result<(), Error> {
        T::Calls::riccati_get(Wanted::Factor, self.fact.bytes(), signed(stage), l.output())
    }
}

/// The clone has memory of its own.
#[cfg(has_std)]
impl<T> Clone for Riccati<'_, T> {
    fn clone(&self) -> Self {
        Self { fact: self.fact.copy(), precision: PhantomData }
    }
}

impl<T> fmt::Debug for Riccati<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        layout::debug("Riccati", self.fact.bytes(), f)
    }
}
