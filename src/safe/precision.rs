//! `f32` and `f64`, and the calls that are compiled for each.
//!
//! A generic function is compiled in the crate that calls it. The kernels would take minutes there, after every edit.
//! So the generic interface goes through the plain functions here, which are compiled once, with hyh.

#![forbid(unsafe_code)]

use super::Stage;
use crate::checked::riccati::Wanted;
use crate::checked::{Bytes, BytesMut, Error, Input, Output, chol, householder, qp, riccati};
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

/// Declares the trait `Calls`, and implements it for both precisions.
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
    ($(fn $name:ident($($argument:ident: $type:ty),*) -> $value:ty = $body:expr;)*) => {
        pub trait Calls<T> {
            #[cfg_attr(not(has_std), allow(dead_code))]
            fn widen(x: T) -> f64;
            $(fn $name($($argument: $type),*) -> Result<$value, Error>;)*
        }
    };
}

macro_rules! implement {
    ($real:ty, $(fn $name:ident($($argument:ident: $type:ty),*) -> $value:ty = $body:expr;)*) => {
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
                fn $name($($argument: $type),*) -> Result<$value, Error> {
                    $body
                })*
            }
        };
    };
}

pub struct Compiled;

type Given<'a, T> = Option<Input<'a, T>>;
type Asked<'a, T> = Option<Output<'a, T>>;

calls! {
    fn update(sizes: [usize; 3], l: Output<T>, a: Output<T>, sigma: Given<T>, tau: Asked<T>) -> ()
        = householder::update(sizes, l, a, sigma, tau);
    fn apply(sizes: [usize; 3], l: Output<T>, a: Output<T>, sigma: Given<T>, b: Input<T>, tau: Input<T>) -> ()
        = householder::apply(sizes, l, a, sigma, b, tau);
    fn form_t(sizes: [usize; 2], b: Input<T>, sigma: Given<T>, tau: Input<T>, t: Output<T>) -> ()
        = householder::form_t(sizes, b, sigma, tau, t);

    fn chol_factor(sizes: [usize; 2], h: Input<T>, l: Output<T>, a: Input<T>, sigma: Given<T>, work: BytesMut) -> ()
        = chol::factor(sizes, h, l, a, sigma, work);
    fn chol_update(sizes: [usize; 2], l: Output<T>, a: Input<T>, sigma: Given<T>, work: BytesMut) -> ()
        = chol::update(sizes, l, a, sigma, work);
    fn chol_solve(sizes: [usize; 2], l: Input<T>, b: Output<T>, with: With) -> () = chol::solve(sizes, l, b, with);
    fn chol_factor_semidefinite(n: usize, h: Input<T>, l: Output<T>, work: BytesMut) -> usize
        = chol::factor_semidefinite(n, h, l)?(work);
    fn chol_copy(n: usize, factor: Input<T>, l: Output<T>) -> () = chol::copy(n, factor, l);
    fn chol_insert(n: usize, j: isize, l: Output<T>, h: Input<T>, work: BytesMut) -> () = chol::insert(n, j, l, h, work);
    fn chol_delete(n: usize, index: Indices, l: Output<T>, work: BytesMut) -> () = chol::delete(n, index, l, work);

    fn riccati_factor(stages: &[Stage<T>], sigma: Given<T>, shift: T, fact: BytesMut, mode: Mode, done: &mut Report) -> ()
        = riccati::factor(stages, sigma, shift, fact)?(mode, done);
    fn riccati_update(fact: BytesMut, sigma: Given<T>, policy: Option<Policy>, done: &mut Report) -> ()
        = riccati::update(fact, sigma, policy, done);
    fn riccati_set_shift(fact: BytesMut, shift: T) -> () = riccati::set_shift(fact, shift);
    fn riccati_set_stage(fact: BytesMut, stage: isize, data: &Stage<T>) -> ()
        = riccati::slot(fact, stage)?.set(data).map(|load| load());
    fn riccati_solve(fact: Bytes, given: [Given<T>; 2], z: Output<T>, lambda: Asked<T>) -> ()
        = riccati::solve(fact, given, z, lambda);
    fn riccati_residual(fact: Bytes, given: [Given<T>; 2], z: Input<T>, lambda: Given<T>, residuals: [Asked<T>; 2]) -> ()
        = riccati::residual(fact, given, z, lambda, residuals);
    fn riccati_policy(fact: Bytes, given: [Given<T>; 2], results: [Asked<T>; 2]) -> ()
        = riccati::policy(fact, given, results);
    fn riccati_covariances(fact: BytesMut, blocks: Output<T>) -> () = riccati::covariances(fact, blocks);
    fn riccati_get(wanted: Wanted, fact: Bytes, stage: isize, out: Output<T>) -> ()
        = riccati::get_stored(wanted, fact, stage, out);

    fn qp_setup(stages: &[Stage<T>], memory: BytesMut) -> ()
        = qp::setup(stages, memory).map(|set_up| set_up(&mut Report::default()));
    fn qp_set_stage(memory: BytesMut, stage: isize, data: &Stage<T>) -> () = {
        let (slot, tell_solver) = qp::slot(memory, stage)?;
        slot.set(data)?();
        tell_solver();
        Ok(())
    };
    fn qp_set_soft(memory: BytesMut, weights: [Given<T>; 4]) -> () = qp::set_soft(memory, weights);
    fn qp_set_tolerance(memory: BytesMut, absolute: T, relative: T) -> () = qp::set_tolerance(memory, absolute, relative);
    fn qp_set_step_limit(memory: BytesMut, steps: isize) -> () = qp::set_step_limit::<T>(memory, steps);
    fn qp_solve(memory: BytesMut, given: [Given<T>; 4], start: Start, point: (Output<T>, Asked<T>, Output<T>)) -> Outcome
        = Ok(qp::problem(memory, given)?.solve(start, point)?());
}
