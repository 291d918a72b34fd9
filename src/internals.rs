//! What the tests and benchmarks need of the inside. None of it is stable, and its users must
//! reach a vector type only through `kernels::run`.

use crate::dense::cholesky::{self, Floor, PivotInfo, Sum};
use crate::dense::copy::{self, Part};
use crate::householder;
use crate::matrix::{Mat, MatMut, Stored};
use crate::pool::Pool;
use crate::qp::layout::Parts;
use crate::real::Real;
use crate::riccati::{self, Cancellation, Costs, Fact, FactMut, Policy};
use crate::simd::{Vector, dispatch};
use crate::{Error, Precision, Qp, Report, Riccati};

pub use crate::householder::probes::Probe;
pub use crate::qp::{Attempt, QpMethod};
pub use crate::simd::Vectorized;
pub use crate::sqrt::in_software as sqrt_in_software;

/// The kernels on which the benchmarks build their Schur complement method.
pub mod kernels {
    use super::*;

    pub use crate::dense::copy::scale;
    pub use crate::dense::matvec::multiply_add;
    pub use crate::dense::triangular::{backward, forward};
    pub use crate::dense::{padded_ld, product::times_lower};
    pub use crate::householder::update;
    pub use crate::matrix::blocks;
    pub use crate::simd::{MAX_BLOCK, Vector};

    pub type Mat<T> = crate::matrix::Mat<T>;
    pub type MatMut<T> = crate::matrix::MatMut<T>;

    /// Code from outside that is generic over the instruction set.
    pub trait Task<T> {
        fn run<V: Vector<Real = T>>(self);
    }

    /// Runs `task` on the current instruction set.
    pub fn run<T: Vectorized>(task: impl Task<T>) {
        fn run_on<V: Vector>(task: impl Task<V::Real>) {
            task.run::<V>();
        }
        dispatch!(T, run_on(task))
    }

    /// Zeroes a short column, without a call.
    #[inline(always)]
    pub fn zero<V: Vector>(x: MatMut<V::Real>) {
        invariant!(x.width() == 1);
        // SAFETY: the strips have only rows of `x`.
        crate::tile::for_vectors!(strip, row, V, 0..x.height(), unsafe {
            strip.store(x.ptr(row, 0), [V::zero()])
        });
    }

    /// y ← y₀ + Aᵀ·x. `None` is zero.
    #[inline(always)]
    pub fn multiply_transposed_add<V: Vector>(
        a: Mat<V::Real>,
        x: Mat<V::Real>,
        y0: Option<Mat<V::Real>>,
        y: MatMut<V::Real>,
    ) {
        for cols in blocks(a.width(), V::BLOCK) {
            let (mask, y) = (V::lanes(0..cols.len()), y.col(0).rows(cols.clone()));
            let mut sum = crate::dense::matvec::dots::<V>(a.cols(cols.clone()), x);
            // SAFETY: the mask has only rows of `y0` and `y`.
            unsafe {
                if let Some(y0) = y0 {
                    sum = sum + V::load_masked(y0.col(0).rows(cols).ptr(0, 0), mask);
                }
                sum.store_masked(y.ptr(0, 0), mask);
            }
        }
    }

    /// l ← the factor of base + plus·plusᵀ − minus·minusᵀ, all padded. `work` has three columns, of which the
    /// first is zero. Returns whether all pivots were positive.
    #[inline(always)]
    pub fn factor<V: Vector>(
        [base, plus, minus]: [Mat<V::Real>; 3],
        l: MatMut<V::Real>,
        work: MatMut<V::Real>,
    ) -> bool {
        let sum = Sum { base, extra: work.col(0).read_only(), plus, minus };
        let floor = Floor { relative: V::Real::ZERO, absolute: V::Real::TINY };
        cholesky::factor::<V>(sum, floor, l, PivotInfo { diagonal: work.col(1), pivots: work.col(2) });
        work.col_entries(2).part(0..l.width()).iter().all(|pivot| pivot > V::Real::ZERO)
    }

    /// to ← fromᵀ.
    #[inline(always)]
    pub fn transpose<V: Vector>(from: Mat<V::Real>, to: MatMut<V::Real>) {
        copy::copy_transposed::<V>(from, to, Part::All);
    }
}

/// [`Method::Auto`](crate::Method::Auto) without its cost model, so that `refactored` counts what accuracy forced.
pub fn update_guarded<T: Precision>(riccati: &mut Riccati<T>, sigma: &[T]) -> Result<Report, Error> {
    riccati.update_by(sigma, Some(Policy::Guarded))
}

/// Whether cancellation has forced the square-root form on a factorization.
pub fn cancels<T>(riccati: &Riccati<T>) -> bool {
    fn of<T: Real>(fact: Fact<T>) -> bool {
        fact.state().cancellation != Cancellation::Absent
    }
    // Only the right precision opens it.
    riccati.fact.bytes().fact().is_ok_and(of::<f64>) || riccati.fact.bytes().fact().is_ok_and(of::<f32>)
}

/// Whether the costs have been judged since they last changed.
pub fn has_judged_costs<T>(riccati: &Riccati<T>) -> bool {
    fn of<T: Real>(fact: Fact<T>) -> bool {
        matches!(fact.state().costs, Costs::Judged(_))
    }
    riccati.fact.bytes().fact().is_ok_and(of::<f64>) || riccati.fact.bytes().fact().is_ok_and(of::<f32>)
}

/// The methods that have taken a step since the solver last started, and the attempt that it has come to.
pub fn course_of<T>(qp: &mut Qp<T>) -> (impl Fn(QpMethod) -> bool + use<T>, Attempt) {
    fn of<T>(parts: Parts<T>) -> (u8, Attempt) {
        (parts.state.progress.methods_used, parts.state.progress.attempt)
    }
    let of_double = qp.memory.bytes_mut().qp().map(of::<f64>);
    let (used, attempt) =
        of_double.or_else(|_| qp.memory.bytes_mut().qp().map(of::<f32>)).unwrap_or((0, Attempt::First));
    (move |method| used >> method as u8 & 1 == 1, attempt)
}

/// Repeats the check for cancellation on the stages before `end`, so that it can be timed alone.
pub fn check_cancellation(riccati: &mut Riccati<f64>, end: usize) -> Result<bool, Error> {
    fn check<V: Vector>(fact: FactMut<V::Real>, end: usize) -> bool {
        riccati::any_cancels::<V::Narrow>(fact, 0..end, V::Real::MAX_CANCELLATION, &|_, _| true)
    }
    Ok(dispatch!(f64, check(riccati.fact.bytes_mut().fact()?, end)))
}

/// An update of tight column-major matrices. Returns whether the `probe` did all of it; `None` if the instruction set has
/// no such block.
pub fn update_only_by<T: Vectorized>(
    probe: Probe,
    n: usize,
    l: &mut [T],
    a: &mut [T],
    sigma: &[T],
) -> Option<bool> {
    let m = sigma.len();
    assert!(l.len() == n * n && a.len() == n * m);
    // SAFETY: the slices have these shapes.
    let (l, a, sigma) = unsafe {
        (
            MatMut::new(l.as_mut_ptr(), n, n, n),
            MatMut::new(a.as_mut_ptr(), n, m, n),
            Mat::new(sigma.as_ptr(), m, 1, m),
        )
    };
    dispatch!(T, householder::probes::update(probe, l, a, sigma.col_entries(0)))
}

/// Whether an update of rank 1 succeeds with no copy of the tight `l`.
pub fn update_in_place<T: Vectorized>(is_upper: bool, l: &mut [T], a: &mut [T], weight: T) -> bool {
    let n = a.len();
    assert!(l.len() == n * n);
    let (mut room, ld) = (Pool::<{ 1 << 15 }>::new(), crate::dense::padded_ld::<T>(n));
    let room = room.matrix::<T>(ld, n + 1);
    // SAFETY: the slices have these shapes.
    let (view, a) = unsafe { (MatMut::new(l.as_mut_ptr(), n, n, n), MatMut::new(a.as_mut_ptr(), n, 1, n)) };
    let (l, spare) = (Stored { view, transposed: is_upper }, room.col(n).rows(0..n));
    dispatch!(T, householder::check_then_write(l, a, weight, spare, room.cols(0..n)))
}
