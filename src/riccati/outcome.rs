//! What a call tells its caller.

#![forbid(unsafe_code)]

/// What a factorization or an update has done. It counts each stage once. See
/// [`Riccati::update`](crate::Riccati::update).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Report {
    /// The stages changed by a low-rank update.
    pub updated: usize,
    /// The stages factored afresh.
    pub refactored: usize,
    /// The largest rank that the low-rank update carried.
    pub max_rank: usize,
}

/// Why a stage cannot be factored. See [`Riccati::set_shift`](crate::Riccati::set_shift).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Fault {
    /// Its data hold a NaN or infinity.
    NotFinite,
    /// Its Hessian overflows.
    Overflow,
    /// R + DᵀΣD + BᵀPB is not positive definite beyond rounding.
    InputBlock,
    /// Its cost-to-go P is indefinite beyond rounding. [`Mode::Indefinite`](crate::Mode::Indefinite) allows that.
    CostToGo,
    /// The cost-to-go or a penalty has outgrown the precision: its rounding errors hide whether the input block is
    /// positive definite. Lower the penalties, or shorten the horizon of a plant that cannot be stabilized.
    Precision,
}

#[derive(Clone, Copy)]
pub enum Failure {
    /// This entry of the new penalties is negative or not finite. Nothing has changed.
    Penalty(usize),
    Stage(usize, Fault),
}
