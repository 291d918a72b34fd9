//! The adjoint recursion, which takes the dynamics' share out of a gradient:
//!
//! ```text
//! r = g + Fᵀ·(next λ) − (0, λ)
//! ```

use super::column::Source;
use super::pass::{Pass, run_pass};
use super::stacked::Stacked;
use super::window::{StackBuffer, Window};
use crate::matrix::{Mat, MatMut};
use crate::riccati::layout::Fact;
use crate::riccati::stage::Stage;
use crate::simd::Vector;

#[derive(Clone, Copy, PartialEq)]
pub enum Multipliers {
    Given,
    /// They are to be those that leave nothing of r on the states. Unstable dynamics make their errors grow.
    Wanted,
}

/// Writes `r`, which may be `g`. It reads only the dynamics, so `fact` need not be factored.
pub fn adjoint<V: Vector>(
    fact: Fact<V::Real>,
    g: Mat<V::Real>,
    lambda: MatMut<V::Real>,
    multipliers: Multipliers,
    r: MatMut<V::Real>,
) {
    let (g, lambda, r) = (Stacked::new(fact, g), Stacked::new(fact, lambda), Stacked::new(fact, r));
    run_pass::<V::Narrow, _>(fact, &Adjoint { g, lambda, multipliers, r });
}

#[derive(Clone, Copy)]
struct Adjoint<T> {
    g: Stacked<T, false, false>,
    lambda: Stacked<T, true, true>,
    multipliers: Multipliers,
    r: Stacked<T, false, true>,
}

impl<N: Vector> Pass<N> for Adjoint<N::Real> {
    const IS_BACKWARD: bool = true;

    #[inline(always)]
    fn step<W: Window<N>>(
        self,
        fact: Fact<N::Real>,
        j: usize,
        stage: Stage<N>,
        _: Option<W::Copy>,
    ) -> Option<W::Copy> {
        let (target, mut lambda) = (self.r.in_place(stage), self.lambda.in_place(stage));
        let mut buffer = StackBuffer::new();
        // SAFETY: the buffer serves one window, which does not outlive it.
        let mut r = unsafe { W::open(target, &self.g.given(stage), &mut buffer) };
        if let Some(next) = fact.after::<N>(j) {
            r.add_product(stage.dynamics(), self.lambda.states(next, stage.dims.next));
        }
        if self.multipliers == Multipliers::Wanted {
            lambda.set_all(&r);
            for i in 0..stage.vectors() {
                W::keep_rolled();
                r.set(i, r.get(i).keep(stage.input_lanes(i)));
            }
        } else {
            for i in 0..stage.vectors() {
                W::keep_rolled();
                r.set(i, r.get(i) - lambda.get(i));
            }
        }
        r.close(target);
        None
    }
}
