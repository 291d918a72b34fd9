//! Small problems whose results are known.

use super::fact::Getter;
use super::ocp::{Rhs, Stage};
use super::{Fact, Method, Ocp, Outcome};
use crate::support::{Layout, Matrix, Real, assert_near, grid, refused, sweep};

test_both_types!(
    singular_weights,
    an_update_of_the_bound,
    a_huge_penalty_released,
    an_invalid_penalty_changes_nothing,
    a_negative_input_weight_is_cured_by_a_penalty,
    a_release_that_leaves_the_problem_singular,
    nan_in_the_dynamics,
    no_input,
    an_indefinite_weight_with_a_zero_diagonal,
);

fn stage(nu: usize, dynamics: Matrix, hessian: Matrix) -> Stage {
    Stage {
        nu,
        dynamics,
        rows: Matrix::zeros(0, hessian.rows),
        hessian,
        idxb: (0..nu).collect(),
        row_major: false,
    }
}

/// A double integrator over one step, with a bound on the input and a weight on the final position.
fn integrator(input_weight: f64) -> Ocp {
    let dynamics = Matrix::from_rows(&[[1., 1., 1.], [1., 0., 1.]]);
    let first = stage(1, dynamics, Matrix::diagonal(&[input_weight, 0., 0.]));
    Ocp { stages: vec![first, stage(0, Matrix::zeros(0, 2), Matrix::diagonal(&[1., 0.]))], shift: 0.0 }
}

fn from_one_one() -> Rhs {
    Rhs { g: Matrix::zeros(5, 1), e: Matrix::vector(&[1., 1., 0., 0.]) }
}

#[track_caller]
fn assert_input<T: Real>(fact: &Fact<T>, expected: f64) {
    approx::assert_abs_diff_eq!(fact.first_input(&from_one_one()), expected, epsilon = 8.0 * T::EPSILON);
}

#[track_caller]
fn assert_gets<T: Real>(fact: &Fact<T>, getter: Getter, expected: &[[f64; 2]]) {
    let actual = fact.get(getter, 0, Layout::LOOSE).expect("a matrix");
    assert_near(&format!("{getter:?}"), &actual, &Matrix::from_rows(expected), 8.0 * T::EPSILON);
}

fn singular_weights<T: Real>() {
    let zeroed = Layout { filler: Some(0.0), shorthand: true, ..Layout::TIGHT };
    sweep(grid([false, true], [Layout::TIGHT, Layout::LOOSE, zeroed]), |(row_major, layout), _| {
        let mut ocp = integrator(1.0);
        ocp.stages.iter_mut().for_each(|stage| stage.row_major = row_major);
        let fact = Fact::<T>::with_layout(&ocp, &[0.0], layout);
        let solution = fact.solve(&from_one_one(), layout).expect("a solution");
        assert_near("z", &solution.z, &Matrix::vector(&[-1., 1., 1., 1., 0.]), 8.0 * T::EPSILON);
        assert_near("λ", &solution.lambda, &Matrix::vector(&[1., 1., 1., 0.]), 8.0 * T::EPSILON);
        assert_gets(&fact, Getter::Gain, &[[-0.5, -0.5]]);
        assert_gets(&fact, Getter::CostToGo, &[[0.5, 0.5], [0.5, 0.5]]);
    });
}

fn an_update_of_the_bound<T: Real>() {
    sweep(Method::ALL, |method, _| {
        let mut fact = Fact::<T>::new(&integrator(1.0), &[0.0]);
        fact.update(&[2.0], method).assert_success();
        assert_input(&fact, -0.5);
        assert_gets(&fact, Getter::Gain, &[[-0.25, -0.25]]);
    });
}

fn a_huge_penalty_released<T: Real>() {
    sweep(Method::SAFE, |method, _| {
        let mut fact = Fact::<T>::new(&integrator(1.0), &[0.0]);
        fact.update(&[T::round(1e16)], method).assert_success();
        fact.update(&[0.0], method).assert_success();
        assert_input(&fact, -1.0);
    });
}

fn an_invalid_penalty_changes_nothing<T: Real>() {
    sweep(grid(Method::ALL, [-1.0, f64::NAN]), |(method, penalty), _| {
        let mut fact = Fact::<T>::new(&integrator(1.0), &[0.0]);
        assert_eq!(refused(fact.update(&[penalty], method)), Some("sigma"));
        assert_input(&fact, -1.0);
    });
}

fn failed<T: Real>(ocp: &Ocp) -> Fact<T> {
    let mut fact = Fact::<T>::blank(ocp, Layout::TIGHT);
    fact.factor(ocp, &ocp.no_penalties(), Layout::TIGHT).assert_failure_at(0);
    fact.assert_unusable(ocp);
    fact
}

fn a_negative_input_weight_is_cured_by_a_penalty<T: Real>() {
    sweep(Method::ALL, |method, _| {
        let mut fact = failed::<T>(&integrator(-2.0));
        fact.update(&[3.0], method).assert_success();
        assert_input(&fact, -1.0);
    });
}

fn a_release_that_leaves_the_problem_singular<T: Real>() {
    sweep(Method::SAFE, |method, _| {
        let mut ocp = integrator(0.0);
        ocp.stages[0].dynamics.fill_column(0, 0.0);
        Fact::<T>::new(&ocp, &[3.0]).update(&[0.0], method).assert_failure_at(0);
    });
}

fn nan_in_the_dynamics<T: Real>() {
    sweep(grid(0..2, 1..3), |entry, _| {
        let mut ocp = integrator(1.0);
        ocp.stages[0].dynamics[entry] = f64::NAN;
        failed::<T>(&ocp);
    });
}

fn no_input<T: Real>() {
    let dynamics = [Matrix::from_rows(&[[1., 1.], [0., 1.]]), Matrix::zeros(0, 2)];
    let ocp = Ocp { stages: dynamics.map(|a| stage(0, a, Matrix::identity(2))).into(), shift: 0.0 };
    assert_gets(&Fact::<T>::new(&ocp, &[]), Getter::CostToGo, &[[2., 1.], [1., 3.]]);
}

fn an_indefinite_weight_with_a_zero_diagonal<T: Real>() {
    let only = stage(0, Matrix::zeros(0, 2), Matrix::from_rows(&[[0., 1.], [1., 0.]]));
    failed::<T>(&Ocp { stages: vec![only], shift: 0.0 });
}
