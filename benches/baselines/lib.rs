//! What the paper's experiments hold hyh against, as a shared library for `scripts/figures`: the update
//! with a chosen block size, and the Schur complement method. Each function gives 0 on success.

#[path = "../../tests/common/mod.rs"]
mod common;
mod matrix;
mod schur;
mod solve_right;
#[cfg(test)]
#[path = "../support/mod.rs"]
mod support;
#[cfg(test)]
mod tests;

use common::{Matrix, ocp::Stage};
use hyh::ffi::HYH_REFACTOR;
use schur::Schur;
use std::ffi::{c_int, c_void};
use std::slice::{from_raw_parts, from_raw_parts_mut};

/// `hyh_update` with block size `r`. Gives -1 if the instruction set has no block that wide.
///
/// # Safety
/// `l` is n × n and `a` is n × m, both tight, and `sigma` has m entries.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn blocked_update(
    r: c_int,
    n: c_int,
    m: c_int,
    l: *mut f64,
    a: *mut f64,
    sigma: *const f64,
) -> c_int {
    let [r, n, m] = [r, n, m].map(|x| x as usize);
    // SAFETY: the caller vouches for the lengths.
    let (l, a, sigma) =
        unsafe { (from_raw_parts_mut(l, n * n), from_raw_parts_mut(a, n * m), from_raw_parts(sigma, m)) };
    hyh::internals::update_only_by(hyh::internals::Probe::BlockSize(r), n, l, a, sigma)
        .map_or(-1, |succeeded| c_int::from(!succeeded))
}

/// Copies a problem, which stays in memory until the process ends. Its last stage has no inputs.
///
/// # Safety
/// `matrices` holds H, (B A) and (D C) of each stage in turn, tight and column-major.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn schur_new(
    horizon: c_int,
    nx: c_int,
    nu: c_int,
    nc: c_int,
    mut matrices: *const f64,
) -> *mut c_void {
    let [horizon, nx, nu, nc] = [horizon, nx, nu, nc].map(|x| x as usize);
    let stage = |j| {
        let (nu, next) = if j < horizon { (nu, nx) } else { (0, 0) };
        // SAFETY: the caller vouches for the lengths.
        let [hessian, dynamics, rows] = [nu + nx, next, nc].map(|rows| unsafe {
            let matrix = from_raw_parts(matrices, rows * (nu + nx));
            matrices = matrices.add(matrix.len());
            Matrix { rows, cols: nu + nx, entries: matrix.to_vec() }
        });
        Stage { nu, dynamics, hessian, rows, idxb: vec![], row_major: false }
    };
    Box::into_raw(Box::new(Schur::new(&(0..=horizon).map(stage).collect::<Vec<_>>()))).cast()
}

/// Like `hyh_riccati_update`. The first call must be with `HYH_REFACTOR`; any other method is Woodbury's.
///
/// # Safety
/// `schur` is from `schur_new`, and `sigma` has an entry for each row.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn schur_update(
    schur: *mut c_void,
    sigma: *const f64,
    method: c_int,
    _report: *mut c_void,
) -> c_int {
    // SAFETY: the caller vouches for both.
    let (schur, sigma) = unsafe {
        let schur = &mut *schur.cast::<Schur>();
        let sigma = from_raw_parts(sigma, schur.rows());
        (schur, sigma)
    };
    c_int::from(!if method == HYH_REFACTOR { schur.factor(sigma) } else { schur.update(sigma) })
}

/// Like `hyh_riccati_solve`.
///
/// # Safety
/// `schur` is factored, and the four vectors are whole and distinct.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn schur_solve(
    schur: *mut c_void,
    g: *const f64,
    e: *const f64,
    z: *mut f64,
    lambda: *mut f64,
) -> c_int {
    // SAFETY: the caller vouches for all.
    unsafe {
        let schur = &mut *schur.cast::<Schur>();
        let [variables, states] = schur.lengths();
        let (g, e) = (from_raw_parts(g, variables), from_raw_parts(e, states));
        schur.solve(g, e, from_raw_parts_mut(z, variables), from_raw_parts_mut(lambda, states));
    }
    0
}
