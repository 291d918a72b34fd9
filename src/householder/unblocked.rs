//! Algorithm 1 as printed: a column at a time, in place. It takes over wherever a faster path has doubts.

#![forbid(unsafe_code)]

use super::problem::{Problem, Weights};
use super::reflector::{self, Reflector};
use crate::matrix::BadPivot;
use crate::real::Real;
use crate::simd::Vector;

/// The same contract as [`super::update`]. Without `tau`, a column of Ã₂ that has no weight is that of A₂.
#[inline(never)]
pub fn update<V: Vector>(problem: &Problem<V::Real>) -> Result<(), BadPivot> {
    let Problem { l, a, sigma: Weights { all: sigma, .. }, tau } = *problem;
    for j in 0..l.width() {
        // Partition L into λ and ℓ, and A into aᵀ and A′.
        let (lambda, ell) = (l.get(j, j), l.col(j).below(j + 1));
        let (row, rest) = (a.row_entries(j), a.below(j + 1));

        // Construct Q̆: λ̃, β, τ and b = a/β. λ̃ replaces λ, and b replaces a.
        let q = Reflector::new(lambda, row, sigma).ok_or(BadPivot(j))?;
        l.set(j, j, q.updated);
        for (k, weight) in sigma.iter().enumerate() {
            let is_needed = tau.is_some() || weight != V::Real::ZERO;
            a.set(j, k, if is_needed { q.b(row.get(k)) } else { V::Real::ZERO });
        }

        // Apply Q̆: w = (ℓ + A′Σb)/τ, ℓ̃ = w − ℓ and A′ ← A′ − w·bᵀ. The first two are rearranged so that nothing
        // cancels; see `Scales`.
        reflector::apply::<V>(ell, rest, sigma, a.row_entries(j), q.scales);

        // Of T, only the diagonal is kept. The rest follows from B.
        if let Some(tau) = tau {
            tau.set(j, 0, q.scales.tau);
        }
    }
    Ok(())
}
