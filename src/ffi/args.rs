//! C's arguments as the checks take them, and their result as `info`.

use crate::checked::{Array, Error, Flaw, Name, refuse, require_usable};
use core::ffi::c_int;

/// Runs a call, and gives its `info`. `names` are those of its arguments. A leading dimension counts as a `Size`.
#[inline(always)]
pub fn info(names: &[Name], call: impl FnOnce() -> Result<(), Error>) -> c_int {
    match call() {
        Ok(()) => 0,
        Err(ref error) => info_of(names, error),
    }
}

#[cold]
#[inline(never)]
pub fn info_of(names: &[Name], error: &Error) -> c_int {
    match *error {
        Error::Invalid(ref invalid) => {
            let before = names.iter().take_while(|&&name| name != invalid.blamed()).count();
            // An array's leading dimension or size is an argument of its own, which follows the pointer.
            let is_size = matches!(invalid.flaw(), Flaw::LeadingDimension { .. } | Flaw::TooFewBytes { .. });
            -1 - before as c_int - c_int::from(is_size && invalid.stage().is_none())
        }
        // The factorization is always the first argument.
        Error::NotFactored => -1,
        Error::Pivot { column: at } | Error::Stage { stage: at, .. } => at as c_int + 1,
    }
}

#[inline(always)]
pub fn require(is_valid: bool, name: Name, value: c_int, must: &'static str) -> Result<(), Error> {
    if is_valid { Ok(()) } else { Err(unknown(name, value, must)) }
}

#[inline(always)]
pub fn unknown(name: Name, value: c_int, must: &'static str) -> Error {
    refuse(name, Flaw::Value { value: value as isize, must })
}

#[inline(always)]
pub fn size(name: Name, value: c_int) -> Result<usize, Error> {
    require(value >= 0, name, value, "not be negative").map(|()| value as usize)
}

/// # Safety
/// That of [`Array::of_pointer`].
#[inline(always)]
pub unsafe fn matrix<'a, T, const WRITABLE: bool>(start: *const T, ld: c_int) -> Array<'a, T, WRITABLE> {
    // SAFETY: the contracts are the same.
    unsafe { stored(start, ld, false) }
}

/// # Safety
/// That of [`Array::of_pointer`].
#[inline(always)]
pub unsafe fn stored<'a, T, const WRITABLE: bool>(
    start: *const T,
    ld: c_int,
    by_rows: bool,
) -> Array<'a, T, WRITABLE> {
    // SAFETY: the contracts are the same.
    unsafe { Array::of_pointer(start, Some(ld as isize), by_rows) }
}

/// # Safety
/// That of [`Array::of_pointer`].
#[inline(always)]
pub unsafe fn vector<'a, T, const WRITABLE: bool>(start: *const T) -> Array<'a, T, WRITABLE> {
    // SAFETY: the contracts are the same.
    unsafe { Array::of_pointer(start, None, false) }
}

/// A vector that may be NULL.
///
/// # Safety
/// That of [`Array::of_pointer`].
#[inline(always)]
pub unsafe fn optional<'a, T, const WRITABLE: bool>(start: *const T) -> Option<Array<'a, T, WRITABLE>> {
    // SAFETY: the contracts are the same.
    (!start.is_null()).then(|| unsafe { vector(start) })
}

/// # Safety
/// If `start` is neither NULL nor misaligned, it has `len` entries for the time `'a`.
#[inline(always)]
pub unsafe fn slice<'a, T>(name: Name, start: *const T, len: usize) -> Result<&'a [T], Error> {
    if len == 0 {
        return Ok(&[]);
    }
    require_usable(name, start)?;
    // SAFETY: the caller vouches for the entries.
    Ok(unsafe { core::slice::from_raw_parts(start, len) })
}
