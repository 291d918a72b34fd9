//! `f32` and `f64`, and the calls that are compiled for each.
//!
//! A generic function is compiled in the crate that calls it. The kernels would take minutes there, after every edit.
//! So the generic interface goes through the plain functions here, which are compiled once, with hyh.

#![forbid(unsafe_code)]

use super::Stage;
use crate::checked::riccati::Wanted;
use crate::checked::{self, Bytes, BytesMut, Error, Input, Output};
use crate::chol::With;
use crate::indices::Indices;
use crate::qp::{Outcome, Start};
use crate::riccati::{Mode, Policy, Report};
use core::fmt::Debug;

/// `f32` or `f64`. No other type can implement it.
///
/// ```
/// use hyh::{Cholesky, Error, Matrix, Precision};
///
/// fn square_root<T: Precision>(x: T) -> Result<T, Error> {
///     Ok(Cholesky::new(Matrix::new(&[x], 1, 1), 0)?.l()[(0, 0)])
/// }
/// assert_eq!((square_root(4f32)?, square_root(16f64)?), (2.0, 4.0));
/// # Ok::<(), Error>(())
/// ```
pub trait Precision: Copy + Debug + Default + Send + Sync + 'static + Sealed {}

pub trait Sealed: Sized {
    /// The calls are not methods of the number itself, where they would get in the way of its users' own.
    type Calls: Calls<Self>;
}

/// Declares the trait `Calls`, and implements it for both precisions. Each function passes its arguments on.
macro_rules! calls {
    ($($list:tt)*) => {
        declare!($($list)*);
        #[cfg(not(feature = "no-double"))]
        implement!(f64, $($list)*);
        #[cfg(not(feature = "no-float"))]
        implement!(f32, $($list)*);
    };
}

macro_rules! declare {
    ($(fn $name:ident($($argument:ident: $type:ty),*) = $function:path;)*) => {
        pub trait Calls<T> {
            fn widen(x: T) -> f64;
            $(fn $name($($argument: $type),*) -> Result<(), Error>;)*
        }
    };
}

macro_rules! implement {
    ($real:ty, $(fn $name:ident($($argument:ident: $type:ty),*) = $function:path;)*) => {
        const _: () = {
            type T = $real;
            impl Precision for T {}
            impl Sealed for T {
                type Calls = Compiled;
            }
            impl Calls<T> for Compiled {
                fn widen(x: T) -> f64 {
                    crate::real::Real::to_f64(x)
                }
                $(#[inline(never)]
                fn $name($($argument: $type),*) -> Result<(), Error> {
                    $function($($argument),*)
                })*
            }
        };
    };
}

pub struct Compiled;

type Given<'a, T> = Option<Input<'a, T>>;
type Asked<'a, T> = Option<Output<'a, T>>;

calls! {
    fn update(sizes: [usize; 3], l: Output<T>, a: Output<T>, sigma: Given<T>, tau: Asked<T>)
        = checked::householder::update;
    fn apply(sizes: [usize; 3], l: Output<T>, a: Output<T>, sigma: Given<T>, b: Input<T>, tau: Input<T>)
        = checked::householder::apply;
    fn form_t(sizes: [usize; 2], b: Input<T>, sigma: Given<T>, tau: Input<T>, t: Output<T>)
        = checked::householder::form_t;

    fn chol_factor(sizes: [usize; 2], h: Input<T>, l: Output<T>, a: Input<T>, sigma: Given<T>, work: BytesMut)
        = checked::chol::factor;
    fn chol_update(sizes: [usize; 2], l: Output<T>, a: Input<T>, sigma: Given<T>, work: BytesMut)
        = checked::chol::update;
    fn chol_solve(sizes: [usize; 2], l: Input<T>, b: Output<T>, with: With) = checked::chol::solve;
    fn chol_factor_semidefinite(n: usize, h: Input<T>, l: Output<T>, rank: Result<&mut usize, Error>, work: BytesMut)
        = checked::chol::factor_semidefinite;
    fn chol_copy(n: usize, factor: Input<T>, l: Output<T>) = checked::chol::copy;
    fn chol_insert(n: usize, j: isize, l: Output<T>, h: Input<T>, work: BytesMut) = checked::chol::insert;
    fn chol_delete(n: usize, index: Indices, l: Output<T>, work: BytesMut) = checked::chol::delete;

    fn riccati_factor(
        stages: &[Stage<T>], sigma: Given<T>, shift: T, fact: BytesMut, mode: Result<Mode, Error>, report: &mut Report
    ) = checked::riccati::factor;
    fn riccati_update(fact: BytesMut, sigma: Given<T>, policy: Result<Option<Policy>, Error>, report: &mut Report)
        = checked::riccati::update;
    fn riccati_set_shift(fact: BytesMut, shift: T) = checked::riccati::set_shift;
    fn riccati_set_stage(fact: BytesMut, stage: isize, data: Result<&Stage<T>, Error>, last_check: Result<(), Error>)
        = checked::riccati::set_stage;
    fn riccati_solve(fact: Bytes, given: [Given<T>; 2], z: Output<T>, lambda: Asked<T>) = checked::riccati::solve;
    fn riccati_residual(fact: Bytes, given: [Given<T>; 2], z: Input<T>, lambda: Given<T>, residuals: [Asked<T>; 2])
        = checked::riccati::residual;
    fn riccati_policy(fact: Bytes, given: [Given<T>; 2], results: [Asked<T>; 2]) = checked::riccati::policy;
    fn riccati_covariances(fact: BytesMut, blocks: Output<T>) = checked::riccati::covariances;
    fn riccati_get(wanted: Wanted, fact: Bytes, stage: isize, out: Output<T>) = checked::riccati::get_stored;

    fn qp_setup(stages: &[Stage<T>], qp: BytesMut, last_check: Result<(), Error>, report: &mut Report)
        = checked::qp::setup;
    fn qp_set_stage(qp: BytesMut, stage: isize, data: Result<&Stage<T>, Error>, last_check: Result<(), Error>)
        = checked::qp::set_stage;
    fn qp_set_soft(qp: BytesMut, weights: [Given<T>; 4]) = checked::qp::set_soft;
    fn qp_set_tolerance(qp: BytesMut, absolute: T, relative: T) = checked::qp::set_tolerance;
    fn qp_set_step_limit(qp: BytesMut, steps: isize) = checked::qp::set_step_limit::<T>;
    fn qp_solve(
        qp: BytesMut, given: [Given<T>; 4], start: Result<Start, Error>, point: (Output<T>, Asked<T>, Output<T>),
        outcome: Result<&mut Outcome, Error>
    ) = checked::qp::solve;
}
