//! The kernels of `update` at every edge of a vector, tile, block and panel.

use super::{Problem, RANKS, Routine, Signs};
use crate::support::{Layout, Real, grid, sweep};

test_both_types!(
    every_order,
    every_rank,
    every_number_of_rows_below,
    large_orders_and_ranks,
    empty_matrices,
    bits_do_not_depend_on_the_layout,
);

/// Checks `update` and `update_recorded` on each ((rows below n, n), m).
fn verify_shapes<T: Real>(shapes: impl IntoIterator<Item = ((usize, usize), usize)>) {
    sweep(grid(shapes, Routine::IN_PLACE), |(((below, n), m), routine), rng| {
        let signs = rng.choose(&Signs::ALL);
        routine.verify::<T>(&Problem::trapezoidal::<T>(rng, n + below, n, m, signs), rng);
    });
}

/// The tallest tile has 48 rows.
fn every_order<T: Real>() {
    verify_shapes::<T>(grid(grid([0], 1..=73), RANKS));
    verify_shapes::<T>(grid(grid([0], [80, 95, 96, 97, 127, 128, 129, 137]), [1, 2, 4, 7, 13]));
}

fn every_rank<T: Real>() {
    verify_shapes::<T>(grid([(0, 1), (2, 5), (0, 16), (13, 22)], (1..=70).chain(126..=130)));
}

fn every_number_of_rows_below<T: Real>() {
    verify_shapes::<T>(grid(grid(1..=66, [3, 8, 13]), [1, 2, 3, 4, 8, 11]));
}

fn large_orders_and_ranks<T: Real>() {
    verify_shapes::<T>(grid([(0, 9), (30, 41)], [255, 256, 257, 513, 1030]));
    verify_shapes::<T>(grid([(0, 256), (7, 333), (500, 20)], [1, 3, 8, 12, 67]));
    verify_shapes::<T>([((0, 200), 300), ((0, 512), 16), ((3, 777), 2), ((0, 645), 9), ((5, 530), 30)]);
}

/// Empty matrices are empty slices, with an invalid leading dimension.
fn empty_matrices<T: Real>() {
    verify_shapes::<T>(grid(grid([0, 5], [0]), [0, 1, 9]));
    sweep(grid(grid([0, 5], [1, 4, 19]), Routine::IN_PLACE), |((below, n), routine), rng| {
        let problem = Problem::trapezoidal::<T>(rng, n + below, n, 0, Signs::Ones);
        assert_eq!(routine.verify::<T>(&problem, rng).l, problem.l);
    });
}

fn bits_do_not_depend_on_the_layout<T: Real>() {
    let shapes = grid([2, 7, 17, 36, 70], RANKS).into_iter().chain([(300, 2), (300, 12), (20, 300)]);
    sweep(grid(shapes, Routine::ALL), |((n, m), routine), rng| {
        let below = if matches!(routine, Routine::Chol(_)) { 0 } else { rng.choose(&[0, 11]) };
        let problem = Problem::trapezoidal::<T>(rng, n + below, n, m, Signs::Mixed);
        let bits = |layout| routine.run::<T>(&problem, layout).expect("success").bits();
        // Columns 4 KiB apart share cache sets, which invites a path of its own.
        let aliased = Layout { padding: 1024 - n - below, ..Layout::TIGHT };
        assert!(bits(aliased) == bits(Layout::TIGHT), "other bits with a leading dimension of 1024");
        Layout::assert_no_effect(rng, n.max(m), bits);
    });
}
