//! Cholesky factors as their users store them.

use crate::ffi::chol::{
    Holds, add_terms, delete, factor_semidefinite, insert, solve, solve_triangular, work_size,
};
use core::ffi::{c_char, c_int, c_void};

/// The bytes of work for order n and rank m: O(n^2 + n m), or 0 if a size is negative or that overflows.
/// work holds nothing between calls.
#[cfg(not(feature = "no-double"))]
#[unsafe(no_mangle)]
pub extern "C" fn hyh_chol_work_size(n: c_int, m: c_int) -> usize {
    work_size::<f64>(n, m)
}

/// hyh_chol_work_size for float.
#[cfg(not(feature = "no-float"))]
#[unsafe(no_mangle)]
pub extern "C" fn hyh_chol_work_size_f32(n: c_int, m: c_int) -> usize {
    work_size::<f32>(n, m)
}

/// Overwrites H with the Cholesky factor of H + A Sigma A'.
///
/// uplo         'L' for H = L L', or 'U' for H = U' U. A row-major lower factor is 'U'.
/// trans        'N' if A is n by m; 'T' if it is stored m by n, like rows of a Jacobian.
/// n, m         The sizes. m may be 0.
/// h, ldh       That triangle of H, n square. On return the factor.
/// a, lda       A. It is not changed.
/// sigma        The m entries of Sigma: finite (otherwise -9), of any signs, zeros allowed. NULL is ones.
/// work, size   At least hyh_chol_work_size(n, m) bytes.
///
/// The result +k names the first leading minor that is not positive, or not finite.
///
/// Large penalties on a positive definite H cost no more accuracy here than in an update. For Sigma >= 0, the
/// result is about as accurate as factoring H and then calling hyh_chol_update. Where large terms would cancel
/// in a pivot, this call starts again and does just that, so it takes longer.
///
/// # Safety
/// Each array has the stated shape.
#[cfg(not(feature = "no-double"))]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hyh_chol_factor(
    uplo: c_char,
    trans: c_char,
    n: c_int,
    m: c_int,
    h: *mut f64,
    ldh: c_int,
    a: *const f64,
    lda: c_int,
    sigma: *const f64,
    work: *mut c_void,
    size: usize,
) -> c_int {
    // SAFETY: the contracts are the same.
    unsafe { add_terms(Holds::Matrix, uplo, trans, n, m, h, ldh, a, lda, sigma, work, size) }
}

/// hyh_chol_factor for float.
///
/// # Safety
/// That of hyh_chol_factor.
#[cfg(not(feature = "no-float"))]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hyh_chol_factor_f32(
    uplo: c_char,
    trans: c_char,
    n: c_int,
    m: c_int,
    h: *mut f32,
    ldh: c_int,
    a: *const f32,
    lda: c_int,
    sigma: *const f32,
    work: *mut c_void,
    size: usize,
) -> c_int {
    // SAFETY: the contracts are the same.
    unsafe { add_terms(Holds::Matrix, uplo, trans, n, m, h, ldh, a, lda, sigma, work, size) }
}

/// Overwrites a semidefinite H with a triangular factor, in the same order of variables. It suits a
/// covariance that has become singular.
///
/// uplo        'L' for H = L L', or 'U' for H = U' U.
/// n           The order.
/// h, ldh      That triangle of H, n square. On return the factor.
/// rank        NULL, or receives the numerical rank. After a failure it is as it was.
/// work, size  At least hyh_chol_work_size(n, n) bytes.
///
/// H may be indefinite by rounding. With |H| the Frobenius norm, any H with no eigenvalue below
/// -2 (n + 1) eps |H| is accepted. Each entry of L L' - H is then at most 6 (n + 1) eps |H|, plus the
/// smallest normal number. If no factor is that close, or H is not finite, the result +k names a leading
/// minor that is not semidefinite.
///
/// Units do not matter if H is semidefinite but for the rounding of each entry. A variable with a tiny
/// variance then keeps its digits and counts in the rank. One that depends on those before it gets a pivot of
/// zero, or of the size of rounding. For any other H, the rank is relative to the largest diagonal entry.
///
/// # Safety
/// Each array has the stated shape.
#[cfg(not(feature = "no-double"))]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hyh_chol_factor_semidefinite(
    uplo: c_char,
    n: c_int,
    h: *mut f64,
    ldh: c_int,
    rank: *mut c_int,
    work: *mut c_void,
    size: usize,
) -> c_int {
    // SAFETY: the contracts are the same.
    unsafe { factor_semidefinite(uplo, n, h, ldh, rank, work, size) }
}

/// hyh_chol_factor_semidefinite for float.
///
/// # Safety
/// That of hyh_chol_factor_semidefinite.
#[cfg(not(feature = "no-float"))]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hyh_chol_factor_semidefinite_f32(
    uplo: c_char,
    n: c_int,
    h: *mut f32,
    ldh: c_int,
    rank: *mut c_int,
    work: *mut c_void,
    size: usize,
) -> c_int {
    // SAFETY: the contracts are the same.
    unsafe { factor_semidefinite(uplo, n, h, ldh, rank, work, size) }
}

/// Overwrites the factor of H with that of H~ = H + A Sigma A'.
///
/// uplo         'L' for H = L L', or 'U' for H = U' U. A row-major lower factor is 'U'.
/// trans        'N' if A is n by m; 'T' if it is stored m by n, like rows of a Jacobian.
/// n, m         The sizes.
/// l, ldl       The factor, n square. Each diagonal entry keeps its sign.
/// a, lda       A. It is not changed.
/// sigma        The m entries of Sigma: finite (otherwise -9), of any signs, zeros allowed. NULL is ones.
/// work, size   At least hyh_chol_work_size(n, m) bytes.
///
/// The result +k says that the new pivot of column k - 1 is not positive and finite. But a zero pivot that no
/// term touches is no failure, and stays zero. With m > 0 and no zero in Sigma, a NaN or infinity in L or A
/// gives a positive result.
///
/// Unlike hyh_update, this stays accurate when large terms of both signs cancel. For the columns a_k of A,
/// |L~ L~' - H~| <= c eps (|L|^2 + sum_k |sigma_k| |a_k|^2), with c about n + m. It may refuse a result that
/// is within that bound of singular.
///
/// # Safety
/// Each array has the stated shape.
#[cfg(not(feature = "no-double"))]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hyh_chol_update(
    uplo: c_char,
    trans: c_char,
    n: c_int,
    m: c_int,
    l: *mut f64,
    ldl: c_int,
    a: *const f64,
    lda: c_int,
    sigma: *const f64,
    work: *mut c_void,
    size: usize,
) -> c_int {
    // SAFETY: the contracts are the same.
    unsafe { add_terms(Holds::Factor, uplo, trans, n, m, l, ldl, a, lda, sigma, work, size) }
}

/// hyh_chol_update for float.
///
/// # Safety
/// That of hyh_chol_update.
#[cfg(not(feature = "no-float"))]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hyh_chol_update_f32(
    uplo: c_char,
    trans: c_char,
    n: c_int,
    m: c_int,
    l: *mut f32,
    ldl: c_int,
    a: *const f32,
    lda: c_int,
    sigma: *const f32,
    work: *mut c_void,
    size: usize,
) -> c_int {
    // SAFETY: the contracts are the same.
    unsafe { add_terms(Holds::Factor, uplo, trans, n, m, l, ldl, a, lda, sigma, work, size) }
}

/// Overwrites B with inv(H) B.
///
/// uplo     'L' for H = L L', or 'U' for H = U' U.
/// n, nrhs  The sizes.
/// l, ldl   The factor of H, n square.
/// b, ldb   B, n by nrhs. On return the solution.
///
/// A zero on the factor's diagonal in column k - 1 gives +k, and leaves B as it was. A diagonal entry so
/// small that its inverse overflows gives infinities or NaN in the solution.
///
/// # Safety
/// Each array has the stated shape.
#[cfg(not(feature = "no-double"))]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hyh_chol_solve(
    uplo: c_char,
    n: c_int,
    nrhs: c_int,
    l: *const f64,
    ldl: c_int,
    b: *mut f64,
    ldb: c_int,
) -> c_int {
    // SAFETY: the contracts are the same.
    unsafe { solve(uplo, n, nrhs, l, ldl, b, ldb) }
}

/// hyh_chol_solve for float.
///
/// # Safety
/// That of hyh_chol_solve.
#[cfg(not(feature = "no-float"))]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hyh_chol_solve_f32(
    uplo: c_char,
    n: c_int,
    nrhs: c_int,
    l: *const f32,
    ldl: c_int,
    b: *mut f32,
    ldb: c_int,
) -> c_int {
    // SAFETY: the contracts are the same.
    unsafe { solve(uplo, n, nrhs, l, ldl, b, ldb) }
}

/// Overwrites B with inv(T) B or inv(T') B, for a triangular T. It is LAPACK's dtrtrs.
///
/// uplo     'L' if T is lower triangular, or 'U' if it is upper.
/// trans    'N' to solve with T, or 'T' with its transpose. So inv(L) B takes 'L' and 'N', or 'U' and 'T'
///          for U = L'.
/// n, nrhs  The sizes.
/// l, ldl   T, n square.
/// b, ldb   B, n by nrhs. On return the solution.
///
/// The diagonal is treated as in hyh_chol_solve.
///
/// # Safety
/// Each array has the stated shape.
#[cfg(not(feature = "no-double"))]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hyh_chol_solve_triangular(
    uplo: c_char,
    trans: c_char,
    n: c_int,
    nrhs: c_int,
    l: *const f64,
    ldl: c_int,
    b: *mut f64,
    ldb: c_int,
) -> c_int {
    // SAFETY: the contracts are the same.
    unsafe { solve_triangular(uplo, trans, n, nrhs, l, ldl, b, ldb) }
}

/// hyh_chol_solve_triangular for float.
///
/// # Safety
/// That of hyh_chol_solve_triangular.
#[cfg(not(feature = "no-float"))]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hyh_chol_solve_triangular_f32(
    uplo: c_char,
    trans: c_char,
    n: c_int,
    nrhs: c_int,
    l: *const f32,
    ldl: c_int,
    b: *mut f32,
    ldb: c_int,
) -> c_int {
    // SAFETY: the contracts are the same.
    unsafe { solve_triangular(uplo, trans, n, nrhs, l, ldl, b, ldb) }
}

/// Adds a row and column to the factored matrix.
///
/// uplo        'L' for H = L L', or 'U' for H = U' U.
/// n           The order before the call.
/// j           The position of the new row and column, in 0 ... n.
/// l, ldl      n + 1 square, with the factor in its leading n rows and columns. On return the grown factor.
/// h           Column j of the grown matrix: n + 1 entries.
/// work, size  At least hyh_chol_work_size(n + 1, 1) bytes.
///
/// The result +k names the grown matrix's first leading minor that is not positive, or not a number.
///
/// As in LAPACK, a variable that depends on the others may pass, with a pivot that is only rounding. To test
/// for that, insert it last. It is dependent if its squared pivot is below about (n + 1) eps cond times its
/// own entry of h. Here cond is the condition number of the old matrix with its diagonal scaled to 1.
///
/// # Safety
/// Each array has the stated shape.
#[cfg(not(feature = "no-double"))]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hyh_chol_insert(
    uplo: c_char,
    n: c_int,
    j: c_int,
    l: *mut f64,
    ldl: c_int,
    h: *const f64,
    work: *mut c_void,
    size: usize,
) -> c_int {
    // SAFETY: the contracts are the same.
    unsafe { insert(uplo, n, j, l, ldl, h, work, size) }
}

/// hyh_chol_insert for float.
///
/// # Safety
/// That of hyh_chol_insert.
#[cfg(not(feature = "no-float"))]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hyh_chol_insert_f32(
    uplo: c_char,
    n: c_int,
    j: c_int,
    l: *mut f32,
    ldl: c_int,
    h: *const f32,
    work: *mut c_void,
    size: usize,
) -> c_int {
    // SAFETY: the contracts are the same.
    unsafe { insert(uplo, n, j, l, ldl, h, work, size) }
}

/// Removes rows and columns from the factored matrix, with one update of rank count.
///
/// uplo          'L' for H = L L', or 'U' for H = U' U.
/// n             The order before the call.
/// count, index  The rows and columns to remove: distinct, in 0 ... n - 1, in any order.
/// l, ldl        The factor, n square. On return its leading n - count rows and columns are the new one.
/// work, size    At least hyh_chol_work_size(n, count) bytes.
///
/// With count > 0, a NaN or infinity in a row that stays gives +k, where k - 1 is that row's new position.
///
/// # Safety
/// Each array has the stated shape.
#[cfg(not(feature = "no-double"))]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hyh_chol_delete(
    uplo: c_char,
    n: c_int,
    count: c_int,
    index: *const c_int,
    l: *mut f64,
    ldl: c_int,
    work: *mut c_void,
    size: usize,
) -> c_int {
    // SAFETY: the contracts are the same.
    unsafe { delete(uplo, n, count, index, l, ldl, work, size) }
}

/// hyh_chol_delete for float.
///
/// # Safety
/// That of hyh_chol_delete.
#[cfg(not(feature = "no-float"))]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hyh_chol_delete_f32(
    uplo: c_char,
    n: c_int,
    count: c_int,
    index: *const c_int,
    l: *mut f32,
    ldl: c_int,
    work: *mut c_void,
    size: usize,
) -> c_int {
    // SAFETY: the contracts are the same.
    unsafe { delete(uplo, n, count, index, l, ldl, work, size) }
}
