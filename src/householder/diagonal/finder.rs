//! Finds each diagonal block's transformation in the fastest way that is accurate for it.

#![forbid(unsafe_code)]

use super::{Job, by_columns, gram, in_vectors};
use crate::matrix::BadPivot;
use crate::simd::Vector;

/// Once `gram` has refused this many blocks in a row, the factor is taken to be ill-conditioned throughout. Large
/// penalties of a low rank spoil one block, so the second is still worth a try on any processor.
const MAX_REFUSALS: usize = 2;

#[derive(Default)]
pub struct Finder {
    refusals: usize,
}

impl Finder {
    /// Updates the job's block of L. If it succeeds, it has filled every vector of the job's Q̆.
    #[inline(always)]
    pub fn reflect<V: Vector>(&mut self, job: &Job<V>) -> Result<(), BadPivot> {
        if self.refusals < MAX_REFUSALS && gram::reflect(job) {
            self.refusals = 0;
            return Ok(());
        }
        self.refusals += 1;
        if in_vectors::reflect(job) { Ok(()) } else { by_columns::reflect(job) }
    }
}
