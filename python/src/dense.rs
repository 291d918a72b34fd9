//! The functions on factors that the caller keeps.

use crate::array::{Input, Object, is_single, number, output, require_symmetric, tuple, wrong_shape};
use crate::object::{Real, invalid, raise, require_memory, run};
use hyh::{Cholesky, Matrix, MatrixMut};
use numpy::prelude::*;
use numpy::{PyArray2, PyArrayDyn};
use pyo3::prelude::*;
use std::any::Any;
use std::cell::Cell;
use std::ops::Range;

/// The A and Σ of an update.
pub struct Terms<'py, T: Real> {
    a: Input<'py, T>,
    sigma: Vec<T>,
}

impl<'py, T: Real> Terms<'py, T> {
    pub fn new(a: Input<'py, T>, sigma: Option<&Object<'py>>) -> PyResult<Self> {
        let rank = a.matrix(0).cols();
        require_memory(rank.saturating_mul(size_of::<T>()))?;
        let sigma = match sigma.map(|sigma| (sigma, number(sigma))) {
            None => vec![T::of(1.0); rank],
            Some((_, Some(weight))) => vec![T::of(weight); rank],
            Some((sigma, _)) => {
                let sigma = Input::<T>::new("sigma", sigma)?;
                match sigma.shape[..] {
                    [] => sigma.entries().repeat(rank),
                    [len] if len == rank => sigma.entries().to_vec(),
                    _ => return Err(wrong_shape("sigma", &sigma.shape, format!("() or {}", tuple(&[rank])))),
                }
            }
        };
        Ok(Self { a, sigma })
    }

    /// A and Σ, for a factor of that `order`.
    pub fn of_order(&self, order: usize) -> PyResult<(Matrix<'_, T>, &[T])> {
        self.a.require_rows("A", order)?;
        Ok((self.a.matrix(0), &self.sigma))
    }
}

/// A thread keeps its work memory up to this size. Beyond it, an allocation is a small part of the call.
const MOST_KEPT_BYTES: usize = 64 << 20;

/// Runs a `call` on the factor `l`, with work memory for that `rank`.
fn with_factor<T: Real, R: Send>(
    py: Python,
    l: MatrixMut<T>,
    rank: usize,
    call: impl FnOnce(&mut Cholesky<T>) -> Result<R, hyh::Error> + Send,
) -> PyResult<R> {
    thread_local!(static WORK: Cell<Option<Box<dyn Any>>> = const { Cell::new(None) });
    let n = l.as_matrix().rows();
    let (mut work, len) = (
        WORK.take().and_then(|work| work.downcast::<Vec<T>>().ok()).unwrap_or_default(),
        Cholesky::<T>::work_len(n, rank),
    );
    if work.len() < len {
        require_memory(Cholesky::<T>::work_bytes(n, rank))?;
        *work = vec![T::default(); len];
    }
    let result = run(py, n * n * (rank + 1), || call(&mut Cholesky::with_work(l, n, &mut work)));
    WORK.set((size_of_val(&work[..]) <= MOST_KEPT_BYTES).then_some(work));
    result.map_err(raise)
}

/// Copies the lower triangle of a matrix of that `order`, whose rows or whose columns are contiguous.
pub fn copy_lower<T: Copy>((from, ld): (&[T], usize), to: &mut [T], order: usize, is_by_rows: bool) {
    for line in 0..order {
        let part = if is_by_rows { 0..line + 1 } else { line..order };
        to[line * order..][part.clone()].copy_from_slice(&from[line * ld..][part]);
    }
}

/// The Cholesky factor of L @ L.T + A @ diag(sigma) @ A.T.
///
/// L is lower triangular; with lower=False it is upper, and the matrix is L.T @ L. Its other triangle is ignored. A is a
/// vector, or has one in each column. sigma is a weight of either sign, or one for each column. The result has the type
/// of L if that is float32, and otherwise float64.
///
/// With overwrite=True it updates that triangle of L in place, and returns L. That needs a writable array of floats
/// whose rows or columns are contiguous.
///
/// If the result would not be positive definite, it raises NotPositiveDefinite, and L is as it was.
///
/// >>> hyh.cholesky_update([[3.0, 0.0], [1.0, 12.0]], [4.0, -7.0]).round(12)
/// array([[ 5.,  0.],
///        [-5., 13.]])
#[pyfunction]
#[pyo3(signature = (L, A, sigma=None, *, lower=true, overwrite=false))]
#[pyo3(text_signature = "(L, A, sigma=1.0, *, lower=True, overwrite=False)")]
pub fn cholesky_update<'py>(
    L: &Object<'py>,
    A: &Object<'py>,
    sigma: Option<&Object<'py>>,
    lower: bool,
    overwrite: bool,
) -> PyResult<Object<'py>> {
    match (is_single(&[L])?, overwrite) {
        (false, false) => update_copy::<f64>(L, A, sigma, lower),
        (true, false) => update_copy::<f32>(L, A, sigma, lower),
        (false, true) => update_in_place::<f64>(L, A, sigma, lower),
        (true, true) => update_in_place::<f32>(L, A, sigma, lower),
    }
}

fn update_copy<'py, T: Real>(
    L: &Object<'py>,
    A: &Object<'py>,
    sigma: Option<&Object<'py>>,
    lower: bool,
) -> PyResult<Object<'py>> {
    let (l, terms) = (Input::<T>::new("L", L)?, Terms::new(Input::new("A", A)?, sigma)?);
    let (n, is_by_rows) = (l.order("L")?, l.is_by_rows() == lower);
    let (a, sigma) = terms.of_order(n)?;
    output(L.py(), &[n, n], l.is_by_rows(), |entries| {
        copy_lower((l.entries(), n), entries, n, is_by_rows);
        let of = if is_by_rows { MatrixMut::by_rows } else { MatrixMut::new };
        with_factor(L.py(), of(entries, n, n), sigma.len(), |cholesky| cholesky.update(a, sigma))
    })
}

/// From the first byte of an array to its last.
fn addresses<T: Real>(array: &Bound<PyArrayDyn<T>>) -> Range<usize> {
    let first = array.data().addr();
    array.shape().iter().zip(array.strides()).fold(first..first + size_of::<T>(), |range, (&len, &stride)| {
        let reach = stride.saturating_mul(len.saturating_sub(1) as isize);
        range.start.saturating_add_signed(reach.min(0))..range.end.saturating_add_signed(reach.max(0))
    })
}

fn update_in_place<'py, T: Real>(
    L: &Object<'py>,
    A: &Object<'py>,
    sigma: Option<&Object<'py>>,
    lower: bool,
) -> PyResult<Object<'py>> {
    let refusal = |reason: &str| invalid(format!("overwrite=True needs an L that {reason}"));
    let Ok(array) = L.cast::<PyArray2<T>>() else {
        Input::<T>::new("L", L)?.order("L")?;
        return Err(refusal("is a NumPy array of float64 or float32"));
    };
    let may_overlap = A.cast::<PyArrayDyn<T>>().is_ok_and(|a| {
        let (of_a, of_l) = (addresses(a), addresses(array.to_dyn()));
        of_a.start < of_l.end && of_l.start < of_a.end
    });
    if may_overlap && L.py().import("numpy")?.call_method1("shares_memory", (L, A))?.is_truthy()? {
        return Err(refusal("shares no memory with A"));
    }
    // A may lie in the gaps of L.
    let terms = Terms::new(if may_overlap { Input::<T>::copy("A", A)? } else { Input::new("A", A)? }, sigma)?;
    if !array.is_aligned() || array.strides().iter().any(|&stride| stride % size_of::<T>() as isize != 0) {
        return Err(refusal("is aligned"));
    }
    let mut l =
        array.try_readwrite().map_err(|_| refusal("is writable, and that no other thread is using"))?;
    let (n, cols) = (l.shape()[0], l.shape()[1]);
    if n != cols {
        return Err(wrong_shape("L", &[n, cols], tuple(&[n, n])));
    }
    let ((a, sigma), not_contiguous) = (terms.of_order(n)?, || refusal("has contiguous rows or columns"));
    // ndarray takes it on trust that no entries meet.
    if n > 1
        && !matches!(*l.strides(), [x, y] if x.min(y) == size_of::<T>() as isize && x.max(y) / x.min(y) >= n as isize)
    {
        return Err(not_contiguous());
    }
    let view = if lower { l.as_array_mut() } else { l.as_array_mut().reversed_axes() };
    with_factor(L.py(), view.try_into().map_err(|_| not_contiguous())?, sigma.len(), |cholesky| {
        cholesky.update(a, sigma)
    })?;
    Ok(L.clone())
}

/// A lower triangular L with L @ L.T = H, and the numerical rank of H.
///
/// H is symmetric, and may be singular, or indefinite within rounding, as a covariance often is. Any other H raises
/// NotPositiveDefinite.
///
/// >>> hyh.cholesky_semidefinite([[1.0, 1.0], [1.0, 1.0]])
/// (array([[1., 0.],
///        [1., 0.]]), 1)
#[pyfunction]
pub fn cholesky_semidefinite<'py>(H: &Object<'py>) -> PyResult<(Object<'py>, usize)> {
    fn factor<'py, T: Real>(H: &Object<'py>) -> PyResult<(Object<'py>, usize)> {
        let (h, mut rank) = (Input::<T>::new("H", H)?, 0);
        let (n, matrix) = (h.order("H")?, h.matrix(0));
        require_symmetric("H", h.entries(), n)?;
        let l = output(H.py(), &[n, n], true, |l| {
            rank = with_factor(H.py(), MatrixMut::by_rows(l, n, n), n, |cholesky| {
                cholesky.factor_semidefinite(matrix)
            })?;
            Ok(())
        })?;
        Ok((l, rank))
    }
    if is_single(&[H])? { factor::<f32>(H) } else { factor::<f64>(H) }
}
