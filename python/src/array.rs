//! Arguments as arrays, and results.

use crate::object::{Real, invalid};
use hyh::Matrix;
use numpy::ndarray::{ArrayView, IntoDimension};
use numpy::prelude::*;
use numpy::{PyArray, PyArrayDyn, PyReadonlyArrayDyn};
use pyo3::call::PyCallArgs;
use pyo3::prelude::*;
use pyo3::types::{PyFloat, PyInt, PyTuple};
use std::fmt::Display;

pub type Object<'py> = Bound<'py, PyAny>;
/// An argument that may be left out.
pub type Maybe<'a, 'py> = Option<&'a Object<'py>>;

/// Calls a function of `hyh._arrays`.
pub fn helper<'py>(py: Python<'py>, name: &str, arguments: impl PyCallArgs<'py>) -> PyResult<Object<'py>> {
    py.import("hyh._arrays")?.call_method1(name, arguments)
}

/// Whether these arguments make a problem in `float32`.
pub fn is_single(values: &[&Object]) -> PyResult<bool> {
    match values {
        [value] if value.cast::<PyArrayDyn<f64>>().is_ok() => Ok(false),
        [value] if value.cast::<PyArrayDyn<f32>>().is_ok() => Ok(true),
        _ => helper(values[0].py(), "is_single", PyTuple::new(values[0].py(), values)?)?.extract(),
    }
}

/// A plain Python number, which needs no array.
pub fn number(value: &Object) -> Option<f64> {
    (value.is_instance_of::<PyFloat>() || value.is_instance_of::<PyInt>()).then(|| value.extract().ok())?
}

/// As Python prints it.
pub fn tuple(shape: &[impl Display]) -> String {
    let sizes = Vec::from_iter(shape.iter().map(ToString::to_string)).join(", ");
    if shape.len() == 1 { format!("({sizes},)") } else { format!("({sizes})") }
}

pub fn wrong_shape(name: &str, found: &[usize], expected: impl Display) -> PyErr {
    invalid(format!("{name} has the shape {}, but must have {expected}", tuple(found)))
}

/// An argument whose entries are contiguous: in C order, or for a matrix in either.
pub struct Input<'py, T: Real> {
    array: PyReadonlyArrayDyn<'py, T>,
    /// Copies, since another thread can change those of the array.
    pub shape: Vec<usize>,
    is_by_rows: bool,
}

impl<'py, T: Real> Input<'py, T> {
    /// Borrows an array that fits, and copies anything else.
    pub fn new(name: &str, value: &Object<'py>) -> PyResult<Self> {
        if let Ok(array) = value.cast::<PyArrayDyn<T>>()
            && (array.is_c_contiguous() || array.ndim() == 2 && array.is_fortran_contiguous())
            && array.is_aligned()
            && let Ok(array) = array.try_readonly()
        {
            return Ok(Self::of(array));
        }
        Self::copy(name, value)
    }

    pub fn copy(name: &str, value: &Object<'py>) -> PyResult<Self> {
        let copy = helper(value.py(), "convert", (name, value, T::NAME))?;
        Ok(Self::of(copy.cast::<PyArrayDyn<T>>()?.try_readonly()?))
    }

    fn of(array: PyReadonlyArrayDyn<'py, T>) -> Self {
        Self { shape: array.shape().to_vec(), is_by_rows: array.is_c_contiguous(), array }
    }

    pub fn entries(&self) -> &[T] {
        self.array.as_slice().unwrap_or_default()
    }

    /// Its last two dimensions, from entry `start` on.
    pub fn matrix(&self, start: usize) -> Matrix<'_, T> {
        let (rows, cols) = match self.shape[..] {
            [] => (1, 1),
            [rows] => (rows, 1),
            [.., rows, cols] => (rows, cols),
        };
        let of = if self.is_by_rows { Matrix::by_rows } else { Matrix::new };
        of(self.entries().get(start..).unwrap_or_default(), rows, cols)
    }

    pub fn is_by_rows(&self) -> bool {
        self.is_by_rows
    }

    /// The order of a square matrix.
    pub fn order(&self, name: &str) -> PyResult<usize> {
        match self.shape[..] {
            [rows, cols] if rows == cols => Ok(rows),
            [rows, ..] => Err(wrong_shape(name, &self.shape, tuple(&[rows, rows]))),
            [] => Err(wrong_shape(name, &self.shape, "(n, n)")),
        }
    }

    /// For a vector of that many `rows`, or several side by side.
    pub fn require_rows(&self, name: &str, rows: usize) -> PyResult<()> {
        match self.shape[..] {
            [found] | [found, _] if found == rows => Ok(()),
            [_, cols] => Err(wrong_shape(name, &self.shape, tuple(&[rows, cols]))),
            _ => Err(wrong_shape(name, &self.shape, format!("({rows},) or ({rows}, m)"))),
        }
    }
}

/// Refuses a weight whose triangles differ by more than rounding could make them. Its inversion may have, too.
pub fn require_symmetric<T: Real>(name: impl Display, entries: &[T], n: usize) -> PyResult<()> {
    let at = |i: usize, j: usize| entries[i * n + j].into();
    let below = || (0..n).flat_map(|i| (0..i).map(move |j| (i, j)));
    let pairs = || below().filter(|&(i, j)| at(i, j) != at(j, i));
    if pairs().next().is_none() {
        return Ok(());
    }
    // A subtraction leaves noise of the size of the largest weight. But it leaves no triangle empty, as a caller may.
    let is_triangular = below().all(|(i, j)| at(i, j) == 0.0) || below().all(|(i, j)| at(j, i) == 0.0);
    let largest = (0..n).fold(0.0, |most, i| at(i, i).abs().max(most));
    let noise = if is_triangular { 0.0 } else { n as f64 * T::EPSILON * largest };
    let differs = |&(i, j): &(usize, usize)| {
        let size = (at(i, i).abs().sqrt() * at(j, j).abs().sqrt()).max(at(i, j).abs().min(at(j, i).abs()));
        (at(i, j) - at(j, i)).abs() > T::EPSILON.sqrt() * size + noise
            || at(i, j).is_nan() != at(j, i).is_nan()
    };
    pairs().find(differs).map_or(Ok(()), |(i, j)| {
        Err(invalid(format!("{name} is not symmetric: its entries [{i}, {j}] and [{j}, {i}] differ")))
    })
}

/// A new array that `fill` writes, which starts as zeros.
pub fn output<'py, T: Real>(
    py: Python<'py>,
    shape: &[usize],
    is_by_rows: bool,
    fill: impl FnOnce(&mut [T]) -> PyResult<()>,
) -> PyResult<Object<'py>> {
    let array = PyArray::<T, _>::zeros(py, shape, !is_by_rows);
    fill(array.try_readwrite()?.as_slice_mut()?)?;
    Ok(array.into_any())
}

/// A new array with these `entries`, in C order. It is quicker than [`output`], which zeroes and borrows its array.
pub fn copy_of<'py, T: Real>(
    py: Python<'py>,
    shape: impl IntoDimension,
    entries: &[T],
) -> PyResult<Object<'py>> {
    let view = ArrayView::from_shape(shape, entries).map_err(|error| invalid(error.to_string()))?;
    Ok(view.to_pyarray(py).into_any())
}
