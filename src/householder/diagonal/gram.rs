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

use super::job::{Job, Pivots};
use crate::dense::eliminate;
use crate::real::Real;
use crate::simd::{MAX_BLOCK, Vector, keep_rolled, kernel, unroll};
use crate::tile::Spill;
use core::mem::MaybeUninit;

/// The most that ZEZᵀ may be, in units of ε. It is ¼ for a diagonal L and a small update. This and the next
/// bound the rounding errors, and do not depend on the processor.
const MAX_ERROR: f64 = 8.0;
/// A squared pivot below this many ε of its row is too near zero to judge, so Algorithm 1 decides.
const LEAST_PIVOT: f64 = 1024.0;

/// The columns of a block.
type Columns<V> = [V; MAX_BLOCK];

/// Where a spill holds the columns of L, and the sizes of H's rows; [`eliminate`] has the places before.
const OLD: usize = MAX_BLOCK;
const SIZES: usize = 2 * MAX_BLOCK;
type Memory<'a, V> = Spill<'a, V, { SIZES + 1 }>;

/// Does the job, or gives false and leaves L and A as they were.
#[inline]
pub fn reflect<V: Vector>(job: &Job<V>) -> bool {
    // SAFETY: either way, the width is the block's. Where it is a constant, the masks are constants too.
    unsafe {
        if job.q().width() == V::BLOCK {
            kernel!(V, { reflect_block(*job, V::BLOCK) })
        } else {
            kernel!(V, { reflect_block(*job, job.q().width()) })
        }
    }
}

/// # Safety
/// `width` is that of the block.
#[inline(always)]
unsafe fn reflect_block<V: Vector>(job: Job<V>, width: usize) -> bool {
    let mut room = MaybeUninit::uninit();
    let spill = Memory::new(&mut room);
    // SAFETY: the first step fills the spill for the others.
    unsafe {
        let (mut h, old_pivots, sizes) = form_h(job, width, spill);
        let (squares, z) = factor_and_invert(&mut h, spill);
        let pivots = Pivots::new(old_pivots, squares);

        let mut error = V::zero();
        for c in 0..V::BLOCK {
            error = (z[c] * z[c]).mul_add(V::splat(spill.lane(SIZES, c)), error);
        }
        let in_range =
            eliminate::pairs_hold(squares, sizes * V::splat(V::Real::of(LEAST_PIVOT) * V::Real::EPSILON));
        let is_accurate =
            in_range & V::all(error.less(pivots.beta * pivots.beta * V::splat(V::Real::of(MAX_ERROR))));
        if is_accurate {
            write_results(job, width, (h, z), pivots, spill);
        }
        is_accurate
    }
}

/// H = LLᵀ + AΣAᵀ, the diagonal of L, and the diagonal that H would have if no terms cancelled. A narrow block is padded
/// with the identity. Puts L and the last of these in the `spill`.
///
/// # Safety
/// `width` is that of the block.
#[inline(always)]
unsafe fn form_h<V: Vector>(job: Job<V>, width: usize, spill: Memory<V>) -> (Columns<V>, V, V) {
    let (l, a, sigma) = (job.l(), job.a(), job.sigma());
    let (mut h, mut pivots, mut sizes) = ([V::zero(); MAX_BLOCK], V::one(), V::zero());
    // SAFETY: the masks have only rows of `l`, `a` has BLOCK rows, and each vector is put before it is read.
    unsafe {
        unroll!(c, V::BLOCK, {
            let column = if c < width { V::load_masked(l.ptr(0, c), V::lanes(c..width)) } else { unit(c) };
            spill.put(OLD + c, column);
            (pivots, sizes) =
                (V::select(V::lanes(c..V::BLOCK), column, pivots), column.mul_add(column, sizes));
            for later in c..V::BLOCK {
                h[later] = column.mul_add(V::splat(spill.lane(OLD + c, later)), h[later]);
            }
        });
        for k in 0..job.q().rank() {
            let column = load_block::<V>(a.ptr(0, k));
            keep_rolled();
            let weighted = column * V::splat(sigma.get_unchecked(k));
            sizes = sizes + (weighted * column).abs();
            for c in 0..V::BLOCK {
                h[c] = weighted.mul_add(V::splat(*a.ptr(c, k)), h[c]);
            }
        }
    }
    spill.put(SIZES, sizes);
    (h, pivots, sizes)
}

/// Turns `h` into the columns of L̃, each times its λ̃. Returns λ̃², and Z with each row times its β. The step for a pivot
/// also inverts one more column of L + L̃, while it waits for its division.
///
/// # Safety
/// The `spill` holds L.
#[inline(always)]
unsafe fn factor_and_invert<V: Vector>(h: &mut Columns<V>, spill: Memory<V>) -> (V, Columns<V>) {
    let mut z = [V::zero(); MAX_BLOCK];
    let squares = eliminate::in_pairs(
        h,
        0,
        V::BLOCK,
        spill,
        #[inline(always)]
        |c, h, square| {
            z[c] = unit(c);
            if c + 1 < V::BLOCK {
                // SAFETY: the caller vouches for this column.
                let (ell, old) = unsafe { (spill.get(OLD + c), spill.lane(OLD + c, c)) };
                let new = old.sign() * square.first().sqrt();
                let column = ell.mul_add(V::splat(new), h).keep(V::lanes(c + 1..V::LANES));
                let column = column * V::splat(-V::Real::ONE / (old * new + square.first()));
                for earlier in 0..c {
                    z[earlier] = column.mul_add(z[earlier].broadcast(c), z[earlier]);
                }
                z[c] = z[c] + column;
            }
        },
    );
    (squares, z)
}

/// B = Z·A, Tᵀ = I − Z·L, and L̃.
///
/// # Safety
/// `width` is that of the block, and the `spill` holds L.
#[inline(always)]
unsafe fn write_results<V: Vector>(
    job: Job<V>,
    width: usize,
    (h, z): (Columns<V>, Columns<V>),
    pivots: Pivots<V>,
    spill: Memory<V>,
) {
    let a = job.a();
    // SAFETY: `a` has BLOCK rows, and Q̆ as many rows of T.
    unsafe {
        for k in 0..job.q().rank() {
            keep_rolled();
            let mut b = V::zero();
            for c in 0..V::BLOCK {
                b = z[c].mul_add(V::splat(*a.ptr(c, k)), b);
            }
            job.write_b(k, b, pivots);
        }
        unroll!(c, V::BLOCK, {
            let mut row = V::zero();
            for later in c..V::BLOCK {
                row = z[later].mul_add(V::splat(spill.lane(OLD + c, later)), row);
            }
            (row * pivots.over_new).store(job.q().t(c));
            if c < width {
                job.write_l(c, width, h[c], pivots);
            }
        });
    }
    job.write_scalars(pivots);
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
