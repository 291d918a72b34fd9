//! The solver for model predictive control.

use crate::array::{Maybe, Object, is_single};
use crate::limits::{GROUPS, Groups, Limits, select};
use crate::object::{Either, Real, Shared, either, in_precision, invalid, raise, require_memory, run};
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

struct Controller<T: Real> {
    state: Shared<State<T>>,
    /// The first one. Later ones differ only in their rows.
    layout: Arc<Layout>,
    operations: usize,
}

impl<T: Real> Controller<T> {
    fn new(py: Python, matrices: [Maybe; 9], horizon: Option<isize>, given: [Maybe; 8]) -> PyResult<Self> {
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

    fn set_matrices(&self, py: Python, matrices: [Maybe; 9], stage: Option<isize>) -> PyResult<()> {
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

    fn set_limits(&self, py: Python, given: [Maybe; 8]) -> PyResult<()> {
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

    fn soften(&self, what: &str, linear: &Object, quadratic: Maybe, side: &str) -> PyResult<()> {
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

    fn set_tolerance(&self, py: Python, absolute: f64, relative: f64) -> PyResult<()> {
        let (tolerance, mut state) = ((T::of(absolute), T::of(relative)), self.state.lock(py));
        state.solver.qp.set_tolerance(tolerance.0, tolerance.1).map_err(raise)?;
        state.tolerance = Some(tolerance);
        Ok(())
    }

    fn set_step_limit(&self, py: Python, steps: isize) -> PyResult<()> {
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

    fn solve(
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

    fn copy(&self, py: Python) -> PyResult<Self> {
        Ok(Self {
            state: self.state.copy(py, |state| state.solver.bytes)?,
            layout: self.layout.clone(),
            operations: self.operations,
        })
    }

    fn summary(&self, py: Python) -> String {
        let state = self.state.lock(py);
        format!("{}, {} limited rows", state.plant.summary(), state.solver.layout.rows.len())
    }
}

/// The solver of a model predictive controller.
///
/// With dx = x - x_ref and du = u - u_ref, it minimizes the sum over the stages j < horizon of
///
///     dx'Q dx/2 + du'R du/2 + du'S dx
///
/// plus dx'Qf dx/2 in the last stage, where the next x is Ax + Bu. A 2-D matrix serves every stage. A 3-D one, or a list,
/// gives each stage its own, and stages may then differ in size. In a list for S, C or D, None is zero. Q may have one more matrix
/// instead of Qf. A Qf that is left out is the last Q, also after set_matrices.
///
/// Weights may be singular or indefinite. If A, B, Q and R are float32, so is all else.
///
/// A limit is a number, a vector, or has a row for each stage. An infinite one is none, and equal ones are an equality.
///
///     u_min <= u <= u_max                        in the stages 0 to horizon - 1
///     x_min <= x <= x_max                        in the stages 1 to horizon
///     rows_min <= Cx + Du <= rows_max            in the stages of u; without D, in those of x
///     terminal_min <= Cf x <= terminal_max       in the last stage
///
/// >>> A, B = [[1.0, 0.1], [0.0, 1.0]], [[0.005], [0.1]]
/// >>> qp = hyh.Qp(A, B, np.eye(2), [[0.1]], horizon=20, u_min=-1, u_max=1)
/// >>> s = qp.solve([2.0, 0.0])
/// >>> s.status, s.u[0].round(4)
/// ('solved', array([-1.]))
#[pyclass(frozen, module = "hyh")]
pub struct Qp(Either<Controller<f64>, Controller<f32>>);

#[pymethods]
impl Qp {
    #[new]
    #[pyo3(signature = (
        A, B, Q, R, horizon=None, Qf=None, u_min=None, u_max=None, x_min=None, x_max=None, *,
        S=None, C=None, D=None, rows_min=None, rows_max=None, Cf=None, terminal_min=None, terminal_max=None
    ))]
    fn new<'py>(
        A: &Object<'py>,
        B: &Object<'py>,
        Q: &Object<'py>,
        R: &Object<'py>,
        horizon: Option<isize>,
        Qf: Maybe<'_, 'py>,
        u_min: Maybe<'_, 'py>,
        u_max: Maybe<'_, 'py>,
        x_min: Maybe<'_, 'py>,
        x_max: Maybe<'_, 'py>,
        S: Maybe<'_, 'py>,
        C: Maybe<'_, 'py>,
        D: Maybe<'_, 'py>,
        rows_min: Maybe<'_, 'py>,
        rows_max: Maybe<'_, 'py>,
        Cf: Maybe<'_, 'py>,
        terminal_min: Maybe<'_, 'py>,
        terminal_max: Maybe<'_, 'py>,
    ) -> PyResult<Self> {
        let matrices = [Some(A), Some(B), Some(Q), Some(R), Qf, S, C, D, Cf];
        let limits = [u_min, u_max, x_min, x_max, rows_min, rows_max, terminal_min, terminal_max];
        Ok(Self(
            in_precision!(is_single(&[A, B, Q, R])?, T => Controller::<T>::new(A.py(), matrices, horizon, limits)?),
        ))
    }

    /// Solves the problem from the state x0, and returns a Solution. Look at its status before you apply its input.
    ///
    /// x_ref and u_ref are the references. q and r add q'x and r'u to the cost, and offset is added to the next x. Each is a
    /// vector, or has a row for each stage; for x_ref and q, that of stage 0 may be left out.
    ///
    /// start says how the last solution serves as a guess. "shifted", the default, moves it on by a stage. "warm" takes it as it
    /// is, and goes on after a "step_limit". "cold" ignores it, as does any solve after another failure. guess replaces it by a
    /// dict with any of u, x, y_u, y_x, y_rows and y_terminal; the default is then "warm".
    ///
    /// >>> qp = hyh.Qp([[1.0]], [[1.0]], [[1.0]], [[1e-9]], horizon=3, u_max=2)
    /// >>> qp.solve([0.0], x_ref=[[1.0], [2.0], [3.0]]).x.round(4).ravel()
    /// array([0., 1., 2., 3.])
    #[pyo3(signature = (x0, x_ref=None, *, u_ref=None, q=None, r=None, offset=None, start=None, guess=None))]
    fn solve<'py>(
        &self,
        x0: &Object<'py>,
        x_ref: Maybe<'_, 'py>,
        u_ref: Maybe<'_, 'py>,
        q: Maybe<'_, 'py>,
        r: Maybe<'_, 'py>,
        offset: Maybe<'_, 'py>,
        start: Option<&str>,
        guess: Option<&Bound<'py, PyDict>>,
    ) -> PyResult<Solution> {
        let start = match start {
            None => None,
            Some("shifted") => Some(Start::Shifted),
            Some("warm") => Some(Start::Warm),
            Some("cold") => Some(Start::Cold),
            Some(other) => {
                return Err(invalid(format!(
                    "start is {other:?}, but must be \"shifted\", \"warm\" or \"cold\""
                )));
            }
        };
        let (given, references) = ((x0, [q, r, offset]), [u_ref, x_ref]);
        match &self.0 {
            Either::Double(controller) => controller.solve(given, references, start, guess, Either::Double),
            Either::Single(controller) => controller.solve(given, references, start, guess, Either::Single),
        }
    }

    /// Replaces those matrices, by others of the same shapes: in all stages, or in the one that is named. The last solution stays a guess.
    ///
    /// >>> qp = hyh.Qp([[1.0]], [[1.0]], [[1.0]], [[1.0]], horizon=1)
    /// >>> qp.set_matrices(A=[[2.0]])
    /// >>> qp.solve([1.0]).u.round(4)
    /// array([[-1.]])
    #[pyo3(signature = (*, A=None, B=None, Q=None, R=None, Qf=None, S=None, C=None, D=None, Cf=None, stage=None))]
    fn set_matrices<'py>(
        &self,
        py: Python<'py>,
        A: Maybe<'_, 'py>,
        B: Maybe<'_, 'py>,
        Q: Maybe<'_, 'py>,
        R: Maybe<'_, 'py>,
        Qf: Maybe<'_, 'py>,
        S: Maybe<'_, 'py>,
        C: Maybe<'_, 'py>,
        D: Maybe<'_, 'py>,
        Cf: Maybe<'_, 'py>,
        stage: Option<isize>,
    ) -> PyResult<()> {
        either!(&self.0, controller => controller.set_matrices(py, [A, B, Q, R, Qf, S, C, D, Cf], stage))
    }

    /// Replaces those limits. The first finite limit on a variable in a stage sets the solver up again, and the next solve starts cold.
    #[pyo3(signature = (*, u_min=None, u_max=None, x_min=None, x_max=None, rows_min=None, rows_max=None, terminal_min=None, terminal_max=None))]
    fn set_limits<'py>(
        &self,
        py: Python<'py>,
        u_min: Maybe<'_, 'py>,
        u_max: Maybe<'_, 'py>,
        x_min: Maybe<'_, 'py>,
        x_max: Maybe<'_, 'py>,
        rows_min: Maybe<'_, 'py>,
        rows_max: Maybe<'_, 'py>,
        terminal_min: Maybe<'_, 'py>,
        terminal_max: Maybe<'_, 'py>,
    ) -> PyResult<()> {
        either!(&self.0, controller => controller.set_limits(py, [u_min, u_max, x_min, x_max, rows_min, rows_max, terminal_min, terminal_max]))
    }

    /// Makes the limits on "u", "x", "rows" or "terminal" soft: to violate one by s costs linear*s + quadratic*s**2/2.
    ///
    /// The weights are shaped like those limits, and an infinite linear one keeps its limit hard. side is "min", "max" or "both".
    ///
    /// >>> qp = hyh.Qp([[1.0]], [[1.0]], [[1.0]], [[1.0]], horizon=3, u_min=-1, x_max=2)
    /// >>> qp.soften("x", linear=100.0)
    /// >>> qp.solve([5.0]).x.round(4).ravel()
    /// array([5., 4., 3., 2.])
    #[pyo3(signature = (limits, linear, quadratic=None, *, side="both"))]
    #[pyo3(text_signature = "($self, limits, linear, quadratic=0.0, *, side='both')")]
    fn soften<'py>(
        &self,
        limits: &str,
        linear: &Object<'py>,
        quadratic: Maybe<'_, 'py>,
        side: &str,
    ) -> PyResult<()> {
        either!(&self.0, controller => controller.soften(limits, linear, quadratic, side))
    }

    /// Each optimality condition must hold within absolute + relative times its largest term. At first they are 1e-6 and 1e-12, or in
    /// float32 1e-3 and 1e-5.
    fn set_tolerance(&self, py: Python, absolute: f64, relative: f64) -> PyResult<()> {
        either!(&self.0, controller => controller.set_tolerance(py, absolute, relative))
    }

    /// The most steps of one solve, which bounds its time. At first it is 1000. With 200 or less, constant matrices lose their fastest method.
    fn set_step_limit(&self, py: Python, steps: isize) -> PyResult<()> {
        either!(&self.0, controller => controller.set_step_limit(py, steps))
    }

    fn __repr__(&self, py: Python) -> String {
        format!("<hyh.Qp {}>", either!(&self.0, controller => controller.summary(py)))
    }

    fn __copy__(&self, py: Python) -> PyResult<Self> {
        Ok(Self(match &self.0 {
            Either::Double(controller) => Either::Double(controller.copy(py)?),
            Either::Single(controller) => Either::Single(controller.copy(py)?),
        }))
    }

    #[pyo3(signature = (_memo, /))]
    fn __deepcopy__(&self, _memo: &Object) -> PyResult<Self> {
        self.__copy__(_memo.py())
    }
}
