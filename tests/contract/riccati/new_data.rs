//! `Riccati::set_shift` and `Riccati::set_stage`.

use super::ocp::{Stage, toggle};
use super::promise::Promise;
use super::reference::Reference;
use super::shared_data::time_invariant;
use super::{Fact, MODES, Method, Ocp, Outcome, Shape, StoredOcp};
use crate::support::{Layout, Matrix, NOT_FINITE, Real, Rng, grid, refused, sweep};
use hyh::Mode;

test_both_types!(
    a_new_shift_reaches_every_stage,
    a_shift_cures_a_failure_and_its_removal_restores_it,
    a_new_stage_leaves_the_later_ones_untouched,
    several_new_stages_and_penalties_in_one_update,
    the_same_values_need_an_update_too,
    stages_that_shared_the_old_data_keep_them,
    a_stage_may_lose_and_regain_its_matrices,
    a_new_stage_cures_a_failure_or_causes_one,
    the_old_values_have_no_effect_on_the_bits,
    huge_old_values_leave_no_rounding_errors,
    a_weight_that_nearly_cancels_an_updated_stage,
    inputs_in_other_units_after_an_update,
);

const SIZES: [(usize, usize); 5] = [(1, 1), (1, 2), (2, 5), (4, 8), (3, 17)];
const STAGES: usize = 4;

/// With fewer bounds than variables, so that `idxb` is drawn too.
fn random<T: Real>((nu, nx): (usize, usize), rng: &mut Rng) -> Ocp {
    Ocp::random::<T>(rng, &[Shape { nu, nx, nb: (nu + nx) / 2, nc: 2 }; STAGES])
}

fn other_stage<T: Real>(ocp: &Ocp, j: usize, rng: &mut Rng) -> Stage {
    Ocp::random::<T>(rng, &ocp.shapes()).stages.remove(j)
}

#[track_caller]
fn set_stage<T: Real>(fact: &mut Fact<T>, ocp: &Ocp, j: usize, rng: &mut Rng) {
    fact.set_stage(ocp, j, Layout::random(rng)).expect("a valid stage");
    fact.assert_unusable(ocp);
}

#[track_caller]
fn set_shift<T: Real>(fact: &mut Fact<T>, ocp: &Ocp) {
    fact.set_shift(ocp.shift).expect("a valid shift");
    fact.assert_unusable(ocp);
}

#[track_caller]
fn assert_refactors_as_fresh<T: Real>(
    fact: &mut Fact<T>,
    ocp: &Ocp,
    sigma: &[f64],
    mode: Mode,
    rng: &mut Rng,
) {
    let (rhs, fresh) = (ocp.random_rhs::<T>(rng), Fact::<T>::with_mode(ocp, sigma, mode));
    fact.update(sigma, Method::Refactor).assert_success();
    assert!(fact.bits(&rhs, Layout::TIGHT) == fresh.bits(&rhs, Layout::TIGHT), "other bits than afresh");
}

fn a_new_shift_reaches_every_stage<T: Real>() {
    sweep(grid(SIZES, Method::ALL), |(size, method), rng| {
        let (mut ocp, mode) = (random::<T>(size, rng), rng.choose(&MODES));
        let mut sigma = ocp.random_penalties::<T>(rng);
        let mut fact = Fact::<T>::with_mode(&ocp, &sigma, mode);
        for shift in [T::round(1.3), 0.0] {
            ocp.shift = shift;
            set_shift(&mut fact, &ocp);
            if rng.chance(0.5) {
                let row = rng.below(sigma.len());
                toggle::<T>(&mut sigma[row], rng);
            }
            let outcome = fact.update(&sigma, method);
            assert_eq!(outcome.touched(), STAGES, "{outcome:?}");
            fact.verify(&ocp, &sigma, rng);
        }
        assert_refactors_as_fresh(&mut fact, &ocp, &sigma, mode, rng);
    });
}

/// The stages after the one that failed were factored with the old shift.
fn a_shift_cures_a_failure_and_its_removal_restores_it<T: Real>() {
    sweep(grid(SIZES, Method::ALL), |((nu, nx), method), rng| {
        let (mut ocp, j) = (random::<T>((nu, nx), rng), rng.below(STAGES));
        ocp.stages[j].isolate(rng.below(nu + nx), -1.0);
        let (sigma, mut fact) = (ocp.no_penalties(), Fact::<T>::blank(&ocp, Layout::TIGHT));
        fact.factor(&ocp, &sigma, Layout::TIGHT).assert_failure_at(j);
        for shift in [0.5, 2.0, 0.0, 3.0] {
            ocp.shift = shift;
            set_shift(&mut fact, &ocp);
            let outcome = fact.update(&sigma, method);
            if shift > 1.0 {
                outcome.assert_success();
                fact.verify(&ocp, &sigma, rng);
            } else {
                outcome.assert_failure_at(j);
            }
        }
    });
}

fn a_new_stage_leaves_the_later_ones_untouched<T: Real>() {
    let methods = [Method::Auto, Method::Guarded, Method::LowRank];
    sweep(grid(grid(SIZES, 0..STAGES), methods), |((size, j), method), rng| {
        let (mut ocp, mode) = (Ocp { shift: 0.125, ..random::<T>(size, rng) }, rng.choose(&MODES));
        let sigma = ocp.random_penalties::<T>(rng);
        // After an update, recomputing a later stage would change its bits.
        let mut fact = Fact::<T>::with_mode(&ocp, &ocp.no_penalties(), mode);
        fact.update(&sigma, rng.choose(&methods)).assert_success();
        let later = fact.factors_after(j);
        ocp.stages[j] = other_stage::<T>(&ocp, j, rng);
        set_stage(&mut fact, &ocp, j, rng);
        let outcome = fact.update(&sigma, method);
        assert_eq!(outcome.touched(), j + 1, "{outcome:?}");
        assert!(fact.factors_after(j) == later);
        fact.verify(&ocp, &sigma, rng);
        assert_refactors_as_fresh(&mut fact, &ocp, &sigma, mode, rng);
    });
}

/// The stages have different dimensions, are set in any order, and some twice.
fn several_new_stages_and_penalties_in_one_update<T: Real>() {
    sweep(grid(grid([3, 6, 14], Method::ALL), MODES), |((limit, method), mode), rng| {
        let shapes = [0; 5].map(|_| Shape::new(rng.below(4), rng.below(limit)));
        let mut ocp = Ocp::random::<T>(rng, &shapes);
        let mut sigma = ocp.random_penalties::<T>(rng);
        let mut fact = Fact::<T>::with_mode(&ocp, &sigma, mode);
        for _ in 0..3 {
            for j in [0; 3].map(|_| rng.below(5)) {
                ocp.stages[j] = other_stage::<T>(&ocp, j, rng);
                set_stage(&mut fact, &ocp, j, rng);
            }
            rng.permutation(sigma.len())[..3].iter().for_each(|&row| toggle::<T>(&mut sigma[row], rng));
            fact = fact.clone();
            fact.update(&sigma, method).assert_success();
            fact.verify(&ocp, &sigma, rng);
        }
    });
}

/// An update that is refused does not count.
fn the_same_values_need_an_update_too<T: Real>() {
    sweep(grid(Method::ALL, [None, Some(0), Some(STAGES - 1)]), |(method, stage), rng| {
        let ocp = random::<T>((2, 5), rng);
        let sigma = ocp.random_penalties::<T>(rng);
        let mut fact = Fact::<T>::new(&ocp, &sigma);
        match stage {
            Some(j) => set_stage(&mut fact, &ocp, j, rng),
            None => set_shift(&mut fact, &ocp),
        }
        assert_eq!(refused(fact.update(&vec![-1.0; sigma.len()], method)), Some("sigma"));
        fact.assert_unusable(&ocp);
        fact.update(&sigma, method).assert_success();
        fact.verify(&ocp, &sigma, rng);
    });
}

/// One stage of many equal ones changes, then another, and at last the first gets its old data back.
fn stages_that_shared_the_old_data_keep_them<T: Real>() {
    sweep(grid(grid(SIZES, 0..STAGES), ["dynamics", "cost", "all"]), |(((nu, nx), first), part), rng| {
        let original = time_invariant::<T>(Shape::new(nu, nx), STAGES, rng);
        let (mut ocp, sigma) = (original.clone(), original.random_penalties::<T>(rng));
        let mut fact = Fact::<T>::blank(&ocp, Layout::TIGHT);
        let stored = StoredOcp::with_shared_pointers(&ocp, Layout::TIGHT);
        fact.factor_stored(&ocp, stored, &sigma, Layout::TIGHT, None).assert_success();
        for (j, restore) in
            [(first, false), ((first + 1 + rng.below(STAGES - 1)) % STAGES, false), (first, true)]
        {
            let other = other_stage::<T>(&ocp, j, rng);
            match part {
                _ if restore => ocp.stages[j] = original.stages[j].clone(),
                "dynamics" => ocp.stages[j].dynamics = other.dynamics,
                "cost" => ocp.stages[j].hessian = other.hessian,
                _ => ocp.stages[j] = other,
            }
            set_stage(&mut fact, &ocp, j, rng);
            fact.update(&sigma, rng.choose(&Method::ALL)).assert_success();
            if nx < 16 {
                fact.verify(&ocp, &sigma, rng);
            }
            assert_refactors_as_fresh(&mut fact.clone(), &ocp, &sigma, Mode::Convex, rng);
        }
    });
}

/// `None` replaces a matrix by zero, and a cost that was zero or diagonal may become full.
fn a_stage_may_lose_and_regain_its_matrices<T: Real>() {
    sweep(grid(SIZES, [false, true]), |((nu, nx), diagonal), rng| {
        let (full, j) = (Ocp { shift: 1.0, ..random::<T>((nu, nx), rng) }, rng.below(STAGES));
        let (mut bare, sigma) = (full.clone(), full.random_penalties::<T>(rng));
        (0..nu + nx).for_each(|variable| bare.stages[j].isolate(variable, f64::from(diagonal)));
        let shorthand = Layout { shorthand: true, ..Layout::TIGHT };
        let mut fact = Fact::<T>::with_layout(&bare, &sigma, shorthand);
        for ocp in [&full, &bare] {
            fact.set_stage(ocp, j, shorthand).expect("a valid stage");
            fact.update(&sigma, rng.choose(&Method::ALL)).assert_success();
            fact.verify(ocp, &sigma, rng);
        }
    });
}

/// As in a factorization, values that are not finite are a failure of the stage, and no invalid argument.
fn a_new_stage_cures_a_failure_or_causes_one<T: Real>() {
    let faults = ["concave", "cost", "dynamics", "rows"];
    sweep(grid(grid(SIZES, faults), Method::ALL), |(((nu, nx), fault), method), rng| {
        let (good, j) = (random::<T>((nu, nx), rng), 1 + rng.below(STAGES - 2));
        let (mut bad, sigma, variable) = (good.clone(), good.no_penalties(), rng.below(nu + nx));
        match fault {
            "concave" => bad.stages[j].isolate(variable, -1.0),
            "cost" => bad.stages[j].isolate(variable, rng.choose(&NOT_FINITE)),
            "dynamics" => bad.stages[j].dynamics[(nx - 1, variable)] = rng.choose(&NOT_FINITE),
            _ => bad.stages[j].rows[(1, variable)] = rng.choose(&NOT_FINITE),
        }
        let mut fact = Fact::<T>::blank(&bad, Layout::TIGHT);
        fact.factor(&bad, &sigma, Layout::TIGHT).assert_failure_at(j);
        for _ in 0..2 {
            // Setting another stage is no cure.
            set_stage(&mut fact, &bad, rng.choose(&[j - 1, j + 1]), rng);
            fact.update(&sigma, method).assert_failure_at(j);
            set_stage(&mut fact, &good, j, rng);
            fact.update(&sigma, method).assert_success();
            if nx < 16 {
                fact.verify(&good, &sigma, rng);
            }
            set_stage(&mut fact, &bad, j, rng);
            fact.update(&sigma, method).assert_failure_at(j);
        }
    });
}

fn the_old_values_have_no_effect_on_the_bits<T: Real>() {
    sweep(grid(grid(SIZES, Method::ALL), [false, true]), |((size, method), of_shift), rng| {
        let (ocp, j) = (Ocp { shift: 0.125, ..random::<T>(size, rng) }, rng.below(STAGES));
        let (sigma, rhs) = (ocp.random_penalties::<T>(rng), ocp.random_rhs::<T>(rng));
        let [first, second] = [0.3, 1.7].map(|old_shift| {
            let mut old = ocp.clone();
            if of_shift {
                old.shift = T::round(old_shift);
            } else {
                old.stages[j] = other_stage::<T>(&ocp, j, rng);
            }
            let mut fact = Fact::<T>::new(&old, &sigma);
            if of_shift {
                set_shift(&mut fact, &ocp)
            } else {
                set_stage(&mut fact, &ocp, j, rng)
            }
            fact.update(&sigma, method).assert_success();
            fact.bits(&rhs, Layout::TIGHT)
        });
        assert!(first == second);
    });
}

fn huge_old_values_leave_no_rounding_errors<T: Real>() {
    sweep(grid(grid(SIZES, Method::ALL), [false, true]), |((size, method), of_shift), rng| {
        let (ocp, j, huge) = (random::<T>(size, rng), rng.below(STAGES), 4096.0 * T::pick(1e15, 1e6));
        let (mut old, sigma) = (ocp.clone(), ocp.random_penalties::<T>(rng));
        if of_shift {
            old.shift = huge;
        } else {
            old.stages[j].hessian = old.stages[j].hessian.times(huge);
        }
        // Weights so far apart may be refused.
        let mut fact = Fact::<T>::blank(&ocp, Layout::TIGHT);
        assert_eq!(refused(fact.factor(&old.rounded::<T>(), &sigma, Layout::TIGHT)), None);
        if of_shift {
            set_shift(&mut fact, &ocp)
        } else {
            set_stage(&mut fact, &ocp, j, rng)
        }
        fact.update(&sigma, method).assert_success();
        fact.verify(&ocp, &sigma, rng);
        assert_refactors_as_fresh(&mut fact, &ocp, &sigma, Mode::Convex, rng);
    });
}

/// Stage 0 has no state, and B = R = I. The penalty on the `row` of stage 1 has come and gone, and has left errors that
/// these data allow.
fn after_a_released_penalty<T: Real>(q: f64, row: Matrix, method: Method) -> (Ocp, Fact<T>) {
    let (n, stage) = (row.cols, |nu, dynamics, hessian, rows| Stage {
        nu,
        dynamics,
        hessian,
        rows,
        idxb: vec![],
        row_major: false,
    });
    let first = stage(n, Matrix::identity(n), Matrix::identity(n), Matrix::zeros(0, n));
    let last = stage(0, Matrix::zeros(0, n), Matrix::identity(n).times(q), row);
    let ocp = Ocp { stages: vec![first, last], shift: 0.0 }.rounded::<T>();
    let mut fact = Fact::<T>::new(&ocp, &[0.0]);
    for penalty in [T::pick(1e5, 2e2), 0.0] {
        assert_eq!(fact.update(&[penalty], method).counts(), [2, 0, 1]);
    }
    (ocp, fact)
}

fn a_weight_that_nearly_cancels_an_updated_stage<T: Real>() {
    sweep([Method::Auto, Method::Guarded], |method, rng| {
        let (mut ocp, updated) = after_a_released_penalty::<T>(1.1, Matrix::identity(1), method);
        let mut with_weight = |r: f64| {
            let mut fact = updated.clone();
            ocp.stages[0].hessian[(0, 0)] = T::round(r);
            fact.set_stage(&ocp, 0, Layout::TIGHT).expect("a valid stage");
            fact.update(&[0.0], method).map(|_| (fact, ocp.clone()))
        };
        let (fact, convex) = with_weight(T::pick(-1.09999, -1.09)).expect("success");
        let rhs = convex.random_rhs::<T>(rng);
        let exact = Reference::new(&convex, &[0.0]).solve(&rhs).z[(0, 0)];
        approx::assert_relative_eq!(fact.first_input(&rhs), exact, max_relative = T::pick(1e-10, 1e-4));
        for beyond in T::pick([3e-12, 0.0], [2e-6, 0.0]) {
            assert!(
                with_weight(-1.1 - beyond)
                    .is_err_and(|error| matches!(error, hyh::Error::Stage { stage: 0, .. }))
            );
        }
    });
}

fn inputs_in_other_units_after_an_update<T: Real>() {
    sweep(grid([Method::Auto, Method::Guarded], 0..8), |(method, _), rng| {
        let (mut ocp, mut fact) =
            after_a_released_penalty::<T>(1.0, Matrix::from_rows(&[[0.6, 0.8]]), method);
        ocp.stages[0].dynamics[(1, 1)] = T::round(1e-3);
        ocp.stages[0].hessian[(1, 1)] = T::round(1e-6);
        set_stage(&mut fact, &ocp, 0, rng);
        assert_eq!(fact.update(&[0.0], method).counts(), [0, 2, 0]);
        let mut rhs = ocp.random_rhs::<T>(rng);
        rhs.g[(1, 0)] = 0.0;
        Promise::<T>::new(&ocp, &[0.0], rhs).assert_kept(&fact, method, rng);
    });
}
