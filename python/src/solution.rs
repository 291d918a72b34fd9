//! What a solve gives. Its arrays are made only when they are asked for.

use crate::array::Object;
use crate::limits::Groups;
use crate::object::{Either, Real, either};
use crate::stacked::Variables;
use hyh::{QpReport, Unsolved};
use pyo3::prelude::*;
use std::sync::Arc;

/// The solver's stacked vectors.
#[derive(Clone)]
pub struct Point<T> {
    pub z: Vec<T>,
    pub lambda: Vec<T>,
    pub y: Vec<T>,
}

/// Where things lie in a [`Point`].
pub struct Layout {
    pub variables: Variables,
    pub groups: Arc<Groups>,
    /// The place among the `groups` of each entry of y.
    pub rows: Vec<usize>,
    /// The first row of each stage.
    pub first_rows: Vec<usize>,
}

impl Layout {
    /// A multiplier for every place among the groups.
    pub fn spread<T: Real>(&self, y: &[T]) -> Vec<T> {
        let mut all = vec![T::default(); self.groups.len];
        self.rows.iter().zip(y).for_each(|(&i, &multiplier)| all[i] = multiplier);
        all
    }

    /// A row of the solver, in the caller's terms.
    fn name_row(&self, stage: usize, row: usize) -> Option<String> {
        let place = *self.rows.get(self.first_rows.get(stage)? + row)?;
        let names = ["input", "state", "general row", "terminal row"].into_iter().zip(&self.groups.places);
        names
            .flat_map(|(name, places)| places.ranges().iter().map(move |range| (name, range)))
            .find(|(_, range)| range.contains(&place))
            .map(|(name, range)| format!("{name} {} in stage {stage}", place - range.start))
    }
}

/// The result of Qp.solve. Arrays have a row for each stage; if the stages differ in size, they are lists.
///
/// Unless the status is "solved", the arrays hold an iterate that need not meet the limits or the dynamics.
///
/// >>> qp = hyh.Qp([[1.0]], [[1.0]], [[1.0]], [[1.0]], horizon=3, u_min=-1, x_max=2)
/// >>> s = qp.solve([5.0])
/// >>> s.status
/// 'infeasible'
/// >>> s = qp.solve([3.0])
/// >>> s.status, s.u.shape, s.x.shape
/// ('solved', (3, 1), (4, 1))
#[pyclass(frozen, module = "hyh")]
pub struct Solution {
    pub point: Either<Point<f64>, Point<f32>>,
    pub layout: Arc<Layout>,
    pub report: QpReport,
    pub unsolved: Option<Unsolved>,
}

impl Solution {
    fn multipliers<'py>(&self, py: Python<'py>, group: usize) -> PyResult<Object<'py>> {
        either!(&self.point, point => self.layout.groups.places[group].gather(py, &self.layout.spread(&point.y)))
    }
}

#[pymethods]
impl Solution {
    /// "solved", "infeasible", "unbounded", "step_limit", or "breakdown" if rounding puts the tolerance out of reach.
    #[getter]
    fn status(&self) -> &'static str {
        match self.unsolved {
            None => "solved",
            Some(Unsolved::Infeasible { .. }) => "infeasible",
            Some(Unsolved::Unbounded) => "unbounded",
            Some(Unsolved::StepLimit) => "step_limit",
            Some(_) => "breakdown",
        }
    }

    /// The status in a sentence. For an infeasible problem, it names a limit in the conflict.
    #[getter]
    fn message(&self) -> String {
        if let Some(Unsolved::Infeasible { stage, row }) = self.unsolved
            && let Some(name) = self.layout.name_row(stage, row)
        {
            return format!("the limit on {name} conflicts with the dynamics or with other limits");
        }
        self.unsolved.map_or("the optimality conditions hold".into(), |reason| reason.to_string())
    }

    /// The inputs: (horizon, nu).
    #[getter]
    fn u<'py>(&self, py: Python<'py>) -> PyResult<Object<'py>> {
        either!(&self.point, point => self.layout.variables.u.gather(py, &point.z))
    }

    /// The states, from x0 on: (horizon + 1, nx).
    #[getter]
    fn x<'py>(&self, py: Python<'py>) -> PyResult<Object<'py>> {
        either!(&self.point, point => self.layout.variables.x.gather(py, &point.z))
    }

    /// The multipliers of the dynamics, shaped like x. The first row is the gradient of the objective in x0.
    #[getter]
    fn lam<'py>(&self, py: Python<'py>) -> PyResult<Object<'py>> {
        either!(&self.point, point => self.layout.variables.states.gather(py, &point.lambda))
    }

    /// The multipliers of the limits on u: positive at an upper limit, and negative at a lower one.
    #[getter]
    fn y_u<'py>(&self, py: Python<'py>) -> PyResult<Object<'py>> {
        self.multipliers(py, 0)
    }

    /// Those of the limits on x, from stage 1 on.
    #[getter]
    fn y_x<'py>(&self, py: Python<'py>) -> PyResult<Object<'py>> {
        self.multipliers(py, 1)
    }

    /// Those of the general rows.
    #[getter]
    fn y_rows<'py>(&self, py: Python<'py>) -> PyResult<Object<'py>> {
        self.multipliers(py, 2)
    }

    /// Those of the terminal rows.
    #[getter]
    fn y_terminal<'py>(&self, py: Python<'py>) -> PyResult<Object<'py>> {
        self.multipliers(py, 3)?.get_item(0)
    }

    /// The cost, with that of violating soft limits.
    #[getter]
    fn objective(&self) -> f64 {
        self.report.objective
    }

    /// The linear systems that were solved for a step.
    #[getter]
    fn steps(&self) -> usize {
        self.report.steps
    }

    /// Whether the solver has met negative curvature. A solution may then be only a stationary point.
    #[getter]
    fn nonconvex(&self) -> bool {
        self.report.nonconvex
    }

    /// The largest error in the dynamics or in a hard limit.
    #[getter]
    fn primal_residual(&self) -> f64 {
        self.report.primal_residual
    }

    /// The largest error in stationarity.
    #[getter]
    fn dual_residual(&self) -> f64 {
        self.report.dual_residual
    }

    fn __repr__(&self) -> String {
        format!(
            "<hyh.Solution {}, objective={:.6e}, steps={}>",
            self.status(),
            self.report.objective,
            self.report.steps
        )
    }

    /// It never changes, so it is its own copy.
    fn __copy__(this: Py<Self>) -> Py<Self> {
        this
    }

    #[pyo3(signature = (_memo, /))]
    fn __deepcopy__(this: Py<Self>, _memo: &Object) -> Py<Self> {
        this
    }
}
