//! Results in the caller's order of storage, views with gaps, and what a factor or a solver tells of itself.

use crate::common::stages::Blocks;
use crate::dense::random_factor;
use crate::riccati::{DIMENSIONS, Getter, Ocp, Shape};
use crate::support::{Layout, Part, Real, Stored, assert_near, grid, refused, sweep};
use hyh::{Cholesky, Matrix, MatrixMut, Qp, Riccati, Sizes, Stage};

test_both_types!(getters_write_by_rows, a_factor_goes_in_and_comes_out);

fn getters_write_by_rows<T: Real>() {
    sweep(grid(DIMENSIONS, Getter::ALL), |((nu, nx), getter), rng| {
        let shape = Shape::new(nu, nx);
        let ocp = Ocp::random::<T>(rng, &[shape; 3]);
        let riccati = Riccati::new(&Blocks::<T>::new(&ocp).describe(), &T::narrow_all(&ocp.no_penalties()))
            .expect("a factorization");
        let (rows, cols) = getter.shape(shape);
        let [by_columns, by_rows] = [false, true].map(|by_rows| {
            let blank = crate::support::Matrix::from_fn(rows, cols, |_, _| f64::NAN);
            let mut output = Stored::<T>::oriented(&blank, Part::Whole, by_rows, Layout::random(rng));
            getter.call(&riccati, 1, output.view_mut()).expect("success");
            output.read()
        });
        assert_near("the matrix by rows", &by_rows, &by_columns, 100.0 * T::EPSILON);
    });
}

fn a_factor_goes_in_and_comes_out<T: Real>() {
    sweep(grid([0, 1, 5, 19], [false, true]), |(n, by_rows), rng| {
        let l = random_factor::<T>(rng, n, n);
        let given = Stored::<T>::oriented(&l, Part::Lower, by_rows, Layout::random(rng));
        let cholesky = Cholesky::from_factor(given.view(), 1).expect("a factor");
        let (entries, ld) = (cholesky.l().as_slice().expect("a slice"), cholesky.l().ld());
        assert!(grid(0..n, 0..n).into_iter().all(|(i, j)| entries[i + j * ld].widen() == l[(i, j)]));
        assert!(cholesky.diagonal().map(T::widen).eq((0..n).map(|j| l[(j, j)])));
        let determinant: f64 = (0..n).map(|j| l[(j, j)].powi(2)).product();
        approx::assert_relative_eq!(cholesky.log_determinant().exp(), determinant, max_relative = 1e-12);
        assert_eq!(Vec::from_iter(cholesky.into_inner().into_iter().map(T::widen)), l.entries);
    });
}

#[test]
fn a_single_column_may_be_stored_by_rows() {
    let (mut l, mut a) = ([3.0, 1.0, 0.0, 12.0], [4.0, -7.0]);
    let refusal = hyh::update(MatrixMut::by_rows(&mut l, 2, 2), MatrixMut::new(&mut a, 2, 1), &[1.0]);
    assert!(refusal.expect_err("a refusal").to_string().contains("Cholesky::borrowing"));
    hyh::update(MatrixMut::new(&mut l, 2, 2), MatrixMut::by_rows(&mut a, 2, 1), &[1.0]).expect("success");
    approx::assert_relative_eq!(l[..], [5.0, -5.0, 0.0, 13.0], max_relative = 1e-14);
}

#[test]
#[allow(unsafe_code)]
fn a_view_with_gaps_never_shows_them() {
    let mut entries = [3.0, 1.0, f64::NAN, 0.0, 12.0];
    // SAFETY: each shape lies within the entries, and the views take turns.
    unsafe {
        let view = Matrix::from_strides(entries.as_ptr(), (2, 2), (1, 3)).expect("a view");
        assert_eq!((view.as_slice(), format!("{view:?}")), (None, "[[3.0, 0.0], [1.0, 12.0]]".into()));
        assert_eq!(refused(Cholesky::from_factor(view.with_ld(2), 1)), Some("factor"));
        for strides in [(2, 2), (1, 1), (1, 0), (1, -2)] {
            assert_eq!(
                refused(Matrix::from_strides(&raw const entries[2], (2, 2), strides)),
                Some("the view")
            );
        }
        let (l, mut work) =
            (MatrixMut::from_strides(entries.as_mut_ptr(), (2, 2), (1, 3)).expect("a view"), [0.0; 100]);
        assert_eq!(
            Cholesky::with_work(l, 2, &mut work).clone().l().as_slice(),
            Some(&[3.0, 1.0, 0.0, 0.0, 12.0][..])
        );
    }
}

#[test]
fn stages_tell_their_places() {
    let stages =
        [Stage { nc: 2, idxb: &[0], ..Stage::<f32>::new(1, 2) }, Stage { idxb: &[1, 2], ..Stage::new(0, 3) }];
    let (qp, mut riccati) = (Qp::new(&stages).expect("a solver"), Riccati::with_capacity(&stages));
    assert_eq!((riccati.sizes(), riccati.stages().count()), (Sizes::default(), 0));
    riccati.factor(&stages, &[1.0; 5]).expect("a factorization");

    let places = Vec::from_iter(
        qp.stages().map(|stage| [stage.u, stage.x, stage.e, stage.bounds, stage.general_rows]),
    );
    assert_eq!(places, [[0..1, 1..3, 0..2, 0..1, 1..3], [3..3, 3..6, 2..5, 3..5, 5..5]]);
    assert!(riccati.stages().eq(qp.stages()) && riccati.sizes() == qp.sizes());
    assert_eq!((qp.sizes().gains, qp.sizes().covariances), (2, 18));
    assert_eq!(format!("{qp:?}"), "Qp { stages: 2, variables: 6, states: 5, rows: 5, .. }");
}

/// Programs rely on these, which a raw pointer would take away.
#[test]
fn views_and_factors_cross_threads() {
    fn crosses<T: Send + Sync + Unpin + std::panic::RefUnwindSafe>() {}
    crosses::<(Matrix<f64>, MatrixMut<f64>, Stage<f64>, Cholesky<f64>, Riccati<f64>, Qp<f64>)>();
}
