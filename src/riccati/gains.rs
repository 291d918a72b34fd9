//! The feedback gains K = −Lᵤᵤ⁻ᵀLₓᵤᵀ.
//!
//! The columns of L run along the states, and those of K along the inputs. So this solves for Kᵀ, a square at a time from
//! the last inputs to the first, and transposes each square as it stores it.

use super::layout::Fact;
use super::shape::SMALL_INPUTS;
use super::stage::Stage;
use crate::matrix::MatMut;
use crate::padded::Square;
use crate::simd::{MAX_NARROW, Vector, kernel, load_first, load_transposed, opaque_index, transpose, unroll};
use crate::tile::with_height;
use core::ops::Range;

/// Writes the K of stage `j`.
pub fn gain<V: Vector>(fact: Fact<V::Real>, j: usize, k: MatMut<V::Real>) {
    invariant!(k.height() == fact.dims(j).nu && k.width() == fact.dims(j).nx);
    // SAFETY: that is the shape of one gain.
    unsafe { write_run::<V::Narrow>(fact, j..j + 1, k.ptr(0, 0), k.ld()) };
}

/// Writes every K, tight and stacked.
pub fn gains<V: Vector>(fact: Fact<V::Real>, gains: MatMut<V::Real>) {
    invariant!(gains.height() == fact.totals().gains && gains.width() == 1);
    let (mut j, mut done) = (0, 0);
    while j < fact.stages() {
        let dims = fact.dims(j);
        // SAFETY: there is room for the gains of all stages that are left.
        let end = unsafe { write_run::<V::Narrow>(fact, j..fact.stages(), gains.ptr(done, 0), dims.nu) };
        (j, done) = (end, done + (end - j) * dims.nu * dims.nx);
    }
}

/// Writes the gains of the first of the `stages` and of the like ones that follow it, side by side. Returns their end.
///
/// # Safety
/// From `start` on, there is room for that many columns, `ld` apart.
#[inline(always)]
unsafe fn write_run<N: Vector>(
    fact: Fact<N::Real>,
    stages: Range<usize>,
    start: *mut N::Real,
    ld: usize,
) -> usize {
    let dims = fact.dims(stages.start);
    if dims.nu == 0 || dims.nx == 0 {
        return stages.start + 1;
    }
    let run = (fact, stages, start, ld);
    // SAFETY: the contracts are the same.
    unsafe {
        if const { N::TUNING.has_small_kernels } && dims.nu <= SMALL_INPUTS {
            with_height!(NU, dims.nu, SMALL_INPUTS, write_run_of::<N, NU>(run), 4 3 2)
        } else {
            write_run_of::<N, 0>(run)
        }
    }
}

/// [`write_run`] for stages of `NU` inputs; 0 stands for any number.
///
/// # Safety
/// That of [`write_run`].
#[inline(always)]
unsafe fn write_run_of<N: Vector, const NU: usize>(
    (fact, stages, mut start, ld): (Fact<N::Real>, Range<usize>, *mut N::Real, usize),
) -> usize {
    kernel!(N, {
        let mut first = fact.stage::<N>(stages.start);
        if NU > 0 {
            first = first.of_shape(first.vectors(), NU);
        }
        let (nu, nx) = (if NU > 0 { NU } else { first.dims.nu }, first.dims.nx);
        for j in stages.clone() {
            let Some(stage) = fact.stage::<N>(j).shaped_like(first) else { return j };
            // SAFETY: the caller vouches for the room.
            let k = unsafe { MatMut::new(start, nu, nx, ld) };
            let (whole, ragged) = (nu / N::LANES, nu % N::LANES);
            if NU == 0 && (1..SMALL_INPUTS).contains(&ragged) && N::TUNING.has_small_kernels {
                with_height!(INPUTS, ragged, SMALL_INPUTS - 1, write_rows::<N, false>(stage, whole, INPUTS, k), 3 2);
            } else if ragged > 0 {
                write_rows::<N, false>(stage, whole, ragged, k);
            }
            for i in (0..whole).rev() {
                if NU == 0 && nx >= N::LANES && nu > N::LANES {
                    write_rows::<N, true>(stage, opaque_index(i), N::LANES, k);
                } else {
                    write_rows::<N, false>(stage, i, N::LANES, k);
                }
            }
            start = start.wrapping_add(nx.wrapping_mul(ld));
        }
        stages.end
    })
}

/// Writes the rows of `k` for the `inputs` of panel `i`. It has the later rows. If it `IS_LARGE`, it has at least `LANES`
/// rows and columns.
#[inline(always)]
fn write_rows<N: Vector, const IS_LARGE: bool>(stage: Stage<N>, i: usize, inputs: usize, k: MatMut<N::Real>) {
    let (nu, nx, panel, first) = (k.height(), k.width(), stage.factor().panel(i), i * N::LANES);
    invariant!(first + inputs <= nu && nu + nx <= first + panel.vectors() * N::LANES);
    // The last states overlap those before them, so only a stage with few states has a ragged square.
    let (states, mut state) = (if IS_LARGE { N::LANES } else { nx.min(N::LANES) }, 0);
    loop {
        // SAFETY: the panel has the rows of these states and of the later inputs, and `k` has their columns and rows.
        unsafe {
            let l = |row: usize, c: usize| panel.ptr(0, c).add(row - first);
            let mut x = [N::zero(); MAX_NARROW];
            unroll!(c, N::LANES, {
                if c < inputs {
                    x[c] = load_first::<N>(l(nu + state, c), states).negated();
                }
            });
            // The last inputs are read with some before them, which are skipped.
            let mut later = first + inputs;
            while inputs == N::LANES && later < nu {
                let top = later.min(nu - N::LANES);
                let rows: Square<N> = load_transposed(|s| k.ptr(top, state + s.min(states - 1)).cast_const());
                unroll!(r, N::LANES, {
                    if top + r >= later {
                        for c in 0..N::LANES {
                            x[c] = rows[r].neg_mul_add(N::splat(*l(top + r, c)), x[c]);
                        }
                    }
                });
                later = top + N::LANES;
            }
            unroll!(step, N::LANES, {
                let c = N::LANES - 1 - step;
                if c < inputs {
                    for earlier in 0..c {
                        x[earlier] = x[c].neg_mul_add(N::splat(*l(first + c, earlier)), x[earlier]);
                    }
                }
            });
            if nu == 1 && k.ld() == 1 {
                x[0].store_lanes(k.ptr(0, state), 0..states);
            } else {
                transpose(&mut x);
                unroll!(s, N::LANES, {
                    if s < states {
                        x[s].store_lanes(k.ptr(first, state + s), 0..inputs);
                    }
                });
            }
        }
        if state + states == nx {
            return;
        }
        state = opaque_index((state + N::LANES).min(nx - states));
    }
}
