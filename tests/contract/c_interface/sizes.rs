//! The size functions.

use super::{CReal, Outcome, RawStage, fact::size, pointers::work_size};
use crate::support::{Layout, Memory, grid, property, sweep};
use hyh::ffi::hyh_stage;
use proptest::collection::vec;
use std::{ffi::c_int, ptr};

test_both_types!(
    size_never_shrinks_along_one_dimension,
    size_never_shrinks_when_any_stage_grows,
    size_grows_linearly_with_the_horizon,
    sizes_above_4_gib_do_not_wrap,
    absurd_dimensions_are_refused,
    work_never_shrinks_and_is_quadratic,
    work_size_is_zero_for_invalid_sizes,
);

/// Stages that hold nothing but [nu, nx, nb, nc].
fn stages<T: CReal>(dimensions: &[[c_int; 4]]) -> Vec<hyh_stage<T>> {
    let (matrices, idxb) = ([(ptr::null(), 0); 7], ptr::null());
    let stage =
        |&[nu, nx, nb, nc]: &[c_int; 4]| RawStage { nu, nx, nb, nc, matrices, idxb, row_major: 0 }.describe();
    dimensions.iter().map(stage).collect()
}

fn size_of_stages<T: CReal>(dimensions: &[[c_int; 4]]) -> usize {
    size::<T>(&stages::<T>(dimensions))
}

fn size_never_shrinks_along_one_dimension<T: CReal>() {
    sweep(
        grid(grid(0..4, [[0, 1, 0, 0], [3, 7, 4, 2], [8, 64, 8, 30]]), [1, 4]),
        |((which, mut dimensions), count), _| {
            let sizes = (0..1100).map(|value| {
                dimensions[which] = value + c_int::from(which == 1);
                size_of_stages::<T>(&vec![dimensions; count])
            });
            assert!([1].into_iter().chain(sizes).is_sorted());
        },
    );
}

fn size_never_shrinks_when_any_stage_grows<T: CReal>() {
    property(300, vec([0..20, 0..70, 0..20, 0..20], 1..6), |dimensions, _| {
        let size = size_of_stages::<T>(&dimensions);
        assert!(size > 0 && size_of_stages::<T>(&[&dimensions[..], &[[0; 4]]].concat()) >= size);
        for (stage, which) in grid(0..dimensions.len(), 0..4) {
            let mut grown = dimensions.clone();
            grown[stage][which] += 1;
            assert!(size_of_stages::<T>(&grown) >= size, "dimension {which} of stage {stage}");
        }
    });
}

fn size_grows_linearly_with_the_horizon<T: CReal>() {
    let [short, long, longest] =
        [24, 240, 2400].map(|horizon| size_of_stages::<T>(&vec![[8, 24, 0, 24]; horizon + 1]));
    assert!(short <= 1 << 20, "{short} bytes");
    assert!((5 * short..=10 * short).contains(&long) && (9 * long..=10 * long).contains(&longest));
}

fn sizes_above_4_gib_do_not_wrap<T: CReal>() {
    assert!(size_of_stages::<T>(&[[0, 40_000, 0, 0]]) > 1 << 32);
    // The factor's triangle alone takes this much.
    for (nu, nx) in [(0, 1 << 16), (1 << 16, 0), (1 << 20, 1 << 20)] {
        let order = (nu + nx) as usize;
        assert!(size_of_stages::<T>(&[[nu, nx, 0, 0]]) >= order * order / 2 * size_of::<T>());
    }
    assert!(size_of_stages::<T>(&[[0, 1 << 12, 0, 1 << 22]]) >= size_of::<T>() << 34);
}

fn absurd_dimensions_are_refused<T: CReal>() {
    const MAX: c_int = c_int::MAX;
    let memory = Memory::new(4096, Layout::TIGHT);
    let before = memory.words.snapshot();
    let factor = |dimensions: [c_int; 4]| {
        let (stages, shift) = (stages::<T>(&[dimensions; 8]), T::narrow(0.0));
        // SAFETY: there are 8 stages, whose matrices are all NULL; `memory` has `size` bytes.
        let outcome = Outcome::of(|report| unsafe {
            T::RICCATI_FACTOR(7, stages.as_ptr(), ptr::null(), shift, memory.ptr(), memory.size, report)
        });
        assert!(memory.words.snapshot() == before, "a refused call wrote");
        (size::<T>(&stages), outcome.info)
    };
    for overflowing in [[0, MAX, 0, 0], [MAX, 0, 0, 0], [MAX, MAX, 0, 0], [0, 1 << 30, 0, MAX], [MAX; 4]] {
        assert_eq!(factor(overflowing), (0, -2), "{overflowing:?}");
    }
    assert_eq!(factor([0, 40_000, 0, 0]).1, -6);

    let valid = stages::<T>(&[[1; 4]]);
    for (horizon, stages) in [(-1, valid.as_ptr()), (c_int::MIN, valid.as_ptr()), (0, ptr::null())] {
        // SAFETY: neither a negative horizon nor NULL lets the function read a stage.
        assert_eq!(unsafe { T::RICCATI_SIZE(horizon, stages) }, 0);
    }
}

fn work_never_shrinks_and_is_quadratic<T: CReal>() {
    let sizes = || (0..=140).chain(250..=260).chain(505..=520).chain([1023, 1024, 2000, 5000, 40_000]);
    for (n, m) in grid(sizes(), sizes()) {
        let size = work_size::<T>(n, m);
        assert!(
            0 < size && size <= work_size::<T>(n + 1, m).min(work_size::<T>(n, m + 1)),
            "n = {n}, m = {m}"
        );
        let (padded_n, padded_m) = (n as usize + 64, m as usize + 64);
        assert!(size <= 4 * size_of::<T>() * padded_n * (padded_n + padded_m), "n = {n}, m = {m}");
    }
}

fn work_size_is_zero_for_invalid_sizes<T: CReal>() {
    for (n, m) in [(-1, 1), (1, -1), (-1, 0), (0, -1), (c_int::MIN, c_int::MIN), (c_int::MAX, c_int::MAX)] {
        assert_eq!(work_size::<T>(n, m), 0, "n = {n}, m = {m}");
    }
}
