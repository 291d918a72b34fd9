//! An update that cannot succeed names its column.

use super::{Problem, RANKS, Routine, Signs, Site, sites, tolerance};
use crate::support::{Layout, Matrix, NOT_FINITE, Real, assert_near, grid, refused, sweep};

test_both_types!(
    the_first_negative_pivot_is_named,
    a_downdate_of_a_zero_pivot_fails,
    nan_and_infinity_are_reported,
    rows_below_pass_nan_on,
    a_weight_that_is_not_finite_is_invalid,
);

fn the_first_negative_pivot_is_named<T: Real>() {
    sweep(grid(sites(), Routine::ALL), |(Site { n, m, pivot }, routine), rng| {
        let signs = rng.choose(&Signs::ALL);
        let mut problem = Problem::random::<T>(rng, n, m, signs);
        // The later failure is in an earlier column of A, so working through A in parts meets it first.
        if m > 1 && pivot + 1 < n && rng.chance(0.5) {
            problem.break_pivot::<T>(pivot + 1 + rng.below(n - pivot - 1), 0);
        }
        problem.break_pivot::<T>(pivot, m - 1);
        assert_eq!(routine.failing_column::<T>(&problem, rng), pivot);
    });
}

/// A zero pivot is excused only if every σₖaₖ is zero, not if they merely cancel in aᵀΣa.
fn a_downdate_of_a_zero_pivot_fails<T: Real>() {
    sweep(grid(sites(), Routine::IN_PLACE), |(Site { n, m, pivot }, routine), rng| {
        let sigma = [-1.0, 1.0][..m.min(1 + rng.below(2))].to_vec();
        let zero = Problem { l: Matrix::zeros(1, 1), a: Matrix::from_fn(1, sigma.len(), |_, _| 2.0), sigma };
        assert_eq!(routine.failing_column::<T>(&zero.embedded::<T>(rng, n, m, pivot), rng), pivot);
    });
}

fn nan_and_infinity_are_reported<T: Real>() {
    #[derive(Clone, Copy, Debug)]
    enum Place {
        Diagonal,
        LeftOfDiagonal,
        A,
    }
    let places = [Place::Diagonal, Place::LeftOfDiagonal, Place::A];
    sweep(grid(sites(), places), |(Site { n, m, pivot }, place), rng| {
        let signs = rng.choose(&[Signs::Ones, Signs::Negative, Signs::Mixed]);
        let mut problem = Problem::random::<T>(rng, n, m, signs);
        // Columns that need no work must not hide it.
        match rng.below(4) {
            0 => problem.a = Matrix::zeros(n, m),
            1 => (0..pivot).for_each(|i| problem.a.fill_row(i, 0.0)),
            _ => {}
        }
        let bad = rng.choose(&NOT_FINITE);
        match place {
            Place::Diagonal => problem.l[(pivot, pivot)] = bad,
            Place::LeftOfDiagonal => problem.l[(pivot, rng.below(pivot.max(1)))] = bad,
            Place::A => problem.a[(pivot, rng.below(m))] = bad,
        }
        for routine in Routine::ALL {
            let column = routine.failing_column::<T>(&problem, rng);
            assert!(column == pivot || !bad.is_nan(), "{routine:?} named column {column} for {bad}");
        }
        if !matches!(place, Place::A) {
            // Nor may the zero pivots of a zero factor.
            problem.l = problem.l.map(|x| if x.is_finite() { 0.0 } else { x });
            problem.a = Matrix::zeros(n, m);
            let routine = rng.choose(&Routine::ALL);
            assert!(
                routine.failing_column::<T>(&problem, rng) < n,
                "{routine:?} with {bad} in a zero factor"
            );
        }
    });
}

fn rows_below_pass_nan_on<T: Real>() {
    sweep(
        grid(grid(grid([1, 6, 19], [1, 5, 40]), RANKS), Routine::IN_PLACE),
        |(((n, below), m), routine), rng| {
            let mut problem = Problem::trapezoidal::<T>(rng, n + below, n, m, Signs::Mixed);
            let clean = routine.succeed::<T>(&problem, rng).l;
            let row = n + rng.below(below);
            let spoiled = if rng.chance(0.5) { &mut problem.l } else { &mut problem.a };
            let column = rng.below(spoiled.cols);
            spoiled[(row, column)] = f64::NAN;
            let l = routine.succeed::<T>(&problem, rng).l;
            assert!(l[(row, n - 1)].is_nan());
            let others = |l: &Matrix| l.select_rows((0..l.rows).filter(|&i| i != row));
            assert_near("the other rows", &others(&l), &others(&clean), tolerance::<T>(n, m));
        },
    );
}

fn a_weight_that_is_not_finite_is_invalid<T: Real>() {
    sweep(grid(grid(grid([1, 6, 19], RANKS), NOT_FINITE), Routine::ALL), |(((n, m), bad), routine), rng| {
        let mut problem = Problem::random::<T>(rng, n, m, Signs::Mixed);
        problem.sigma[rng.below(m)] = bad;
        assert_eq!(refused(routine.run::<T>(&problem, Layout::random(rng))), Some("sigma"));
    });
}
