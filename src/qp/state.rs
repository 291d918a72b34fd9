//! What a solver knows beside its vectors. It is enough to go on from any step.
//!
//! It lies in the caller's memory, where all zeros must be a valid value. It is changed field by field, since a copy
//! would bring undefined bytes there for the gaps between them.

use crate::real::Real;

/// The defaults of the header.
pub const ABSOLUTE_TOLERANCE: [f64; 2] = [1e-6, 1e-3];
pub const RELATIVE_TOLERANCE: [f64; 2] = [1e-12, 1e-5];
pub const STEP_LIMIT: u32 = 1000;

#[derive(Clone, Copy)]
pub struct Tolerance<T> {
    pub absolute: T,
    pub relative: T,
}

/// That of the problem without limits.
#[derive(Clone, Copy, PartialEq)]
#[repr(u8)]
pub enum Curvature {
    /// The matrices are new.
    Unknown,
    Positive,
    Singular,
    Negative,
}

/// What takes a step.
#[derive(Clone, Copy, Debug, PartialEq)]
#[repr(u8)]
pub enum Method {
    /// The one step to the minimum without limits, with which a cold start begins.
    Unconstrained,
    /// See `lagrangian`.
    Lagrangian,
    /// See `interior`.
    Interior,
    /// See `active_set`.
    ActiveSet,
}

/// Each attempt after the first starts cold.
#[derive(Clone, Copy, Debug, PartialEq)]
#[repr(u8)]
pub enum Attempt {
    /// By the augmented Lagrangian method, for a few steps.
    First,
    /// By the interior-point method.
    Fallback,
    /// By the augmented Lagrangian method, for as long as it gains.
    LastResort,
}

/// How the last call has ended.
#[derive(Clone, Copy, PartialEq)]
#[repr(u8)]
pub enum Ending {
    Other,
    /// At the step limit. With the same data, it can go on.
    Interrupted,
    /// At an interior point, whose multipliers `Row::Multiplier` holds without the tiny ones.
    Inside,
}

pub struct State<T> {
    pub tolerance: Tolerance<T>,
    pub step_limit: u32,
    /// Whether any side is soft.
    pub is_soft: bool,

    pub matrices: Matrices<T>,
    pub shift: Shift<T>,
    pub progress: Progress<T>,
    pub lagrangian: Lagrangian<T>,
    pub interior: Interior<T>,
    /// Whether the last cold start has found a problem that only the interior-point method is quick on.
    pub prefers_interior: bool,
    /// Where the active-set method looks first for a slot to use.
    pub next_slot: usize,
    /// Of the last check.
    pub figures: Figures<T>,
    pub ending: Ending,
}

/// What is known of the matrices.
pub struct Matrices<T> {
    pub curvature: Curvature,
    /// Whether no solve has had them yet, and they are not those of the setup.
    pub are_new: bool,
    /// Whether the active-set method's cache is theirs.
    pub has_responses: bool,
    /// Whether the list of successors is that of their bounds.
    pub has_successors: bool,
    /// Whether all costs are zero. It is known with h.
    pub are_linear: bool,
    /// Whether there are compliances, if only those of earlier matrices.
    pub has_compliances: bool,
    /// h: the largest magnitude in the costs, or 1 if they are zero. It is 0 until it is needed.
    pub largest_weight: T,
    /// Whether every cost is semidefinite. It is known once there is a shift.
    pub has_convex_costs: bool,
}

/// The shift in `fact` is that of the cost, and a proximal one that the steps need.
pub struct Shift<T> {
    /// Once a ray has been found, this makes the cost strictly convex. That leaves the question of feasibility.
    pub of_cost: T,
    /// The least proximal shift that is tried, over the largest weight.
    pub floor: T,
    /// Whether a factorization without one has proved worthless.
    pub is_needed: bool,
    /// The last proximal shift that was needed, and that of the problem without limits.
    pub last: T,
    pub unconstrained: T,
}

/// Of the solve that is under way.
pub struct Progress<T> {
    pub method: Method,
    pub attempt: Attempt,
    /// A bit for each method that has taken a step.
    pub methods_used: u8,
    pub is_nonconvex: bool,
    /// Whether the iterate misses the dynamics.
    pub has_defect: bool,
    /// Whether λ follows the steps. Until a check has failed, the adjoint recursion finds it instead.
    pub tracks_lambda: bool,
    /// Of this call.
    pub steps: u32,
    /// Of this method.
    pub own_steps: u32,
    pub failed_checks: u32,
    /// The largest term of stationarity that is known.
    pub dual_scale: T,
}

pub struct Lagrangian<T> {
    pub outer_steps: u32,
    /// The outer steps since the error was last halved, and that error.
    pub stalled_steps: u32,
    pub least_error: T,
    pub last_residual: T,
    /// Whether the rows are on their pieces from before the last outer step.
    pub has_old_pieces: bool,
    /// Whether the next factorization tries to do without a shift.
    pub drops_shift: bool,
}

pub struct Interior<T> {
    /// The mean of the products of slacks and multipliers, and their number.
    pub mu: T,
    pub pairs: T,
    /// The largest of a hard limit, after the last step.
    pub violation: T,
    /// The steps in a row that have not lowered it much.
    pub stalled_steps: u32,
    pub stiffenings: u32,
}

#[derive(Clone, Copy)]
pub struct Figures<T> {
    pub objective: T,
    pub primal_residual: T,
    pub dual_residual: T,
}

impl<T: Real> State<T> {
    pub fn set_tolerance(&mut self, absolute: T, relative: T) {
        self.tolerance = Tolerance { absolute, relative };
    }

    /// The problem is no longer the one of the last call.
    #[inline(always)]
    pub fn forget_interruption(&mut self) {
        if self.ending == Ending::Interrupted {
            self.ending = Ending::Other;
        }
    }
}

impl<T: Real> Matrices<T> {
    #[inline(always)]
    pub fn forget(&mut self) {
        (self.curvature, self.largest_weight) = (Curvature::Unknown, T::ZERO);
        (self.are_new, self.has_responses) = (true, false);
    }
}

impl<T> Progress<T> {
    /// Hands the iterate to that method.
    pub fn begin(&mut self, method: Method) {
        (self.method, self.own_steps, self.failed_checks) = (method, 0, 0);
    }

    pub fn count_step(&mut self) {
        (self.steps, self.own_steps) = (self.steps + 1, self.own_steps.saturating_add(1));
        self.methods_used |= 1 << self.method as u8;
    }
}
