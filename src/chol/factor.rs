//! A fresh factorization, and the solve.

#![forbid(unsafe_code)]

use super::Work;
use crate::dense::cholesky::{self, Floor, PivotInfo, Sum};
use crate::dense::copy::{self, Part};
use crate::dense::triangular;
use crate::matrix::{BadPivot, Mat, MatMut, Scalars, Stored};
use crate::real::Real;
use crate::simd::{Vector, kernel};

/// Writes the factor of H + AΣAᵀ to `result`, which may be `h`.
pub fn factor<V: Vector>(
    h: Stored<Mat<V::Real>>,
    result: Stored<MatMut<V::Real>>,
    a: Stored<Mat<V::Real>>,
    sigma: Scalars<V::Real>,
    work: Work<V::Real>,
) -> Result<(), BadPivot> {
    kernel!(V, {
        let (n, zero) = (h.view.width(), V::Real::ZERO);
        let rows = 0..n.next_multiple_of(V::LANES);
        let (l, vectors) = (work.l.rows(rows.clone()), work.vectors.rows(rows.clone()));
        copy::pad::<V>(l, n);
        copy::read::<V>(h, l.rows(0..n), Part::Lower);

        copy::pad::<V>(work.a.rows(rows.clone()), n);
        let ([plus, minus], a) = (work.load_terms::<V>(a, sigma, n), work.a.rows(rows));
        for k in 0..minus.end {
            copy::scale::<V>(a.col(k).read_only(), work.weights.get(k, 0).abs().sqrt(), a.col(k));
        }

        let extra = vectors.col(0);
        extra.clear();
        let (plus, minus) = (a.cols(plus).read_only(), a.cols(minus).read_only());
        let sum = Sum { base: l.read_only(), extra: extra.read_only(), plus, minus };
        let pivot_info = PivotInfo { diagonal: vectors.col(1), pivots: vectors.col(2) };
        cholesky::factor::<V>(sum, Floor { relative: zero, absolute: zero }, l, pivot_info);
        let mut pivots = pivot_info.pivots.rows(0..n).col_entries(0).iter();
        if let Some(j) = pivots.position(|pivot| !(pivot > zero && pivot.is_finite())) {
            return Err(BadPivot(j));
        }
        copy::write::<V>(l.rows(0..n).read_only(), result, Part::Lower);
        Ok(())
    })
}

/// Overwrites B with (LLᵀ)⁻¹B, unless L has a zero on its diagonal.
pub fn solve<V: Vector>(l: Stored<Mat<V::Real>>, b: MatMut<V::Real>) -> Result<(), BadPivot> {
    if let Some(j) = (0..l.view.width()).find(|&j| l.view.get(j, j) == V::Real::ZERO) {
        return Err(BadPivot(j));
    }
    for k in 0..b.width() {
        triangular::solve_factored::<V>(l, b.col(k));
    }
    Ok(())
}
