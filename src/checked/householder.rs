//! Algorithms 1 and 2.

#![forbid(unsafe_code)]

use super::array::optional;
use super::{Error, Flaw, Input, Name, Output, refuse};
use crate::householder;
use crate::matrix::Scalars;
use crate::real::Real;
use crate::simd::{Vectorized, dispatch};

#[inline(always)]
pub fn update<T: Vectorized>(
    [rows, n, m]: [usize; 3],
    l: Output<T>,
    a: Output<T>,
    sigma: Option<Input<T>>,
    tau: Option<Output<T>>,
) -> Result<(), Error> {
    if n > rows {
        return Err(refuse(Name::L, Flaw::Is("wider than it is high")));
    }
    let (l, a) = (l.matrix(Name::L, (rows, n))?, a.matrix(Name::A, (rows, m))?);
    let (sigma, tau) = (finite_weights(sigma, m)?, optional(tau, Name::Tau, n)?);
    if n > 0 {
        dispatch!(T, householder::update(l, a, sigma, tau))?;
    }
    Ok(())
}

#[inline(always)]
pub fn apply<T: Vectorized>(
    [rows, n, m]: [usize; 3],
    l: Output<T>,
    a: Output<T>,
    sigma: Option<Input<T>>,
    b: Input<T>,
    tau: Input<T>,
) -> Result<(), Error> {
    let (l, a) = (l.matrix(Name::L, (rows, n))?, a.matrix(Name::A, (rows, m))?);
    let (sigma, b, tau) = (weights(sigma, m)?, b.matrix(Name::B, (n, m))?, tau.vector(Name::Tau, n)?);
    if rows > 0 && n > 0 {
        dispatch!(T, householder::apply(l, a, sigma, b, tau));
    }
    Ok(())
}

#[inline(always)]
pub fn form_t<T: Vectorized>(
    [n, m]: [usize; 2],
    b: Input<T>,
    sigma: Option<Input<T>>,
    tau: Input<T>,
    t: Output<T>,
) -> Result<(), Error> {
    let (b, sigma) = (b.matrix(Name::B, (n, m))?, weights(sigma, m)?);
    let (tau, t) = (tau.vector(Name::Tau, n)?, t.matrix(Name::T, (n, n))?);
    dispatch!(T, householder::form_t(b, sigma, tau, t));
    Ok(())
}

/// Σ, for which `None` means ones.
#[inline(always)]
fn weights<T: Real>(sigma: Option<Input<T>>, m: usize) -> Result<Scalars<T>, Error> {
    Ok(optional(sigma, Name::Sigma, m)?.map_or(Scalars::ones(m), |sigma| sigma.col_entries(0)))
}

/// Σ for a factorization or an update.
#[inline(always)]
pub(super) fn finite_weights<T: Real>(sigma: Option<Input<T>>, m: usize) -> Result<Scalars<T>, Error> {
    let weights = weights(sigma, m)?;
    match sigma.and_then(|_| weights.iter().position(|weight| !weight.is_finite())) {
        Some(position) => Err(refuse(Name::Sigma, Flaw::Entry { position, is: "not finite" })),
        None => Ok(weights),
    }
}
