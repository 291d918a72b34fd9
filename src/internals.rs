//! What the tests and benchmarks need of the inside. None of it is stable, and its users must
//! reach a vector type only through `kernels::run`.

use crate::dense::cholesky::{self, Evidence, Floor, Sum};
use crate::dense::copy::{self, Part};
use crate::ffi::hyh_report;
use crate::ffi::riccati::{Method, update_by};
use crate::householder;
use crate::matrix::{Mat, MatMut};
use crate::real::Float;
use crate::riccati::{self, Fact, Policy, Switch};
use crate::simd::{Vector, dispatch};
use core::ffi::{c_int, c_void};

pub use crate::simd::Real;
pub use crate::sqrt::in_software as sqrt_in_software;

/// The kernels on which the benchmarks build their Schur complement method.
pub mod kernels {
    use super::*;

    pub use crate::dense::copy::{scale, zero};
    pub use crate::dense::matvec::multiply_add;
    pub use crate::dense::triangular::{backward, forward};
    pub use crate::dense::{padded_ld, product::times_lower};
    pub use crate::householder::update;
    pub use crate::matrix::blocks;
    pub use crate::simd::{MAX_BLOCK, Vector};

    pub type Mat<T> = crate::matrix::Mat<T>;
    pub type MatMut<T> = crate::matrix::MatMut<T>;

    /// Code from outside that is generic over the instruction set.
    pub trait Task<T> {
        fn run<V: Vector<Real = T>>(self);
    }

    /// Runs `task` on the current instruction set.
    pub fn run<T: Real>(task: impl Task<T>) {
        fn run_on<V: Vector>(task: impl Task<V::Real>) {
            task.run::<V>();
        }
        dispatch!(T, run_on(task))
    }

    /// y ← y₀ + Aᵀ·x. `None` is zero.
    #[inline(always)]
    pub fn multiply_transposed_add<V: Vector>(
        a: Mat<V::Real>,
        x: Mat<V::Real>,
        y0: Option<Mat<V::Real>>,
        y: MatMut<V::Real>,
    ) {
        for cols in blocks(a.width(), V::BLOCK) {
            let (mask, y) = (V::lanes(0..cols.len()), y.col(0).rows(cols.clone()));
            let mut sum = crate::dense::matvec::dots::<V>(a.cols(cols.clone()), x);
            // SAFETY: the mask has only rows of `y0` and `y`.
            unsafe {
                if let Some(y0) = y0 {
                    sum = sum + V::load_masked(y0.col(0).rows(cols).ptr(0, 0), mask);
                }
                sum.store_masked(y.ptr(0, 0), mask);
            }
        }
    }

    /// l ← the factor of base + plus·plusᵀ − minus·minusᵀ, all padded. `work` has three columns, of which the
    /// first is zero. Returns whether all pivots were positive.
    #[inline(always)]
    pub fn factor<V: Vector>(
        [base, plus, minus]: [Mat<V::Real>; 3],
        l: MatMut<V::Real>,
        work: MatMut<V::Real>,
    ) -> bool {
        let sum = Sum { base, extra: work.col(0).read_only(), plus, minus };
        let floor = Floor { relative: V::Real::ZERO, absolute: V::Real::TINY };
        cholesky::factor::<V>(sum, floor, l, Evidence { diagonal: work.col(1), pivots: work.col(2) });
        work.col_entries(2).part(0..l.width()).iter().all(|pivot| pivot > V::Real::ZERO)
    }

    /// to ← fromᵀ.
    #[inline(always)]
    pub fn transpose<V: Vector>(from: Mat<V::Real>, to: MatMut<V::Real>) {
        copy::copy_transposed::<V>(from, to, Part::All);
    }
}

/// `HYH_AUTO` without its cost model, so that `report.refactored` counts what accuracy forced. Like all that
/// follows it is not generic, or each of its users would compile the kernels again.
///
/// # Safety
/// That of `hyh_riccati_update`.
#[inline(never)]
pub unsafe fn riccati_update_guarded(fact: *mut c_void, sigma: *const f64, report: *mut hyh_report) -> c_int {
    // SAFETY: the contracts are the same.
    unsafe { update_by(fact.cast(), sigma, GUARDED, report) }
}

/// The same for `float`.
///
/// # Safety
/// That of `hyh_riccati_update`.
#[inline(never)]
pub unsafe fn riccati_update_guarded_f32(
    fact: *mut c_void,
    sigma: *const f32,
    report: *mut hyh_report,
) -> c_int {
    // SAFETY: the contracts are the same.
    unsafe { update_by(fact.cast(), sigma, GUARDED, report) }
}

const GUARDED: Method = Method::Update(Policy { guarded: true, switch: Switch::Never });

/// `HYH_AUTO`, but Algorithm 3 takes over at `stage`, or at the last change if that comes before.
///
/// # Safety
/// That of `hyh_riccati_update`.
pub unsafe fn riccati_update_switching(fact: *mut c_void, sigma: *const f64, stage: usize) -> c_int {
    let policy = Policy { guarded: true, switch: Switch::At(stage) };
    // SAFETY: the contracts are the same.
    unsafe { update_by(fact.cast(), sigma, Method::Update(policy), core::ptr::null_mut()) }
}

/// Whether cancellation has forced the square-root form on a factorization in either precision.
///
/// # Safety
/// `fact` holds a factorization.
pub unsafe fn riccati_cancels(fact: *const c_void) -> bool {
    // SAFETY: the caller vouches for the memory, and only the right precision opens it.
    let (double, float) = unsafe { (Fact::<f64>::open(fact.cast()), Fact::<f32>::open(fact.cast())) };
    double.is_some_and(|fact| fact.state().cancels) || float.is_some_and(|fact| fact.state().cancels)
}

/// Repeats the check for cancellation on the stages before `end`, so that it can be timed alone.
///
/// # Safety
/// `fact` holds a factorization in `double`, which no other thread uses.
#[inline(never)]
pub unsafe fn riccati_check_cancellation(fact: *mut c_void, end: usize) {
    // SAFETY: the caller vouches for the memory.
    if let Some(fact) = unsafe { Fact::<f64>::open(fact.cast()) } {
        core::hint::black_box(dispatch!(f64, riccati::any_cancels(fact, 0..end, f64::MAX_CANCELLATION)));
    }
}

/// The blocked algorithm with block size `r`, whatever the rank, on tight column-major matrices. Returns
/// whether it succeeded; `None` if the instruction set has no such block.
pub fn update_with_block_size<T: Real>(
    r: usize,
    n: usize,
    l: &mut [T],
    a: &mut [T],
    sigma: &[T],
) -> Option<bool> {
    fn run<V: Vector>(r: usize, l: MatMut<V::Real>, a: MatMut<V::Real>, sigma: Mat<V::Real>) -> Option<bool> {
        let sigma = sigma.col_entries(0);
        match r {
            1 => Some(householder::unblocked::update::<V>(l, a, sigma, None).is_ok()),
            _ if r == V::BLOCK => Some(householder::update_blocked::<V, 1>(l, a, sigma, None).is_ok()),
            _ => (2 * r == V::BLOCK).then(|| householder::update_blocked::<V, 2>(l, a, sigma, None).is_ok()),
        }
    }
    let m = sigma.len();
    assert!(l.len() == n * n && a.len() == n * m);
    // SAFETY: the slices have these shapes.
    let (l, a, sigma) = unsafe {
        (
            MatMut::new(l.as_mut_ptr(), n, n, n),
            MatMut::new(a.as_mut_ptr(), n, m, n),
            Mat::new(sigma.as_ptr(), m, 1, m),
        )
    };
    dispatch!(T, run(r, l, a, sigma))
}
