//! The transformation of a well-conditioned diagonal block, from a small Cholesky factorization.
//!
//! L̃ is the factor of H = LLᵀ + AΣAᵀ. With β = λ + λ̃ and Z = diag β·(L + L̃)⁻¹, Algorithm 1 would give
//!
//! ```text
//! B = diag(1/β)·Z·A,   Tᵀ = I − diag(1/β)·Z·L
//! ```
//!
//! This way a pivot waits for one division, and for neither a root nor a pass over A. The price is that the
//! rounding errors E of H spoil the orthogonality of Q̆ by ZEZᵀ/β², so the block is refused unless that is small.
//! That also refuses large terms of both signs that cancel.

use super::{DiagonalBlock, Pivots, are_moderate, holds_in, with_sign};
use crate::dense::eliminate;
use crate::real::Real;
use crate::simd::{MAX_BLOCK, Vector, keep_rolled, unroll};

/// The most that ZEZᵀ/β² may be, in units of ε. It is ¼ for a diagonal L and a small update. This and the next
/// bound the rounding errors, and do not depend on the processor.
const MAX_ERROR: f64 = 8.0;
/// A squared pivot below this many ε of its row is too near zero to judge, so Algorithm 1 decides.
const LEAST_PIVOT: f64 = 1024.0;

/// The columns of a block. The first is that of a lane `group`, a multiple of `BLOCK`.
type Columns<V> = [V; MAX_BLOCK];

/// Updates the block and fills its Q̆, or gives false. Where its lanes are constants, so are all masks.
#[inline(always)]
pub fn reflect<V: Vector>(block: DiagonalBlock<V>) -> bool {
    let (lanes, group) = (block.q.lanes(), block.q.group());
    let (mut h, [old_pivots, sizes, sums]) = form_h(block);
    let squares = eliminate::in_pairs::<V, 0>(&mut h, group, lanes.start - group..lanes.end - group, None);
    let pivots = Pivots::new(old_pivots, squares, lanes.clone());
    let y = invert(block, h, old_pivots, squares);

    let mut error = sizes;
    unroll!(c, V::BLOCK, {
        if group + c + 1 < V::LANES && lanes.contains(&(group + c)) {
            error = (y[c] * y[c]).mul_add(sizes.broadcast(group + c), error);
        }
    });
    let least = (sizes * V::splat(V::Real::of(LEAST_PIVOT) * V::Real::EPSILON)).keep(V::lanes(lanes.clone()));
    let is_small = error.less(pivots.beta * pivots.beta * V::splat(V::Real::of(MAX_ERROR)));
    let is_accurate = eliminate::pairs_hold(squares, least)
        & holds_in::<V>(is_small, lanes.clone())
        & are_moderate(lanes.end..V::LANES, sizes, sums, V::Real::SAFE_SQUARE.sqrt());
    if is_accurate {
        write_results(block, (h, y), pivots);
    }
    is_accurate
}

/// H; the diagonal of L, the diagonal that H would have if no terms cancelled, and each row's sum of magnitudes. The columns
/// of H that the block lacks are those of the identity.
#[inline(always)]
fn form_h<V: Vector>(block: DiagonalBlock<V>) -> (Columns<V>, [V; 3]) {
    let (lanes, group, mut sums) = (block.q.lanes(), block.q.group(), V::zero());
    let (mut h, mut pivots, mut sizes, a) = ([V::zero(); MAX_BLOCK], V::one(), V::zero(), block.q.b());
    // SAFETY: these are entries of the block, and of its vector of A.
    unsafe {
        // A term below the last place of a sum is lost. So each enters a pivot as the elimination will take it out: after
        // λ², unless it belongs to the same pair of columns. Otherwise a stream of updates would drift.
        unroll!(step, V::BLOCK, {
            let c = (V::BLOCK - 1 - step) ^ 1;
            if lanes.contains(&(group + c)) {
                let column = block.load(group + c, group + c);
                pivots = pivots.with_lane(group + c, column);
                (sizes, sums) = (column.mul_add(column, sizes), sums + column.abs());
                for later in c..V::BLOCK {
                    h[later] =
                        column.mul_add(V::splat(*block.l(group + later, group + c)), h[later]).pinned();
                }
            }
        });
        // The terms are summed first, so that many small ones are not each rounded to the last place of H.
        let mut terms = [V::zero(); MAX_BLOCK];
        for k in 0..a.rank() {
            keep_rolled();
            let column = V::load(a.ptr(0, k));
            let weighted = column * a.weight(k);
            (sizes, sums) = (sizes + (weighted * column).abs(), sums + column.abs());
            for c in 0..V::BLOCK {
                terms[c] = weighted.mul_add(V::splat(*a.ptr(0, k).add(group + c)), terms[c]);
            }
        }
        for c in 0..V::BLOCK {
            let unit = V::zero().with_lane(group + c, V::one());
            h[c] = if lanes.contains(&(group + c)) { h[c] + terms[c] } else { unit };
        }
    }
    (h, [pivots, sizes, sums])
}

/// The columns y of I − Z, from λ and λ̃². `h` has the columns of L̃, each times its λ̃.
#[inline(always)]
fn invert<V: Vector>(block: DiagonalBlock<V>, h: Columns<V>, old: V, squares: V) -> Columns<V> {
    // Nothing lies below the last lane, so this need not wait for its pivot.
    let squares = squares.with_lane(V::LANES - 1, V::one());
    let roots = squares.sqrt();
    let (new, inverses) = (with_sign(roots, old), V::one() / old.abs().mul_add(roots, squares));
    let (mut y, lanes, group) = ([V::zero(); MAX_BLOCK], block.q.lanes(), block.q.group());
    unroll!(step, V::BLOCK, {
        let (c, lane) = (V::BLOCK - 1 - step, group + V::BLOCK - 1 - step);
        if lane + 1 < V::LANES && lanes.contains(&lane) {
            // SAFETY: the block has this column.
            let ell = unsafe { block.load(lane + 1, lane) };
            // The column of L + L̃ below the diagonal, times λ̃; and 1/(λ̃β).
            let column = ell.mul_add(new.broadcast(lane), h[c].keep(V::lanes(lane + 1..V::LANES)));
            let inverse = inverses.broadcast(lane);
            y[c] = column * inverse;
            for later in (c + 1..V::BLOCK).rev() {
                if group + later + 1 < V::LANES && group + later < lanes.end {
                    y[c] = y[later].neg_mul_add(column.broadcast(group + later) * inverse, y[c]);
                }
            }
        }
    });
    y
}

/// Writes Q̆, L̃, and Ã for the lanes below the block.
#[inline(always)]
fn write_results<V: Vector>(block: DiagonalBlock<V>, (h, y): (Columns<V>, Columns<V>), pivots: Pivots<V>) {
    let (q, a, lanes, group) = (block.q, block.q.b(), block.q.lanes(), block.q.group());
    let counts = |c: usize| group + c + 1 < V::LANES && lanes.contains(&(group + c));
    // SAFETY: these are entries of the block, of its vector of A, and of Q̆.
    unsafe {
        for k in 0..a.rank() {
            keep_rolled();
            let mut product = V::load(a.ptr(0, k));
            for c in (0..V::BLOCK).rev() {
                if counts(c) {
                    product = y[c].neg_mul_add(V::splat(*a.ptr(0, k).add(group + c)), product);
                }
            }
            // 1/τ = β/λ̃.
            (product * (pivots.over_new * a.weight(k))).store(q.weighted_b(k));
            (product * pivots.over_beta).store(a.ptr(0, k));
        }
        unroll!(c, V::BLOCK, {
            if c + 1 < V::BLOCK && counts(c) {
                let mut product = block.load(group + c + 1, group + c);
                for later in (c..V::BLOCK - 1).rev() {
                    product = y[later].neg_mul_add(V::splat(*block.l(group + later, group + c)), product);
                }
                (product * pivots.over_new).store(q.t(c));
            }
            if lanes.contains(&(group + c)) {
                block.store(group + c, h[c], pivots);
            }
        });
        pivots.ratios.store(q.ratios());
    }
}
