//! What the Rust interface refuses. `c_tests/answers/qp_arguments.c` has the same for C.

use super::closed_loops::controller;
use super::solver::{Solver, vectors_of, weights_of};
use crate::common::stages::Blocks;
use crate::support::{Real, grid, refused};
use hyh::{Error, Qp, QpError, QpVectors, Soft, Stage, Start};
use std::mem::MaybeUninit;

/// The message for the vectors g, e, lower, upper, z, lambda and y, after `spoil` has changed them.
fn message<T: Real>(spoil: impl FnOnce(&mut [Vec<T>; 7])) -> Option<String> {
    let (problem, _) = controller::<T>("quadcopter");
    let [g, e, lower, upper] = vectors_of::<T>(&problem);
    let [z, lambda, y] = [&g, &e, &lower].map(|like| vec![T::default(); like.len()]);
    let mut all = [g, e, lower, upper, z, lambda, y];
    spoil(&mut all);
    let [g, e, lower, upper, z, lambda, y] = &mut all;
    let vectors = QpVectors { g: Some(&g[..]), e: Some(e), lower: Some(lower), upper: Some(upper) };
    match Solver::<T>::new(&problem).qp.solve(vectors, Start::Warm, z, Some(lambda), y) {
        Err(error @ QpError::Refused(Error::Invalid(_))) => Some(error.to_string()),
        _ => None,
    }
}

const NAMES: [&str; 7] = ["g", "e", "lower", "upper", "z", "lambda", "y"];

fn a_vector_of_the_wrong_length_is_refused<T: Real>() {
    for (k, name) in NAMES.into_iter().enumerate() {
        let message = message::<T>(|all| all[k].push(T::default())).unwrap_or_default();
        assert!(message.starts_with(&format!("{name} has ")), "{message}");
    }
}

/// Each is tried in the first vector, and in the last, which is not whole.
fn an_invalid_entry_is_named_within_its_stage<T: Real>() {
    let values = [(f64::NAN, "NaN"), (f64::INFINITY, "+infinity"), (f64::NEG_INFINITY, "-infinity")];
    for ((k, name), ((value, is), is_last)) in
        grid(NAMES.into_iter().enumerate(), grid(values, [false, true]))
    {
        let is_invalid = match name {
            "g" | "e" => true,
            "lower" => value != f64::NEG_INFINITY,
            "upper" => value != f64::INFINITY,
            _ => value.is_nan() && name != "lambda",
        };
        let (stage, entry) = if !is_last {
            (0, 0)
        } else {
            (10, if matches!(name, "lower" | "upper" | "y") { 2 } else { 11 })
        };
        let found = message::<T>(|all| {
            let position = if is_last { all[k].len() - 1 } else { 0 };
            all[k][position] = T::narrow(value);
        });
        assert_eq!(found, is_invalid.then(|| format!("stage {stage}: {name}[{entry}] is {is}")));
    }
    let crossed = message::<T>(|all| all[2][5] = T::narrow(1e3));
    assert_eq!(crossed.as_deref(), Some("stage 1: upper[1] is below its lower limit"));
}

fn settings_are_checked<T: Real>() {
    let (problem, _) = controller::<T>("quadcopter");
    let mut solver = Solver::<T>::new(&problem);
    let names = ["lower_linear", "lower_quadratic", "upper_linear", "upper_quadratic"];
    for ((k, name), value) in grid(names.into_iter().enumerate(), [-1.0, f64::NAN, f64::INFINITY]) {
        let mut weights = weights_of::<T>(&problem);
        weights[k][7] = T::narrow(value);
        let [lower, upper] =
            [0, 2].map(|k| Soft { linear: Some(&weights[k][..]), quadratic: Some(&weights[k + 1][..]) });
        let is_valid = value == f64::INFINITY && k % 2 == 0;
        assert_eq!(refused(solver.qp.set_soft(lower, upper)), (!is_valid).then_some(name));
        assert_eq!(refused(solver.qp.set_tolerance(T::narrow(value), T::default())), Some("absolute"));
        assert_eq!(refused(solver.qp.set_tolerance(T::default(), T::narrow(value))), Some("relative"));
    }
    assert_eq!(refused(solver.qp.set_step_limit(0)), Some("steps"));
    assert_eq!(refused(solver.qp.set_stage(11, &Stage::new(0, 12))), Some("stage"));
    assert_eq!(refused(solver.qp.set_stage(0, &Stage::new(0, 12))), Some("data"));
    assert_eq!(solver.solve(&problem, Start::Cold), Ok(()));
}

fn borrowed_memory_has_to_be_enough_and_set_up<T: Real>() {
    let blocks = Blocks::<T>::new(&controller::<T>("quadcopter").0.ocp);
    let stages = blocks.describe();
    let bytes = Qp::bytes(&stages);
    for offset in 0..8 {
        let mut memory = vec![MaybeUninit::uninit(); bytes + 8];
        let mut short = Qp::borrowing(&mut memory[offset..offset + bytes - 1]);
        assert_eq!(refused(short.setup(&stages)), Some("memory"));
        assert_eq!(refused(short.set_step_limit(1)), Some("qp"));
        assert_eq!(Qp::borrowing(&mut memory[offset..offset + bytes]).setup(&stages), Ok(()));
    }
    assert_eq!(refused(Qp::<T>::new(&[])), Some("stages"));
    assert_eq!(Qp::<T>::bytes(&[Stage::new(usize::MAX / 4, 0)]), usize::MAX);
}

test_both_types!(
    a_vector_of_the_wrong_length_is_refused,
    an_invalid_entry_is_named_within_its_stage,
    settings_are_checked,
    borrowed_memory_has_to_be_enough_and_set_up,
);
