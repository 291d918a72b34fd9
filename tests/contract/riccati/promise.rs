//! Holds a run of updates to the accuracy promise of `Method::Auto`, and measures the errors.

use super::ocp::{Rhs, Solution};
use super::reference::Reference;
use super::{Fact, Method, Ocp, Outcome};
use crate::support::{Layout, Real, Rng, largest, refused};
use hyh::Mode;
use std::marker::PhantomData;

/// `Method::LowRank` promises nothing, and is only measured.
const METHODS: [Method; 3] = [Method::Auto, Method::Guarded, Method::LowRank];

/// How many last-bit changes of the data may be tried in search of a fresh factorization's largest error.
pub const LAST_BIT_CHANGES: usize = 40;

/// The relative errors of z and of λ in the maximum norm, or infinity if there is no solution.
fn errors<T: Real>(fact: &Fact<T>, rhs: &Rhs, exact: &Solution) -> [f64; 2] {
    fact.solve(rhs, Layout::TIGHT).map_or([f64::INFINITY; 2], |Solution { z, lambda }| {
        [(z, &exact.z), (lambda, &exact.lambda)]
            .map(|(actual, exact)| (&actual - exact).max_abs() / exact.max_abs())
    })
}

/// The exact solution, and the errors of a fresh factorization.
pub fn fresh_errors<T: Real>(ocp: &Ocp, sigma: &[f64], rhs: &Rhs) -> (Solution, [f64; 2]) {
    fresh_errors_with::<T>(ocp, sigma, rhs, Mode::Convex)
}

fn fresh_errors_with<T: Real>(ocp: &Ocp, sigma: &[f64], rhs: &Rhs, mode: Mode) -> (Solution, [f64; 2]) {
    let (exact, mut fact) = (Reference::new(ocp, sigma).solve(rhs), Fact::<T>::blank(ocp, Layout::TIGHT));
    assert_eq!(refused(fact.factor_with(ocp, sigma, Layout::TIGHT, mode)), None);
    let errors = errors(&fact, rhs, &exact);
    (exact, errors)
}

/// Changes a number by a unit in its last place at most.
pub fn nudged<T: Real>(x: f64, rng: &mut Rng) -> f64 {
    T::round(x * (1.0 + rng.between(-1.0, 1.0) * T::EPSILON))
}

/// What `Method::Auto` promises for one problem, with its penalties and right-hand side.
pub struct Promise<'a, T> {
    ocp: &'a Ocp,
    sigma: &'a [f64],
    rhs: Rhs,
    mode: Mode,
    exact: Solution,
    /// The largest errors of a fresh factorization that have been found.
    fresh: [f64; 2],
    real: PhantomData<T>,
}

impl<'a, T: Real> Promise<'a, T> {
    #[track_caller]
    pub fn new(ocp: &'a Ocp, sigma: &'a [f64], rhs: Rhs) -> Self {
        Self::with_mode(ocp, sigma, rhs, Mode::Convex)
    }

    #[track_caller]
    pub fn with_mode(ocp: &'a Ocp, sigma: &'a [f64], rhs: Rhs, mode: Mode) -> Self {
        let (exact, fresh) = fresh_errors_with::<T>(ocp, sigma, &rhs, mode);
        assert!(fresh[0] < 0.5, "a fresh factorization has no correct digit, so the promise is empty");
        Self { ocp, sigma, rhs, mode, exact, fresh, real: PhantomData }
    }

    #[track_caller]
    pub fn assert_kept(&mut self, fact: &Fact<T>, method: Method, rng: &mut Rng) {
        let errors = errors(fact, &self.rhs, &self.exact);
        let kept = |fresh: [f64; 2]| (0..2).all(|i| errors[i] <= T::pick(1e-10, 1e-4) + 100.0 * fresh[i]);
        let mut tries = 0..LAST_BIT_CHANGES;
        while !kept(self.fresh) {
            assert!(
                tries.next().is_some(),
                "{method:?} has the errors {errors:?} in z and λ; fresh: {:?}; sigma: {:?}",
                self.fresh,
                self.sigma
            );
            let mut nudge = |x| nudged::<T>(x, rng);
            let sigma = Vec::from_iter(self.sigma.iter().copied().map(&mut nudge));
            let (_, other) =
                fresh_errors_with::<T>(&self.ocp.clone().map(nudge), &sigma, &self.rhs, self.mode);
            self.fresh = [0, 1].map(|i| self.fresh[i].max(other[i]));
        }
    }
}

/// What one test has seen, over all its runs.
#[derive(Default)]
pub struct Tally {
    /// The largest error in z of a fresh factorization, and of each of [`METHODS`].
    fresh: f64,
    worst: [f64; 3],
    /// The stages that [`Method::Guarded`] worked on, and those that it refactored.
    touched: usize,
    forced: usize,
}

impl Tally {
    /// The share of the stages touched on which accuracy forced Algorithm 3.
    pub fn forced_share(&self) -> f64 {
        self.forced as f64 / self.touched as f64
    }

    /// Shown by `--nocapture`. The manual's figures come from here.
    pub fn print<T: Real>(&self, scenario: &str) {
        let (Self { fresh, worst: [auto, guarded, low_rank], .. }, real) = (self, T::pick("double", "float"));
        let forced = 100.0 * self.forced_share();
        println!(
            "{scenario}, {real}: fresh {fresh:.0e}, HYH_AUTO {auto:.0e}, guard alone {guarded:.0e} \
             (refactors {forced:.1}%), HYH_LOW_RANK {low_rank:.0e}"
        );
    }
}

/// One factorization for each of [`METHODS`], all taken through the same penalties.
pub struct Run<'a, T: Real> {
    ocp: &'a Ocp,
    sigma: Vec<f64>,
    facts: [Fact<T>; 3],
    tally: &'a mut Tally,
}

impl<'a, T: Real> Run<'a, T> {
    pub fn new(ocp: &'a Ocp, initial: impl IntoIterator<Item = (usize, f64)>, tally: &'a mut Tally) -> Self {
        let mut sigma = ocp.no_penalties();
        initial.into_iter().for_each(|(row, penalty)| sigma[row] = T::round(penalty));
        let facts = METHODS.map(|_| Fact::new(ocp, &sigma));
        Self { ocp, sigma, facts, tally }
    }

    /// One update, which gives each of these rows its new penalty.
    pub fn set(&mut self, changes: impl IntoIterator<Item = (usize, f64)>) {
        changes.into_iter().for_each(|(row, penalty)| self.sigma[row] = T::round(penalty));
        for (fact, method) in self.facts.iter_mut().zip(METHODS) {
            let outcome = fact.update(&self.sigma, method);
            assert!(outcome.failed_stage().is_none() || method == Method::LowRank, "{method:?}: {outcome:?}");
            if method == Method::Guarded {
                self.tally.touched += outcome.touched();
                self.tally.forced += outcome.counts()[1];
            }
        }
    }

    pub fn sigma(&self) -> &[f64] {
        &self.sigma
    }

    #[track_caller]
    pub fn check(&mut self, rng: &mut Rng) {
        self.check_with(self.ocp.random_rhs::<T>(rng), rng);
    }

    #[track_caller]
    pub fn check_with(&mut self, rhs: Rhs, rng: &mut Rng) {
        let mut promise = Promise::<T>::new(self.ocp, &self.sigma, rhs);
        self.tally.fresh = self.tally.fresh.max(promise.fresh[0]);
        for (k, method) in METHODS.into_iter().enumerate() {
            let [error, _] = errors(&self.facts[k], &promise.rhs, &promise.exact);
            self.tally.worst[k] = largest([self.tally.worst[k], error]);
            if method != Method::LowRank {
                promise.assert_kept(&self.facts[k], method, rng);
            }
        }
    }
}
