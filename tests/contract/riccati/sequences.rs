//! Random sequences of calls on one `fact`, against a model of what it should hold.

use super::fact::{MODES, tolerance};
use super::ocp::{Stage, toggle};
use super::penalty_promise::{ExactSolution, gentle_rhs, largest_penalty};
use super::promise::Promise;
use super::properties::shapes;
use super::residual::verify_residual;
use super::{Fact, Method, Ocp, Outcome, Shape};
use crate::support::{Layout, NOT_FINITE, Real, Rng, property, refused};
use hyh::Mode;
use proptest::{collection::vec, prop_oneof, sample::select, strategy::Just, strategy::Strategy};

test_both_types!(any_sequence_of_calls);

#[derive(Clone, Copy, Debug)]
enum Call {
    /// Changes this many penalties.
    Update(usize, Method),
    /// Switches the penalty that decides whether the concave variable has a minimum.
    Flip(Method),
    /// Raises a penalty so far that only whole factors can hold it, or releases it again.
    SwitchLargePenalty(Method),
    SetShift(f64),
    SetStage,
    /// Gives a stage's variables other units, after a penalty that has left as many errors as the old ones allow.
    SetStageOfAnotherScale(Method),
    SetStageWithNan,
    InvalidUpdate(Method),
    InvalidFactor,
    InvalidShift,
    InvalidStage,
    FactorAnew,
    MoveElsewhere,
}

fn call() -> impl Strategy<Value = Call> {
    let method = || select(&Method::ALL);
    let invalid = [Call::InvalidFactor, Call::InvalidShift, Call::InvalidStage];
    prop_oneof![
        16 => (0..6usize, method()).prop_map(|(count, method)| Call::Update(count, method)),
        4 => method().prop_map(Call::Flip),
        6 => method().prop_map(Call::SwitchLargePenalty),
        3 => select(&[0.0, 0.25, 2.0]).prop_map(Call::SetShift),
        5 => Just(Call::SetStage),
        4 => select(&[Method::Auto, Method::Guarded]).prop_map(Call::SetStageOfAnotherScale),
        1 => Just(Call::SetStageWithNan),
        2 => method().prop_map(Call::InvalidUpdate),
        3 => select(invalid.to_vec()),
        2 => Just(Call::FactorAnew),
        2 => Just(Call::MoveElsewhere),
    ]
}

/// What a `fact` should hold. One variable stands apart from all others, and its cost may be concave.
struct Model {
    ocp: Ocp,
    sigma: Vec<f64>,
    mode: Mode,
    /// The stage of that variable, its index there, and its weight.
    stage: usize,
    variable: usize,
    curvature: f64,
    stage_with_nan: Option<usize>,
    large_row: Option<usize>,
    /// Whether a large penalty has been there since the last full factorization.
    has_been_large: bool,
    /// Whether some weights are no longer of size 1, so that only the promise of `Method::Auto` holds.
    is_rescaled: bool,
    awaits_update: bool,
}

impl Model {
    const CURE: f64 = 3.0;

    fn random<T: Real>(shapes: &[Shape], stage: usize, rng: &mut Rng) -> Self {
        let ocp = Ocp::random::<T>(rng, shapes);
        let mut model = Self {
            sigma: ocp.random_penalties::<T>(rng),
            ocp,
            mode: if rng.chance(0.25) { Mode::Convex } else { rng.choose(&MODES) },
            stage,
            variable: rng.below(shapes[stage].order()),
            curvature: rng.choose(&[-1.0, 1.0]),
            stage_with_nan: None,
            large_row: None,
            has_been_large: false,
            is_rescaled: false,
            awaits_update: false,
        };
        let row = model.curing_row();
        model.sigma[row] = rng.choose(&[0.0, Self::CURE, Self::CURE]);
        model.isolate_variable();
        model
    }

    fn curing_row(&self) -> usize {
        self.ocp.first_row(self.stage) + self.variable
    }

    /// Which state the variable is, unless it is an input.
    fn state(&self) -> Option<usize> {
        self.variable.checked_sub(self.ocp.stages[self.stage].nu)
    }

    fn isolate_variable(&mut self) {
        self.ocp.stages[self.stage].isolate(self.variable, self.curvature);
        if let (Some(state), Some(before)) = (self.state(), self.stage.checked_sub(1)) {
            self.ocp.stages[before].dynamics.fill_row(state, 0.0);
        }
    }

    fn redraw_stage<T: Real>(&mut self, j: usize, rng: &mut Rng) {
        self.ocp.stages[j] = Ocp::random::<T>(rng, &self.ocp.shapes()).stages.remove(j);
        self.isolate_variable();
        self.stage_with_nan.take_if(|&mut stage| stage == j);
    }

    /// Where a factorization or an update fails.
    fn failing_stage(&self) -> Option<usize> {
        let concave = self.curvature + self.ocp.shift + self.sigma[self.curing_row()] < 0.0;
        let allowed = self.mode == Mode::Indefinite && self.state().is_some();
        (concave && !allowed).then_some(self.stage).max(self.stage_with_nan)
    }

    /// The rows that any call may change, in random order.
    fn free_rows(&self, rng: &mut Rng) -> Vec<usize> {
        let mut rows = rng.permutation(self.sigma.len());
        rows.retain(|&row| row != self.curing_row() && Some(row) != self.large_row);
        rows
    }

    fn invalid_penalties<T: Real>(&self, rng: &mut Rng) -> Vec<f64> {
        let mut sigma = self.ocp.random_penalties::<T>(rng);
        sigma[rng.below(self.sigma.len())] = invalid_number(rng);
        sigma
    }

    /// `Method::LowRank` promises nothing while a large penalty comes, stays or goes, so it gives way then.
    fn update<T: Real>(&mut self, fact: &mut Fact<T>, method: Method) {
        let method = if method == Method::LowRank && (self.has_been_large || self.is_rescaled) {
            Method::Guarded
        } else {
            method
        };
        let outcome = fact.update(&self.sigma, method);
        assert_eq!(outcome.failed_stage(), self.failing_stage(), "{method:?}: {outcome:?}");
        assert!(outcome.is_err() || outcome.touched() <= self.ocp.stages.len(), "{outcome:?}");
        self.awaits_update = false;
        if method == Method::Refactor && outcome.is_ok() {
            self.has_been_large = self.large_row.is_some();
            let rhs = self.ocp.random_rhs::<T>(&mut Rng::new(0));
            let fresh = Fact::<T>::with_mode(&self.ocp, &self.sigma, self.mode);
            assert!(
                fact.bits(&rhs, Layout::TIGHT) == fresh.bits(&rhs, Layout::TIGHT),
                "other bits than afresh"
            );
        }
    }

    fn set_stage<T: Real>(&mut self, fact: &mut Fact<T>, j: usize, rng: &mut Rng) {
        fact.set_stage(&self.ocp, j, Layout::random(rng)).expect("a valid stage");
        self.awaits_update = true;
    }

    fn rescale<T: Real>(&mut self, fact: &mut Fact<T>, method: Method, rng: &mut Rng) {
        // The errors of `Method::LowRank` are no part of the promise.
        self.update(fact, Method::Refactor);
        let (row, j) = (self.free_rows(rng)[0], rng.below(self.ocp.stages.len()));
        for penalty in [T::round(rng.magnitude(1e1, T::pick(1e5, 2e2))), 0.0] {
            self.sigma[row] = penalty;
            self.update(fact, method);
        }
        if self.stage_with_nan != Some(j) {
            self.redraw_stage::<T>(j, rng);
            let (stage, exponent) = (&mut self.ocp.stages[j], T::pick(10, 4));
            let units = Vec::from_iter(
                (0..stage.hessian.rows).map(|k| if k < stage.nu { rng.power_of_two(exponent) } else { 1.0 }),
            );
            (stage.dynamics, stage.rows) = (stage.dynamics.weighted(&units), stage.rows.weighted(&units));
            stage.hessian = stage.hessian.weighted(&units).transpose().weighted(&units);
            self.isolate_variable();
            self.set_stage(fact, j, rng);
        }
        self.is_rescaled = true;
        self.update(fact, method);
    }

    fn apply<T: Real>(&mut self, call: Call, fact: &mut Fact<T>, rng: &mut Rng) {
        let (shapes, layout) = (self.ocp.shapes(), Layout::random(rng));
        match call {
            Call::Update(count, method) => {
                self.free_rows(rng)
                    .into_iter()
                    .take(count)
                    .for_each(|row| toggle::<T>(&mut self.sigma[row], rng));
                self.update(fact, method);
            }
            Call::Flip(method) => {
                let row = self.curing_row();
                self.sigma[row] = Self::CURE - self.sigma[row];
                self.update(fact, method);
            }
            Call::SwitchLargePenalty(method) => {
                if let Some(row) = self.large_row.take() {
                    self.sigma[row] = 0.0;
                } else if self.curvature > 0.0 && self.mode != Mode::Indefinite && !self.is_rescaled {
                    let row = self.free_rows(rng)[0];
                    self.sigma[row] = T::round(largest_penalty::<T>().powf(rng.between(0.5, 1.0)));
                    (self.large_row, self.has_been_large) = (Some(row), true);
                }
                self.update(fact, method);
            }
            Call::SetShift(shift) => {
                fact.set_shift(shift).expect("a valid shift");
                (self.ocp.shift, self.awaits_update) = (shift, true);
            }
            Call::SetStage => {
                let j = self.stage_with_nan.filter(|_| rng.chance(0.7)).unwrap_or(rng.below(shapes.len()));
                self.redraw_stage::<T>(j, rng);
                self.set_stage(fact, j, rng);
            }
            Call::SetStageOfAnotherScale(method) if self.large_row.is_none() => {
                self.rescale(fact, method, rng)
            }
            Call::SetStageOfAnotherScale(_) => {}
            Call::SetStageWithNan => {
                let j = self.stage_with_nan.unwrap_or(rng.below(shapes.len()));
                // `isolate_variable` could overwrite a NaN in its own stage.
                if j != self.stage && shapes[j].order() > 0 {
                    self.ocp.stages[j].hessian[(0, 0)] = f64::NAN;
                    self.stage_with_nan = Some(j);
                }
                self.set_stage(fact, j, rng);
            }
            Call::InvalidUpdate(method) => {
                assert_eq!(refused(fact.update(&self.invalid_penalties::<T>(rng), method)), Some("sigma"));
            }
            Call::InvalidFactor => {
                let other = Self::random::<T>(&shapes, self.stage, rng);
                let sigma = other.invalid_penalties::<T>(rng);
                assert_eq!(refused(fact.factor_with(&other.ocp, &sigma, layout, other.mode)), Some("sigma"));
                let ocp = Ocp { shift: -1.0, ..other.ocp };
                assert_eq!(refused(fact.factor_with(&ocp, &other.sigma, layout, other.mode)), Some("shift"));
            }
            Call::InvalidShift => assert_eq!(refused(fact.set_shift(invalid_number(rng))), Some("shift")),
            Call::InvalidStage => {
                let mut other = Ocp::random::<T>(rng, &shapes);
                let Stage { idxb, hessian, .. } = &mut other.stages[self.stage];
                idxb[self.variable] = hessian.rows;
                assert_eq!(refused(fact.set_stage(&other, self.stage, layout)), Some("data"));
            }
            Call::FactorAnew => {
                *self = Self::random::<T>(&shapes, self.stage, rng);
                let outcome = fact.factor_with(&self.ocp, &self.sigma, layout, self.mode);
                assert_eq!(outcome.failed_stage(), self.failing_stage());
            }
            Call::MoveElsewhere => *fact = fact.clone(),
        }
    }

    fn check<T: Real>(&self, fact: &Fact<T>, rng: &mut Rng) {
        let Self { ocp, sigma, .. } = self;
        if self.awaits_update || self.failing_stage().is_some() {
            fact.assert_unusable(ocp);
        } else if self.large_row.is_some() {
            ExactSolution::new(ocp, sigma, gentle_rhs::<T>(ocp, rng)).assert_solved(
                fact,
                "a large penalty",
                rng,
            );
        } else if self.is_rescaled {
            Promise::<T>::with_mode(ocp, sigma, ocp.random_rhs::<T>(rng), self.mode).assert_kept(
                fact,
                Method::Auto,
                rng,
            );
        } else {
            let drift = if self.has_been_large { T::pick(1e-10, 1e-4) } else { 0.0 };
            fact.verify_within(tolerance::<T>(ocp) + drift, ocp, sigma, rng);
            verify_residual(fact, ocp, sigma, rng);
        }
    }
}

fn invalid_number(rng: &mut Rng) -> f64 {
    if rng.chance(0.5) { -1.0 } else { rng.choose(&NOT_FINITE) }
}

fn any_sequence_of_calls<T: Real>() {
    property(200, (shapes(), vec(call(), 1..30)), |(mut shapes, calls), rng| {
        let stage = rng.below(shapes.len());
        shapes[stage] = Shape::new(shapes[stage].nu, shapes[stage].nx + 1);
        let mut model = Model::random::<T>(&shapes, stage, rng);
        let mut fact = Fact::<T>::blank(&model.ocp, Layout::random(rng));
        for call in [Call::FactorAnew].into_iter().chain(calls) {
            model.apply(call, &mut fact, rng);
            model.check(&fact, rng);
        }
    });
}
