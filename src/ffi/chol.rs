//! The arguments of the all-or-nothing calls.

use super::args::{info, matrix, optional, require, size, slice, stored, vector};
use crate::checked::{BytesMut, Error, chol, require_usable};
use crate::chol::{With, Work};
use crate::indices::Indices;
use crate::simd::Vectorized;
use core::ffi::{c_char, c_int, c_void};

/// Whether `letter` is the second of two, in either case.
#[inline(always)]
fn choice(name: &'static str, letter: c_char, [first, second]: [u8; 2]) -> Result<bool, Error> {
    let upper = letter.to_ne_bytes()[0].to_ascii_uppercase();
    require(upper == first || upper == second, name, upper.into(), "be one of its two letters")?;
    Ok(upper == second)
}

#[inline(always)]
fn is_upper(uplo: c_char) -> Result<bool, Error> {
    choice("uplo", uplo, *b"LU")
}

pub fn work_size<T>(n: c_int, m: c_int) -> usize {
    let sizes = usize::try_from(n).ok().zip(usize::try_from(m).ok());
    sizes.map(|(n, m)| Work::<T>::size(n, m)).filter(|&bytes| bytes < usize::MAX).unwrap_or(0)
}

/// What the triangle holds to which AΣAᵀ is added.
pub enum Holds {
    Matrix,
    Factor,
}

/// # Safety
/// That of `hyh_chol_factor` and `hyh_chol_update`.
#[inline(always)]
pub unsafe fn add_terms<T: Vectorized>(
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
    work: *mut c_void,
    bytes: usize,
) -> c_int {
    let names = match holds {
        Holds::Matrix => "uplo trans n m h ldh a lda sigma work size",
        Holds::Factor => "uplo trans n m l ldl a lda sigma work size",
    };
    // SAFETY: the caller vouches for arrays of these shapes.
    info(names, || unsafe {
        let (upper, by_rows) = (is_upper(uplo)?, choice("trans", trans, *b"NT")?);
        let (sizes, work) = ([size("n", n)?, size("m", m)?], BytesMut::new(work.cast(), bytes));
        let (result, a, sigma) = (stored(l, ldl, upper), stored(a, lda, by_rows), optional(sigma));
        match holds {
            Holds::Matrix => chol::factor(sizes, stored(l, ldl, upper), result, a, sigma, work),
            Holds::Factor => chol::update(sizes, result, a, sigma, work),
        }
    })
}

/// # Safety
/// That of `hyh_chol_solve`.
pub unsafe fn solve<T: Vectorized>(
    uplo: c_char,
    n: c_int,
    nrhs: c_int,
    l: *const T,
    ldl: c_int,
    b: *mut T,
    ldb: c_int,
) -> c_int {
    // SAFETY: the caller vouches for arrays of these shapes.
    info("uplo n nrhs l ldl b ldb", || unsafe {
        let (upper, sizes) = (is_upper(uplo)?, [size("n", n)?, size("nrhs", nrhs)?]);
        chol::solve(sizes, stored(l, ldl, upper), matrix(b, ldb), With::Both)
    })
}

/// # Safety
/// That of `hyh_chol_solve_triangular`.
pub unsafe fn solve_triangular<T: Vectorized>(
    uplo: c_char,
    trans: c_char,
    n: c_int,
    nrhs: c_int,
    l: *const T,
    ldl: c_int,
    b: *mut T,
    ldb: c_int,
) -> c_int {
    // SAFETY: the caller vouches for arrays of these shapes.
    info("uplo trans n nrhs l ldl b ldb", || unsafe {
        let (upper, transposes) = (is_upper(uplo)?, choice("trans", trans, *b"NT")?);
        let with = if upper == transposes { With::L } else { With::Transpose };
        chol::solve([size("n", n)?, size("nrhs", nrhs)?], stored(l, ldl, upper), matrix(b, ldb), with)
    })
}

/// # Safety
/// That of `hyh_chol_factor_semidefinite`.
pub unsafe fn factor_semidefinite<T: Vectorized>(
    uplo: c_char,
    n: c_int,
    h: *mut T,
    ldh: c_int,
    rank: *mut c_int,
    work: *mut c_void,
    bytes: usize,
) -> c_int {
    // SAFETY: the caller vouches for arrays of these shapes, and for a `rank` that is not NULL.
    info("uplo n h ldh rank work size", || unsafe {
        let (upper, n, mut found) = (is_upper(uplo)?, size("n", n)?, 0);
        let place = if rank.is_null() { Ok(()) } else { require_usable("rank", rank) }.map(|()| &mut found);
        let work = BytesMut::new(work.cast(), bytes);
        chol::factor_semidefinite(n, stored(h, ldh, upper), stored(h, ldh, upper), place, work)?;
        if let Some(rank) = rank.as_mut() {
            *rank = found as c_int;
        }
        Ok(())
    })
}

/// # Safety
/// That of `hyh_chol_insert`.
pub unsafe fn insert<T: Vectorized>(
    uplo: c_char,
    n: c_int,
    j: c_int,
    l: *mut T,
    ldl: c_int,
    h: *const T,
    work: *mut c_void,
    bytes: usize,
) -> c_int {
    // SAFETY: the caller vouches for arrays of these shapes.
    info("uplo n j l ldl h work size", || unsafe {
        let upper = is_upper(uplo)?;
        require((0..c_int::MAX).contains(&n), "n", n, "be in 0 ... INT_MAX - 1")?;
        chol::insert(
            n as usize,
            j as isize,
            stored(l, ldl, upper),
            vector(h),
            BytesMut::new(work.cast(), bytes),
        )
    })
}

/// # Safety
/// That of `hyh_chol_delete`.
pub unsafe fn delete<T: Vectorized>(
    uplo: c_char,
    n: c_int,
    count: c_int,
    index: *const c_int,
    l: *mut T,
    ldl: c_int,
    work: *mut c_void,
    bytes: usize,
) -> c_int {
    // SAFETY: the caller vouches for arrays of these shapes.
    info("uplo n count index l ldl work size", || unsafe {
        let (upper, order) = (is_upper(uplo)?, size("n", n)?);
        require((0..=n).contains(&count), "count", count, "be in 0 ... n")?;
        let index = Indices::C(slice("index", index, count as usize)?);
        chol::delete(order, index, stored(l, ldl, upper), BytesMut::new(work.cast(), bytes))
    })
}
