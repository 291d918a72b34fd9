//! Small updates whose results are known, alone and at every site of a larger one.

use super::{Problem, RANKS, Routine, Site, sites, tolerance};
use crate::support::{Layout, Matrix, Real, assert_near, grid, sweep};
use approx::assert_abs_diff_eq;
use hyh::Error;

test_both_types!(alone, embedded, the_record_of_one_reflector, large_columns_do_not_swamp_the_factor);

struct Case {
    name: &'static str,
    problem: Problem,
    /// The factor, or the column that fails.
    result: Result<Matrix, usize>,
    /// `Cholesky::update` may refuse a singular result.
    singular: bool,
}

fn case<const N: usize, const M: usize>(
    name: &'static str,
    (l, a, sigma): ([[f64; N]; N], [[f64; M]; N], [f64; M]),
    result: Result<[[f64; N]; N], usize>,
) -> Case {
    let problem = Problem { l: Matrix::from_rows(&l), a: Matrix::from_rows(&a), sigma: sigma.into() };
    let singular = result.is_ok_and(|l| (0..N).any(|j| l[j][j] == 0.0));
    Case { name, problem, result: result.map(|l| Matrix::from_rows(&l)), singular }
}

fn cases() -> Vec<Case> {
    let diag = |a, b| [[a, 0.], [0., b]];
    let (identity, l, a) = (diag(1., 1.), [[3., 0.], [1., 12.]], [[4.], [-7.]]);
    vec![
        case("update", (l, a, [1.]), Ok([[5., 0.], [-5., 13.]])),
        case("negative pivot", ([[-3., 0.], [-1., 12.]], a, [1.]), Ok([[-5., 0.], [5., 13.]])),
        case("downdate", ([[5., 0.], [5., 13.]], [[3.], [3.]], [-1.]), Ok([[4., 0.], [4., 13.]])),
        case("downdate impossible alone", (identity, [[2., 2.], [0., 0.]], [-1., 1.]), Ok(identity)),
        case("weights", (diag(3., 4.), identity, [16., 9.]), Ok(diag(5., 5.))),
        case("zero weight", (diag(3., 4.), identity, [16., 0.]), Ok(diag(5., 4.))),
        case(
            "zero factor",
            ([[0.; 3]; 3], [[0.], [3.], [4.]], [1.]),
            Ok([[0.; 3], [0., 3., 0.], [0., 4., 0.]]),
        ),
        case("indefinite", (diag(5., 1.), [[3.], [1.]], [-1.]), Err(1)),
        case("zero pivot", (identity, [[1.], [0.]], [-1.]), Err(0)),
        case("NaN in A", (l, [[1.], [f64::NAN]], [1.]), Err(1)),
    ]
}

/// Checks the block of the result that starts at `top`.
fn check<T: Real>(case: &Case, problem: &Problem, top: usize, routine: Routine, layout: Layout) {
    let own = top..top + case.problem.n();
    let result = routine.run::<T>(problem, layout).map(|updated| updated.l.select(own.clone(), own));
    match (result, &case.result) {
        (Ok(l), Ok(expected)) => assert_near(case.name, &l, expected, tolerance::<T>(0, 0)),
        (Err(Error::Pivot { .. }), _) if case.singular && matches!(routine, Routine::Chol(_)) => {}
        (result, expected) => {
            assert_eq!(
                result,
                expected.clone().map_err(|column| Error::Pivot { column: top + column }),
                "{}",
                case.name
            );
        }
    }
}

fn alone<T: Real>() {
    sweep(grid(Routine::ALL, [Layout::TIGHT, Layout::LOOSE]), |(routine, layout), _| {
        cases().iter().for_each(|case| check::<T>(case, &case.problem, 0, routine, layout));
    });
}

fn embedded<T: Real>() {
    let cases = cases();
    sweep(sites(), |Site { n, m, pivot }, rng| {
        for case in cases.iter().filter(|case| case.problem.n() <= n && case.problem.m() <= m) {
            let top = pivot.min(n - case.problem.n());
            let problem = case.problem.embedded::<T>(rng, n, m, top);
            let routines = if n <= 70 { &Routine::ALL[..] } else { &[rng.choose(&Routine::ALL)] };
            routines
                .iter()
                .for_each(|&routine| check::<T>(case, &problem, top, routine, Layout::random(rng)));
        }
    });
}

fn the_record_of_one_reflector<T: Real>() {
    let one_by_one = case("", ([[3.]], [[4.]], [1.]), Ok([[5.]])).problem;
    sweep(sites(), |Site { n, m, pivot }, rng| {
        let problem = one_by_one.embedded::<T>(rng, n, m, pivot);
        let updated = Routine::Recording.succeed::<T>(&problem, rng);
        let (record, tolerance) = (updated.record.expect("a record"), 2.0 * T::EPSILON);
        assert_abs_diff_eq!(updated.l[(pivot, pivot)] / 5.0, 1.0, epsilon = tolerance);
        assert_abs_diff_eq!(record.tau[pivot], 0.625, epsilon = tolerance);
        assert_near(
            "b",
            &record.b.select_rows([pivot]),
            &problem.a.select_rows([pivot]).times(0.125),
            tolerance,
        );
    });
}

/// I + c·11ᵀ has the pivots (j + 1)/j as c grows, which forming the sum would lose entirely.
fn large_columns_do_not_swamp_the_factor<T: Real>() {
    let large = T::pick(1e8, 1e4);
    // Six digits in double, and the same multiple of ε·large in float.
    let limit = 45.0 * T::EPSILON * large;
    sweep(grid(grid([2, 3, 8, 9, 21, 70], RANKS), Routine::IN_PLACE), |((n, m), routine), rng| {
        let a = Matrix::from_fn(n, m, |_, _| large);
        let l = routine.verify::<T>(&Problem { l: Matrix::identity(n), a, sigma: vec![1.0; m] }, rng).l;
        for j in 1..n {
            let expected = ((j + 1) as f64 / j as f64).sqrt();
            assert_abs_diff_eq!(l[(j, j)], expected, epsilon = limit);
        }
    });
}
