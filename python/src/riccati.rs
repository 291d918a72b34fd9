//! The optimal control problem without limits.

use crate::array::{Input, Maybe, Object, copy_of, is_single, output};
use crate::object::{Either, Real, Shared, either, in_precision, invalid, raise, require_memory, run};
use crate::plant::{Matrices, Plant, Rows};
use crate::stacked::{Count, Given, Places, Variables};
use hyh::{MatrixMut, Method, Mode};
use pyo3::prelude::*;
use pyo3::types::PyList;
use std::sync::Arc;

#[derive(Clone)]
struct State<T: Real> {
    riccati: hyh::Riccati<'static, T>,
    bytes: usize,
    plant: Plant<T>,
    sigma: Vec<T>,
    /// g and e; z and λ.
    sides: [Vec<T>; 2],
    solution: [Vec<T>; 2],
}

/// The places of the penalties: without those of the last stage, unless it has the only ones; and all.
struct Penalties([Places; 2]);

struct Recursion<T: Real> {
    state: Shared<State<T>>,
    places: Arc<(Variables, Penalties)>,
    operations: usize,
}

impl<T: Real> Recursion<T> {
    fn new(py: Python, matrices: [Option<&Object>; 9], horizon: Option<isize>, mode: Mode) -> PyResult<Self> {
        let plant = Plant::<T>::new(&Matrices::new(matrices)?, horizon, Rows::Penalized)?;
        let stages = Vec::from_iter((0..=plant.horizon()).map(|j| plant.describe(j, &[])));
        let bytes = hyh::Riccati::bytes(&stages);
        require_memory(bytes)?;
        let (mut riccati, sigma) = (
            hyh::Riccati::with_capacity(&stages),
            vec![T::default(); stages.iter().map(|stage| stage.nc).sum()],
        );
        run(py, plant.operations(), || riccati.factor_with(&stages, &sigma, T::default(), mode))
            .map_err(raise)?;
        let stages = Vec::from_iter(riccati.stages());
        let (inner, last) = stages.split_at(plant.horizon());
        let usual = if inner.iter().all(|stage| stage.general_rows.is_empty()) { last } else { inner };
        let penalties =
            [usual, &stages].map(|stages| Places::new(stages.iter().map(|stage| stage.general_rows.clone())));
        let places = Arc::new((Variables::new(&stages, riccati.sizes()), Penalties(penalties)));
        Ok(Self {
            operations: plant.operations(),
            state: Shared::new(State {
                riccati,
                bytes,
                plant,
                sigma,
                sides: places.0.room(),
                solution: places.0.room(),
            }),
            places,
        })
    }

    fn read_sigma(&self, value: &Object) -> PyResult<Vec<T>> {
        let (variables, Penalties([usual, all])) = &*self.places;
        if variables.sizes.rows == 0 && !Input::<T>::new("sigma", value)?.entries().is_empty() {
            return Err(invalid("sigma is given, but the problem has no C, D or Cf"));
        }
        let has_last =
            value.len().is_ok_and(|len| len == all.ranges().len()) && value.get_item(0)?.len().is_ok();
        let (places, mut sigma) =
            (if has_last { all } else { usual }, vec![T::default(); variables.sizes.rows]);
        places.write(&places.read_finite("sigma", Some(value), Count::Exact)?, &mut sigma);
        if sigma.iter().any(|&penalty| penalty < T::default()) {
            return Err(invalid("sigma holds a negative penalty"));
        }
        Ok(sigma)
    }

    fn update(
        &self,
        py: Python,
        sigma: Option<&Object>,
        matrices: Option<([Option<&Object>; 9], Option<isize>)>,
    ) -> PyResult<()> {
        let sigma = sigma.map(|sigma| self.read_sigma(sigma)).transpose()?;
        let matrices =
            matrices.map(|(values, stage)| Matrices::new(values).map(|given| (given, stage))).transpose()?;
        let state = &mut *self.state.lock(py);
        let changed = matrices.map_or(Ok(Vec::new()), |(given, stage)| state.plant.set(&given, stage))?;
        if let Some(sigma) = sigma {
            state.sigma = sigma;
        }
        run(py, self.operations, || {
            changed
                .into_iter()
                .try_for_each(|j| state.riccati.set_stage(j, &state.plant.describe(j, &[])))?;
            state.riccati.update(&state.sigma, Method::Auto).map(drop)
        })
        .map_err(raise)
    }

    fn solve<'py>(&self, py: Python<'py>, given: Given) -> PyResult<(Object<'py>, Object<'py>, Object<'py>)> {
        let variables = &self.places.0;
        let given = variables.read::<T>(given)?;
        let State { riccati, sides, solution: [z, lambda], .. } = &mut *self.state.lock(py);
        let (has_g, [g, e]) = (variables.stack(given, sides), &*sides);
        run(py, 4 * variables.sizes.covariances, || {
            riccati.solve(has_g.then_some(g), Some(e), z, Some(lambda))
        })
        .map_err(raise)?;
        Ok((variables.u.gather(py, z)?, variables.x.gather(py, z)?, variables.states.gather(py, lambda)?))
    }

    fn gains<'py>(&self, py: Python<'py>) -> PyResult<Object<'py>> {
        let (Variables { u, x, sizes, .. }, mut start) = (&self.places.0, 0);
        let mut gains = vec![T::default(); sizes.gains];
        {
            let state = &*self.state.lock(py);
            run(py, 4 * sizes.gains, || state.riccati.policy(None, None, Some(&mut gains), None))
                .map_err(raise)?;
        }
        // Each K is stored by columns, so it is the transpose of an array in C order.
        let shapes = Vec::from_iter(x.ranges().iter().zip(u.ranges()).map(|(x, u)| [x.len(), u.len()]));
        if shapes.iter().all(|&shape| shape == shapes[0]) {
            let all = copy_of(py, [shapes.len(), shapes[0][0], shapes[0][1]], &gains)?;
            return all.call_method1(pyo3::intern!(py, "swapaxes"), (1, 2));
        }
        let each = shapes.iter().map(|shape @ [nx, nu]| {
            start += nx * nu;
            copy_of(py, *shape, &gains[start - nx * nu..start])?.getattr("T")
        });
        Ok(PyList::new(py, each.collect::<PyResult<Vec<_>>>()?)?.into_any())
    }

    fn cost_to_go<'py>(&self, py: Python<'py>, stage: isize) -> PyResult<Object<'py>> {
        let states = self.places.0.x.ranges();
        let out_of_range = || invalid(format!("stage is {stage}, but must be in 0 ... {}", states.len() - 1));
        let nx = usize::try_from(stage).ok().and_then(|j| states.get(j)).ok_or_else(out_of_range)?.len();
        output::<T>(py, &[nx, nx], true, |p| {
            let state = &*self.state.lock(py);
            run(py, nx * nx * nx, || {
                state.riccati.cost_to_go(stage.unsigned_abs(), MatrixMut::new(p, nx, nx))
            })
            .map_err(raise)
        })
    }

    fn copy(&self, py: Python) -> PyResult<Self> {
        Ok(Self {
            state: self.state.copy(py, |state| state.bytes)?,
            places: self.places.clone(),
            operations: self.operations,
        })
    }
}

/// An optimal control problem without limits, factored by a Riccati recursion.
///
/// It minimizes the sum over the stages j < horizon of
///
///     x'Qx/2 + u'Ru/2 + u'Sx + sum(sigma * (Cx + Du)**2)/2
///
/// plus x'Qf x/2 in the last stage, where the next x is Ax + Bu. A 2-D matrix serves every stage. A 3-D one, or a list,
/// gives each stage its own, and stages may then differ in size. In a list for S, C or D, None is zero. Q may have one more matrix
/// instead of Qf. A Qf that is left out is the last Q, also after set_matrices.
///
/// The last stage may have penalties too, on the rows Cf, which is the last C if it is left out. At first, sigma is zero.
///
/// If the problem has no minimum, it raises NotPositiveDefinite. With indefinite=True, only the inputs need a positive curvature.
///
/// >>> r = hyh.Riccati([[1.0]], [[1.0]], [[1.0]], [[1.0]], horizon=1, D=[[1.0]])
/// >>> u, x, lam = r.solve([4.0])
/// >>> u.round(12)
/// array([[-2.]])
/// >>> r.update(2.0)
/// >>> r.gains().round(12)
/// array([[[-0.25]]])
#[pyclass(frozen, module = "hyh")]
pub struct Riccati(Either<Recursion<f64>, Recursion<f32>>);

#[pymethods]
impl Riccati {
    #[new]
    #[pyo3(signature = (A, B, Q, R, horizon=None, Qf=None, S=None, C=None, D=None, *, Cf=None, indefinite=false))]
    fn new<'py>(
        A: &Object<'py>,
        B: &Object<'py>,
        Q: &Object<'py>,
        R: &Object<'py>,
        horizon: Option<isize>,
        Qf: Maybe<'_, 'py>,
        S: Maybe<'_, 'py>,
        C: Maybe<'_, 'py>,
        D: Maybe<'_, 'py>,
        Cf: Maybe<'_, 'py>,
        indefinite: bool,
    ) -> PyResult<Self> {
        let matrices = [Some(A), Some(B), Some(Q), Some(R), Qf, S, C, D, Cf];
        let mode = if indefinite { Mode::Indefinite } else { Mode::Convex };
        Ok(Self(
            in_precision!(is_single(&[A, B, Q, R])?, T => Recursion::<T>::new(A.py(), matrices, horizon, mode)?),
        ))
    }

    /// Gives the rows new penalties, which are not negative. Where few change, that is far faster than factoring afresh.
    ///
    /// sigma is a number, a vector for every stage before the last, or has a row for each of them. With one row more, that is for Cf,
    /// which otherwise has none. Without C and D, a number or a vector is for Cf.
    fn update(&self, sigma: &Object) -> PyResult<()> {
        either!(&self.0, recursion => recursion.update(sigma.py(), Some(sigma), None))
    }

    /// Replaces those matrices, by others of the same shapes: in all stages, or in the one that is named. With sigma, it replaces
    /// the penalties too.
    ///
    /// After NotPositiveDefinite the new matrices stay, and there is no solution until a later call succeeds.
    #[pyo3(signature = (*, A=None, B=None, Q=None, R=None, Qf=None, S=None, C=None, D=None, Cf=None, stage=None, sigma=None))]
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
        sigma: Maybe<'_, 'py>,
    ) -> PyResult<()> {
        either!(&self.0, recursion => recursion.update(py, sigma, Some(([A, B, Q, R, Qf, S, C, D, Cf], stage))))
    }

    /// The optimal u, x and lam from x0, with a row for each stage. lam is the gradient of the cost-to-go.
    ///
    /// q and r add q'x and r'u to the cost, and offset is added to the next x. Each is a vector, or has a row for each stage.
    #[pyo3(signature = (x0, *, q=None, r=None, offset=None))]
    fn solve<'py>(
        &self,
        x0: &Object<'py>,
        q: Maybe<'_, 'py>,
        r: Maybe<'_, 'py>,
        offset: Maybe<'_, 'py>,
    ) -> PyResult<(Object<'py>, Object<'py>, Object<'py>)> {
        either!(&self.0, recursion => recursion.solve(x0.py(), (x0, [q, r, offset])))
    }

    /// The feedback gain K of u = K @ x, for each stage: (horizon, nu, nx).
    fn gains<'py>(&self, py: Python<'py>) -> PyResult<Object<'py>> {
        either!(&self.0, recursion => recursion.gains(py))
    }

    /// The P of the least cost x'Px/2 from that stage on. On a long horizon, that of stage 0 is the terminal weight of an LQR.
    ///
    /// >>> hyh.Riccati([[1.0]], [[1.0]], [[1.0]], [[1.0]], horizon=50).cost_to_go().round(6)
    /// array([[1.618034]])
    #[pyo3(signature = (stage=0))]
    fn cost_to_go<'py>(&self, py: Python<'py>, stage: isize) -> PyResult<Object<'py>> {
        either!(&self.0, recursion => recursion.cost_to_go(py, stage))
    }

    fn __repr__(&self, py: Python) -> String {
        format!("<hyh.Riccati {}>", either!(&self.0, recursion => recursion.state.lock(py).plant.summary()))
    }

    fn __copy__(&self, py: Python) -> PyResult<Self> {
        Ok(Self(match &self.0 {
            Either::Double(recursion) => Either::Double(recursion.copy(py)?),
            Either::Single(recursion) => Either::Single(recursion.copy(py)?),
        }))
    }

    #[pyo3(signature = (_memo, /))]
    fn __deepcopy__(&self, _memo: &Object) -> PyResult<Self> {
        self.__copy__(_memo.py())
    }
}
