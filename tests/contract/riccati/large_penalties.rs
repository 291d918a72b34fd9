//! Problems with convex costs factor at penalties far beyond 1/ε, and are solved as promised.

use super::ocp::Rhs;
use super::ocp::RowKind::{self, General, InputBound, StateBound};
use super::penalty_promise::{
    ExactSolution, exact_z, gentle_rhs, largest_penalty, largest_refinable_penalty, solve_limit,
};
use super::plants::{Plant, reflection};
use super::semidefinite::Kind;
use super::{Fact, Method, Ocp, Outcome, Shape};
use crate::support::{Layout, Matrix, Real, Rng, assert_at_most, grid, sweep};
use hyh::Mode;

test_both_types!(
    a_terminal_state,
    a_row_that_no_input_moves,
    a_release_that_uncovers_cancellation_in_later_stages,
    a_pendulum_with_a_saturated_input,
    the_far_end_of_a_chain,
    raised_and_released,
    in_the_square_root_mode,
    in_the_indefinite_mode,
    refinement_serves_any_right_hand_side,
    the_last_iterations_of_an_interior_point_method,
    refactoring_returns_to_the_bits_of_a_fresh_factorization,
);

/// 1e16 and 1e20, or their like for `float`.
fn known_penalties<T: Real>() -> [f64; 2] {
    [largest_refinable_penalty::<T>(), largest_penalty::<T>()]
}

fn penalties_on(ocp: &Ocp, rows: impl IntoIterator<Item = usize>, penalty: f64) -> Vec<f64> {
    let mut sigma = ocp.no_penalties();
    rows.into_iter().for_each(|row| sigma[row] = penalty);
    sigma
}

/// Reaches `sigma` afresh, and from `start` by each safe method. `input` is u₀ within `precision`.
fn assert_known<T: Real>(ocp: &Ocp, [start, sigma]: [&[f64]; 2], x0: &[f64], input: f64, precision: f64) {
    let rhs = ocp.rhs_from(x0);
    let exact = exact_z(ocp, sigma, &rhs);
    approx::assert_abs_diff_eq!(exact[(0, 0)], input, epsilon = precision + T::pick(1e-11, 1e-2));
    for method in Method::SAFE.map(Some).into_iter().chain([None]) {
        let mut fact = Fact::<T>::new(ocp, if method.is_some() { start } else { sigma });
        method.inspect(|&method| fact.update(sigma, method).assert_success());
        let error = (fact.first_input(&rhs) - exact[(0, 0)]).abs() / exact.max_abs();
        assert_at_most(&format!("the error in u₀ by {method:?}"), error, solve_limit::<T>(sigma));
    }
}

fn a_terminal_state<T: Real>() {
    let one = || Matrix::identity(1);
    let ocp = Plant { a: one(), b: one() }.ocp::<T>(2, &one(), 1.0);
    sweep(known_penalties::<T>(), |penalty, _| {
        let sigma = penalties_on(&ocp, [ocp.first_row(2)], penalty);
        assert_known::<T>(&ocp, [&ocp.no_penalties(), &sigma], &[1.0], -2.0 / 3.0, 0.0);
    });
}

/// Gives the last stage this general row, and returns its index in `sigma`.
fn add_terminal_row<T: Real>(ocp: &mut Ocp, row: &Matrix) -> usize {
    ocp.stages.last_mut().expect("a stage").rows = row.rounded::<T>();
    ocp.no_penalties().len() - 1
}

/// The penalty cancels inside BᵀPB.
fn a_row_that_no_input_moves<T: Real>() {
    let plant = Plant { a: Matrix::identity(2), b: Matrix::vector(&[1., -1.]) };
    let mut ocp = plant.ocp::<T>(1, &Matrix::identity(2).times(0.7), 1.0);
    let row = add_terminal_row::<T>(&mut ocp, &Matrix::from_rows(&[[1., 1.]]));
    sweep(known_penalties::<T>(), |penalty, _| {
        let sigma = penalties_on(&ocp, [row], penalty);
        assert_known::<T>(&ocp, [&ocp.no_penalties(), &sigma], &[1., -1.], -7.0 / 12.0, 0.0);
    });
}

/// While every input is held nothing cancels. The release changes only the first three stages.
fn a_release_that_uncovers_cancellation_in_later_stages<T: Real>() {
    let plant = Plant { a: Matrix::from_rows(&[[1., 0.1], [0., 1.]]), b: Matrix::vector(&[0.005, 0.1]) };
    let mut ocp = plant.ocp::<T>(6, &Matrix::identity(2), 1.0);
    let row = add_terminal_row::<T>(&mut ocp, &Matrix::from_rows(&[[0.6, 0.8]]));
    sweep(known_penalties::<T>(), |penalty, _| {
        let [held, released] = [0, 3].map(|free| {
            penalties_on(&ocp, ocp.rows_of_kind(InputBound).into_iter().skip(free).chain([row]), penalty)
        });
        assert_known::<T>(&ocp, [&held, &released], &[1., 1.], -5.856690, 1e-6);
    });
}

/// ẍ = stiffness·x + u, held for 0.1 s.
fn pendulum(stiffness: f64) -> Plant {
    Plant::sampled(&Matrix::from_rows(&[[0., 1.], [stiffness, 0.]]), &Matrix::vector(&[0., 1.]), 0.1)
}

/// P grows a little in each stage, up to the penalty, and the first three inputs cancel that.
fn a_pendulum_with_a_saturated_input<T: Real>() {
    let ocp = pendulum(20.0).ocp::<T>(80, &Matrix::identity(2), 1.0);
    sweep(known_penalties::<T>(), |penalty, _| {
        let sigma = penalties_on(&ocp, ocp.rows_of_kind(InputBound).into_iter().skip(3), penalty);
        assert_known::<T>(&ocp, [&ocp.no_penalties(), &sigma], &[0.125, 0.125], -5.385, 1e-3);
    });
}

/// No one stage cancels much of the penalty, and the inputs of each barely move its state.
fn the_far_end_of_a_chain<T: Real>() {
    sweep(grid(grid(5..=8, 2..=4), [0.5, 0.6, 0.7, 0.8]), |((masses, distance), power), rng| {
        let plant = Plant::mass_chain(masses, masses - distance, 0.5);
        let ocp = plant.ocp::<T>(4 + rng.below(3), &Matrix::identity(2 * masses), 1.0);
        let last_position = ocp.first_row(ocp.stages.len() - 1) + masses - 1;
        let sigma = penalties_on(&ocp, [last_position], T::round(largest_penalty::<T>().powf(power)));
        Walk::<T>::new(&ocp, Mode::Convex).solve_at(&sigma, rng);
    });
}

#[derive(Clone, Copy, Debug)]
enum Family {
    /// No more rows in a stage than the stage before has inputs.
    Rows(RowKind),
    SingularWeights,
    TerminalEquality,
    MassChain,
    /// A terminal row that the last inputs do not move, so that its penalty cancels inside FᵀPF.
    DelayedRow,
    /// An unstable plant whose inputs are held but for the first few.
    Saturated,
    /// The inputs of all but the first stages are held, and so is a terminal row.
    HeldInputs,
    /// Rows that cannot all be met.
    Overdetermined,
}

impl Family {
    const ALL: [Self; 10] = [
        Self::Rows(InputBound),
        Self::Rows(StateBound),
        Self::Rows(General),
        Self::SingularWeights,
        Self::TerminalEquality,
        Self::MassChain,
        Self::DelayedRow,
        Self::Saturated,
        Self::HeldInputs,
        Self::Overdetermined,
    ];

    /// A problem, and the rows that get large penalties.
    fn draw<T: Real>(self, (nu, nx): (usize, usize), rng: &mut Rng) -> (Ocp, Vec<usize>) {
        let (shapes, identity) = ([Shape::new(nu, nx); 4], Matrix::identity(nx));
        let with_some = |ocp: Ocp, kind, most, rng: &mut Rng| {
            let rows = some_rows(&ocp, kind, most, rng);
            (ocp, rows)
        };
        let late_inputs = |ocp: &Ocp, free: usize| ocp.rows_of_kind(InputBound).split_off(free * nu);
        match self {
            Self::Rows(kind) => with_some(Ocp::random::<T>(rng, &shapes), kind, nu, rng),
            Self::SingularWeights => with_some(
                rng.choose(&Kind::ALL).random::<T>(rng, &shapes),
                rng.choose(&[StateBound, General]),
                nu,
                rng,
            ),
            Self::TerminalEquality => {
                let (horizon, b) = (nx.div_ceil(nu) + 2, rng.unit_matrix(nx, nu));
                let a = &reflection(nx, rng) * &identity.select_rows((1..nx).chain([0]));
                let ocp = Plant { a, b }.ocp::<T>(horizon, &identity, 1.0);
                let rows = (ocp.first_row(horizon)..ocp.first_row(horizon + 1)).collect();
                (ocp, rows)
            }
            Self::MassChain => {
                let masses = nx.div_ceil(2);
                let ocp = Plant::mass_chain(masses, nu, 0.5).ocp::<T>(5, &Matrix::identity(2 * masses), 1.0);
                with_some(ocp, StateBound, 1, rng)
            }
            Self::DelayedRow => {
                let (Plant { mut a, mut b }, basis) = (Plant::random(nu, nx, rng), reflection(nx, rng));
                b.fill_row(0, 0.0);
                a.fill_row(0, 0.0);
                (a[(0, 1)], b[(1, 0)]) = (1.0, 1.0);
                let mut ocp =
                    Plant { a: &basis * &(&a * &basis), b: &basis * &b }.ocp::<T>(3, &identity, 1.0);
                let row = add_terminal_row::<T>(&mut ocp, &basis.select_rows([0]));
                (ocp, vec![row])
            }
            Self::Saturated => {
                let (Plant { a, mut b }, basis) = (Plant::random(nu, nx, rng), reflection(nx, rng));
                let mut a = a.times(0.7);
                a.fill_row(0, 0.0);
                (a[(0, 0)], b[(0, 0)]) = (rng.between(1.4, 2.5), 1.0);
                let horizon = if nx < 8 { 20 + rng.below(40) } else { 20 };
                let ocp =
                    Plant { a: &basis * &(&a * &basis), b: &basis * &b }.ocp::<T>(horizon, &identity, 1.0);
                let rows = late_inputs(&ocp, 1 + rng.below(3));
                (ocp, rows)
            }
            Self::HeldInputs => {
                let plant =
                    Plant { a: &identity + &rng.unit_matrix(nx, nx).times(0.2), b: rng.unit_matrix(nx, nu) };
                let mut ocp = plant.ocp::<T>(5, &identity, 1.0);
                let row = add_terminal_row::<T>(&mut ocp, &rng.unit_matrix(1, nx));
                let rows = [late_inputs(&ocp, rng.below(3)), vec![row]].concat();
                (ocp, rows)
            }
            Self::Overdetermined => {
                let ocp = Ocp::random::<T>(rng, &shapes);
                let rows = (0..ocp.no_penalties().len()).filter(|_| rng.chance(0.6)).collect();
                (ocp, rows)
            }
        }
    }
}

/// From each stage but the first, between one and `most` rows of this kind. They are in order of time.
fn some_rows(ocp: &Ocp, kind: RowKind, most: usize, rng: &mut Rng) -> Vec<usize> {
    let (all, mut rows) = (ocp.rows_of_kind(kind), Vec::new());
    for j in 1..ocp.stages.len() {
        let own =
            Vec::from_iter(all.iter().filter(|row| (ocp.first_row(j)..ocp.first_row(j + 1)).contains(row)));
        rows.extend(rng.permutation(own.len()).into_iter().take(1 + rng.below(most)).map(|i| own[i]));
    }
    rows
}

const SIZES: [(usize, usize); 4] = [(1, 2), (2, 4), (3, 7), (4, 13)];

/// One factorization for each safe method, all taken through the same penalties.
struct Walk<'a, T: Real> {
    ocp: &'a Ocp,
    mode: Mode,
    facts: [Fact<T>; 3],
}

impl<'a, T: Real> Walk<'a, T> {
    fn new(ocp: &'a Ocp, mode: Mode) -> Self {
        Self { ocp, mode, facts: Method::SAFE.map(|_| Fact::with_mode(ocp, &ocp.no_penalties(), mode)) }
    }

    /// Updates, and hands each factorization to `check`, and a fresh one too.
    fn step(&mut self, sigma: &[f64], mut check: impl FnMut(&Fact<T>, &str)) {
        check(&Fact::with_mode(self.ocp, sigma, self.mode), "fresh");
        for (fact, method) in self.facts.iter_mut().zip(Method::SAFE) {
            let outcome = fact.update(sigma, method);
            assert!(outcome.touched() <= self.ocp.stages.len(), "{outcome:?}");
            check(fact, &format!("{method:?}"));
        }
    }

    fn solve_at(&mut self, sigma: &[f64], rng: &mut Rng) {
        let mut exact = ExactSolution::new(self.ocp, sigma, gentle_rhs::<T>(self.ocp, rng));
        self.step(sigma, |fact, what| _ = exact.assert_solved(fact, what, rng));
    }

    fn refine_at(&mut self, sigma: &[f64], rhs: Rhs, rng: &mut Rng) {
        let mut exact = ExactSolution::new(self.ocp, sigma, rhs);
        self.step(sigma, |fact, what| _ = exact.assert_refined(fact, what, rng));
    }
}

/// Raises the penalties, releases the earliest, then any, and then all. `powers` are of the largest penalty.
fn raise_and_release<T: Real>(mode: Mode, sizes: &[(usize, usize)], powers: &[f64]) {
    sweep(grid(grid(Family::ALL, sizes), powers), |((family, &size), &power), rng| {
        let (ocp, mut rows) = family.draw::<T>(size, rng);
        let (penalty, mut walk) = (T::round(largest_penalty::<T>().powf(power)), Walk::<T>::new(&ocp, mode));
        walk.solve_at(&penalties_on(&ocp, rows.clone(), penalty), rng);
        rows.drain(..rows.len().min(size.0 * (1 + rng.below(2))));
        walk.solve_at(&penalties_on(&ocp, rows.clone(), penalty), rng);
        if rows.len() > 1 {
            rows.retain(|_| rng.chance(0.5));
            walk.solve_at(&penalties_on(&ocp, rows, penalty), rng);
        }
        walk.solve_at(&ocp.no_penalties(), rng);
    });
}

/// At the smaller penalties the cancellation is just too weak to be obvious.
fn raised_and_released<T: Real>() {
    raise_and_release::<T>(Mode::Convex, &SIZES, &[0.45, 0.6, 0.8, 1.0]);
}

fn in_the_square_root_mode<T: Real>() {
    raise_and_release::<T>(Mode::SquareRoot, &SIZES[..3], &[0.6, 1.0]);
}

/// Only a cost-to-go that is indefinite is exempt from the promise, and none is here.
fn in_the_indefinite_mode<T: Real>() {
    raise_and_release::<T>(Mode::Indefinite, &SIZES[..2], &[0.6, 1.0]);
}

/// The dynamics have offsets, and the gradient may pull the rows to their bounds.
fn refinement_serves_any_right_hand_side<T: Real>() {
    sweep(grid(grid(Family::ALL, SIZES), [0.6, 1.0]), |((family, size), power), rng| {
        let (ocp, rows) = family.draw::<T>(size, rng);
        let sigma = penalties_on(&ocp, rows, T::round(largest_refinable_penalty::<T>().powf(power)));
        let mut walk = Walk::<T>::new(&ocp, Mode::Convex);
        walk.refine_at(&sigma, ocp.random_rhs::<T>(rng), rng);
        walk.refine_at(&sigma, ocp.pulling_rhs::<T>(&sigma, rng), rng);
    });
}

/// Every penalty changes in every iteration. Those of active rows grow like 1/μ, those of inactive rows
/// shrink like μ, and those of a few undecided rows lie anywhere between.
fn the_last_iterations_of_an_interior_point_method<T: Real>() {
    sweep(grid(Family::ALL, SIZES), |(family, size), rng| {
        let (ocp, active) = family.draw::<T>(size, rng);
        let exponent = |row| match active.contains(&row) {
            true if rng.chance(0.7) => rng.between(0.85, 1.0),
            true => rng.between(0.0, 1.0),
            false if rng.chance(0.05) => rng.between(-0.5, 0.2),
            false => rng.between(-1.0, -0.7),
        };
        let exponents = Vec::from_iter((0..ocp.no_penalties().len()).map(exponent));
        let mut walk = Walk::<T>::new(&ocp, Mode::Convex);
        for power in [0.4, 0.6, 0.77, 1.0] {
            let penalty = |exponent: &f64| T::round(largest_penalty::<T>().powf(power * exponent));
            let sigma = Vec::from_iter(exponents.iter().map(penalty));
            walk.solve_at(&sigma, rng);
            if power == 0.77 {
                walk.refine_at(&sigma, ocp.random_rhs::<T>(rng), rng);
            }
        }
    });
}

/// Whichever form the earlier penalties called for, in both directions.
fn refactoring_returns_to_the_bits_of_a_fresh_factorization<T: Real>() {
    sweep(grid(Family::ALL, &SIZES[..3]), |(family, &size), rng| {
        let (ocp, rows) = family.draw::<T>(size, rng);
        let (large, rhs) = (penalties_on(&ocp, rows, largest_penalty::<T>()), ocp.random_rhs::<T>(rng));
        let mut fact = Fact::<T>::new(&ocp, &ocp.no_penalties());
        for sigma in [large, ocp.no_penalties()] {
            if rng.chance(0.5) {
                fact.update(&sigma, Method::Guarded).assert_success();
            }
            let outcome = fact.update(&sigma, Method::Refactor);
            assert_eq!(outcome.counts()[..2], [0, ocp.stages.len()]);
            assert!(fact.bits(&rhs, Layout::TIGHT) == Fact::<T>::new(&ocp, &sigma).bits(&rhs, Layout::TIGHT));
        }
    });
}

/// Three times the cost has the same minimizer, and other rounding errors.
/// The data are floats, so that tripling them is exact.
#[test]
fn the_reference_is_accurate_enough() {
    sweep(
        grid(grid(Family::ALL, SIZES), [(1e16, 1e-13), (1e20, 1e-9)]),
        |((family, size), (penalty, limit)), rng| {
            let (ocp, rows) = family.draw::<f32>(size, rng);
            let (sigma, rhs) =
                (penalties_on(&ocp, rows, <f32 as Real>::round(penalty)), ocp.random_rhs::<f32>(rng));
            let mut tripled = ocp.clone();
            tripled.stages.iter_mut().for_each(|stage| stage.hessian = stage.hessian.times(3.0));
            let tripled_rhs = Rhs { g: rhs.g.times(3.0), e: rhs.e.clone() };
            let other = exact_z(&tripled, &Matrix::vector(&sigma).times(3.0).entries, &tripled_rhs);
            assert_at_most("the difference", ExactSolution::new(&ocp, &sigma, rhs).error(&other), limit);
        },
    );
}
