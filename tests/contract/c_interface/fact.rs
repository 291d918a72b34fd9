//! The Riccati functions on a `fact` in raw memory. Each checks its report, and that it wrote only where it may.

use super::{CReal, int, on_success};
use crate::common::ocp::{Ocp, Rhs, Shape, Solution};
use crate::riccati::{Getter, StoredOcp};
use crate::support::{Layout, Matrix, Memory, Part, Stored};
use hyh::ffi::{
    HYH_AUTO, HYH_INDEFINITE, HYH_LOW_RANK, HYH_REFACTOR, HYH_SQUARE_ROOT, hyh_report, hyh_stage,
};
use std::{ffi::CStr, ffi::c_int, marker::PhantomData, ptr};

/// In the order of `riccati::MODES`.
pub const FLAGS: [c_int; 3] = [0, HYH_INDEFINITE, HYH_SQUARE_ROOT];
pub const METHODS: [c_int; 3] = [HYH_AUTO, HYH_LOW_RANK, HYH_REFACTOR];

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
}

/// The fields of `hyh_stage`, with the matrices and their leading dimensions in a list.
#[derive(Clone, Copy)]
pub struct RawStage<T> {
    pub nu: c_int,
    pub nx: c_int,
    pub nb: c_int,
    pub nc: c_int,
    /// A, B, Q, R, S, C, D.
    pub matrices: [(*const T, c_int); 7],
    pub idxb: *const c_int,
    pub row_major: c_int,
}

impl<T: Copy> RawStage<T> {
    pub fn describe(&self) -> hyh_stage<T> {
        let Self { nu, nx, nb, nc, matrices, idxb, row_major } = *self;
        let [(a, lda), (b, ldb), (q, ldq), (r, ldr), (s, lds), (c, ldc), (d, ldd)] = matrices;
        hyh_stage { nu, nx, nb, nc, a, lda, b, ldb, q, ldq, r, ldr, s, lds, c, ldc, d, ldd, idxb, row_major }
    }
}

/// A problem as C sees it, and what its pointers lead to.
pub struct RawOcp<T> {
    pub raw: Vec<RawStage<T>>,
    stored: StoredOcp<T>,
    indices: Vec<Vec<c_int>>,
}

impl<T: CReal> RawOcp<T> {
    pub fn new(ocp: &Ocp, layout: Layout) -> Self {
        let stored = StoredOcp::<T>::with_shared_pointers(ocp, layout);
        let (mut raw, mut indices) = (Vec::new(), Vec::<Vec<c_int>>::new());
        for (stage, given) in stored.stages.iter().zip(&ocp.stages) {
            let matrices = stage.blocks.map(|block| {
                block.map_or((ptr::null(), 0), |block| {
                    let holder = &stored.matrices[block.holder];
                    let is_tight = layout.shorthand && holder.stride == block.rows;
                    (holder.ptr().cast_const(), if is_tight { 0 } else { holder.ld() })
                })
            });
            indices.push(stage.idxb.iter().map(|&i| int(i)).collect());
            let Shape { nu, nx, nb, nc } = stage.shape;
            let idxb = if nb == 0 { ptr::null() } else { indices[raw.len()].as_ptr() };
            let [nu, nx, nb, nc] = [nu, nx, nb, nc].map(int);
            raw.push(RawStage { nu, nx, nb, nc, matrices, idxb, row_major: given.row_major.into() });
        }
        // A and B of the last stage are not read.
        raw.last_mut().expect("a stage").matrices[..2].fill((ptr::dangling(), -1));
        Self { raw, stored, indices }
    }

    pub fn stages(&self) -> Vec<hyh_stage<T>> {
        self.raw.iter().map(RawStage::describe).collect()
    }

    /// Destroys the data, of which a call must have copied what it needs.
    fn wipe(mut self) {
        self.stored.wipe();
        self.indices.iter_mut().for_each(|indices| indices.fill(c_int::MIN));
    }
}

pub fn size<T: CReal>(stages: &[hyh_stage<T>]) -> usize {
    // SAFETY: there are horizon + 1 stages.
    unsafe { T::RICCATI_SIZE(int(stages.len() - 1), stages.as_ptr()) }
}

/// Room for the gains and the offsets of a policy. One that is not `wanted` is empty.
pub fn blank_policy<T: CReal>(ocp: &Ocp, wanted: [bool; 2], layout: Layout) -> [Stored<T>; 2] {
    let entries: [fn(Shape) -> usize; 2] = [|shape| shape.nu * shape.nx, Shape::order];
    [0, 1].map(|k| blank_stack(ocp, |shape| if wanted[k] { entries[k](shape) } else { 0 }, layout))
}

pub fn blank_covariances<T: CReal>(ocp: &Ocp, layout: Layout) -> Stored<T> {
    blank_stack(ocp, |shape| shape.order().pow(2), layout)
}

fn blank_stack<T: CReal>(ocp: &Ocp, entries: impl Fn(Shape) -> usize, layout: Layout) -> Stored<T> {
    Stored::blank(ocp.shapes().into_iter().map(entries).sum(), 1, Part::Whole, layout)
}

/// The vectors that its methods get must be those of the problem in `memory`, if that holds one.
pub struct Fact<T> {
    pub memory: Memory,
    real: PhantomData<T>,
}

impl<T: CReal> Fact<T> {
    /// Memory of exactly the size that `ocp` needs, which holds no factorization yet.
    pub fn blank(ocp: &Ocp, layout: Layout) -> Self {
        Self {
            memory: Memory::new(size(&RawOcp::<T>::new(ocp, Layout::TIGHT).stages()), layout),
            real: PhantomData,
        }
    }

    /// A factorization without penalties, which must succeed.
    pub fn new(ocp: &Ocp) -> Self {
        let mut fact = Self::blank(ocp, Layout::TIGHT);
        assert_eq!(fact.factor(ocp, &ocp.no_penalties(), Layout::TIGHT, None).info, 0);
        fact
    }

    /// Goes on in a byte copy, and destroys the original.
    pub fn relocate(&mut self, layout: Layout) {
        let mut copy = Memory::new(self.memory.size, layout);
        copy.words.entries_mut().copy_from_slice(self.memory.words.entries());
        std::mem::replace(&mut self.memory, copy).words.wipe();
    }

    /// `hyh_riccati_factor`, or with flags `hyh_riccati_factor_with`.
    pub fn factor(&mut self, ocp: &Ocp, sigma: &[f64], layout: Layout, flags: Option<c_int>) -> Outcome {
        let (raw, mut penalties) = (RawOcp::<T>::new(ocp, layout), Stored::optional(sigma, 0.0, layout));
        let (stages, sigma, shift) = (raw.stages(), penalties.ptr(), T::narrow(ocp.shift));
        let (horizon, stages, fact, size) =
            (int(stages.len() - 1), stages.as_ptr(), self.memory.ptr(), self.memory.size);
        // SAFETY: the stages describe matrices in `raw`, and `fact` has `size` bytes.
        let outcome = self.change(&|report| unsafe {
            match flags {
                None => T::RICCATI_FACTOR(horizon, stages, sigma, shift, fact, size, report),
                Some(flags) => {
                    T::RICCATI_FACTOR_WITH(horizon, stages, sigma, shift, fact, size, report, flags)
                }
            }
        });
        raw.wipe();
        penalties.wipe();
        outcome
    }

    pub fn update(&mut self, sigma: &[f64], method: c_int) -> Outcome {
        let sigma = Stored::optional(sigma, 0.0, Layout { shorthand: true, ..Layout::LOOSE });
        // SAFETY: `sigma` has an entry for each row.
        self.change(&|report| unsafe { T::RICCATI_UPDATE(self.memory.ptr(), sigma.ptr(), method, report) })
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
        let raw = RawOcp::<T>::new(ocp, layout);
        let outcome = self.set_raw_stage(stage, &raw.raw[stage]);
        raw.wipe();
        outcome
    }

    /// `data` must describe matrices that exist, but for a field that is to be refused.
    pub fn set_raw_stage(&mut self, stage: usize, data: &RawStage<T>) -> Outcome {
        let (fact, data) = (self.memory.ptr(), data.describe());
        // SAFETY: the tests take `data` from a `RawOcp` that is still there.
        let outcome = self.change(&|report| unsafe { T::RICCATI_SET_STAGE(fact, int(stage), &data, report) });
        assert_eq!((outcome.updated, outcome.refactored, outcome.max_rank), (0, 0, 0));
        outcome
    }

    fn change(&self, call: &dyn Fn(*mut hyh_report) -> c_int) -> Outcome {
        let outcome = Outcome::of(call);
        self.memory.assert_no_overrun();
        outcome
    }

    pub fn solve(&self, rhs: &Rhs, layout: Layout) -> Result<Solution, c_int> {
        let [g, e] = [&rhs.g, &rhs.e].map(|v| Stored::<T>::optional(&v.entries, 0.0, layout));
        let [z, lambda] = [&rhs.g, &rhs.e].map(|v| Stored::blank(v.rows, 1, Part::Whole, layout));
        // SAFETY: the vectors have the problem's lengths.
        let info = unsafe { T::RICCATI_SOLVE(self.memory.ptr(), g.ptr(), e.ptr(), z.ptr(), lambda.ptr()) };
        on_success(info, || Solution { z: z.read(), lambda: lambda.read() })
    }

    /// Of rg and re, one that is not `wanted` is NULL, and comes back empty.
    pub fn residual(
        &self,
        rhs: &Rhs,
        point: &Solution,
        wanted: [bool; 2],
        layout: Layout,
    ) -> Result<Rhs, c_int> {
        let inputs = [&rhs.g, &rhs.e, &point.lambda].map(|v| Stored::<T>::optional(&v.entries, 0.0, layout));
        let ([g, e, lambda], z) = (inputs.each_ref().map(Stored::ptr), Stored::<T>::whole(&point.z, layout));
        let [rg, re] = [(&rhs.g, wanted[0]), (&rhs.e, wanted[1])]
            .map(|(v, wanted)| Stored::blank(if wanted { v.rows } else { 0 }, 1, Part::Whole, layout));
        // SAFETY: the vectors have the problem's lengths, or are NULL where they may be.
        let info =
            unsafe { T::RICCATI_RESIDUAL(self.memory.ptr(), g, e, z.ptr(), lambda, rg.ptr(), re.ptr()) };
        on_success(info, || Rhs { g: rg.read(), e: re.read() })
    }

    /// Of the gains and the offsets, one that is not `wanted` is NULL, and comes back empty.
    pub fn policy(
        &self,
        ocp: &Ocp,
        rhs: &Rhs,
        wanted: [bool; 2],
        layout: Layout,
    ) -> Result<[Matrix; 2], c_int> {
        let [g, e] = [&rhs.g, &rhs.e].map(|v| Stored::<T>::optional(&v.entries, 0.0, layout));
        let [gains, offsets] = blank_policy(ocp, wanted, layout);
        // SAFETY: the vectors have the problem's lengths, or are NULL.
        let info =
            unsafe { T::RICCATI_POLICY(self.memory.ptr(), g.ptr(), e.ptr(), gains.ptr(), offsets.ptr()) };
        on_success(info, || [gains.read(), offsets.read()])
    }

    pub fn covariances(&mut self, ocp: &Ocp, layout: Layout) -> Result<Matrix, c_int> {
        let blocks = blank_covariances::<T>(ocp, layout);
        // SAFETY: `blocks` has room for those of every stage.
        let info = unsafe { T::RICCATI_COVARIANCES(self.memory.ptr(), blocks.ptr()) };
        self.memory.assert_no_overrun();
        on_success(info, || blocks.read())
    }

    pub fn get(&self, getter: Getter, ocp: &Ocp, stage: usize, layout: Layout) -> Result<Matrix, c_int> {
        let (rows, cols) = getter.shape(ocp.stages[stage].shape());
        let output = Stored::<T>::blank(rows, cols, Part::Whole, layout);
        // SAFETY: `output` has the shape that this getter writes.
        let info = unsafe {
            T::RICCATI_GETTERS[getter as usize](self.memory.ptr(), int(stage), output.ptr(), output.ld())
        };
        on_success(info, || output.read())
    }
}
