//! A Cholesky factor that grows by itself.

use crate::array::{Input, Object, is_single, output, require_symmetric, tuple, wrong_shape};
use crate::dense::{Terms, copy_lower};
use crate::object::{Either, Real, Shared, either, in_precision, invalid, raise, require_memory, run};
use crate::stacked::require_finite;
use hyh::{Matrix, MatrixMut};
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyBytes, PyInt};

#[derive(Clone)]
struct Factor<T: Real> {
    cholesky: hyh::Cholesky<'static, T>,
    max_rank: usize,
}

impl<T: Real> Factor<T> {
    fn with_capacity(order: usize, max_rank: usize) -> PyResult<Self> {
        // L takes about as much as the work memory.
        require_memory(hyh::Cholesky::<T>::work_bytes(order, max_rank).saturating_mul(2))?;
        Ok(Self { cholesky: hyh::Cholesky::with_capacity(order, max_rank), max_rank })
    }

    fn new(H: &Object) -> PyResult<Shared<Self>> {
        let input = Input::<T>::new("H", H)?;
        let (n, matrix) = (input.order("H")?, input.matrix(0));
        require_symmetric("H", input.entries(), n)?;
        let mut factor = Self::with_capacity(n, 1)?;
        run(H.py(), n * n * n / 6, || factor.cholesky.factor(matrix)).map_err(raise)?;
        Ok(Shared::new(factor))
    }

    fn from_factor(L: &Object, lower: bool) -> PyResult<Shared<Self>> {
        let input = Input::<T>::new("L", L)?;
        let (n, of) =
            (input.order("L")?, if input.is_by_rows() == lower { Matrix::by_rows } else { Matrix::new });
        let mut factor = Self::with_capacity(n, 1)?;
        factor.cholesky.set_factor(of(input.entries(), n, n)).map_err(raise)?;
        let l = factor.cholesky.l();
        (0..n)
            .try_for_each(|j| require_finite("L", &l.as_slice().unwrap_or_default()[j * l.ld()..][j..n]))?;
        Ok(Shared::new(factor))
    }

    /// The factor, with room for that `order` and `rank`. It grows by half at least, so that copies stay rare.
    fn with_room(&mut self, order: usize, rank: usize) -> PyResult<&mut hyh::Cholesky<'static, T>> {
        let (max_order, grown) =
            (
                self.cholesky.max_order(),
                |has: usize, needs| if needs > has { (has + has / 2).max(needs) } else { has },
            );
        if order > max_order || rank > self.max_rank {
            let mut larger = Self::with_capacity(grown(max_order, order), grown(self.max_rank, rank))?;
            larger.cholesky.set_factor(self.cholesky.l()).map_err(raise)?;
            *self = larger;
        }
        Ok(&mut self.cholesky)
    }

    /// Copies L by columns, for `to` of zeros.
    fn copy_to(&self, to: &mut [T]) {
        let l = self.cholesky.l();
        copy_lower((l.as_slice().unwrap_or_default(), l.ld()), to, l.rows(), false);
    }
}

type Solve<T> = fn(&hyh::Cholesky<'static, T>, MatrixMut<T>) -> Result<(), hyh::Error>;

impl<T: Real> Shared<Factor<T>> {
    fn update(&self, A: &Object, sigma: Option<&Object>) -> PyResult<()> {
        let (terms, mut factor) = (Terms::new(Input::<T>::new("A", A)?, sigma)?, self.lock(A.py()));
        let n = factor.cholesky.order();
        let (a, sigma) = terms.of_order(n)?;
        let cholesky = factor.with_room(n, sigma.len())?;
        run(A.py(), n * n * (sigma.len() + 1), || cholesky.update(a, sigma)).map_err(raise)
    }

    fn insert(&self, j: isize, h: &Object) -> PyResult<()> {
        let (column, mut factor) = (Input::<T>::new("h", h)?, self.lock(h.py()));
        let n = factor.cholesky.order() + 1;
        if column.shape != [n] {
            return Err(wrong_shape("h", &column.shape, tuple(&[n])));
        }
        let (j, cholesky, column) = (position("j", j, n)?, factor.with_room(n, 1)?, column.entries());
        run(h.py(), n * n, || cholesky.insert(j, column)).map_err(raise)
    }

    fn delete(&self, py: Python, indices: &[isize]) -> PyResult<()> {
        let mut factor = self.lock(py);
        let n = factor.cholesky.order();
        let indices =
            indices.iter().map(|&i| position("an entry of indices", i, n)).collect::<PyResult<Vec<_>>>()?;
        let cholesky = factor.with_room(n, indices.len().min(n))?;
        run(py, n * n * (indices.len() + 1), || cholesky.delete(&indices)).map_err(|error| match error {
            hyh::Error::Invalid(_) => invalid("indices names a variable twice"),
            _ => raise(error),
        })
    }

    fn solve<'py>(&self, b: &Object<'py>, solve: Solve<T>) -> PyResult<Object<'py>> {
        let (given, factor) = (Input::<T>::new("b", b)?, self.lock(b.py()));
        let (cholesky, n, count) =
            (&factor.cholesky, factor.cholesky.order(), Matrix::cols(&given.matrix(0)));
        given.require_rows("b", n)?;
        output(b.py(), &given.shape, given.is_by_rows(), |x| {
            x.copy_from_slice(given.entries());
            let x = if given.is_by_rows() {
                MatrixMut::by_rows(x, n, count)
            } else {
                MatrixMut::new(x, n, count)
            };
            run(b.py(), n * n * count, || solve(cholesky, x)).map_err(raise)
        })
    }

    fn l<'py>(&self, py: Python<'py>) -> PyResult<Object<'py>> {
        let factor = self.lock(py);
        output(py, &[factor.cholesky.order(); 2], false, |l| {
            factor.copy_to(l);
            Ok(())
        })
    }

    /// The fields of the stored format, which `hyh._stored` describes.
    fn stored(&self, py: Python) -> PyResult<(String, usize, Vec<u8>)> {
        let (factor, mut bytes) = (self.lock(py), Vec::new());
        let (l, n) = (factor.cholesky.l(), factor.cholesky.order());
        require_memory(n * (n + 1) * size_of::<T>())?;
        bytes.reserve_exact(n * (n + 1) / 2 * size_of::<T>());
        for entry in (0..n).flat_map(|row| (0..=row).map(move |col| l[(row, col)].into())) {
            if size_of::<T>() == size_of::<f32>() {
                bytes.extend((entry as f32).to_le_bytes())
            } else {
                bytes.extend(f64::to_le_bytes(entry))
            }
        }
        Ok((format!("<f{}", size_of::<T>()), n, bytes))
    }

    fn describe(&self, py: Python) -> String {
        format!("<hyh.Cholesky of order {}, {}>", self.lock(py).cholesky.order(), T::NAME)
    }
}

/// An index among `count`, where a negative one counts from the end.
fn position(name: &str, index: isize, count: usize) -> PyResult<usize> {
    let position = if index < 0 { count.checked_add_signed(index) } else { Some(index.unsigned_abs()) };
    position
        .filter(|&position| position < count)
        .ok_or_else(|| invalid(format!("{name} is {index}, but there are {count} positions")))
}

/// The factor L of a symmetric positive definite H = L @ L.T, for a matrix that changes.
///
/// A call that fails leaves it as it was. It grows by itself, and can be copied and pickled. A float32 H gives a float32 factor.
///
/// >>> c = hyh.Cholesky([[9.0, 3.0], [3.0, 145.0]])
/// >>> c.update([4.0, -7.0])
/// >>> c.L.round(12)
/// array([[ 5.,  0.],
///        [-5., 13.]])
/// >>> c.solve([0.0, 169.0]).round(12)
/// array([1., 1.])
#[pyclass(frozen, module = "hyh")]
pub struct Cholesky(Either<Shared<Factor<f64>>, Shared<Factor<f32>>>);

#[pymethods]
impl Cholesky {
    #[new]
    fn new(H: &Object) -> PyResult<Self> {
        Ok(Self(in_precision!(is_single(&[H])?, T => Factor::<T>::new(H)?)))
    }

    /// Starts from a copy of the lower triangle of L. With lower=False it takes the upper one, as SciPy gives it, and H is L.T @ L.
    /// With L = 0, updates build the factor of their sum.
    ///
    /// >>> c = hyh.Cholesky.from_factor([[2.0, 0.0], [1.0, 4.0]])
    /// >>> round(c.logdet(), 6)
    /// 4.158883
    #[staticmethod]
    #[pyo3(signature = (L, *, lower=true))]
    fn from_factor(L: &Object, lower: bool) -> PyResult<Self> {
        Ok(Self(in_precision!(is_single(&[L])?, T => Factor::<T>::from_factor(L, lower)?)))
    }

    /// Adds A @ diag(sigma) @ A.T to H. A is a vector, or has one in each column. sigma is a weight of either sign, or one for
    /// each column. Raises NotPositiveDefinite if H would not stay definite.
    #[pyo3(signature = (A, sigma=None), text_signature = "($self, A, sigma=1.0)")]
    fn update(&self, A: &Object, sigma: Option<&Object>) -> PyResult<()> {
        either!(&self.0, factor => factor.update(A, sigma))
    }

    /// Adds a variable at position j, where -1 is the end. h is its whole column in the grown H.
    ///
    /// >>> c = hyh.Cholesky([[4.0]])
    /// >>> c.insert(1, [2.0, 17.0])
    /// >>> c.delete(0)
    /// >>> c.L.round(4)
    /// array([[4.1231]])
    fn insert(&self, j: isize, h: &Object) -> PyResult<()> {
        either!(&self.0, factor => factor.insert(j, h))
    }

    /// Removes one variable, or several in any order.
    fn delete(&self, indices: &Object) -> PyResult<()> {
        // A mask would pass for the indices 0 and 1.
        let index = |item: &Object| {
            let index = item.extract().ok().filter(|_| !item.is_instance_of::<PyBool>());
            index.ok_or_else(|| PyTypeError::new_err(format!("indices must hold integers, but holds {item}")))
        };
        let list: Vec<isize> = if indices.is_instance_of::<PyInt>() || indices.try_iter().is_err() {
            vec![index(indices)?]
        } else {
            indices.try_iter()?.map(|item| index(&item?)).collect::<PyResult<_>>()?
        };
        either!(&self.0, factor => factor.delete(indices.py(), &list))
    }

    /// inv(H) @ b, for a vector or a matrix.
    fn solve<'py>(&self, b: &Object<'py>) -> PyResult<Object<'py>> {
        either!(&self.0, factor => factor.solve(b, |cholesky, x| cholesky.solve_matrix(x)))
    }

    /// inv(L) @ b, or with trans=True inv(L.T) @ b.
    ///
    /// >>> hyh.Cholesky([[4.0, 2.0], [2.0, 17.0]]).solve_triangular([2.0, 9.0])
    /// array([1., 2.])
    #[pyo3(signature = (b, trans=false))]
    fn solve_triangular<'py>(&self, b: &Object<'py>, trans: bool) -> PyResult<Object<'py>> {
        either!(&self.0, factor => factor.solve(b, if trans { |c, x| c.solve_upper(x) } else { |c, x| c.solve_lower(x) }))
    }

    /// The natural logarithm of the determinant of H.
    fn logdet(&self, py: Python) -> f64 {
        either!(&self.0, factor => factor.lock(py).cholesky.log_determinant())
    }

    /// A copy of the factor, with zeros above its diagonal.
    #[getter(L)]
    fn l<'py>(&self, py: Python<'py>) -> PyResult<Object<'py>> {
        either!(&self.0, factor => factor.l(py))
    }

    /// The number of variables.
    #[getter]
    fn order(&self, py: Python) -> usize {
        either!(&self.0, factor => factor.lock(py).cholesky.order())
    }

    fn __repr__(&self, py: Python) -> String {
        either!(&self.0, factor => factor.describe(py))
    }

    /// It serves `copy` too.
    fn __reduce__<'py>(&self, py: Python<'py>) -> PyResult<Object<'py>> {
        const VERSION: u32 = 1;
        let (dtype, order, bytes) = either!(&self.0, factor => factor.stored(py))?;
        let load = py.import("hyh._stored")?.getattr("load_cholesky")?;
        Ok((load, (VERSION, dtype, order, PyBytes::new(py, &bytes))).into_pyobject(py)?.into_any())
    }
}
