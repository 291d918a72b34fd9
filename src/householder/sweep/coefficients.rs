//! Step 2: g and α for each column of a panel, one column to a lane.
//!
//! Each column needs the factorization S = UDUᵀ of its own S. That is the same as adding the terms one after the other,
//! and for one term, the columns depend on each other only through running sums. Start from y = pⱼ and α = 1. For each
//! term k, let sᵢₖ be the sum of σₖ·α·yₖ·yᵢ over all earlier columns, plus 1 if i = k. Then
//!
//! ```text
//! t = sₖₖ,   t′ = t + σₖ·α·yₖ²,   α ← α·t/t′,   yᵢ ← yᵢ − yₖ·sᵢₖ/t for i > k
//! ```
//!
//! This gives Dₖ = t/σₖ, Uᵢₖ = sᵢₖ/t and y = U⁻¹pⱼ. A backward substitution then gives g = U⁻ᵀD⁻¹y.

use super::WIDTH;
use super::table::Table;
use crate::matrix::MatMut;
use crate::real::Real;
use crate::simd::{Vector, keep_rolled, sums_before, unroll};

/// A downdate makes t small, and magnifies the rounding errors of W by 1/√t. The sweep stops before t falls to this.
pub const LEAST_T: f64 = 1.0 / 64.0;

/// A term that is large, but mostly explained by the terms before it, cancels in W·g. The sweep stops before |σₖ|·pₖ²
/// reaches this multiple of t′. With both limits, the backward error in the tests stays below 16 ε.
pub const MAX_TERM_SIZE: f64 = 256.0;

/// Up to this relative change of a pivot, its new value is accurate enough to give √α.
pub const SLIGHT_CHANGE: f64 = 0.25;

/// The checks of [`find`] for the first column of L, whose pivot is `lambda`. They cost far less than a panel, and a
/// large penalty usually fails them.
#[inline(always)]
pub fn starts_safely<T: Real, const M: usize>(lambda: T, columns: [MatMut<T>; M], weights: [T; M]) -> bool {
    let (inverse, mut growth, mut is_safe) = (T::ONE / lambda, T::ONE, true);
    for k in 0..M {
        let p = columns[k].get(0, 0) * inverse;
        let term = weights[k] * p * p;
        let cancellation = if k == 0 { T::ZERO } else { term.abs() * T::of(1.0 / MAX_TERM_SIZE) };
        is_safe &= growth + term > growth * (T::of(LEAST_T) + cancellation);
        growth += term;
        // The sums of two terms hold the ratio of their weights, which has to stay in range.
        let square = weights[k] * weights[k];
        is_safe &= M == 1 || T::SAFE_SQUARE < square && square < T::ONE / T::SAFE_SQUARE;
    }
    is_safe
}

/// Puts the sums before the first panel where [`find`] looks for those after the last.
#[inline(always)]
pub fn start<V: Vector, const M: usize>(table: Table<V, M>) {
    for k in 0..M {
        for i in k..M {
            // SAFETY: this vector starts at column WIDTH.
            unsafe { table.sum(i, k).put(WIDTH / V::LANES, if i == k { V::one() } else { V::zero() }) };
        }
    }
}

/// The table after this one, with the sum so far.
///
/// # Safety
/// [`find`] has filled this table for a whole panel, and it is not the last of several.
#[inline(always)]
pub unsafe fn carry_over<V: Vector>(before: Table<V, 1>) -> Table<V, 1> {
    // SAFETY: that panel was whole, so it has put its sum at column WIDTH.
    unsafe {
        let table = before.after(1);
        table.sum(0, 0).put(WIDTH / V::LANES, before.sum(0, 0).get(WIDTH / V::LANES));
        table
    }
}

/// Fills the table for that many `vectors` of columns. Returns the first column that is not safe, or at least their end.
///
/// # Safety
/// The table has their pⱼ and pivots, and the sums of [`start`] or of a whole panel.
#[inline(always)]
pub unsafe fn find<V: Vector, const M: usize>(
    table: Table<V, M>,
    weights: [V::Real; M],
    vectors: usize,
) -> usize {
    let mut safe = 0;
    // SAFETY: the terms go in order, and after all of them the table has what `finish` needs.
    unsafe {
        unroll!(k, M, { add_term(table, k, weights[k], vectors) });
        for v in 0..vectors {
            keep_rolled();
            safe |= V::bits(finish(table, v)) << (v * V::LANES);
        }
    }
    safe.trailing_ones() as usize
}

/// The step for term `k`. A column that is not safe gets α = 0.
///
/// # Safety
/// That of [`find`], and the terms before `k` have been added.
#[inline(always)]
unsafe fn add_term<V: Vector, const M: usize>(table: Table<V, M>, k: usize, weight: V::Real, vectors: usize) {
    let y = |i| if k == 0 { table.p(i) } else { table.g(i) };
    let (mut totals, cancellation) =
        ([V::zero(); M], V::splat(weight.abs() * V::Real::of(1.0 / MAX_TERM_SIZE)));
    // SAFETY: each vector that is read has been put by step 1, by the term before, or by the panel before.
    unsafe {
        for i in k..M {
            totals[i] = table.sum(i, k).get(WIDTH / V::LANES);
        }
        for v in 0..vectors {
            keep_rolled();
            let (own, alpha) = (y(k).get(v), if k == 0 { V::one() } else { table.scale().get(v) });
            let weighted = own * V::splat(weight);
            let scaled = weighted * alpha;
            let before = sums_before(scaled * own, &mut totals[k]);
            let after = scaled.mul_add(own, before);
            // One division could serve for both, but α would then not be exactly 1 for a column that does not change.
            let (inverse, ratio) = (V::one() / before, before / after);
            for i in k + 1..M {
                let other = y(i).get(v);
                let sum = sums_before(scaled * other, &mut totals[i]);
                table.sum(i, k).put(v, sum);
                table.g(i).put(v, sum.neg_mul_add(own * inverse, other));
            }

            let shrinkage = if k == 0 { V::zero() } else { table.shrinkage().get(v) };
            table.shrinkage().put(v, (scaled * own * inverse * alpha).mul_add(ratio, shrinkage));

            let (p, mut least) = (table.p(k).get(v), V::splat(V::Real::of(LEAST_T)));
            if k > 0 {
                least = (p * cancellation).mul_add(p, least);
            }
            // W grows by the factor p, whatever the weight, and must not overflow.
            let is_in_range = p.mul_add(p, after).less(V::splat(V::Real::MAX_GROWTH));
            let alpha = alpha.keep(least.less(after)).keep(is_in_range);
            table.scale().put(v, alpha * ratio);
            table.sum(k, k).put(v, before);
            table.inverse(k).put(v, inverse);
            table.g(k).put(v, weighted);
        }
        for i in k..M {
            table.sum(i, k).put(vectors, totals[i]);
        }
    }
}

/// Finds √α·g, √α and the new pivots of vector `v`. Returns the columns that are safe.
///
/// # Safety
/// All terms have been added for that vector.
#[inline(always)]
unsafe fn finish<V: Vector, const M: usize>(table: Table<V, M>, v: usize) -> V::Mask {
    // SAFETY: the caller vouches for these vectors.
    unsafe {
        let (alpha, mut g) = (table.scale().get(v), [V::zero(); M]);
        let root = alpha.keep(V::splat(V::Real::ONE / V::Real::MAX_GROWTH).less(alpha)).sqrt();
        // The root of a number near 1 is almost a tie, which always rounds down. So λ/√α would drift, in a long stream of
        // small updates. The change 1/√α − 1 has no such bias, and a slight one gives √α as Algorithm 1 does.
        let (old, shrinkage) = (table.pivots().get(v), table.shrinkage().get(v));
        let pivots = old.mul_add(shrinkage / (root + alpha), old);
        let root = V::select(shrinkage.abs().less(V::splat(V::Real::of(SLIGHT_CHANGE))), old / pivots, root);
        for k in (0..M).rev() {
            let mut sum = table.g(k).get(v);
            for i in (k + 1..M).rev() {
                sum = table.sum(i, k).get(v).neg_mul_add(g[i], sum);
            }
            g[k] = sum * table.inverse(k).get(v);
            table.g(k).put(v, g[k] * root);
        }
        table.scale().put(v, root);
        table.pivots().put(v, pivots);
        pivots.abs().less(V::splat(V::Real::INFINITY))
    }
}
