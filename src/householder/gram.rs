//! The transformation of a well-conditioned diagonal block, from a small Cholesky factorization.
//!
//! L̃ is the factor of H = LLᵀ + AΣAᵀ. With Z = (L + L̃)⁻¹, Algorithm 1 would give
//!
//! ```text
//! B = Z·A,   Tᵀ = I − Z·L
//! ```
//!
//! This way a pivot waits for one division, and for neither a root nor a pass over A. The price is that the
//! rounding errors E of H spoil the orthogonality of Q̆ by ZEZᵀ, so the block is refused unless that is small.

use super::block::Block;
use crate::dense::eliminate;
use crate::matrix::{MatMut, Scalars};
use crate::real::Float;
use crate::simd::{MAX_BLOCK, Vector, keep_rolled, kernel, unroll};
use crate::tile::Spill;
use core::mem::MaybeUninit;

/// The most that ZEZᵀ may be, in units of ε. It is ¼ for a diagonal L and a small update.
const MAX_ERROR: f64 = 8.0;
/// Whether a squared pivot below this many roundings of its row is positive is left to Algorithm 1.
const LEAST_PIVOT: f64 = 1024.0;

/// The same job as [`super::diagonal::reflect`]. `a` has `BLOCK` rows, with zeros beyond the block's width.
#[inline]
pub fn reflect<V: Vector>(
    l: MatMut<V::Real>,
    a: MatMut<V::Real>,
    sigma: Scalars<V::Real>,
    tau: Option<MatMut<V::Real>>,
    block: Block<V>,
) -> bool {
    let (width, rank) = (block.width, block.rank);
    invariant!(l.height() == width && l.width() == width && a.height() == V::BLOCK && a.width() == rank);
    invariant!(sigma.len() == rank && tau.is_none_or(|tau| tau.height() == width && tau.width() == 1));
    // SAFETY: the shapes are checked above. With a constant width, the masks are constants too.
    unsafe {
        if width == V::BLOCK {
            kernel!(V, { reflect_checked(l, a, sigma, tau, block, V::BLOCK) })
        } else {
            kernel!(V, { reflect_checked(l, a, sigma, tau, block, width) })
        }
    }
}

/// Where a spill holds the columns of L, and `size`; [`eliminate`] has those before.
const OLD: usize = MAX_BLOCK;
const SIZE: usize = 2 * MAX_BLOCK;

/// # Safety
/// The shapes are those that [`reflect`] checks.
#[inline(always)]
unsafe fn reflect_checked<V: Vector>(
    l: MatMut<V::Real>,
    a: MatMut<V::Real>,
    sigma: Scalars<V::Real>,
    tau: Option<MatMut<V::Real>>,
    block: Block<V>,
    width: usize,
) -> bool {
    let (mut room, rank) = (MaybeUninit::<[V; SIZE + 1]>::uninit(), block.rank);
    let spill = Spill::new(&mut room);
    // SAFETY: the masks have only rows of the views, all else is the block's own vectors, and each is put before it is read.
    unsafe {
        let rows = V::lanes(0..V::BLOCK);
        // A narrow block is padded with the identity. `size` is the diagonal of H without cancellation.
        let (mut old, mut h) = ([V::zero(); MAX_BLOCK], [V::zero(); MAX_BLOCK]);
        let (mut lambdas, mut size) = (V::one(), V::zero());
        unroll!(c, V::BLOCK, {
            old[c] = if c < width { V::load_masked(l.ptr(0, c), V::lanes(c..width)) } else { unit(c) };
            spill.put(OLD + c, old[c]);
            (lambdas, size) =
                (V::select(V::lanes(c..V::BLOCK), old[c], lambdas), old[c].mul_add(old[c], size));
            for later in c..V::BLOCK {
                h[later] = old[c].mul_add(V::splat(spill.lane(OLD + c, later)), h[later]);
            }
        });
        for k in 0..rank {
            let column = load_block::<V>(a.ptr(0, k));
            keep_rolled();
            let weighted = column * V::splat(sigma.get_unchecked(k));
            size = size + (weighted * column).abs();
            for c in 0..V::BLOCK {
                h[c] = weighted.mul_add(V::splat(*a.ptr(c, k)), h[c]);
            }
        }

        spill.put(SIZE, size);

        // Beside each pivot, the same step inverts L + L̃. This Z still lacks the division of its rows by β.
        let (mut z, mut error) = ([V::zero(); MAX_BLOCK], V::zero());
        let squares = eliminate::in_pairs(
            &mut h,
            0,
            V::BLOCK,
            spill,
            #[inline(always)]
            |c, h, square| {
                z[c] = unit(c);
                if c + 1 < V::BLOCK {
                    let (lambda, square) = (spill.lane(OLD + c, c), square.first());
                    let updated = lambda.sign() * square.sqrt();
                    let column =
                        spill.get(OLD + c).mul_add(V::splat(updated), h).keep(V::lanes(c + 1..V::LANES));
                    let column = column * V::splat(-V::Real::ONE / (lambda * updated + square));
                    for earlier in 0..c {
                        z[earlier] = column.mul_add(z[earlier].broadcast(c), z[earlier]);
                    }
                    z[c] = z[c] + column;
                }
            },
        );
        let roots = squares.sqrt();
        let updated = V::select(lambdas.less(V::zero()), roots.negated(), roots);
        let betas = lambdas + updated;
        let (inverse, inverse_beta) = (V::one() / updated, V::one() / betas);
        for c in 0..V::BLOCK {
            error = (z[c] * z[c]).mul_add(V::splat(spill.lane(SIZE, c)), error);
        }

        let in_range =
            eliminate::pairs_hold(squares, size * V::splat(V::Real::of(LEAST_PIVOT) * V::Real::EPSILON));
        if !(in_range & V::all(error.less(betas * betas * V::splat(V::Real::of(MAX_ERROR))))) {
            return false;
        }

        for k in 0..rank {
            keep_rolled();
            let mut b = V::zero();
            for c in 0..V::BLOCK {
                b = z[c].mul_add(V::splat(*a.ptr(c, k)), b);
            }
            // 1/τ = β/λ̃.
            (b * inverse * V::splat(sigma.get_unchecked(k))).store(block.weighted_b(k));
            b = b * inverse_beta;
            b.negated().store(block.b(k));
            if tau.is_some() {
                b.store_masked(a.ptr(0, k), rows);
            }
        }
        (lambdas * inverse).store(block.ratios());
        unroll!(c, V::BLOCK, {
            let mut row = V::zero();
            for later in c..V::BLOCK {
                row = z[later].mul_add(V::splat(spill.lane(OLD + c, later)), row);
            }
            (row * inverse).store(block.t(c));
            if c < width {
                (h[c] * inverse.broadcast(c))
                    .with_lane(c, updated)
                    .store_masked(l.ptr(0, c), V::lanes(c..width));
            }
        });
        if let Some(tau) = tau {
            (updated / betas).store_masked(tau.ptr(0, 0), V::lanes(0..width));
        }
        true
    }
}

#[inline(always)]
fn unit<V: Vector>(lane: usize) -> V {
    V::zero().with_lane(lane, V::one())
}

/// # Safety
/// `from` is readable for `BLOCK` entries.
#[inline(always)]
unsafe fn load_block<V: Vector>(from: *const V::Real) -> V {
    // SAFETY: either way, these entries are read.
    unsafe { if V::BLOCK == V::LANES { V::load(from) } else { V::load_masked(from, V::lanes(0..V::BLOCK)) } }
}
