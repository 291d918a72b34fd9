//! The solver for model predictive control.

use crate::array::{Maybe, Object, is_single};
use crate::controller::Controller;
use crate::object::{Either, either, in_precision, invalid};
use crate::solution::Solution;
use hyh::Start;
use pyo3::prelude::*;
use pyo3::types::PyDict;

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
