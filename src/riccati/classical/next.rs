//! The next stage's P, in the shape that the product with F wants: whole, or as a Cholesky factor.

use crate::dense::semidefinite;
use crate::matrix::Mat;
use crate::padded::Padded;
use crate::riccati::convexity::definite;
use crate::riccati::scratch::Scratch;
use crate::riccati::stage::Stage;
use crate::riccati::state::Form;
use crate::riccati::whole_factor::read_state_factor;
use crate::simd::{Vector, kernel, transpose};

/// A P that has no Cholesky factor is often followed by more of its kind, so only one stage in this many tries again.
const STAGES_PER_TRY: usize = 4;

/// Writes both triangles of the stage's P to the second scratch matrix, in the stage's own rows and columns.
#[inline(always)]
pub fn expand<N: Vector>(stage: Stage<N>, scratch: &Scratch<N::Real>) -> Padded<N> {
    let full = scratch.matrix::<N>(1, stage.vectors());
    if stage.state().form == Form::SquareRoot {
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
pub fn expand_any<N: Vector>(stage: Stage<N>, scratch: &Scratch<N::Real>) -> Padded<N> {
    kernel!(N, { expand(stage, scratch) })
}

/// Writes the Cholesky factor of the P of stage `j` to the second scratch matrix, if that pays and there is one.
#[inline(always)]
pub fn root<V: Vector, N: Vector<Real = V::Real>>(
    j: usize,
    stage: Stage<N>,
    scratch: &Scratch<N::Real>,
) -> Option<Mat<N::Real>> {
    let is_promising = stage.state().used_root || stage.dims.next == 0 || j.is_multiple_of(STAGES_PER_TRY);
    let least = V::TUNING.root_from_states[usize::from(size_of::<V::Real>() < size_of::<f64>())];
    if stage.dims.nx < least || stage.state().form != Form::Classical || !is_promising {
        return None;
    }
    definite::slack(stage.factor(), scratch).fill(N::zero());
    definite::root::<V, N>(stage.factor(), stage.dims.nu..stage.dims.n(), scratch)
}
