//! The caller's `work`: its layout, and the arguments that are copied there.

use crate::dense::copy::{self, Part};
use crate::dense::padded_ld;
use crate::indices::Indices;
use crate::matrix::{Mat, MatMut, Scalars, Stored};
use crate::real::Real;
use crate::simd::{LINE, Vector};
use crate::size::bytes_of;
use core::ops::Range;

const VECTORS: usize = 3;

/// Three matrices of `ld` rows each, and the weights.
#[derive(Clone, Copy)]
pub struct Work<T> {
    /// n columns, for a factor.
    pub l: MatMut<T>,
    /// m columns, for A.
    pub a: MatMut<T>,
    pub vectors: MatMut<T>,
    /// m entries, for Σ.
    pub weights: MatMut<T>,
}

impl<T> Work<T> {
    /// The bytes needed at any alignment, or `usize::MAX` if no memory can be that large.
    #[inline]
    pub const fn size(n: usize, m: usize) -> usize {
        if n | m > usize::MAX / 4 {
            return usize::MAX;
        }
        bytes_of::<T>(padded_ld::<T>(n).saturating_mul(n + m + VECTORS).saturating_add(m), LINE)
    }
}

impl<T: Real> Work<T> {
    /// # Safety
    /// `memory` is aligned for `T`, and has `size(n, m)` bytes that nothing else uses meanwhile.
    pub unsafe fn new(memory: *mut u8, n: usize, m: usize) -> Self {
        let (ld, cols) = (padded_ld::<T>(n), n + m + VECTORS);
        // SAFETY: `size` counts these entries, and the bytes skipped to reach a cache line.
        let (all, weights) = unsafe {
            let start = memory.add(memory.addr().wrapping_neg() % LINE).cast::<T>();
            (MatMut::new(start, ld, cols, ld), MatMut::new(start.add(ld * cols), m, 1, m))
        };
        Self { l: all.cols(0..n), a: all.cols(n..n + m), vectors: all.cols(n + m..cols), weights }
    }

    /// Copies A and Σ here. Returns the columns of positive weight, and those of negative weight, which follow them.
    #[inline(always)]
    pub(super) fn load_terms<V: Vector<Real = T>>(
        &self,
        a: Stored<Mat<T>>,
        sigma: Scalars<T>,
        n: usize,
    ) -> [Range<usize>; 2] {
        let (m, columns, weights) = (sigma.len(), self.a.rows(0..n), self.weights);
        copy::read::<V>(a, columns, Part::All);
        for k in 0..m {
            weights.set(k, 0, sigma.get(k));
        }
        let mut next = 0;
        let mut gather = |sign: T| {
            let first = next;
            for k in (first..m).filter(|&k| sign * weights.get(k, 0) > T::ZERO) {
                if k != next {
                    columns.swap_cols(k, next);
                    let weight = weights.get(k, 0);
                    weights.set(k, 0, weights.get(next, 0));
                    weights.set(next, 0, weight);
                }
                next += 1;
            }
            first..next
        };
        [gather(T::ONE), gather(-T::ONE)]
    }

    /// The `indices` in ascending order, in the place of the weights.
    pub(super) fn sorted(&mut self, indices: Indices) -> &[u32] {
        let room = core::mem::replace(&mut self.weights, MatMut::empty(0, 1)).rows(0..indices.len());
        // SAFETY: each weight has room for an index, and this was the only view of them.
        let sorted = unsafe { core::slice::from_raw_parts_mut(room.ptr(0, 0).cast::<u32>(), indices.len()) };
        indices.copy_to(sorted);
        if sorted.len() > 1 {
            sorted.sort_unstable();
        }
        sorted
    }
}
