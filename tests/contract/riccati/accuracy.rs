//! The accuracy of `Method::Auto` where Algorithm 4 loses digits, and the cost of large penalties.
//!
//! `float` has 7 digits in place of 16, so its penalties are smaller, except on an input's bound.

use super::fact::tolerance;
use super::ocp::RowKind::{self, General, InputBound, StateBound};
use super::penalty_promise::{ExactSolution, gentle_rhs};
use super::promise::{Run, Tally, fresh_errors};
use super::semidefinite::Kind;
use super::{Fact, Method, Ocp, Outcome, Shape, recorded};
use crate::support::{Real, Rng, assert_at_most, grid, scaled_count, sweep};
use hyh::internals::cancels;

test_both_types!(
    released_at_once,
    released_in_small_steps,
    released_while_others_stay,
    a_hundred_thousand_updates,
    random_updates_of_any_size,
    recorded_runs_refactor_as_often_as_the_precision_needs,
    a_recorded_run_with_active_state_bounds,
    the_cost_of_an_active_penalty,
);

#[derive(Clone, Copy, Debug)]
enum Plant {
    Random(usize, usize),
    /// With a singular Q.
    Singular(usize, usize),
    Recorded(&'static str),
}

impl Plant {
    /// The stages of the last random one are large enough for `Method::Auto` to prefer Algorithm 4.
    const ALL: [Self; 5] = [
        Self::Random(1, 2),
        Self::Random(3, 6),
        Self::Singular(2, 7),
        Self::Random(4, 20),
        Self::Recorded("quadcopter"),
    ];

    fn build<T: Real>(self, rng: &mut Rng) -> Ocp {
        match self {
            Self::Random(nu, nx) => Ocp::random::<T>(rng, &[Shape::new(nu, nx); 4]),
            Self::Singular(nu, nx) => Kind::LowRank.random::<T>(rng, &[Shape::new(nu, nx); 4]),
            Self::Recorded(name) => recorded::load::<T>(name).ocp,
        }
    }
}

/// Each plant with each kind of row that it has.
fn plants_and_kinds() -> Vec<(Plant, RowKind)> {
    let mut cases = grid(Plant::ALL, [InputBound, StateBound, General]);
    cases.retain(|case| !matches!(case, (Plant::Recorded(_), General)));
    cases
}

fn largest_penalty<T: Real>(kind: RowKind) -> f64 {
    if kind == InputBound { 1e16 } else { T::pick(1e12, 1e4) }
}

/// Up to three rows of one kind.
fn some_rows(ocp: &Ocp, kind: RowKind, rng: &mut Rng) -> Vec<usize> {
    let (rows, count) = (ocp.rows_of_kind(kind), rng.choose(&[1, 1, 3]));
    rng.permutation(rows.len()).into_iter().take(count).map(|i| rows[i]).collect()
}

fn all_at(rows: &[usize], penalty: f64) -> impl Iterator<Item = (usize, f64)> {
    rows.iter().map(move |&row| (row, penalty))
}

/// Every size is tried: those just too small to trip the guard are the hardest.
fn released_at_once<T: Real>() {
    let mut tally = Tally::default();
    sweep(grid(plants_and_kinds(), 1..=16), |((plant, kind), sixteenths), rng| {
        let (ocp, penalty) =
            (plant.build::<T>(rng), largest_penalty::<T>(kind).powf(f64::from(sixteenths) / 16.0));
        let rows = some_rows(&ocp, kind, rng);
        let mut run = Run::<T>::new(&ocp, all_at(&rows, penalty), &mut tally);
        // The first time the penalty comes from the factorization, the second time from an update.
        for rest in [0.0, rng.choose(&[0.0, 1.0])] {
            run.set(all_at(&rows, rest));
            run.check(rng);
            run.set(all_at(&rows, penalty));
        }
    });
    tally.print::<T>("released at once");
}

fn released_in_small_steps<T: Real>() {
    let mut tally = Tally::default();
    sweep(
        grid(plants_and_kinds(), [Some(0.1), Some(0.5), Some(0.95), None]),
        |((plant, kind), ratio), rng| {
            let (ocp, start) = (plant.build::<T>(rng), largest_penalty::<T>(kind));
            let penalties: Vec<f64> = match ratio {
                Some(ratio) => {
                    std::iter::successors(Some(start), |&p| (p > 0.1).then_some(p * ratio)).collect()
                }
                None => (1..=200).rev().map(|step| start * f64::from(step) / 200.0).collect(),
            };
            let rows = some_rows(&ocp, kind, rng);
            let mut run = Run::<T>::new(&ocp, all_at(&rows, start), &mut tally);
            for &penalty in &penalties {
                run.set(all_at(&rows, penalty));
                if penalty < start.sqrt() && rng.chance(12.0 / penalties.len() as f64) {
                    run.check(rng);
                }
            }
            run.set(all_at(&rows, 0.0));
            run.check(rng);
        },
    );
    tally.print::<T>("released in small steps");
}

/// A guard that measured cancellation against the largest entry of a stage would sleep through this.
fn released_while_others_stay<T: Real>() {
    let mut tally = Tally::default();
    let cases = grid(grid(plants_and_kinds(), [InputBound, StateBound]), grid([0.5, 0.75, 1.0], [1, 30]));
    sweep(cases, |(((plant, kind), staying_kind), (power, steps)), rng| {
        let (ocp, start) = (plant.build::<T>(rng), largest_penalty::<T>(kind).powf(power));
        let (rows, mut staying) = (some_rows(&ocp, kind, rng), ocp.rows_of_kind(staying_kind));
        staying.retain(|row| !rows.contains(row) && rng.chance(0.3));
        let stays_at = if staying_kind == InputBound { 1e9 } else { T::pick(1e9, 1e2) };
        let mut run = Run::<T>::new(&ocp, all_at(&staying, stays_at), &mut tally);
        for left in (1..=steps).rev() {
            run.set(all_at(&rows, start.powf(f64::from(left) / f64::from(steps))));
        }
        run.set(all_at(&rows, 0.0));
        run.check(rng);
    });
    tally.print::<T>("released while others stay");
}

/// Changes up to three penalties at a time, to zero or to any size up to `largest`.
fn walk<T: Real>(plant: Plant, largest: f64, updates: usize, tally: &mut Tally, rng: &mut Rng) {
    let ocp = plant.build::<T>(rng);
    let (rows, mut run) = (ocp.no_penalties().len(), Run::<T>::new(&ocp, [], tally));
    for left in (0..updates).rev() {
        let changes = 1 + rng.below(3);
        run.set(
            (0..changes).map(|_| (rng.below(rows), rng.choose(&[0.0, 1.0]) * rng.magnitude(0.1, largest))),
        );
        if left % (updates / 200).max(20) == 0 {
            run.check(rng);
        }
    }
}

/// With small penalties only drift can trip the guard.
fn a_hundred_thousand_updates<T: Real>() {
    let mut tally = Tally::default();
    walk::<T>(Plant::Random(2, 4), 10.0, scaled_count(100_000), &mut tally, &mut Rng::new(0));
    tally.print::<T>("100,000 random updates");
}

fn random_updates_of_any_size<T: Real>() {
    let mut tally = Tally::default();
    sweep(grid(Plant::ALL, T::pick([1e3, 1e6, 1e9], [1e1, 1e2, 1e3])), |(plant, largest), rng| {
        let small = matches!(plant, Plant::Random(_, ..10) | Plant::Singular(..));
        walk::<T>(plant, largest, if small { 2000 } else { 400 }, &mut tally, rng);
    });
    tally.print::<T>("random updates of any size");
}

/// Returns the share of the stages touched on which accuracy forced a refactoring.
fn replay<T: Real>(name: &str) -> f64 {
    let (recorded::Recorded { ocp, trace }, mut tally) = (recorded::load::<T>(name), Tally::default());
    let (mut run, rng) = (Run::<T>::new(&ocp, [], &mut tally), &mut Rng::new(0));
    let period = trace.len().div_ceil(scaled_count(20));
    for (left, changes) in (0..trace.len()).rev().zip(trace) {
        run.set(changes);
        if left % period == 0 {
            run.check(rng);
        }
    }
    tally.print::<T>(name);
    tally.forced_share()
}

/// Its penalties reach 1e6, so in `float` it goes in and out of the square-root form.
fn a_recorded_run_with_active_state_bounds<T: Real>() {
    replay::<T>("state_bounds");
    let recorded::Recorded { ocp, trace } = recorded::load::<T>("state_bounds");
    let mut sigma = ocp.no_penalties();
    let mut fact = Fact::<T>::new(&ocp, &sigma);
    let mut forms = vec![cancels(fact.riccati.get())];
    for changes in trace {
        changes.into_iter().for_each(|(row, penalty)| sigma[row] = T::round(penalty));
        fact.update(&sigma, Method::Auto).assert_success();
        forms.push(cancels(fact.riccati.get()));
    }
    forms.dedup();
    assert!(forms.starts_with(T::pick(&[false][..], &[false, true, false])), "{forms:?}");
}

/// Penalties of 1000 cost `double` hardly any refactoring. In `float` their release by Algorithm 4 would lose most of
/// the digits, so about half of the stages are refactored, and the other half are still updated.
fn recorded_runs_refactor_as_often_as_the_precision_needs<T: Real>() {
    let (shares, expected) = (recorded::NAMES.map(replay::<T>), T::pick(0.0..0.05, 0.3..0.7));
    assert!(
        shares.iter().all(|share| expected.contains(share)),
        "accuracy forced Algorithm 3 on {shares:?} of the stages"
    );
}

/// The manual's table. A right-hand side that is not gentle may cost εσ, unless two steps of refinement follow.
fn the_cost_of_an_active_penalty<T: Real>() {
    let penalties = T::pick([1e6, 1e9, 1e12, 1e16], [1e2, 1e4, 1e5, 1e7]);
    for (kind, penalty) in grid([InputBound, StateBound, General], penalties.map(T::round)) {
        let mut worst = [0f64; 3];
        sweep(grid([(1, 2), (3, 6), (4, 20)], 0..3), |((nu, nx), _), rng| {
            let ocp = Plant::Random(nu, nx).build::<T>(rng);
            let mut sigma = ocp.no_penalties();
            some_rows(&ocp, kind, rng).into_iter().for_each(|row| sigma[row] = penalty);
            let (fact, rhs) = (Fact::<T>::new(&ocp, &sigma), ocp.random_rhs::<T>(rng));
            let gentle =
                ExactSolution::new(&ocp, &sigma, gentle_rhs::<T>(&ocp, rng)).assert_solved(&fact, "z", rng);
            let (_, [error, _]) = fresh_errors::<T>(&ocp, &sigma, &rhs);
            let cost = if kind == InputBound { 0.0 } else { 10.0 * T::EPSILON * penalty };
            assert_at_most("the error in z", error, tolerance::<T>(&ocp) + cost);
            let refined = ExactSolution::new(&ocp, &sigma, rhs).assert_refined(&fact, "z", rng);
            worst = [worst[0].max(gentle), worst[1].max(error), worst[2].max(refined)];
        });
        let ([gentle, any, refined], real) = (worst, T::pick("double", "float"));
        println!(
            "active {kind:?} at {penalty:.0e}, {real}: gentle {gentle:.0e}, any {any:.0e}, refined {refined:.0e}"
        );
    }
}
