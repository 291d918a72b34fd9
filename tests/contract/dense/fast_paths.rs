//! Ordinary updates never need a slower path, which would hide a fault in a faster one.

use super::{Problem, Signs, Updated};
use crate::support::{Matrix, Real, grid, sweep};
use hyh::internals::{Probe, Vectorized, update_in_place, update_only_by};

test_both_types!(ordinary_updates, large_penalties_stay_blocked, rank_1_needs_no_copy_in_either_storage);

fn widened<T: Real>(l: &[T], n: usize) -> Matrix {
    Matrix::from_fn(n, n, |i, j| l[i + j * n].widen())
}

#[track_caller]
fn assert_solved<T: Real>(problem: &Problem, l: Matrix) {
    problem.assert_solved_by::<T>(&Updated { l, remainder: Matrix::zeros(0, problem.m()), record: None });
}

#[track_caller]
fn assert_done_by<T: Real + Vectorized>(probe: Probe, problem: &Problem) {
    let [mut l, mut a, sigma] =
        [&problem.l.entries, &problem.a.entries, &problem.sigma].map(|x| T::narrow_all(x));
    assert_eq!(update_only_by(probe, problem.n(), &mut l, &mut a, &sigma), Some(true), "{probe:?}");
    assert_solved::<T>(problem, widened(&l, problem.n()));
}

fn ordinary_updates<T: Real + Vectorized>() {
    sweep(
        grid(grid([3, 8, 21, 50], [1, 2, 3, 9]), [Signs::Positive, Signs::Mixed]),
        |((n, m), signs), rng| {
            let mut problem = Problem::random::<T>(rng, n, m, signs);
            problem.a = problem.a.times(0.5);
            for probe in [Probe::FastPath, Probe::Gram, Probe::BlockSize(2)] {
                assert_done_by::<T>(probe, &problem);
            }
        },
    );
}

fn large_penalties_stay_blocked<T: Real + Vectorized>() {
    sweep(grid([8, 21, 50], [3, 9]), |(n, m), rng| {
        let problem = Problem::random::<T>(rng, n, m, Signs::Ones);
        assert_done_by::<T>(Probe::FastPath, &Problem { sigma: vec![1e8; m], ..problem });
    });
}

fn rank_1_needs_no_copy_in_either_storage<T: Real + Vectorized>() {
    sweep(
        grid(grid(1..=41, [false, true]), [Signs::Positive, Signs::Negative]),
        |((n, is_upper), signs), rng| {
            let problem = Problem::random::<T>(rng, n, 1, signs);
            let oriented = |l: Matrix| if is_upper { l.transpose() } else { l };
            let mut l = T::narrow_all(&oriented(problem.l.clone()).entries);
            assert!(update_in_place(
                is_upper,
                &mut l,
                &mut T::narrow_all(&problem.a.entries),
                T::narrow(problem.sigma[0])
            ));
            assert_solved::<T>(&problem, oriented(widened(&l, n)));
        },
    );
}
