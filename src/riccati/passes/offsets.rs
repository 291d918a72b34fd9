//! The offsets of the optimal policy, u = K·x + k and λ = P·x + p.
//!
//! They are the u and λ of a stage whose x is zero:
//!
//! ```text
//! k = −Lᵤᵤ⁻ᵀD⁻¹y,   p = rₓ − Lₓᵤy,   where y = Lᵤᵤ⁻¹rᵤ and r = g + Fᵀ·(next v)
//! ```
//!
//! The v of the solve's backward pass is p + P·e. To take P·e out again would cancel, and leave a trace of x₀ in p₀. So a
//! second pass works p out from the v of the next stage, which it has not yet reached.

use super::pass::{Pass, run_pass};
use super::solve::{Backward, eliminate_inputs, find_inputs};
use super::stacked::Stacked;
use super::window::{StackBuffer, Window};
use crate::matrix::{Mat, MatMut};
use crate::riccati::layout::Fact;
use crate::riccati::stage::Stage;
use crate::simd::Vector;

/// Writes every (k, p), stacked like z. `None` is zero for `g` and `e`.
pub fn offsets<V: Vector>(
    fact: Fact<V::Real>,
    g: Option<Mat<V::Real>>,
    e: Option<Mat<V::Real>>,
    offsets: MatMut<V::Real>,
) {
    if g.is_none() {
        offsets.clear();
    }
    let (start, z) = (Stacked::new(fact, g.unwrap_or(offsets.read_only())), Stacked::new(fact, offsets));
    run_pass::<V::Narrow, _>(fact, &Backward { g: start, e: e.map(|e| Stacked::new(fact, e)), z });
    run_pass::<V::Narrow, _>(fact, &Offsets { g: g.map(|g| Stacked::new(fact, g)), z });
}

#[derive(Clone, Copy)]
struct Offsets<T> {
    g: Option<Stacked<T, false, false>>,
    z: Stacked<T, false, true>,
}

impl<N: Vector> Pass<N> for Offsets<N::Real> {
    const IS_BACKWARD: bool = false;

    #[inline(always)]
    fn step<W: Window<N>>(
        self,
        fact: Fact<N::Real>,
        j: usize,
        stage: Stage<N>,
        _: Option<W::Copy>,
    ) -> Option<W::Copy> {
        let (z, mut buffer) = (self.z.in_place(stage), StackBuffer::new());
        // SAFETY: the buffer serves one window, which does not outlive it.
        let mut r = unsafe { W::open(z, &self.g.map(|g| g.given(stage)), &mut buffer) };
        if let Some(next) = fact.after::<N>(j) {
            r.add_product(stage.dynamics(), self.z.states(next, stage.dims.next));
        }
        eliminate_inputs(stage, &mut r);
        find_inputs::<N, W, false>(stage, &mut r);
        r.close(z);
        None
    }
}
