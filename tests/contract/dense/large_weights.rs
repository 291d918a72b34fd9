//! Penalties as solvers have them, and updates on both sides of what a sweep accepts.

use super::{Problem, RANKS, Routine, Signs, Site, random_factor, sites, tolerance};
use crate::support::{Matrix, Real, Rng, assert_at_most, grid, sweep};

test_both_types!(
    an_entry_below_a_raised_pivot,
    every_entry_below_raised_pivots,
    penalties_come_and_go,
    steep_downdates,
    steep_downdates_that_no_single_term_shows,
    a_release_beside_a_penalty_that_stays,
    nearly_parallel_columns,
    ill_conditioned_factors,
);

fn an_entry_below_a_raised_pivot<T: Real>() {
    sweep(grid(1..=16, Routine::ALL), |(m, routine), rng| {
        let (mut l, sigma) = (Matrix::identity(16), vec![T::round(1e16); m]);
        let a = l.select(0..16, 0..m);
        l[(15, 0)] = T::round(0.7);
        let updated = routine.succeed::<T>(&Problem { l, a, sigma }, rng).l;
        approx::assert_abs_diff_eq!(updated[(15, 0)] / 7e-9, 1.0, epsilon = 4.0 * T::EPSILON);
    });
}

/// The factor of LLᵀ + AΣAᵀ with the signs of L, by elimination in double-double arithmetic.
pub fn exact_factor(Problem { l, a, sigma }: &Problem) -> Matrix {
    let (n, mut h) = (l.rows, &l.wide().gram() + &a.wide().weighted_gram(sigma));
    for j in 0..n {
        for (i, k) in grid(j + 1..n, j + 1..n) {
            h[(i, k)] = h[(i, k)] - h[(i, j)] * h[(k, j)] / h[(j, j)];
        }
    }
    let h = h.map(f64::from);
    Matrix::from_fn(n, n, |i, j| if i < j { 0.0 } else { h[(i, j)] / h[(j, j)].sqrt().copysign(l[(j, j)]) })
}

/// Below a pivot that has grown, the entries shrink as much, so a residual's norm would not see them.
fn every_entry_below_raised_pivots<T: Real>() {
    let sites = sites().into_iter().filter(|site| site.n <= 70 && site.m <= 21);
    sweep(sites, |Site { n, m, pivot }, rng| {
        let mut problem = Problem::random::<T>(rng, n, m, Signs::Mixed);
        let mut rows = Vec::from_iter(rng.permutation(n).into_iter().filter(|&row| row != pivot));
        rows.insert(0, pivot);
        let raised = Vec::from_iter(rows.into_iter().zip(rng.permutation(m)).take(1 + rng.below(m)));
        raised.iter().for_each(|&(_, k)| problem.a.fill_column(k, 0.0));
        let scales = problem.row_scales();
        for (row, k) in raised {
            (problem.a[(row, k)], problem.sigma[k]) = (1.0, T::round(rng.magnitude(1e3, 1e16)));
        }
        let exact = exact_factor(&problem);
        let size =
            |i: usize, j: usize| if i == j { exact[(j, j)] } else { scales[i] * scales[j] / exact[(j, j)] };
        for routine in Routine::ALL {
            let error = (&routine.succeed::<T>(&problem, rng).l - &exact).max_scaled(|i, j| size(i, j).abs());
            assert_at_most(&format!("the error of {routine:?} in an entry"), error, tolerance::<T>(n, m));
        }
    });
}

/// Whether a fast path does the update or refuses it, the backward error is at most 16 ε.
#[track_caller]
fn assert_stable<T: Real>(problem: &Problem, rng: &mut Rng) -> Matrix {
    let routine = if rng.chance(0.7) { Routine::Plain } else { rng.choose(&Routine::ALL[2..]) };
    let updated = routine.succeed::<T>(problem, rng).l;
    assert_at_most("the backward error", problem.backward_error(&updated), 16.0 * T::EPSILON);
    updated
}

fn shapes() -> Vec<(usize, usize)> {
    grid([3, 9, 16, 23, 40, 101], RANKS.into_iter().filter(|&m| m <= 8))
}

/// Penalties on bounds or on general rows rise, and then some are released while others rise.
fn penalties_come_and_go<T: Real>() {
    let penalties = T::pick([1e3, 1e6, 1e9], [1e1, 1e2, 1e3]);
    sweep(grid(grid(shapes(), penalties), [false, true]), |(((n, m), penalty), on_bounds), rng| {
        let bounds = Matrix::identity(n).select(0..n, Vec::from_iter((0..m).map(|_| rng.below(n))));
        let a = if on_bounds { bounds } else { rng.unit_matrix(n, m).rounded::<T>() };
        let mut l = random_factor::<T>(rng, n, n);
        let mut active = vec![0.0; m];
        for _ in 0..3 {
            let next = Vec::from_iter((0..m).map(|_| rng.choose(&[0.0, penalty])));
            let sigma = next.iter().zip(&active).map(|(new, old)| new - old).collect();
            (l, active) = (assert_stable::<T>(&Problem { l, a: a.clone(), sigma }, rng), next);
        }
    });
}

/// A = L·V with orthogonal columns in V, each of which takes away all but a small share of its direction.
fn steep_downdates<T: Real>() {
    sweep(grid(shapes(), [0.2f64, 0.05, 0.017, 0.014, 1e-3]), |((n, m), left), rng| {
        let (l, v, m) = (random_factor::<T>(rng, n, n), rng.matrix(1, n), m.min(n));
        let mut basis = &Matrix::identity(n) - &v.transpose().gram().times(2.0 / v.gram()[(0, 0)]);
        basis = basis.select(0..n, rng.permutation(n).into_iter().take(m));
        let a = (&l * &basis).times((1.0 - left).sqrt()).rounded::<T>();
        assert_stable::<T>(&Problem { l, a, sigma: vec![-1.0; m] }, rng);
    });
}

/// A = LP, where I − PᵀP = `share`·UᵀU after the first m rows. Each term alone leaves a fair part of what the others have
/// left, but U is ill-conditioned, and so their sum is steep.
fn steep_downdates_that_no_single_term_shows<T: Real>() {
    let cases = grid(grid(2..=5, [1.0, 3.0, 4.5, 6.5]), grid([1.0 / 32.0, 1.0 / 60.0], 0..6));
    sweep(cases, |((m, coupling), (share, _)), rng| {
        let u = Matrix::from_fn(m, m, |i, j| {
            if i == j {
                1.0
            } else if i + 1 == j {
                -coupling
            } else {
                0.0
            }
        });
        let share: f64 = f64::min(share, 0.95 / (1.0 + coupling).powi(2));
        let top = exact_factor(&Problem { l: Matrix::identity(m), a: u.transpose(), sigma: vec![-share; m] });
        let p = top.transpose().above(&u.times((share / 2.0).sqrt()));
        let l = Matrix::from_fn(2 * m, 2 * m, |i, j| {
            if i > j { T::round(rng.between(-0.5, 0.5)) } else { f64::from(i == j) }
        });
        let problem = Problem { a: (&l * &p).rounded::<T>(), l, sigma: vec![-1.0; m] };
        // In `float`, the steepest are singular within rounding.
        if share * coupling.powi(2 - 2 * m as i32) > 1000.0 * T::EPSILON {
            assert_stable::<T>(&problem, rng);
        }
    });
}

/// The term that stays has a small first entry. So the first pivot shrinks much, while the entries below it stay large.
fn a_release_beside_a_penalty_that_stays<T: Real>() {
    sweep(grid(shapes(), Routine::ALL), |((n, m), routine), rng| {
        let (l, mut a) = (random_factor::<T>(rng, n, n), rng.matrix(n, m + 1));
        let penalty: f64 = T::pick(1e8, 1e4);
        a[(0, m)] = 3.0 / penalty.sqrt();
        let a = a.rounded::<T>();
        let l = routine.succeed::<T>(&Problem { l, a: a.clone(), sigma: vec![penalty; m + 1] }, rng).l;
        let release = Problem { l, a: a.select(0..n, 0..m), sigma: vec![-penalty; m] };
        let updated = routine.succeed::<T>(&release, rng).l;
        assert_at_most("the backward error", release.backward_error(&updated), 16.0 * T::EPSILON);
    });
}

/// Later terms are large, but the first explains most of them. Those of negative weight are a little smaller.
fn nearly_parallel_columns<T: Real>() {
    sweep(grid(grid(shapes(), [3.0, 10.0, 30.0, 100.0]), [1.0, 1e-2]), |(((n, m), size), spread), rng| {
        let Problem { l, a, sigma } = Problem::random::<T>(rng, n, m, Signs::Mixed);
        let shared = rng.matrix(n, 1).times(size);
        let share = |k: usize| if k == 0 { 1.0 } else { 0.5 / (m as f64 * sigma[k].abs()).sqrt() };
        let a = Matrix::from_fn(n, m, |i, k| share(k) * shared[(i, 0)] + 0.3 * spread * a[(i, k)]);
        let sigma = [&[1.0], &sigma[1..]].concat();
        assert_stable::<T>(&Problem { l, a: a.rounded::<T>(), sigma }, rng);
    });
}

/// L⁻¹A grows from row to row, so sweeps stop again and again.
fn ill_conditioned_factors<T: Real>() {
    sweep(grid(shapes(), [0.3, 1.0, 3.0]), |((n, m), coupling), rng| {
        let Problem { l, sigma, .. } = Problem::random::<T>(rng, n, m, Signs::Positive);
        let l =
            Matrix::from_fn(n, n, |i, j| if i > j { coupling * rng.between(-1.0, 0.5) } else { l[(i, j)] });
        assert_stable::<T>(&Problem { l: l.rounded::<T>(), a: rng.matrix(n, m).rounded::<T>(), sigma }, rng);
    });
}
