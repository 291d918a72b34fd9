//! The transformation of a diagonal block whose pivots are out of the range of the faster ways, or not positive.

use super::Job;
use crate::householder::{record, unblocked};
use crate::matrix::{BadPivot, MatMut};
use crate::real::Real;
use crate::simd::{MAX_BLOCK, Vector};

/// Does the job by the unblocked algorithm, and makes Q̆ from its record.
#[cold]
pub fn reflect<V: Vector>(job: &Job<V>) -> Result<(), BadPivot> {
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
