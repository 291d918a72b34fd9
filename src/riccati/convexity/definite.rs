//! Tests whether a diagonal block of a stage's packed matrix is positive definite, alone or in a group of like stages.

use crate::IS_COMPACT;
use crate::dense::cholesky::{self, Floor, PivotInfo, Sum};
use crate::dense::copy;
use crate::dense::in_lanes::{self, Raise};
use crate::matrix::Mat;
use crate::padded::{Packed, Padded};
use crate::real::Real;
use crate::riccati::layout::Fact;
use crate::riccati::scratch::{Scratch, ScratchVector};
use crate::riccati::stage::Stage;
use crate::simd::{MAX_NARROW, Vector, keep_rolled, kernel};
use core::ops::Range;

/// The share of a matrix's size by which it may be indefinite, in a stage of `n` variables.
#[inline(always)]
pub fn tolerance<T: Real>(n: usize) -> T {
    T::of(n.max(4) as f64) * (T::of(4.0) * T::EPSILON)
}

/// The least slack. It lets a row of zeros pass.
#[inline(always)]
pub fn least_slack<T: Real>() -> T {
    T::TINY + T::TINY
}

/// Allows each entry the rounding errors of its own size, in a stage of `n` variables.
#[inline(always)]
pub fn entrywise<T: Real>(n: usize, shift: T) -> Raise<T> {
    Raise { shift, share: tolerance(n), floor: least_slack() }
}

/// Stages with the same inputs and states, from the last to the first. Several only if they are tested in lanes.
pub struct Group<N: Vector> {
    /// Lanes that have no stage of their own repeat the first.
    stages: [usize; MAX_NARROW],
    matrices: [Packed<N, false>; MAX_NARROW],
    len: usize,
    /// The rows of the `matrices` that are tested.
    rows: Range<usize>,
}

impl<N: Vector> Group<N> {
    /// The last of the `stages`, and as many like ones before it that are `wanted` as there are lanes. Takes those that
    /// it has passed off the range. The block is that of each stage's `matrix` from row `first` on.
    #[inline(always)]
    pub fn gather(
        fact: Fact<N::Real>,
        stages: &mut Range<usize>,
        (matrix, first): (impl Fn(Stage<N>) -> Packed<N, false>, usize),
        is_wanted: impl Fn(usize, Stage<N>) -> bool,
    ) -> Self {
        stages.end -= 1;
        let (last, top) = (fact.stage::<N>(stages.end), first / N::LANES);
        let mut group = Self {
            stages: [stages.end; MAX_NARROW],
            matrices: [matrix(last).trailing(top); MAX_NARROW],
            len: 1,
            rows: first % N::LANES..last.dims.n() - top * N::LANES,
        };
        while group.is_in_lanes() && group.len < N::LANES && stages.end > stages.start {
            let j = stages.end - 1;
            let Some(stage) = fact.stage::<N>(j).shaped_like(last) else { break };
            if is_wanted(j, stage) {
                (group.stages[group.len], group.matrices[group.len]) = (j, matrix(stage).trailing(top));
                group.len += 1;
            }
            stages.end = j;
        }
        group
    }

    #[inline(always)]
    pub fn stages(&self) -> &[usize] {
        &self.stages[..self.len.clamp(1, N::LANES)]
    }

    #[inline(always)]
    fn is_in_lanes(&self) -> bool {
        !IS_COMPACT && self.rows.end <= in_lanes::MOST_ROWS
    }

    /// Bit s is set if the block of stage s is positive definite with its diagonal raised.
    #[inline(never)]
    pub fn test(&self, raise: Raise<N::Real>, scratch: &Scratch<N::Real>) -> u32 {
        kernel!(N, {
            let matrix = self.matrices[0];
            if self.is_in_lanes() {
                let room = scratch.in_lanes(matrix.vectors() * N::LANES);
                return in_lanes::factor(&self.matrices, self.rows.clone(), raise, room);
            }
            for i in 0..matrix.vectors() {
                let slack = raise.slack(matrix.diagonal(i) + N::splat(raise.shift));
                self::slack(matrix, scratch).set(i, 0, slack + N::splat(raise.shift));
            }
            u32::from(root::<N, N>(matrix, self.rows.clone(), scratch).is_some())
        })
    }

    /// Vector `i` of each stage's squared pivots, after a test of whole matrices.
    #[inline(always)]
    pub fn pivots(&self, i: usize, scratch: &Scratch<N::Real>) -> [N; MAX_NARROW] {
        if self.is_in_lanes() {
            in_lanes::pivots(scratch.in_lanes(self.matrices[0].vectors() * N::LANES), i, self.rows.end)
        } else {
            [scratch.vector::<N>(ScratchVector::Pivots, self.matrices[0].vectors()).get(i, 0); MAX_NARROW]
        }
    }
}

/// Where the caller of [`root`] puts what is to be added to the diagonal of the `matrix`.
#[inline(always)]
pub fn slack<N: Vector>(matrix: Packed<N, false>, scratch: &Scratch<N::Real>) -> Padded<N> {
    scratch.vector(ScratchVector::Slack, matrix.vectors())
}

/// Writes the Cholesky factor of the block in those last `rows` of the `matrix`, with its [`slack`], to the second scratch
/// matrix. It has zeros for at least a vector above its diagonal, and the scratch gets its squared pivots. `None` unless
/// all of them are positive and finite, which makes it exact to rounding.
#[inline(never)]
pub fn root<V: Vector, N: Vector<Real = V::Real>>(
    matrix: Packed<N, false>,
    rows: Range<usize>,
    scratch: &Scratch<N::Real>,
) -> Option<Mat<N::Real>> {
    kernel!(N, {
        // Whole panels are copied, and the identity takes the place of the rows that come with them.
        let (top, skipped) = (rows.start / N::LANES, rows.start % N::LANES);
        let (n, panels) = (skipped + rows.len(), matrix.vectors() - top);
        let vectors = n.next_multiple_of(V::LANES) / N::LANES;
        let l = scratch.matrix::<N>(1, vectors).cols(0..panels * N::LANES);
        let [extra, diagonal, pivots] =
            [ScratchVector::Slack, ScratchVector::Diagonal, ScratchVector::Pivots]
                .map(|which| scratch.vector::<N>(which, vectors));
        if const { V::LANES > N::LANES } {
            copy::pad::<N>(l.view(), panels * N::LANES);
        }
        for i in 0..panels {
            let (from, to) = (matrix.panel(top + i), l.cols(i * N::LANES..(i + 1) * N::LANES));
            to.set_square(i.saturating_sub(1), [N::zero(); MAX_NARROW]);
            for down in 0..from.vectors() {
                to.set_square(i + down, from.square(down));
            }
            extra.set(i, 0, slack(matrix, scratch).get(top + i, 0));
        }
        extra.below(panels).fill(N::zero());
        for c in 0..skipped {
            l.col(c).fill(N::zero());
            l.set(0, c, N::zero().with_lane(c, N::one()));
            extra.set_entry(c, 0, N::Real::ZERO);
        }

        let (l, none) = (l.cols(0..n).view(), l.cols(0..0).view().read_only());
        cholesky::factor::<V>(
            Sum { base: l.read_only(), extra: extra.view().read_only(), plus: none, minus: none },
            Floor { relative: N::Real::ZERO, absolute: N::Real::TINY },
            l,
            PivotInfo { diagonal: diagonal.view(), pivots: pivots.view() },
        );
        let mut is_definite = true;
        for i in 0..vectors {
            keep_rolled();
            let pivots = pivots.get(i, 0);
            is_definite &= N::all(N::splat(N::Real::TINY).less(pivots))
                & N::all(pivots.less(N::splat(N::Real::INFINITY)));
        }
        is_definite.then_some(l.part(skipped..n, skipped..n).read_only())
    })
}
