//! The blocked algorithm with a block size to choose, for the paper's figure.

#![forbid(unsafe_code)]

use super::diagonal::Finder;
use super::panel::{Panel, Pool};
use super::{blocked, unblocked};
use crate::matrix::{BadPivot, MatMut, Scalars, blocks};
use crate::simd::{Vector, kernel};

/// [`super::update`] with the block size `r`. `None` if the vector has no block that wide.
pub fn update<V: Vector>(
    r: usize,
    l: MatMut<V::Real>,
    a: MatMut<V::Real>,
    sigma: Scalars<V::Real>,
) -> Option<Result<(), BadPivot>> {
    (1..=V::BLOCK).contains(&r).then(|| match r {
        1 => unblocked::update::<V>(l, a, sigma, None),
        _ if r == V::BLOCK => blocked::update::<V>(l, a, sigma, None),
        _ => update_in_narrow_blocks::<V>(r, l, a, sigma),
    })
}

fn update_in_narrow_blocks<V: Vector>(
    r: usize,
    l: MatMut<V::Real>,
    a: MatMut<V::Real>,
    sigma: Scalars<V::Real>,
) -> Result<(), BadPivot> {
    kernel!(V, {
        let (mut pool, mut finder) = (Pool::new(), Finder::default());
        let mut panel = Panel::<V>::new(&mut pool, l, sigma);
        for cols in blocks(l.width(), r) {
            let (l, a1) = (l.cols(cols.clone()), panel.pack(a.rows(cols.clone()).read_only()));
            panel.clear();
            panel
                .push_reflection(&mut finder, l.rows(cols.clone()), a1, None)
                .map_err(|bad| bad.after(cols.start))?;
            panel.apply(l.below(cols.end), a.below(cols.end));
        }
        Ok(())
    })
}
