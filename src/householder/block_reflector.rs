//! The transformation Q̆ of one block of columns, and Algorithm 2, which applies it to other rows.
//!
//! The paper has W = (L + AΣBᵀ)T⁻¹, Ã = A − WB and L̃ = W − L. With D = diag τ, that is
//!
//! ```text
//! Y = A·(ΣBᵀD⁻¹) − W·(triu(T, 1)·D⁻¹),   L̃ = L·diag(λ/λ̃) + Y,   W = L̃ + L,   Ã = A − W·B
//! ```
//!
//! a column at a time. See [`super::reflector::Scales`] for why W comes from L̃, and not L̃ from W.

use super::band::Band;
use crate::matrix::MatMut;
use crate::pool::Room;
use crate::simd::{MAX_BLOCK, Vector, keep_rolled, kernel, unroll};
use crate::tile::{PrefetchOffset, Strip, add_scaled, next_height, pin, with_height};
use core::ops::Range;

/// Q̆ for up to `BLOCK` columns of L. Each of its vectors has those columns in the lanes of their diagonal entries.
#[derive(Clone, Copy)]
pub struct BlockReflector<'a, V: Vector> {
    /// Its first vector is B, which takes the place of A as in the paper.
    b: Band<'a, V>,
    rest: *mut V::Real,
    first: usize,
    width: usize,
}

impl<'a, V: Vector> BlockReflector<'a, V> {
    /// The vectors that it takes beside B.
    pub const fn vectors(rank: usize) -> usize {
        V::BLOCK + 1 + rank
    }

    /// Room for the Q̆ of those `lanes` of the first vector of `b`. They lie between two multiples of `BLOCK`.
    ///
    /// # Safety
    /// The ratios, the rows of T for all these lanes but the last, and D⁻¹BΣ are written before Q̆ is applied.
    #[inline(always)]
    pub unsafe fn blank(b: Band<'a, V>, lanes: Range<usize>, mut room: Room<'a, V>) -> Self {
        invariant!(
            lanes.start < lanes.end && lanes.end <= V::LANES.min((lanes.start / V::BLOCK + 1) * V::BLOCK)
        );
        invariant!(b.vectors() > 0);
        Self { b, rest: room.take(Self::vectors(b.rank())), first: lanes.start, width: lanes.len() }
    }

    /// The Q̆ of those `lanes` of a packed B, and of their `ratios`.
    #[inline(always)]
    pub fn from_b(b: Band<'a, V>, lanes: Range<usize>, ratios: V, room: Room<'a, V>) -> Self {
        // SAFETY: it is completed at once.
        let q = unsafe { Self::blank(b, lanes, room) };
        q.complete(ratios);
        q
    }

    #[inline(always)]
    pub fn lanes(self) -> Range<usize> {
        self.first..self.first + self.width
    }

    /// The multiple of `BLOCK` at or before the first lane.
    #[inline(always)]
    pub fn group(self) -> usize {
        if V::LANES == V::BLOCK { 0 } else { self.first / V::BLOCK * V::BLOCK }
    }

    #[inline(always)]
    pub fn b(self) -> Band<'a, V> {
        self.b
    }

    /// The row of −TD⁻¹ for that `lane`. Only its later lanes count.
    #[inline(always)]
    pub fn t(self, lane: usize) -> *mut V::Real {
        self.rest.wrapping_add(lane % V::BLOCK * V::LANES)
    }

    /// The pivots' ratios λ/λ̃.
    #[inline(always)]
    pub fn ratios(self) -> *mut V::Real {
        self.rest.wrapping_add(V::BLOCK * V::LANES)
    }

    /// Column k < rank of D⁻¹BΣ.
    #[inline(always)]
    pub fn weighted_b(self, k: usize) -> *mut V::Real {
        self.ratios().wrapping_add((1 + k) * V::LANES)
    }

    /// Writes all of Q̆ that follows from B and the `ratios`, since 1/τ = 1 + λ/λ̃ and triu(T, 1) = triu(BΣBᵀ, 1).
    #[inline(always)]
    pub fn complete(self, ratios: V) {
        let (mut t, group) = ([V::zero(); MAX_BLOCK], self.group());
        // SAFETY: every access is to a vector of Q̆.
        unsafe {
            for k in 0..self.b.rank() {
                keep_rolled();
                let weighted = V::load(self.b.ptr(0, k)) * self.b.weight(k) * (V::one() + ratios);
                weighted.store(self.weighted_b(k));
                for c in 0..V::BLOCK - 1 {
                    t[c] = weighted.neg_mul_add(V::splat(*self.b.ptr(0, k).add(group + c)), t[c]);
                }
            }
            for c in 0..V::BLOCK - 1 {
                t[c].store(self.t(c));
            }
            ratios.store(self.ratios());
        }
    }

    /// Copies λ/λ̃ to a column.
    #[inline(always)]
    pub fn write_ratios(self, to: MatMut<V::Real>) {
        invariant!(to.height() == self.width && to.width() == 1);
        // SAFETY: the ratios are written, and these lanes are the rows of `to`.
        unsafe { V::load(self.ratios()).store_lanes(to.ptr(self.first.wrapping_neg(), 0), self.lanes()) }
    }

    /// Algorithm 2: (L̃ Ã) = (L A) Q̆, for whole vectors of rows.
    #[inline(always)]
    pub fn apply(&self, l: MatMut<V::Real>, a: Band<V>, ahead: PrefetchOffset) {
        with_height!(C, self.width, V::BLOCK, kernel!(V, { self.strips::<C>(l, a, ahead) }))
    }

    /// [`Self::apply`] for a block of full width, within the caller's kernel.
    #[inline(always)]
    pub fn apply_inline(self, l: MatMut<V::Real>, a: Band<V>, ahead: PrefetchOffset) {
        with_height!(C, V::BLOCK, V::BLOCK, self.strips::<C>(l, a, ahead))
    }

    #[inline(always)]
    fn strips<const C: usize>(self, l: MatMut<V::Real>, mut a: Band<V>, ahead: PrefetchOffset) {
        invariant!(
            self.width == C
                && l.width() == C
                && l.height() == a.vectors() * V::LANES
                && a.rank() == self.b.rank()
        );
        let (ld, mut l) = (l.ld(), l.ptr(0, 0));
        while a.vectors() > 0 {
            with_height!(R, next_height(a.vectors(), V::HEIGHT), V::HEIGHT, {
                ahead.fetch::<V>(l, ld, R, C);
                // SAFETY: the shapes are checked above, and the heights add up to that of `a`.
                unsafe { self.tile::<R, C>((l, ld), a.ptr(0, 0)) };
                (l, a) = (l.wrapping_add(R * V::LANES), a.below(R));
            });
        }
    }

    /// # Safety
    /// `C` is the width. L and a band of this rank have `R` vectors of rows from these addresses on.
    #[inline(always)]
    unsafe fn tile<const R: usize, const C: usize>(self, (l, ld): (*mut V::Real, usize), a: *mut V::Real) {
        let (strip, rank) = (Strip::<V, R, false>::whole(), self.b.rank());
        let first = if C == V::LANES { 0 } else { self.first };
        let a = |r: usize, k: usize| a.wrapping_add((r * rank + k) * V::LANES);
        // SAFETY: every access is to those rows, or to the block's own lanes in a vector of Q̆.
        unsafe {
            // x ← A·(ΣBᵀD⁻¹)
            let (mut x, mut column) = ([[V::zero(); R]; C], [V::zero(); R]);
            for k in 0..rank {
                keep_rolled();
                for r in 0..R {
                    column[r] = V::load(a(r, k));
                }
                for c in 0..C {
                    add_scaled(&mut x[c], column, *self.weighted_b(k).add(first + c));
                    pin(&mut x[c]);
                }
            }
            // L comes after the terms, so that each of those is not rounded to its last place.
            for c in 0..C {
                add_scaled(&mut x[c], strip.load(l.add(c * ld)), *self.ratios().add(first + c));
                pin(&mut x[c]);
            }
            // The solve with T: column c of x is now that of L̃, and becomes that of W.
            unroll!(c, C, {
                let c = c % C;
                column = strip.load(l.add(c * ld));
                strip.store(l.add(c * ld), x[c]);
                for r in 0..R {
                    x[c][r] = x[c][r] + column[r];
                }
                let w = x[c];
                for later in c + 1..C {
                    add_scaled(&mut x[later], w, *self.t(first).add(c * V::LANES + first + later));
                    pin(&mut x[later]);
                }
            });
            // Ã = A − W·B
            for k in 0..rank {
                keep_rolled();
                for r in 0..R {
                    column[r] = V::load(a(r, k));
                }
                for c in 0..C {
                    // With W as the negated factor, the compiler would keep −W in a second set of registers.
                    let b = V::splat(*self.b.ptr(0, k).add(first + c));
                    for r in 0..R {
                        column[r] = b.neg_mul_add(x[c][r], column[r]);
                    }
                    pin(&mut column);
                }
                for r in 0..R {
                    column[r].store(a(r, k));
                }
            }
        }
    }
}
