//! The matrices of faer, ndarray and nalgebra, without a copy. Each has a feature of its name.
//!
//! A view converts if its columns or its rows are contiguous, and follow each other upward in memory.

use super::{Matrix, MatrixMut};
use crate::Error;

/// Implements `TryFrom` for the view `$from`. `$parts` are its first entry, its shape and its strides.
macro_rules! converts {
    ($matrix:ident, [$($generics:tt)*], $view:ident: $from:ty, $parts:expr) => {
        impl<'a, $($generics)*> TryFrom<$from> for $matrix<'a, T> {
            type Error = Error;

            #[allow(unused_mut)]
            fn try_from(mut $view: $from) -> Result<Self, Error> {
                let (start, shape, strides) = $parts;
                // SAFETY: the view lends just these entries for `'a`, and alone if it is mutable.
                unsafe { Self::from_strides(start, shape, strides) }
            }
        }
    };
}

#[cfg(feature = "faer")]
mod of_faer {
    use super::*;
    use faer::{Mat, MatMut, MatRef};

    converts!(Matrix, [T], m: MatRef<'a, T>, (m.as_ptr(), m.shape(), (m.row_stride(), m.col_stride())));
    converts!(Matrix, [T], m: &'a Mat<T>, (m.as_ptr(), m.shape(), (m.row_stride(), m.col_stride())));
    converts!(MatrixMut, [T], m: MatMut<'a, T>, (m.as_ptr_mut(), m.shape(), (m.row_stride(), m.col_stride())));
    converts!(MatrixMut, [T], m: &'a mut Mat<T>, (m.as_ptr_mut(), m.shape(), (m.row_stride(), m.col_stride())));
}

#[cfg(feature = "ndarray")]
mod of_ndarray {
    use super::*;
    use ndarray::{Array2, ArrayView2, ArrayViewMut2};

    converts!(Matrix, [T], m: ArrayView2<'a, T>, (m.as_ptr(), m.dim(), (m.strides()[0], m.strides()[1])));
    converts!(Matrix, [T], m: &'a Array2<T>, (m.as_ptr(), m.dim(), (m.strides()[0], m.strides()[1])));
    converts!(MatrixMut, [T], m: ArrayViewMut2<'a, T>, (m.as_mut_ptr(), m.dim(), (m.strides()[0], m.strides()[1])));
    converts!(MatrixMut, [T], m: &'a mut Array2<T>, (m.as_mut_ptr(), m.dim(), (m.strides()[0], m.strides()[1])));
}

#[cfg(feature = "nalgebra")]
mod of_nalgebra {
    use super::*;
    use crate::checked::signed;
    use nalgebra::{Dim, Scalar, Storage, StorageMut};

    converts!(
        Matrix, [T: Scalar, R: Dim, C: Dim, S: Storage<T, R, C>], m: &'a nalgebra::Matrix<T, R, C, S>,
        (m.data.ptr(), m.shape(), (signed(m.strides().0), signed(m.strides().1)))
    );
    converts!(
        MatrixMut, [T: Scalar, R: Dim, C: Dim, S: StorageMut<T, R, C>], m: &'a mut nalgebra::Matrix<T, R, C, S>,
        (m.data.ptr_mut(), m.shape(), (signed(m.strides().0), signed(m.strides().1)))
    );
}
