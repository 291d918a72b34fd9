//! The arguments of Algorithms 1 and 2.

use super::args::{info, matrix, optional, require, size, vector};
use crate::checked::Name::{self, *};
use crate::checked::householder;
use crate::simd::Vectorized;
use core::ffi::c_int;

/// # Safety
/// That of `hyh_update`.
pub unsafe fn update<T: Vectorized>(
    rows: c_int,
    n: c_int,
    m: c_int,
    l: *mut T,
    ldl: c_int,
    a: *mut T,
    lda: c_int,
    sigma: *const T,
    tau: *mut T,
) -> c_int {
    // SAFETY: the caller vouches for arrays of these shapes.
    info(&[Rows, N, M, L, Size, A, Size, Sigma, Tau], || unsafe {
        let (height, width) = (size(Rows, rows)?, size(N, n)?);
        require(n <= rows, N, n, "not exceed rows")?;
        let sizes = [height, width, size(M, m)?];
        householder::update(sizes, matrix(l, ldl), matrix(a, lda), optional(sigma), optional(tau))
    })
}

/// # Safety
/// That of `hyh_apply`.
pub unsafe fn apply<T: Vectorized>(
    rows: c_int,
    n: c_int,
    m: c_int,
    l: *mut T,
    ldl: c_int,
    a: *mut T,
    lda: c_int,
    sigma: *const T,
    b: *const T,
    ldb: c_int,
    tau: *const T,
) -> c_int {
    // SAFETY: the caller vouches for arrays of these shapes.
    info(&[Rows, N, M, L, Size, A, Size, Sigma, B, Size, Tau], || unsafe {
        let sizes = [size(Rows, rows)?, size(N, n)?, size(M, m)?];
        householder::apply(
            sizes,
            matrix(l, ldl),
            matrix(a, lda),
            optional(sigma),
            matrix(b, ldb),
            vector(tau),
        )
    })
}

/// # Safety
/// That of `hyh_form_t`.
pub unsafe fn form_t<T: Vectorized>(
    n: c_int,
    m: c_int,
    b: *const T,
    ldb: c_int,
    sigma: *const T,
    tau: *const T,
    t: *mut T,
    ldt: c_int,
) -> c_int {
    // SAFETY: the caller vouches for arrays of these shapes.
    info(&[N, M, B, Size, Sigma, Tau, Name::T, Size], || unsafe {
        let sizes = [size(N, n)?, size(M, m)?];
        householder::form_t(sizes, matrix(b, ldb), optional(sigma), vector(tau), matrix(t, ldt))
    })
}
