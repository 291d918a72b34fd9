//! Solves with a factor.

#![forbid(unsafe_code)]

use crate::IS_COMPACT;
use crate::dense::{triangular, triangular_many};
use crate::matrix::{BadPivot, Mat, MatMut, Stored};
use crate::real::Real;
use crate::simd::Vector;

/// The matrix whose inverse is applied.
#[derive(Clone, Copy, PartialEq)]
pub enum With {
    L,
    Transpose,
    /// LLᵀ.
    Both,
}

/// Fewer right-hand sides would leave most lanes empty.
const MANY: usize = 3;

/// Overwrites B with the solution, unless L has a zero on its diagonal.
#[inline(always)]
pub fn solve<V: Vector>(
    l: Stored<Mat<V::Real>>,
    b: Stored<MatMut<V::Real>>,
    with: With,
) -> Result<(), BadPivot> {
    if let Some(j) = l.view.diagonal().iter().position(|pivot| pivot == V::Real::ZERO) {
        return Err(BadPivot(j));
    }
    let transposes =
        &[false, true][usize::from(with == With::Transpose)..if with == With::L { 1 } else { 2 }];
    if const { !IS_COMPACT } && (b.transposed || b.view.width() >= MANY) {
        triangular_many::solve::<V>(l, b, transposes);
    } else if b.transposed {
        (0..b.view.height())
            .for_each(|k| transposes.iter().for_each(|&back| substitute_row(l, b.view.rows(k..k + 1), back)));
    } else {
        for k in 0..b.view.width() {
            if with != With::Transpose {
                triangular::forward_stored::<V>(l, b.view.col(k));
            }
            if with != With::L {
                triangular::backward_stored::<V>(l, b.view.col(k));
            }
        }
    }
    Ok(())
}

/// A substitution for a right-hand side with gaps, where the stack has no room to pack it.
fn substitute_row<T: Real>(l: Stored<Mat<T>>, x: MatMut<T>, is_backward: bool) {
    let (n, t) = (x.width(), if is_backward { l.transpose() } else { l });
    for step in 0..n {
        let (i, solved) = if is_backward { (n - 1 - step, n - step..n) } else { (step, 0..step) };
        let sum = solved.fold(x.get(0, i), |sum, k| sum - t.row(i).get(0, k) * x.get(0, k));
        x.set(0, i, sum / t.view.get(i, i));
    }
}
