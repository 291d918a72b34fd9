//! The promise of `Method::Auto` over long runs of the same change, whose rounding errors have one sign.

use super::plants::Plant;
use super::promise::Promise;
use super::{Fact, Method, Ocp, Outcome, Shape};
use crate::support::{Matrix, Real, Rng, grid, scaled_count, sweep};

test_both_types!(one_state_of_a_mass_chain, any_rows_of_any_problem);

/// Switches the rows' penalties on and off `updates` times in all, and checks both settings on the way.
fn alternate<T: Real>(
    ocp: &Ocp,
    rows: &[usize],
    penalty: f64,
    updates: usize,
    method: Method,
    rng: &mut Rng,
) {
    // Odd, so that the checks alternate too.
    const PERIOD: usize = 23;
    let mut sigmas = [ocp.no_penalties(), ocp.no_penalties()];
    rows.iter().for_each(|&row| sigmas[1][row] = T::round(penalty));
    let mut promises = sigmas.each_ref().map(|sigma| Promise::<T>::new(ocp, sigma, ocp.random_rhs::<T>(rng)));
    let mut fact = Fact::<T>::new(ocp, &sigmas[0]);
    for count in 1..=updates {
        fact.update(&sigmas[count % 2], method).assert_success();
        if (updates - count).is_multiple_of(PERIOD) {
            promises[count % 2].assert_kept(&fact, method, rng);
        }
    }
}

fn one_state_of_a_mass_chain<T: Real>() {
    let ocp = Plant::mass_chain(6, 3, 0.5).ocp::<T>(3, &Matrix::identity(12), 1.0);
    let first_velocity = ocp.first_row(2) + 3 + 6;
    sweep([(first_velocity, Method::Auto), (first_velocity + 4, Method::Guarded)], |(row, method), rng| {
        alternate::<T>(&ocp, &[row], 100.0, scaled_count(29_000).min(100_000), method, rng);
    });
}

/// The penalties cover the range in which one release is harmless, and a few thousand are not.
fn any_rows_of_any_problem<T: Real>() {
    let penalties = T::pick([3e2, 1e3, 3e3, 1e4], [0.3, 1.0, 3.0, 10.0]);
    sweep(grid([(1, 2), (2, 5), (3, 12)], penalties), |((nu, nx), penalty), rng| {
        let ocp = Ocp::random::<T>(rng, &[Shape::new(nu, nx); 3]);
        let mut rows = rng.permutation(ocp.no_penalties().len());
        rows.truncate(rng.choose(&[1, 1, 3]));
        let updates = scaled_count(4000).min(40_000);
        alternate::<T>(&ocp, &rows, penalty * rng.between(0.7, 1.4), updates, Method::Guarded, rng);
    });
}
