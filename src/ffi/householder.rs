//! The arguments of Algorithms 1 and 2.

use super::args::{info, matrix, optional, require, size, vector};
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
    info("rows n m l ldl a lda sigma tau", || unsafe {
        let (height, width) = (size("rows", rows)?, size("n", n)?);
        require(n <= rows, "n", n, "not exceed rows")?;
        let sizes = [height, width, size("m", m)?];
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
    info("rows n m l ldl a lda sigma b ldb tau", || unsafe {
        let sizes = [size("rows", rows)?, size("n", n)?, size("m", m)?];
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
    info("n m b ldb sigma tau t ldt", || unsafe {
        let sizes = [size("n", n)?, size("m", m)?];
        householder::form_t(sizes, matrix(b, ldb), optional(sigma), vector(tau), matrix(t, ldt))
    })
}
