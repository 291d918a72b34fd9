//! The next stage's P, in the shape that the product with F wants: whole, or as a Cholesky factor.

use crate::dense::cholesky::{self, Floor, PivotInfo, Sum};
use crate::dense::{copy, semidefinite};
use crate::matrix::Mat;
use crate::padded::Padded;
use crate::real::Real;
use crate::riccati::scratch::{Scratch, ScratchVector};
use crate::riccati::stage::{Form, StoredStage};
use crate::riccati::whole_factor::read_state_factor;
use crate::simd::{MAX_NARROW, Vector, kernel, transpose};

/// Writes both triangles of the stage's P to the second scratch matrix, in the stage's own rows and columns.
#[inline(always)]
pub fn expand<N: Vector>(stage: StoredStage<N>, scratch: &Scratch<N::Real>) -> Padded<N> {
    let full = scratch.matrix::<N>(1, stage.vectors());
    if stage.status().form == Form::SquareRoot {
        let states = stage.dims.nu..stage.dims.n();
        let p = full.view().part(states.clone(), states);
        read_state_factor(stage, p);
        semidefinite::square::<N>(p);
        return full;
    }
    for i in 0..stage.vectors() {
        if (i + 1) * N::LANES > stage.dims.nu {
            let (panel, columns) =
                (stage.factor().panel(i), |i: usize| full.cols(i * N::LANES..(i + 1) * N::LANES));
            columns(i).set_square(i, panel.square(0));
            for down in 1..panel.vectors() {
                let mut square = panel.square(down);
                columns(i).set_square(i + down, square);
                transpose(&mut square);
                columns(i + down).set_square(i, square);
            }
        }
    }
    full
}

/// [`expand`] for a stage of another shape than the one that is being factored.
#[inline(never)]
pub fn expand_any<N: Vector>(stage: StoredStage<N>, scratch: &Scratch<N::Real>) -> Padded<N> {
    kernel!(N, { expand(stage, scratch) })
}

/// Writes the Cholesky factor of a classical stage's P to the second scratch matrix, with zeros for at least a
/// vector above its diagonal. `None` unless all its pivots are positive, which makes it exact to rounding.
#[inline(never)]
pub fn root<V: Vector, N: Vector<Real = V::Real>>(
    stage: StoredStage<N>,
    scratch: &Scratch<N::Real>,
) -> Option<Mat<N::Real>> {
    kernel!(N, {
        // Whole panels are copied, and the identity takes the place of the inputs that come with them.
        let (top, inputs) = (stage.dims.nu / N::LANES, stage.dims.nu % N::LANES);
        let (n, panels) = (inputs + stage.dims.nx, stage.vectors() - top);
        let vectors = n.next_multiple_of(V::LANES) / N::LANES;
        let l = scratch.matrix::<N>(1, vectors).cols(0..panels * N::LANES);
        copy::pad::<N>(l.view(), panels * N::LANES);
        for i in 0..panels {
            let (from, to) = (stage.factor().panel(top + i), l.cols(i * N::LANES..(i + 1) * N::LANES));
            to.set_square(i.saturating_sub(1), [N::zero(); MAX_NARROW]);
            for down in 0..from.vectors() {
                to.set_square(i + down, from.square(down));
            }
        }
        for c in 0..inputs {
            l.col(c).fill(N::zero());
            l.set(0, c, N::zero().with_lane(c, N::one()));
        }

        let [extra, diagonal, pivots] =
            [ScratchVector::Zeros, ScratchVector::Diagonal, ScratchVector::Pivots]
                .map(|spare| scratch.vector::<N>(spare, vectors));
        extra.fill(N::zero());
        let (l, none) = (l.cols(0..n).view(), l.cols(0..0).view().read_only());
        cholesky::factor::<V>(
            Sum { base: l.read_only(), extra: extra.view().read_only(), plus: none, minus: none },
            Floor { relative: N::Real::ZERO, absolute: N::Real::TINY },
            l,
            PivotInfo { diagonal: diagonal.view(), pivots: pivots.view() },
        );
        let mut is_definite = true;
        for i in 0..vectors {
            is_definite &= N::all(N::splat(N::Real::TINY).less(pivots.get(i, 0)));
        }
        is_definite.then_some(l.part(inputs..n, inputs..n).read_only())
    })
}
