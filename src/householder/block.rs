//! The transformation Q̆ of one block of columns, and Algorithm 2 on a register tile.
//!
//! With D = diag τ, Algorithm 2 becomes
//!
//! ```text
//! Y = A·(ΣBᵀD⁻¹) − W·(triu(T, 1)·D⁻¹),   L̃ = L·diag(λ/λ̃) + Y,   W = L̃ + L,   Ã = A − W·B
//! ```
//!
//! a column at a time. See [`super::unblocked::Scales`] for why W comes from L̃, and not L̃ from W. The minus signs are
//! stored, or the compiler would keep −W in a second set of registers.

use crate::matrix::{Mat, MatMut, Scalars, blocks};
use crate::real::Float;
use crate::simd::{MAX_BLOCK, Vector, keep_rolled, kernel, unroll};
use crate::tile::{Strip, add_scaled, pin};
use core::marker::PhantomData;

/// Q̆ for up to `BLOCK` columns. Each of its vectors has a lane for each column; lanes beyond `width` are
/// zero in B.
#[derive(Clone, Copy)]
pub struct Block<V: Vector> {
    start: *mut V::Real,
    pub rank: usize,
    pub width: usize,
    vector: PhantomData<V>,
}

impl<V: Vector> Block<V> {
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

    /// Fills the block from its rows of the paper's B and τ. That τ has lost the digits of a small λ/λ̃.
    #[inline]
    pub fn read_record(self, b: Mat<V::Real>, tau: Mat<V::Real>, sigma: Scalars<V::Real>) {
        kernel!(V, {
            invariant!(b.height() == self.width && tau.height() == self.width && tau.width() == 1);
            invariant!(b.width() == self.rank);
            let rows = V::lanes(0..self.width);
            let products = weighted_products::<V>(b, b, sigma);
            // SAFETY: the mask has the rows of `b` and `tau`, and the stores are to the block's own vectors.
            unsafe {
                let tau = V::select(rows, V::load_masked(tau.ptr(0, 0), rows), V::one());
                let inverse_tau = V::one() / tau;
                ((V::one() - tau) * inverse_tau).store(self.ratios());
                for c in 0..V::BLOCK {
                    (products[c] * inverse_tau).negated().store(self.t(c));
                }
                for k in 0..self.rank {
                    let column = V::load_masked(b.ptr(0, k), rows);
                    column.negated().store(self.b(k));
                    (column * V::splat(sigma.get(k)) * inverse_tau).store(self.weighted_b(k));
                }
            }
        })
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
    /// All three have the strip's rows; `l` has at least `width` columns, and the others `rank`.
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

/// The columns of XΣYᵀ, for at most `LANES` rows in `x` and 1 to `BLOCK` in `y`.
#[inline(always)]
fn weighted_products<V: Vector>(x: Mat<V::Real>, y: Mat<V::Real>, sigma: Scalars<V::Real>) -> [V; MAX_BLOCK] {
    invariant!(
        x.height() <= V::LANES && y.height() > 0 && x.width() == sigma.len() && y.width() == sigma.len()
    );
    let rows = V::lanes(0..x.height());
    let mut products = [V::zero(); MAX_BLOCK];
    for k in 0..sigma.len() {
        if sigma.get(k) == V::Real::ZERO {
            continue;
        }
        // SAFETY: the mask has the rows of `x`, and the row of `y` is clamped to its last.
        unsafe {
            let weighted = V::load_masked(x.ptr(0, k), rows) * V::splat(sigma.get(k));
            for c in 0..V::BLOCK {
                products[c] = weighted.mul_add(V::splat(*y.ptr(c.min(y.height() - 1), k)), products[c]);
            }
        }
    }
    products
}

/// Writes the upper triangle of T = triu(BΣBᵀ, 1) + diag τ.
pub fn form_t<V: Vector>(b: Mat<V::Real>, sigma: Scalars<V::Real>, tau: Mat<V::Real>, t: MatMut<V::Real>) {
    kernel!(V, {
        let n = b.height();
        invariant!(t.height() == n && t.width() == n);
        for cols in blocks(n, V::BLOCK) {
            for rows in blocks(cols.end, V::LANES) {
                let products = weighted_products::<V>(b.rows(rows.clone()), b.rows(cols.clone()), sigma);
                for (j, column) in cols.clone().zip(products) {
                    let above = V::lanes(0..j.saturating_sub(rows.start).min(rows.len()));
                    // SAFETY: the mask has only rows of `t`.
                    unsafe { column.store_masked(t.ptr(rows.start, j), above) };
                }
            }
        }
        for j in 0..n {
            t.set(j, j, tau.get(j, 0));
        }
    })
}
