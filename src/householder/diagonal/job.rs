//! What Algorithm 1 reads on a diagonal block, and how it writes its results.

use crate::householder::block_reflector::BlockReflector;
use crate::matrix::{MatMut, Scalars};
use crate::simd::Vector;

/// A diagonal block of L with its rows of A, and the places for Q̆ and for the record. The shapes agree.
#[derive(Clone, Copy)]
pub struct Job<V: Vector> {
    l: MatMut<V::Real>,
    /// `BLOCK` rows, with zeros below those of `l`.
    a: MatMut<V::Real>,
    sigma: Scalars<V::Real>,
    /// If this is given, it receives τ, and `a` receives B.
    tau: Option<MatMut<V::Real>>,
    q: BlockReflector<V>,
}

/// The scalars of a block's reflectors, one to a lane.
#[derive(Clone, Copy)]
pub struct Pivots<V> {
    /// λ and λ̃.
    old: V,
    new: V,
    /// β = λ + λ̃.
    pub beta: V,
    pub over_new: V,
    pub over_beta: V,
}

impl<V: Vector> Pivots<V> {
    /// From λ and λ̃².
    #[inline(always)]
    pub fn new(old: V, squares: V) -> Self {
        let roots = squares.sqrt();
        let new = V::select(old.less(V::zero()), roots.negated(), roots);
        let beta = old + new;
        Self { old, new, beta, over_new: V::one() / new, over_beta: V::one() / beta }
    }
}

impl<V: Vector> Job<V> {
    #[inline(always)]
    pub fn new(
        l: MatMut<V::Real>,
        a: MatMut<V::Real>,
        sigma: Scalars<V::Real>,
        tau: Option<MatMut<V::Real>>,
        q: BlockReflector<V>,
    ) -> Self {
        let (width, rank) = (q.width(), q.rank());
        invariant!(l.height() == width && l.width() == width && a.height() == V::BLOCK && a.width() == rank);
        invariant!(sigma.len() == rank && tau.is_none_or(|tau| tau.height() == width && tau.width() == 1));
        Self { l, a, sigma, tau, q }
    }

    #[inline(always)]
    pub fn l(self) -> MatMut<V::Real> {
        self.l
    }

    #[inline(always)]
    pub fn a(self) -> MatMut<V::Real> {
        self.a
    }

    #[inline(always)]
    pub fn sigma(self) -> Scalars<V::Real> {
        self.sigma
    }

    #[inline(always)]
    pub fn tau(self) -> Option<MatMut<V::Real>> {
        self.tau
    }

    #[inline(always)]
    pub fn q(self) -> BlockReflector<V> {
        self.q
    }

    /// Writes column `k` of B, given that column with each row times its β.
    ///
    /// # Safety
    /// `k` is below the rank.
    #[inline(always)]
    pub unsafe fn write_b(self, k: usize, times_beta: V, pivots: Pivots<V>) {
        let b = times_beta * pivots.over_beta;
        // SAFETY: Q̆, Σ and `a` have this column, and the mask has the rows of `a`.
        unsafe {
            b.negated().store(self.q.b(k));
            // 1/τ = β/λ̃.
            (times_beta * pivots.over_new * V::splat(self.sigma.get_unchecked(k)))
                .store(self.q.weighted_b(k));
            if self.tau.is_some() {
                b.store_masked(self.a.ptr(0, k), V::lanes(0..V::BLOCK));
            }
        }
    }

    /// Writes column `c` of L̃, given that column times its λ̃.
    ///
    /// # Safety
    /// `c` is below `width`, which is that of the block.
    #[inline(always)]
    pub unsafe fn write_l(self, c: usize, width: usize, times_pivot: V, pivots: Pivots<V>) {
        let column = (times_pivot * pivots.over_new.broadcast(c)).with_lane(c, pivots.new);
        // SAFETY: the mask has only rows of `l`.
        unsafe { column.store_masked(self.l.ptr(0, c), V::lanes(c..width)) }
    }

    /// Writes λ/λ̃ and τ.
    #[inline(always)]
    pub fn write_scalars(self, pivots: Pivots<V>) {
        // SAFETY: Q̆ has a vector for the ratios, and the mask has the rows of `tau`.
        unsafe {
            (pivots.old * pivots.over_new).store(self.q.ratios());
            if let Some(tau) = self.tau {
                (pivots.new / pivots.beta).store_masked(tau.ptr(0, 0), V::lanes(0..self.q.width()));
            }
        }
    }
}
