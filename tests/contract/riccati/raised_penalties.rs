//! A solver pulls an input to its bound with a penalty σ and a gradient of the same size. Raising such a
//! penalty loses nothing, so it needs no refactoring.

use super::ocp::RowKind::InputBound;
use super::ocp::Stage;
use super::promise::Promise;
use super::{Fact, Method, Ocp, Outcome, Shape};
use crate::support::{Layout, Matrix, Real, grid, sweep};

test_both_types!(a_coupled_input_follows, at_every_rank);

fn a_coupled_input_follows<T: Real>() {
    sweep(grid([1e13, 1e16], Method::SAFE), |(penalty, method), _| {
        let (mut hessian, none) = (Matrix::identity(16), Matrix::zeros(0, 16));
        (hessian[(0, 15)], hessian[(15, 0)]) = (0.7, 0.7);
        let only =
            Stage { nu: 16, dynamics: none.clone(), hessian, rows: none, idxb: vec![0], row_major: false };
        let (ocp, penalty) = (Ocp { stages: vec![only], shift: 0.0 }.rounded::<T>(), T::round(penalty));
        let (mut fact, mut rhs) = (Fact::<T>::new(&ocp, &[0.0]), ocp.rhs_from(&[]));
        let outcome = fact.update(&[penalty], method);
        outcome.assert_success();
        assert!(
            method != Method::Guarded || outcome.is_ok_and(|report| report.refactored == 0),
            "{outcome:?}"
        );
        rhs.g[(0, 0)] = -penalty;
        let z = fact.solve(&rhs, Layout::TIGHT).expect("a solution").z;
        approx::assert_abs_diff_eq!(z[(15, 0)], -0.7, epsilon = T::pick(1e-10, 1e-4));
    });
}

/// The inputs are those of one stage, or of any. Their penalties rise twice.
fn at_every_rank<T: Real>() {
    let sizes = [(1, 2), (3, 5), (4, 12), (8, 3), (9, 17), (17, 2)];
    sweep(grid(grid(sizes, 1..=8), [1e4, 1e8, 1e13, 1e16]), |(((nu, nx), rank), largest), rng| {
        let stages = usize::div_ceil(rank, nu).max(2);
        let ocp = Ocp::random::<T>(rng, &vec![Shape::new(nu, nx); stages]);
        let (mut rows, mut sigma) = (ocp.rows_of_kind(InputBound), ocp.random_penalties::<T>(rng));
        if rank <= nu && rng.chance(0.5) {
            rows.drain(..rows.len() - nu);
        }
        let rows = Vec::from_iter(rng.permutation(rows.len()).into_iter().take(rank).map(|i| rows[i]));
        let mut facts = [Method::Auto, Method::Guarded].map(|method| (method, Fact::<T>::new(&ocp, &sigma)));
        let smallest = rng.choose(&[10.0, largest]);
        for _ in 0..2 {
            for &row in &rows {
                sigma[row] = T::round(sigma[row] + rng.magnitude(smallest, largest));
            }
            let mut promise = Promise::<T>::new(&ocp, &sigma, ocp.pulling_rhs::<T>(&sigma, rng));
            for (method, fact) in &mut facts {
                let outcome = fact.update(&sigma, *method);
                outcome.assert_success();
                assert!(
                    *method != Method::Guarded || outcome.is_ok_and(|report| report.refactored == 0),
                    "{outcome:?}"
                );
                promise.assert_kept(fact, *method, rng);
            }
        }
    });
}
