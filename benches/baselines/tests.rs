//! The Schur complement method finds Riccati's steps.

use crate::common::Rng;
use crate::schur::Schur;
use crate::support::{problem::Problem, riccati};

/// N, nx, nu and nc: the paper's, and some that are no multiple of a tile.
const SIZES: [[usize; 4]; 6] =
    [[24, 24, 8, 24], [0, 3, 1, 2], [7, 1, 1, 1], [6, 5, 1, 4], [5, 13, 7, 9], [3, 37, 3, 50]];

/// Against a fresh Riccati factorization of `problem`.
fn assert_same_step(schur: &mut Schur, problem: &Problem, when: &str) {
    let (mut right, mut found) = (problem.vectors::<f64>(), problem.vectors());
    riccati::solve(&riccati::factored(problem, hyh::Mode::Convex), &mut right);
    schur.solve(&found.g, &found.e, &mut found.z, &mut found.lambda);
    for (name, found, right) in [("z", found.z, right.z), ("λ", found.lambda, right.lambda)] {
        let tolerance = 1e-9 * right.iter().fold(0.0, |largest: f64, x| largest.max(x.abs()));
        assert!(approx::abs_diff_eq!(found[..], right[..], epsilon = tolerance), "{name} differs {when}");
    }
}

#[test]
fn schur_agrees_with_riccati_after_factoring_and_updating() {
    for size @ [horizon, nx, nu, nc] in SIZES {
        let mut problem = Problem::random(horizon, nx, nu, nc);
        let (mut schur, mut rng, rows) = (Schur::new(&problem.ocp.stages), Rng::new(3), problem.sigma.len());
        // The second round factors over what the updates of the first have left.
        for _ in 0..2 {
            assert!(schur.factor(&problem.sigma));
            assert_same_step(&mut schur, &problem, &format!("after factoring {size:?}"));
            for count in [1, 0, rows / 4, 2, rows] {
                problem.sigma = problem.toggled(rng.permutation(rows).into_iter().take(count));
                assert!(schur.update(&problem.sigma));
                assert_same_step(&mut schur, &problem, &format!("after {count} changes in {size:?}"));
            }
        }
    }
}

#[test]
fn schur_refuses_an_indefinite_hessian() {
    let mut problem = Problem::random(3, 5, 2, 1);
    problem.ocp.stages[1].hessian[(0, 0)] = -1e3;
    assert!(!Schur::new(&problem.ocp.stages).factor(&problem.sigma));
}
