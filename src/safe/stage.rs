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
    /// The number of general rows. While it is 0, `c` and `d` are ignored, with no error: [`Self::with_rows`] sets all three.
    pub nc: usize,
    /// A, of x⁺ = Ax + Bu. It has the next stage's `nx` rows, and `nx` columns.
    pub a: Option<Matrix<'a, T>>,
    /// B, of x⁺ = Ax + Bu. It has the next stage's `nx` rows, and `nu` columns.
    pub b: Option<Matrix<'a, T>>,
    /// Q, the weight of the states in the cost ½xᵀQx: `nx` square. Its lower triangle is read.
    pub q: Option<Matrix<'a, T>>,
    /// R, the weight of the inputs in the cost ½uᵀRu: `nu` square. Its lower triangle is read.
    pub r: Option<Matrix<'a, T>>,
    /// S, of the cost uᵀSx that couples them: `nu` by `nx`.
    pub s: Option<Matrix<'a, T>>,
    /// C, of the general rows Du + Cx: `nc` by `nx`.
    pub c: Option<Matrix<'a, T>>,
    /// D, of the general rows Du + Cx: `nc` by `nu`.
    pub d: Option<Matrix<'a, T>>,
    /// The entries of zⱼ that have a bound: below `nu` an input, and from there on a state. One may repeat.
    pub idxb: &'a [usize],
}

impl<'a, T> Stage<'a, T> {
    /// With that many inputs and states, no constraints, and all matrices zero.
    pub const fn new(nu: usize, nx: usize) -> Self {
        Self { nu, nx, nc: 0, a: None, b: None, q: None, r: None, s: None, c: None, d: None, idxb: &[] }
    }

    /// The stage with x⁺ = Ax + Bu and the cost ½xᵀQx + ½uᵀRu. It has an input for each column of `b`, and a state for each
    /// of `a`. The call that gets it checks the other shapes.
    ///
    /// ```
    /// use hyh::{Matrix, Stage};
    ///
    /// let (a, b) = (Matrix::by_rows(&[1.0, 0.1, 0.0, 1.0], 2, 2), Matrix::new(&[0.005, 0.1], 2, 1));
    /// let (q, r) = (Matrix::new(&[1.0, 0.0, 0.0, 1.0], 2, 2), Matrix::new(&[0.1], 1, 1));
    /// let speed = Matrix::new(&[0.0, 1.0], 1, 2);
    /// let stage = Stage::from_matrices(a, b, q, r).with_rows(None, Some(speed));
    /// assert_eq!((stage.nu, stage.nx, stage.nc), (1, 2, 1));
    /// hyh::Qp::new(&[stage, stage, Stage::terminal(q)])?;
    /// # Ok::<(), hyh::Error>(())
    /// ```
    pub const fn from_matrices(
        a: Matrix<'a, T>,
        b: Matrix<'a, T>,
        q: Matrix<'a, T>,
        r: Matrix<'a, T>,
    ) -> Self {
        let sized = Self::new(b.cols(), a.cols());
        Self { a: Some(a), b: Some(b), q: Some(q), r: Some(r), ..sized }
    }

    /// A last stage, with no inputs and the cost ½xᵀQx.
    pub const fn terminal(q: Matrix<'a, T>) -> Self {
        let sized = Self::new(0, q.cols());
        Self { q: Some(q), ..sized }
    }

    /// With the general rows Du + Cx, as many as those matrices have.
    pub const fn with_rows(self, d: Option<Matrix<'a, T>>, c: Option<Matrix<'a, T>>) -> Self {
        let nc = match (&d, &c) {
            (Some(d), Some(c)) => crate::size::larger(d.rows(), c.rows()),
            (Some(one), None) | (None, Some(one)) => one.rows(),
            (None, None) => 0,
        };
        Self { nc, c, d, ..self }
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
