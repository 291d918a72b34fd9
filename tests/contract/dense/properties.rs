//! Random shapes, strides, signs and scales.

use super::apply::verify_apply;
use super::{Problem, Routine, Signs, tolerance};
use crate::chol::Form;
use crate::support::{Matrix, Real, assert_near, property};
use proptest::{prop_oneof, sample::select, strategy::Strategy};

test_both_types!(updates_have_a_small_residual, a_downdate_undoes_an_update, apply_follows_the_record);

/// Mostly small, where the special cases are.
fn size() -> impl Strategy<Value = usize> {
    prop_oneof![4 => 0..12usize, 4 => 0..40usize, 1 => 0..140usize]
}

fn routine() -> impl Strategy<Value = Routine> {
    prop_oneof![2 => select(&Routine::IN_PLACE), 1 => select(&Form::ALL).prop_map(Routine::Chol)]
}

fn updates_have_a_small_residual<T: Real>() {
    let (exponent, spread) = T::pick((600, 30), (80, 6));
    let scale = prop_oneof![0..1, -exponent..=exponent].prop_map(|exponent| 2f64.powi(exponent));
    let cases = (size(), size(), size(), select(&Signs::ALL), scale, routine());
    property(600, cases, |(below, n, m, signs, scale, routine), rng| {
        let below = if matches!(routine, Routine::Chol(_)) { 0 } else { below };
        let Problem { l, a, sigma } = Problem::trapezoidal::<T>(rng, n + below, n, m, signs);
        let row_scales = Matrix::diagonal(&Vec::from_iter((0..n + below).map(|_| rng.power_of_two(spread))));
        let problem = Problem { l: &row_scales * &l, a: &row_scales * &a, sigma };
        let spread = if signs == Signs::Ones { 0 } else { spread };
        let weights = Vec::from_iter((0..m).map(|_| rng.power_of_two(spread)));
        let updated = routine.succeed::<T>(&problem.rescaled::<T>(scale, &weights), rng);
        problem.assert_solved_by::<T>(&updated.unscaled(scale, &weights));
    });
}

fn a_downdate_undoes_an_update<T: Real>() {
    property(
        400,
        (size(), size(), select(&Signs::ALL), routine(), routine()),
        |(n, m, signs, there, back), rng| {
            let problem = Problem::random::<T>(rng, n, m, signs);
            let l = there.succeed::<T>(&problem, rng).l;
            let sigma = problem.sigma.iter().map(|s| -s).collect();
            let restored = back.succeed::<T>(&Problem { l, a: problem.a.clone(), sigma }, rng).l;
            // Rounding errors are relative to the updated matrix, which may be this much larger.
            let growth = 1.0 + problem.l.gram().solve(&problem.a.gram()).max_abs() * 4.0;
            assert_near("the restored factor", &restored, &problem.l, growth * tolerance::<T>(n, m));
        },
    );
}

fn apply_follows_the_record<T: Real>() {
    property(300, ((size(), size()), size()), verify_apply::<T>);
}
