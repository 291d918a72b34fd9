//! What the problem without limits tells of new matrices: their curvature, and the compliance of each row.
//!
//! The compliances are c = diag(G·K⁻¹·Gᵀ), for the Newton matrix K without penalties. A penalty κ/c is then κ times as
//! stiff as the cost is along its row, in whatever units. That takes the place of scaling the problem.

use super::columns::{Row, Variable};
use super::outcome::Flow;
use super::solver::Solver;
use super::state::Curvature;
use crate::dense::matvec;
use crate::matrix::{Mat, MatMut};
use crate::real::Real;
use crate::riccati::{self, Outline};
use crate::simd::Vector;

/// The least compliance, over that which the diagonal alone gives. A state that the inputs can hardly move would otherwise
/// get a penalty that drowns the cost.
const LEAST_COMPLIANCE: f64 = 1e-3;
/// A diagonal entry below this, over the largest weight, counts as none. It sets no floor of its own.
const LEAST_STIFFNESS: [f64; 2] = [1e-9, 1e-4];
/// Over the largest weight, the shift with which a cost that is not strictly convex gets its compliances. With the least
/// shift that will do, they would be huge, and the penalties too weak to hold any row.
const STAND_IN_CURVATURE: f64 = 1e-2;

impl<T: Real, N: Vector<Real = T>> Solver<'_, N> {
    /// Unless the matrices are known, factors without penalties and looks at the result.
    pub fn survey(&mut self) -> Flow {
        if self.state.matrices.curvature != Curvature::Unknown {
            return Flow::Continue(());
        }
        let was_nonconvex = core::mem::take(&mut self.state.progress.is_nonconvex);
        self.state.shift.last = T::ZERO;
        self.reset_floor();
        self.drop_shift();
        self.factor(None)?;

        self.state.shift.unconstrained = self.proximal_shift();
        self.state.matrices.curvature = match self.state.progress.is_nonconvex {
            true => Curvature::Negative,
            false if self.proximal_shift() > T::ZERO => Curvature::Singular,
            false => Curvature::Positive,
        };
        self.state.progress.is_nonconvex |= was_nonconvex && self.state.shift.of_cost > T::ZERO;
        if self.fact.totals().penalties > 0 {
            self.find_compliances()?;
        }
        self.state.matrices.has_compliances = true;
        Flow::Continue(())
    }

    fn find_compliances(&mut self) -> Flow {
        let (weight, fact, shift) = (self.largest_weight(), self.problem(), self.proximal_shift());
        if shift > T::ZERO {
            let shift = (shift + shift).max(T::of(STAND_IN_CURVATURE) * weight);
            riccati::set_shift::<N>(self.fact, self.state.shift.of_cost + shift);
            self.factor(None)?;
        }
        let (compliances, work) =
            (self.rows().column(Row::Compliance), self.variables.column(Variable::Work));
        (self.wide.covariances)(self.fact, &mut |j, covariance| {
            let stage = Outline::<N>::of(fact, j);
            write_compliances(stage, covariance, weight, compliances.rows(stage.rows()), work);
        });
        Flow::Continue(())
    }
}

/// Those of one stage, from its diagonal block of K⁻¹.
fn write_compliances<T: Real, N: Vector<Real = T>>(
    stage: Outline<N>,
    covariance: Mat<T>,
    largest_weight: T,
    compliances: MatMut<T>,
    work: MatMut<T>,
) {
    let floor = |k: usize| {
        let stiffness = stage.stiffness(k).abs();
        let counts = stiffness > T::pick(LEAST_STIFFNESS) * largest_weight;
        T::of(LEAST_COMPLIANCE) / if counts { stiffness } else { largest_weight }
    };
    // A row of zeros has no scale, nor has one that overflows.
    let usable = |c: T| if c * c > T::SAFE_SQUARE && c * c < T::ONE / T::SAFE_SQUARE { c } else { T::ONE };

    let (dims, product) = (stage.dims(), work.rows(0..stage.dims().n()));
    for i in 0..dims.nb {
        let k = stage.bound(i);
        compliances.set(i, 0, usable(covariance.get(k, k).max(floor(k))));
    }
    for i in 0..dims.nc {
        let (row, mut compliance, mut least) =
            (stage.general_rows().col(i).entries(0..dims.n()), T::ZERO, T::ZERO);
        matvec::multiply_add::<N>(covariance, row, None, product);
        for (k, entry) in row.iter().enumerate().filter(|&(_, entry)| entry != T::ZERO) {
            compliance += entry * product.get(k, 0);
            least += entry * entry * floor(k);
        }
        compliances.set(dims.nb + i, 0, usable(compliance.max(least)));
    }
}
