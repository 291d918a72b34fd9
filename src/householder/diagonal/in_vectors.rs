//! The transformation of any diagonal block whose pivots are in range, one reflector after the other.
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

use super::job::{Job, Pivots};
use crate::real::Real;
use crate::simd::{MAX_LANES, Vector, kernel, transpose};

/// Does the job. If a pivot is not positive or out of the safe range, it gives false and leaves L and A as they were.
#[inline]
pub fn reflect<V: Vector>(job: &Job<V>) -> bool {
    kernel!(V, {
        let job = *job;
        let (old_pivots, squares) = find_reflectors(job);
        let safe = V::splat(V::Real::SAFE_SQUARE);
        let is_in_range = V::all(safe.less(squares)) && V::all(squares.less(V::one() / safe));
        if is_in_range {
            // SAFETY: the reflectors have just been found.
            unsafe { write_results(job, Pivots::new(old_pivots, squares)) };
        }
        is_in_range
    })
}

/// Returns λ and λ̃². Leaves each pivot's h where Q̆ keeps T, and each pivot's row a where it keeps B.
#[inline(always)]
fn find_reflectors<V: Vector>(job: Job<V>) -> (V, V) {
    let (l, a, sigma, q) = (job.l(), job.a(), job.sigma(), job.q());
    let (width, rank) = (q.width(), q.rank());
    // SAFETY: the masks have only rows of the views, and all else is in Q̆.
    unsafe {
        let mut ell = V::load_masked(l.ptr(0, 0), V::lanes(0..width));
        let mut h = ell * V::splat(*l.ptr(0, 0));
        for k in 0..rank {
            let column = V::load_masked(a.ptr(0, k), V::lanes(0..width));
            column.store(q.b(k));
            h = (column * V::splat(sigma.get_unchecked(k))).mul_add(column.broadcast(0), h);
        }

        let (mut squares, mut lambdas) = (V::one(), V::one());
        for j in 0..width {
            let (lambda, square) = (*l.ptr(j, j), h.broadcast(j));
            h.store(q.t(j));
            (squares, lambdas) = (squares.with_lane(j, square), lambdas.with_lane(j, V::splat(lambda)));
            if j + 1 == width {
                break;
            }
            let (root, below) = (square.sqrt(), V::lanes(j + 1..width));
            let numerator = (ell * V::splat(lambda.sign())).keep(below).mul_add(root, h.keep(below));
            let y = numerator / V::splat(lambda.abs()).mul_add(root, square);

            // Two sums halve the chain.
            ell = V::load_masked(l.ptr(0, j + 1), below);
            let mut sums = [ell * V::splat(*l.ptr(j + 1, j + 1)), V::zero()];
            for pair in 0..rank / 2 {
                sums[0] = eliminate(job, 2 * pair, j, y, sums[0]);
                sums[1] = eliminate(job, 2 * pair + 1, j, y, sums[1]);
            }
            if rank % 2 == 1 {
                sums[1] = eliminate(job, rank - 1, j, y, sums[1]);
            }
            h = sums[0] + sums[1];
        }
        (lambdas, squares)
    }
}

/// Applies pivot `j` to column `k` of A, and adds that column's term of the next h to `sum`.
///
/// # Safety
/// `k` is below the rank, and `j + 1` below the width.
#[inline(always)]
unsafe fn eliminate<V: Vector>(job: Job<V>, k: usize, j: usize, y: V, sum: V) -> V {
    let (sigma, a) = (job.sigma(), job.q().b(k));
    // SAFETY: Q̆ has this column, and Σ its weight.
    unsafe {
        let column = y.neg_mul_add(V::splat(*a.add(j)), V::load(a));
        column.store(a);
        (column * V::splat(sigma.get_unchecked(k))).mul_add(column.broadcast(j + 1), sum)
    }
}

/// Scales those rows a to B, and each h to a column of T and one of L̃.
///
/// # Safety
/// Q̆ is as [`find_reflectors`] has left it.
#[inline(always)]
unsafe fn write_results<V: Vector>(job: Job<V>, pivots: Pivots<V>) {
    let (q, mut t) = (job.q(), [V::zero(); MAX_LANES]);
    // SAFETY: the caller vouches for the vectors that are read, and the others are in Q̆ too.
    unsafe {
        for k in 0..q.rank() {
            job.write_b(k, V::load(q.b(k)), pivots);
        }
        for c in 0..V::BLOCK {
            if c < q.width() {
                let h = V::load(q.t(c));
                t[c] = h * pivots.over_beta.negated() * pivots.over_new.broadcast(c);
                job.write_l(c, q.width(), h, pivots);
            }
        }
        transpose(&mut t);
        for c in 0..V::BLOCK {
            t[c].store(q.t(c));
        }
    }
    job.write_scalars(pivots);
}
