//! `Cholesky::factor_semidefinite`.

use super::{Form, assert_factor_of, orders};
use crate::dense::{pivots, random_factor};
use crate::support::{Layout, Matrix, NOT_FINITE, Real, Rng, assert_at_most, grid, property, sweep};
use hyh::Error;

test_both_types!(
    known_results,
    a_definite_matrix_gets_the_usual_factor,
    every_rank_in_any_units,
    dependent_variables_get_empty_columns,
    a_variable_of_pure_noise_does_not_count,
    eigenvalues_on_both_sides_of_the_limits,
    other_matrices_are_refused,
);

fn factor<T: Real>(h: &Matrix, rng: &mut Rng) -> Result<(Matrix, usize), Error> {
    Form::random(rng).factor_semidefinite::<T>(&h.rounded::<T>(), Layout::random(rng))
}

/// The header's unit of error, (n + 1)·ε·‖H‖.
fn unit<T: Real>(h: &Matrix) -> f64 {
    (h.rows + 1) as f64 * T::EPSILON * h.entries.iter().map(|x| x * x).sum::<f64>().sqrt()
}

fn known_results<T: Real>() {
    let (rng, of) = (&mut Rng::new(0), Matrix::from_rows::<2>);
    assert_eq!(factor::<T>(&of(&[[1., 1.], [1., 1.]]), rng), Ok((of(&[[1., 0.], [1., 0.]]), 1)));
    assert_eq!(factor::<T>(&of(&[[0., 0.], [0., 9.]]), rng), Ok((of(&[[0., 0.], [0., 3.]]), 1)));
    for n in [0, 1, 5] {
        assert_eq!(factor::<T>(&Matrix::zeros(n, n), rng), Ok((Matrix::zeros(n, n), 0)));
    }
    for (h, column) in [
        ([[0., 1.], [1., 0.]], 1),
        ([[0., 0.], [0., -1.]], 1),
        ([[T::MAX / 2., T::MAX / 1.3], [T::MAX / 1.3, T::MAX / 2.]], 1),
        ([[1., 2.], [2., 1.]], 1),
        ([[-1., 0.], [0., -1.]], 0),
        ([[1., 0.], [0., -1e-3]], 1),
    ] {
        assert_eq!(factor::<T>(&of(&h), rng), Err(Error::Pivot { column }));
    }
}

fn a_definite_matrix_gets_the_usual_factor<T: Real>() {
    sweep(grid(orders(), Form::TRIANGLES), |(n, form), rng| {
        let h = random_factor::<T>(rng, n, n).gram().rounded::<T>();
        let usual = form.factor::<T>(&h, &Matrix::zeros(n, 0), &[], Layout::TIGHT).expect("a factor");
        assert_eq!(form.factor_semidefinite::<T>(&h, Layout::random(rng)), Ok((usual, n)));
    });
}

/// A G whose columns are orthonormal.
fn basis(n: usize, rank: usize, rng: &mut Rng) -> Matrix {
    let mut g = Matrix::identity(n).select(0..n, 0..rank);
    for _ in 0..n.min(8) {
        let v = rng.matrix(n, 1);
        g = &g - &(&v * &(&v.transpose() * &g)).times(2.0 / v.transpose().gram()[(0, 0)]);
    }
    g
}

fn every_rank_in_any_units<T: Real>() {
    property(
        300,
        (1..50usize, 0.0..=1.0, 0..T::pick(120, 30)),
        |(n, share, spread): (usize, f64, i32), rng| {
            let rank = (share * n as f64).round() as usize;
            let units = Matrix::diagonal(&Vec::from_iter(
                (0..n).map(|_| rng.power_of_two(spread) * rng.between(1.0, 2.0)),
            ));
            let g = &units * &basis(n, rank, rng);
            let (l, found) = factor::<T>(&g.gram(), rng).expect("a factor");
            assert_eq!(found, rank);
            // Twice the tolerance of a plain factorization, for what the rank leaves out.
            assert_factor_of::<T>(&l, &g.gram(), &g.row_norms(), n);
        },
    );
}

fn dependent_variables_get_empty_columns<T: Real>() {
    sweep([(3, 2), (9, 4), (21, 11), (40, 30)], |(n, rank), rng| {
        let mut copied = Vec::from_iter((0..n).map(|i| if i < rank { i } else { rng.below(rank) }));
        copied.sort_unstable();
        let (l, found) =
            factor::<T>(&random_factor::<T>(rng, rank, rank).select_rows(copied.clone()).gram(), rng)
                .expect("a factor");
        assert_eq!(found, rank);
        for j in 1..n {
            assert_eq!(l.select(0..n, [j]).max_abs() == 0.0, copied[j] == copied[j - 1], "column {j}");
        }
    });
}

/// A filter that measures a state exactly leaves only rounding errors in its row.
fn a_variable_of_pure_noise_does_not_count<T: Real>() {
    sweep(grid([2, 5, 21], [-1.0, 0.0, 1e-6]), |(n, variance), rng| {
        let (mut h, j) = (random_factor::<T>(rng, n, n).gram(), rng.below(n));
        for i in 0..n {
            let noise = T::EPSILON * if i == j { variance * T::EPSILON } else { rng.between(0.5, 1.0) };
            (h[(i, j)], h[(j, i)]) = (noise, noise);
        }
        let (l, rank) = factor::<T>(&h, rng).expect("a factor");
        assert_eq!(rank, n - 1);
        assert_at_most("the residual", (&l.gram() - &h).max_abs(), 6.0 * unit::<T>(&h));
    });
}

fn eigenvalues_on_both_sides_of_the_limits<T: Real>() {
    property(200, (2..60usize, 0.0..1.0, 0.0..1.8), |(n, share, depth): (usize, f64, f64), rng| {
        let (rank, q) = (1 + (share * (n - 1) as f64) as usize, basis(n, n, rng));
        let spectrum = Vec::from_iter((0..n).map(|k| if k < rank { rng.magnitude(1e-2, 1.0) } else { 0.0 }));
        let with = |least: f64| {
            q.weighted_gram(&Vec::from_iter(spectrum.iter().map(|&x| if x > 0.0 { x } else { least })))
        };
        let unit = unit::<T>(&with(0.0));
        let h = with(-depth * unit).rounded::<T>();
        assert_at_most(
            "the residual",
            (&factor::<T>(&h, rng).expect("a factor").0.gram() - &h).max_abs(),
            6.0 * unit,
        );
        assert!(matches!(factor::<T>(&with(-6.0 * n as f64 * unit), rng), Err(Error::Pivot { .. })));
    });
}

/// [`Form`] checks that the old factor stays.
fn other_matrices_are_refused<T: Real>() {
    sweep(grid(pivots(), NOT_FINITE.into_iter().chain([-1.0])), |((n, row), bad), rng| {
        let mut h = random_factor::<T>(rng, n, n).gram();
        h[(row, if bad.is_finite() { row } else { rng.below(row + 1) })] = bad;
        assert_eq!(factor::<T>(&h, rng), Err(Error::Pivot { column: row }));
    });
}
