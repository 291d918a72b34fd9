//! Stages that have the same matrices, mixed with stages that differ, if only in one entry.

use super::ocp::{Stage, toggle};
use super::{DIMENSIONS, Fact, Method, Ocp, Outcome, Shape, StoredOcp};
use crate::support::{Layout, Matrix, Real, Rng, grid, sweep};

test_both_types!(
    equal_values_and_equal_pointers_give_the_same_bits,
    a_smaller_stage_may_use_a_leading_block,
    a_fault_in_one_of_many_equal_stages_is_found,
    a_shared_concave_cost_is_judged_in_each_stage,
);

/// How a stage differs from the common one.
#[derive(Clone, Copy, Debug)]
enum Difference {
    EntryOfA,
    EntryOfB,
    EntryOfQ,
    EntryOfR,
    EntryOfS,
    EntryOfRows,
    Bounds,
    Dynamics,
    Cost,
    StoredByRows,
    /// The same numbers in memory, but read by rows.
    TransposedA,
}

impl Difference {
    const ALL: [Self; 11] = [
        Self::EntryOfA,
        Self::EntryOfB,
        Self::EntryOfQ,
        Self::EntryOfR,
        Self::EntryOfS,
        Self::EntryOfRows,
        Self::Bounds,
        Self::Dynamics,
        Self::Cost,
        Self::StoredByRows,
        Self::TransposedA,
    ];

    fn impose(self, stage: &mut Stage, other: &Stage, rng: &mut Rng) {
        let Shape { nu, nx, .. } = stage.shape();
        // The last entry is the likeliest to be overlooked.
        let mut index = |end: usize| if rng.chance(0.5) { end - 1 } else { rng.below(end) };
        let (input, state, row) = (index(nu), nu + index(nx), index(nx));
        match self {
            Self::EntryOfA => stage.dynamics[(row, state)] += 0.125,
            Self::EntryOfB => stage.dynamics[(row, input)] += 0.125,
            Self::EntryOfQ => stage.hessian[(state.max(nu + row), state.min(nu + row))] += 0.125,
            Self::EntryOfR => stage.hessian[(nu - 1, input)] += 0.125,
            Self::EntryOfS => stage.hessian[(state, input)] += 0.125,
            Self::EntryOfRows => stage.rows[(1, index(nu + nx))] += 0.125,
            Self::Bounds => stage.idxb.reverse(),
            Self::Dynamics => stage.dynamics = other.dynamics.clone(),
            Self::Cost => stage.hessian = other.hessian.clone(),
            Self::StoredByRows => stage.row_major ^= true,
            Self::TransposedA => {
                stage.dynamics.set_block(0, nu, &stage.dynamics.select(0..nx, nu..nu + nx).transpose());
                stage.row_major ^= true;
            }
        }
    }
}

/// A problem whose stages are all the same, but for the last one's lack of dynamics.
pub fn time_invariant<T: Real>(shape: Shape, stages: usize, rng: &mut Rng) -> Ocp {
    let mut stages = vec![Ocp::random::<T>(rng, &[shape; 2]).stages.remove(0); stages];
    stages.last_mut().expect("a stage").dynamics = Matrix::zeros(0, shape.order());
    Ocp { stages, shift: 0.0 }
}

/// Factors with a copy of each matrix for every stage, and with one for all, and then updates both.
fn verify_both_ways<T: Real>(ocp: &Ocp, rng: &mut Rng) {
    let mut sigma = if rng.chance(0.5) { ocp.random_penalties::<T>(rng) } else { ocp.no_penalties() };
    let (rhs, layout) = (ocp.random_rhs::<T>(rng), Layout::random(rng));
    let (mut apart, mut shared) = (Fact::<T>::new(ocp, &sigma), Fact::<T>::blank(ocp, layout));
    shared
        .factor_stored(ocp, StoredOcp::with_shared_pointers(ocp, layout), &sigma, layout, None)
        .assert_success();
    for method in [None, Some(rng.choose(&Method::ALL))] {
        if let Some(method) = method {
            rng.permutation(sigma.len())[..2].iter().for_each(|&row| toggle::<T>(&mut sigma[row], rng));
            apart.update(&sigma, method).assert_success();
            shared.update(&sigma, method).assert_success();
        }
        assert!(shared.bits(&rhs, Layout::TIGHT) == apart.bits(&rhs, Layout::TIGHT), "after {method:?}");
        shared.verify(ocp, &sigma, rng);
    }
}

fn equal_values_and_equal_pointers_give_the_same_bits<T: Real>() {
    let sizes = [(1, 1), (1, 2), (2, 5), (4, 8), (3, 13), (5, 18)];
    sweep(grid(sizes, Difference::ALL), |((nu, nx), difference), rng| {
        let mut ocp = time_invariant::<T>(Shape::new(nu, nx), 6, rng);
        let mut odd = ocp.stages[0].clone();
        difference.impose(&mut odd, &time_invariant::<T>(Shape::new(nu, nx), 2, rng).stages[0], rng);
        let count = rng.choose(&[1, 1, 2, 3]);
        rng.permutation(5).into_iter().take(count).for_each(|j| ocp.stages[j] = odd.clone());
        verify_both_ways::<T>(&ocp.rounded::<T>(), rng);
    });
}

/// Stages of other dimensions have the same pointers, with the same leading dimensions.
fn a_smaller_stage_may_use_a_leading_block<T: Real>() {
    sweep(grid([(1, 2), (2, 5), (4, 8), (3, 17)], 0..4), |((nu, nx), _), rng| {
        let full = time_invariant::<T>(Shape::new(nu, nx), 2, rng).stages.remove(0);
        let mut sizes = vec![(nu, nx); 2];
        sizes.extend((0..4).map(|_| (nu - rng.below(2), nx - rng.below(2))));
        let stage = |(j, &(inputs, states)): (usize, &(usize, usize))| {
            let (kept, next) = (|| (0..inputs).chain(nu..nu + states), sizes.get(j + 1).map_or(0, |s| s.1));
            Stage {
                nu: inputs,
                dynamics: full.dynamics.select(0..next, kept()),
                hessian: full.hessian.select(kept(), kept()),
                rows: full.rows.select(0..2, kept()),
                idxb: (0..inputs + states).collect(),
                row_major: full.row_major,
            }
        };
        verify_both_ways::<T>(
            &Ocp { stages: sizes.iter().enumerate().map(stage).collect(), shift: 0.0 },
            rng,
        );
    });
}

fn factor_shared<T: Real>(ocp: &Ocp, sigma: &[f64], failing_stage: usize) -> Fact<T> {
    let (mut fact, stored) =
        (Fact::blank(ocp, Layout::TIGHT), StoredOcp::with_shared_pointers(ocp, Layout::TIGHT));
    fact.factor_stored(ocp, stored, sigma, Layout::TIGHT, None).assert_failure_at(failing_stage);
    fact
}

fn a_fault_in_one_of_many_equal_stages_is_found<T: Real>() {
    sweep(grid(grid(DIMENSIONS, 0..4), [-1e3, f64::NAN]), |(((nu, nx), j), fault), rng| {
        let (mut ocp, variable) = (time_invariant::<T>(Shape::new(nu, nx), 4, rng), rng.below(nu + nx));
        ocp.stages[j].hessian[(variable, variable)] = fault;
        factor_shared::<T>(&ocp, &ocp.no_penalties(), j);
    });
}

/// Penalties make up for the cost in every stage but one.
fn a_shared_concave_cost_is_judged_in_each_stage<T: Real>() {
    sweep(grid([(1, 2), (2, 5), (3, 13)], 0..4), |((nu, nx), j), rng| {
        let (mut ocp, variable) = (time_invariant::<T>(Shape::new(nu, nx), 4, rng), rng.below(nu + nx));
        ocp.stages.iter_mut().for_each(|stage| stage.isolate(variable, -1.0));
        let mut sigma = ocp.no_penalties();
        (0..4).filter(|&other| other != j).for_each(|other| sigma[ocp.first_row(other) + variable] = 3.0);
        let mut fact = factor_shared::<T>(&ocp, &sigma, j);
        sigma[ocp.first_row(j) + variable] = 3.0;
        fact.update(&sigma, rng.choose(&Method::ALL)).assert_success();
        fact.verify(&ocp, &sigma, rng);
    });
}
