//! What all classes share: two precisions, a lock, the GIL, and errors.

use pyo3::exceptions::{PyMemoryError, PyValueError};
use pyo3::prelude::*;
use pyo3::sync::MutexExt;
use std::ops::{AddAssign, Mul, Neg};
use std::sync::{Mutex, MutexGuard, PoisonError};

pyo3::import_exception!(hyh._errors, NotPositiveDefinite);

/// `f64` or `f32`.
pub trait Real:
    hyh::Precision + numpy::Element + PartialOrd + AddAssign + Mul<Output = Self> + Neg<Output = Self> + Into<f64>
{
    const EPSILON: f64;
    const NAME: &str;
    fn of(x: f64) -> Self;
}

impl Real for f64 {
    const EPSILON: f64 = f64::EPSILON;
    const NAME: &str = "float64";
    fn of(x: f64) -> Self {
        x
    }
}

impl Real for f32 {
    const EPSILON: f64 = f32::EPSILON as f64;
    const NAME: &str = "float32";
    fn of(x: f64) -> Self {
        x as f32
    }
}

/// An object's state, in its precision.
pub enum Either<D, S> {
    Double(D),
    Single(S),
}

/// Evaluates `$body` for whichever `$state` an [`Either`] holds.
macro_rules! either {
    ($either:expr, $state:ident => $body:expr) => {
        match $either {
            $crate::object::Either::Double($state) => $body,
            $crate::object::Either::Single($state) => $body,
        }
    };
}
pub(crate) use either;

/// The [`Either`] of `$body`, in which `$real` is `f32` if `$is_single`.
macro_rules! in_precision {
    ($is_single:expr, $real:ident => $body:expr) => {
        if $is_single {
            type $real = f32;
            $crate::object::Either::Single($body)
        } else {
            type $real = f64;
            $crate::object::Either::Double($body)
        }
    };
}
pub(crate) use in_precision;

/// State that threads take turns at. Arguments are converted before it is locked, since that can run any Python code.
pub struct Shared<T>(Mutex<T>);

impl<T> Shared<T> {
    pub fn new(state: T) -> Self {
        Self(Mutex::new(state))
    }

    /// Waits without the GIL, which the thread that has the state may need.
    pub fn lock(&self, py: Python) -> MutexGuard<'_, T> {
        self.0.lock_py_attached(py).unwrap_or_else(PoisonError::into_inner)
    }

    /// A copy of a state that has about that many `bytes`.
    pub fn copy(&self, py: Python, bytes: impl FnOnce(&T) -> usize) -> PyResult<Self>
    where
        T: Clone,
    {
        let state = self.lock(py);
        require_memory(bytes(&state).saturating_mul(2))?;
        Ok(Self::new(state.clone()))
    }
}

/// About five microseconds. A shorter call keeps the GIL, since getting it back from a busy thread takes milliseconds.
const LONG_CALL: usize = 30_000;

/// Runs a `call` of about that many `operations`.
pub fn run<R: Send>(py: Python, operations: usize, call: impl FnOnce() -> R + Send) -> R {
    if operations > LONG_CALL { py.detach(call) } else { call() }
}

/// Raises `MemoryError` where allocating would abort.
pub fn require_memory(bytes: usize) -> PyResult<()> {
    let mut probe = Vec::<u8>::new();
    let outcome = probe.try_reserve_exact(bytes);
    std::hint::black_box(probe);
    outcome.map_err(|_| PyMemoryError::new_err(format!("the problem needs at least {bytes} bytes")))
}

pub fn invalid(message: impl Into<String>) -> PyErr {
    PyValueError::new_err(message.into())
}

pub fn raise(error: hyh::Error) -> PyErr {
    let (column, stage) = match error {
        hyh::Error::Pivot { column } => (Some(column), None),
        hyh::Error::Stage { stage, .. } => (None, Some(stage)),
        hyh::Error::NotFactored => (None, None),
        _ => return invalid(error.to_string()),
    };
    NotPositiveDefinite::new_err((error.to_string(), column, stage))
}
