//! Algorithms 1 and 2.

#![forbid(unsafe_code)]

use super::precision::Calls;
use super::{Matrix, MatrixMut, Precision};
use crate::checked::{Error, Flaw, Input, Name, Output, refuse};

/// Updates a Cholesky factor in place: L̃L̃ᵀ = LLᵀ + AΣAᵀ, where Σ is the diagonal matrix of `sigma`.
///
/// - `l` is lower triangular, or has more rows below its triangle. Each diagonal entry keeps its sign. For a
///   factor that is stored by rows, use [`Cholesky::borrowing`](crate::Cholesky::borrowing).
/// - `a` has the same rows, and is used up. Below the triangle it is left with the term that remains to be added there.
/// - `sigma` has a finite weight of any sign for each column of `a`.
///
/// # Errors
/// [`Error::Pivot`] names the first column at which the result is not positive definite. `l` and `a` are then
/// unspecified; [`Cholesky::update`](crate::Cholesky::update) loses nothing. A zero pivot that no term touches is no
/// error, and stays zero.
///
/// ```
/// use hyh::MatrixMut;
///
/// let mut l = [3.0, 1.0, 0.0, 12.0]; // [3 0; 1 12]
/// let mut a = [4.0, -7.0];
/// hyh::update(MatrixMut::new(&mut l, 2, 2), MatrixMut::new(&mut a, 2, 1), &[1.0])?;
/// assert!(l.iter().zip([5.0, -5.0, 0.0, 13.0]).all(|(x, right)| f64::abs(x - right) < 1e-12));
/// # Ok::<(), hyh::Error>(())
/// ```
pub fn update<T: Precision>(l: MatrixMut<T>, a: MatrixMut<T>, sigma: &[T]) -> Result<(), Error> {
    T::Calls::update(sizes(&l, &a), lower_factor(l)?, a.output(), Some(Input::of_vector(sigma)), None)
}

/// [`update`] that records its transformation (Algorithm 1 of the paper), for [`apply`] and [`form_t`].
///
/// The record is B, in the top rows of `a`, and `tau`. Both have a row for each column of `l`. See [`apply`] for an
/// example.
pub fn update_recorded<T: Precision>(
    l: MatrixMut<T>,
    a: MatrixMut<T>,
    sigma: &[T],
    tau: &mut [T],
) -> Result<(), Error> {
    let (sigma, tau) = (Input::of_vector(sigma), Output::of_vector(tau));
    T::Calls::update(sizes(&l, &a), lower_factor(l)?, a.output(), Some(sigma), Some(tau))
}

/// Applies a recorded transformation to further rows of L and A (Algorithm 2 of the paper).
///
/// `sigma` is that of [`update_recorded`], and `b` and `tau` are its record. Where the update has raised a pivot much,
/// that column of L̃ is accurate only relative to the column of L. Passing the rows to [`update`] keeps the digits.
///
/// ```
/// use hyh::{Matrix, MatrixMut};
///
/// // The first row of the example of `update`, and then the entry below it.
/// let (mut pivot, mut b, mut tau) = ([3.0], [4.0], [0.0]);
/// hyh::update_recorded(MatrixMut::new(&mut pivot, 1, 1), MatrixMut::new(&mut b, 1, 1), &[1.0], &mut tau)?;
/// let (mut l, mut a) = ([1.0], [-7.0]);
/// hyh::apply(MatrixMut::new(&mut l, 1, 1), MatrixMut::new(&mut a, 1, 1), &[1.0], Matrix::new(&b, 1, 1), &tau)?;
/// assert!([pivot[0], l[0]].iter().zip([5.0, -5.0]).all(|(x, right)| f64::abs(x - right) < 1e-12));
/// # Ok::<(), hyh::Error>(())
/// ```
pub fn apply<T: Precision>(
    l: MatrixMut<T>,
    a: MatrixMut<T>,
    sigma: &[T],
    b: Matrix<T>,
    tau: &[T],
) -> Result<(), Error> {
    let (sigma, tau) = (Input::of_vector(sigma), Input::of_vector(tau));
    T::Calls::apply(sizes(&l, &a), l.output(), a.output(), Some(sigma), b.input(), tau)
}

/// Writes the upper triangle of T = triu(BΣBᵀ, 1) + diag τ, for callers who apply a record with their own BLAS:
/// W = (L + AΣBᵀ)T⁻¹, L̃ = W − L, Ã = A − WB.
///
/// ```
/// use hyh::{Matrix, MatrixMut};
///
/// let (b, tau, mut t) = ([0.5, 0.25], [0.625, 0.5625], [0.0; 4]);
/// hyh::form_t(Matrix::new(&b, 2, 1), &[2.0], &tau, MatrixMut::new(&mut t, 2, 2))?;
/// assert_eq!(t, [0.625, 0.0, 0.25, 0.5625]);
/// # Ok::<(), hyh::Error>(())
/// ```
pub fn form_t<T: Precision>(b: Matrix<T>, sigma: &[T], tau: &[T], t: MatrixMut<T>) -> Result<(), Error> {
    let (sigma, tau) = (Input::of_vector(sigma), Input::of_vector(tau));
    T::Calls::form_t([b.rows(), b.cols()], b.input(), Some(sigma), tau, t.output())
}

fn sizes<T>(l: &MatrixMut<T>, a: &MatrixMut<T>) -> [usize; 3] {
    [l.shape().rows, l.shape().cols, a.shape().cols]
}

fn lower_factor<T>(l: MatrixMut<T>) -> Result<Output<T>, Error> {
    let l = l.output();
    if l.is_by_rows() {
        Err(refuse(Name::L, Flaw::Is("stored by rows; Cholesky::borrowing updates such a factor")))
    } else {
        Ok(l)
    }
}
