//! The Riccati functions of C give the bits, the errors and the counts of the Rust calls.
//!
//! C gets random layouts, with NULL and 0 for what it may leave out and any filler in `fact`. Between calls it goes on
//! in a byte copy at another address.

use super::fact::{FLAGS, METHODS, blank_covariances, blank_policy};
use super::{CReal, Fact, Outcome, info_of};
use crate::common::ocp::{Ocp, Rhs, Shape, Solution, toggle};
use crate::riccati::{self, DIMENSIONS, Getter, MODES, Method, time_invariant};
use crate::support::{Layout, Matrix, Rng, grid, sweep};
use hyh::{Error, Fault, Report};

test_both_types!(through_any_calls);

/// Every message has its reason. Only where `HYH_INDEFINITE` would help does it offer that.
#[track_caller]
fn assert_same_outcome(actual: Outcome, expected: Result<Report, Error>, stages: usize) {
    assert!(actual.updated + actual.refactored <= stages, "{actual:?}");
    match expected {
        Ok(Report { updated, refactored, max_rank, .. }) => {
            let found = (actual.info, actual.updated, actual.refactored, actual.max_rank);
            assert_eq!(found, (0, updated, refactored, max_rank));
        }
        Err(error @ Error::Stage { fault, .. }) => {
            let culprit = match fault {
                Fault::NotFinite => "NaN",
                Fault::InputBlock => "input",
                Fault::CostToGo => "cost-to-go",
                _ => "overflows",
            };
            assert!(
                actual.info == info_of(error, 0) && actual.message.contains(culprit),
                "{actual:?}, {error}"
            );
            assert_eq!(actual.message.contains("HYH_INDEFINITE"), fault == Fault::CostToGo, "{actual:?}");
        }
        Err(error) => panic!("{error}"),
    }
}

/// Compares all that can be read from the two.
#[track_caller]
fn assert_same_contents<T: CReal>(c: &mut Fact<T>, rust: &mut riccati::Fact<T>, ocp: &Ocp, rng: &mut Rng) {
    let (before, layout) = (c.memory.words.snapshot(), Layout::random(rng));
    let ([first, second], info) = ([0; 2].map(|_| ocp.random_rhs::<T>(rng)), |error| info_of(error, 0));
    let [g, e, lambda] =
        [first.g, first.e, second.e].map(|v| if rng.chance(0.3) { Matrix::zeros(v.rows, 1) } else { v });
    let (rhs, point) = (Rhs { g, e }, Solution { z: second.g, lambda });

    let bits = |Solution { z, lambda }| [z.bits(), lambda.bits()];
    assert!(c.solve(&rhs, layout).map(bits) == rust.solve(&rhs, layout).map(bits).map_err(info), "the solve");

    let wanted = [0; 2].map(|_| rng.chance(0.7));
    let wanted_bits = |pair: [Matrix; 2]| [0, 1].map(|k| wanted[k].then(|| pair[k].bits()));
    let bits = |Rhs { g, e }| wanted_bits([g, e]);
    let expected = rust.residual(&rhs, &point, layout).map(bits).map_err(info);
    assert!(c.residual(&rhs, &point, wanted, layout).map(bits) == expected, "the residual");

    let ([g, e], [mut gains, mut offsets]) =
        ([&rhs.g, &rhs.e].map(|v| T::narrow_all(&v.entries)), blank_policy::<T>(ocp, [true; 2], layout));
    let result =
        rust.riccati.get().policy(Some(&g), Some(&e), Some(gains.entries_mut()), Some(offsets.entries_mut()));
    let expected = result.map(|()| wanted_bits([gains.read(), offsets.read()])).map_err(info);
    assert!(c.policy(ocp, &rhs, wanted, layout).map(wanted_bits) == expected, "the policy");

    for (getter, j) in grid(Getter::ALL, 0..ocp.stages.len()) {
        let expected = rust.get(getter, j, Layout::TIGHT).map(|matrix| matrix.bits()).map_err(info);
        assert!(
            c.get(getter, ocp, j, layout).map(|matrix| matrix.bits()) == expected,
            "{getter:?} of stage {j}"
        );
    }
    assert!(c.memory.words.snapshot() == before, "a call wrote to a const `fact`");

    let mut blocks = blank_covariances::<T>(ocp, layout);
    let result = rust.riccati.change(|riccati| riccati.covariances(blocks.entries_mut()));
    let expected = result.map(|()| blocks.read().bits()).map_err(info);
    assert!(c.covariances(ocp, layout).map(|blocks| blocks.bits()) == expected, "the covariances");
}

const STAGES: usize = 4;

/// Equal stages or uneven ones, of which one may have no matrices, and one a variable of this `curvature`.
fn problem<T: CReal>((nu, nx): (usize, usize), curvature: f64, rng: &mut Rng) -> Ocp {
    let uneven =
        [0; STAGES].map(|_| Shape { nc: rng.below(3), ..Shape::new(rng.below(nu + 1), 1 + rng.below(nx)) });
    let mut ocp = if rng.chance(0.5) {
        time_invariant::<T>(Shape::new(nu, nx), STAGES, rng)
    } else {
        Ocp::random::<T>(rng, &uneven)
    };
    if rng.chance(0.3) {
        let bare = &mut ocp.stages[rng.below(STAGES)];
        (0..bare.hessian.rows).for_each(|variable| bare.isolate(variable, 0.0));
        ocp.shift = 0.25;
    }
    let stage = &mut ocp.stages[rng.below(STAGES)];
    stage.isolate(rng.below(stage.hessian.rows), curvature);
    ocp
}

fn through_any_calls<T: CReal>() {
    let modes = [None, Some(0), Some(1), Some(2)];
    sweep(grid(grid(DIMENSIONS, modes), [1.0, 2.0, -1.0, f64::NAN]), |((size, mode), curvature), rng| {
        let (mut ocp, layout) = (problem::<T>(size, curvature, rng), Layout::random(rng));
        let mut sigma = if rng.chance(0.3) { ocp.no_penalties() } else { ocp.random_penalties::<T>(rng) };
        let (mut c, mut rust) =
            (Fact::<T>::blank(&ocp, layout), riccati::Fact::<T>::blank(&ocp, Layout::TIGHT));
        let expected = rust.factor_with(&ocp, &sigma, layout, MODES[mode.unwrap_or(0)]);
        assert_same_outcome(c.factor(&ocp, &sigma, layout, mode.map(|k| FLAGS[k])), expected, STAGES);
        assert_same_contents(&mut c, &mut rust, &ocp, rng);
        for change in rng.permutation(6) {
            let (row, j, layout) = (rng.below(sigma.len()), rng.below(STAGES), Layout::random(rng));
            match change {
                0 => assert_eq!((c.set_shift(2.0), rust.set_shift(2.0)), (0, Ok(()))),
                1 => {
                    ocp.stages[j] = Ocp::random::<T>(rng, &ocp.shapes()).stages.remove(j);
                    assert_eq!(
                        (c.set_stage(&ocp, j, layout).info, rust.set_stage(&ocp, j, layout)),
                        (0, Ok(()))
                    );
                }
                2 => sigma.fill(0.0),
                3 => sigma[row] = T::round(T::pick(1e16, 1e7)),
                _ => toggle::<T>(&mut sigma[row], rng),
            }
            c.relocate(layout);
            assert_same_contents(&mut c, &mut rust, &ocp, rng);
            let k = rng.below(METHODS.len());
            let expected = rust.update(&sigma, [Method::Auto, Method::LowRank, Method::Refactor][k]);
            assert_same_outcome(c.update(&sigma, METHODS[k]), expected, STAGES);
            assert_same_contents(&mut c, &mut rust, &ocp, rng);
        }
    });
}
