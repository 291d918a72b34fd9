//! Ways to store a matrix that C does not have.

use crate::riccati::{DIMENSIONS, Fact, Ocp, Outcome, Shape, StoredOcp, time_invariant};
use crate::support::{Layout, Real, grid, sweep};
use hyh::{Cholesky, Error, Matrix, MatrixMut, Riccati, Stage};

test_both_types!(a_stage_may_mix_rows_and_columns);

/// Among equal stages, one pointer then stands for a symmetric matrix that is read both ways, or two for one matrix.
fn a_stage_may_mix_rows_and_columns<T: Real>() {
    sweep(grid(grid(DIMENSIONS, [false, true]), 0..4), |(((nu, nx), equal), _), rng| {
        let shape = Shape::new(nu, nx);
        let ocp = if equal { time_invariant::<T>(shape, 4, rng) } else { Ocp::random::<T>(rng, &[shape; 4]) };
        let (sigma, rhs, layout) =
            (ocp.random_penalties::<T>(rng), ocp.random_rhs::<T>(rng), Layout::random(rng));
        let (mut fact, mixed) =
            (Fact::<T>::blank(&ocp, layout), StoredOcp::with_mixed_storage(&ocp, layout, || rng.chance(0.5)));
        fact.factor_stored(&ocp, mixed, &sigma, layout, None).assert_success();
        assert!(fact.bits(&rhs, layout) == Fact::<T>::new(&ocp, &sigma).bits(&rhs, layout));
    });
}

/// A single column is valid with any leading dimension, so no sum or product with that may overflow.
#[track_caller]
fn assert_any_ld_serves(results: fn(usize) -> Result<Vec<f64>, Error>) {
    let expected = Ok(results(HEIGHT).expect("success"));
    for ld in [usize::MAX, usize::MAX / 2, usize::MAX / 16 + 1] {
        assert_eq!(results(ld), expected, "with ld = {ld}");
    }
}

const HEIGHT: usize = 37;

fn column(entries: &[f64], ld: usize) -> Matrix<'_, f64> {
    Matrix::new(entries, entries.len(), 1).with_ld(ld)
}

fn column_mut(entries: &mut [f64], ld: usize) -> MatrixMut<'_, f64> {
    let rows = entries.len();
    MatrixMut::new(entries, rows, 1).with_ld(ld)
}

#[test]
fn one_column_with_a_huge_ld_in_an_update() {
    assert_any_ld_serves(|ld| {
        let (mut l, mut a) = ([2.0; HEIGHT], [1.0; HEIGHT]);
        hyh::update(column_mut(&mut l, ld), column_mut(&mut a, ld), &[1.0]).map(|()| l.into())
    });
}

#[test]
fn one_column_with_a_huge_ld_in_a_record() {
    assert_any_ld_serves(|ld| {
        let (mut l, mut a, mut tau, mut t) = ([2.0; HEIGHT], [1.0; HEIGHT], [0.0], [0.0]);
        hyh::update_recorded(column_mut(&mut l, ld), column_mut(&mut a, ld), &[1.0], &mut tau)?;
        hyh::apply(column_mut(&mut l, ld), column_mut(&mut a, ld), &[1.0], column(&[0.5], ld), &tau)?;
        hyh::form_t(column(&[0.5], ld), &[1.0], &tau, column_mut(&mut t, ld))?;
        Ok([&l[..], &a, &t].concat())
    });
}

#[test]
fn one_column_with_a_huge_ld_in_a_cholesky() {
    assert_any_ld_serves(|ld| {
        let (mut cholesky, mut x) = (Cholesky::new(column(&[4.0], ld), 1)?, [1.0]);
        cholesky.update(column(&[3.0], ld), &[1.0])?;
        cholesky.update(Matrix::by_rows(&[3.0], 1, 1).with_ld(ld), &[1.0])?;
        cholesky.solve_matrix(column_mut(&mut x, ld)).map(|()| x.into())
    });
}

#[test]
fn one_column_with_a_huge_ld_in_a_riccati() {
    assert_any_ld_serves(|ld| {
        let (one, c, mut k, mut p) =
            (Some(column(&[1.0], ld)), Some(column(&[0.5; HEIGHT], ld)), [0.0], [0.0]);
        let stage = Stage { a: one, b: one, q: one, r: one, nc: HEIGHT, c, ..Stage::new(1, 1) };
        let riccati = Riccati::new(&[stage; 2], &[1.0; 2 * HEIGHT])?;
        riccati.gain(0, column_mut(&mut k, ld))?;
        riccati.cost_to_go(0, column_mut(&mut p, ld))?;
        Ok([k, p].concat())
    });
}

/// A loop over these columns would never end.
#[test]
fn an_empty_matrix_may_have_any_number_of_columns() {
    let cholesky = Cholesky::<f64>::with_capacity(1, 1);
    assert_eq!(cholesky.solve_matrix(MatrixMut::new(&mut [], 0, usize::MAX)), Ok(()));
}
