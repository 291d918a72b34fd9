//! The QP solver.

use crate::ffi::qp::{bytes, set_soft, set_stage, set_step_limit, set_tolerance, setup, solve};
use crate::ffi::{hyh_qp, hyh_qp_report, hyh_report, hyh_stage};
use core::ffi::c_int;

/// The bytes that a solver needs, or 0 if the dimensions are invalid or the size overflows. It reads only
/// nu, nx, nb and nc of the horizon + 1 stages, and grows linearly with the horizon.
///
/// # Safety
/// stages has horizon + 1 entries.
#[cfg(not(feature = "no-double"))]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hyh_qp_size(horizon: c_int, stages: *const hyh_stage<f64>) -> usize {
    // SAFETY: the contracts are the same.
    unsafe { bytes(horizon, stages) }
}

/// hyh_qp_size for float.
///
/// # Safety
/// That of hyh_qp_size.
#[cfg(not(feature = "no-float"))]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hyh_qp_size_f32(horizon: c_int, stages: *const hyh_stage<f32>) -> usize {
    // SAFETY: the contracts are the same.
    unsafe { bytes(horizon, stages) }
}

/// Sets up a solver for the problem of hyh_stage, with limits on the rows of G_j in place of penalties:
///
/// ```text
///     minimize    sum_j  1/2 z_j' [R S; S' Q] z_j + g_j' z_j  +  the cost of violating soft limits
///     subject to  x_0 = e_0,   x_(j+1) = A_j x_j + B_j u_j + e_(j+1),   lower_j <= G_j z_j <= upper_j
/// ```
///
/// Costs may be singular, zero or indefinite, and the problem needs no scaling. At first all limits are hard, and
/// the tolerance and the step limit have their defaults.
///
/// horizon  N >= 0.
/// stages   The N + 1 stages. A bad dimension, leading dimension or index gives -2, and the report names
///          stage and field. They are copied. A NaN or infinity in them is left for the solve to report.
/// qp       Receives the solver. A byte copy of it is a second, independent one, at any address in the same
///          process. It is not a storage format.
/// size     The bytes at qp, at least hyh_qp_size.
/// report   NULL, or receives what went wrong.
///
/// # Safety
/// Each array has the stated shape.
#[cfg(not(feature = "no-double"))]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hyh_qp_setup(
    horizon: c_int,
    stages: *const hyh_stage<f64>,
    qp: *mut hyh_qp<f64>,
    size: usize,
    report: *mut hyh_report,
) -> c_int {
    // SAFETY: the contracts are the same.
    unsafe { setup(horizon, stages, qp, size, report) }
}

/// hyh_qp_setup for float.
///
/// # Safety
/// That of hyh_qp_setup.
#[cfg(not(feature = "no-float"))]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hyh_qp_setup_f32(
    horizon: c_int,
    stages: *const hyh_stage<f32>,
    qp: *mut hyh_qp<f32>,
    size: usize,
    report: *mut hyh_report,
) -> c_int {
    // SAFETY: the contracts are the same.
    unsafe { setup(horizon, stages, qp, size, report) }
}

/// Replaces the matrices and idxb of one stage, in 0 ... N, by those of data, which has the same nu, nx, nb and
/// nc. It only copies them. Guesses, soft weights, the tolerance and the step limit keep their meaning.
///
/// # Safety
/// Each array has the stated shape.
#[cfg(not(feature = "no-double"))]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hyh_qp_set_stage(
    qp: *mut hyh_qp<f64>,
    stage: c_int,
    data: *const hyh_stage<f64>,
    report: *mut hyh_report,
) -> c_int {
    // SAFETY: the contracts are the same.
    unsafe { set_stage(qp, stage, data, report) }
}

/// hyh_qp_set_stage for float.
///
/// # Safety
/// That of hyh_qp_set_stage.
#[cfg(not(feature = "no-float"))]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hyh_qp_set_stage_f32(
    qp: *mut hyh_qp<f32>,
    stage: c_int,
    data: *const hyh_stage<f32>,
    report: *mut hyh_report,
) -> c_int {
    // SAFETY: the contracts are the same.
    unsafe { set_stage(qp, stage, data, report) }
}

/// Makes limits soft: to violate one by s >= 0 costs linear s + 1/2 quadratic s^2. The four arrays are stacked
/// like the limits, and copied. No weight is negative or NaN, and a quadratic one is finite. An infinite linear
/// weight keeps that side hard. NULL is infinite for a linear weight, and zero for a quadratic one.
///
/// # Safety
/// Each array has the stated shape.
#[cfg(not(feature = "no-double"))]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hyh_qp_set_soft(
    qp: *mut hyh_qp<f64>,
    lower_linear: *const f64,
    lower_quadratic: *const f64,
    upper_linear: *const f64,
    upper_quadratic: *const f64,
) -> c_int {
    // SAFETY: the contracts are the same.
    unsafe { set_soft(qp, [lower_linear, lower_quadratic, upper_linear, upper_quadratic]) }
}

/// hyh_qp_set_soft for float.
///
/// # Safety
/// That of hyh_qp_set_soft.
#[cfg(not(feature = "no-float"))]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hyh_qp_set_soft_f32(
    qp: *mut hyh_qp<f32>,
    lower_linear: *const f32,
    lower_quadratic: *const f32,
    upper_linear: *const f32,
    upper_quadratic: *const f32,
) -> c_int {
    // SAFETY: the contracts are the same.
    unsafe { set_soft(qp, [lower_linear, lower_quadratic, upper_linear, upper_quadratic]) }
}

/// Sets the tolerance: each optimality condition must hold within absolute + relative times its largest term.
/// Both are finite and not negative. The defaults are 1e-6 and 1e-12 (float: 1e-3 and 1e-5).
///
/// # Safety
/// qp is NULL, or has 8 readable bytes.
#[cfg(not(feature = "no-double"))]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hyh_qp_set_tolerance(qp: *mut hyh_qp<f64>, absolute: f64, relative: f64) -> c_int {
    // SAFETY: the contracts are the same.
    unsafe { set_tolerance(qp, absolute, relative) }
}

/// hyh_qp_set_tolerance for float.
///
/// # Safety
/// That of hyh_qp_set_tolerance.
#[cfg(not(feature = "no-float"))]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hyh_qp_set_tolerance_f32(
    qp: *mut hyh_qp<f32>,
    absolute: f32,
    relative: f32,
) -> c_int {
    // SAFETY: the contracts are the same.
    unsafe { set_tolerance(qp, absolute, relative) }
}

/// Sets the most steps of one solve, which bounds its time: at least 1, and 1000 by default. A limit
/// of 200 or less also rules out the active-set method, which cannot be interrupted. That method makes a closed
/// loop with constant matrices up to three times as fast.
///
/// # Safety
/// qp is NULL, or has 8 readable bytes.
#[cfg(not(feature = "no-double"))]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hyh_qp_set_step_limit(qp: *mut hyh_qp<f64>, steps: c_int) -> c_int {
    // SAFETY: the contracts are the same.
    unsafe { set_step_limit(qp, steps) }
}

/// hyh_qp_set_step_limit for float.
///
/// # Safety
/// That of hyh_qp_set_step_limit.
#[cfg(not(feature = "no-float"))]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hyh_qp_set_step_limit_f32(qp: *mut hyh_qp<f32>, steps: c_int) -> c_int {
    // SAFETY: the contracts are the same.
    unsafe { set_step_limit(qp, steps) }
}

/// Solves the problem of hyh_qp_setup.
///
/// g, e          The gradients (nu + nx a stage), and x_0 and the dynamics' offsets (nx a stage), stacked.
///               They are finite. NULL is zeros.
/// lower, upper  The limits, nb + nc a stage, stacked. NULL is no limit, and so is a lower one of -1e20 or less
///               and an upper one of 1e20 or more. Equal limits are an equality; equalities may repeat or depend
///               on each other. A lower limit above its upper one gives -5.
/// start         HYH_COLD, HYH_WARM or HYH_SHIFTED. Any guess without a NaN leads to a solution. A convex
///               problem uses only that of y.
/// z             Receives the solution, stacked like g.
/// lambda        NULL, or receives the multipliers of the dynamics, stacked like e.
/// y             Receives a multiplier for each row, positive at an upper limit and negative at a lower one:
///               [R S; S' Q] z_j + g_j + G_j' y_j + (B_j A_j)' lambda_(j+1) = (0, lambda_j).
/// report        NULL, or receives the steps, the figures of the point, and the reason for a nonzero result.
///
/// A NaN in any vector is invalid, and so is a lower limit of +infinity or an upper one of -infinity. The message
/// then names the stage and the entry within it, and qp stays as it was, bit for bit.
///
/// 0 means solved, checked on the caller's own data and units. Stationarity, the dynamics and the hard limits hold
/// within the tolerance. So does complementarity: at each limit, the least of slack, multiplier and their product.
/// A soft limit counts as a hard one with a variable for its violation. The check itself is in the solver's precision,
/// and has its rounding errors. If the report says nonconvex, the solution may be only a stationary point.
///
/// A positive result is HYH_INFEASIBLE, HYH_UNBOUNDED, HYH_STEP_LIMIT or HYH_BREAKDOWN. z, lambda and y then hold
/// a finite iterate, which need not meet the limits or the dynamics. After any result, qp is ready for the next call.
///
/// # Safety
/// Each array has the stated shape.
#[cfg(not(feature = "no-double"))]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hyh_qp_solve(
    qp: *mut hyh_qp<f64>,
    g: *const f64,
    e: *const f64,
    lower: *const f64,
    upper: *const f64,
    start: c_int,
    z: *mut f64,
    lambda: *mut f64,
    y: *mut f64,
    report: *mut hyh_qp_report,
) -> c_int {
    // SAFETY: the contracts are the same.
    unsafe { solve(qp, [g, e, lower, upper], start, [z, lambda, y], report) }
}

/// hyh_qp_solve for float.
///
/// # Safety
/// That of hyh_qp_solve.
#[cfg(not(feature = "no-float"))]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hyh_qp_solve_f32(
    qp: *mut hyh_qp<f32>,
    g: *const f32,
    e: *const f32,
    lower: *const f32,
    upper: *const f32,
    start: c_int,
    z: *mut f32,
    lambda: *mut f32,
    y: *mut f32,
    report: *mut hyh_qp_report,
) -> c_int {
    // SAFETY: the contracts are the same.
    unsafe { solve(qp, [g, e, lower, upper], start, [z, lambda, y], report) }
}
