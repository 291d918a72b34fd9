//! The moves of the iterate that the methods share.

use super::columns::{Dynamics, Row, Variable};
use super::solver::Solver;
use crate::real::Real;
use crate::riccati;
use crate::simd::Vector;

impl<T: Real, N: Vector<Real = T>> Solver<'_, N> {
    /// Forgets every iterate. A NaN in the padding would otherwise outlive it.
    pub fn clear_work(&mut self) {
        self.variables.clear_from(Variable::Iterate);
        self.dynamics.clear_from(Dynamics::Multiplier);
        self.rows().clear_from(Row::Value);
        self.state.progress.tracks_lambda = false;
    }

    /// Makes z = 0 the iterate, with no forces.
    pub fn go_to_origin(&mut self) {
        self.variables.clear(Variable::Iterate);
        self.variables.copy(Variable::Linear, Variable::Gradient);
        self.dynamics.copy(Dynamics::Offset, Dynamics::Defect);
        self.rows().clear(Row::Value);
        self.rows().clear(Row::Force);
        (self.state.progress.has_defect, self.state.progress.tracks_lambda) = (true, false);
    }

    /// Solves the factored system for the steps of z, v and λ that undo that `gradient` and the defect.
    pub fn find_direction(&self, gradient: Variable) {
        let (progress, dynamics) = (&self.state.progress, self.dynamics);
        riccati::solve::<N>(
            self.problem(),
            Some(self.variables.read(gradient)),
            progress.has_defect.then(|| dynamics.read(Dynamics::Defect)),
            self.variables.column(Variable::Step),
            progress.tracks_lambda.then(|| dynamics.column(Dynamics::MultiplierStep)),
        );
        self.multiply_rows(Variable::Step, Row::ValueStep);
    }

    /// Moves z, v and λ that far along the direction. The gradient is then right if the forces move as far.
    pub fn advance(&mut self, length: T) {
        let (one, left, shift) = (T::ONE, T::ONE - length, self.proximal_shift());
        self.variables.combine(one, Variable::Iterate, length, Variable::Step);
        self.variables.combine(left, Variable::Gradient, -length * shift, Variable::Step);
        self.rows().combine(one, Row::Value, length, Row::ValueStep);
        let progress = &mut self.state.progress;
        if progress.tracks_lambda {
            self.dynamics.combine(one, Dynamics::Multiplier, length, Dynamics::MultiplierStep);
        }
        progress.has_defect &= left > T::ZERO;
        if progress.has_defect {
            self.dynamics.combine(left, Dynamics::Defect, T::ZERO, Dynamics::Defect);
        }
    }
}
