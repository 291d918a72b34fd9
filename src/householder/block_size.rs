//! The blocked algorithm with a block size to choose, for the paper's figure.

#![forbid(unsafe_code)]

use super::band::{Band, Pool, Room, Weights};
use super::blocked::Rest;
use super::diagonal::BlockMethod;
use super::unblocked;
use crate::matrix::{MatMut, Scalars};
use crate::simd::{Vector, kernel};
use crate::tile::PrefetchOffset;

/// Whether an update with the block size `r` succeeds. `None` if the vector has no such block. Σ has no zeros, and all
/// of A fits in the pool.
pub fn update<V: Vector>(
    r: usize,
    l: MatMut<V::Real>,
    a: MatMut<V::Real>,
    sigma: Scalars<V::Real>,
) -> Option<bool> {
    if r == 1 {
        return Some(unblocked::update::<V>(l, a, sigma, None).is_ok());
    }
    if r == V::BLOCK {
        return Some(super::blocked::update::<V>(l, a, Weights::new(sigma), None) == l.width());
    }
    (r.is_power_of_two() && r < V::BLOCK).then(|| {
        kernel!(V, {
            let mut pool = <Pool>::new();
            let mut room = Room::<V>::new(&mut pool);
            let (a, method) =
                (Band::pack(a.read_only(), Weights::new(sigma), &mut room), BlockMethod::new(true));
            let mut rest = Rest { l, a, ratios: None, method, room, ahead: PrefetchOffset::NOTHING };
            while rest.l.width() > 0 && rest.narrow_step((rest.l.width() - 1) % r + 1) {}
            rest.l.width() == 0
        })
    })
}
