//! How a solve starts and ends.

use crate::decimal::Decimal;
use core::fmt;
use core::ops::ControlFlow;

/// What `z` and `y` hold when a solve starts. See [`Qp::solve`](crate::Qp::solve).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Start {
    /// Nothing that counts.
    #[default]
    Cold,
    /// A guess, such as the solution of a similar problem, or the iterate at the step limit.
    Warm,
    /// The solution of the last sample, which the solver moves on by a stage.
    Shifted,
}

/// Why a valid problem has not been solved. Stages and their rows count from 0. See [`Qp::solve`](crate::Qp::solve).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Unsolved {
    /// No point meets the dynamics and the hard limits within the tolerance.
    Infeasible {
        /// The stage of a row that takes part in the conflict.
        stage: usize,
        /// That row, among the stage's bounds and then its general rows.
        row: usize,
    },
    /// The limits can be met, and the cost has no lower bound.
    Unbounded,
    /// The steps are used up. [`Start::Warm`] goes on from the iterate.
    StepLimit,
    /// A stage's matrices hold a NaN or infinity.
    NotFinite {
        /// Of several, the last in time.
        stage: usize,
    },
    /// Rounding errors, or an overflow, put the tolerance out of reach.
    OutOfReach,
}

// Strings are written as they are, since formatting one would add a kilobyte to a microcontroller's flash. The text of a
// format stays short, since the linker keeps it even in a program that never solves.
impl fmt::Display for Unsolved {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match *self {
            Self::Infeasible { stage, row } => {
                write!(f, "stage {}: row {}", Decimal(stage), Decimal(row))?;
                f.write_str(" conflicts with the dynamics or with other limits")
            }
            Self::Unbounded => f.write_str("the cost falls without bound along a ray within the limits"),
            Self::StepLimit => f.write_str("the step limit is reached"),
            Self::NotFinite { stage } => {
                write!(f, "stage {}: ", Decimal(stage))?;
                f.write_str("its matrices hold a NaN or infinity")
            }
            Self::OutOfReach => f.write_str("rounding errors or an overflow put the tolerance out of reach"),
        }
    }
}

/// What a solve has done, and the figures of the point that it has written. See [`Qp::solve`](crate::Qp::solve).
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct QpReport {
    /// The linear systems solved for a step, by whichever method.
    pub steps: usize,
    /// Whether it has met negative curvature. A solution may then be only a stationary point.
    pub nonconvex: bool,
    /// With the cost of violating soft limits.
    pub objective: f64,
    /// The largest error in the dynamics or in a hard limit.
    pub primal_residual: f64,
    /// The largest error in stationarity.
    pub dual_residual: f64,
}

#[derive(Clone, Copy, Default)]
pub struct Outcome {
    pub report: QpReport,
    pub unsolved: Option<Unsolved>,
}

/// Why a method takes no further step.
#[derive(Clone, Copy)]
pub enum Stop {
    Solved,
    Unsolved(Unsolved),
    /// The cost falls along a ray. That means nothing unless the limits can be met.
    Ray,
    /// Another method may do better.
    GaveUp,
}

pub type Flow<T = ()> = ControlFlow<Stop, T>;

/// Stops for that reason if the `condition` holds.
#[inline(always)]
pub fn stop_if(condition: bool, reason: Stop) -> Flow {
    if condition { Flow::Break(reason) } else { Flow::Continue(()) }
}
