//! The residuals of the optimality conditions, on the stored data:
//!
//! ```text
//! rg = H·z + g + Fᵀ·(next λ) − (0, λ),   re = F·(previous z) + e − x
//! ```

use super::column::Source;
use super::pass::{Pass, run_pass};
use super::products::add_symmetric;
use super::solve::set_reached_states;
use super::stacked::Stacked;
use super::window::{StackBuffer, Window};
use crate::matrix::{Mat, MatMut};
use crate::padded::Packed;
use crate::real::Real;
use crate::riccati::layout::Fact;
use crate::riccati::penalties;
use crate::riccati::stage::Stage;
use crate::simd::{Vector, keep_rolled, total};

/// The stacked vectors. `None` is zero for those that are read, and not wanted for `rg` and `re`.
pub struct Conditions<T> {
    pub g: Option<Mat<T>>,
    pub e: Option<Mat<T>>,
    pub z: Mat<T>,
    pub lambda: Option<Mat<T>>,
    pub rg: Option<MatMut<T>>,
    pub re: Option<MatMut<T>>,
    /// Whether H has the penalties and the shift, or is the cost alone.
    pub is_penalized: bool,
}

pub fn residual<V: Vector>(fact: Fact<V::Real>, conditions: &Conditions<V::Real>) {
    let Conditions { g, e, z, lambda, rg, re, is_penalized } = *conditions;
    let of_states = |entries| Stacked::new(fact, entries);
    let residual = Residual {
        g: g.map(|g| Stacked::new(fact, g)),
        e: e.map(of_states),
        z: Stacked::new(fact, z),
        lambda: lambda.map(of_states),
        rg: rg.map(|rg| Stacked::new(fact, rg)),
        re: re.map(|re| Stacked::new(fact, re)),
        shift: if is_penalized { fact.state().shift } else { V::Real::ZERO },
        is_penalized,
    };
    run_pass::<V::Narrow, _>(fact, &residual);
}

#[derive(Clone, Copy)]
struct Residual<T> {
    g: Option<Stacked<T, false, false>>,
    e: Option<Stacked<T, true, false>>,
    z: Stacked<T, false, false>,
    lambda: Option<Stacked<T, true, false>>,
    rg: Option<Stacked<T, false, true>>,
    re: Option<Stacked<T, true, true>>,
    shift: T,
    is_penalized: bool,
}

impl<N: Vector> Pass<N> for Residual<N::Real> {
    const IS_BACKWARD: bool = false;

    #[inline(always)]
    fn triangle(stage: Stage<N>) -> Packed<N, false> {
        stage.cost()
    }

    #[inline(always)]
    fn step<W: Window<N>>(
        self,
        fact: Fact<N::Real>,
        j: usize,
        stage: Stage<N>,
        before: Option<W::Copy>,
    ) -> Option<W::Copy> {
        let mut buffers = (StackBuffer::new(), StackBuffer::new());
        // SAFETY: each buffer serves one window at a time, which does not outlive it; only one in registers is passed on.
        let z = unsafe { W::copy(self.z.given(stage), &mut buffers.0) };
        if let Some(re) = self.re {
            let (target, e) = (re.in_place(stage), self.e.map(|e| e.given(stage)));
            // SAFETY: as above.
            let mut r = unsafe { W::open(target, &None, &mut buffers.1) };
            set_reached_states(fact, j, stage, self.z, before, &mut r);
            for i in 0..stage.vectors() {
                W::keep_rolled();
                r.set(i, r.get(i) + e.get(i) - z.get(i));
            }
            r.close(target);
        }
        if let Some(rg) = self.rg {
            let (target, lambda) = (rg.in_place(stage), self.lambda.map(|lambda| lambda.given(stage)));
            // SAFETY: as above.
            let mut r = unsafe { W::open(target, &self.g.map(|g| g.given(stage)), &mut buffers.1) };
            for i in 0..stage.vectors() {
                W::keep_rolled();
                r.set(i, z.get(i).mul_add(N::splat(self.shift), r.get(i) - lambda.get(i)));
            }
            add_symmetric(stage.cost(), 0, &z, &mut r);
            if let (Some(lambda), Some(next)) = (self.lambda, fact.after::<N>(j)) {
                r.add_product(stage.dynamics(), lambda.states(next, stage.dims.next));
            }
            if self.is_penalized {
                add_general_rows(fact, stage, &z, &mut r);
            }
            r.close(target);
            if self.is_penalized {
                add_bounds(fact, stage, self.z.given(stage).entries(), target.entries());
            }
        }
        Some(z)
    }
}

/// r += (D C)ᵀ·Σ·(D C)·z.
#[inline(always)]
fn add_general_rows<N: Vector, W: Window<N>>(fact: Fact<N::Real>, stage: Stage<N>, z: &W::Copy, r: &mut W) {
    for (row, penalty) in penalties::of_general_rows(fact, stage).iter().enumerate() {
        if penalty != N::Real::ZERO {
            let (g, mut dot) = (stage.general_rows().col(row), N::zero());
            for i in 0..g.vectors() {
                W::keep_rolled();
                dot = g.get(i, 0).mul_add(z.get(i), dot);
            }
            let factor = total(dot) * N::splat(penalty);
            for i in 0..g.vectors() {
                W::keep_rolled();
                r.set(i, g.get(i, 0).mul_add(factor, r.get(i)));
            }
        }
    }
}

/// The same for the bounds.
#[inline(always)]
fn add_bounds<N: Vector>(fact: Fact<N::Real>, stage: Stage<N>, z: Mat<N::Real>, r: MatMut<N::Real>) {
    let sigma = fact.sigma().rows(stage.penalty_rows());
    for i in 0..stage.dims.nb {
        keep_rolled();
        let k = stage.bound(i);
        r.set(k, 0, r.get(k, 0) + sigma.get(i, 0) * z.get(k, 0));
    }
}
