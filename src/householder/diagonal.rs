//! Algorithm 1 on a diagonal block, whose rows are the lanes of one vector.
//!
//! Each pivot waits for the one before, so this is written for a short chain. With h = λℓ + AΣa, whose own
//! lane is λ̃², the paper's step is
//!
//! ```text
//! ℓ̃ = h/λ̃,   A ← A − y·aᵀ,   y = w/β = (λ̃ℓ + h)/(λ̃² + λλ̃)
//! ```
//!
//! which is one root and one division. The pass that updates A also forms the next h, and the lanes of h above
//! the pivot are, up to scale, a column of T. All scaling is left to the end, for a whole vector of pivots.

use super::block::Block;
use crate::matrix::{MatMut, Scalars};
use crate::real::Float;
use crate::simd::{MAX_LANES, Vector, kernel, transpose};

/// Updates `l`, fills `block`, and records B in `a` and τ in `tau` if that is given.
///
/// Returns false, with `l` and `a` untouched, if a pivot is not positive or out of the safe range.
#[inline]
pub fn reflect<V: Vector>(
    l: MatMut<V::Real>,
    a: MatMut<V::Real>,
    sigma: Scalars<V::Real>,
    tau: Option<MatMut<V::Real>>,
    block: Block<V>,
) -> bool {
    let (width, rank) = (block.width, block.rank);
    invariant!(l.height() == width && l.width() == width && a.height() == width && a.width() == rank);
    invariant!(
        width > 0 && sigma.len() == rank && tau.is_none_or(|tau| tau.height() == width && tau.width() == 1)
    );
    kernel!(V, {
        let rows = V::lanes(0..width);

        // SAFETY: the masks have only rows of the views, and all else is the block's own vectors. Until the end,
        // its B holds A, and its T holds each pivot's h.
        unsafe {
            let mut ell = V::load_masked(l.ptr(0, 0), rows);
            let mut h = ell * V::splat(*l.ptr(0, 0));
            for k in 0..rank {
                let column = V::load_masked(a.ptr(0, k), rows);
                column.store(block.b(k));
                h = (column * V::splat(sigma.get_unchecked(k))).mul_add(column.broadcast(0), h);
            }

            let (mut squares, mut lambdas) = (V::one(), V::one());
            for j in 0..width {
                let (lambda, square) = (*l.ptr(j, j), h.broadcast(j));
                h.store(block.t(j));
                (squares, lambdas) = (squares.with_lane(j, square), lambdas.with_lane(j, V::splat(lambda)));
                if j + 1 == width {
                    break;
                }
                let (root, below) = (square.sqrt(), V::lanes(j + 1..width));
                let numerator = (ell * V::splat(lambda.sign())).keep(below).mul_add(root, h.keep(below));
                let y = numerator / V::splat(lambda.abs()).mul_add(root, square);

                ell = V::load_masked(l.ptr(0, j + 1), below);
                let mut sums = [ell * V::splat(*l.ptr(j + 1, j + 1)), V::zero()];
                for pair in 0..rank / 2 {
                    sums[0] = eliminate(block, sigma, 2 * pair, j, y, sums[0]);
                    sums[1] = eliminate(block, sigma, 2 * pair + 1, j, y, sums[1]);
                }
                if rank % 2 == 1 {
                    sums[1] = eliminate(block, sigma, rank - 1, j, y, sums[1]);
                }
                h = sums[0] + sums[1];
            }

            let safe = V::splat(V::Real::SAFE_SQUARE);
            if !(V::all(safe.less(squares)) && V::all(squares.less(V::one() / safe))) {
                return false;
            }
            let roots = squares.sqrt();
            let updated = V::select(lambdas.less(V::zero()), roots.negated(), roots);
            let betas = lambdas + updated;
            let (inverse, inverse_beta) = (V::one() / updated, V::one() / betas);
            for k in 0..rank {
                let column = V::load(block.b(k));
                let b = column * inverse_beta;
                b.negated().store(block.b(k));
                // 1/τ = β/λ̃.
                (column * inverse * V::splat(sigma.get_unchecked(k))).store(block.weighted_b(k));
                if tau.is_some() {
                    b.store_masked(a.ptr(0, k), rows);
                }
            }
            (lambdas * inverse).store(block.ratios());
            let mut t = [V::zero(); MAX_LANES];
            for c in 0..V::BLOCK {
                if c < width {
                    let h = V::load(block.t(c));
                    t[c] = h * inverse_beta.negated() * inverse.broadcast(c);
                    (h * inverse.broadcast(c))
                        .with_lane(c, updated)
                        .store_masked(l.ptr(0, c), V::lanes(c..width));
                }
            }
            transpose(&mut t);
            for c in 0..V::BLOCK {
                t[c].store(block.t(c));
            }
            if let Some(tau) = tau {
                (updated / betas).store_masked(tau.ptr(0, 0), rows);
            }
        }
        true
    })
}

/// Applies pivot `j` to column `k` of A, and adds that column's term of the next h to `sum`.
///
/// # Safety
/// `k` is below the rank, and `j + 1` below the width.
#[inline(always)]
unsafe fn eliminate<V: Vector>(
    block: Block<V>,
    sigma: Scalars<V::Real>,
    k: usize,
    j: usize,
    y: V,
    sum: V,
) -> V {
    // SAFETY: the block has this column, and Σ its weight.
    unsafe {
        let column = y.neg_mul_add(V::splat(*block.b(k).add(j)), V::load(block.b(k)));
        column.store(block.b(k));
        (column * V::splat(sigma.get_unchecked(k))).mul_add(column.broadcast(j + 1), sum)
    }
}
