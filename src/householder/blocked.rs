//! The blocked algorithm: Algorithm 1 on each diagonal block, and Algorithm 2 on the rows below.
//!
//! It works on a band of rows, which is all of them if the pool holds that much of A. A later band first catches up: it
//! meets the earlier blocks by way of their record. So A is packed once for each panel of many columns.

#![forbid(unsafe_code)]

use super::band::{Band, Weights};
use super::block_reflector::BlockReflector;
use super::diagonal::BlockMethod;
use super::record::{Record, Scales};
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

/// Updates the columns of `l` up to the first block that is refused, and returns their number. From that row down, `a`
/// then holds Ã. The rank is 1 to [`max_rank`], and with `tau` no weight is zero.
#[inline(always)]
pub fn update<V: Vector>(
    l: MatMut<V::Real>,
    a: MatMut<V::Real>,
    sigma: Weights<V::Real>,
    tau: Option<MatMut<V::Real>>,
) -> usize {
    let done = if vectors_for::<V>(l.height(), sigma.rank()) <= SMALL_POOL_BYTES / size_of::<V>() {
        let (mut pool, method) = (Pool::<SMALL_POOL_BYTES>::new(), BlockMethod::new(tau.is_some()));
        update_band::<V>(l, a, sigma, tau, None, method, Room::new(&mut pool))
    } else {
        update_in_bands::<V>(l, a, sigma, tau)
    };
    // So far, `tau` holds the ratios.
    if let Some(tau) = tau {
        (0..done).for_each(|j| tau.set(j, 0, V::Real::ONE / (V::Real::ONE + tau.get(j, 0))));
    }
    done
}

#[inline(never)]
fn update_in_bands<V: Vector>(
    l: MatMut<V::Real>,
    a: MatMut<V::Real>,
    sigma: Weights<V::Real>,
    ratios: Option<MatMut<V::Real>>,
) -> usize {
    let (mut pool, mut own_ratios) = (<Pool>::new(), Pool::<{ PANEL_WIDTH * size_of::<f64>() }>::new());
    let (room, method) = (Room::<V>::new(&mut pool), BlockMethod::new(ratios.is_some()));
    if holds_all::<V>(l.height(), sigma.rank()) {
        return update_band(l, a, sigma, ratios, None, method, room);
    }
    let (own_ratios, mut done) = (own_ratios.matrix(PANEL_WIDTH, 1), 0);
    while done < l.width() {
        let (l, a, missing) = (l.trailing(done), a.below(done), Band::<V>::missing(l.height() - done));
        let ratios = ratios.map_or(own_ratios, |ratios| ratios.below(done));
        let (width, mut columns) = (l.width().min(PANEL_WIDTH - missing), 0);
        for rows in blocks(missing + l.height(), band_height(room, l.height(), sigma.rank())) {
            let rows = rows.start.saturating_sub(missing)..rows.end - missing;
            // After a refusal, the later bands only catch up.
            let end = if columns == rows.start { rows.end.min(width) } else { columns };
            let earlier = Record {
                b: a.rows(0..columns).read_only(),
                scales: Scales::Ratios(ratios.rows(0..columns).read_only()),
            };
            let (l, ratios) = (l.part(rows.clone(), 0..end), ratios.rows(columns..end));
            columns += update_band(l, a.rows(rows), sigma, Some(ratios), Some(&earlier), method, room);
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
pub fn apply<V: Vector>(
    l: MatMut<V::Real>,
    a: MatMut<V::Real>,
    sigma: Weights<V::Real>,
    record: &Record<V::Real>,
) {
    let mut pool = <Pool>::new();
    let (room, method) = (Room::<V>::new(&mut pool), BlockMethod::new(true));
    for rows in blocks(l.height(), band_height(room, l.height(), sigma.rank())) {
        update_band(l.rows(rows.clone()), a.rows(rows), sigma, None, Some(record), method, room);
    }
}

/// The rows of each band, if that many `rows` are cut evenly.
#[inline(always)]
fn band_height<V: Vector>(room: Room<V>, rows: usize, rank: usize) -> usize {
    let beside = Band::<V>::size(0, rank) + vectors_for::<V>(V::LANES, rank);
    let (vectors, most) = (rows.div_ceil(V::LANES), (room.vectors() - beside) / rank);
    vectors.div_ceil(vectors.div_ceil(most)).next_multiple_of(V::HEIGHT).min(most) * V::LANES
}

/// Takes rows that fit in the `room` through the columns of an `earlier` record, and then updates the other columns of `l`.
/// Returns how many of those are done. With their `ratios`, it leaves B in their rows of `a`.
#[inline(always)]
fn update_band<V: Vector>(
    l: MatMut<V::Real>,
    a: MatMut<V::Real>,
    sigma: Weights<V::Real>,
    ratios: Option<MatMut<V::Real>>,
    earlier: Option<&Record<V::Real>>,
    method: BlockMethod,
    mut room: Room<V>,
) -> usize {
    kernel!(V, {
        let (band, mut l) = (Band::pack(a.read_only(), sigma, &mut room), l);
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
        if WHOLE {
            q.apply_inline(columns.below(height), self.a.below(1), self.ahead);
        } else {
            q.apply(columns.below(height), self.a.below(1), self.ahead);
        }
        if let Some(ratios) = &mut self.ratios {
            q.write_ratios(ratios.rows(0..width));
            *ratios = ratios.below(width);
        }
        (self.l, self.a) = (self.l.trailing(width), self.a.below(usize::from(width == height)));
        true
    }
}
