//! The arguments of the all-or-nothing calls.

use super::args::{Info, finite_weights, info, is_usable, matrix, require, size, vector};
use crate::chol::{self, Work};
use crate::matrix::Stored;
use crate::simd::{Real, dispatch};
use core::ffi::{c_char, c_int, c_void};

/// Whether `letter` is the second of two, in either case.
fn choice(letter: c_char, [first, second]: [u8; 2], position: c_int) -> Result<bool, Info> {
    let letter = letter.to_ne_bytes()[0].to_ascii_uppercase();
    require(letter == first || letter == second, position)?;
    Ok(letter == second)
}

fn is_upper(uplo: c_char) -> Result<bool, Info> {
    choice(uplo, *b"LU", 1)
}

/// The work memory, whose size is the next argument.
///
/// # Safety
/// If the checks pass, `work` has `bytes` bytes that nothing else uses meanwhile.
unsafe fn work<T: Real>(
    work: *mut c_void,
    bytes: usize,
    (n, m): (usize, usize),
    position: c_int,
) -> Result<Work<T>, Info> {
    require(!work.is_null() && work.addr().is_multiple_of(8), position)?;
    require(Work::<T>::size(n, m).is_some_and(|needed| needed <= bytes), position + 1)?;
    // SAFETY: it is aligned, and large enough.
    Ok(unsafe { Work::new(work.cast(), n, m) })
}

pub fn work_size<T: Real>(n: c_int, m: c_int) -> usize {
    let sizes = usize::try_from(n).ok().zip(usize::try_from(m).ok());
    sizes.and_then(|(n, m)| Work::<T>::size(n, m)).unwrap_or(0)
}

/// What the triangle holds to which AΣAᵀ is added.
pub enum Holds {
    Matrix,
    Factor,
}

/// # Safety
/// That of `hyh_chol_factor` and `hyh_chol_update`.
pub unsafe fn add_terms<T: Real>(
    holds: Holds,
    uplo: c_char,
    trans: c_char,
    n: c_int,
    m: c_int,
    l: *mut T,
    ldl: c_int,
    a: *const T,
    lda: c_int,
    sigma: *const T,
    memory: *mut c_void,
    bytes: usize,
) -> c_int {
    // SAFETY: the caller vouches for arrays of these shapes.
    info(|| unsafe {
        let (upper, transposed) = (is_upper(uplo)?, choice(trans, *b"NT", 2)?);
        let (n, m) = (size(n, 3)?, size(m, 4)?);
        let l = Stored { view: matrix(l, ldl, (n, n), 5)?, transposed: upper };
        let a = Stored { view: matrix(a, lda, if transposed { (m, n) } else { (n, m) }, 7)?, transposed };
        let (sigma, work) = (finite_weights(sigma, m, 9)?, work(memory, bytes, (n, m), 10)?);
        Ok(match holds {
            Holds::Matrix => dispatch!(T, chol::factor(l, a, sigma, work)),
            Holds::Factor => dispatch!(T, chol::update(l, a, sigma, work)),
        }?)
    })
}

/// # Safety
/// That of `hyh_chol_solve`.
pub unsafe fn solve<T: Real>(
    uplo: c_char,
    n: c_int,
    nrhs: c_int,
    l: *const T,
    ldl: c_int,
    b: *mut T,
    ldb: c_int,
) -> c_int {
    // SAFETY: the caller vouches for arrays of these shapes.
    info(|| unsafe {
        let (upper, n, nrhs) = (is_upper(uplo)?, size(n, 2)?, size(nrhs, 3)?);
        let l = Stored { view: matrix(l, ldl, (n, n), 4)?, transposed: upper };
        let b = matrix(b, ldb, (n, nrhs), 6)?;
        Ok(dispatch!(T, chol::solve(l, b))?)
    })
}

/// # Safety
/// That of `hyh_chol_insert`.
pub unsafe fn insert<T: Real>(
    uplo: c_char,
    n: c_int,
    j: c_int,
    l: *mut T,
    ldl: c_int,
    h: *const T,
    memory: *mut c_void,
    bytes: usize,
) -> c_int {
    // SAFETY: the caller vouches for arrays of these shapes.
    info(|| unsafe {
        let upper = is_upper(uplo)?;
        require(n < c_int::MAX, 2)?;
        let (grown, j) = (size(n, 2)? + 1, size(j, 3)?);
        require(j < grown, 3)?;
        let l = Stored { view: matrix(l, ldl, (grown, grown), 4)?, transposed: upper };
        let (h, work) = (vector(h, grown, 6)?, work(memory, bytes, (grown, 1), 7)?);
        Ok(dispatch!(T, chol::insert(l, j, h, work))?)
    })
}

/// # Safety
/// That of `hyh_chol_delete`.
pub unsafe fn delete<T: Real>(
    uplo: c_char,
    n: c_int,
    count: c_int,
    index: *const c_int,
    l: *mut T,
    ldl: c_int,
    memory: *mut c_void,
    bytes: usize,
) -> c_int {
    // SAFETY: the caller vouches for arrays of these shapes.
    info(|| unsafe {
        let (upper, order, count) = (is_upper(uplo)?, size(n, 2)?, size(count, 3)?);
        require(count <= order, 3)?;
        require(count == 0 || is_usable(index), 4)?;
        let index = if count == 0 { &[] } else { core::slice::from_raw_parts(index, count) };
        require(index.iter().enumerate().all(|(k, i)| (0..n).contains(i) && !index[..k].contains(i)), 4)?;
        let l = Stored { view: matrix(l, ldl, (order, order), 5)?, transposed: upper };
        let work = work(memory, bytes, (order, count), 7)?;
        if count == 0 {
            return Ok(());
        }
        Ok(dispatch!(T, chol::delete(l, index, work))?)
    })
}
