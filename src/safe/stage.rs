//! A stage as Rust describes it.

#![forbid(unsafe_code)]

use super::Matrix;
use crate::checked::{Description, Error, Input, Sizes, signed};
use crate::indices::Indices;
use crate::riccati::{Dims, Totals};

/// Stage j of an optimal control problem, with the variables zⱼ = (uⱼ, xⱼ) and j = 0 … N:
///
/// ```text
/// minimize    Σⱼ ½ zⱼᵀHⱼzⱼ + gⱼᵀzⱼ
/// subject to  x₀ = e₀,   xⱼ₊₁ = Aⱼxⱼ + Bⱼuⱼ + eⱼ₊₁
/// where       Hⱼ = [R S; Sᵀ Q] + GⱼᵀΣⱼGⱼ + shift·I
/// ```
///
/// Gⱼ has a unit row for each entry of `idxb`, and then the `nc` rows of (D C). Σⱼ has their penalties. Any dimension
/// may be 0, and they may differ from stage to stage. A matrix that is `None` is zero. One that would have no entries
/// is not looked at, such as A and B in the last stage.
///
/// ```
/// use hyh::{Matrix, Stage};
///
/// // A cart: position and speed, and a bounded force.
/// const CART: Stage<f64> = Stage {
///     a: Some(Matrix::by_rows(&[1.0, 0.1, 0.0, 1.0], 2, 2)),
///     b: Some(Matrix::new(&[0.005, 0.1], 2, 1)),
///     q: Some(Matrix::new(&[1.0, 0.0, 0.0, 1.0], 2, 2)),
///     r: Some(Matrix::new(&[0.1], 1, 1)),
///     idxb: &[0],
///     ..Stage::new(1, 2)
/// };
/// let stages = [CART, CART, Stage { nu: 0, idxb: &[], ..CART }];
/// hyh::Riccati::new(&stages, &[0.0, 0.0])?;
/// # Ok::<(), hyh::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Stage<'a, T> {
    /// The number of inputs.
    pub nu: usize,
    /// The number of states.
    pub nx: usize,
    /// The number of general rows.
    pub nc: usize,
    /// The next stage's `nx` by `nx`.
    pub a: Option<Matrix<'a, T>>,
    /// The next stage's `nx` by `nu`.
    pub b: Option<Matrix<'a, T>>,
    /// `nx` square. Its lower triangle is read.
    pub q: Option<Matrix<'a, T>>,
    /// `nu` square. Its lower triangle is read.
    pub r: Option<Matrix<'a, T>>,
    /// `nu` by `nx`.
    pub s: Option<Matrix<'a, T>>,
    /// `nc` by `nx`.
    pub c: Option<Matrix<'a, T>>,
    /// `nc` by `nu`.
    pub d: Option<Matrix<'a, T>>,
    /// The entries of zⱼ that have a bound. One may repeat.
    pub idxb: &'a [usize],
}

impl<T> Stage<'_, T> {
    /// With that many inputs and states, no constraints, and all matrices zero.
    pub const fn new(nu: usize, nx: usize) -> Self {
        Self { nu, nx, nc: 0, a: None, b: None, q: None, r: None, s: None, c: None, d: None, idxb: &[] }
    }
}

pub const fn totals<T>(stages: &[Stage<T>]) -> Totals {
    let (mut totals, mut rest) = (Totals::NONE, stages);
    while let [Stage { nu, nx, nc, idxb, .. }, later @ ..] = rest {
        let next = if let [next, ..] = later { next.nx } else { 0 };
        (totals, rest) =
            (totals.with::<T>(1, Dims { nu: *nu, nx: *nx, nb: idxb.len(), nc: *nc, next }), later);
    }
    totals
}

impl<T: Copy> Description<T> for Stage<'_, T> {
    #[inline(always)]
    fn sizes(&self) -> Sizes {
        [signed(self.nu), signed(self.nx), signed(self.idxb.len()), signed(self.nc)]
    }

    #[inline(always)]
    fn matrices(&self) -> [Option<Input<'_, T>>; 7] {
        let input = |matrix: Option<_>| matrix.map(Matrix::input);
        [
            input(self.a),
            input(self.b),
            input(self.q),
            input(self.r),
            input(self.s),
            input(self.c),
            input(self.d),
        ]
    }

    #[inline(always)]
    fn idxb(&self) -> Result<Indices<'_>, Error> {
        Ok(Indices::Rust(self.idxb))
    }
}
