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
#[derive(Clone, Copy, PartialEq)]
pub enum Policy {
    /// Where that is more accurate, or cheaper.
    Fastest,
    /// Only where it is more accurate. The tests need this, since small stages are nearly always cheaper to refactor.
    #[cfg_attr(not(feature = "internals"), allow(dead_code))]
    Guarded,
    /// Only where a pivot breaks down.
    Unguarded,
}

impl Method {
    /// `None` if there is no low-rank update.
    #[inline(always)]
    pub(crate) fn policy(self) -> Option<Policy> {
        match self {
            Self::Auto => Some(Policy::Fastest),
            Self::LowRank => Some(Policy::Unguarded),
            Self::Refactor => None,
        }
    }
}
