//! The transformation of any diagonal block whose pivots are in range, one reflector after the other.
//!
//! Each pivot waits for the one before, so this is written for a short chain. With h = λℓ + AΣa, whose own
//! lane is λ̃², the paper's step is
//!
//! ```text
//! ℓ̃ = h/λ̃,   A ← A − y·aᵀ,   y = w/β = (λ̃ℓ + h)/(λ̃² + λλ̃)
//! ```
//!
//! which is one root and one division. The pass that updates A also forms the next h. All scaling is left to the
//! end, for a whole vector of pivots.

use super::{DiagonalBlock, Pivots, are_moderate, holds_in};
use crate::real::Real;
use crate::simd::{Vector, keep_rolled, kernel};

/// Within one sign, Σ|σₖ|bₖ² is below 1, which makes Algorithm 1 backward stable. Beyond this, large terms of both signs
/// have cancelled. It bounds the rounding errors, and does not depend on the processor.
const MAX_GROWTH: f64 = 8.0;

/// Updates the block and fills its Q̆, or gives false.
#[inline]
pub fn reflect<V: Vector>(block: DiagonalBlock<V>, lets_terms_cancel: bool) -> bool {
    kernel!(V, {
        let (q, a) = (block.q, block.q.b());
        let (old_pivots, squares) = find_reflectors(block);
        let (pivots, below) = (Pivots::new(old_pivots, squares, q.lanes()), q.lanes().end..V::LANES);
        let [mut growth, mut sizes, mut sums] = [V::zero(); 3];
        // SAFETY: `find_reflectors` has written these vectors of Q̆, and the block has these columns.
        unsafe {
            for k in 0..a.rank() {
                keep_rolled();
                let (old, b) = (V::load(a.ptr(0, k)), V::load(q.weighted_b(k)) * pivots.over_beta);
                growth = (b * a.weight(k).abs()).mul_add(b, growth);
                (sizes, sums) = ((old * a.weight(k).abs()).mul_add(old, sizes), sums + old.abs());
            }
            for j in q.lanes() {
                (sizes, sums) =
                    (block.load(j, j).mul_add(block.load(j, j), sizes), sums + block.load(j, j).abs());
            }
            let is_stable = holds_in::<V>(growth.less(V::splat(V::Real::of(MAX_GROWTH))), q.lanes());
            let is_in_range = are_moderate(q.lanes(), squares, V::one(), V::Real::SAFE_SQUARE);
            if !(is_in_range
                && are_moderate(below, sizes, sums, V::Real::SAFE_SQUARE)
                && (is_stable || lets_terms_cancel))
            {
                return false;
            }
            for k in 0..a.rank() {
                keep_rolled();
                (V::load(q.weighted_b(k)) * pivots.over_beta).store(a.ptr(0, k));
            }
            for j in q.lanes() {
                block.store(j, V::load(q.t(j)), pivots);
            }
        }
        q.complete(pivots.ratios);
        true
    })
}

/// Returns λ and λ̃². Leaves each pivot's h where Q̆ keeps T. A copy of A, where it keeps D⁻¹BΣ, ends with each pivot's
/// row a, and with Ã below them.
#[inline(always)]
fn find_reflectors<V: Vector>(block: DiagonalBlock<V>) -> (V, V) {
    let (q, a, lanes) = (block.q, block.q.b(), block.q.lanes());
    // SAFETY: these are columns of the block, and vectors of A and Q̆.
    unsafe {
        let mut ell = block.load(lanes.start, lanes.start);
        let mut h = ell * V::splat(*block.l(lanes.start, lanes.start));
        for k in 0..a.rank() {
            keep_rolled();
            let column = V::load(a.ptr(0, k));
            column.store(q.weighted_b(k));
            h = (column * a.weight(k)).mul_add(V::splat(*a.ptr(0, k).add(lanes.start)), h);
        }

        let (mut squares, mut lambdas) = (V::one(), V::one());
        for j in lanes.clone() {
            let (lambda, square) = (*block.l(j, j), h.broadcast(j));
            h.store(q.t(j));
            (squares, lambdas) = (squares.with_lane(j, square), lambdas.with_lane(j, V::splat(lambda)));
            if j + 1 == V::LANES {
                break;
            }
            let (root, below) = (square.sqrt(), V::lanes(j + 1..V::LANES));
            let numerator = (ell * V::splat(lambda.sign())).keep(below).mul_add(root, h.keep(below));
            let y = numerator / V::splat(lambda.abs()).mul_add(root, square);

            h = V::zero();
            for k in 0..a.rank() {
                keep_rolled();
                let column = y.neg_mul_add(V::splat(*q.weighted_b(k).add(j)), V::load(q.weighted_b(k)));
                column.store(q.weighted_b(k));
                h = (column * a.weight(k)).mul_add(column.broadcast(j + 1), h);
            }
            if j + 1 < lanes.end {
                ell = block.load(j + 1, j + 1);
                h = ell.mul_add(V::splat(*block.l(j + 1, j + 1)), h);
            }
        }
        (lambdas, squares)
    }
}
