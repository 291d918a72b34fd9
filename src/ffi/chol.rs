//! The arguments of the all-or-nothing calls.

use super::args::{info, matrix, optional, require, size, slice, stored, vector};
use crate::checked::Name::{self, *};
use crate::checked::{BytesMut, Error, chol, require_usable};
use crate::chol::{With, Work};
use crate::indices::Indices;
use crate::simd::Vectorized;
use core::ffi::{c_char, c_int, c_void};

/// Whether `letter` is the second of two, in either case.
#[inline(always)]
fn choice(name: Name, letter: c_char, [first, second]: [u8; 2]) -> Result<bool, Error> {
    let upper = letter.to_ne_bytes()[0].to_ascii_uppercase();
    require(upper == first || upper == second, name, upper.into(), "be one of its two letters")?;
    Ok(upper == second)
}

#[inline(always)]
fn is_upper(uplo: c_char) -> Result<bool, Error> {
    choice(Uplo, uplo, *b"LU")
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
    let names: &[Name] = match holds {
        Holds::Matrix => &[Uplo, Trans, N, M, H, Size, A, Size, Sigma, Work, Size],
        Holds::Factor => &[Uplo, Trans, N, M, L, Size, A, Size, Sigma, Work, Size],
    };
    // SAFETY: the caller vouches for arrays of these shapes.
    info(names, || unsafe {
        let (upper, by_rows) = (is_upper(uplo)?, choice(Trans, trans, *b"NT")?);
        let (sizes, work) = ([size(N, n)?, size(M, m)?], BytesMut::new(work.cast(), bytes));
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
    info(&[Uplo, N, Nrhs, L, Size, B, Size], || unsafe {
        let (upper, sizes) = (is_upper(uplo)?, [size(N, n)?, size(Nrhs, nrhs)?]);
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
    info(&[Uplo, Trans, N, Nrhs, L, Size, B, Size], || unsafe {
        let (upper, transposes) = (is_upper(uplo)?, choice(Trans, trans, *b"NT")?);
        let with = if upper == transposes { With::L } else { With::Transpose };
        chol::solve([size(N, n)?, size(Nrhs, nrhs)?], stored(l, ldl, upper), matrix(b, ldb), with)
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
    info(&[Uplo, N, H, Size, Rank, Work, Size], || unsafe {
        let (upper, n) = (is_upper(uplo)?, size(N, n)?);
        let factor = chol::factor_semidefinite(n, stored(h, ldh, upper), stored(h, ldh, upper))?;
        if !rank.is_null() {
            require_usable(Rank, rank)?;
        }
        let found = factor(BytesMut::new(work.cast(), bytes))?;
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
    info(&[Uplo, N, J, L, Size, H, Work, Size], || unsafe {
        let upper = is_upper(uplo)?;
        require((0..c_int::MAX).contains(&n), N, n, "be in 0 ... INT_MAX - 1")?;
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
    info(&[Uplo, N, Count, Index, L, Size, Work, Size], || unsafe {
        let (upper, order) = (is_upper(uplo)?, size(N, n)?);
        require((0..=n).contains(&count), Count, count, "be in 0 ... n")?;
        let index = Indices::C(slice(Index, index, count as usize)?);
        chol::delete(order, index, stored(l, ldl, upper), BytesMut::new(work.cast(), bytes))
    })
}
