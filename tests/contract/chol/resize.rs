//! `Cholesky::insert` and `Cholesky::delete`.

use super::{Form, assert_factor_of, orders};
use crate::dense::{pivots, random_factor, tolerance};
use crate::support::{
    Layout, Matrix, NOT_FINITE, Real, Rng, assert_at_most, assert_near, grid, property, sweep,
};
use hyh::Error;
use proptest::collection::vec;

test_both_types!(
    known_results,
    insert_at_every_position,
    insert_names_the_first_bad_minor,
    insert_refuses_a_singular_factor,
    a_dependent_variable_fails_or_has_a_pivot_of_rounding,
    delete_at_every_position,
    delete_from_a_singular_or_extreme_factor,
    delete_any_number_in_any_order,
    nan_in_the_factor_is_reported,
    bits_do_not_depend_on_the_layout,
    random_active_set_changes,
);

fn without(n: usize, removed: &[usize]) -> Vec<usize> {
    (0..n).filter(|i| !removed.contains(i)).collect()
}

/// A factor of order `n`, and a column that keeps the matrix definite when inserted at `j`.
pub fn insertion<T: Real>(rng: &mut Rng, n: usize, j: usize) -> (Matrix, Vec<f64>) {
    let l = random_factor::<T>(rng, n, n);
    let mut h = (&l * &rng.unit_matrix(n, 1).times(0.5)).rounded::<T>().entries;
    h.insert(j, 2.0);
    (l, h)
}

fn verify_insert<T: Real>(((n, j), form): ((usize, usize), Form), rng: &mut Rng) {
    let (l, h) = insertion::<T>(rng, n, j);
    let grown = form.insert::<T>(&l, j, &h, Layout::random(rng)).expect("a factor");
    let (old, shrink) = (l.gram(), |i| i - usize::from(i > j));
    let expected = Matrix::from_fn(n + 1, n + 1, |row, col| match (row == j, col == j) {
        (true, _) => h[col],
        (_, true) => h[row],
        _ => old[(shrink(row), shrink(col))],
    });
    assert_factor_of::<T>(&grown, &expected, &vec![2.0; n + 1], 1);
}

fn verify_delete<T: Real>(n: usize, indices: &[usize], form: Form, rng: &mut Rng) {
    let l = random_factor::<T>(rng, n, n);
    let shrunk = form.delete::<T>(&l, indices, Layout::random(rng)).expect("a factor");
    let kept = l.select_rows(without(n, indices));
    assert_factor_of::<T>(&shrunk, &kept.gram(), &kept.row_norms(), indices.len());
}

fn known_results<T: Real>() {
    let small = Matrix::from_rows(&[[2., 0.], [1., 5.]]);
    let large = Matrix::from_rows(&[[2., 0., 0.], [1., 2., 0.], [1., 3., 4.]]);
    for form in Form::ALL {
        let shrunk = form.delete::<T>(&large, &[1], Layout::TIGHT).expect("a factor");
        assert_near("the shrunk factor", &shrunk, &small, 2.0 * T::EPSILON);
        let grown = form.insert::<T>(&small, 1, &[2., 5., 7.], Layout::TIGHT).expect("a factor");
        assert_near("the grown factor", &grown, &large, 2.0 * T::EPSILON);
    }
}

/// Every position in the small orders, and some in the others, as (n, position).
fn positions() -> Vec<(usize, usize)> {
    let some = orders().skip(1).chain([300]).flat_map(|n| grid([n], [0, n / 3, n - 1]));
    pivots().into_iter().chain(some).collect()
}

fn insert_at_every_position<T: Real>() {
    sweep(grid(positions().into_iter().map(|(grown, j)| (grown - 1, j)), Form::ALL), verify_insert::<T>);
}

/// Entry `i` of the new column first takes part in the leading minor that holds both `i` and `j`.
fn insert_names_the_first_bad_minor<T: Real>() {
    sweep(
        grid(grid(pivots(), [-1000.0, f64::NAN, f64::INFINITY]), Form::ALL),
        |(((grown, i), bad), form), rng| {
            for j in [0, i, rng.below(grown), grown - 1] {
                let (l, mut h) = insertion::<T>(rng, grown - 1, j);
                h[i] = bad;
                let error = form.insert::<T>(&l, j, &h, Layout::random(rng)).err();
                assert_eq!(error, Some(Error::Pivot { column: i.max(j) }), "at position {j}");
            }
        },
    );
}

/// No term touches the zero pivot, so an update would let it pass.
fn insert_refuses_a_singular_factor<T: Real>() {
    sweep(grid(pivots(), Form::TRIANGLES), |((n, zero), form), rng| {
        let (mut l, j) = (random_factor::<T>(rng, n, n), rng.below(n + 1));
        l.fill_row(zero, 0.0);
        let h = Vec::from_iter((0..=n).map(|i| f64::from(i == j)));
        let column = zero + usize::from(zero >= j);
        assert_eq!(form.insert::<T>(&l, j, &h, Layout::random(rng)), Err(Error::Pivot { column }));
    });
}

/// The header's test for dependence. The condition number of a random factor's matrix is below 10.
fn a_dependent_variable_fails_or_has_a_pivot_of_rounding<T: Real>() {
    let mut passed = 0;
    sweep(grid(orders().skip(1), Form::ALL), |(n, form), rng| {
        let l = random_factor::<T>(rng, n, n);
        let row = &rng.matrix(1, n) * &l;
        let h = (&l.above(&row) * &row.transpose()).rounded::<T>().entries;
        if let Ok(grown) = form.insert::<T>(&l, n, &h, Layout::random(rng)) {
            passed += 1;
            assert_at_most(
                "the squared pivot",
                grown[(n, n)].powi(2),
                10.0 * (n + 1) as f64 * T::EPSILON * h[n],
            );
        }
    });
    assert!(passed > 0, "no dependent variable passed, so the test for one was not tried");
}

/// Huge entries take the way over a copy. The others need Algorithm 1, in place.
fn delete_from_a_singular_or_extreme_factor<T: Real>() {
    let scales = T::pick([-600, 0, 980], [-80, 0, 100]).map(|exponent| 2f64.powi(exponent));
    sweep(
        grid(grid(grid([2, 6, 19, 37], [1, 2, 5]), scales), Form::TRIANGLES),
        |(((n, count), scale), form), rng| {
            let (mut l, indices) = (random_factor::<T>(rng, n, n), &rng.permutation(n)[..count.min(n)]);
            (0..n).filter(|_| rng.chance(0.3)).for_each(|j| l.fill_column(j, 0.0));
            let shrunk = form.delete::<T>(&l.times(scale), indices, Layout::random(rng)).expect("a factor");
            let kept = l.select_rows(without(n, indices));
            assert_factor_of::<T>(&shrunk.times(1.0 / scale), &kept.gram(), &kept.row_norms(), count);
        },
    );
}

fn delete_at_every_position<T: Real>() {
    sweep(grid(positions(), Form::ALL), |((n, j), form), rng| verify_delete::<T>(n, &[j], form, rng));
}

fn delete_any_number_in_any_order<T: Real>() {
    let every_count = [0, 1, 2, 5, 19, 36].into_iter().flat_map(|n| grid([n], 0..=n));
    let cases = every_count.chain([(73, 9), (140, 70), (300, 5), (330, 270)]);
    sweep(grid(cases, Form::ALL), |((n, count), form), rng| {
        verify_delete::<T>(n, &rng.permutation(n)[..count], form, rng);
    });
}

fn nan_in_the_factor_is_reported<T: Real>() {
    sweep(grid(pivots().into_iter().filter(|&(n, _)| n > 1), Form::ALL), |((n, row), form), rng| {
        let j = (row + 1 + rng.below(n - 1)) % n;
        let (mut l, h) = insertion::<T>(rng, n, j);
        l[(row, rng.below(row + 1))] = rng.choose(&NOT_FINITE);
        assert!(
            matches!(form.insert::<T>(&l, j, &h, Layout::random(rng)), Err(Error::Pivot { .. })),
            "inserting at {j}"
        );
        let new_row = row - usize::from(j < row);
        assert_eq!(
            form.delete::<T>(&l, &[j], Layout::random(rng)),
            Err(Error::Pivot { column: new_row }),
            "deleting {j}"
        );
    });
}

fn bits_do_not_depend_on_the_layout<T: Real>() {
    sweep(grid([3, 9, 37, 70], Form::ALL), |(n, form), rng| {
        let (l, h) = insertion::<T>(rng, n, 1);
        let results = |layout| [form.insert::<T>(&l, 1, &h, layout), form.delete::<T>(&l, &[2, 0], layout)];
        Layout::assert_no_effect(rng, n, |layout| {
            results(layout).map(|result| result.expect("success").bits())
        });
    });
}

/// An active-set method's walk: the factor follows a changing principal submatrix of one H.
fn random_active_set_changes<T: Real>() {
    const VARIABLES: usize = 40;
    property(60, vec((0..5usize, 0..VARIABLES), 1..80), |steps, rng| {
        let h = random_factor::<T>(rng, VARIABLES, VARIABLES).gram().rounded::<T>();
        let (mut l, mut active) = (Matrix::zeros(0, 0), Vec::new());
        for (step, &(kind, number)) in steps.iter().enumerate() {
            let (n, form, layout) = (active.len(), Form::random(rng), Layout::random(rng));
            if kind == 0 || active.contains(&number) {
                let indices = &rng.permutation(n)[..n.min(number % 3)];
                l = form.delete::<T>(&l, indices, layout).expect("a factor");
                active = without(n, indices).into_iter().map(|i| active[i]).collect();
            } else {
                let j = rng.below(n + 1);
                active.insert(j, number);
                l = form
                    .insert::<T>(&l, j, &h.select(active.clone(), [number]).entries, layout)
                    .expect("a factor");
            }
            let expected = h.select(active.clone(), active.clone());
            assert_near("LLᵀ", &l.gram(), &expected, tolerance::<T>(n, step));
        }
    });
}
