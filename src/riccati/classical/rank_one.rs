//! The update with a single column, which is all loads, stores and waits for divisions. It takes the same steps as
//! any other, but a panel at a time, so that it passes over the stage's factor once.
//!
//! No step waits for the division of the one before: the weight is s/t, where t starts at 1, and a step makes it
//! t̃ = t + s·p²/d. So d̃/d = t̃/t.

use super::step::Step;
use crate::padded::Padded;
use crate::riccati::stage::StageMut;
use crate::simd::{MAX_NARROW, Vector, each, keep_rolled, unroll, within};

/// Turns `upsilon` into φ, and returns its new weight. A small stage has `R` vectors; for any other, `R` is 0.
#[inline(always)]
pub fn update<N: Vector, const R: usize>(stage: StageMut<N>, upsilon: Padded<N>, weight: N::Real) -> N::Real {
    let (nu, mut weight) = (stage.dims.nu, Weight { s: N::splat(weight), t: N::one(), inverse: N::one() });
    invariant!(upsilon.vectors() == stage.vectors());
    each!(i, R, 0..nu.div_ceil(N::LANES), { update_inputs::<N, R>(stage, i, upsilon.below(i), &mut weight) });
    let weight = weight.s * weight.inverse;
    each!(i, R, nu / N::LANES..stage.vectors(), {
        let (panel, phi) = (stage.factor().panel(i), upsilon.below(i));
        let (weighted, mut factors) = (phi.get(0, 0) * weight, [N::zero(); MAX_NARROW]);
        stage.pivots().set(i, 0, weighted.mul_add(phi.get(0, 0), stage.pivots().get(i, 0)));
        for c in 0..N::LANES {
            factors[c] = weighted.broadcast(c);
        }
        for down in 0..panel.vectors() {
            keep_rolled_if_large::<R>();
            let phi = phi.get(down, 0);
            for c in 0..N::LANES {
                panel.set(down, c, phi.mul_add(factors[c], panel.get(down, c)));
            }
        }
    });
    weight.first()
}

/// The weight s/t, and 1/t, each in every lane.
struct Weight<N> {
    s: N,
    t: N,
    inverse: N,
}

/// Updates the columns of L in panel `i`, and zeroes their rows of υ, which is given from there down.
#[inline(always)]
fn update_inputs<N: Vector, const R: usize>(
    stage: StageMut<N>,
    i: usize,
    upsilon: Padded<N>,
    weight: &mut Weight<N>,
) {
    let (panel, inputs) = (stage.factor().panel(i), within::<N>(0..stage.dims.nu, i).end);
    let (mut own, mut growth) = (upsilon.get(0, 0), N::one());
    let ratios = weight.s / stage.pivots().get(i, 0);
    let mut steps = [Step { p: N::zero(), kept: N::one(), taken: N::zero() }; MAX_NARROW];
    unroll!(c, N::LANES, {
        if c < inputs {
            let (mut l, p) = (panel.get(0, c), own.broadcast(c));
            let weighted = ratios.broadcast(c) * p;
            let t = weighted.mul_add(p, weight.t);
            let inverse = N::one() / t;
            steps[c] = Step { p, kept: weight.t * inverse, taken: weighted * inverse };
            growth = growth.with_lane(c, t * weight.inverse);
            (weight.t, weight.inverse) = (t, inverse);
            steps[c].apply(&mut l, &mut own);
            panel.set(0, c, l.keep(N::lanes(c + 1..N::LANES)));
        }
    });
    stage.pivots().set(i, 0, stage.pivots().get(i, 0) * growth);
    upsilon.set(0, 0, own.keep(N::lanes(inputs..N::LANES)).opaque());
    for down in 1..panel.vectors() {
        keep_rolled_if_large::<R>();
        let mut rows = upsilon.get(down, 0);
        unroll!(c, N::LANES, {
            if c < inputs {
                let mut l = panel.get(down, c);
                steps[c].apply(&mut l, &mut rows);
                panel.set(down, c, l);
            }
        });
        upsilon.set(down, 0, rows);
    }
}

#[inline(always)]
fn keep_rolled_if_large<const R: usize>() {
    if R == 0 {
        keep_rolled();
    }
}
