//! Algorithms 1 and 2.

use crate::ffi::householder::{apply, form_t, update};
use core::ffi::c_int;

/// Updates a Cholesky factor in place: L~ L~' = L L' + A Sigma A'. It overwrites A.
///
/// rows, n, m  The sizes, with rows >= n (otherwise -2). The rank m may exceed n.
/// l, ldl      L, rows by n, lower trapezoidal. On return L~. Each diagonal entry keeps its sign, so a
///             factor from QR works; zero counts as positive.
/// a, lda      A, rows by m. With tau, on return B in the top n rows, and the rows of A~ below. Without,
///             the top rows are scratch, and those below hold a matrix with the same A~ Sigma A~'.
/// sigma       The m entries of Sigma: finite (otherwise -8), of any signs, zeros allowed. NULL is ones.
/// tau         NULL, or n entries that receive tau, for hyh_apply and hyh_form_t. Recording is slower at a
///             low rank, and far slower if sigma holds a zero, since it then goes without blocks.
///
/// B and tau record the transformation (the paper's Algorithm 1). It turns (L A) into (L~ A~), where the top
/// n rows of A~ are zero. For column j, let lambda be the diagonal entry of L, and a' row j of A as the
/// earlier columns have left it. Then b' is row j of B, where
///
/// ```text
///     lambda~ = sign(lambda) sqrt(lambda^2 + a' Sigma a),   b = a / (lambda + lambda~),
///     tau = lambda~ / (lambda + lambda~)
/// ```
///
/// A failure loses L and A; to keep them, use hyh_chol_update. Column j fails, with j + 1, when its computed
/// lambda^2 + a' Sigma a is not positive or not a number. Within rounding of singular, it may fail or pass.
/// With m > 0 and no zero in Sigma, a NaN or infinity in the top n rows of L or A gives a positive result.
///
/// L may be singular. Where lambda and every sigma_k a_k are zero, the column stays as it is (b = 0,
/// tau = 1/2). So an update with Sigma >= 0 succeeds even from L = 0, unless sums overflow. For that, entries
/// must come within a factor of about 1e10 n (float: 1e6 n) of the largest number.
///
/// The data may be huge or tiny. L and A scaled by 2^600 or 2^-600 (float: 2^80, 2^-80) give the scaled
/// result, to rounding, and a subnormal pivot does not harm the other columns.
///
/// # Safety
/// Each array has the stated shape.
#[cfg(not(feature = "no-double"))]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hyh_update(
    rows: c_int,
    n: c_int,
    m: c_int,
    l: *mut f64,
    ldl: c_int,
    a: *mut f64,
    lda: c_int,
    sigma: *const f64,
    tau: *mut f64,
) -> c_int {
    // SAFETY: the contracts are the same.
    unsafe { update(rows, n, m, l, ldl, a, lda, sigma, tau) }
}

/// hyh_update for float.
///
/// # Safety
/// That of hyh_update.
#[cfg(not(feature = "no-float"))]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hyh_update_f32(
    rows: c_int,
    n: c_int,
    m: c_int,
    l: *mut f32,
    ldl: c_int,
    a: *mut f32,
    lda: c_int,
    sigma: *const f32,
    tau: *mut f32,
) -> c_int {
    // SAFETY: the contracts are the same.
    unsafe { update(rows, n, m, l, ldl, a, lda, sigma, tau) }
}

/// Applies a recorded transformation to other rows of L and A, as if they had stood below the first n rows
/// in hyh_update (the paper's Algorithm 2).
///
/// rows, n, m  The sizes. n and m are those of the update; rows is any.
/// l, ldl      L, rows by n, full. On return L~.
/// a, lda      A, rows by m. On return A~.
/// sigma       The m entries of the update's Sigma. NULL is ones.
/// b, ldb      B, n by m, as hyh_update left it in the top rows of A.
/// tau         The n entries of tau, as hyh_update left them.
///
/// A record means the same on every machine. There is no numerical failure.
///
/// It loses digits where the update has raised a pivot by much, because tau has lost the ratio of the
/// old pivot to the new. That column of L~ is then accurate only relative to the column of L, which may be
/// far larger. To keep the digits, pass these rows to hyh_update, below its first n.
///
/// # Safety
/// Each array has the stated shape.
#[cfg(not(feature = "no-double"))]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hyh_apply(
    rows: c_int,
    n: c_int,
    m: c_int,
    l: *mut f64,
    ldl: c_int,
    a: *mut f64,
    lda: c_int,
    sigma: *const f64,
    b: *const f64,
    ldb: c_int,
    tau: *const f64,
) -> c_int {
    // SAFETY: the contracts are the same.
    unsafe { apply(rows, n, m, l, ldl, a, lda, sigma, b, ldb, tau) }
}

/// hyh_apply for float.
///
/// # Safety
/// That of hyh_apply.
#[cfg(not(feature = "no-float"))]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hyh_apply_f32(
    rows: c_int,
    n: c_int,
    m: c_int,
    l: *mut f32,
    ldl: c_int,
    a: *mut f32,
    lda: c_int,
    sigma: *const f32,
    b: *const f32,
    ldb: c_int,
    tau: *const f32,
) -> c_int {
    // SAFETY: the contracts are the same.
    unsafe { apply(rows, n, m, l, ldl, a, lda, sigma, b, ldb, tau) }
}

/// Forms the upper triangular T that has tau on its diagonal, and the entries of B Sigma B' above. It is for
/// callers who apply a transformation with their own BLAS:
/// W = (L + A Sigma B') inv(T), L~ = W - L, A~ = A - W B.
///
/// n, m    The sizes of the update.
/// b, ldb  B, n by m.
/// sigma   The m entries of the update's Sigma. NULL is ones.
/// tau     The n entries of tau.
/// t, ldt  n by n. Its upper triangle receives T; the rest is not written.
///
/// # Safety
/// Each array has the stated shape.
#[cfg(not(feature = "no-double"))]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hyh_form_t(
    n: c_int,
    m: c_int,
    b: *const f64,
    ldb: c_int,
    sigma: *const f64,
    tau: *const f64,
    t: *mut f64,
    ldt: c_int,
) -> c_int {
    // SAFETY: the contracts are the same.
    unsafe { form_t(n, m, b, ldb, sigma, tau, t, ldt) }
}

/// hyh_form_t for float.
///
/// # Safety
/// That of hyh_form_t.
#[cfg(not(feature = "no-float"))]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hyh_form_t_f32(
    n: c_int,
    m: c_int,
    b: *const f32,
    ldb: c_int,
    sigma: *const f32,
    tau: *const f32,
    t: *mut f32,
    ldt: c_int,
) -> c_int {
    // SAFETY: the contracts are the same.
    unsafe { form_t(n, m, b, ldb, sigma, tau, t, ldt) }
}
