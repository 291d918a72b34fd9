//! Whether a cost, or a cost-to-go, is semidefinite within rounding.
//!
//! Semidefinite costs make every cost-to-go so, whatever the penalties. So each cost is judged once, when it is
//! loaded, and P is looked at only in a stage whose cost has failed. A matrix passes if it has a Cholesky factor
//! once its diagonal is raised by the tolerance.

#![forbid(unsafe_code)]

use super::cancellation::inherited;
use super::layout::Fact;
use super::scratch::{Scratch, ScratchVector};
use super::stage::{Shared, StoredStage};
use crate::dense::cholesky::{self, Floor, PivotInfo, Sum};
use crate::padded::{Packed, Padded};
use crate::real::Real;
use crate::simd::{Vector, greatest, kernel, within};
use core::ops::Range;

/// The share of a matrix's size by which it may be indefinite, in a stage of `n` variables.
#[inline(always)]
fn tolerance<T: Real>(n: usize) -> T {
    T::of(n.max(4) as f64) * (T::of(4.0) * T::EPSILON)
}

/// Records whether the cost of stage `j` is semidefinite, and its curvature. The next stage has been judged.
/// If the cost has just been read, it `is_unpacked` in the scratch square still.
#[inline(always)]
pub fn judge_cost<N: Vector>(fact: Fact<N::Real>, j: usize, is_unpacked: bool) {
    let stage = fact.stage::<N>(j);
    let is_convex = match fact.after::<N>(j) {
        Some(next) if stage.shares(Shared::Cost, next) => next.status().is_convex,
        _ => kernel!(N, {
            find_curvature(fact.stage::<N>(j), fact.status().shift, &fact.scratch(), is_unpacked)
        }),
    };
    stage.change_status(|status| status.is_convex = is_convex);
    if !is_convex {
        fact.change_status(|status| status.convex_from = status.convex_from.max(j + 1));
    }
}

/// Writes the stage's curvature, and tells whether its cost is semidefinite once R and Q are scaled to norm 1.
#[inline(always)]
fn find_curvature<N: Vector>(
    stage: StoredStage<N>,
    shift: N::Real,
    scratch: &Scratch<N::Real>,
    is_unpacked: bool,
) -> bool {
    let (n, vectors, curvature) = (stage.dims.n(), stage.vectors(), stage.curvature());
    let mut largest = InputsAndStates::all(N::splat(N::Real::TINY / N::Real::EPSILON));
    for i in 0..vectors {
        let weights = stage.cost().diagonal(i) + N::splat(shift);
        largest.raise(stage.input_lanes(i), weights.abs());
        curvature.set(i, 0, weights);
    }

    // The largest diagonal entries are at most the norms, and nearly every cost passes with them.
    let (mut norms, mut are_exact) = (largest.greatest(), false);
    let (extra, pivots) = (
        scratch.vector::<N>(ScratchVector::Extra, vectors),
        scratch.vector::<N>(ScratchVector::Pivots, vectors),
    );
    let (is_diagonal, square) = (is_diagonal(stage.cost()), scratch.square::<N>(vectors).cols(0..n));
    let is_convex = loop {
        for i in 0..vectors {
            let slack = norms.lanes(stage.input_lanes(i)) * N::splat(tolerance(n));
            extra.set(i, 0, slack + N::splat(shift));
            pivots.set(i, 0, slack + curvature.get(i, 0));
        }
        if is_diagonal {
            break are_not_negative(pivots);
        }
        if are_exact || !is_unpacked {
            stage.cost().unpack(0..n, scratch.square::<N>(vectors));
        }
        let passes = has_factor(square, extra, scratch);
        if passes || are_exact {
            break passes;
        }
        let [inputs, states] =
            [(0..stage.dims.nu, norms.inputs.first()), (stage.dims.nu..n, norms.states.first())];
        (norms.inputs, norms.states) =
            (N::splat(norm(stage.cost(), inputs)), N::splat(norm(stage.cost(), states)));
        are_exact = true;
    };

    // The least share of its diagonal entry that a pivot keeps stands in for the least eigenvalue.
    let mut lost = InputsAndStates::all(N::zero());
    for i in 0..vectors {
        let kept = pivots.get(i, 0) - (extra.get(i, 0) - N::splat(shift));
        let counts = N::splat(N::Real::TINY).less(curvature.get(i, 0).keep(N::lanes(within::<N>(0..n, i))));
        lost.raise(stage.input_lanes(i), (N::one() - kept / curvature.get(i, 0)).keep(counts));
    }
    let mut lost = lost.greatest();
    if !is_diagonal && !has_zero_s(stage) {
        lost = InputsAndStates::all(lost.inputs.max(lost.states));
    }
    for i in 0..vectors {
        let kept =
            (N::one() - lost.lanes(stage.input_lanes(i))).max(N::zero()) * curvature.get(i, 0).max(N::zero());
        curvature.set(i, 0, if is_convex { kept } else { N::zero() });
    }
    is_convex
}

/// A figure for R, and one for Q.
#[derive(Clone, Copy)]
struct InputsAndStates<N> {
    inputs: N,
    states: N,
}

impl<N: Vector> InputsAndStates<N> {
    #[inline(always)]
    fn all(x: N) -> Self {
        Self { inputs: x, states: x }
    }

    /// Raises each to its own lanes of `x`, of which `inputs` belong to R.
    #[inline(always)]
    fn raise(&mut self, inputs: N::Mask, x: N) {
        self.inputs = self.inputs.max(x.keep(inputs));
        self.states = self.states.max(N::select(inputs, N::zero(), x));
    }

    #[inline(always)]
    fn greatest(self) -> Self {
        Self { inputs: N::splat(greatest(self.inputs)), states: N::splat(greatest(self.states)) }
    }

    #[inline(always)]
    fn lanes(self, inputs: N::Mask) -> N {
        N::select(inputs, self.inputs, self.states)
    }
}

#[inline(always)]
fn is_diagonal<N: Vector>(cost: Packed<N>) -> bool {
    for i in 0..cost.vectors() {
        let (mut square, panel) = (cost.panel(i).square(0), cost.panel(i));
        for c in 0..N::LANES {
            square[c] = square[c].with_lane(c, N::zero());
        }
        for down in 0..panel.vectors() {
            if down > 0 {
                square = panel.square(down);
            }
            let mut sum = N::zero();
            for c in 0..N::LANES {
                sum = sum + square[c].abs();
            }
            if !N::all(sum.equal(N::zero())) {
                return false;
            }
        }
    }
    true
}

#[inline(always)]
fn has_zero_s<N: Vector>(stage: StoredStage<N>) -> bool {
    for col in 0..stage.dims.nu {
        let (column, top) = (stage.cost().col(col), col / N::LANES);
        for i in 0..column.vectors() {
            if !N::all(N::select(stage.input_lanes(top + i), N::zero(), column.get(i, 0)).equal(N::zero())) {
                return false;
            }
        }
    }
    true
}

/// About the Frobenius norm of that diagonal block of the cost, given its largest diagonal entry as the `unit`.
#[cold]
fn norm<N: Vector>(cost: Packed<N>, (block, unit): (Range<usize>, N::Real)) -> N::Real {
    let mut sum = N::Real::ONE;
    for col in block.clone() {
        for row in col + 1..block.end {
            let entry = cost.col(col).entry(row - col / N::LANES * N::LANES, 0) / unit;
            sum += N::Real::of(2.0) * entry * entry;
        }
    }
    unit * sum.sqrt()
}

/// Writes how far each diagonal entry of the stage's P may be off, at the size of the terms that it comes from.
#[inline(always)]
pub fn slack_of_states<N: Vector>(
    stage: StoredStage<N>,
    next: Option<StoredStage<N>>,
    mut write: impl FnMut(usize, N),
) {
    let mut largest = N::zero();
    for i in 0..stage.vectors() {
        largest = largest.max(N::select(stage.input_lanes(i), N::zero(), stage.cost().diagonal(i).abs()));
    }
    let largest = N::splat(greatest(largest));
    for i in 0..stage.vectors() {
        let mut size = largest + stage.diagonal().get(i, 0).abs() + stage.pivots().get(i, 0).abs();
        if let Some(next) = next {
            size = size + inherited(stage, i, next.state_pivots());
        }
        write(i, size.mul_add(N::splat(tolerance(stage.dims.n())), N::splat(N::Real::TINY)));
    }
}

/// Whether P is semidefinite in stage `j`, which has the classical form.
#[inline(never)]
pub fn has_semidefinite_cost_to_go<N: Vector>(fact: Fact<N::Real>, j: usize) -> bool {
    kernel!(N, {
        let (stage, scratch) = (fact.stage::<N>(j), fact.scratch());
        let (nu, n) = (stage.dims.nu, stage.dims.n());
        let (square, extra) = (
            scratch.square::<N>(stage.vectors()),
            scratch.vector::<N>(ScratchVector::Extra, stage.vectors()),
        );
        stage.factor().unpack(nu..n, square);
        square.cols(0..nu).view().clear();
        slack_of_states(
            stage,
            fact.after::<N>(j),
            #[inline(always)]
            |i, slack| extra.set(i, 0, slack),
        );
        has_factor(square.cols(0..n), extra, &scratch)
    })
}

/// Whether the lower triangle of `square`, with `extra` on its diagonal, has a Cholesky factor. Destroys it, and
/// leaves the squared pivots in the scratch.
#[inline(always)]
fn has_factor<N: Vector>(square: Padded<N>, extra: Padded<N>, scratch: &Scratch<N::Real>) -> bool {
    let none = square.cols(0..0).view().read_only();
    let sum =
        Sum { base: square.view().read_only(), extra: extra.view().read_only(), plus: none, minus: none };
    let pivots = scratch.vector::<N>(ScratchVector::Pivots, square.vectors());
    let diagonal = scratch.vector::<N>(ScratchVector::Diagonal, square.vectors());
    let floor = Floor { relative: N::Real::ZERO, absolute: N::Real::TINY };
    cholesky::factor::<N>(
        sum,
        floor,
        square.view(),
        PivotInfo { diagonal: diagonal.view(), pivots: pivots.view() },
    );
    are_not_negative(pivots)
}

/// And finite. A subnormal number counts as zero.
#[inline(always)]
fn are_not_negative<N: Vector>(pivots: Padded<N>) -> bool {
    let mut holds = true;
    for i in 0..pivots.vectors() {
        let pivots = pivots.get(i, 0);
        holds &=
            N::all(N::splat(-N::Real::TINY).less(pivots)) & N::all(pivots.less(N::splat(N::Real::INFINITY)));
    }
    holds
}
