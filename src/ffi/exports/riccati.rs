//! The Riccati recursion.

use crate::checked::riccati::Wanted;
use crate::ffi::riccati::{
    bytes, covariances, factor, get, policy, residual, set_shift, set_stage, solve, update,
};
use crate::ffi::{hyh_report, hyh_riccati, hyh_stage};
use core::ffi::c_int;

/// The bytes that a factorization needs, or 0 if the dimensions are invalid or the size overflows. It
/// reads only nu, nx, nb and nc of the horizon + 1 stages, and grows linearly with the horizon.
///
/// # Safety
/// stages has horizon + 1 entries.
#[cfg(not(feature = "no-double"))]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hyh_riccati_size(horizon: c_int, stages: *const hyh_stage<f64>) -> usize {
    // SAFETY: the contracts are the same.
    unsafe { bytes(horizon, stages) }
}

/// hyh_riccati_size for float.
///
/// # Safety
/// That of hyh_riccati_size.
#[cfg(not(feature = "no-float"))]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hyh_riccati_size_f32(horizon: c_int, stages: *const hyh_stage<f32>) -> usize {
    // SAFETY: the contracts are the same.
    unsafe { bytes(horizon, stages) }
}

/// Factors an optimal control problem by the Riccati recursion. See hyh_stage.
///
/// horizon  N >= 0.
/// stages   The N + 1 stages. A bad dimension, leading dimension or index gives -2, and the report names
///          stage and field. What is needed is copied, so the caller's matrices may go.
/// sigma    The penalties, nb + nc a stage, stacked: finite and not negative. NULL is zeros.
/// shift    Added to the diagonal of every H_j: finite and not negative.
/// fact     Receives the factorization. A byte copy of it is a second, independent one, at any address in
///          the same process; at the same offset from a 64-byte boundary it is also as fast. It is not a
///          storage format.
/// size     The bytes at fact, at least hyh_riccati_size.
/// report   NULL, or receives what was done or what went wrong.
///
/// A stage fails, with stage + 1, for one of three reasons:
///
/// - Its input block R + D' Sigma D + B' P B is not positive definite by more than the rounding errors, those
///   of all later stages included. If these come from terms far above the weights, the message says that P or
///   a penalty has outgrown the precision. The problem may then be strictly convex all the same.
/// - Its cost-to-go P is indefinite by more than the same errors. That counts in stage 0 too, although x_0 is
///   fixed; give that stage nx = 0 to leave x_0 out.
/// - Its data hold a NaN or infinity, or its Hessian overflows.
///
/// Of several failing stages, the last in time is named. The calls that read the factorization then give -1
/// until an update or a factorization succeeds. If the penalties were the cause, an update is enough.
///
/// Weights may be singular. If all costs are semidefinite, only an input block or an overflow can fail a
/// stage. A cost [R S; S' Q] + shift I counts as semidefinite if it is within a few (nu + nx) eps of a
/// semidefinite one, once R and Q are each scaled to norm 1. It then stands for that one, so a negative
/// weight that is tiny beside another may be dropped. HYH_INDEFINITE has a stricter rule.
///
/// Penalties may be huge. With semidefinite costs, and rows and weights of size about 1, the problem factors
/// at every penalty sigma up to 1e20 (float: 1e9), here and in an update by HYH_AUTO or HYH_REFACTOR. Where
/// large penalties would cancel in P, the stages keep P as a Cholesky factor, which takes
/// a few times as long.
///
/// Such penalties cost digits, which refinement wins back. Relative to the largest entry of z:
///
/// - If g is of size 1 and e is zero after stage 0, the error of z is at most 1e-7 (float: 1e-3) plus
///   10 eps sqrt(sigma).
/// - With any other g and e, the solve may lose eps sigma. Two steps of refinement with hyh_riccati_residual
///   then give 1e-12 up to sigma = 1e16 (float: 1e-4 up to 1e7).
///
/// To each bound, add 100 times the problem's own sensitivity: how far the exact z moves under last-bit
/// changes of the data. That reaches eps sigma when penalized rows cannot all be met, or when g grows with
/// sigma along a general row. Where a cost is not semidefinite, a penalty costs about eps sigma of accuracy.
///
/// # Safety
/// Each array has the stated shape.
#[cfg(not(feature = "no-double"))]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hyh_riccati_factor(
    horizon: c_int,
    stages: *const hyh_stage<f64>,
    sigma: *const f64,
    shift: f64,
    fact: *mut hyh_riccati<f64>,
    size: usize,
    report: *mut hyh_report,
) -> c_int {
    // SAFETY: the contracts are the same.
    unsafe { factor(horizon, stages, sigma, shift, fact, size, report, 0) }
}

/// hyh_riccati_factor for float.
///
/// # Safety
/// That of hyh_riccati_factor.
#[cfg(not(feature = "no-float"))]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hyh_riccati_factor_f32(
    horizon: c_int,
    stages: *const hyh_stage<f32>,
    sigma: *const f32,
    shift: f32,
    fact: *mut hyh_riccati<f32>,
    size: usize,
    report: *mut hyh_report,
) -> c_int {
    // SAFETY: the contracts are the same.
    unsafe { factor(horizon, stages, sigma, shift, fact, size, report, 0) }
}

/// hyh_riccati_factor with flags, which fact keeps until it is factored again. hyh_riccati_size serves all.
///
/// flags  0                The same as hyh_riccati_factor.
///        HYH_INDEFINITE   The cost-to-go may be indefinite, as with an exact Hessian.
///        HYH_SQUARE_ROOT  Every stage holds its whole Cholesky factor. It is slower.
///        Both, or another bit, give -8.
///
/// With HYH_INDEFINITE, success means that the problem is strictly convex for a fixed x_0, to the rounding of
/// each entry. A stage fails only on its input block, on rounding errors that hide that block, or on numbers
/// that are not finite. Costs are used as given, even a negative weight that is tiny beside another. The one
/// exception is a penalty that cancels in P, and whose rounding errors would exceed those of the largest
/// weight: then the rule of hyh_riccati_factor holds.
///
/// # Safety
/// Each array has the stated shape.
#[cfg(not(feature = "no-double"))]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hyh_riccati_factor_with(
    horizon: c_int,
    stages: *const hyh_stage<f64>,
    sigma: *const f64,
    shift: f64,
    fact: *mut hyh_riccati<f64>,
    size: usize,
    report: *mut hyh_report,
    flags: c_int,
) -> c_int {
    // SAFETY: the contracts are the same.
    unsafe { factor(horizon, stages, sigma, shift, fact, size, report, flags) }
}

/// hyh_riccati_factor_with for float.
///
/// # Safety
/// That of hyh_riccati_factor_with.
#[cfg(not(feature = "no-float"))]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hyh_riccati_factor_with_f32(
    horizon: c_int,
    stages: *const hyh_stage<f32>,
    sigma: *const f32,
    shift: f32,
    fact: *mut hyh_riccati<f32>,
    size: usize,
    report: *mut hyh_report,
    flags: c_int,
) -> c_int {
    // SAFETY: the contracts are the same.
    unsafe { factor(horizon, stages, sigma, shift, fact, size, report, flags) }
}

/// Brings a factorization up to date with new penalties, and with any new stages or shift.
///
/// fact    From hyh_riccati_factor, which may have failed at a stage.
/// sigma   The new penalties (not the change), stacked. NULL is zeros. A negative or non-finite one gives
///         -2, and leaves fact as it was.
/// method  HYH_AUTO      The usual choice. It makes low-rank updates while their rank is low, and refactors
///                       where that is cheaper, or where cancellation or drift would cost digits.
///         HYH_LOW_RANK  Makes low-rank updates with no check of their accuracy. It can lose digits, or miss
///                       that the problem has become singular. It updates whole Cholesky factors, unless
///                       HYH_INDEFINITE is set. It refactors only where a pivot breaks down, and on bare
///                       metal from a rank of about nu + 2 nx + nc, for lack of room.
///         HYH_REFACTOR  Factors every stage afresh from the stored data, changed or not.
/// report  NULL, or receives what was done or what went wrong.
///
/// A stage fails, with stage + 1, for the same reasons as in hyh_riccati_factor. There is then no
/// factorization to solve with, until an update succeeds.
///
/// HYH_AUTO stays accurate in a long run. After any number of its updates since the last factorization or
/// HYH_REFACTOR, the error of z, relative to its largest entry, is at most 1e-10 (float: 1e-4) + 100 E. E is
/// the largest error of a fresh factorization over last-bit changes of the data. That holds whatever stages
/// have been replaced in between, and for lambda too, unless its terms cancel.
///
/// A change in an early stage costs less. The stages after the last change are not touched, except
///
/// - by HYH_REFACTOR;
/// - to make sure that a failure is not due to earlier updates;
/// - when large penalties begin or cease to cancel in the cost-to-go;
/// - when the errors of earlier updates are too large for new data from hyh_riccati_set_stage.
///
/// # Safety
/// fact is memory that hyh_riccati_factor has been given, a byte copy of it, or at least 8 other readable
/// bytes. No other call uses it meanwhile. Each array has the stated shape.
#[cfg(not(feature = "no-double"))]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hyh_riccati_update(
    fact: *mut hyh_riccati<f64>,
    sigma: *const f64,
    method: c_int,
    report: *mut hyh_report,
) -> c_int {
    // SAFETY: the contracts are the same.
    unsafe { update(fact, sigma, method, report) }
}

/// hyh_riccati_update for float.
///
/// # Safety
/// That of hyh_riccati_update.
#[cfg(not(feature = "no-float"))]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hyh_riccati_update_f32(
    fact: *mut hyh_riccati<f32>,
    sigma: *const f32,
    method: c_int,
    report: *mut hyh_report,
) -> c_int {
    // SAFETY: the contracts are the same.
    unsafe { update(fact, sigma, method, report) }
}

/// Replaces the shift, as an inertia correction does. Call hyh_riccati_update next: until that succeeds, the
/// calls that read the factorization give -1.
///
/// That update factors every stage, whatever its method, so nothing of the old shift remains, not even its
/// rounding errors. If the shift is the same as before, it takes no longer than HYH_REFACTOR.
///
/// fact   From hyh_riccati_factor, which may have failed at a stage.
/// shift  Finite and not negative. Any other gives -2, and leaves fact as it was.
///
/// # Safety
/// That of hyh_riccati_update.
#[cfg(not(feature = "no-double"))]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hyh_riccati_set_shift(fact: *mut hyh_riccati<f64>, shift: f64) -> c_int {
    // SAFETY: the contracts are the same.
    unsafe { set_shift(fact, shift) }
}

/// hyh_riccati_set_shift for float.
///
/// # Safety
/// That of hyh_riccati_set_shift.
#[cfg(not(feature = "no-float"))]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hyh_riccati_set_shift_f32(fact: *mut hyh_riccati<f32>, shift: f32) -> c_int {
    // SAFETY: the contracts are the same.
    unsafe { set_shift(fact, shift) }
}

/// Replaces one stage's matrices and idxb. Call hyh_riccati_update next: until that succeeds, the calls that
/// read the factorization give -1. A refused call leaves fact as it was.
///
/// That update factors this stage and those before it, whatever its method, so nothing of the old values
/// remains, not even their rounding errors. HYH_AUTO also refactors later stages whose errors are too large
/// for the new data.
///
/// fact    From hyh_riccati_factor, which may have failed at a stage.
/// stage   In 0 ... N.
/// data    The new stage, with the same nu, nx, nb and nc. A bad dimension, leading dimension or index gives
///         -3, and the report names the field. What is needed is copied. A NaN makes the update fail.
/// report  NULL, or receives what went wrong.
///
/// # Safety
/// That of hyh_riccati_update.
#[cfg(not(feature = "no-double"))]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hyh_riccati_set_stage(
    fact: *mut hyh_riccati<f64>,
    stage: c_int,
    data: *const hyh_stage<f64>,
    report: *mut hyh_report,
) -> c_int {
    // SAFETY: the contracts are the same.
    unsafe { set_stage(fact, stage, data, report) }
}

/// hyh_riccati_set_stage for float.
///
/// # Safety
/// That of hyh_riccati_set_stage.
#[cfg(not(feature = "no-float"))]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hyh_riccati_set_stage_f32(
    fact: *mut hyh_riccati<f32>,
    stage: c_int,
    data: *const hyh_stage<f32>,
    report: *mut hyh_report,
) -> c_int {
    // SAFETY: the contracts are the same.
    unsafe { set_stage(fact, stage, data, report) }
}

/// Solves the factored problem. It writes nothing in fact, so threads may share one.
///
/// fact    A factorization. One that has failed gives -1.
/// g       The gradients, nu + nx a stage, stacked. NULL is zeros.
/// e       x_0 and the offsets of the dynamics, nx a stage, stacked. NULL is zeros.
/// z       Receives the minimizer, nu + nx a stage, inputs first. It may be g.
/// lambda  NULL, or receives the multipliers, nx a stage, for which
///         H_j z_j + g_j + (B_j A_j)' lambda_{j+1} = (0, lambda_j).
///
/// # Safety
/// fact is memory that hyh_riccati_factor has been given, a byte copy of it, or at least 8 other readable
/// bytes. No other call writes it meanwhile. Each array has the stated shape.
#[cfg(not(feature = "no-double"))]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hyh_riccati_solve(
    fact: *const hyh_riccati<f64>,
    g: *const f64,
    e: *const f64,
    z: *mut f64,
    lambda: *mut f64,
) -> c_int {
    // SAFETY: the contracts are the same.
    unsafe { solve(fact, g, e, z, lambda) }
}

/// hyh_riccati_solve for float.
///
/// # Safety
/// That of hyh_riccati_solve.
#[cfg(not(feature = "no-float"))]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hyh_riccati_solve_f32(
    fact: *const hyh_riccati<f32>,
    g: *const f32,
    e: *const f32,
    z: *mut f32,
    lambda: *mut f32,
) -> c_int {
    // SAFETY: the contracts are the same.
    unsafe { solve(fact, g, e, z, lambda) }
}

/// Evaluates the optimality conditions on the stored data, penalties and shift. It writes nothing in fact.
///
/// ```text
///     rg_j = H_j z_j + g_j + (B_j A_j)' lambda_{j+1} - (0, lambda_j)
///     re_0 = e_0 - x_0,   re_{j+1} = A_j x_j + B_j u_j + e_{j+1} - x_{j+1}
/// ```
///
/// fact       A factorization. One that has failed gives -1.
/// g, e       The gradients, nu + nx a stage; x_0 and the offsets, nx a stage. NULL is zeros.
/// z, lambda  The point, stacked like g and e. NULL for lambda is zeros.
/// rg, re     NULL, or receive the residuals, stacked like g and e.
///
/// For a step of iterative refinement, solve with rg and re as g and e, and add the results to z and lambda.
///
/// # Safety
/// That of hyh_riccati_solve.
#[cfg(not(feature = "no-double"))]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hyh_riccati_residual(
    fact: *const hyh_riccati<f64>,
    g: *const f64,
    e: *const f64,
    z: *const f64,
    lambda: *const f64,
    rg: *mut f64,
    re: *mut f64,
) -> c_int {
    // SAFETY: the contracts are the same.
    unsafe { residual(fact, [g, e, z, lambda], [rg, re]) }
}

/// hyh_riccati_residual for float.
///
/// # Safety
/// That of hyh_riccati_residual.
#[cfg(not(feature = "no-float"))]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hyh_riccati_residual_f32(
    fact: *const hyh_riccati<f32>,
    g: *const f32,
    e: *const f32,
    z: *const f32,
    lambda: *const f32,
    rg: *mut f32,
    re: *mut f32,
) -> c_int {
    // SAFETY: the contracts are the same.
    unsafe { residual(fact, [g, e, z, lambda], [rg, re]) }
}

/// Writes the optimal policy, as iLQR and DDP need it: u_j = K_j x_j + k_j and lambda_j = P_j x_j + p_j.
/// Neither gains nor offsets depend on x_0, not even by rounding. It writes nothing in fact.
///
/// fact     A factorization. One that has failed gives -1.
/// g, e     Those of hyh_riccati_solve. Only the offsets depend on them.
/// gains    NULL, or receives every K_j: nu by nx, column-major, tight and stacked.
/// offsets  NULL, or receives every (k_j, p_j), stacked like z.
///
/// # Safety
/// That of hyh_riccati_solve.
#[cfg(not(feature = "no-double"))]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hyh_riccati_policy(
    fact: *const hyh_riccati<f64>,
    g: *const f64,
    e: *const f64,
    gains: *mut f64,
    offsets: *mut f64,
) -> c_int {
    // SAFETY: the contracts are the same.
    unsafe { policy(fact, [g, e], [gains, offsets]) }
}

/// hyh_riccati_policy for float.
///
/// # Safety
/// That of hyh_riccati_policy.
#[cfg(not(feature = "no-float"))]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hyh_riccati_policy_f32(
    fact: *const hyh_riccati<f32>,
    g: *const f32,
    e: *const f32,
    gains: *mut f32,
    offsets: *mut f32,
) -> c_int {
    // SAFETY: the contracts are the same.
    unsafe { policy(fact, [g, e], [gains, offsets]) }
}

/// Writes the covariance of each z_j, for moving-horizon estimation. In any problem, that is -dz_j/dg_j: a
/// diagonal block of the system's inverse. Since x_0 is fixed, its rows and columns are zero. The call uses
/// fact as scratch, but later solves give the same bits.
///
/// fact    A factorization. One that has failed gives -1.
/// blocks  Receives every block: nu + nx square, with both triangles, tight and stacked.
///
/// The errors are relative to the largest entry, so a variance that a large penalty has made tiny may have no
/// correct digit.
///
/// # Safety
/// That of hyh_riccati_update.
#[cfg(not(feature = "no-double"))]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hyh_riccati_covariances(fact: *mut hyh_riccati<f64>, blocks: *mut f64) -> c_int {
    // SAFETY: the contracts are the same.
    unsafe { covariances(fact, blocks) }
}

/// hyh_riccati_covariances for float.
///
/// # Safety
/// That of hyh_riccati_covariances.
#[cfg(not(feature = "no-float"))]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hyh_riccati_covariances_f32(fact: *mut hyh_riccati<f32>, blocks: *mut f32) -> c_int {
    // SAFETY: the contracts are the same.
    unsafe { covariances(fact, blocks) }
}

/// Writes the Cholesky factor [Luu 0; Lxu Lxx] of a stage's H_j + (B A)' P_{j+1} (B A).
///
/// fact    A factorization. One that has failed gives -1.
/// stage   In 0 ... N.
/// l, ldl  nu + nx square. Receives the factor, with zeros above the diagonal.
///
/// The cost-to-go may be singular, or semidefinite only to rounding. Its factor Lxx is usually computed in
/// this call. An indefinite one, which only HYH_INDEFINITE allows, has no factor. The result is then
/// stage + 1: the first nu columns of l are written, and the others are unspecified.
///
/// # Safety
/// That of hyh_riccati_solve.
#[cfg(not(feature = "no-double"))]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hyh_riccati_get_factor(
    fact: *const hyh_riccati<f64>,
    stage: c_int,
    l: *mut f64,
    ldl: c_int,
) -> c_int {
    // SAFETY: the contracts are the same.
    unsafe { get(Wanted::Factor, fact, stage, l, ldl) }
}

/// hyh_riccati_get_factor for float.
///
/// # Safety
/// That of hyh_riccati_get_factor.
#[cfg(not(feature = "no-float"))]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hyh_riccati_get_factor_f32(
    fact: *const hyh_riccati<f32>,
    stage: c_int,
    l: *mut f32,
    ldl: c_int,
) -> c_int {
    // SAFETY: the contracts are the same.
    unsafe { get(Wanted::Factor, fact, stage, l, ldl) }
}

/// Writes a stage's feedback gain K, of u = K x + k.
///
/// fact    A factorization. One that has failed gives -1.
/// stage   In 0 ... N.
/// k, ldk  nu by nx. Receives K.
///
/// # Safety
/// That of hyh_riccati_solve.
#[cfg(not(feature = "no-double"))]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hyh_riccati_get_gain(
    fact: *const hyh_riccati<f64>,
    stage: c_int,
    k: *mut f64,
    ldk: c_int,
) -> c_int {
    // SAFETY: the contracts are the same.
    unsafe { get(Wanted::Gain, fact, stage, k, ldk) }
}

/// hyh_riccati_get_gain for float.
///
/// # Safety
/// That of hyh_riccati_get_gain.
#[cfg(not(feature = "no-float"))]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hyh_riccati_get_gain_f32(
    fact: *const hyh_riccati<f32>,
    stage: c_int,
    k: *mut f32,
    ldk: c_int,
) -> c_int {
    // SAFETY: the contracts are the same.
    unsafe { get(Wanted::Gain, fact, stage, k, ldk) }
}

/// Writes the Hessian P of a stage's cost-to-go. Unless it is indefinite, P = Lxx Lxx' to rounding.
///
/// fact    A factorization. One that has failed gives -1.
/// stage   In 0 ... N.
/// p, ldp  nx square. Receives both triangles of P.
///
/// # Safety
/// That of hyh_riccati_solve.
#[cfg(not(feature = "no-double"))]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hyh_riccati_get_cost_to_go(
    fact: *const hyh_riccati<f64>,
    stage: c_int,
    p: *mut f64,
    ldp: c_int,
) -> c_int {
    // SAFETY: the contracts are the same.
    unsafe { get(Wanted::CostToGo, fact, stage, p, ldp) }
}

/// hyh_riccati_get_cost_to_go for float.
///
/// # Safety
/// That of hyh_riccati_get_cost_to_go.
#[cfg(not(feature = "no-float"))]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hyh_riccati_get_cost_to_go_f32(
    fact: *const hyh_riccati<f32>,
    stage: c_int,
    p: *mut f32,
    ldp: c_int,
) -> c_int {
    // SAFETY: the contracts are the same.
    unsafe { get(Wanted::CostToGo, fact, stage, p, ldp) }
}
