//! Algorithm 2 on a register tile, and the transformation Q̆ of one block of columns in the form that it wants.
//!
//! The paper has W = (L + AΣBᵀ)T⁻¹, Ã = A − WB and L̃ = W − L. With D = diag τ, that is
//!
//! ```text
//! Y = A·(ΣBᵀD⁻¹) − W·(triu(T, 1)·D⁻¹),   L̃ = L·diag(λ/λ̃) + Y,   W = L̃ + L,   Ã = A − W·B
//! ```
//!
//! a column at a time. See [`super::reflector::Scales`] for why W comes from L̃, and not L̃ from W. The minus signs are
//! stored, or the compiler would keep −W in a second set of registers.

use crate::matrix::{Mat, MatMut, blocks};
use crate::simd::{MAX_BLOCK, Vector, keep_rolled, unroll};
use crate::tile::{Strip, add_scaled, pin};
use core::marker::PhantomData;

/// Q̆ for up to `BLOCK` columns. Each of its vectors has a lane for each column; lanes beyond `width` are
/// zero in B.
#[derive(Clone, Copy)]
pub struct BlockReflector<V: Vector> {
    start: *mut V::Real,
    rank: usize,
    width: usize,
    vector: PhantomData<V>,
}

impl<V: Vector> BlockReflector<V> {
    /// The vectors of memory that a block takes.
    pub const fn vectors(rank: usize) -> usize {
        V::BLOCK + 1 + 2 * rank
    }

    /// # Safety
    /// `start` has room for `vectors(rank)` vectors while the block is in use.
    #[inline(always)]
    pub unsafe fn new(start: *mut V::Real, rank: usize, width: usize) -> Self {
        invariant!(0 < width && width <= V::BLOCK);
        Self { start, rank, width, vector: PhantomData }
    }

    /// The columns of A.
    #[inline(always)]
    pub fn rank(self) -> usize {
        self.rank
    }

    /// The columns of L.
    #[inline(always)]
    pub fn width(self) -> usize {
        self.width
    }

    /// The same, for at most that many `columns` of L.
    #[inline(always)]
    pub fn up_to(self, columns: usize) -> Self {
        Self { width: self.width.min(columns), ..self }
    }

    /// Row c < `BLOCK` of −TD⁻¹, of which the lanes after the diagonal count.
    #[inline(always)]
    pub fn t(self, c: usize) -> *mut V::Real {
        self.start.wrapping_add(c * V::LANES)
    }

    /// The pivots' ratios λ/λ̃.
    #[inline(always)]
    pub fn ratios(self) -> *mut V::Real {
        self.t(V::BLOCK)
    }

    /// Column k < `rank` of −B.
    #[inline(always)]
    pub fn b(self, k: usize) -> *mut V::Real {
        self.t(V::BLOCK + 1 + k)
    }

    /// Column k < `rank` of D⁻¹BΣ.
    #[inline(always)]
    pub fn weighted_b(self, k: usize) -> *mut V::Real {
        self.b(self.rank + k)
    }

    /// The block that follows this one in memory.
    ///
    /// # Safety
    /// That of `new`.
    #[inline(always)]
    pub unsafe fn next(self) -> Self {
        Self { start: self.start.wrapping_add(Self::vectors(self.rank) * V::LANES), ..self }
    }

    /// Algorithm 2 on a strip. Reads A from `a`, and writes Ã to `a_out`, which may be the same. While it
    /// has no stores of its own, it calls `meanwhile` once in each `period` of columns of A.
    ///
    /// # Safety
    /// Every vector of Q̆ has been filled. All three have the strip's rows; `l` has at least `width` columns, and the others `rank`.
    #[inline(always)]
    pub unsafe fn apply<const R: usize, const MASKED: bool>(
        self,
        strip: Strip<V, R, MASKED>,
        l: MatMut<V::Real>,
        a: Mat<V::Real>,
        a_out: MatMut<V::Real>,
        (period, mut meanwhile): (usize, impl FnMut()),
    ) {
        // SAFETY: every access is to the strip's rows in a column that exists, or to the block's own vectors.
        unsafe {
            // x ← A·(ΣBᵀD⁻¹)
            let mut x = [[V::zero(); R]; MAX_BLOCK];
            for ks in blocks(self.rank, period) {
                for k in ks {
                    keep_rolled();
                    let column = strip.load(a.ptr(0, k));
                    for c in 0..V::BLOCK {
                        add_scaled(&mut x[c], column, *self.weighted_b(k).add(c));
                        pin(&mut x[c]);
                    }
                }
                meanwhile();
            }
            // The solve with T: column c of x is now that of Y. It gives the column of L̃, and becomes that of W.
            unroll!(c, V::BLOCK, {
                if c < self.width {
                    let ratio = V::splat(*self.ratios().add(c));
                    let mut column = strip.load(l.ptr(0, c));
                    for r in 0..R {
                        let updated = column[r].mul_add(ratio, x[c][r]);
                        (column[r], x[c][r]) = (updated, updated + column[r]);
                    }
                    strip.store(l.ptr(0, c), column);
                }
                let solved = x[c];
                for later in c + 1..V::BLOCK {
                    add_scaled(&mut x[later], solved, *self.t(c).add(later));
                    pin(&mut x[later]);
                }
            });
            // Ã = A − W·B
            for k in 0..self.rank {
                keep_rolled();
                let mut column = strip.load(a.ptr(0, k));
                for c in 0..V::BLOCK {
                    add_scaled(&mut column, x[c], *self.b(k).add(c));
                    pin(&mut column);
                }
                strip.store(a_out.ptr(0, k), column);
            }
        }
    }
}
