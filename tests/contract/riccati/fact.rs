//! The calls of `Riccati` on problems in `f64`. Each checks that it wrote only where it may.

use super::StoredOcp;
use super::ocp::{Ocp, Rhs, Shape, Solution};
use super::reference::{Reference, optimality_residual};
use crate::support::{Layout, Matrix, Memory, Part, Real, Rng, Stored, WatchedRiccati, Wide};
use crate::support::{assert_at_most, assert_near, grid};
use hyh::{Error, Fault, Mode, Report, Riccati};

pub const MODES: [Mode; 3] = [Mode::Convex, Mode::Indefinite, Mode::SquareRoot];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Method {
    Auto,
    /// `Method::Auto` without its cost model, which on small stages would hide the accuracy guard.
    Guarded,
    LowRank,
    Refactor,
}

impl Method {
    pub const ALL: [Self; 4] = [Self::Auto, Self::Guarded, Self::LowRank, Self::Refactor];
    /// Those that promise accuracy.
    pub const SAFE: [Self; 3] = [Self::Auto, Self::Guarded, Self::Refactor];
}

#[derive(Clone, Copy, Debug)]
pub enum Getter {
    Factor,
    Gain,
    CostToGo,
}

impl Getter {
    pub const ALL: [Self; 3] = [Self::Factor, Self::Gain, Self::CostToGo];

    pub fn shape(self, shape: Shape) -> (usize, usize) {
        [(shape.order(), shape.order()), (shape.nu, shape.nx), (shape.nx, shape.nx)][self as usize]
    }

    pub fn call<T: Real>(
        self,
        riccati: &Riccati<T>,
        stage: usize,
        output: hyh::MatrixMut<T>,
    ) -> Result<(), Error> {
        match self {
            Self::Factor => riccati.stage_factor(stage, output),
            Self::Gain => riccati.gain(stage, output),
            Self::CostToGo => riccati.cost_to_go(stage, output),
        }
    }
}

/// What tests ask of the result of a factorization or an update.
pub trait Outcome {
    fn assert_success(&self);
    fn assert_failure_at(&self, stage: usize);
    /// `None` after a success. An invalid argument is a mistake of the test.
    fn failed_stage(&self) -> Option<usize>;
    /// The stages updated, those refactored, and the largest rank, of a call that must have succeeded.
    fn counts(&self) -> [usize; 3];

    /// The stages worked on in either way.
    #[track_caller]
    fn touched(&self) -> usize {
        self.counts()[..2].iter().sum()
    }
}

impl Outcome for Result<Report, Error> {
    #[track_caller]
    fn assert_success(&self) {
        assert!(self.is_ok(), "{self:?}");
    }

    #[track_caller]
    fn assert_failure_at(&self, stage: usize) {
        assert_eq!(self.failed_stage(), Some(stage), "{self:?}");
    }

    #[track_caller]
    fn failed_stage(&self) -> Option<usize> {
        match *self {
            Ok(_) => None,
            Err(Error::Stage { stage, .. }) => Some(stage),
            Err(other) => panic!("{other}"),
        }
    }

    #[track_caller]
    fn counts(&self) -> [usize; 3] {
        let report = self.expect("success");
        [report.updated, report.refactored, report.max_rank]
    }
}

/// The limit for relative errors on the well-conditioned problems of [`Ocp::random`].
pub fn tolerance<T: Real>(ocp: &Ocp) -> f64 {
    let order = ocp.shapes().into_iter().map(Shape::order).max().unwrap_or(0);
    10.0 * (order + 10) as f64 * T::EPSILON
}

#[derive(Clone)]
pub struct Fact<T: Real> {
    pub riccati: WatchedRiccati<T>,
    shapes: Vec<Shape>,
    mode: Mode,
}

impl<T: Real> Fact<T> {
    /// Memory of exactly the size that `ocp` needs, which holds no factorization yet.
    pub fn blank(ocp: &Ocp, layout: Layout) -> Self {
        let bare =
            Vec::from_iter(ocp.stages.iter().map(|stage| stage.shape().describe([None; 7], &stage.idxb)));
        let riccati = WatchedRiccati::new(Memory::new(Riccati::<T>::bytes(&bare), layout));
        Self { riccati, shapes: ocp.shapes(), mode: Mode::Convex }
    }

    /// A factorization that must succeed.
    #[track_caller]
    pub fn new(ocp: &Ocp, sigma: &[f64]) -> Self {
        Self::with_layout(ocp, sigma, Layout::TIGHT)
    }

    #[track_caller]
    pub fn with_layout(ocp: &Ocp, sigma: &[f64], layout: Layout) -> Self {
        let mut fact = Self::blank(ocp, layout);
        fact.factor(ocp, sigma, layout).assert_success();
        fact
    }

    #[track_caller]
    pub fn with_mode(ocp: &Ocp, sigma: &[f64], mode: Mode) -> Self {
        let mut fact = Self::blank(ocp, Layout::TIGHT);
        fact.factor_with(ocp, sigma, Layout::TIGHT, mode).assert_success();
        fact
    }

    pub fn factor(&mut self, ocp: &Ocp, sigma: &[f64], layout: Layout) -> Result<Report, Error> {
        self.factor_stored(ocp, StoredOcp::new(ocp, layout), sigma, layout, None)
    }

    pub fn factor_with(
        &mut self,
        ocp: &Ocp,
        sigma: &[f64],
        layout: Layout,
        mode: Mode,
    ) -> Result<Report, Error> {
        self.factor_stored(ocp, StoredOcp::new(ocp, layout), sigma, layout, Some(mode))
    }

    /// `Riccati::factor`, or with a mode or a shift `Riccati::factor_with`.
    pub fn factor_stored(
        &mut self,
        ocp: &Ocp,
        mut stored: StoredOcp<T>,
        sigma: &[f64],
        layout: Layout,
        mode: Option<Mode>,
    ) -> Result<Report, Error> {
        let (stages, mut sigma) = (stored.describe(), Stored::vector(sigma, layout));
        let result = self.riccati.change(|riccati| match mode {
            None if ocp.shift == 0.0 => riccati.factor(&stages, sigma.entries()),
            _ => {
                riccati.factor_with(&stages, sigma.entries(), T::narrow(ocp.shift), mode.unwrap_or_default())
            }
        });
        stored.wipe();
        sigma.wipe();
        if !matches!(result, Err(Error::Invalid(_))) {
            (self.shapes, self.mode) = (ocp.shapes(), mode.unwrap_or_default());
        }
        result
    }

    pub fn set_shift(&mut self, shift: f64) -> Result<(), Error> {
        self.riccati.change(|riccati| riccati.set_shift(T::narrow(shift)))
    }

    /// Replaces one stage by that of `ocp`.
    pub fn set_stage(&mut self, ocp: &Ocp, stage: usize, layout: Layout) -> Result<(), Error> {
        let mut stored = StoredOcp::<T>::new(ocp, layout);
        let result = self.riccati.change(|riccati| riccati.set_stage(stage, &stored.describe()[stage]));
        stored.wipe();
        result
    }

    pub fn update(&mut self, sigma: &[f64], method: Method) -> Result<Report, Error> {
        let sigma = Stored::vector(sigma, Layout::LOOSE);
        self.riccati.change(|riccati| match method {
            Method::Auto => riccati.update(sigma.entries(), hyh::Method::Auto),
            Method::Guarded => hyh::internals::update_guarded(riccati, sigma.entries()),
            Method::LowRank => riccati.update(sigma.entries(), hyh::Method::LowRank),
            Method::Refactor => riccati.update(sigma.entries(), hyh::Method::Refactor),
        })
    }

    pub fn solve(&self, rhs: &Rhs, layout: Layout) -> Result<Solution, Error> {
        let [g, e] = [&rhs.g, &rhs.e].map(|v| Stored::<T>::optional(&v.entries, 0.0, layout));
        let [mut z, mut lambda] = [&rhs.g, &rhs.e].map(|v| Stored::blank(v.rows, 1, Part::Whole, layout));
        let call =
            || self.riccati.get().solve(g.given(), e.given(), z.entries_mut(), Some(lambda.entries_mut()));
        g.kept_by(|| e.kept_by(call)).map(|()| Solution { z: z.read(), lambda: lambda.read() })
    }

    /// rg and re, as the right-hand side whose solution corrects `point`.
    pub fn residual(&self, rhs: &Rhs, point: &Solution, layout: Layout) -> Result<Rhs, Error> {
        let [g, e, lambda] =
            [&rhs.g, &rhs.e, &point.lambda].map(|v| Stored::<T>::optional(&v.entries, 0.0, layout));
        let z = Stored::<T>::whole(&point.z, layout);
        let [mut rg, mut re] = [&rhs.g, &rhs.e].map(|v| Stored::blank(v.rows, 1, Part::Whole, layout));
        let call = || {
            let (rg, re) = (Some(rg.entries_mut()), Some(re.entries_mut()));
            self.riccati.get().residual(g.given(), e.given(), z.entries(), lambda.given(), rg, re)
        };
        g.kept_by(|| e.kept_by(|| z.kept_by(|| lambda.kept_by(call))))
            .map(|()| Rhs { g: rg.read(), e: re.read() })
    }

    pub fn get(&self, getter: Getter, stage: usize, layout: Layout) -> Result<Matrix, Error> {
        let (rows, cols) = getter.shape(self.shapes[stage]);
        let mut output = Stored::<T>::blank(rows, cols, Part::Whole, layout);
        getter.call(self.riccati.get(), stage, output.view_mut()).map(|()| output.read())
    }

    /// The bits of a solution, and of all that the getters give.
    pub fn bits(&self, rhs: &Rhs, layout: Layout) -> Vec<Vec<u64>> {
        let Solution { z, lambda } = self.solve(rhs, layout).expect("a solution");
        let gets = grid(Getter::ALL, 0..self.shapes.len()).into_iter();
        let matrices = gets.map(|(getter, stage)| match getter {
            Getter::Factor => self.factor_of(stage, layout).unwrap_or(Matrix::zeros(0, 0)),
            _ => self.get(getter, stage, layout).expect("a matrix"),
        });
        matrices.chain([z, lambda]).map(|matrix| matrix.bits()).collect()
    }

    /// A stage's factor, which only with `Mode::Indefinite` need not exist.
    #[track_caller]
    fn factor_of(&self, stage: usize, layout: Layout) -> Option<Matrix> {
        let l = self.get(Getter::Factor, stage, layout);
        if let Err(error) = l {
            assert_eq!(
                (error, self.mode),
                (Error::Stage { stage, fault: Fault::CostToGo }, Mode::Indefinite)
            );
        }
        l.ok()
    }

    /// The bits of the factors of the stages after this one.
    pub fn factors_after(&self, stage: usize) -> Vec<Result<Vec<u64>, Error>> {
        let bits = |j| self.get(Getter::Factor, j, Layout::TIGHT).map(|l| l.bits());
        (stage + 1..self.shapes.len()).map(bits).collect()
    }

    /// The first entry of z.
    #[track_caller]
    pub fn first_input(&self, rhs: &Rhs) -> f64 {
        self.solve(rhs, Layout::TIGHT).expect("a solution").z[(0, 0)]
    }

    /// Checks a solve and every getter against the reference, and that they only read `fact`.
    #[track_caller]
    pub fn verify(&self, ocp: &Ocp, sigma: &[f64], rng: &mut Rng) {
        self.verify_within(tolerance::<T>(ocp), ocp, sigma, rng);
    }

    #[track_caller]
    pub fn verify_within(&self, tolerance: f64, ocp: &Ocp, sigma: &[f64], rng: &mut Rng) {
        let (reference, before) = (Reference::new(ocp, sigma), self.riccati.snapshot());
        let (rhs, layout) = (ocp.random_rhs::<T>(rng), Layout::random(rng));
        let (solution, expected) = (self.solve(&rhs, layout).expect("a solution"), reference.solve(&rhs));
        assert_near("z", &solution.z, &expected.z, tolerance);
        assert_near("λ", &solution.lambda, &expected.lambda, tolerance);
        assert_at_most("the residual", optimality_residual(ocp, sigma, &rhs, &solution), tolerance);
        for (j, expected) in reference.stages.iter().enumerate() {
            let assert_is = |name: &str, actual: Matrix, expected: &Matrix<Wide>| {
                assert_near(&format!("{name} of stage {j}"), &actual, &expected.map(f64::from), tolerance);
            };
            if let Some(l) = self.factor_of(j, layout) {
                let triangular = (0..l.cols).all(|k| (0..k).all(|i| l[(i, k)] == 0.0));
                assert!(triangular, "L of stage {j} is not triangular");
                assert_is("LLᵀ", l.gram(), &expected.total_hessian);
            } else {
                let margin = 10.0 * T::EPSILON * expected.total_hessian.max_abs();
                assert!(
                    !expected.cost_to_go_exceeds(-margin),
                    "no factor of stage {j}, whose P is semidefinite"
                );
            }
            assert_is("K", self.get(Getter::Gain, j, layout).expect("K"), &expected.gain);
            assert_is("P", self.get(Getter::CostToGo, j, layout).expect("P"), &expected.cost_to_go);
        }
        assert!(self.riccati.snapshot() == before, "a solve or a getter wrote to `fact`");
    }

    /// Checks that there is no factorization to use.
    #[track_caller]
    pub fn assert_unusable(&self, ocp: &Ocp) {
        let rhs = ocp.random_rhs::<T>(&mut Rng::new(0));
        assert_eq!(self.solve(&rhs, Layout::TIGHT), Err(Error::NotFactored));
        let point = Solution { z: rhs.g.clone(), lambda: rhs.e.clone() };
        assert_eq!(self.residual(&rhs, &point, Layout::TIGHT), Err(Error::NotFactored));
        for (getter, stage) in grid(Getter::ALL, [0, ocp.stages.len() - 1]) {
            assert_eq!(self.get(getter, stage, Layout::TIGHT), Err(Error::NotFactored), "{getter:?}");
        }
    }
}
