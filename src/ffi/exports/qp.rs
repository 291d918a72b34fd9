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
///     subject to  x_0 = e_0,   x_{j+1} = A_j x_j + B_j u_j + e_{j+1},   lower_j <= G_j z_j <= upper_j
/// ```
///
/// Costs may be singular, zero or indefinite, and the problem needs no scaling. At first all limits are hard,
/// and the tolerance and the step limit have their defaults.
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

/// Replaces the matrices and idxb of one stage. It only copies them. Guesses, soft weights, the tolerance and
/// the step limit keep their meaning.
///
/// stage   In 0 ... N.
/// data    The new stage, with the same nu, nx, nb and nc.
/// report  NULL, or receives what went wrong.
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

/// Makes limits soft: violating one by s >= 0 costs linear s + 1/2 quadratic s^2. The four arrays are stacked
/// like the limits, and copied. No weight may be negative or NaN.
///
/// lower_linear, upper_linear        An infinite weight keeps that side of the row hard. NULL is all hard.
/// lower_quadratic, upper_quadratic  Finite. NULL is zeros.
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

/// Sets how exact a solution must be. Each optimality condition must hold within absolute, plus relative
/// times its largest term. Both are finite and not negative. The defaults are 1e-6 and 1e-12
/// (float: 1e-3 and 1e-5).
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

/// Bounds the time of a solve, by the number of linear systems that it may solve: at least 1, and 1000 by
/// default.
///
/// A limit of 200 or less also turns off the solver's active-set method, which cannot be interrupted. That
/// method is the fastest in a closed loop with constant matrices.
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
/// g             The gradients, nu + nx a stage, stacked. Finite. NULL is zeros.
/// e             x_0, then the offsets of the dynamics: nx a stage, stacked. Finite. NULL is zeros.
/// lower, upper  The limits, nb + nc a stage, stacked. NULL is no limit, and so is a lower one of -1e20 or
///               less and an upper one of 1e20 or more. Equal limits are an equality; equalities may repeat
///               or depend on each other. A lower limit above its upper one gives -5.
/// start         HYH_COLD; or HYH_WARM or HYH_SHIFTED, which read a guess from z and y. Any guess without a
///               NaN leads to a solution. A convex problem uses only the guess in y.
/// z             Receives the solution, stacked like g.
/// lambda        NULL, or receives the multipliers of the dynamics, stacked like e.
/// y             Receives a multiplier for each row, positive at an upper limit and negative at a lower one:
///               [R S; S' Q] z_j + g_j + G_j' y_j + (B_j A_j)' lambda_{j+1} = (0, lambda_j).
/// report        NULL, or receives the steps, the objective, the residuals, and why a result is not 0.
///
/// 0 means solved, as checked on your own data and in your own units. Stationarity, the dynamics and the hard
/// limits hold within the tolerance. So does complementarity, measured at each limit as the least of slack,
/// multiplier and their product. A soft limit counts as a hard one with a variable for its violation. The
/// check runs in the solver's precision, so it has rounding errors too. If the report says nonconvex, the
/// solution may be only a stationary point.
///
/// A positive result means not solved: HYH_INFEASIBLE, HYH_UNBOUNDED, HYH_STEP_LIMIT or HYH_BREAKDOWN. z,
/// lambda and y then hold a finite iterate, which need not meet the limits or the dynamics.
///
/// Bad numbers are refused with a negative result: a NaN in any vector, a lower limit of +infinity, or an
/// upper one of -infinity. The message names the stage and the entry, and qp stays as it was, bit for bit.
///
/// After any result, qp is ready for the next call.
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
