//! The all-or-nothing calls. An upper factor is a lower one that is stored by rows.

#![forbid(unsafe_code)]

use super::householder::finite_weights;
use super::stages::require_variables;
use super::{BytesMut, Error, Flaw, Input, Name, Output, refuse};
use crate::chol::{self, With};
use crate::dense::copy::{self, Part};
use crate::indices::Indices;
use crate::simd::{Vectorized, dispatch};

/// `h` may be `l`.
#[inline(always)]
pub fn factor<T: Vectorized>(
    [n, m]: [usize; 2],
    h: Input<T>,
    l: Output<T>,
    a: Input<T>,
    sigma: Option<Input<T>>,
    work: BytesMut,
) -> Result<(), Error> {
    let (h, l, a) = (h.stored(Name::H, (n, n))?, l.stored(Name::L, (n, n))?, a.stored(Name::A, (n, m))?);
    let (sigma, work) = (finite_weights(sigma, m)?, work.work(n, m)?);
    Ok(dispatch!(T, chol::factor(h, l, a, sigma, work))?)
}

#[inline(always)]
pub fn update<T: Vectorized>(
    [n, m]: [usize; 2],
    l: Output<T>,
    a: Input<T>,
    sigma: Option<Input<T>>,
    work: BytesMut,
) -> Result<(), Error> {
    let (l, a) = (l.stored(Name::L, (n, n))?, a.stored(Name::A, (n, m))?);
    let (sigma, work) = (finite_weights(sigma, m)?, work.work(n, m)?);
    Ok(dispatch!(T, chol::update(l, a, sigma, work))?)
}

/// `h` may be `l`. The closure takes `work`, and gives the rank.
#[inline(always)]
pub fn factor_semidefinite<T: Vectorized>(
    n: usize,
    h: Input<T>,
    l: Output<T>,
) -> Result<impl FnOnce(BytesMut) -> Result<usize, Error>, Error> {
    let (h, l) = (h.stored(Name::H, (n, n))?, l.stored(Name::L, (n, n))?);
    Ok(move |work: BytesMut| {
        let work = work.work(n, n)?;
        Ok(dispatch!(T, chol::factor_semidefinite(h, l, work))?)
    })
}

#[inline(always)]
pub fn solve<T: Vectorized>(
    [n, nrhs]: [usize; 2],
    l: Input<T>,
    b: Output<T>,
    with: With,
) -> Result<(), Error> {
    let (l, b) = (l.stored(Name::L, (n, n))?, b.stored(Name::B, (n, nrhs))?);
    if n > 0 {
        dispatch!(T, chol::solve(l, b, with))?;
    }
    Ok(())
}

/// Sets `l` to the lower triangle of `factor`.
pub fn copy<T: Vectorized>(n: usize, factor: Input<T>, l: Output<T>) -> Result<(), Error> {
    let (from, to) = (factor.stored(Name::Factor, (n, n))?, l.stored(Name::L, (n, n))?);
    let (from, part) = if to.transposed { (from.transpose(), Part::Upper) } else { (from, Part::Lower) };
    dispatch!(T, copy::read(from, to.view, part));
    Ok(())
}

/// `n` is the order before the call, and `l` has one more.
#[inline(always)]
pub fn insert<T: Vectorized>(
    n: usize,
    j: isize,
    l: Output<T>,
    h: Input<T>,
    work: BytesMut,
) -> Result<(), Error> {
    let (j, grown) = (super::at_most(Name::J, j, n)?, n.saturating_add(1));
    let (l, h, work) = (l.stored(Name::L, (grown, grown))?, h.vector(Name::H, grown)?, work.work(grown, 1)?);
    Ok(dispatch!(T, chol::insert(l, j, h, work))?)
}

#[inline(always)]
pub fn delete<T: Vectorized>(n: usize, index: Indices, l: Output<T>, work: BytesMut) -> Result<(), Error> {
    require_variables(Name::Index, index, n)?;
    if let Some(position) = index.first_repeated() {
        return Err(refuse(Name::Index, Flaw::Entry { position, is: "there twice" }));
    }
    let (l, work) = (l.stored(Name::L, (n, n))?, work.work(n, index.len())?);
    if index.len() > 0 {
        dispatch!(T, chol::delete(l, index, work))?;
    }
    Ok(())
}
