//! Checks of C arguments. Each takes the argument's position, from 1, to name it in `info`.

use crate::matrix::{BadPivot, Mat, Scalars, View};
use crate::real::Float;
use core::ffi::c_int;

/// A nonzero `info`.
pub struct Info(pub c_int);

impl From<BadPivot> for Info {
    fn from(bad: BadPivot) -> Self {
        Self(bad.0 as c_int + 1)
    }
}

/// Runs a call, and gives its `info`.
#[inline(always)]
pub fn info(call: impl FnOnce() -> Result<(), Info>) -> c_int {
    call().map_or_else(|Info(info)| info, |()| 0)
}

#[inline(always)]
pub fn require(valid: bool, position: c_int) -> Result<(), Info> {
    if valid { Ok(()) } else { Err(Info(-position)) }
}

#[inline(always)]
pub fn size(value: c_int, position: c_int) -> Result<usize, Info> {
    usize::try_from(value).map_err(|_| Info(-position))
}

#[inline(always)]
pub fn is_usable<T>(pointer: *const T) -> bool {
    !pointer.is_null() && pointer.is_aligned()
}

/// A matrix, whose leading dimension is the next argument.
///
/// # Safety
/// If the checks pass, that of [`View::new`].
#[inline(always)]
pub unsafe fn matrix<T: Float, const WRITABLE: bool>(
    start: *const T,
    ld: c_int,
    (rows, cols): (usize, usize),
    position: c_int,
) -> Result<View<T, WRITABLE>, Info> {
    if rows == 0 || cols == 0 {
        // SAFETY: the view has no entries.
        return Ok(unsafe { View::new(T::STATIC_ONE, rows, cols, 0) });
    }
    require(is_usable(start), position)?;
    let ld = size(ld, position + 1)?;
    require(ld >= rows, position + 1)?;
    // SAFETY: the caller vouches for the entries.
    Ok(unsafe { View::new(start, rows, cols, ld) })
}

/// # Safety
/// If the checks pass, that of [`View::new`].
#[inline(always)]
pub unsafe fn vector<T: Float, const WRITABLE: bool>(
    start: *const T,
    len: usize,
    position: c_int,
) -> Result<View<T, WRITABLE>, Info> {
    require(len == 0 || is_usable(start), position)?;
    // SAFETY: the caller vouches for the entries.
    Ok(unsafe { View::new(if len == 0 { T::STATIC_ONE } else { start }, len, 1, len) })
}

/// A vector that may be NULL.
///
/// # Safety
/// That of [`vector`].
#[inline(always)]
pub unsafe fn optional<T: Float, const WRITABLE: bool>(
    start: *const T,
    len: usize,
    position: c_int,
) -> Result<Option<View<T, WRITABLE>>, Info> {
    // SAFETY: the contracts are the same.
    (!start.is_null()).then(|| unsafe { vector(start, len, position) }).transpose()
}

/// Σ, for which NULL means ones.
///
/// # Safety
/// That of [`vector`].
#[inline(always)]
pub unsafe fn weights<T: Float>(sigma: *const T, m: usize, position: c_int) -> Result<Scalars<T>, Info> {
    // SAFETY: the contracts are the same.
    let sigma: Option<Mat<T>> = unsafe { optional(sigma, m, position) }?;
    Ok(sigma.map_or(Scalars::ones(m), |sigma| sigma.col_entries(0)))
}

/// Σ for a factorization or an update.
///
/// # Safety
/// That of [`vector`].
#[inline(always)]
pub unsafe fn finite_weights<T: Float>(
    sigma: *const T,
    m: usize,
    position: c_int,
) -> Result<Scalars<T>, Info> {
    // SAFETY: the contracts are the same.
    let weights = unsafe { weights(sigma, m, position) }?;
    require(sigma.is_null() || weights.iter().all(T::is_finite), position)?;
    Ok(weights)
}
