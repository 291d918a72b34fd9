//! `Cholesky::update` is backward stable when large terms of both signs cancel in a pivot.

use super::Form;
use crate::dense::{Problem, RANKS, Routine, Signs, Site, sites};
use crate::support::{Matrix, Real, Rng, assert_at_most, grid, largest, property, sweep};

test_both_types!(
    a_cancelling_pair,
    a_cancelling_pair_at_every_site,
    rotated_columns_cancel,
    random_cancelling_terms
);

fn assert_stable<T: Real>(problem: &Problem, rng: &mut Rng) {
    let updated = Routine::Chol(Form::random(rng)).succeed::<T>(problem, rng);
    let bound = (problem.n() + problem.m()) as f64 * T::EPSILON;
    assert_at_most("the backward error", problem.backward_error(&updated.l), bound);
}

/// The first pivot is 1 + s² − s².
fn cancelling_pair<T: Real>(s: f64) -> Problem {
    let a = Matrix::from_rows(&[[s, s], [1.1 * s, 0.3]]).rounded::<T>();
    Problem { l: Matrix::diagonal(&[1.0, 2.0 * s * s]).rounded::<T>(), a, sigma: vec![1.0, -1.0] }
}

/// As large as a term may be, if its square is to leave digits of a 1 beside it.
fn large<T: Real>() -> f64 {
    T::pick(1e4, 40.0)
}

fn a_cancelling_pair<T: Real>() {
    let rng = &mut Rng::new(0);
    let problems =
        Vec::from_iter((0..50).map(|i| cancelling_pair::<T>(large::<T>() * (1.0 + f64::from(i) / 49.0))));
    let mut worst = |routine: Routine| {
        largest(problems.iter().map(|problem| problem.backward_error(&routine.succeed::<T>(problem, rng).l)))
    };
    let stable = largest(Form::ALL.map(|form| worst(Routine::Chol(form))));
    let [plain, recording] = Routine::IN_PLACE.map(worst);
    println!(
        "cancelling terms, {}: hyh_chol_update {stable:.1e}, hyh_update with tau {recording:.1e}",
        T::pick("double", "float")
    );
    assert_at_most("the backward error", stable.max(plain), 4.0 * T::EPSILON);
}

fn a_cancelling_pair_at_every_site<T: Real>() {
    let sites = sites().into_iter().filter(|site| (2..=70).contains(&site.n) && site.m >= 2);
    sweep(sites, |Site { n, m, pivot }, rng| {
        let mut pair = cancelling_pair::<T>(large::<T>() * rng.between(0.5, 2.0));
        if rng.chance(0.5) {
            pair.a = pair.a.select(0..2, [1, 0]);
            pair.sigma.reverse();
        }
        assert_stable::<T>(&pair.embedded::<T>(rng, n, m, pivot.min(n - 2)), rng);
    });
}

/// Adds GGᵀ − (GQ)(GQ)ᵀ with an orthogonal Q to an ordinary update, and shuffles the columns.
fn with_cancelling_terms<T: Real>(problem: Problem, pairs: usize, size: f64, rng: &mut Rng) -> Problem {
    let (n, m) = (problem.n(), problem.m() + 2 * pairs);
    let (g, v) = (rng.unit_matrix(n, pairs).times(size), rng.matrix(1, pairs));
    let reflection = &Matrix::identity(pairs) - &v.transpose().gram().times(2.0 / v.gram()[(0, 0)]);
    let a = problem.a.beside(&g).beside(&(&g * &reflection)).rounded::<T>();
    let sigma = [problem.sigma, vec![1.0; pairs], vec![-1.0; pairs]].concat();
    let order = rng.permutation(m);
    Problem { l: problem.l, sigma: order.iter().map(|&k| sigma[k]).collect(), a: a.select(0..n, order) }
}

fn rotated_columns_cancel<T: Real>() {
    sweep(grid([2, 5, 17, 36], RANKS).into_iter().chain([(130, 3), (10, 200)]), |(n, pairs), rng| {
        let unchanged = Problem::random::<T>(rng, n, 0, Signs::Ones);
        assert_stable::<T>(&with_cancelling_terms::<T>(unchanged, pairs, large::<T>(), rng), rng);
    });
}

fn random_cancelling_terms<T: Real>() {
    property(300, (2..30usize, 0..10usize, 1..12usize, 0.0..1.0), |(n, m, pairs, exponent), rng| {
        let ordinary = Problem::random::<T>(rng, n, m, Signs::MixedWithZeros);
        assert_stable::<T>(
            &with_cancelling_terms::<T>(ordinary, pairs, large::<T>().powf(exponent), rng),
            rng,
        );
    });
}
