//! `Cholesky::update` in every storage form.

use super::{Form, orders};
use crate::dense::{Problem, Routine, Signs, tolerance};
use crate::support::{Layout, Matrix, Real, assert_near, grid, sweep};
use hyh::Error;

test_both_types!(
    every_form_gives_the_same_factor,
    large_orders_and_ranks,
    a_failure_at_the_last_column_changes_nothing,
);

fn every_form_gives_the_same_factor<T: Real>() {
    sweep(grid(orders(), [0, 1, 2, 3, 4, 7, 9, 20]), |(n, m), rng| {
        let signs = rng.choose(&Signs::ALL);
        let problem = Problem::random::<T>(rng, n, m, signs);
        let expected = Routine::Chol(Form::ALL[0]).verify::<T>(&problem, rng).l;
        for form in Form::ALL {
            let l = Routine::Chol(form).succeed::<T>(&problem, rng).l;
            assert_near(&format!("{form:?}"), &l, &expected, tolerance::<T>(n, m));
        }
    });
}

fn large_orders_and_ranks<T: Real>() {
    let shapes = [(17, 65), (40, 300), (9, 1030), (256, 1), (300, 6), (520, 19)];
    sweep(grid(shapes, Form::ALL), |((n, m), form), rng| {
        Routine::Chol(form).verify::<T>(&Problem::random::<T>(rng, n, m, Signs::Mixed), rng);
    });
}

/// Every other column has been worked on by then. [`Form::update`] compares the bits.
fn a_failure_at_the_last_column_changes_nothing<T: Real>() {
    sweep(grid(grid(orders().skip(1), [1, 2, 5, 12]), [false, true]), |((n, m), by_nan), rng| {
        let mut problem = Problem::random::<T>(rng, n, m, Signs::Mixed);
        if by_nan {
            problem.a[(n - 1, m - 1)] = f64::NAN;
        } else {
            // One dense downdate, a = Lv with v just outside the unit ball only through its last entry.
            let mut v = rng.unit_matrix(n, 1).times(0.3);
            v[(n - 1, 0)] = 1.1;
            problem.a = Matrix::zeros(n, m - 1).beside(&(&problem.l * &v).rounded::<T>());
            problem.sigma[m - 1] = -1.0;
        }
        for form in Form::ALL {
            assert_eq!(form.update::<T>(&problem, Layout::random(rng)), Err(Error::Pivot { column: n - 1 }));
        }
    });
}
