//! Safe calls on a `fact`. Each checks its report, and that it wrote only where it may.

use super::ocp::{Ocp, Rhs, Shape, Solution, Stage};
use super::reference::{Reference, optimality_residual};
use crate::support::{Layout, Matrix, Memory, Part, RawStage, Real, Rng, Stored, Wide};
use crate::support::{assert_at_most, assert_near, grid, int, on_success};
use hyh::ffi::{HYH_AUTO, HYH_INDEFINITE, HYH_LOW_RANK, HYH_REFACTOR, HYH_SQUARE_ROOT, hyh_report};
use std::{ffi::CStr, ffi::c_int, marker::PhantomData, ptr};

/// The valid flags of `hyh_riccati_factor_with`.
pub const FLAGS: [c_int; 3] = [0, HYH_INDEFINITE, HYH_SQUARE_ROOT];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Method {
    Auto,
    /// `HYH_AUTO` without its cost model, which on small stages would hide the accuracy guard.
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
}

/// `info`, and the report.
#[derive(Debug)]
#[must_use]
pub struct Outcome {
    pub info: c_int,
    pub stage: c_int,
    pub updated: usize,
    pub refactored: usize,
    pub max_rank: usize,
    pub message: String,
}

impl Outcome {
    /// Makes a call with a report full of rubbish, and checks that the report then agrees with `info`.
    pub fn of(call: impl FnOnce(*mut hyh_report) -> c_int) -> Self {
        let mut report =
            hyh_report { stage: -9, updated: -9, refactored: -9, max_rank: -9, message: [63; 128] };
        let (info, stage) = (call(&raw mut report), report.stage);
        let bytes = report.message.map(|letter| letter.to_ne_bytes()[0]);
        let message =
            CStr::from_bytes_until_nul(&bytes).expect("a terminated message").to_string_lossy().into();
        let [updated, refactored, max_rank] =
            [report.updated, report.refactored, report.max_rank].map(|n| n.try_into().expect("a count"));
        let outcome = Self { info, stage, updated, refactored, max_rank, message };
        assert_eq!(outcome.message.is_empty(), info == 0, "{outcome:?}");
        assert!(stage >= -1 && (info < 0 || stage == info - 1), "{outcome:?}");
        assert!(stage < 0 || outcome.message.contains(&format!("stage {stage}")), "{outcome:?}");
        outcome
    }

    #[track_caller]
    pub fn assert_success(&self) {
        assert_eq!(self.info, 0, "{self:?}");
    }

    #[track_caller]
    pub fn assert_failure_at(&self, stage: usize) {
        assert_eq!(self.info, int(stage + 1), "{self:?}");
    }
}

/// A problem as C sees it.
pub struct StoredOcp<T> {
    pub raw: Vec<RawStage<T>>,
    matrices: Vec<Stored<T>>,
    indices: Vec<Vec<c_int>>,
    /// What each of `matrices` holds, if matrices are to be shared.
    contents: Option<Vec<(Matrix, Part)>>,
}

impl<T: Real> StoredOcp<T> {
    pub fn new(ocp: &Ocp, layout: Layout) -> Self {
        Self::build(ocp, layout, None)
    }

    /// A matrix that equals an earlier one as stored, or a leading block of it, gets the same pointer.
    pub fn with_shared_pointers(ocp: &Ocp, layout: Layout) -> Self {
        Self::build(ocp, layout, Some(Vec::new()))
    }

    fn build(ocp: &Ocp, layout: Layout, contents: Option<Vec<(Matrix, Part)>>) -> Self {
        let mut stored = Self { raw: Vec::new(), matrices: Vec::new(), indices: Vec::new(), contents };
        ocp.stages.iter().for_each(|stage| stored.push(stage, layout));
        // A and B of the last stage are not read.
        stored.raw.last_mut().expect("a stage").matrices[..2].fill((ptr::dangling(), -1));
        stored
    }

    fn push(&mut self, stage: &Stage, layout: Layout) {
        let Shape { nu, nx, nb, nc } = stage.shape();
        let (u, x) = (|| 0..nu, || nu..nu + nx);
        let (Stage { dynamics, hessian, rows, .. }, next) = (stage, stage.dynamics.rows);
        let triangle = if stage.row_major { Part::Upper } else { Part::Lower };
        let blocks = [
            (dynamics.select(0..next, x()), Part::Whole),
            (dynamics.select(0..next, u()), Part::Whole),
            (hessian.select(x(), x()), triangle),
            (hessian.select(u(), u()), triangle),
            (hessian.select(u(), x()), Part::Whole),
            (rows.select(0..nc, x()), Part::Whole),
            (rows.select(0..nc, u()), Part::Whole),
        ];
        let matrices = blocks.map(|(block, part)| {
            if layout.shorthand && block.max_abs() == 0.0 {
                return (ptr::null(), 0);
            }
            let block = if stage.row_major { block.transpose() } else { block };
            if let Some(earlier) = self.holder_of(&block, part) {
                return (earlier.ptr().cast_const(), earlier.ld());
            }
            let stored = Stored::<T>::new(&block, part, layout);
            if let Some(contents) = &mut self.contents {
                contents.push((block, part));
            }
            let ld = if layout.shorthand && layout.padding == 0 { 0 } else { stored.ld() };
            let pointer = stored.ptr().cast_const();
            self.matrices.push(stored);
            (pointer, ld)
        });
        let indices = Vec::from_iter(stage.idxb.iter().map(|&i| int(i)));
        let idxb = if nb == 0 { ptr::null() } else { indices.as_ptr() };
        let [nu, nx, nb, nc] = [nu, nx, nb, nc].map(int);
        self.raw.push(RawStage { nu, nx, nb, nc, matrices, idxb, row_major: stage.row_major.into() });
        self.indices.push(indices);
    }

    fn holder_of(&self, block: &Matrix, part: Part) -> Option<&Stored<T>> {
        let holds = |(other, its_part): &(Matrix, Part)| {
            let fits = *its_part == part && other.rows >= block.rows && other.cols >= block.cols;
            fits && other.select(0..block.rows, 0..block.cols).bits() == block.bits()
        };
        self.contents.as_ref()?.iter().position(holds).map(|index| &self.matrices[index])
    }

    /// Destroys the data, of which a call must have copied what it needs.
    fn wipe(&mut self) {
        self.matrices.iter().for_each(Stored::wipe);
        self.indices.iter_mut().for_each(|indices| indices.fill(c_int::MIN));
    }

    pub fn stages(&self) -> Vec<T::Stage> {
        self.raw.iter().map(T::stage).collect()
    }
}

pub fn size<T: Real>(stages: &[T::Stage]) -> usize {
    // SAFETY: there are horizon + 1 stages.
    unsafe { T::RICCATI_SIZE(int(stages.len() - 1), stages.as_ptr()) }
}

/// The limit for relative errors on the well-conditioned problems of [`Ocp::random`].
pub fn tolerance<T: Real>(ocp: &Ocp) -> f64 {
    let order = ocp.shapes().into_iter().map(Shape::order).max().unwrap_or(0);
    10.0 * (order + 10) as f64 * T::EPSILON
}

pub struct Fact<T> {
    pub memory: Memory,
    shapes: Vec<Shape>,
    flags: c_int,
    real: PhantomData<T>,
}

impl<T: Real> Fact<T> {
    /// Memory of exactly the size that `ocp` needs, which holds no factorization yet.
    pub fn blank(ocp: &Ocp, layout: Layout) -> Self {
        let size = size::<T>(&StoredOcp::<T>::new(ocp, Layout::TIGHT).stages());
        Self { memory: Memory::new(size, layout), shapes: ocp.shapes(), flags: 0, real: PhantomData }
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
    pub fn with_flags(ocp: &Ocp, sigma: &[f64], flags: c_int) -> Self {
        let mut fact = Self::blank(ocp, Layout::TIGHT);
        fact.factor_with(ocp, sigma, Layout::TIGHT, flags).assert_success();
        fact
    }

    pub fn byte_copy(&self, layout: Layout) -> Self {
        Self { memory: self.memory.byte_copy(layout), shapes: self.shapes.clone(), ..*self }
    }

    pub fn factor(&mut self, ocp: &Ocp, sigma: &[f64], layout: Layout) -> Outcome {
        self.factor_stored(ocp, StoredOcp::new(ocp, layout), sigma, layout)
    }

    pub fn factor_with(&mut self, ocp: &Ocp, sigma: &[f64], layout: Layout, flags: c_int) -> Outcome {
        self.call_factor(ocp, StoredOcp::new(ocp, layout), sigma, layout, Some(flags))
    }

    pub fn factor_stored(
        &mut self,
        ocp: &Ocp,
        stored: StoredOcp<T>,
        sigma: &[f64],
        layout: Layout,
    ) -> Outcome {
        self.call_factor(ocp, stored, sigma, layout, None)
    }

    /// `hyh_riccati_factor`, or with flags `hyh_riccati_factor_with`.
    fn call_factor(
        &mut self,
        ocp: &Ocp,
        mut stored: StoredOcp<T>,
        sigma: &[f64],
        layout: Layout,
        flags: Option<c_int>,
    ) -> Outcome {
        let (stages, penalties) = (stored.stages(), Stored::optional(sigma, 0.0, layout));
        let (horizon, sigma, shift) = (int(stages.len() - 1), penalties.ptr(), T::narrow(ocp.shift));
        let (stages, fact, size) = (stages.as_ptr(), self.memory.ptr(), self.memory.size);
        // SAFETY: the stages describe matrices in `stored`, and `fact` has `size` bytes.
        let outcome = Outcome::of(|report| unsafe {
            match flags {
                None => T::RICCATI_FACTOR(horizon, stages, sigma, shift, fact, size, report),
                Some(flags) => {
                    T::RICCATI_FACTOR_WITH(horizon, stages, sigma, shift, fact, size, report, flags)
                }
            }
        });
        self.memory.assert_no_overrun();
        stored.wipe();
        penalties.wipe();
        if outcome.info >= 0 {
            (self.shapes, self.flags) = (ocp.shapes(), flags.unwrap_or(0));
        }
        outcome
    }

    #[must_use]
    pub fn set_shift(&mut self, shift: f64) -> c_int {
        // SAFETY: the memory is readable, and as large as any factorization in it.
        let info = unsafe { T::RICCATI_SET_SHIFT(self.memory.ptr(), T::narrow(shift)) };
        self.memory.assert_no_overrun();
        info
    }

    /// Replaces one stage by that of `ocp`.
    pub fn set_stage(&mut self, ocp: &Ocp, stage: usize, layout: Layout) -> Outcome {
        let mut stored = StoredOcp::<T>::new(ocp, layout);
        let outcome = self.set_raw_stage(stage, &stored.raw[stage]);
        stored.wipe();
        outcome
    }

    /// `data` must describe matrices that exist, but for a field that is to be refused.
    pub fn set_raw_stage(&mut self, stage: usize, data: &RawStage<T>) -> Outcome {
        let (fact, data) = (self.memory.ptr(), T::stage(data));
        // SAFETY: the tests take `data` from a `StoredOcp` that is still there.
        let outcome = Outcome::of(|report| unsafe { T::RICCATI_SET_STAGE(fact, int(stage), &data, report) });
        self.memory.assert_no_overrun();
        assert_eq!((outcome.updated, outcome.refactored, outcome.max_rank), (0, 0, 0));
        outcome
    }

    pub fn update(&mut self, sigma: &[f64], method: Method) -> Outcome {
        assert_eq!(sigma.len(), self.shapes.iter().map(|shape| shape.nb + shape.nc).sum::<usize>());
        let (sigma, memory) =
            (Stored::optional(sigma, 0.0, Layout { shorthand: true, ..Layout::LOOSE }), &self.memory);
        // SAFETY: `sigma` has an entry for each row of the problem in `memory`, if that holds one.
        let outcome = Outcome::of(|report| unsafe {
            let update = |method| T::RICCATI_UPDATE(memory.ptr(), sigma.ptr(), method, report);
            match method {
                Method::Auto => update(HYH_AUTO),
                Method::Guarded => T::RICCATI_UPDATE_GUARDED(memory.ptr(), sigma.ptr(), report),
                Method::LowRank => update(HYH_LOW_RANK),
                Method::Refactor => update(HYH_REFACTOR),
            }
        });
        memory.assert_no_overrun();
        outcome
    }

    pub fn solve(&self, rhs: &Rhs, layout: Layout) -> Result<Solution, c_int> {
        let [g, e] = [&rhs.g, &rhs.e].map(|v| Stored::<T>::optional(&v.entries, 0.0, layout));
        let [z, lambda] = [&rhs.g, &rhs.e].map(|v| Stored::blank(v.rows, 1, Part::Whole, layout));
        // SAFETY: the vectors have the lengths of the problem that `rhs` was drawn for.
        let call = || unsafe { T::RICCATI_SOLVE(self.memory.ptr(), g.ptr(), e.ptr(), z.ptr(), lambda.ptr()) };
        on_success(g.kept_by(|| e.kept_by(call)), || Solution { z: z.read(), lambda: lambda.read() })
    }

    /// rg and re, as the right-hand side whose solution corrects `point`.
    pub fn residual(&self, rhs: &Rhs, point: &Solution, layout: Layout) -> Result<Rhs, c_int> {
        let [g, e, lambda] =
            [&rhs.g, &rhs.e, &point.lambda].map(|v| Stored::<T>::optional(&v.entries, 0.0, layout));
        let z = Stored::<T>::whole(&point.z, layout);
        let [rg, re] = [&rhs.g, &rhs.e].map(|v| Stored::blank(v.rows, 1, Part::Whole, layout));
        // SAFETY: the vectors have the lengths of the problem that `rhs` was drawn for.
        let call = || unsafe {
            T::RICCATI_RESIDUAL(
                self.memory.ptr(),
                g.ptr(),
                e.ptr(),
                z.ptr(),
                lambda.ptr(),
                rg.ptr(),
                re.ptr(),
            )
        };
        let info = g.kept_by(|| e.kept_by(|| z.kept_by(|| lambda.kept_by(call))));
        on_success(info, || Rhs { g: rg.read(), e: re.read() })
    }

    pub fn get(&self, getter: Getter, stage: usize, layout: Layout) -> Result<Matrix, c_int> {
        let (rows, cols) = getter.shape(self.shapes[stage]);
        let output = Stored::<T>::blank(rows, cols, Part::Whole, layout);
        // SAFETY: `output` has the shape that this getter writes.
        let info = unsafe {
            T::RICCATI_GETTERS[getter as usize](self.memory.ptr(), int(stage), output.ptr(), output.ld())
        };
        on_success(info, || output.read())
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

    /// A stage's factor, which only with `HYH_INDEFINITE` need not exist.
    #[track_caller]
    fn factor_of(&self, stage: usize, layout: Layout) -> Option<Matrix> {
        let l = self.get(Getter::Factor, stage, layout);
        if let Err(info) = l {
            assert_eq!((info, self.flags), (int(stage + 1), HYH_INDEFINITE), "no factor of stage {stage}");
        }
        l.ok()
    }

    /// The bits of the factors of the stages after this one.
    pub fn factors_after(&self, stage: usize) -> Vec<Result<Vec<u64>, c_int>> {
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
        let (reference, before) = (Reference::new(ocp, sigma), self.memory.words.snapshot());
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
        assert!(self.memory.words.snapshot() == before, "a solve or a getter wrote to `fact`");
    }

    /// Checks that there is no factorization to use.
    #[track_caller]
    pub fn assert_unusable(&self, ocp: &Ocp) {
        let rhs = ocp.random_rhs::<T>(&mut Rng::new(0));
        assert_eq!(self.solve(&rhs, Layout::TIGHT), Err(-1));
        let point = Solution { z: rhs.g.clone(), lambda: rhs.e.clone() };
        assert_eq!(self.residual(&rhs, &point, Layout::TIGHT), Err(-1));
        for (getter, stage) in grid(Getter::ALL, [0, ocp.stages.len() - 1]) {
            assert_eq!(self.get(getter, stage, Layout::TIGHT), Err(-1), "{getter:?}");
        }
    }
}
