//! The Schur complement method finds Riccati's steps.

use crate::schur::Schur;
use crate::support::ocp::Ocp;
use crate::support::random::Random;
use crate::support::riccati::Riccati;

/// N, nx, nu and nc: the paper's, and some that are no multiple of a tile.
const SIZES: [[usize; 4]; 6] =
    [[24, 24, 8, 24], [0, 3, 1, 2], [7, 1, 1, 1], [6, 5, 1, 4], [5, 13, 7, 9], [3, 37, 3, 50]];

/// Against a fresh Riccati factorization of `ocp`.
fn assert_same_step(schur: &mut Schur, ocp: &Ocp, when: &str) {
    let (mut right, mut found) = (ocp.vectors(), ocp.vectors());
    Riccati::<f64>::new(ocp, 0).solve(&mut right);
    schur.solve(&found.g, &found.e, &mut found.z, &mut found.lambda);
    for (name, found, right) in [("z", found.z, right.z), ("λ", found.lambda, right.lambda)] {
        let tolerance = 1e-9 * right.iter().fold(0.0, |largest: f64, x| largest.max(x.abs()));
        assert!(found.iter().zip(&right).all(|(x, y)| (x - y).abs() < tolerance), "{name} differs {when}");
    }
}

#[test]
fn schur_agrees_with_riccati_after_factoring_and_updating() {
    for size @ [horizon, nx, nu, nc] in SIZES {
        let mut ocp = Ocp::random(horizon, nx, nu, nc);
        let (mut schur, mut random, rows) = (Schur::new(&ocp.stages), Random(3), ocp.sigma.len());
        // The second round factors over what the updates of the first have left.
        for _ in 0..2 {
            assert!(schur.factor(&ocp.sigma));
            assert_same_step(&mut schur, &ocp, &format!("after factoring {size:?}"));
            for count in [1, 0, rows / 4, 2, rows] {
                ocp.sigma = ocp.toggled(random.choose(count, rows));
                assert!(schur.update(&ocp.sigma));
                assert_same_step(&mut schur, &ocp, &format!("after {count} changes in {size:?}"));
            }
        }
    }
}

#[test]
fn schur_refuses_an_indefinite_hessian() {
    let mut ocp = Ocp::random(3, 5, 2, 1);
    ocp.stages[1].h[0] = -1e3;
    assert!(!Schur::new(&ocp.stages).factor(&ocp.sigma));
}
