//! Single paths of the update, for the paper's figure and for the tests that a fast path runs.

#![forbid(unsafe_code)]

use super::band::Band;
use super::blocked::{self, Rest};
use super::diagonal::BlockMethod;
use super::problem::Problem;
use super::{paths, unblocked};
use crate::matrix::{MatMut, Scalars};
use crate::pool::{Pool, Room};
use crate::simd::{Vector, kernel};
use crate::tile::PrefetchOffset;

/// A way to update, with nothing to fall back on.
#[derive(Clone, Copy, Debug)]
pub enum Probe {
    /// The sweep or the blocked algorithm, whichever the rank calls for.
    FastPath,
    /// The blocked algorithm with this block size.
    BlockSize(usize),
    /// The same with the usual size, and each diagonal block by its Gram matrix.
    Gram,
}

/// Whether that way does the whole update. `None` if the vector has no such block. Σ has no zeros, and one band holds
/// all of A.
pub fn update<V: Vector>(
    probe: Probe,
    l: MatMut<V::Real>,
    a: MatMut<V::Real>,
    sigma: Scalars<V::Real>,
) -> Option<bool> {
    let problem = &Problem::new(l, a, sigma, None);
    let r = match probe {
        Probe::FastPath => return Some(paths::fast_path::<V>(problem) == l.width()),
        Probe::BlockSize(1) => return Some(unblocked::update::<V>(problem).is_ok()),
        Probe::BlockSize(r) if r == V::BLOCK => return Some(blocked::update::<V>(problem) == l.width()),
        Probe::BlockSize(r) => r,
        Probe::Gram => V::BLOCK,
    };
    (r.is_power_of_two() && r <= V::BLOCK).then(|| {
        kernel!(V, {
            let mut pool = <Pool>::new();
            let mut room = Room::<V>::new(&mut pool);
            let (a, method) = (Band::pack(a.read_only(), problem.sigma, &mut room), BlockMethod::new(true));
            let mut rest = Rest { l, a, ratios: None, method, room, ahead: PrefetchOffset::NOTHING };
            while rest.l.width() > 0 {
                let is_done = rest.narrow_step((rest.l.width() - 1) % r + 1);
                if !is_done || matches!(probe, Probe::Gram) && rest.method.refusals > 0 {
                    return false;
                }
            }
            true
        })
    })
}
