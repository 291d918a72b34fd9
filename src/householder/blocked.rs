//! The blocked algorithm: Algorithm 1 on each diagonal block, and Algorithm 2 on the rows below.
//!
//! It works on a band of rows, which is all of them if the pool holds that much of A. A later band first catches up: it
//! meets the earlier blocks by way of their record. So A is packed once for each panel of many columns.

#![forbid(unsafe_code)]

use super::band::Band;
use super::block_reflector::BlockReflector;
use super::diagonal::BlockMethod;
use super::problem::Problem;
use super::record::Record;
use crate::matrix::{MatMut, blocks};
use crate::pool::{POOL_BYTES, Pool, Room, SMALL_POOL_BYTES};
use crate::real::Real;
use crate::simd::{Vector, kernel};
use crate::tile::PrefetchOffset;

/// The columns of a panel, whose ratios λ/λ̃ are kept beside the pool.
const PANEL_WIDTH: usize = 512;

/// The highest rank at which the pool holds a band of one vector, the same of a record, and a Q̆.
pub const fn max_rank<V: Vector>() -> usize {
    (POOL_BYTES / size_of::<V>() - BlockReflector::<V>::vectors(0) - 2) * V::LANES / (3 * V::LANES + 2)
}

/// Whether one band holds that many `rows`.
pub const fn holds_all<V: Vector>(rows: usize, rank: usize) -> bool {
    rank <= max_rank::<V>() && vectors_for::<V>(rows, rank) <= POOL_BYTES / size_of::<V>()
}

/// The room for a band and a Q̆.
const fn vectors_for<V: Vector>(rows: usize, rank: usize) -> usize {
    Band::<V>::size(rows, rank) + BlockReflector::<V>::vectors(rank)
}

/// Updates the columns of L up to the first block that is refused, and returns their number. From that row down, A
/// then holds Ã. The rank is 1 to [`max_rank`], and with a record no weight is zero.
#[inline(always)]
pub fn update<V: Vector>(problem: &Problem<V::Real>) -> usize {
    let is_small =
        vectors_for::<V>(problem.l.height(), problem.sigma.rank) <= SMALL_POOL_BYTES / size_of::<V>();
    let done = if is_small { update_small::<V>(problem) } else { update_in_bands::<V>(problem) };
    // So far, `tau` holds the ratios.
    if let Some(tau) = problem.tau {
        (0..done).for_each(|j| tau.set(j, 0, V::Real::ONE / (V::Real::ONE + tau.get(j, 0))));
    }
    done
}

#[inline(never)]
fn update_small<V: Vector>(problem: &Problem<V::Real>) -> usize {
    update_band::<V>(problem, None, problem.tau.is_some(), Room::new(&mut Pool::<SMALL_POOL_BYTES>::new()))
}

#[inline(never)]
fn update_in_bands<V: Vector>(problem: &Problem<V::Real>) -> usize {
    let (mut pool, mut own_ratios) = (<Pool>::new(), Pool::<{ PANEL_WIDTH * size_of::<f64>() }>::new());
    let (room, n, is_recorded, mut done) =
        (Room::<V>::new(&mut pool), problem.l.width(), problem.tau.is_some(), 0);
    if holds_all::<V>(problem.l.height(), problem.sigma.rank) {
        return update_band(problem, None, is_recorded, room);
    }
    while done < n {
        let Problem { l, a, sigma, tau } = problem.cols(done..n);
        let (ratios, missing) =
            (tau.unwrap_or(own_ratios.matrix(PANEL_WIDTH, 1)), Band::<V>::missing(l.height()));
        let (width, mut columns) = (l.width().min(PANEL_WIDTH - missing), 0);
        for rows in blocks(missing + l.height(), band_height(room, l.height(), sigma.rank)) {
            let rows = rows.start.saturating_sub(missing)..rows.end - missing;
            // After a refusal, the later bands only catch up.
            let end = if columns == rows.start { rows.end.min(width) } else { columns };
            let [b, scales] = [a, ratios].map(|all| all.rows(0..columns).read_only());
            let (l, a, tau) = (l.part(rows.clone(), 0..end), a.rows(rows), Some(ratios.rows(columns..end)));
            let earlier = Record { b, scales, has_tau: false };
            columns += update_band(&Problem { l, a, sigma, tau }, Some(&earlier), is_recorded, room);
        }
        done += columns;
        if columns < width {
            break;
        }
    }
    done
}

/// [`super::apply`], for a Σ without zeros and of at most [`max_rank`].
#[inline(never)]
pub fn apply<V: Vector>(all: &Problem<V::Real>, record: &Record<V::Real>) {
    let mut pool = <Pool>::new();
    let room = Room::<V>::new(&mut pool);
    for rows in blocks(all.l.height(), band_height(room, all.l.height(), all.sigma.rank)) {
        update_band(
            &Problem { l: all.l.rows(rows.clone()), a: all.a.rows(rows), ..*all },
            Some(record),
            true,
            room,
        );
    }
}

/// The rows of each band, if that many `rows` are cut evenly.
#[inline(always)]
fn band_height<V: Vector>(room: Room<V>, rows: usize, rank: usize) -> usize {
    let beside = Band::<V>::size(0, rank) + vectors_for::<V>(V::LANES, rank);
    let (vectors, most) = (rows.div_ceil(V::LANES), (room.vectors() - beside) / rank);
    vectors.div_ceil(vectors.div_ceil(most)).next_multiple_of(V::HEIGHT).min(most) * V::LANES
}

/// Takes rows that fit in the `room` through the columns of an `earlier` record, and then updates the other columns of L.
/// Returns how many of those are done. In place of τ, it records λ/λ̃.
#[inline(always)]
fn update_band<V: Vector>(
    problem: &Problem<V::Real>,
    earlier: Option<&Record<V::Real>>,
    lets_terms_cancel: bool,
    mut room: Room<V>,
) -> usize {
    kernel!(V, {
        let Problem { mut l, a, sigma, tau: ratios } = *problem;
        let (band, method) =
            (Band::pack(a.read_only(), sigma, &mut room), BlockMethod::new(lets_terms_cancel));
        let is_cold =
            earlier.is_some() || l.height() * l.width() > V::TUNING.cached_bytes / size_of::<V::Real>();
        let ahead =
            if is_cold { PrefetchOffset((V::BLOCK * l.ld()) as isize) } else { PrefetchOffset::NOTHING };
        if let Some(record) = earlier {
            record.apply(l.cols(0..record.b.height()), band, sigma, room, ahead);
            l = l.cols(record.b.height()..l.width());
        }
        let mut rest = Rest { l, a: band, ratios, method, room, ahead };
        rest.update_blocks();
        let done = l.width() - rest.l.width();
        let scratch_rows = if ratios.is_some() { 0 } else { done };
        if scratch_rows < a.height() {
            band.unpack(a.below(scratch_rows), sigma);
        }
        done
    })
}

/// The part of a band that is still to be updated.
#[derive(Clone, Copy)]
pub struct Rest<'a, V: Vector> {
    pub l: MatMut<V::Real>,
    pub a: Band<'a, V>,
    pub ratios: Option<MatMut<V::Real>>,
    pub method: BlockMethod,
    pub room: Room<'a, V>,
    pub ahead: PrefetchOffset,
}

impl<V: Vector> Rest<'_, V> {
    /// The ragged block comes first, so that no tile needs a mask. Only it and the last may be narrow.
    #[inline(always)]
    fn update_blocks(&mut self) {
        const { assert!(V::LANES <= 2 * V::BLOCK) };
        let mut is_going = true;
        while is_going && self.l.width() > 0 {
            let lane = Band::<V>::missing(self.l.height());
            let width = (V::BLOCK - lane % V::BLOCK).min(self.l.width());
            is_going = if width < V::BLOCK {
                self.narrow_step(width)
            } else if const { V::LANES > V::BLOCK } && lane > 0 {
                self.step::<true>(V::BLOCK, V::BLOCK)
            } else {
                self.step::<true>(0, V::BLOCK)
            };
        }
    }

    /// [`Self::step`] for any width, in a kernel of its own.
    #[inline(always)]
    pub fn narrow_step(&mut self, width: usize) -> bool {
        // Lending `self` would move it from the registers to memory for all steps.
        let copy = &mut { *self };
        let lent = &mut *copy;
        let is_done = kernel!(V, { lent.step::<false>(Band::<V>::missing(lent.l.height()), width) });
        (self.l, self.a, self.ratios, self.method) = (copy.l, copy.a, copy.ratios, copy.method);
        is_done
    }

    /// One block of that `width`, whose first row is that `lane`. Gives false if it is refused.
    #[inline(always)]
    fn step<const WHOLE: bool>(&mut self, lane: usize, width: usize) -> bool {
        let (columns, height) = (self.l.cols(0..width), V::LANES - lane);
        // Algorithm 1: (L̃₁₁ 0) = (L₁₁ A₁)·Q̆.
        let Some(q) = self.method.reflect(columns.rows(0..height), self.a, self.room) else { return false };
        // Algorithm 2: (L̃₂₁ Ã₂) = (L₂₁ A₂)·Q̆.
        let (l, a) = (columns.below(height), self.a.below(1));
        if WHOLE {
            q.apply_inline(l, a, self.ahead)
        } else {
            q.apply(l, a, self.ahead)
        }
        if let Some(ratios) = &mut self.ratios {
            q.write_ratios(ratios.rows(0..width));
            *ratios = ratios.below(width);
        }
        (self.l, self.a) = (self.l.trailing(width), self.a.below(usize::from(width == height)));
        true
    }
}
