//! What a caller can choose.

#![forbid(unsafe_code)]

/// What a factorization assumes, and how it holds the cost-to-go. See [`Riccati::factor_with`](crate::Riccati::factor_with).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
#[repr(u8)]
pub enum Mode {
    /// The cost-to-go must be semidefinite, as it is for convex costs.
    #[default]
    Convex,
    /// The cost-to-go may be indefinite, as with an exact Hessian. Success then means that the problem is strictly
    /// convex for a fixed x₀.
    Indefinite,
    /// Like `Convex`, but every stage holds its whole Cholesky factor: Algorithms 3 and 4. It is slower.
    SquareRoot,
}

/// How a factorization gets new penalties. See [`Riccati::update`](crate::Riccati::update).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Low-rank updates while the rank is low, and refactoring where that is faster or more accurate.
    #[default]
    Auto,
    /// Low-rank updates with no check of their accuracy (Algorithm 4). Lowering a large penalty can lose digits.
    LowRank,
    /// Factors every stage afresh, changed or not.
    Refactor,
}

/// When a low-rank update gives way to refactoring. Once a stage is refactored, so are all before it.
#[derive(Clone, Copy)]
pub struct Policy {
    /// Whether to keep the accuracy promise, and to drop what has decayed.
    pub guarded: bool,
    pub refactors_when_cheaper: bool,
}

impl Method {
    /// `None` if there is no low-rank update.
    #[inline(always)]
    pub(crate) fn policy(self) -> Option<Policy> {
        match self {
            Self::Auto => Some(Policy { guarded: true, refactors_when_cheaper: true }),
            Self::LowRank => Some(Policy { guarded: false, refactors_when_cheaper: false }),
            Self::Refactor => None,
        }
    }
}
