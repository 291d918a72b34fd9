//! The state and the calls of a `Qp`, in one precision.

use crate::array::{Maybe, Object};
use crate::limits::{GROUPS, Groups, Limits, select};
use crate::object::{Either, Real, Shared, invalid, raise, require_memory, run};
use crate::plant::{Matrices, Plant, Rows};
use crate::solution::{Layout, Point, Solution};
use crate::stacked::{Count, Given, Values, Variables, require_finite};
use hyh::{QpError, QpVectors, Soft, Start, Unsolved};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use std::sync::Arc;

/// hyh's solver for the rows that have limits, with its last point.
#[derive(Clone)]
struct Solver<T: Real> {
    qp: hyh::Qp<'static, T>,
    bytes: usize,
    layout: Arc<Layout>,
    bounds: Vec<Vec<usize>>,
    limits: [Vec<T>; 2],
    point: Point<T>,
    /// Whether the point is worth starting from.
    has_guess: bool,
}

impl<T: Real> Solver<T> {
    fn new(py: Python, plant: &Plant<T>, groups: &Arc<Groups>, limits: &Limits<T>) -> PyResult<Self> {
        let (bounds, rows) = (limits.bounds(groups), limits.rows(groups));
        let stages = Vec::from_iter(bounds.iter().enumerate().map(|(j, idxb)| plant.describe(j, idxb)));
        let bytes = hyh::Qp::bytes(&stages);
        require_memory(bytes)?;
        let qp = run(py, plant.operations(), || hyh::Qp::new(&stages)).map_err(raise)?;
        let (stages, sizes) = (Vec::from_iter(qp.stages()), qp.sizes());
        let [z, lambda, y] = [sizes.variables, sizes.states, sizes.rows].map(|len| vec![T::default(); len]);
        let (first_rows, row_limits) =
            (stages.iter().map(|stage| stage.bounds.start).collect(), limits.of_rows(&rows));
        let layout = Arc::new(Layout {
            variables: Variables::new(&stages, sizes),
            groups: groups.clone(),
            rows,
            first_rows,
        });
        let mut solver = Self {
            qp,
            bytes,
            layout,
            bounds,
            limits: row_limits,
            point: Point { z, lambda, y },
            has_guess: false,
        };
        solver.set_soft(limits)?;
        Ok(solver)
    }

    fn set_soft(&mut self, limits: &Limits<T>) -> PyResult<()> {
        let [linear, quadratic] =
            [&limits.linear, &limits.quadratic].map(|sides| select(sides, &self.layout.rows));
        let [lower, upper] = [0, 1]
            .map(|side| Soft { linear: Some(&linear[side][..]), quadratic: Some(&quadratic[side][..]) });
        self.qp.set_soft(lower, upper).map_err(raise)
    }
}

#[derive(Clone)]
struct State<T: Real> {
    plant: Plant<T>,
    limits: Limits<T>,
    solver: Solver<T>,
    /// g and e.
    sides: [Vec<T>; 2],
    /// What the caller has set, for a solver with more rows.
    tolerance: Option<(T, T)>,
    step_limit: Option<usize>,
}

/// The parts of a guess: z, and the multipliers of each group.
type Guess<T> = (Vec<T>, Vec<Option<Values<T>>>);

pub struct Controller<T: Real> {
    state: Shared<State<T>>,
    /// The first one. Later ones differ only in their rows.
    layout: Arc<Layout>,
    operations: usize,
}

impl<T: Real> Controller<T> {
    pub fn new(
        py: Python,
        matrices: [Maybe; 9],
        horizon: Option<isize>,
        given: [Maybe; 8],
    ) -> PyResult<Self> {
        let plant = Plant::<T>::new(&Matrices::new(matrices)?, horizon, Rows::Limited)?;
        let groups = Arc::new(Groups::new(&plant));
        let mut limits = Limits::new(&groups);
        limits.set(&groups, &groups.read_limits(given)?)?;
        let solver = Solver::new(py, &plant, &groups, &limits)?;
        let (layout, operations) = (solver.layout.clone(), plant.operations());
        Ok(Self {
            state: Shared::new(State {
                plant,
                limits,
                solver,
                sides: layout.variables.room(),
                tolerance: None,
                step_limit: None,
            }),
            layout,
            operations,
        })
    }

    pub fn set_matrices(&self, py: Python, matrices: [Maybe; 9], stage: Option<isize>) -> PyResult<()> {
        let given = Matrices::new(matrices)?;
        let State { plant, solver, .. } = &mut *self.state.lock(py);
        let changed = plant.set(&given, stage)?;
        run(py, changed.len() * self.layout.variables.sizes.covariances / plant.horizon(), || {
            changed
                .into_iter()
                .try_for_each(|j| solver.qp.set_stage(j, &plant.describe(j, &solver.bounds[j])))
        })
        .map_err(raise)
    }

    pub fn set_limits(&self, py: Python, given: [Maybe; 8]) -> PyResult<()> {
        let groups = &self.layout.groups;
        let (new, state) = (groups.read_limits(given)?, &mut *self.state.lock(py));
        let mut limits = state.limits.clone();
        if limits.set(groups, &new)? {
            let mut solver = Solver::new(py, &state.plant, groups, &limits)?;
            state
                .tolerance
                .map_or(Ok(()), |(absolute, relative)| solver.qp.set_tolerance(absolute, relative))
                .map_err(raise)?;
            state.step_limit.map_or(Ok(()), |steps| solver.qp.set_step_limit(steps)).map_err(raise)?;
            state.solver = solver;
        }
        state.solver.limits = limits.of_rows(&state.solver.layout.rows);
        state.limits = limits;
        Ok(())
    }

    pub fn soften(&self, what: &str, linear: &Object, quadratic: Maybe, side: &str) -> PyResult<()> {
        let (groups, py) = (&self.layout.groups, linear.py());
        let g = GROUPS
            .iter()
            .position(|&name| name == what)
            .ok_or_else(|| invalid(format!("limits is {what:?}, but must be one of {GROUPS:?}")))?;
        let sides = match side {
            "min" => 0..1,
            "max" => 1..2,
            "both" => 0..2,
            _ => return Err(invalid(format!("side is {side:?}, but must be \"min\", \"max\" or \"both\""))),
        };
        let zero = 0f64.into_pyobject(py)?.into_any();
        let (linear, quadratic) = (
            groups.read::<T>(g, "linear", linear)?,
            groups.read::<T>(g, "quadratic", quadratic.unwrap_or(&zero))?,
        );
        for (name, weights) in [("linear", &linear), ("quadratic", &quadratic)] {
            if weights.entries().iter().any(|&weight| weight < T::default()) {
                return Err(invalid(format!("{name} holds a negative weight")));
            }
        }
        require_finite("quadratic", quadratic.entries())?;
        let (linear, quadratic, State { limits, solver, .. }) =
            (Some(linear), Some(quadratic), &mut *self.state.lock(py));
        for side in sides {
            groups.places[g].write(&linear, &mut limits.linear[side]);
            groups.places[g].write(&quadratic, &mut limits.quadratic[side]);
        }
        solver.set_soft(limits)
    }

    pub fn set_tolerance(&self, py: Python, absolute: f64, relative: f64) -> PyResult<()> {
        let (tolerance, mut state) = ((T::of(absolute), T::of(relative)), self.state.lock(py));
        state.solver.qp.set_tolerance(tolerance.0, tolerance.1).map_err(raise)?;
        state.tolerance = Some(tolerance);
        Ok(())
    }

    pub fn set_step_limit(&self, py: Python, steps: isize) -> PyResult<()> {
        let limit = usize::try_from(steps)
            .ok()
            .filter(|&steps| steps > 0)
            .ok_or_else(|| invalid(format!("steps is {steps}, but must be at least 1")))?;
        let mut state = self.state.lock(py);
        state.solver.qp.set_step_limit(limit).map_err(raise)?;
        state.step_limit = Some(limit);
        Ok(())
    }

    fn read_guess(&self, guess: &Bound<PyDict>) -> PyResult<Guess<T>> {
        const NAMES: [&str; 6] = ["u", "x", "y_u", "y_x", "y_rows", "y_terminal"];
        if let Some(key) =
            guess.keys().iter().find(|key| !NAMES.iter().any(|name| key.eq(name).unwrap_or(false)))
        {
            return Err(invalid(format!("guess has the key {key:?}, which is none of {NAMES:?}")));
        }
        let parts = NAMES.iter().map(|name| guess.get_item(name)).collect::<PyResult<Vec<_>>>()?;
        let z = self
            .layout
            .variables
            .read_pair([("guess['u']", parts[0].as_ref()), ("guess['x']", parts[1].as_ref())])?;
        let multipliers = (0..GROUPS.len()).map(|g| {
            let name = format!("guess['{}']", NAMES[2 + g]);
            parts[2 + g]
                .as_ref()
                .map(|part| self.layout.groups.places[g].read(&name, part, Count::Exact))
                .transpose()
        });
        Ok((z, multipliers.collect::<PyResult<_>>()?))
    }

    pub fn solve(
        &self,
        given: Given,
        [u_ref, x_ref]: [Maybe; 2],
        start: Option<Start>,
        guess: Option<&Bound<PyDict>>,
        wrap: impl FnOnce(Point<T>) -> Either<Point<f64>, Point<f32>>,
    ) -> PyResult<Solution> {
        let (py, variables) = (given.0.py(), &self.layout.variables);
        let given = variables.read::<T>(given)?;
        let reference = u_ref
            .or(x_ref)
            .map(|_| variables.read_pair::<T>([("u_ref", u_ref), ("x_ref", x_ref)]))
            .transpose()?;
        let guess = guess.map(|guess| self.read_guess(guess)).transpose()?;

        let State { plant, solver, sides, .. } = &mut *self.state.lock(py);
        let (has_g, [g, e]) = (variables.stack(given, sides) || reference.is_some(), sides);
        let constant = reference.map_or(0.0, |z| plant.track(&z, g));
        require_finite("the gradient that the references give", g)?;
        let start = match (&guess, solver.has_guess) {
            (Some(_), _) => start.unwrap_or(Start::Warm),
            (None, true) => start.unwrap_or(Start::Shifted),
            (None, false) => Start::Cold,
        };
        if let Some((z, multipliers)) = guess {
            let mut all = vec![T::default(); self.layout.groups.len];
            self.layout
                .groups
                .places
                .iter()
                .zip(&multipliers)
                .for_each(|(places, values)| places.write(values, &mut all));
            (solver.point.z, solver.point.y) = (z, solver.layout.rows.iter().map(|&i| all[i]).collect());
        }
        let Solver { qp, limits: [lower, upper], point, .. } = solver;
        let vectors =
            QpVectors { g: has_g.then_some(&g[..]), e: Some(e), lower: Some(lower), upper: Some(upper) };
        let likely_steps = if start == Start::Cold { 16 } else { 3 };
        let (mut report, unsolved) = match run(py, self.operations.saturating_mul(likely_steps), || {
            qp.solve(vectors, start, &mut point.z, Some(&mut point.lambda), &mut point.y)
        }) {
            Ok(report) => (report, None),
            Err(QpError::Unsolved(reason, report)) => (report, Some(reason)),
            Err(refusal) => return Err(invalid(refusal.to_string())),
        };
        report.objective += constant;
        solver.has_guess = matches!(unsolved, None | Some(Unsolved::StepLimit));
        Ok(Solution { point: wrap(solver.point.clone()), layout: solver.layout.clone(), report, unsolved })
    }

    pub fn copy(&self, py: Python) -> PyResult<Self> {
        Ok(Self {
            state: self.state.copy(py, |state| state.solver.bytes)?,
            layout: self.layout.clone(),
            operations: self.operations,
        })
    }

    pub fn summary(&self, py: Python) -> String {
        let state = self.state.lock(py);
        format!("{}, {} limited rows", state.plant.summary(), state.solver.layout.rows.len())
    }
}
