//! A stage's whole Cholesky factor as a plain matrix, and back.

#![forbid(unsafe_code)]

use super::outcome::Fault;
use super::scratch::Scratch;
use super::stage::{Stage, StageMut};
use super::state::Form;
use crate::dense::{copy, semidefinite};
use crate::matrix::MatMut;
use crate::padded::Padded;
use crate::real::Real;
use crate::simd::{Vector, kernel};

/// A squared pivot within this share of its row's diagonal entry is rounding noise.
#[inline(always)]
pub fn pivot_noise<T: Real>() -> T {
    T::of(4.0) * T::EPSILON
}

/// Gives a classical stage the square-root form.
#[inline(never)]
pub fn convert_to_square_root<N: Vector>(
    stage: StageMut<N>,
    scratch: &Scratch<N::Real>,
) -> Result<(), Fault> {
    let l = scratch.square::<N>(stage.vectors()).cols(0..stage.dims.n());
    read_factor(stage.read_only(), l.view());
    write_factor(stage, l).map(drop).ok_or(Fault::Overflow)
}

/// Writes the whole Cholesky factor of a stage of either form to `l`, which may be padded. Zeroes all else in `l`.
#[inline(never)]
pub fn read_factor<N: Vector>(stage: Stage<N>, l: MatMut<N::Real>) {
    read_columns(stage, l);
    if stage.state().form == Form::Classical {
        read_state_factor(stage, l.leading(stage.dims.n()).trailing(stage.dims.nu));
    }
}

/// [`read_factor`] for the columns that the stage holds: those of the inputs, and in the square-root form all.
#[inline(never)]
pub fn read_columns<N: Vector>(stage: Stage<N>, l: MatMut<N::Real>) {
    let (nu, n) = (stage.dims.nu, stage.dims.n());
    l.clear();
    kernel!(N, {
        for col in 0..if stage.state().form == Form::SquareRoot { n } else { nu } {
            let root = if col < nu { stage.pivots().entry(col, 0).sqrt() } else { N::Real::ONE };
            let to = l.col(col).below(col / N::LANES * N::LANES);
            copy::scale::<N>(stage.factor().col(col).view().rows(0..to.height()), root, to);
            if col < nu {
                l.set(col, col, root);
            }
        }
    })
}

/// Writes Lₓₓ of a stage of either form to the square `lxx`, and above its diagonal at most zeros. Of a
/// classical P it drops whatever is negative: an unstable mode without weight can amplify rounding errors to that.
#[inline(never)]
pub fn read_state_factor<N: Vector>(stage: Stage<N>, lxx: MatMut<N::Real>) {
    let noise = &|k| pivot_noise::<N::Real>() * stage.diagonal().entry(stage.dims.nu + k, 0).abs();
    read_state_block(stage, lxx);
    if stage.state().form == Form::Classical && !semidefinite::cholesky::<N>(lxx, noise) {
        read_state_block(stage, lxx);
        semidefinite::pivoted::<N>(lxx, noise);
        semidefinite::triangularize::<N>(lxx, drop);
    }
}

/// Writes the lower triangle of P or Lₓₓ, whichever the stage holds, to the square `to`.
#[inline(never)]
pub fn read_state_block<N: Vector>(stage: Stage<N>, to: MatMut<N::Real>) {
    kernel!(N, {
        for k in 0..stage.dims.nx {
            let (col, to) = (stage.dims.nu + k, to.col(k).below(k));
            let from = stage.factor().col(col).view().below(col % N::LANES).rows(0..to.height());
            copy::scale::<N>(from, N::Real::ONE, to);
        }
    })
}

/// Makes `l` the stage's factor. Returns the least share of its diagonal entry of H that a squared pivot has, or
/// `None` if H overflows.
#[inline(never)]
pub fn write_factor<N: Vector>(stage: StageMut<N>, l: Padded<N>) -> Option<N::Real> {
    kernel!(N, {
        let (nu, n, one) = (stage.dims.nu, stage.dims.n(), N::Real::ONE);
        let (pivots, diagonal) = (stage.pivots(), stage.diagonal());
        pivots.fill(N::zero());
        diagonal.fill(N::zero());
        for col in 0..stage.vectors() * N::LANES {
            let (to, top) = (stage.factor().col(col), col / N::LANES);
            if col >= n {
                to.fill(N::zero());
                continue;
            }
            // An input's column goes to L and to the diagonal of H; a state's to Lₓₓ and to the diagonal of P.
            let (scale, squares) = if col < nu { (one / l.entry(col, col), diagonal) } else { (one, pivots) };
            let mut rows = N::lanes(col % N::LANES + usize::from(col < nu)..N::LANES);
            for i in 0..to.vectors() {
                let x = l.get(top + i, col).keep(rows);
                to.set(i, 0, x * N::splat(scale));
                squares.set(top + i, 0, x.mul_add(x, squares.get(top + i, 0)));
                rows = N::lanes(0..N::LANES);
            }
        }
        let mut least_share = one;
        for row in 0..n {
            let square = l.entry(row, row) * l.entry(row, row);
            if row < nu {
                pivots.set_entry(row, 0, square);
            }
            let entry = diagonal.entry(row, 0) + pivots.entry(row, 0);
            diagonal.set_entry(row, 0, entry);
            if !entry.is_finite() {
                return None;
            } else if square < least_share * entry {
                least_share = square / entry;
            }
        }
        stage.change_state(|state| state.form = Form::SquareRoot);
        Some(least_share)
    })
}
