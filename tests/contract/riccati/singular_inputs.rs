//! An input block that is singular is refused, however far away the terms are whose rounding errors fill its pivots. One
//! that rounding only hides is told apart from it.

use super::penalty_promise::{ExactSolution, gentle_rhs, largest_penalty};
use super::plants::{Plant, reflection};
use super::{Fact, MODES, Method, Ocp, Outcome, Shape};
use crate::support::{Layout, Matrix, Real, Rng, grid, sweep};
use hyh::{Error, Fault, Mode};

test_both_types!(
    a_penalty_three_stages_later,
    fewer_penalized_rows_than_inputs,
    the_singular_blocks_that_are_hardest_to_tell,
    the_same_beside_a_concave_state,
    a_weight_of_low_rank_in_a_later_stage,
    weights_on_the_states_make_it_regular,
    an_ill_conditioned_block_under_the_largest_penalty,
    a_penalty_that_hides_the_curvature,
    a_plant_that_cannot_be_stabilized,
);

const SINGULAR: Error = Error::Stage { stage: 0, fault: Fault::InputBlock };

/// No weight but R = I, and not even that in stage 0. The last stage has these `rows`, and none has bounds.
fn with_terminal_rows<T: Real>(plant: &Plant, horizon: usize, rows: Matrix) -> Ocp {
    let mut ocp = plant.ocp::<T>(horizon, &Matrix::zeros(rows.cols, rows.cols), 1.0);
    ocp.stages.iter_mut().for_each(|stage| stage.idxb.clear());
    (0..plant.b.cols).for_each(|input| ocp.stages[0].remove_weight(input));
    ocp.stages[horizon].rows = rows.rounded::<T>();
    ocp
}

/// Afresh, and by each safe method from a penalty on stage 0's inputs that makes the block regular.
#[track_caller]
fn assert_singular<T: Real>(ocp: &Ocp, penalty: f64, mode: Mode) {
    let (mut ocp, nu) = (ocp.clone(), ocp.stages[0].nu);
    ocp.stages[0].idxb = (0..nu).collect();
    let mut sigma = vec![T::round(penalty); ocp.no_penalties().len()];
    let regular = Fact::<T>::with_mode(&ocp, &[vec![1.0; nu], vec![0.0; sigma.len() - nu]].concat(), mode);
    sigma[..nu].fill(0.0);
    assert_eq!(regular.clone().factor_with(&ocp, &sigma, Layout::TIGHT, mode), Err(SINGULAR));
    for method in Method::SAFE {
        assert_eq!(regular.clone().update(&sigma, method), Err(SINGULAR), "{method:?}");
    }
}

fn a_penalty_three_stages_later<T: Real>() {
    let a = Matrix::from_rows(&[[1., 1., 0.], [0., 1., 1.], [0., 0., 1.]]);
    let plant = Plant { a, b: Matrix::from_rows(&[[3., 0.], [1., 2.], [0., 2.]]) };
    let ocp = with_terminal_rows::<T>(&plant, 3, Matrix::from_rows(&[[2., 3., 3.]]));
    MODES.into_iter().for_each(|mode| assert_singular::<T>(&ocp, 1e6, mode));
}

#[derive(Clone, Copy, Debug)]
enum Dynamics {
    Stable,
    Integrators,
    /// Each state's errors move on to another state.
    Cycle,
    /// The errors grow on their way.
    Unstable,
}

impl Dynamics {
    const ALL: [Self; 4] = [Self::Stable, Self::Integrators, Self::Cycle, Self::Unstable];

    fn draw(self, (nu, nx): (usize, usize), rng: &mut Rng) -> Plant {
        let (plant, identity) = (Plant::random(nu, nx, rng), Matrix::identity(nx));
        let a = match self {
            Self::Stable => plant.a,
            Self::Integrators => Matrix::from_fn(nx, nx, |i, k| f64::from(k == i || k == i + 1)),
            Self::Cycle => identity.select_rows((1..nx).chain([0])),
            Self::Unstable => (&reflection(nx, rng) * &reflection(nx, rng)).times(1.7),
        };
        Plant { a, b: plant.b.times(2.0) }
    }
}

type Case = (((usize, usize), Dynamics), usize);

fn cases() -> Vec<Case> {
    grid(grid([(2, 2), (2, 3), (3, 5), (4, 13), (6, 9)], Dynamics::ALL), 1..=6)
}

/// P has a lower rank than there are inputs.
fn with_few_rows<T: Real>((((nu, nx), dynamics), horizon): Case, rng: &mut Rng) -> Ocp {
    let rows = if rng.chance(0.7) { nu - 1 } else { 1 };
    let rows = if rng.chance(0.7) { rng.matrix(rows, nx) } else { Matrix::identity(nx).select_rows(0..rows) };
    with_terminal_rows::<T>(&dynamics.draw((nu, nx), rng), horizon, rows)
}

fn fewer_penalized_rows_than_inputs<T: Real>() {
    sweep(grid(cases(), MODES), |(case, mode), rng| {
        assert_singular::<T>(
            &with_few_rows::<T>(case, rng),
            rng.magnitude(1.0, largest_penalty::<T>()),
            mode,
        );
    });
}

/// Of some thousand such draws, these two have the largest pivots beside their noise.
fn the_singular_blocks_that_are_hardest_to_tell<T: Real>() {
    let (seed, dynamics, mode) =
        T::pick((648, Dynamics::Stable, Mode::Convex), (1046, Dynamics::Cycle, Mode::SquareRoot));
    let rng = &mut Rng::new(seed);
    // A sweep's first draw decides whether the case runs.
    rng.chance(1.0);
    let ocp = with_few_rows::<T>((((6, 9), dynamics), 1), rng);
    assert_singular::<T>(&ocp, rng.magnitude(1.0, largest_penalty::<T>()), mode);
}

/// No stage can then have the square-root form. A large penalty may make a later stage fail first.
fn the_same_beside_a_concave_state<T: Real>() {
    sweep(grid(cases(), 0..3), |(case, _), rng| {
        let mut ocp = with_few_rows::<T>(case, rng);
        let [.., before, last] = &mut ocp.stages[..] else { panic!("two stages") };
        let nx = last.hessian.rows;
        before.dynamics = before.dynamics.above(&Matrix::zeros(1, before.dynamics.cols));
        last.rows = last.rows.beside(&Matrix::zeros(last.rows.rows, 1));
        (last.dynamics, last.hessian) = (Matrix::zeros(0, nx + 1), Matrix::zeros(nx + 1, nx + 1));
        last.hessian[(nx, nx)] = -1.0;
        assert_singular::<T>(&ocp, rng.magnitude(1.0, T::pick(1e12, 1e3)), Mode::Indefinite);
    });
}

/// The caller has rounded the weight, so it is singular only to rounding.
fn a_weight_of_low_rank_in_a_later_stage<T: Real>() {
    sweep(grid(cases(), MODES), |(case, mode), rng| {
        let mut ocp = with_few_rows::<T>(case, rng);
        let last = ocp.stages.last_mut().expect("a stage");
        last.hessian =
            last.rows.transpose().gram().times(rng.magnitude(1.0, T::pick(1e10, 1e2))).rounded::<T>();
        assert_singular::<T>(&ocp, 0.0, mode);
    });
}

/// R is still zero in stage 0, and the promise on large penalties holds all the same.
fn weights_on_the_states_make_it_regular<T: Real>() {
    sweep(grid(cases(), [0.5, 0.8, 1.0]), |(case, power), rng| {
        let (mut ocp, (((nu, nx), _), _)) = (with_few_rows::<T>(case, rng), case);
        ocp.stages[0].dynamics.set_block(0, 0, &reflection(nx, rng).select(0..nx, 0..nu).rounded::<T>());
        for stage in &mut ocp.stages {
            stage.hessian.set_block(stage.nu, stage.nu, &Matrix::identity(nx));
        }
        let sigma = vec![T::round(largest_penalty::<T>().powf(power)); ocp.no_penalties().len()];
        let fact = Fact::<T>::with_mode(&ocp, &sigma, rng.choose(&MODES));
        ExactSolution::new(&ocp, &sigma, gentle_rhs::<T>(&ocp, rng)).assert_solved(&fact, "z", rng);
    });
}

/// R = 0, and B has a condition number of 125.
fn an_ill_conditioned_block_under_the_largest_penalty<T: Real>() {
    let b = Matrix::from_rows(&[[-1., 0., 0., 2.], [2., -1., 0., 2.], [2., -2., -1., 0.], [1., 2., 2., 1.]]);
    let mut ocp = with_terminal_rows::<T>(
        &Plant { a: Matrix::identity(4), b },
        1,
        Matrix::from_rows(&[[1., 1., -1., -1.]]),
    );
    ocp.stages.iter_mut().for_each(|stage| stage.hessian.set_block(stage.nu, stage.nu, &Matrix::identity(4)));
    let (sigma, rng) = ([largest_penalty::<T>()], &mut Rng::new(0));
    ExactSolution::new(&ocp, &sigma, gentle_rhs::<T>(&ocp, rng)).assert_solved(
        &Fact::<T>::new(&ocp, &sigma),
        "z",
        rng,
    );
}

/// With a negative weight there is no square-root form, and 1 + σ is σ.
fn a_penalty_that_hides_the_curvature<T: Real>() {
    sweep(grid([2, 3, 6], [1, 2, 4]), |(nu, horizon), rng| {
        let plant = Plant { a: Matrix::identity(1), b: Matrix::from_fn(1, nu, |_, _| 1.0) };
        let mut ocp = plant.ocp::<T>(horizon, &Matrix::identity(1), 1.0);
        ocp.stages[horizon].hessian[(0, 0)] = T::round(-0.1);
        let (mut sigma, mut fact) =
            (ocp.no_penalties(), Fact::<T>::with_mode(&ocp, &ocp.no_penalties(), Mode::Indefinite));
        sigma[ocp.first_row(horizon)] = T::round(T::pick(1e16, 1e8));
        let hidden = Error::Stage { stage: horizon - 1, fault: Fault::Precision };
        assert_eq!(fact.update(&sigma, rng.choose(&Method::SAFE)), Err(hidden));
        assert!(hidden.to_string().contains("rounding hides the curvature"));

        // An input that is plainly concave is named so, whatever the penalty.
        let mut concave = Ocp::random::<T>(rng, &[Shape::new(nu, 1), Shape::new(0, 1)]);
        concave.stages[0].isolate(0, -1.0);
        let mut sigma = concave.no_penalties();
        sigma[concave.first_row(1)] = T::round(T::pick(1e16, 1e8));
        let outcome = Fact::<T>::blank(&concave, Layout::TIGHT).factor_with(
            &concave,
            &sigma,
            Layout::TIGHT,
            Mode::Indefinite,
        );
        assert_eq!(outcome, Err(SINGULAR));
    });
}

/// P grows by 2.25 in each stage along (1, −1), which the input does not move. R is 1 throughout.
fn a_plant_that_cannot_be_stabilized<T: Real>() {
    let plant = Plant { a: Matrix::identity(2).times(1.5), b: Matrix::vector(&[1., 1.]) };
    sweep(grid(T::pick([86, 90, 200], [38, 45, 80]), MODES), |(horizon, mode), _| {
        let factor = |horizon| {
            let ocp = plant.ocp::<T>(horizon, &Matrix::identity(2), 1.0);
            Fact::<T>::blank(&ocp, Layout::TIGHT).factor_with(&ocp, &ocp.no_penalties(), Layout::TIGHT, mode)
        };
        let outcome = factor(horizon);
        assert!(matches!(outcome, Err(Error::Stage { fault: Fault::Precision, .. })), "{outcome:?}");
        factor(T::pick(80, 30)).assert_success();
    });
}
