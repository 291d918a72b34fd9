//! The promise of `Method::Auto` on problems that magnify the errors of an update: gradients as large as the
//! penalties, output weights with cheap control, and badly scaled variables.

use super::ocp::{Rhs, RowKind::InputBound, Solution};
use super::plants::{Plant, reflection};
use super::promise::{Promise, Run, Tally};
use super::reference::residuals;
use super::{Fact, Method, Ocp, Outcome, Shape};
use crate::support::{Matrix, Real, Rng, grid, property, sweep};
use proptest::{prop_oneof, strategy::Strategy};

test_both_types!(
    gradients_as_large_as_the_penalties,
    badly_scaled_variables,
    a_solution_that_is_small_for_its_units,
    output_weights_with_cheap_control,
    a_release_at_every_size_with_cheap_control,
    a_late_error_is_hidden_by_an_early_penalty,
);

/// nu, nx, the horizon, and the number of updates.
fn sizes() -> impl Strategy<Value = (usize, usize, usize, usize)> {
    (1..5usize, prop_oneof![4 => 2..8usize, 1 => 8..19usize], 1..5usize, 2..12usize)
}

/// Moves a few penalties up and down, each below its row's limit and within `range` of it, then releases all.
fn walk<T: Real>(ocp: &Ocp, limits: &[f64], range: f64, updates: usize, rng: &mut Rng) {
    let mut tally = Tally::default();
    let (mut run, rows) = (Run::<T>::new(ocp, [], &mut tally), [0; 5].map(|_| rng.below(limits.len())));
    for _ in 0..updates {
        let changes = 1 + rng.below(3);
        run.set((0..changes).map(|_| {
            let row = rng.choose(&rows);
            (row, rng.choose(&[0.0, 1.0, 1.0]) * limits[row] / rng.magnitude(1.0, range))
        }));
        if rng.chance(0.4) {
            run.check_with(ocp.pulling_rhs::<T>(run.sigma(), rng), rng);
        }
    }
    run.set(rows.map(|row| (row, 0.0)));
    run.check(rng);
}

/// `limit` for each row, but far more on an input's bound.
fn limits(ocp: &Ocp, limit: f64) -> Vec<f64> {
    let mut limits = vec![limit; ocp.no_penalties().len()];
    ocp.rows_of_kind(InputBound).into_iter().for_each(|row| limits[row] = limit * limit);
    limits
}

fn gradients_as_large_as_the_penalties<T: Real>() {
    property(80, sizes(), |(nu, nx, horizon, updates), rng| {
        let ocp = Ocp::random::<T>(rng, &vec![Shape::new(nu, nx); horizon + 1]);
        walk::<T>(&ocp, &limits(&ocp, T::pick(1e9, 1e4)), T::pick(1e9, 1e4), updates, rng);
    });
}

/// A well-conditioned problem in units from 2^−`spread` to 2^`spread`, and the limits of its penalties in those units.
fn badly_scaled<T: Real>(
    shape: Shape,
    horizon: usize,
    spread: i32,
    limit: f64,
    rng: &mut Rng,
) -> (Ocp, Vec<f64>) {
    let mut ocp = Ocp::random::<T>(rng, &vec![shape; horizon + 1]);
    let units = Vec::from_iter((0..shape.order()).map(|_| rng.power_of_two(spread)));
    let per_state = Vec::from_iter(units[shape.nu..].iter().map(|unit| 1.0 / unit));
    for stage in &mut ocp.stages {
        stage.hessian = stage.hessian.weighted(&units).transpose().weighted(&units);
        stage.dynamics = stage.dynamics.weighted(&units).transpose().weighted(&per_state).transpose();
        stage.rows = stage.rows.weighted(&units);
    }
    let mut limits = limits(&ocp, limit);
    for j in 0..=horizon {
        limits[ocp.first_row(j)..].iter_mut().zip(&units).for_each(|(limit, unit)| *limit *= unit * unit);
    }
    (ocp, limits)
}

fn badly_scaled_variables<T: Real>() {
    property(80, sizes(), |(nu, nx, horizon, updates), rng| {
        let (ocp, limits) =
            badly_scaled::<T>(Shape::new(nu, nx), horizon, T::pick(14, 7), T::pick(1e8, 1e3), rng);
        walk::<T>(&ocp, &limits, T::pick(1e8, 1e3), updates, rng);
    });
}

/// All of z is of size 1, also the variables whose units would make them large. Those magnify the errors of the others.
fn a_solution_that_is_small_for_its_units<T: Real>() {
    sweep(grid(grid(SIZES, [1, 3]), penalties::<T>()), |(((nu, nx), horizon), penalty), rng| {
        let (ocp, limits) = badly_scaled::<T>(Shape::new(nu, nx), horizon, T::pick(7, 3), 1.0, rng);
        let (row, mut tally) = (ocp.first_row(horizon) + rng.below(nu + nx), Tally::default());
        let mut run = Run::<T>::new(&ocp, [(row, penalty * limits[row])], &mut tally);
        run.set([(row, 0.0)]);
        // λ has the size that the weights give it.
        let (Rhs { g: z, e: lambda }, h) = (ocp.random_rhs::<T>(rng), &ocp.stages[0].hessian);
        let size = |i: usize| (h[(nu + i % nx, nu + i % nx)] * h.max_abs()).sqrt();
        let lambda = Matrix::from_fn(lambda.rows, 1, |i, _| lambda[(i, 0)] * size(i));
        let Rhs { g, e } = residuals(&ocp, run.sigma(), &ocp.rhs_from(&[]), &Solution { z, lambda });
        run.check_with(Rhs { g: g.times(-1.0).rounded::<T>(), e: e.times(-1.0).rounded::<T>() }, rng);
    });
}

/// Q = CᵀC + δI and R = δI. The inputs take `delay` steps to reach the outputs, and with a delay
/// BᵀQB cancels down to δ. No state is aligned with an output, so every diagonal entry of Q is large.
fn cheap_control<T: Real>((nu, nx): (usize, usize), horizon: usize, delta: f64, rng: &mut Rng) -> Ocp {
    let (outputs, delay) = (1 + rng.below(nx / 2), rng.choose(&[0, 1, horizon, horizon]));
    let (Plant { mut a, mut b }, basis) = (Plant::random(nu, nx, rng), reflection(nx, rng));
    if delay > 0 {
        b.set_block(0, 0, &Matrix::zeros(outputs, nu));
    }
    if delay > 1 {
        a.set_block(0, outputs, &Matrix::zeros(outputs, nx - outputs));
    }
    let weights = Vec::from_iter((0..nx).map(|i| if i < outputs { 1.0 } else { delta }));
    let plant = Plant { a: &basis * &(&a * &basis), b: &basis * &b };
    plant.ocp::<T>(horizon, &basis.weighted_gram(&weights), delta)
}

fn output_weights_with_cheap_control<T: Real>() {
    property(120, sizes(), |(nu, nx, horizon, updates), rng| {
        let ocp = cheap_control::<T>((nu, nx), horizon, rng.magnitude(T::pick(1e-7, 1e-3), 0.1), rng);
        walk::<T>(&ocp, &limits(&ocp, T::pick(1e5, 1e2)), T::pick(1e6, 1e3), updates, rng);
    });
}

/// The release costs stage 1 four digits of sixteen, and the input's pivot magnifies that a millionfold.
#[test]
fn a_release_behind_a_cheap_input() {
    let mut b = Matrix::zeros(16, 1);
    b.set_block(0, 0, &Matrix::vector(&[1.3, -1.1]));
    let mut ocp = Plant { a: Matrix::identity(16), b }.ocp::<f64>(1, &Matrix::identity(16), 1e-6);
    let block = &Matrix::vector(&[1.1, 1.3]).gram() + &Matrix::identity(2).times(1e-6);
    ocp.stages[1].hessian.set_block(0, 0, &block);
    let (none, mut sigma, mut rhs) = (ocp.no_penalties(), ocp.no_penalties(), ocp.rhs_from(&[]));
    (sigma[ocp.first_row(1)], rhs.g[(0, 0)]) = (1e4, 1.0);
    sweep(Method::SAFE, |method, rng| {
        let mut fact = Fact::<f64>::new(&ocp, &sigma);
        fact.update(&none, method).assert_success();
        approx::assert_abs_diff_eq!(fact.first_input(&rhs), -256_410.256, epsilon = 0.03);
        Promise::<f64>::new(&ocp, &none, rhs.clone()).assert_kept(&fact, method, rng);
    });
}

const SIZES: [(usize, usize); 4] = [(1, 2), (1, 4), (2, 7), (3, 16)];

/// Penalties from 1 up. Those just too small to trip the guard are the hardest.
fn penalties<T: Real>() -> impl Iterator<Item = f64> {
    (0..12).map(|step| T::pick(3f64, 1.6).powi(step))
}

fn a_release_at_every_size_with_cheap_control<T: Real>() {
    sweep(grid(grid(SIZES, [1, 4]), penalties::<T>()), |(((nu, nx), horizon), penalty), rng| {
        let (ocp, mut tally) =
            (cheap_control::<T>((nu, nx), horizon, T::pick(1e-6, 1e-3), rng), Tally::default());
        let row = ocp.first_row(horizon) + rng.below(nx);
        let mut run = Run::<T>::new(&ocp, [(row, penalty)], &mut tally);
        run.set([(row, 0.0)]);
        run.check(rng);
    });
}

/// While the early inputs are held by penalties, an error in a late stage does no harm. It does once they
/// are released, by an update that changes no late stage.
fn a_late_error_is_hidden_by_an_early_penalty<T: Real>() {
    sweep(grid(grid(SIZES, [1, 3]), penalties::<T>()), |(((nu, nx), horizon), penalty), rng| {
        let (ocp, mut tally) =
            (cheap_control::<T>((nu, nx), horizon, T::pick(1e-6, 1e-3), rng), Tally::default());
        // The inputs after stage `early` stay held.
        let (mut held, early) = (ocp.rows_of_kind(InputBound), rng.below(horizon));
        let (late, hold) = (ocp.first_row(horizon) + rng.below(nx), rng.choose(&[1.0, 1e4, 1e9]));
        let mut run = Run::<T>::new(&ocp, held.iter().map(|&row| (row, hold)), &mut tally);
        for _ in 0..rng.choose(&[1, 1, 10]) {
            run.set([(late, penalty)]);
            run.set([(late, 0.0)]);
        }
        held.truncate(nu * (early + 1));
        run.set(held.iter().map(|&row| (row, 0.0)));
        run.check(rng);
    });
}
