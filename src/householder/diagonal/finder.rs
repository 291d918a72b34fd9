//! Finds each diagonal block's transformation in the fastest way that is accurate for it.

use super::{Job, gram, in_vectors};
use crate::householder::{record, unblocked};
use crate::matrix::{BadPivot, MatMut};
use crate::real::Real;
use crate::simd::{MAX_BLOCK, Vector};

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
        if in_vectors::reflect(job) { Ok(()) } else { reflect_unblocked(job) }
    }
}

/// For a block whose pivots are out of the range of the faster ways, or not positive.
#[cold]
fn reflect_unblocked<V: Vector>(job: &Job<V>) -> Result<(), BadPivot> {
    let (l, a, sigma, q, width) = (job.l(), job.a(), job.sigma(), job.q(), job.q().width());
    let (mut room, mut old_pivots) = ([V::Real::ZERO; MAX_BLOCK], [V::Real::ZERO; MAX_BLOCK]);
    // SAFETY: a block has at most MAX_BLOCK columns, and `room` outlives the view.
    let tau = job.tau().unwrap_or(unsafe { MatMut::new(room.as_mut_ptr(), width, 1, MAX_BLOCK) });
    (0..width).for_each(|c| old_pivots[c] = l.get(c, c));
    unblocked::update::<V>(l, a.rows(0..width), sigma, Some(tau))?;
    record::read(a.rows(0..width).read_only(), tau.read_only(), sigma, q);
    // The pivots give the ratio that τ has lost, unless they are subnormal and have no digits either.
    for c in (0..width).filter(|&c| l.get(c, c).abs() >= V::Real::TINY) {
        // SAFETY: Q̆ has a lane for each of its columns.
        unsafe { *q.ratios().add(c) = old_pivots[c] / l.get(c, c) };
    }
    Ok(())
}
