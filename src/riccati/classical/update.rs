//! Algorithm 4 for one stage, without square roots.
//!
//! Each column of Υ meets each column of L in a [`Step`]. What is left of Υ in the states' rows is the paper's Φ, and
//! the last line of Algorithm 4 becomes P += Φ·S·Φᵀ.

use super::rank_one;
use super::step::Step;
use crate::dense::gemm::{self, Product};
use crate::matrix::MatMut;
use crate::padded::Padded;
use crate::prefetch::Prefetch;
use crate::riccati::stage::StageMut;
use crate::simd::{Vector, each, keep_rolled};
use crate::tile::with_height;

/// The most vectors of ℓ that stay in registers while the columns of Υ pass. Each height is a copy of the code,
/// so a compact build has fewer; but `Column::steps` needs three rows.
const HEIGHT: usize = if crate::IS_COMPACT { 3 } else { 8 };

/// Updates the stage with Υ and its `weights`, and turns them into Φ and S. Positive weights come first, so that
/// no pivot passes through zero on its way. `spare` has the shape of Υ. The rest is as in [`super::factor`].
#[inline(always)]
pub fn update<V: Vector, N: Vector<Real = V::Real>, const R: usize, const SMALL: bool>(
    stage: StageMut<N>,
    upsilon: Padded<N>,
    weights: MatMut<N::Real>,
    spare: Padded<N>,
) {
    let (nu, vectors, rank) = (stage.dims.nu, stage.vectors(), upsilon.width());
    invariant!(weights.height() == rank && spare.width() == rank);
    if rank == 1 {
        return weights.set(0, 0, rank_one::update::<N, R>(stage, upsilon, weights.get(0, 0)));
    }
    each!(i, R, 0..nu.div_ceil(N::LANES), {
        let (mut pivots, panel) = (stage.pivots().get(i, 0), stage.factor().panel(i));
        for c in 0..(nu - i * N::LANES).min(N::LANES) {
            keep_rolled();
            let column = Column { l: panel.col(c), upsilon: upsilon.below(i), steps: spare };
            pivots = pivots
                .with_lane(c, column.update(c, N::splat(stage.pivots().entry(i * N::LANES + c, 0)), weights));
        }
        stage.pivots().set(i, 0, pivots);
    });

    each!(i, R, nu / N::LANES..vectors, {
        let mut pivots = stage.pivots().get(i, 0);
        for k in 0..rank {
            keep_rolled();
            let mut phi = upsilon.get(i, k);
            if i * N::LANES < nu {
                phi = N::select(stage.input_lanes(i), N::zero(), phi).opaque();
                upsilon.set(i, k, phi);
            }
            let weighted = phi * N::splat(weights.get(k, 0));
            pivots = weighted.mul_add(phi, pivots);
            spare.set(i, k, weighted);
        }
        stage.pivots().set(i, 0, pivots);
    });
    each!(i, R, nu / N::LANES..vectors, {
        let (product, panel) =
            (Product::with_transpose(spare, upsilon.view().read_only()), stage.factor().panel(i));
        gemm::add_to_panel::<V, N, SMALL, 1>(
            panel,
            [product.trailing(i, i * N::LANES)],
            panel,
            &mut Prefetch::none(),
        );
    });
}

/// A column of L and the same rows of Υ, from the vector that holds its pivot down.
#[derive(Clone, Copy)]
struct Column<N: Vector> {
    l: Padded<N>,
    upsilon: Padded<N>,
    /// Room for the [`Step`] of each column of Υ, if ℓ is too high for the registers.
    steps: Padded<N>,
}

impl<N: Vector> Column<N> {
    /// Applies all columns of Υ, given the `lane` of the `pivot`. Returns the new pivot.
    #[inline(always)]
    fn update(self, lane: usize, pivot: N, weights: MatMut<N::Real>) -> N {
        let height = self.l.vectors();
        let pivot = with_height!(R, height.min(HEIGHT), HEIGHT, self.update_top::<R>(lane, pivot, weights));
        let mut i = HEIGHT;
        while i < height {
            with_height!(R, (height - i).min(HEIGHT), HEIGHT, self.update_below::<R>(i));
            i += HEIGHT;
        }
        pivot
    }

    /// Finds each step, and applies it to the first `R` vectors.
    #[inline(always)]
    fn update_top<const R: usize>(self, lane: usize, mut pivot: N, weights: MatMut<N::Real>) -> N {
        let mut l = self.load::<R>(0);
        for k in 0..self.upsilon.width() {
            keep_rolled();
            let (p, mut weight) = (N::splat(self.upsilon.entry(lane, k)), N::splat(weights.get(k, 0)));
            let step = Step::new(p, &mut pivot, &mut weight);
            weights.set(k, 0, weight.first());
            if R == HEIGHT && self.l.vectors() > HEIGHT {
                for (row, x) in [step.p, step.kept, step.taken].into_iter().enumerate() {
                    self.steps.set_entry(row, k, x.first());
                }
            }
            self.apply(step, &mut l, 0, k);
        }
        // The rows down to the pivot's own have taken part, to no purpose.
        l[0] = l[0].keep(N::lanes(lane + 1..N::LANES));
        self.store(0, l);
        pivot
    }

    /// Applies the steps that have been found to `R` vectors from number `i` on.
    #[inline(always)]
    fn update_below<const R: usize>(self, i: usize) {
        let mut l = self.load::<R>(i);
        for k in 0..self.upsilon.width() {
            keep_rolled();
            let step = Step {
                p: N::splat(self.steps.entry(0, k)),
                kept: N::splat(self.steps.entry(1, k)),
                taken: N::splat(self.steps.entry(2, k)),
            };
            self.apply(step, &mut l, i, k);
        }
        self.store(i, l);
    }

    #[inline(always)]
    fn apply<const R: usize>(self, step: Step<N>, l: &mut [N; R], i: usize, k: usize) {
        for r in 0..R {
            let mut upsilon = self.upsilon.get(i + r, k);
            step.apply(&mut l[r], &mut upsilon);
            self.upsilon.set(i + r, k, upsilon.pinned());
        }
    }

    #[inline(always)]
    fn load<const R: usize>(self, i: usize) -> [N; R] {
        let mut l = [N::zero(); R];
        for r in 0..R {
            l[r] = self.l.get(i + r, 0);
        }
        l
    }

    #[inline(always)]
    fn store<const R: usize>(self, i: usize, l: [N; R]) {
        for r in 0..R {
            self.l.set(i + r, 0, l[r]);
        }
    }
}
