//! `Cholesky::factor_sum` and the solves.

use super::{Form, With, assert_factor_of, orders};
use crate::dense::{Problem, Signs, pivots, random_factor, tolerance};
use crate::support::{Layout, Matrix, NOT_FINITE, Real, Rng, assert_at_most, grid, property, sweep};
use hyh::Error;
use proptest::sample::select;

test_both_types!(
    factor_at_every_edge,
    factor_in_panels,
    factor_needs_only_the_sum_to_be_definite,
    factor_names_the_first_bad_pivot,
    solve_at_every_edge,
    solve_names_the_first_zero_pivot,
    solve_passes_nan_on,
    bits_do_not_depend_on_the_layout,
    random_factor_then_solve,
);

fn verify_factor<T: Real>(n: usize, m: usize, signs: Signs, form: Form, rng: &mut Rng) -> Matrix {
    let problem = Problem::random::<T>(rng, n, m, signs);
    let (h, Problem { a, sigma, .. }) = (problem.l.gram().rounded::<T>(), &problem);
    let l = form.factor::<T>(&h, a, sigma, Layout::random(rng)).expect("a factor");
    assert_factor_of::<T>(&l, &(&h + &a.weighted_gram(sigma)), &problem.row_scales(), m);
    assert!((0..n).all(|j| l[(j, j)] > 0.0));
    l
}

/// Each residual is small against the terms that make it up.
fn verify_solve<T: Real>(with: With, l: &Matrix, nrhs: usize, form: Form, rng: &mut Rng) {
    let b = rng.matrix(l.rows, nrhs).rounded::<T>();
    let x = form.solve_with::<T>(with, l, &b, Layout::random(rng)).expect("a solution");
    let product = |l: &Matrix, x: &Matrix| match with {
        With::L => l * x,
        With::Transpose => &l.transpose() * x,
        With::Both => l * &(&l.transpose() * x),
    };
    let scales = product(&l.map(f64::abs), &x.map(f64::abs));
    let residual = (&product(l, &x) - &b).max_scaled(|i, j| scales[(i, j)]);
    assert_at_most("the residual", residual, tolerance::<T>(l.rows, 0));
}

fn factor_at_every_edge<T: Real>() {
    let shapes =
        grid(orders(), [0, 1, 3, 8, 21]).into_iter().chain([(20, 300), (9, 1030), (300, 0), (270, 70)]);
    sweep(grid(shapes, Form::ALL), |((n, m), form), rng| {
        verify_factor::<T>(n, m, rng.choose(&Signs::ALL), form, rng);
    });
}

/// Beyond the cache, the columns go in panels. The last is narrower than a vector, or not.
fn factor_in_panels<T: Real>() {
    sweep([(416, 0), (435, 9)], |(n, m), rng| {
        let l = verify_factor::<T>(n, m, Signs::Mixed, Form::random(rng), rng);
        let mut h = Matrix::from_fn(n, n, |i, j| l[(i, j)] * if i == j { 10.0 } else { 0.1 }).rounded::<T>();
        let column = n - 1 - rng.below(100);
        h[(column, column)] = 0.0;
        assert_eq!(
            Form::random(rng).factor::<T>(&h, &Matrix::zeros(n, 0), &[], Layout::TIGHT),
            Err(Error::Pivot { column })
        );
    });
}

fn factor_needs_only_the_sum_to_be_definite<T: Real>() {
    sweep(grid(grid([1, 4, 9, 37, 70], [0.0, -1.0]), Form::ALL), |((n, diagonal), form), rng| {
        let (h, a) = (Matrix::identity(n).times(diagonal), random_factor::<T>(rng, n, n).times(4.0));
        let l = form.factor::<T>(&h, &a, &vec![1.0; n], Layout::random(rng)).expect("a factor");
        assert_factor_of::<T>(&l, &(&h + &a.gram()), &a.row_norms(), n);
    });
}

fn factor_names_the_first_bad_pivot<T: Real>() {
    #[derive(Clone, Copy, Debug)]
    enum Fault {
        NegativeInH,
        Downdate,
        ZeroRow,
        NotFiniteInH,
        NotFiniteInA,
    }
    use Fault::*;
    let faults = [NegativeInH, Downdate, ZeroRow, NotFiniteInH, NotFiniteInA];
    sweep(grid(grid(pivots(), faults), Form::ALL), |(((n, pivot), fault), form), rng| {
        let m = rng.choose(&[1, 4, 11]);
        let mut problem = Problem::random::<T>(rng, n, m, Signs::Positive);
        let mut h = problem.l.gram().rounded::<T>();
        match fault {
            NegativeInH => h[(pivot, pivot)] = -1000.0,
            Downdate => problem.break_pivot::<T>(pivot, rng.below(m)),
            ZeroRow => [&mut h, &mut problem.a].into_iter().for_each(|matrix| matrix.fill_row(pivot, 0.0)),
            NotFiniteInH => h[(pivot, rng.below(pivot + 1))] = rng.choose(&NOT_FINITE),
            NotFiniteInA => problem.a[(pivot, rng.below(m))] = rng.choose(&NOT_FINITE),
        }
        assert_eq!(
            form.factor::<T>(&h, &problem.a, &problem.sigma, Layout::random(rng)),
            Err(Error::Pivot { column: pivot })
        );
    });
}

fn solve_at_every_edge<T: Real>() {
    let shapes = [
        grid(orders(), [0, 1, 2, 3, 4, 5, 9]),
        grid([7, 21], (6..=35).chain(63..=66)),
        grid([300], [1, 7]),
        vec![(703, 13), (561, 50)],
    ];
    sweep(grid(shapes.concat(), Form::ALL), |((n, nrhs), form), rng| {
        let l = random_factor::<T>(rng, n, n);
        With::ALL.into_iter().for_each(|with| verify_solve::<T>(with, &l, nrhs, form, rng));
    });
}

fn solve_names_the_first_zero_pivot<T: Real>() {
    sweep(grid(grid(pivots(), [1, 6]), Form::TRIANGLES), |(((n, pivot), nrhs), form), rng| {
        let mut l = random_factor::<T>(rng, n, n);
        for j in [pivot, pivot + rng.below(n - pivot)] {
            l[(j, j)] = rng.choose(&[0.0, -0.0]);
        }
        let b = rng.matrix(n, nrhs).rounded::<T>();
        assert_eq!(
            form.solve_with::<T>(rng.choose(&With::ALL), &l, &b, Layout::random(rng)),
            Err(Error::Pivot { column: pivot })
        );
    });
}

fn solve_passes_nan_on<T: Real>() {
    sweep(grid(pivots(), Form::TRIANGLES), |((n, pivot), form), rng| {
        let (mut l, mut b) = (random_factor::<T>(rng, n, n), rng.matrix(n, 2).rounded::<T>());
        b[(pivot, 1)] = f64::NAN;
        let x = form.solve::<T>(&l, &b, Layout::random(rng)).expect("success, as from BLAS");
        assert!(x.select(0..n, [0]).is_finite() && x[(pivot, 1)].is_nan());
        l[(pivot, rng.below(pivot + 1))] = f64::NAN;
        assert!(
            form.solve::<T>(&l, &b, Layout::random(rng)).expect("success, as from BLAS")[(pivot, 0)].is_nan()
        );
    });
}

fn bits_do_not_depend_on_the_layout<T: Real>() {
    sweep(grid(grid([2, 9, 37, 70], [1, 6]), Form::ALL), |((n, m), form), rng| {
        let Problem { l, a, sigma } = Problem::random::<T>(rng, n, m, Signs::Mixed);
        let h = l.gram().rounded::<T>();
        let results = |layout| [form.factor::<T>(&h, &a, &sigma, layout), form.solve::<T>(&l, &a, layout)];
        Layout::assert_no_effect(rng, n, |layout| {
            results(layout).map(|result| result.expect("success").bits())
        });
    });
}

fn random_factor_then_solve<T: Real>() {
    property(300, (0..80usize, 0..30usize, select(&Signs::ALL), 0..12usize), |(n, m, signs, nrhs), rng| {
        let l = verify_factor::<T>(n, m, signs, Form::random(rng), rng);
        verify_solve::<T>(rng.choose(&With::ALL), &l, nrhs, Form::random(rng), rng);
    });
}
