//! The module `hyh._hyh`.
//!
//! | file | job |
//! |---|---|
//! | `array` | arguments as arrays, and results |
//! | `object` | what all classes share: two precisions, a lock, the GIL, and errors |
//! | `dense`, `cholesky` | the functions on factors, and the class |
//! | `plant`, `stacked` | the matrices and the vectors of the stages |
//! | `controller`, `limits` | the state of a `Qp` |
//! | `riccati`, `qp`, `solution` | the classes on those |

// The arguments have the names that Python shows, which are those of control theory.
#![allow(non_snake_case, clippy::too_many_arguments)]

mod array;
mod cholesky;
mod controller;
mod dense;
mod limits;
mod object;
mod plant;
mod qp;
mod riccati;
mod solution;
mod stacked;

use pyo3::prelude::*;

/// The instruction set in use: "avx512", "avx2", "neon" or "portable".
///
/// >>> hyh.isa() in ("avx512", "avx2", "neon", "portable")
/// True
#[pyfunction]
fn isa() -> &'static str {
    hyh::isa()
}

#[pymodule]
fn _hyh(module: &Bound<PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add_function(wrap_pyfunction!(isa, module)?)?;
    module.add_function(wrap_pyfunction!(dense::cholesky_update, module)?)?;
    module.add_function(wrap_pyfunction!(dense::cholesky_semidefinite, module)?)?;
    module.add_class::<cholesky::Cholesky>()?;
    module.add_class::<riccati::Riccati>()?;
    module.add_class::<qp::Qp>()?;
    module.add_class::<solution::Solution>()
}
