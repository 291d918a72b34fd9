//! Products with G, the rows of all stages.
//!
//! The vector of the variables has to go on for a vector's length beyond them, and to be finite. A general row can then
//! be taken in whole vectors, since its own padding is zero.

#![forbid(unsafe_code)]

use super::layout::Fact;
use crate::matrix::{Mat, MatMut};
use crate::padded::Padded;
use crate::real::Real;
use crate::simd::{Vector, keep_rolled, kernel, total};
use core::ops::Range;

/// values ← G·z.
#[inline(never)]
pub fn multiply_rows<N: Vector>(fact: Fact<N::Real>, z: Mat<N::Real>, values: MatMut<N::Real>) {
    kernel!(N, {
        for j in 0..fact.stages() {
            let stage = fact.stage::<N>(j);
            let (z, values) = (z.below(stage.variables().start), values.rows(stage.penalty_rows()));
            for i in 0..stage.dims.nb {
                keep_rolled();
                values.set(i, 0, z.get(stage.bound(i), 0));
            }
            for row in 0..stage.dims.nc {
                let (g, mut dot) = (stage.general_rows().col(row), N::zero());
                let z = Padded::<N, false>::of(z, g.vectors());
                for i in 0..g.vectors() {
                    keep_rolled();
                    dot = g.get(i, 0).mul_add(z.get(i, 0), dot);
                }
                values.set(stage.dims.nb + row, 0, total(dot).first());
            }
        }
    })
}

/// z ← z + Gᵀ·weights, for the rows of those `stages`.
#[inline(never)]
pub fn add_rows<N: Vector>(
    fact: Fact<N::Real>,
    stages: Range<usize>,
    weights: Mat<N::Real>,
    z: MatMut<N::Real>,
) {
    kernel!(N, {
        for j in stages {
            let stage = fact.stage::<N>(j);
            let (z, weights) = (z.below(stage.variables().start), weights.rows(stage.penalty_rows()));
            for row in 0..stage.dims.nc {
                let (g, weight) = (stage.general_rows().col(row), weights.get(stage.dims.nb + row, 0));
                if weight != N::Real::ZERO {
                    let z = Padded::<N>::of(z, g.vectors());
                    for i in 0..g.vectors() {
                        keep_rolled();
                        z.set(i, 0, g.get(i, 0).mul_add(N::splat(weight), z.get(i, 0)));
                    }
                }
            }
            for i in 0..stage.dims.nb {
                keep_rolled();
                let k = stage.bound(i);
                z.set(k, 0, z.get(k, 0) + weights.get(i, 0));
            }
        }
    })
}
