//! The diagonal blocks Z = −∂z/∂g of the inverse, from the first stage to the last.
//!
//! With X for the covariance of a stage's states, which is zero in stage 0,
//!
//! ```text
//! Z = L⁻ᵀ·(D⁻¹ 0; 0 X)·L⁻¹,   next X = F·Z·Fᵀ
//! ```
//!
//! Z grows from X an input at a time, the last first, as in Takahashi's equations for a sparse inverse.

#![forbid(unsafe_code)]

use super::layout::FactMut;
use super::scratch::ScratchVector;
use super::stage::Stage;
use crate::dense::copy::{self, Part};
use crate::dense::gemm::{self, Product};
use crate::matrix::Mat;
use crate::padded::Padded;
use crate::prefetch::Prefetch;
use crate::real::Real;
use crate::simd::{Vector, keep_rolled, kernel, total};

/// Calls `visit` with each stage's number and its Z, which has both triangles and lies in the scratch.
pub fn covariances<V: Vector>(fact: FactMut<V::Real>, visit: &mut dyn FnMut(usize, Mat<V::Real>)) {
    let scratch = fact.scratch();
    let block =
        |stage: Stage<V::Narrow>| scratch.square::<V::Narrow>(stage.vectors()).cols(0..stage.dims.n());
    block(fact.read_only().stage(0)).view().clear();
    for j in 0..fact.stages() {
        let stage = fact.read_only().stage::<V::Narrow>(j);
        let (z, n) = (block(stage), stage.dims.n());
        add_inputs(stage, z, scratch.vector(ScratchVector::Extra, stage.vectors()));
        visit(j, z.view().rows(0..n).read_only());

        let Some(next) = fact.read_only().after::<V::Narrow>(j) else { return };
        let (dynamics, states) = (stage.dynamics().view().rows(0..n), next.dims.nu..next.dims.n());
        let product = scratch.matrix::<V::Narrow>(0, stage.vectors()).cols(0..states.len());
        let transposed = scratch.matrix::<V::Narrow>(1, next.vectors()).cols(0..n);
        multiply::<V, _>(z, dynamics, product);
        transposed.view().clear();
        copy::copy_transposed::<V::Narrow>(
            product.view().rows(0..n).read_only(),
            transposed.view().rows(states.clone()),
            Part::All,
        );
        block(next).cols(0..states.start).view().clear();
        multiply::<V, _>(transposed, dynamics, block(next).cols(states.clone()));
        // Rounding errors that are not symmetric would grow with unstable dynamics.
        let x = block(next).view().part(states.clone(), states);
        copy::copy_transposed::<V::Narrow>(x.read_only(), x, Part::Upper);
    }
}

/// Fills the inputs' rows and columns of `z`, which has X and zeros around it.
#[inline(never)]
fn add_inputs<N: Vector>(stage: Stage<N>, z: Padded<N>, product: Padded<N>) {
    kernel!(N, {
        let n = stage.dims.n();
        for c in (0..stage.dims.nu).rev() {
            let (top, l) = (c / N::LANES, stage.factor().col(c));
            let (rest, product) = (z.below(top), product.below(top));
            let below = l.entries(c % N::LANES + 1..n - top * N::LANES);
            gemm::multiply_vector::<N, false>(rest.cols(c + 1..n).read_only(), below, product);
            let mut dot = N::zero();
            for i in 0..l.vectors() {
                keep_rolled();
                dot = l.get(i, 0).mul_add(product.get(i, 0), dot);
                rest.set(i, c, product.get(i, 0).negated());
            }
            z.set_entry(c, c, N::Real::ONE / stage.pivots().entry(c, 0) + total(dot).first());
            for k in c + 1..n {
                z.set_entry(c, k, z.entry(k, c));
            }
        }
    })
}

/// out ← A·B.
#[inline(never)]
fn multiply<V: Vector, N: Vector<Real = V::Real>>(a: Padded<N>, b: Mat<N::Real>, out: Padded<N>) {
    kernel!(V, { gemm::multiply::<V, N, false>(Product::new(a, b), out, &mut Prefetch::none()) })
}
