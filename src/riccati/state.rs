//! What `fact` knows of each stage and of all of them, and every way in which that changes.
//!
//! ```text
//! Factors       StaleBefore ── a walk succeeds ──▶ Current ── new data, or a walk fails ──▶ StaleBefore
//! Costs         New ── a walk ──▶ UsedOnce ── a second walk, an update or a doubt ──▶ Judged ── new data ──▶ New
//!               New ── a doubt, or most stages share their costs ──▶ Judged
//! Cancellation  Absent ── a stage cancels ──▶ From ── none does any more, or a fresh start ──▶ Absent
//!               From ── an earlier stage cancels, or one of its stages gets new data ──▶ From another stage
//!
//! Convexity     Unjudged ── the cost is judged ──▶ one of the others ── a new cost or shift ──▶ Unjudged
//! Form          either, as `form::form_for` says, whenever the stage is factored or updated
//! ```
//!
//! A *walk* factors the stages from some stage down to the first. Whether the costs have been judged changes how long
//! it takes, and never its result.

#![forbid(unsafe_code)]

use super::options::Mode;
use crate::real::Real;
use core::num::NonZeroUsize;

/// How a stage holds its cost-to-go P.
#[derive(Clone, Copy, PartialEq)]
#[repr(u8)]
pub enum Form {
    /// As a matrix, with both triangles of the diagonal squares.
    Classical,
    /// As its Cholesky factor Lₓₓ.
    SquareRoot,
}

/// The verdict on a stage's cost, with the shift. Each promises more than the one before.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
#[repr(u8)]
pub enum Convexity {
    Unjudged,
    Indefinite,
    /// Semidefinite within the rounding errors of the largest weights in R and in Q. A small weight may be negative.
    NearlySemidefinite,
    /// Semidefinite within the rounding errors of each entry.
    Semidefinite,
}

/// The largest squared norm of a column of B, and of A.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct SquaredNorms<T> {
    pub inputs: T,
    pub states: T,
}

impl<T: Real> SquaredNorms<T> {
    pub const ZERO: Self = Self { inputs: T::ZERO, states: T::ZERO };
}

/// Bounds over all states of a stage: on its own Hₖₖ and Pₖₖ, and on the largest terms in this and all later stages.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct SizeBounds<T> {
    pub own: T,
    pub carried: T,
}

impl<T: Real> SizeBounds<T> {
    /// The bounds beyond the last stage, which has none after it.
    pub const NONE: Self = Self { own: T::ZERO, carried: T::ZERO };
}

#[derive(Clone, Copy)]
#[repr(C)]
pub struct StageState<T> {
    pub form: Form,
    pub convexity: Convexity,
    pub has_finite_rows: bool,
    /// Whether it was factored by way of a Cholesky factor of the next stage's P, which shows that P to be definite.
    pub used_root: bool,
    /// The general rows that had a penalty when it was factored.
    pub active: u32,
    /// The largest diagonal entry of the cost, once that has passed.
    pub largest_weight: T,
    pub norms: SquaredNorms<T>,
    pub size_bounds: SizeBounds<T>,
}

impl<T: Real> StageState<T> {
    /// A stage that has just got its data.
    #[inline(always)]
    pub fn loaded(norms: SquaredNorms<T>) -> Self {
        Self {
            form: Form::Classical,
            convexity: Convexity::Unjudged,
            has_finite_rows: true,
            used_root: false,
            active: 0,
            largest_weight: T::ZERO,
            norms,
            size_bounds: SizeBounds::NONE,
        }
    }

    #[inline(always)]
    pub fn record_verdict(&mut self, convexity: Convexity, largest_weight: T) {
        (self.convexity, self.largest_weight) = (convexity, largest_weight);
    }

    #[inline(always)]
    pub fn forget_verdict(&mut self) {
        self.convexity = Convexity::Unjudged;
    }

    #[inline(always)]
    pub fn record_factorization(&mut self, form: Form, active: usize, used_root: bool) {
        (self.form, self.active, self.used_root) = (form, active as u32, used_root);
    }
}

/// Whether the stages' factors are those of their data. It is a single word, so `fact` gets no undefined bytes from it.
#[derive(Clone, Copy, PartialEq)]
pub enum Factors {
    Current,
    /// There is no factorization until the stages before this one are factored.
    StaleBefore(NonZeroUsize),
}

impl Factors {
    #[inline(always)]
    fn stale_before(end: usize) -> Self {
        NonZeroUsize::new(end).map_or(Self::Current, Self::StaleBefore)
    }
}

#[derive(Clone, Copy)]
pub enum Costs<T> {
    /// No walk has seen them. If they serve only once, it is cheaper to check each cost-to-go than to judge them.
    New,
    UsedOnce,
    Judged(Verdict<T>),
}

/// The verdict on all costs.
#[derive(Clone, Copy)]
pub struct Verdict<T> {
    /// From this stage on, every cost is at least [`Convexity::NearlySemidefinite`].
    pub nearly_convex_from: usize,
    /// From this stage on, every cost counts as semidefinite, and so does every cost-to-go. It is the same stage, except
    /// that [`Mode::Indefinite`] takes the weights as they are given.
    pub convex_from: usize,
    /// The largest diagonal entry of those costs.
    pub largest_weight: T,
}

/// Whether large terms would cancel in the classical form.
#[derive(Clone, Copy, PartialEq)]
pub enum Cancellation {
    Absent,
    /// They would, so this stage and all later ones have the square-root form.
    From(usize),
}

#[derive(Clone, Copy)]
pub struct FactState<T> {
    pub factors: Factors,
    pub costs: Costs<T>,
    pub cancellation: Cancellation,
    /// No stage from this one on has been updated since it was factored.
    pub updated_end: usize,
    /// The error that the guard allows for each unit of curvature; `None` until it is needed.
    pub allowance: Option<T>,
    pub shift: T,
    pub mode: Mode,
}

impl<T: Real> FactState<T> {
    #[inline(always)]
    pub fn new(stages: usize, mode: Mode, shift: T) -> Self {
        let (factors, costs, cancellation) =
            (Factors::stale_before(stages), Costs::New, Cancellation::Absent);
        Self { factors, costs, cancellation, updated_end: 0, allowance: None, shift, mode }
    }

    /// The end of the stages that must be factored.
    #[inline(always)]
    pub fn stale_end(&self) -> usize {
        if let Factors::StaleBefore(end) = self.factors { end.get() } else { 0 }
    }

    /// Whether cancellation forces the square-root form on stage `j`.
    #[inline(always)]
    pub fn cancels_at(&self, j: usize) -> bool {
        matches!(self.cancellation, Cancellation::From(first) if j >= first)
    }

    /// Stage `j` has new data.
    #[inline(always)]
    pub fn replace_stage(&mut self, j: usize) {
        self.factors = Factors::stale_before(self.stale_end().max(j + 1));
        (self.costs, self.allowance) = (Costs::New, None);
        // The new cost need not be convex. If it is and still cancels, the next walk finds that out.
        if self.cancels_at(j) {
            self.cancellation = Cancellation::From(j + 1);
        }
    }

    /// All `stages` have this shift. True if it is a new one, so that their costs must be judged again.
    #[inline(always)]
    pub fn replace_shift(&mut self, shift: T, stages: usize) -> bool {
        let is_new = shift != self.shift;
        (self.factors, self.shift) = (Factors::stale_before(stages), shift);
        if is_new {
            (self.costs, self.allowance) = (Costs::New, None);
        }
        is_new
    }

    #[inline(always)]
    pub fn record_verdict(&mut self, verdict: Verdict<T>) {
        self.costs = Costs::Judged(verdict);
    }

    #[inline(always)]
    pub fn record_allowance(&mut self, allowance: T) {
        self.allowance = Some(allowance);
    }

    /// The stages from `first` on are to have the square-root form.
    #[inline(always)]
    pub fn begin_cancellation(&mut self, first: usize) {
        self.cancellation = Cancellation::From(first);
    }

    #[inline(always)]
    pub fn end_cancellation(&mut self) {
        self.cancellation = Cancellation::Absent;
    }

    /// Stages before `end` are about to be updated.
    #[inline(always)]
    pub fn begin_update(&mut self, end: usize) {
        self.updated_end = self.updated_end.max(end);
    }

    /// The stages before `end` are about to be factored.
    #[inline(always)]
    pub fn begin_walk(&mut self, end: usize) {
        if let Costs::New = self.costs {
            self.costs = Costs::UsedOnce;
        }
        if end >= self.updated_end {
            self.updated_end = 0;
        }
    }

    /// The walk has succeeded, or has failed at that stage.
    #[inline(always)]
    pub fn end_walk(&mut self, failed: Option<usize>) {
        self.factors = Factors::stale_before(failed.map_or(0, |j| j + 1));
    }
}
