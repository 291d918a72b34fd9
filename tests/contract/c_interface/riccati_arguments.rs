//! Invalid arguments of the Riccati calls, and the messages that name them.

use super::fact::{FLAGS, METHODS, blank_covariances, blank_policy, size};
use super::{CReal, Fact, Outcome, RawOcp, RawStage, check_arguments};
use crate::common::ocp::{Ocp, Shape, Solution};
use crate::riccati::Getter;
use crate::support::{Layout, Matrix, Memory, NOT_FINITE, Part, Rng, Stored, grid, sweep};
use hyh::ffi::{HYH_INDEFINITE, HYH_SQUARE_ROOT, hyh_report};
use std::{ffi::c_int, ptr};

test_both_types!(
    factor,
    factor_with,
    set_shift,
    set_stage,
    update,
    solve,
    residual,
    policy,
    covariances,
    getters,
    a_bad_stage_is_named_with_its_field,
    a_bad_replacement_is_named_with_its_field,
    a_bad_penalty_is_found_in_any_row,
    memory_that_holds_no_factorization,
    a_failed_factorization_cannot_be_read,
);

const SHAPES: [Shape; 3] = [
    Shape { nu: 2, nx: 3, nb: 2, nc: 4 },
    Shape { nu: 5, nx: 6, nb: 3, nc: 2 },
    Shape { nu: 3, nx: 4, nb: 2, nc: 7 },
];

fn factored<T: CReal>() -> (Ocp, Fact<T>) {
    let ocp = Ocp::random::<T>(&mut Rng::new(0), &SHAPES);
    let fact = Fact::new(&ocp);
    (ocp, fact)
}

/// Valid penalties, then invalid ones.
fn penalties<T: CReal>(ocp: &Ocp) -> [Stored<T>; 4] {
    [1.0, -1.0, f64::NAN, f64::INFINITY].map(|last| {
        let sigma =
            Matrix::from_fn(ocp.no_penalties().len() - 1, 1, |_, _| 2.0).above(&Matrix::vector(&[last]));
        Stored::whole(&sigma, Layout::TIGHT)
    })
}

/// Makes a call with a report and without one, which must give the same `info`.
fn with_and_without_report(call: impl Fn(*mut hyh_report) -> c_int) -> c_int {
    let info = Outcome::of(&call).info;
    assert_eq!(call(ptr::null_mut()), info);
    info
}

fn factor<T: CReal>() {
    check_factor::<T>(None);
}

fn factor_with<T: CReal>() {
    FLAGS.into_iter().for_each(|flags| check_factor::<T>(Some(flags)));
}

fn check_factor<T: CReal>(flags: Option<c_int>) {
    let (ocp, Fact { memory, .. }) = factored::<T>();
    let (stored, sigmas) = (RawOcp::<T>::new(&ocp, Layout::TIGHT), penalties::<T>(&ocp));
    let (stages, [sigma, bad_sigmas @ ..]) = (stored.stages(), sigmas.each_ref().map(Stored::ptr));
    let bad_stages =
        Vec::from_iter(stored.raw.iter().map(|raw| RawStage { row_major: 2, ..*raw }.describe()));
    let bad_shifts = [-1.0, f64::NAN, f64::INFINITY].map(T::narrow);
    check_arguments::<T>(&[], Some(&memory), |arg| {
        let (horizon, stages) =
            (arg.dimension(2), arg.value(stages.as_ptr(), &[ptr::null(), bad_stages.as_ptr()]));
        let (sigma, shift) = (arg.value(sigma, &bad_sigmas), arg.value(T::narrow(0.5), &bad_shifts));
        let (fact, size) = (arg.memory(&memory), arg.size(&memory));
        // The report is argument 7.
        arg.value((), &[]);
        let bad_flags = [HYH_INDEFINITE | HYH_SQUARE_ROOT, 4, 4 | HYH_INDEFINITE, 1 << 8, -1, c_int::MIN];
        let flags = flags.map(|flags| arg.value(flags, &bad_flags));
        // SAFETY: the valid arguments describe the problem, and the others must be refused.
        with_and_without_report(|report| unsafe {
            match flags {
                None => T::RICCATI_FACTOR(horizon, stages, sigma, shift, fact, size, report),
                Some(flags) => {
                    T::RICCATI_FACTOR_WITH(horizon, stages, sigma, shift, fact, size, report, flags)
                }
            }
        })
    });
}

fn set_shift<T: CReal>() {
    let (_, mut fact) = factored::<T>();
    let (bad_shifts, before) =
        ([-1.0, -T::SMALLEST_SUBNORMAL, f64::NAN, f64::INFINITY], fact.memory.words.snapshot());
    bad_shifts.into_iter().for_each(|shift| assert_eq!(fact.set_shift(shift), -2, "{shift}"));
    assert!(fact.memory.words.snapshot() == before, "a refused call wrote");
    // SAFETY: the valid memory holds a factorization, and the other must be refused.
    check_arguments::<T>(&[], Some(&fact.memory), |arg| unsafe {
        T::RICCATI_SET_SHIFT(arg.memory(&fact.memory), arg.value(T::narrow(0.5), &bad_shifts.map(T::narrow)))
    });
}

fn set_stage<T: CReal>() {
    let (ocp, Fact { memory, .. }) = factored::<T>();
    let stored = RawOcp::<T>::new(&ocp, Layout::TIGHT);
    let (stages, bad) = (stored.stages(), RawStage { row_major: 2, ..stored.raw[1] }.describe());
    let valid = &raw const stages[1];
    let bad_data = [ptr::null(), valid.wrapping_byte_add(2), &raw const bad, &raw const stages[0]];
    check_arguments::<T>(&[], Some(&memory), |arg| {
        let (fact, stage) = (arg.memory(&memory), arg.value(1, &[-1, 3, c_int::MAX]));
        let data = arg.value(valid, &bad_data);
        // SAFETY: the valid arguments describe stage 1, and the others must be refused.
        with_and_without_report(|report| unsafe { T::RICCATI_SET_STAGE(fact, stage, data, report) })
    });
}

fn update<T: CReal>() {
    for method in METHODS {
        let (ocp, Fact { memory, .. }) = factored::<T>();
        let sigmas = penalties::<T>(&ocp);
        let [sigma, bad_sigmas @ ..] = sigmas.each_ref().map(Stored::ptr);
        check_arguments::<T>(&[], Some(&memory), |arg| {
            let (fact, sigma) = (arg.memory(&memory), arg.value(sigma, &bad_sigmas));
            let method = arg.value(method, &[-1, 3, c_int::MAX]);
            // SAFETY: the valid arguments fit the problem, and the others must be refused.
            with_and_without_report(|report| unsafe { T::RICCATI_UPDATE(fact, sigma, method, report) })
        });
    }
}

fn solve<T: CReal>() {
    let (ocp, Fact { memory, .. }) = factored::<T>();
    let rhs = ocp.random_rhs::<T>(&mut Rng::new(0));
    let [g, e, z, lambda] = [&rhs.g, &rhs.e, &rhs.g, &rhs.e].map(|v| Stored::<T>::whole(v, Layout::TIGHT));
    // SAFETY: the valid arguments fit the problem, and the others must be refused.
    check_arguments(&[&z, &lambda], Some(&memory), |arg| unsafe {
        T::RICCATI_SOLVE(
            arg.memory(&memory),
            arg.optional(&g),
            arg.optional(&e),
            arg.pointer(&z),
            arg.optional(&lambda),
        )
    });
}

fn residual<T: CReal>() {
    let (ocp, Fact { memory, .. }) = factored::<T>();
    let rhs = ocp.random_rhs::<T>(&mut Rng::new(0));
    let [[g, z, rg], [e, lambda, re]] =
        [&rhs.g, &rhs.e].map(|v| [v; 3].map(|v| Stored::<T>::whole(v, Layout::TIGHT)));
    // SAFETY: the valid arguments fit the problem, and the others must be refused.
    check_arguments(&[&rg, &re], Some(&memory), |arg| unsafe {
        T::RICCATI_RESIDUAL(
            arg.memory(&memory),
            arg.optional(&g),
            arg.optional(&e),
            arg.pointer(&z),
            arg.optional(&lambda),
            arg.optional(&rg),
            arg.optional(&re),
        )
    });
}

fn policy<T: CReal>() {
    let (ocp, Fact { memory, .. }) = factored::<T>();
    let rhs = ocp.random_rhs::<T>(&mut Rng::new(0));
    let [g, e] = [&rhs.g, &rhs.e].map(|v| Stored::<T>::whole(v, Layout::TIGHT));
    let [gains, offsets] = blank_policy::<T>(&ocp, [true; 2], Layout::TIGHT);
    // SAFETY: the valid arguments fit the problem, and the others must be refused.
    check_arguments(&[&gains, &offsets], Some(&memory), |arg| unsafe {
        T::RICCATI_POLICY(
            arg.memory(&memory),
            arg.optional(&g),
            arg.optional(&e),
            arg.optional(&gains),
            arg.optional(&offsets),
        )
    });
}

fn covariances<T: CReal>() {
    let (ocp, Fact { memory, .. }) = factored::<T>();
    let blocks = blank_covariances::<T>(&ocp, Layout::TIGHT);
    // SAFETY: the valid arguments fit the problem, and the others must be refused.
    check_arguments(&[&blocks], Some(&memory), |arg| unsafe {
        T::RICCATI_COVARIANCES(arg.memory(&memory), arg.pointer(&blocks))
    });
}

fn getters<T: CReal>() {
    let (_, Fact { memory, .. }) = factored::<T>();
    for getter in Getter::ALL {
        let (rows, cols) = getter.shape(SHAPES[1]);
        let output = Stored::<T>::blank(rows, cols, Part::Whole, Layout::TIGHT);
        // SAFETY: the valid arguments fit stage 1, and the others must be refused.
        check_arguments(&[&output], Some(&memory), |arg| unsafe {
            let (fact, stage) = (arg.memory(&memory), arg.value(1, &[-1, 3, c_int::MAX]));
            T::RICCATI_GETTERS[getter as usize](fact, stage, arg.pointer(&output), arg.ld(&output))
        });
    }
}

/// Every way to spoil one field of a stage that is stored tightly, with the field's name.
fn spoiled<T: CReal>(valid: RawStage<T>, bad_indices: &[[c_int; 3]]) -> Vec<(&'static str, RawStage<T>)> {
    let mut stages = vec![
        ("nu", RawStage { nu: -1, ..valid }),
        ("nx", RawStage { nx: -1, ..valid }),
        ("nb", RawStage { nb: -1, ..valid }),
        ("nc", RawStage { nc: c_int::MIN, ..valid }),
        ("idxb", RawStage { idxb: ptr::null(), ..valid }),
        ("row_major", RawStage { row_major: 2, ..valid }),
        ("row_major", RawStage { row_major: -1, ..valid }),
    ];
    stages
        .extend(bad_indices.iter().map(|indices| ("idxb[1]", RawStage { idxb: indices.as_ptr(), ..valid })));
    for (k, name) in ["lda", "ldb", "ldq", "ldr", "lds", "ldc", "ldd"].into_iter().enumerate() {
        // A and B of the last stage have no valid leading dimension to spoil.
        for ld in [valid.matrices[k].1 - 1, -1].into_iter().filter(|_| valid.matrices[k].1 > 0) {
            let mut stage = valid;
            stage.matrices[k].1 = ld;
            stages.push((name, stage));
        }
    }
    stages
}

fn a_bad_stage_is_named_with_its_field<T: CReal>() {
    sweep(grid(0..SHAPES.len(), [false, true]), |(j, row_major), _| {
        let (mut ocp, Fact { memory, .. }) = factored::<T>();
        ocp.stages[j].row_major = row_major;
        let (mut stored, before) = (RawOcp::<T>::new(&ocp, Layout::TIGHT), memory.words.snapshot());
        let bad_indices = [-1, SHAPES[j].order() as c_int, c_int::MAX].map(|index| [0, index, 0]);
        for (field, stage) in spoiled(stored.raw[j], &bad_indices) {
            stored.raw[j] = stage;
            let (stages, shift) = (stored.stages(), T::narrow(0.0));
            // SAFETY: but for the field that must be refused, the stages describe the problem.
            let outcome = Outcome::of(|report| unsafe {
                T::RICCATI_FACTOR(2, stages.as_ptr(), ptr::null(), shift, memory.ptr(), memory.size, report)
            });
            assert_eq!((outcome.info, outcome.stage), (-2, j as c_int), "{field}: {outcome:?}");
            assert!(outcome.message.contains(field), "{field}: {outcome:?}");
            assert!(memory.words.snapshot() == before, "{field}: a refused call wrote");
            // The size depends on the dimensions alone.
            assert_eq!(size::<T>(&stages), if field.starts_with('n') { 0 } else { memory.size }, "{field}");
        }
    });
}

/// The new matrices differ from the old ones, and none of them may be taken over.
fn a_bad_replacement_is_named_with_its_field<T: CReal>() {
    sweep(grid(0..SHAPES.len(), [false, true]), |(j, row_major), rng| {
        let ((_, mut fact), mut other) = (factored::<T>(), Ocp::random::<T>(rng, &SHAPES));
        other.stages[j].row_major = row_major;
        let (stored, before) = (RawOcp::<T>::new(&other, Layout::TIGHT), fact.memory.words.snapshot());
        let (valid, bad_indices) =
            (stored.raw[j], [-1, SHAPES[j].order() as c_int].map(|index| [0, index, 0]));
        let resized = [-1, 1].into_iter().flat_map(|by| {
            [
                ("nu", RawStage { nu: valid.nu + by, ..valid }),
                ("nx", RawStage { nx: valid.nx + by, ..valid }),
                ("nb", RawStage { nb: valid.nb + by, ..valid }),
                ("nc", RawStage { nc: valid.nc + by, ..valid }),
            ]
        });
        for (field, stage) in spoiled(valid, &bad_indices).into_iter().chain(resized) {
            let outcome = fact.set_raw_stage(j, &stage);
            assert_eq!((outcome.info, outcome.stage), (-3, j as c_int), "{field}: {outcome:?}");
            assert!(outcome.message.contains(field), "{field}: {outcome:?}");
            assert!(fact.memory.words.snapshot() == before, "{field}: a refused call wrote");
        }
    });
}

/// The other penalties change too, and none of those changes may take effect.
fn a_bad_penalty_is_found_in_any_row<T: CReal>() {
    let (ocp, rows) = (Ocp::random::<T>(&mut Rng::new(0), &[Shape::new(4, 17); 4]), 23);
    let mut fact = Fact::<T>::new(&ocp);
    let before = fact.memory.words.snapshot();
    let bad_values = NOT_FINITE.into_iter().chain([-1.0, -T::SMALLEST_SUBNORMAL]);
    sweep(grid(0..4 * rows, bad_values), |(row, bad), rng| {
        let mut sigma = if rng.chance(0.5) { ocp.random_penalties::<T>(rng) } else { ocp.no_penalties() };
        sigma[row] = bad;
        let outcomes = [
            (-2, fact.update(&sigma, rng.choose(&METHODS))),
            (-3, fact.factor(&ocp, &sigma, Layout::TIGHT, None)),
        ];
        for (info, outcome) in outcomes {
            assert_eq!((outcome.info, outcome.stage), (info, (row / rows) as c_int), "{outcome:?}");
            assert!(outcome.message.contains("sigma"), "{outcome:?}");
        }
        assert!(fact.memory.words.snapshot() == before, "a refused call wrote");
    });
}

fn assert_cannot_be_read<T: CReal>(fact: &mut Fact<T>, ocp: &Ocp) {
    let before = fact.memory.words.snapshot();
    let rhs = ocp.random_rhs::<T>(&mut Rng::new(0));
    let point = Solution { z: rhs.g.clone(), lambda: rhs.e.clone() };
    assert_eq!(fact.solve(&rhs, Layout::TIGHT), Err(-1));
    assert_eq!(fact.residual(&rhs, &point, [true; 2], Layout::TIGHT), Err(-1));
    for wanted in [true, false] {
        assert_eq!(fact.policy(ocp, &rhs, [wanted; 2], Layout::TIGHT), Err(-1));
    }
    assert_eq!(fact.covariances(ocp, Layout::TIGHT), Err(-1));
    for (getter, stage) in grid(Getter::ALL, 0..ocp.stages.len()) {
        assert_eq!(fact.get(getter, ocp, stage, Layout::TIGHT), Err(-1), "{getter:?}");
    }
    assert!(fact.memory.words.snapshot() == before, "a refused call wrote");
}

fn assert_holds_nothing<T: CReal>(fact: &mut Fact<T>, ocp: &Ocp) {
    assert_cannot_be_read(fact, ocp);
    let before = fact.memory.words.snapshot();
    METHODS.into_iter().for_each(|method| assert_eq!(fact.update(&ocp.no_penalties(), method).info, -1));
    assert_eq!((fact.set_shift(1.0), fact.set_stage(ocp, 0, Layout::TIGHT).info), (-1, -1));
    assert!(fact.memory.words.snapshot() == before, "a refused call wrote");
}

fn memory_that_holds_no_factorization<T: CReal>() {
    let (ocp, mut fact) = factored::<T>();
    for filler in [None, Some(0.0), Some(1.0)] {
        assert_holds_nothing(&mut Fact::<T>::blank(&ocp, Layout { filler, ..Layout::TIGHT }), &ocp);
    }
    let of_other_precision: Memory = T::pick(factored::<f32>().1.memory, factored::<f64>().1.memory);
    fact.memory = of_other_precision;
    assert_holds_nothing(&mut fact, &ocp);
}

/// Nor can one that waits for an update.
fn a_failed_factorization_cannot_be_read<T: CReal>() {
    let (mut ocp, mut fact) = factored::<T>();
    assert_eq!(fact.set_shift(1.0), 0);
    assert_cannot_be_read(&mut fact, &ocp);
    ocp.stages[1].isolate(0, f64::NAN);
    assert_eq!(fact.factor(&ocp, &ocp.no_penalties(), Layout::TIGHT, None).info, 2);
    assert_cannot_be_read(&mut fact, &ocp);
}
