//! Rows of A, packed on the stack so that a tile reads them in order, whatever the caller's leading dimension.

use super::problem::Weights;
use crate::matrix::{Mat, MatMut};
use crate::pool::Room;
use crate::simd::{Vector, keep_rolled, opaque_index};
use crate::tile::with_height;
use core::marker::PhantomData;

/// Vectors of rows, each with its `rank` columns end to end. The rows end with a whole vector, so only the first
/// may be ragged: it starts with zeros.
#[derive(Clone, Copy)]
pub struct Band<'a, V: Vector> {
    start: *mut V::Real,
    vectors: usize,
    weights: *mut V::Real,
    rank: usize,
    pool: PhantomData<&'a mut V>,
}

impl<'a, V: Vector> Band<'a, V> {
    /// The vectors that a band of that many `rows` takes, with its weights.
    pub const fn size(rows: usize, rank: usize) -> usize {
        rows.div_ceil(V::LANES) * rank + rank.div_ceil(V::LANES)
    }

    /// A copy of the columns of `a` that have a weight. There is at least one, and at least one row.
    #[inline(always)]
    pub fn pack(a: Mat<V::Real>, sigma: Weights<V::Real>, room: &mut Room<'a, V>) -> Self {
        let (vectors, rank) = (a.height().div_ceil(V::LANES), sigma.rank);
        invariant!(vectors > 0 && rank > 0);
        let start = room.take(Self::size(a.height(), rank));
        let weights = start.wrapping_add(vectors * rank * V::LANES);
        let band = Self { start, vectors, weights, rank, pool: PhantomData };
        // SAFETY: the band has the rows of `a`, which is only read.
        unsafe { band.copy::<true>(a, sigma) };
        band
    }

    /// Copies the last rows back, as many as `a` has.
    #[inline(always)]
    pub fn unpack(self, a: MatMut<V::Real>, sigma: Weights<V::Real>) {
        let vectors = a.height().div_ceil(V::LANES);
        invariant!(vectors <= self.vectors && sigma.rank == self.rank);
        // SAFETY: this part has the rows of `a`, which is writable.
        unsafe { self.below(self.vectors - vectors).copy::<false>(a.read_only(), sigma) }
    }

    /// Copies `a` and Σ to the band if `PACKS`, and otherwise the band to `a`.
    ///
    /// # Safety
    /// The band has the rank of Σ, and the vectors for the rows of `a`. Unless it `PACKS`, `a` is writable.
    #[inline(always)]
    unsafe fn copy<const PACKS: bool>(self, a: Mat<V::Real>, sigma: Weights<V::Real>) {
        invariant!(a.width() == sigma.all.len());
        let (missing, mut first, mut cols) = (Self::missing(a.height()), 0, 0..0);
        while first < self.rank {
            cols = sigma.run(cols.end);
            invariant!(!cols.is_empty() && cols.len() <= self.rank - first);
            let mut v = 0;
            while v < self.vectors {
                let is_ragged = v == 0 && missing > 0;
                let height = if is_ragged || self.vectors - v < V::HEIGHT { 1 } else { V::HEIGHT };
                let (mut theirs, mut ours) =
                    (a.ptr((v * V::LANES).wrapping_sub(missing), cols.start), self.ptr(v, first));
                with_height!(R, height, V::HEIGHT, {
                    let rows = V::lanes(missing..V::LANES);
                    for _ in cols.clone() {
                        keep_rolled();
                        for r in 0..R {
                            let (theirs, ours) = (
                                theirs.wrapping_add(r * V::LANES),
                                ours.wrapping_add(r * self.rank * V::LANES),
                            );
                            // SAFETY: these are rows and columns of both, and the mask leaves out what lies above `a`.
                            unsafe {
                                match (PACKS, R == 1 && is_ragged) {
                                    (true, true) => V::load_masked(theirs, rows).store(ours),
                                    (true, false) => V::load(theirs).store(ours),
                                    (false, true) => V::load(ours).store_masked(theirs, rows),
                                    (false, false) => V::load(ours).store(theirs),
                                }
                            }
                        }
                        (theirs, ours) = (theirs.wrapping_add(a.ld()), ours.wrapping_add(V::LANES));
                    }
                });
                v = opaque_index(v + height);
            }
            for col in cols.clone().filter(|_| PACKS) {
                keep_rolled();
                // SAFETY: there is room for `rank` weights.
                unsafe { self.weights.add(first + col - cols.start).write(sigma.all.get(col)) };
            }
            first += cols.len();
        }
    }

    /// The lanes of the first vector that are above that many `rows`.
    #[inline(always)]
    pub fn missing(rows: usize) -> usize {
        rows.wrapping_neg() % V::LANES
    }

    #[inline(always)]
    pub fn vectors(self) -> usize {
        self.vectors
    }

    /// At least 1.
    #[inline(always)]
    pub fn rank(self) -> usize {
        // SAFETY: `pack` has checked it.
        unsafe { core::hint::assert_unchecked(self.rank > 0) };
        self.rank
    }

    /// The first vector.
    #[inline(always)]
    pub fn top(self) -> Self {
        Self { vectors: self.vectors.min(1), ..self }
    }

    /// The band without that many `vectors` at its top.
    #[inline(always)]
    pub fn below(self, vectors: usize) -> Self {
        invariant!(vectors <= self.vectors);
        Self { start: self.ptr(vectors, 0), vectors: self.vectors - vectors, ..self }
    }

    /// The address of column `k` of vector `v`, unchecked.
    #[inline(always)]
    pub fn ptr(self, v: usize, k: usize) -> *mut V::Real {
        self.start.wrapping_add((v * self.rank + k) * V::LANES)
    }

    /// σₖ in every lane.
    ///
    /// # Safety
    /// `k` is below the rank.
    #[inline(always)]
    pub unsafe fn weight(self, k: usize) -> V {
        // SAFETY: that many weights are packed.
        V::splat(unsafe { *self.weights.add(k) })
    }
}
