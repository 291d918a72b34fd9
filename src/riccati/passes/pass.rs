//! The loop over the stages, which picks the window for each.

use super::stacked::InPlace;
use super::window::{BUFFER_BYTES, OnStack, REGISTER_INPUTS, REGISTER_VARIABLES, Registers, Window};
use crate::padded::Packed;
use crate::prefetch::fetch_all;
use crate::riccati::layout::Fact;
use crate::riccati::shape::{SMALL_SHAPES, by_shape};
use crate::riccati::stage::{Shared, Stage};
use crate::riccati::state::Form;
use crate::simd::{Vector, kernel};
use crate::tile::with_height;

/// The work on each stage.
pub trait Pass<N: Vector>: Copy {
    const IS_BACKWARD: bool;

    /// The triangle that it reads of each stage, beside the dynamics.
    #[inline(always)]
    fn triangle(stage: Stage<N>) -> Packed<N, false> {
        stage.factor()
    }

    /// May give the stage's part of z. The next stage gets that as `before`, if it is alike and in registers.
    fn step<W: Window<N>>(
        self,
        fact: Fact<N::Real>,
        j: usize,
        stage: Stage<N>,
        before: Option<W::Copy>,
    ) -> Option<W::Copy>;
}

pub fn run_pass<N: Vector, P: Pass<N>>(fact: Fact<N::Real>, work: &P) {
    let mut j = if P::IS_BACKWARD { fact.stages() - 1 } else { 0 };
    while j < fact.stages() {
        let stage = fact.stage::<N>(j);
        let is_classical = stage.state().form == Form::Classical;
        j = by_shape!(
            R,
            NU,
            stage,
            SMALL_SHAPES,
            is_classical,
            run::<N, P, Registers<N, R, NU>>(fact, j, work),
            {
                let fits_registers = (2..=REGISTER_VARIABLES / N::LANES).contains(&stage.vectors())
                    && stage.dims.nu <= REGISTER_INPUTS;
                if const { N::TUNING.has_small_kernels } && is_classical && fits_registers {
                    with_height!(R, stage.vectors(), REGISTER_VARIABLES / N::LANES, {
                        if const { R > 1 } {
                            run::<N, P, Registers<N, R, ANY_INPUTS>>(fact, j, work)
                        } else {
                            crate::broken_invariant()
                        }
                    })
                } else if const { N::TUNING.has_small_kernels }
                    && stage.vectors() <= BUFFER_BYTES / size_of::<N>()
                {
                    if is_cold::<N>(fact) {
                        run::<N, P, OnStack<N, true>>(fact, j, work)
                    } else {
                        run::<N, P, OnStack<N, false>>(fact, j, work)
                    }
                } else {
                    run::<N, P, InPlace<N>>(fact, j, work)
                }
            }
        );
    }
}

/// Goes on from stage `first` for as long as the stages are alike. Returns the next, which may be past either end.
#[inline(always)]
fn run<N: Vector, P: Pass<N>, W: Window<N>>(fact: Fact<N::Real>, first: usize, work: &P) -> usize {
    kernel!(N, {
        let (mut j, work, mut before) = (first, *work, None);
        let first = W::shaped(fact.stage::<N>(j));
        let (mut stage, form) = (first, first.state().form);
        let is_cold = is_cold::<N>(fact);
        loop {
            let following = if P::IS_BACKWARD { j.wrapping_sub(1) } else { j + 1 };
            if const { W::REGISTERS > 0 && !W::KNOWS_INPUTS } && is_cold && following < fact.stages() {
                fetch::<N, P>(fact, following);
            }
            before = work.step::<W>(fact, j, stage, before).filter(|_| W::REGISTERS > 0);
            j = following;
            if j >= fact.stages() {
                return j;
            }
            match fact.stage::<N>(j).shaped_like(first) {
                Some(next) if next.state().form == form => stage = next,
                _ => return j,
            }
        }
    })
}

/// Whether the matrices that a pass reads, about half of all, are too many to stay in the cache.
#[inline(always)]
fn is_cold<N: Vector>(fact: Fact<N::Real>) -> bool {
    fact.bytes_of_stages() / 2 > N::TUNING.cached_bytes
}

/// Asks for the matrices that the pass will read in stage `j`.
#[inline(always)]
fn fetch<N: Vector, P: Pass<N>>(fact: Fact<N::Real>, j: usize) {
    let stage = fact.stage::<N>(j);
    fetch_all(P::triangle(stage).flat());
    fetch_all(fact.stage::<N>(if P::IS_BACKWARD { j } else { j - 1 }).flat(Shared::Dynamics));
}
