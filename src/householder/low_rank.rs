//! Updates of low rank: sweeps wherever they are safe, and Householder transformations for the columns in between.
//!
//! A sweep refuses large penalties. The transformations move such a term into L within a few columns. What remains of A
//! is then moderate, and the sweep resumes.

#![forbid(unsafe_code)]

use super::paths::{update_any_rank, update_by_sign};
use super::sweep::{self, Terms};
use super::unblocked;
use crate::matrix::{BadPivot, MatMut, Scalars};
use crate::real::Real;
use crate::simd::Vector;

/// How the Householder transformations may take weights of both signs.
#[derive(Clone, Copy, PartialEq)]
pub enum Signs {
    /// At once where that is faster, as in Algorithm 1. Large terms can then cancel in a pivot.
    Together,
    /// Always the positive ones first, as a sweep does.
    InTurn,
}

/// With fewer rows than this times the square of the rank, a sweep that is refused once wastes more than it can win
/// back. `scripts/bench penalties` shows a step in the time if this is wrong for a processor.
const SMALL_ROWS: usize = 4;

/// Below this rank, taking both signs at once saves too little time to be worth its larger rounding errors.
/// `scripts/bench penalties` shows the time, and the manual promises the accuracy up to rank 3.
const MIXED_FROM_RANK: usize = 4;

/// [`super::update`] without a record, for the `terms` of `sigma`.
#[inline(always)]
pub fn update<V: Vector>(
    l: MatMut<V::Real>,
    a: MatMut<V::Real>,
    sigma: Scalars<V::Real>,
    terms: &Terms<V::Real>,
    signs: Signs,
) -> Result<(), BadPivot> {
    let skips_sweep = is_small(a, terms) && sweep::has_large_term::<V>(l, a, sigma);
    let done = if skips_sweep { 0 } else { sweep::update::<V>(l, a, terms) };
    if done == l.width() { Ok(()) } else { resume::<V>(l, a, sigma, terms, signs, done) }
}

/// Whether the blocked algorithm should do all that is left after a refusal.
#[inline(always)]
fn is_small<T: Real>(a: MatMut<T>, terms: &Terms<T>) -> bool {
    terms.rank() > 1 && a.height() <= SMALL_ROWS * terms.rank() * terms.rank()
}

/// Goes on from column `done`, at which a sweep has stopped.
#[inline(never)]
fn resume<V: Vector>(
    l: MatMut<V::Real>,
    a: MatMut<V::Real>,
    sigma: Scalars<V::Real>,
    terms: &Terms<V::Real>,
    signs: Signs,
    mut done: usize,
) -> Result<(), BadPivot> {
    let shortest = if terms.rank() == 1 { 1 } else { terms.rank().next_multiple_of(V::BLOCK) };
    let mut width = shortest;
    while done < l.width() {
        let rest = a.below(done);
        let end = if is_small(rest, terms) { l.width() } else { l.width().min(done + width) };
        let part = l.part(done..l.height(), done..end);
        // With both signs at once, Ã keeps large columns that cancel, and no sweep could resume.
        let mixes = signs == Signs::Together && is_small(rest, terms) && terms.rank() >= MIXED_FROM_RANK;
        if terms.has_both_signs() && !mixes {
            update_by_sign::<V>(part, rest, sigma)
        } else if terms.rank() == 1 {
            unblocked::update::<V>(part, rest, sigma, None)
        } else {
            update_any_rank::<V>(part, rest, sigma, None)
        }
        .map_err(|bad| bad.after(done))?;
        if end == l.width() {
            break;
        }
        let swept = sweep::update::<V>(l.trailing(end), a.below(end), terms);
        // A sweep that stops early has wasted most of a panel, so the next one is put off.
        (done, width) = (end + swept, if swept < sweep::WIDTH { 2 * width } else { shortest });
    }
    Ok(())
}
