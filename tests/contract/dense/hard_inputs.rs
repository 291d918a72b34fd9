//! Extreme scales, singular factors and subnormal pivots, which must all succeed.

use super::{Problem, RANKS, Routine, Signs, Site, sites, tolerance};
use crate::support::{Matrix, Real, assert_at_most, assert_near, grid, sweep};

test_both_types!(
    extreme_scales_give_the_scaled_result,
    extreme_weights,
    a_tiny_weight_on_a_huge_column,
    one_row_of_extreme_scale,
    a_row_whose_product_with_the_pivots_is_out_of_range,
    updates_of_a_singular_factor,
    an_empty_column_stays_as_it_is,
    a_subnormal_pivot_does_not_harm_other_columns,
    a_subnormal_pivot_keeps_the_length_of_the_next_row,
    downdates_that_are_impossible_alone,
);

/// The squares of these are out of range.
fn extremes<T: Real>() -> [f64; 2] {
    [1, -1].map(|sign| 2f64.powi(sign * T::pick(600, 80)))
}

fn shapes() -> Vec<(usize, usize)> {
    grid([1, 2, 5, 8, 19, 37], RANKS).into_iter().chain([(70, 5), (270, 1), (270, 10), (12, 300)]).collect()
}

fn extreme_scales_give_the_scaled_result<T: Real>() {
    // Between the extremes, squares are subnormal or their sums overflow.
    let edges = T::pick([-530, -512, 510], [-70, -64, 62]).map(|exponent| 2f64.powi(exponent));
    sweep(grid(shapes(), Routine::ALL), |((n, m), routine), rng| {
        let (signs, ones) = (rng.choose(&Signs::ALL), vec![1.0; m]);
        let problem = Problem::random::<T>(rng, n, m, signs);
        for scale in extremes::<T>().into_iter().chain([rng.choose(&edges)]) {
            let updated = routine.succeed::<T>(&problem.rescaled::<T>(scale, &ones), rng);
            problem.assert_solved_by::<T>(&updated.unscaled(scale, &ones));
        }
    });
}

fn extreme_weights<T: Real>() {
    sweep(grid(shapes(), Routine::ALL), |((n, m), routine), rng| {
        let problem = Problem::random::<T>(rng, n, m, Signs::Mixed);
        let weights = Vec::from_iter((0..m).map(|_| rng.choose(&extremes::<T>()).sqrt()));
        let updated = routine.succeed::<T>(&problem.rescaled::<T>(1.0, &weights), rng);
        problem.assert_solved_by::<T>(&updated.unscaled(1.0, &weights));
    });
}

/// L⁻¹A is huge, and its product with a huge row of L is out of range. The update itself is not.
fn a_tiny_weight_on_a_huge_column<T: Real>() {
    let (row, column, weight) = T::pick((1e200, 1e110, 1e-210), (1e20, 1e19, 1e-30));
    sweep(grid([2, 5, 24], Routine::ALL), |(n, routine), rng| {
        let (mut l, mut a) = (Matrix::identity(n), Matrix::zeros(n, 1));
        (l[(n - 1, 0)], l[(n - 1, n - 1)], a[(0, 0)]) = (row, row, column);
        let problem = Problem { l: l.rounded::<T>(), a: a.rounded::<T>(), sigma: vec![T::round(weight)] };
        let (last, growth) =
            (routine.succeed::<T>(&problem, rng).l[(n - 1, n - 1)], 1.0 + weight * column * column);
        approx::assert_abs_diff_eq!(last / row, (2.0 - 1.0 / growth).sqrt(), epsilon = 8.0 * T::EPSILON);
    });
}

/// The scaled path then starts in the middle of a block, and the fast one must resume after it.
fn one_row_of_extreme_scale<T: Real>() {
    sweep(grid(sites(), Routine::IN_PLACE), |(Site { n, m, pivot }, routine), rng| {
        let (problem, scale) = (Problem::random::<T>(rng, n, m, Signs::Mixed), rng.choose(&extremes::<T>()));
        let scale_row = |matrix: &Matrix, scale: f64| {
            Matrix::from_fn(n, matrix.cols, |i, j| matrix[(i, j)] * if i == pivot { scale } else { 1.0 })
        };
        let [l, a] = [&problem.l, &problem.a].map(|matrix| scale_row(matrix, scale).rounded::<T>());
        let mut updated = routine.succeed::<T>(&Problem { l, a, ..problem.clone() }, rng);
        updated.l = scale_row(&updated.l, 1.0 / scale);
        problem.assert_solved_by::<T>(&updated);
    });
}

/// The row may share a vector with a diagonal block, without being one of its own.
fn a_row_whose_product_with_the_pivots_is_out_of_range<T: Real>() {
    let scales = T::pick([(430, 600), (-430, -660), (-200, -800)], [(40, 90), (-40, -110), (-20, -100)]);
    sweep(
        grid(grid(grid(2..=17, [0, 1]), scales), Routine::IN_PLACE),
        |(((rows, below), (others, last)), routine), rng| {
            let problem = Problem::trapezoidal::<T>(rng, rows, rows - below, 3, Signs::Positive);
            let scaled = |matrix: &Matrix, sign: i32| {
                Matrix::from_fn(rows, matrix.cols, |i, j| {
                    matrix[(i, j)] * 2f64.powi(sign * if i + 1 < rows { others } else { last })
                })
            };
            let [l, a] = [&problem.l, &problem.a].map(|matrix| scaled(matrix, 1).rounded::<T>());
            let found = scaled(&routine.succeed::<T>(&Problem { l, a, ..problem.clone() }, rng).l, -1);
            assert_near(
                "the factor",
                &found,
                &routine.succeed::<T>(&problem, rng).l,
                tolerance::<T>(rows, 3),
            );
        },
    );
}

/// Past the rank of the result, the pivots are rounding noise that decays to subnormal numbers.
fn updates_of_a_singular_factor<T: Real>() {
    let zero_shares = [1.0, 0.8, 0.2];
    sweep(grid(grid(shapes(), zero_shares), Routine::IN_PLACE), |(((n, m), zero_share), routine), rng| {
        let mut problem = Problem::random::<T>(rng, n, m, Signs::Positive);
        for j in 0..n {
            if rng.chance(zero_share) {
                problem.l.fill_column(j, rng.choose(&[0.0, -0.0]));
            }
            if rng.chance(0.1) {
                problem.l[(j, j)] = 0.0;
                problem.a.fill_row(j, 0.0);
            }
        }
        problem.l = Matrix::from_fn(n, n, |i, j| if i >= j { problem.l[(i, j)] } else { 0.0 });
        routine.verify::<T>(&problem, rng);
    });
}

fn an_empty_column_stays_as_it_is<T: Real>() {
    sweep(grid(sites(), Routine::IN_PLACE), |(Site { n, m, pivot }, routine), rng| {
        let mut problem = Problem::random::<T>(rng, n, m, Signs::Positive);
        problem.l.fill_row(pivot, 0.0);
        problem.a.fill_row(pivot, 0.0);
        let weightless = rng.chance(0.5);
        if weightless {
            let k = rng.below(m);
            (problem.a[(pivot, k)], problem.sigma[k]) = (3.0, 0.0);
        }
        let mut updated = routine.succeed::<T>(&problem, rng);
        assert_eq!(updated.l.select(0..n, [pivot]), problem.l.select(0..n, [pivot]));
        if let Some(record) = updated.record.take() {
            assert_eq!((record.b.select_rows([pivot]).max_abs(), record.tau[pivot]), (0.0, 0.5));
        }
        problem.assert_solved_by::<T>(&updated);
    });
}

fn a_subnormal_pivot_does_not_harm_other_columns<T: Real>() {
    sweep(grid(sites(), Routine::IN_PLACE), |(Site { n, m, pivot }, routine), rng| {
        let mut problem = Problem::random::<T>(rng, n, m, Signs::Positive);
        let subnormal = T::SMALLEST_SUBNORMAL * rng.choose(&[1.0, 3.0, 1000.0]);
        problem.l.fill_row(pivot, 0.0);
        problem.l[(pivot, pivot)] = rng.choose(&[0.0, subnormal]);
        problem.a.fill_row(pivot, subnormal);
        let mut updated = routine.succeed::<T>(&problem, rng);
        // The row itself has too few digits to compare.
        assert_at_most("the subnormal row", updated.l.select_rows([pivot]).max_abs(), 100.0 * subnormal);
        [&mut problem.l, &mut problem.a, &mut updated.l].into_iter().for_each(|m| m.fill_row(pivot, 0.0));
        assert_at_most("the residual", problem.residual(&updated), tolerance::<T>(n, m));
    });
}

fn a_subnormal_pivot_keeps_the_length_of_the_next_row<T: Real>() {
    let (l, t) = (Matrix::from_rows(&[[0., 0.], [1., 1.]]), T::SMALLEST_SUBNORMAL);
    let problem = Problem { l, a: Matrix::from_rows(&[[t, t], [1., 1.]]), sigma: vec![1.0; 2] };
    sweep(Routine::IN_PLACE, |routine, rng| {
        let lengths = Matrix::vector(&routine.succeed::<T>(&problem, rng).l.row_norms());
        assert_near("the rows' lengths", &lengths, &Matrix::vector(&[0.0, 2.0]), tolerance::<T>(0, 0));
    });
}

/// The first column of A takes away more than L has, and the last one gives it back.
fn downdates_that_are_impossible_alone<T: Real>() {
    sweep(grid(shapes(), Routine::ALL), |((n, m), routine), rng| {
        let Problem { l, a, sigma } = Problem::random::<T>(rng, n, m - 1, Signs::Negative);
        let v = rng.matrix(1, n);
        let column = (&l * &v.transpose()).times(1.2 / v.row_norms()[0]).rounded::<T>();
        let (a, sigma) = (column.beside(&a).beside(&column), [&[-1.0], &sigma[..], &[1.0]].concat());
        routine.verify::<T>(&Problem { l, a, sigma }, rng);
    });
}
