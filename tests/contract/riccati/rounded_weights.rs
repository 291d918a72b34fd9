//! Weights that are semidefinite only to rounding, measured by their norm, are never refused.

use super::fact::{Getter, MODES, tolerance};
use super::ocp::RowKind::InputBound;
use super::ocp::toggle;
use super::plants::{Plant, reflection, unit_vector};
use super::reference::Reference;
use super::{Fact, Method, Ocp, Outcome};
use crate::support::{Layout, Matrix, Real, Rng, assert_at_most, assert_near, grid, sweep};

test_both_types!(
    noise_beside_a_zero_weight,
    terminal_weights_from_an_lqr_solver,
    noise_is_not_taken_for_cancellation,
    noise_is_measured_against_q_alone,
    the_lateral_error_at_each_degree,
    the_distance_from_a_line,
    a_weight_on_one_mass_of_a_chain,
    an_unstable_mode_without_weight,
);

const SIZES: [(usize, usize); 9] =
    [(1, 2), (1, 3), (2, 4), (3, 5), (2, 8), (1, 9), (4, 12), (3, 18), (8, 25)];

/// Factors in each mode, then raises one penalty and releases it again.
fn verify_through_updates<T: Real>(ocp: &Ocp, method: Method, rng: &mut Rng) {
    for mode in MODES {
        let (mut sigma, layout) = (ocp.no_penalties(), Layout::random(rng));
        let (mut fact, row) = (Fact::<T>::blank(ocp, layout), rng.below(sigma.len()));
        fact.factor_with(ocp, &sigma, layout, mode).assert_success();
        fact.verify(ocp, &sigma, rng);
        for penalty in [2.0, 0.0] {
            sigma[row] = penalty;
            fact.update(&sigma, method).assert_success();
            fact.verify(ocp, &sigma, rng);
        }
    }
}

fn noise_beside_a_zero_weight<T: Real>() {
    sweep(grid([1e-17, T::EPSILON / 2.0], Method::ALL), |(noise, method), rng| {
        let plant = Plant { a: Matrix::identity(2), b: Matrix::vector(&[1., 0.]) };
        let mut ocp = plant.ocp::<T>(1, &Matrix::diagonal(&[1., 0.]), 1.0);
        ocp.stages[1].hessian = Matrix::from_rows(&[[1., noise], [noise, 0.]]).rounded::<T>();
        let input = Fact::<T>::new(&ocp, &ocp.no_penalties()).first_input(&ocp.rhs_from(&[1., 1.]));
        approx::assert_abs_diff_eq!(input, -0.5, epsilon = 8.0 * T::EPSILON);
        verify_through_updates::<T>(&ocp, method, rng);
    });
}

/// A singular matrix, in which some states have no weight, plus noise of either sign in every entry.
fn noisy_weight<T: Real>(nx: usize, rng: &mut Rng) -> Matrix {
    let rank = 1 + rng.below(nx - 1);
    let (mut root, unweighted) = (rng.unit_matrix(nx, rank), 1 + rng.below(nx - 1));
    rng.permutation(nx).into_iter().take(unweighted).for_each(|state| root.fill_row(state, 0.0));
    let (weight, noise) = (root.gram(), rng.matrix(nx, nx));
    let size = T::EPSILON / 4.0 * weight.max_abs() * rng.choose(&[1.0, 1.0, 1e-3]);
    (&weight + &(&noise + &noise.transpose()).times(size)).rounded::<T>()
}

fn terminal_weights_from_an_lqr_solver<T: Real>() {
    sweep(grid(grid(SIZES, Method::ALL), [false, true]), |(((nu, nx), method), in_every_stage), rng| {
        let weight = noisy_weight::<T>(nx, rng);
        let q = if in_every_stage { weight.clone() } else { Matrix::zeros(nx, nx) };
        let mut ocp = Plant::random(nu, nx, rng).ocp::<T>(3, &q, 1.0);
        ocp.stages[3].hessian = weight;
        verify_through_updates::<T>(&ocp, method, rng);
    });
}

/// Otherwise each update would refactor every stage, in the slow form.
fn noise_is_not_taken_for_cancellation<T: Real>() {
    sweep(grid(SIZES, [false, true]), |((nu, nx), negative_diagonal), rng| {
        let mut ocp = Plant::random(nu, nx, rng).ocp::<T>(4, &Matrix::identity(nx), 1.0);
        ocp.stages[4].hessian =
            if negative_diagonal { Matrix::identity(nx) } else { noisy_weight::<T>(nx, rng) };
        if negative_diagonal {
            ocp.stages[4].hessian[(nx - 1, nx - 1)] = -T::EPSILON / 16.0;
        }
        let mut sigma = ocp.no_penalties();
        let mut fact = Fact::<T>::new(&ocp, &sigma);
        let later = fact.factors_after(1);
        for (penalty, method) in [(1.0, Method::Auto), (2.0, Method::LowRank), (0.0, Method::Auto)] {
            sigma[ocp.first_row(1)] = penalty;
            let outcome = fact.update(&sigma, method);
            assert_eq!(outcome.touched(), 2, "{outcome:?}");
            assert!(fact.factors_after(1) == later, "{method:?} has changed a later stage");
        }
    });
}

/// Neither a much larger R nor a much smaller one changes what counts as semidefinite.
fn noise_is_measured_against_q_alone<T: Real>() {
    sweep(grid(SIZES, T::pick([-60, -20, 10, 20], [-30, -10, 4, 8])), |((nu, nx), exponent), rng| {
        let q = noisy_weight::<T>(nx, rng).times(2f64.powi(exponent));
        let ocp = Plant::random(nu, nx, rng).ocp::<T>(3, &q, 1.0);
        let fact = Fact::<T>::new(&ocp, &ocp.no_penalties());
        let p = fact.get(Getter::CostToGo, 3, Layout::TIGHT).expect("P");
        assert_at_most("P − Q", (&p - &q).max_abs(), tolerance::<T>(&ocp) * q.max_abs());
        assert_getters_agree(&fact, &ocp);
    });
}

/// I − ttᵀ, as a caller computes it.
fn projector<T: Real>(t: &Matrix) -> Matrix {
    (&Matrix::identity(t.rows) - &t.rounded::<T>().gram().rounded::<T>()).rounded::<T>()
}

fn the_lateral_error_at_each_degree<T: Real>() {
    sweep(0..360, |degrees, rng| {
        let (sine, cosine) = f64::from(degrees).to_radians().sin_cos();
        let plant = Plant { a: Matrix::identity(2), b: Matrix::identity(2).times(0.5) };
        let ocp = plant.ocp::<T>(2, &projector::<T>(&Matrix::vector(&[cosine, sine])), 1.0);
        verify_through_updates::<T>(&ocp, rng.choose(&Method::ALL), rng);
    });
}

/// Near an axis, a diagonal entry of I − ttᵀ is nothing but rounding.
fn the_distance_from_a_line<T: Real>() {
    let tilts = [1.0, 1e-2, T::EPSILON.sqrt(), T::EPSILON.powf(0.75)];
    sweep(grid(SIZES, tilts), |((nu, nx), tilt), rng| {
        let mut t = unit_vector(nx, rng).times(tilt);
        t[(rng.below(nx), 0)] = 1.0;
        let q = projector::<T>(&t.times(1.0 / t.transpose().row_norms()[0]));
        let ocp = Plant::random(nu, nx, rng).ocp::<T>(2, &q, 1.0);
        verify_through_updates::<T>(&ocp, rng.choose(&Method::ALL), rng);
    });
}

/// The force is at one end and the weight at the other, so entries of P underflow.
fn a_weight_on_one_mass_of_a_chain<T: Real>() {
    let chain = |masses: usize, period, weighted| {
        let mut q = Matrix::zeros(2 * masses, 2 * masses);
        q[(weighted, weighted)] = 1.0;
        Plant::mass_chain(masses, 1, period).ocp::<T>(10, &q, 0.1)
    };
    let (masses, period) = T::pick((32, 0.01), (6, 0.05));
    let ocp = chain(masses, period, masses - 1);
    Fact::<T>::new(&ocp, &ocp.no_penalties()).verify(&ocp, &ocp.no_penalties(), &mut Rng::new(0));

    let periods = T::pick([1e-3, 1e-9, 1e-14, 1e-30], [0.05, 0.02, 1e-3, 1e-5]);
    sweep(grid([2, 3, 4, 6, 9], periods), |(masses, period), rng| {
        let ocp = chain(masses, period, rng.choose(&[masses - 1, 2 * masses - 1]));
        verify_through_updates::<T>(&ocp, rng.choose(&Method::ALL), rng);
    });
}

/// Every getter succeeds, and P = LₓₓLₓₓᵀ.
#[track_caller]
fn assert_getters_agree<T: Real>(fact: &Fact<T>, ocp: &Ocp) {
    for (j, shape) in ocp.shapes().into_iter().enumerate() {
        let [l, gain, p] = Getter::ALL.map(|getter| fact.get(getter, j, Layout::TIGHT).expect("a matrix"));
        assert!(l.is_finite() && gain.is_finite(), "stage {j} is not finite");
        let product = l.select(shape.nu..l.rows, shape.nu..l.rows).gram();
        let limit = tolerance::<T>(ocp) * p.max_abs();
        assert_at_most(&format!("P − LₓₓLₓₓᵀ of stage {j}"), (&p - &product).max_abs(), limit);
    }
}

/// The mode doubles in each step, so the rounding of Q grows fourfold, and may leave P indefinite.
/// Where it grows beyond the weights no input reaches the mode, and no accuracy is asked for.
fn an_unstable_mode_without_weight<T: Real>() {
    let sizes = [(1, 2), (1, 3), (2, 5), (4, 9), (3, 17)];
    sweep(grid(grid(sizes, T::pick([10, 19, 30], [3, 5, 15])), 0..2), |(((nu, nx), horizon), _), rng| {
        let growth = 4f64.powi(horizon);
        let swamped = growth * T::EPSILON > 1.0;
        let (Plant { a, mut b }, basis) = (Plant::random(nu, nx, rng), reflection(nx, rng));
        let (mut a, mut q) = (a.times(0.7), Matrix::identity(nx));
        a.fill_row(0, 0.0);
        a.fill_column(0, 0.0);
        (a[(0, 0)], q[(0, 0)]) = (2.0, 0.0);
        if swamped {
            b.fill_row(0, 0.0);
        }
        let rotated = |matrix: &Matrix| &basis * &(matrix * &basis);
        let ocp = Plant { a: rotated(&a), b: &basis * &b }.ocp::<T>(horizon as usize, &rotated(&q), 1.0);

        let (mut sigma, rhs) = (ocp.no_penalties(), ocp.rhs_from(&rng.matrix(nx, 1).rounded::<T>().entries));
        let (mut fact, rows) = (Fact::<T>::new(&ocp, &sigma), ocp.rows_of_kind(InputBound));
        for method in [None, Some(Method::LowRank), Some(Method::Guarded), Some(Method::LowRank)] {
            if let Some(method) = method {
                toggle::<T>(&mut sigma[rng.choose(&rows)], rng);
                fact.update(&sigma, method).assert_success();
            }
            assert_getters_agree(&fact, &ocp);
            let z = fact.solve(&rhs, Layout::TIGHT).expect("a solution").z;
            assert!(z.is_finite());
            if !swamped {
                let exact = Reference::new(&ocp, &sigma).solve(&rhs).z;
                assert_near("z", &z, &exact, tolerance::<T>(&ocp) * growth);
            }
        }
    });
}
