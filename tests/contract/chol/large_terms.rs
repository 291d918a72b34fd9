//! `Cholesky::factor_sum` is as accurate as factoring H and then updating, however large Σ is.

use super::Form;
use crate::dense::{Problem, Routine, exact_factor, random_factor};
use crate::support::{Layout, Matrix, Real, Rng, assert_at_most, grid, sweep};

test_both_types!(
    known_results,
    a_sum_that_overflows,
    penalties_on_general_rows,
    cancellation_that_no_pivot_shows,
    terms_that_do_not_cancel_are_summed
);

fn known_results<T: Real>() {
    let (second, sigma, pivot) = T::pick((1.0, 1e16, 2f64.sqrt()), (3.0, 1e8, 10f64.sqrt()));
    sweep(Form::ALL, |form, rng| {
        let l = form.factor::<T>(
            &Matrix::identity(2),
            &Matrix::vector(&[1.0, second]),
            &[sigma],
            Layout::random(rng),
        );
        approx::assert_relative_eq!(l.expect("a factor")[(1, 1)], pivot, max_relative = 1e-6);
    });
}

fn a_sum_that_overflows<T: Real>() {
    let (h, entry) = (T::round(T::MAX / 16.0), T::round(T::MAX.powf(0.3)));
    let l = Form::ALL[0].factor::<T>(
        &Matrix::identity(2).times(h),
        &Matrix::vector(&[entry; 2]),
        &[T::round(entry * entry)],
        Layout::TIGHT,
    );
    approx::assert_relative_eq!(l.expect("a factor")[(0, 0)], entry * entry, max_relative = 4.0 * T::EPSILON);
}

/// Compares the errors in the pivots, with H = I.
fn assert_as_accurate<T: Real>(a: Matrix, sigma: Vec<f64>, rng: &mut Rng) {
    let (n, problem) = (a.rows, Problem { l: Matrix::identity(a.rows), a: a.rounded::<T>(), sigma });
    let (exact, form) = (exact_factor(&problem), Form::random(rng));
    let error =
        |l: Matrix| (&l - &exact).max_scaled(|i, j| if i == j { exact[(j, j)] } else { f64::INFINITY });
    let factored =
        form.factor::<T>(&problem.l, &problem.a, &problem.sigma, Layout::random(rng)).expect("a factor");
    let updated = Routine::Chol(form).succeed::<T>(&problem, rng).l;
    assert_at_most(
        "the error in a pivot",
        error(factored),
        8.0 * (error(updated) + (n + problem.m()) as f64 * T::EPSILON),
    );
}

fn penalties_on_general_rows<T: Real>() {
    let shapes = [(2, 1), (5, 2), (9, 8), (21, 3), (21, 20), (21, 21), (40, 17)];
    sweep(grid(shapes, 0..T::pick(17, 9)), |((n, m), exponent), rng| {
        let sigma = Vec::from_iter((0..m).map(|_| T::round(10f64.powi(exponent) * rng.magnitude(0.1, 1.0))));
        assert_as_accurate::<T>(rng.matrix(n, m), sigma, rng);
    });
}

/// Kahan's matrix is nearly singular, though each of its pivots is a fair share of its row.
fn cancellation_that_no_pivot_shows<T: Real>() {
    sweep(T::pick(16..28, 6..14), |n, rng| {
        let entry = |i: usize, k: usize| {
            if i == k {
                1.0
            } else if i > k {
                -1.0 + rng.between(0.0, 0.1)
            } else {
                0.0
            }
        };
        assert_as_accurate::<T>(Matrix::from_fn(n, n, entry), vec![T::round(T::pick(1e14, 1e7)); n], rng);
    });
}

/// An H of zero can only be summed. One that is lost in the rounding then gives the same bits only if it is summed too.
fn terms_that_do_not_cancel_are_summed<T: Real>() {
    sweep(grid([3, 9, 37], Form::ALL), |(n, form), rng| {
        let (a, sigma) =
            (random_factor::<T>(rng, n, n).beside(&rng.matrix(n, 2).rounded::<T>()), vec![1.0; n + 2]);
        let bits = |size| {
            form.factor::<T>(&Matrix::identity(n).times(size), &a, &sigma, Layout::TIGHT)
                .expect("a factor")
                .bits()
        };
        assert!(bits(2f64.powi(-100)) == bits(0.0));
    });
}
