//! The arguments of the paper's two algorithms.

use super::args::{Info, finite_weights, info, matrix, optional, require, size, vector, weights};
use crate::householder;
use crate::simd::{Real, dispatch};
use core::ffi::c_int;

/// # Safety
/// That of `hyh_update`.
pub unsafe fn update<T: Real>(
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
    info(|| unsafe {
        let (rows, n) = (size(rows, 1)?, size(n, 2)?);
        require(n <= rows, 2)?;
        let m = size(m, 3)?;
        let (l, a) = (matrix(l, ldl, (rows, n), 4)?, matrix(a, lda, (rows, m), 6)?);
        let (sigma, tau) = (finite_weights(sigma, m, 8)?, optional(tau, n, 9)?);
        if n == 0 {
            return Ok(());
        }
        dispatch!(T, householder::update(l, a, sigma, tau)).map_err(Info::from)
    })
}

/// # Safety
/// That of `hyh_apply`.
pub unsafe fn apply<T: Real>(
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
    info(|| unsafe {
        let (rows, n, m) = (size(rows, 1)?, size(n, 2)?, size(m, 3)?);
        let (l, a) = (matrix(l, ldl, (rows, n), 4)?, matrix(a, lda, (rows, m), 6)?);
        let (sigma, b, tau) = (weights(sigma, m, 8)?, matrix(b, ldb, (n, m), 9)?, vector(tau, n, 11)?);
        if rows > 0 && n > 0 {
            dispatch!(T, householder::apply(l, a, sigma, b, tau));
        }
        Ok(())
    })
}

/// # Safety
/// That of `hyh_form_t`.
pub unsafe fn form_t<T: Real>(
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
    info(|| unsafe {
        let (n, m) = (size(n, 1)?, size(m, 2)?);
        let (b, sigma) = (matrix(b, ldb, (n, m), 3)?, weights(sigma, m, 5)?);
        let (tau, t) = (vector(tau, n, 6)?, matrix(t, ldt, (n, n), 7)?);
        dispatch!(T, householder::form_t(b, sigma, tau, t));
        Ok(())
    })
}
