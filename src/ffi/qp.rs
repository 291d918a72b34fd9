//! The arguments and the results of the QP solver's calls.

use super::args::{info, info_of, optional, unknown, vector};
use super::report::{hyh_report, info_with_report, require_aligned, write_message};
use super::stage::{hyh_stage, replacement, stage_list};
use crate::checked::Name::{self, *};
use crate::checked::{BytesMut, Error, is_usable, qp};
use crate::qp::{QpReport, Start, Unsolved};
use crate::simd::Vectorized;
use core::ffi::{c_char, c_int};
use core::marker::PhantomData;

/// hyh_qp_solve starts without a guess.
pub const HYH_COLD: c_int = 0;
/// z and y hold a guess for hyh_qp_solve.
pub const HYH_WARM: c_int = 1;
/// z and y hold the last sample's solution, which hyh_qp_solve moves on by a stage.
pub const HYH_SHIFTED: c_int = 2;

/// No point meets the dynamics and the hard limits within the tolerance. The message names a stage and a row that
/// take part in the conflict. The verdict rests on a certificate, whose error on a variable without bounds is at
/// most 1e-10 (float: 2e-5) of its terms.
pub const HYH_INFEASIBLE: c_int = 1;
/// The limits can be met, and the cost falls without bound along a ray within them. Two tolerances apply: the ray
/// may drift toward a limit by 1e-9 (float: 1e-6) of its length, and a curvature as small as rounding errors counts
/// as none.
pub const HYH_UNBOUNDED: c_int = 2;
/// The steps are used up. HYH_WARM goes on from the iterate, and with the same data it loses no step.
pub const HYH_STEP_LIMIT: c_int = 3;
/// A matrix is not finite, or rounding errors put the tolerance out of reach.
pub const HYH_BREAKDOWN: c_int = 4;

/// A QP solver, in memory that the caller owns: hyh_qp_size bytes, 8-byte aligned.
///
/// The calls that take an existing one read its first 8 bytes, and give -1 unless they are those of a solver in
/// their precision, or of a byte copy of one. While a call uses it, no other may.
pub struct hyh_qp<T = f64>(PhantomData<T>);

/// cbindgen:ignore
#[doc(hidden)]
pub type hyh_qp_f32 = hyh_qp<f32>;

/// What hyh_qp_solve has done, in either precision. The figures are those of the point that it has written.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct hyh_qp_report {
    /// The linear systems solved for a step, by whichever method.
    pub steps: c_int,
    /// 1 if it has met negative curvature: the solution may then be only a stationary point. Less than 1e-8
    /// (float: 1e-3) of the largest weight may pass for none. After hyh_qp_set_stage, a start with a guess sees
    /// only the curvature in directions that the active limits leave free.
    pub nonconvex: c_int,
    /// With the cost of violating soft limits.
    pub objective: f64,
    /// The largest error in the dynamics or in a hard limit.
    pub primal_residual: f64,
    /// The largest error in stationarity.
    pub dual_residual: f64,
    /// "" on success, else e.g. "stage 3: its matrices hold a NaN or infinity".
    pub message: [c_char; 128],
}

/// # Safety
/// That of `hyh_qp_size`.
pub unsafe fn bytes<T>(horizon: c_int, stages: *const hyh_stage<T>) -> usize {
    // SAFETY: the caller vouches for the stages, of which only the sizes are read.
    unsafe { stage_list(horizon, stages) }.ok().and_then(qp::bytes).unwrap_or(0)
}

/// # Safety
/// That of `hyh_qp_setup`.
pub unsafe fn setup<T: Vectorized>(
    horizon: c_int,
    stages: *const hyh_stage<T>,
    qp: *mut hyh_qp<T>,
    size: usize,
    report: *mut hyh_report,
) -> c_int {
    // SAFETY: the caller vouches for the stages, their arrays, the memory and the report.
    unsafe {
        info_with_report(&[Horizon, Stages, Qp, Size, Report], report, |done| {
            let set_up = qp::setup(stage_list(horizon, stages)?, BytesMut::new(qp.cast(), size))?;
            require_aligned(report)?;
            set_up(done);
            Ok(())
        })
    }
}

/// # Safety
/// That of `hyh_qp_set_stage`.
pub unsafe fn set_stage<T: Vectorized>(
    qp: *mut hyh_qp<T>,
    stage: c_int,
    data: *const hyh_stage<T>,
    report: *mut hyh_report,
) -> c_int {
    // SAFETY: the caller vouches for the solver, the stage, its arrays and the report.
    unsafe {
        info_with_report(&[Qp, Stage, Data, Report], report, |_| {
            let (slot, tell_solver) = qp::slot(BytesMut::of_fact(qp.cast()), stage as isize)?;
            let load = replacement(slot, data)?;
            require_aligned(report)?;
            load();
            tell_solver();
            Ok(())
        })
    }
}

/// # Safety
/// That of `hyh_qp_set_soft`.
pub unsafe fn set_soft<T: Vectorized>(qp: *mut hyh_qp<T>, weights: [*const T; 4]) -> c_int {
    // SAFETY: the caller vouches for the solver, and for vectors of its lengths.
    info(&[Qp, LowerLinear, LowerQuadratic, UpperLinear, UpperQuadratic], || unsafe {
        qp::set_soft(BytesMut::of_fact(qp.cast()), weights.map(|weights| optional(weights)))
    })
}

/// # Safety
/// That of `hyh_qp_set_tolerance`.
pub unsafe fn set_tolerance<T: Vectorized>(qp: *mut hyh_qp<T>, absolute: T, relative: T) -> c_int {
    // SAFETY: the caller vouches for the solver.
    let memory = unsafe { BytesMut::of_fact(qp.cast()) };
    info(&[Qp, Absolute, Relative], || qp::set_tolerance(memory, absolute, relative))
}

/// # Safety
/// That of `hyh_qp_set_step_limit`.
pub unsafe fn set_step_limit<T: Vectorized>(qp: *mut hyh_qp<T>, steps: c_int) -> c_int {
    // SAFETY: the caller vouches for the solver.
    info(&[Qp, Steps], || qp::set_step_limit::<T>(unsafe { BytesMut::of_fact(qp.cast()) }, steps as isize))
}

/// # Safety
/// That of `hyh_qp_solve`.
pub unsafe fn solve<T: Vectorized>(
    qp: *mut hyh_qp<T>,
    [g, e, lower, upper]: [*const T; 4],
    start: c_int,
    [z, lambda, y]: [*mut T; 3],
    report: *mut hyh_qp_report,
) -> c_int {
    // SAFETY: the caller vouches for the solver, and for vectors of its lengths.
    let (memory, given, point) = unsafe {
        let given = [optional(g), optional(e), optional(lower), optional(upper)];
        (BytesMut::of_fact(qp.cast()), given, (vector(z), optional(lambda), vector(y)))
    };
    let result = qp::problem(memory, given).and_then(|problem| {
        let solve = problem.solve(start_of(start)?, point)?;
        require_aligned(report)?;
        Ok(solve())
    });
    let outcome = result.unwrap_or_default();
    if is_usable(report) {
        // SAFETY: it is writable, and initialized before it is borrowed.
        let message = unsafe {
            report.write(report_of(outcome.report));
            &mut (*report).message
        };
        match (&result, &outcome.unsolved) {
            (Err(error), _) => write_message(message, error, ""),
            (_, Some(reason)) => write_message(message, reason, ""),
            _ => {}
        }
    }
    match (&result, outcome.unsolved) {
        (Err(error), _) => info_of(&[Qp, G, E, Lower, Upper, Name::Start, Z, Lambda, Y, Report], error),
        (_, None) => 0,
        (_, Some(Unsolved::Infeasible { .. })) => HYH_INFEASIBLE,
        (_, Some(Unsolved::Unbounded)) => HYH_UNBOUNDED,
        (_, Some(Unsolved::StepLimit)) => HYH_STEP_LIMIT,
        (_, Some(Unsolved::NotFinite { .. } | Unsolved::OutOfReach)) => HYH_BREAKDOWN,
    }
}

#[inline(always)]
fn start_of(start: c_int) -> Result<Start, Error> {
    match start {
        HYH_COLD => Ok(Start::Cold),
        HYH_WARM => Ok(Start::Warm),
        HYH_SHIFTED => Ok(Start::Shifted),
        _ => Err(unknown(Name::Start, start, "be HYH_COLD, HYH_WARM or HYH_SHIFTED")),
    }
}

#[inline(always)]
fn report_of(
    QpReport { steps, nonconvex, objective, primal_residual, dual_residual }: QpReport,
) -> hyh_qp_report {
    // The step limit came as an int.
    let (steps, nonconvex) = (steps as c_int, nonconvex.into());
    hyh_qp_report { steps, nonconvex, objective, primal_residual, dual_residual, message: [0; 128] }
}
