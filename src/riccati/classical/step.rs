//! One step of an update without square roots.
//!
//! Each column υ of Υ, with its weight s, meets each column ℓ of L, with its pivot d. For p, the entry of υ in
//! the pivot's row, the step is
//!
//! ```text
//! d̃ = d + s·p²,   ℓ̃ = (d/d̃)·ℓ + (s·p/d̃)·υ,   υ̃ = υ − p·ℓ,   s̃ = s·d/d̃
//! ```
//!
//! The shorter ℓ̃ = ℓ + (s·p/d̃)·υ̃ would cancel when a penalty raises the pivot much.

use crate::simd::Vector;

/// The numbers of one step, each in every lane.
#[derive(Clone, Copy)]
pub struct Step<N> {
    pub p: N,
    /// d/d̃ and s·p/d̃.
    pub kept: N,
    pub taken: N,
}

impl<N: Vector> Step<N> {
    /// Also turns the `pivot` d into d̃, and the `weight` s into s̃.
    #[inline(always)]
    pub fn new(p: N, pivot: &mut N, weight: &mut N) -> Self {
        let (weighted, old) = (*weight * p, *pivot);
        *pivot = weighted.mul_add(p, old);
        let inverse = N::one() / *pivot;
        let step = Self { p, kept: old * inverse, taken: weighted * inverse };
        *weight = *weight * step.kept;
        step
    }

    /// Turns some rows of ℓ and υ into those of ℓ̃ and υ̃.
    #[inline(always)]
    pub fn apply(self, l: &mut N, upsilon: &mut N) {
        let taken = self.taken * *upsilon;
        *upsilon = self.p.neg_mul_add(*l, *upsilon);
        *l = self.kept.mul_add(*l, taken);
    }
}
