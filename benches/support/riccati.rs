//! hyh's Riccati calls on an [`Ocp`].

use super::aligned::Aligned;
use super::ocp::{Ocp, Stage, Vectors};
use super::real::Real;
use hyh::ffi::*;
use hyh::internals;
use std::ffi::c_int;
use std::ptr::null_mut;

/// A factorization. Every call panics if it fails, so that no failure is timed.
pub struct Riccati<T = f64> {
    /// Each stage's H, F and G, and its indices. `stages` points into them.
    data: Vec<([Vec<T>; 3], Vec<c_int>)>,
    stages: Vec<hyh_stage<T>>,
    sigma: Vec<T>,
    flags: c_int,
    /// The lengths of z and λ.
    lengths: [usize; 2],
    fact: Aligned<u8>,
}

impl<T: Real> Riccati<T> {
    pub fn new(ocp: &Ocp, flags: c_int) -> Self {
        let rounded = |s: &Stage| ([&s.h, &s.f, &s.g].map(|matrix| T::all_of(matrix)), s.idxb.clone());
        let data = Vec::from_iter(ocp.stages.iter().map(rounded));
        let stages =
            Vec::from_iter(ocp.stages.iter().zip(&data).map(|(s, (hfg, idxb))| describe(s, hfg, idxb)));
        // SAFETY: the horizon is one less than the number of stages.
        let fact = Aligned::zeros(unsafe { T::RICCATI_SIZE(stages.len() as c_int - 1, stages.as_ptr()) });
        let Vectors { z, lambda, .. } = ocp.vectors::<T>();
        let (sigma, lengths) = (T::all_of(&ocp.sigma), [z.len(), lambda.len()]);
        let mut riccati = Self { data, stages, sigma, flags, lengths, fact };
        riccati.factor();
        riccati
    }

    pub fn bytes(&self) -> usize {
        self.fact.len()
    }

    /// Factors for the problem's own penalties.
    pub fn factor(&mut self) {
        let (horizon, stages) = (self.stages.len() as c_int - 1, self.stages.as_ptr());
        let (sigma, size, fact) = (self.sigma.as_ptr(), self.bytes(), self.fact.as_mut_ptr().cast());
        // SAFETY: the stages describe `data`, and `fact` has that size.
        let info = unsafe {
            T::RICCATI_FACTOR(horizon, stages, sigma, T::of(0.0), fact, size, null_mut(), self.flags)
        };
        assert_eq!(info, 0);
    }

    pub fn update(&mut self, sigma: &[T], method: c_int) {
        self.update_and_report(sigma, method, null_mut());
    }

    /// The same. Returns the number of stages that it changed.
    pub fn update_counting(&mut self, sigma: &[T], method: c_int) -> usize {
        let mut report = hyh_report { stage: 0, updated: 0, refactored: 0, max_rank: 0, message: [0; 128] };
        self.update_and_report(sigma, method, &mut report);
        (report.updated + report.refactored) as usize
    }

    fn update_and_report(&mut self, sigma: &[T], method: c_int, report: *mut hyh_report) {
        let (sigma, fact) = (self.penalties(sigma), self.fact.as_mut_ptr());
        // SAFETY: `fact` is factored, `sigma` has an entry for each row, and the report is NULL or a reference.
        assert_eq!(unsafe { T::RICCATI_UPDATE(fact.cast(), sigma, method, report) }, 0);
    }

    pub fn solve(&self, Vectors { g, e, z, lambda }: &mut Vectors<T>) {
        assert!([g.len(), e.len()] == self.lengths && [z.len(), lambda.len()] == self.lengths);
        let (fact, z, lambda) = (self.fact.as_ptr(), z.as_mut_ptr(), lambda.as_mut_ptr());
        // SAFETY: `fact` is factored, and the lengths are checked above.
        assert_eq!(unsafe { T::RICCATI_SOLVE(fact.cast(), g.as_ptr(), e.as_ptr(), z, lambda) }, 0);
    }

    /// Whether cancellation has forced the square-root form.
    pub fn cancels(&self) -> bool {
        // SAFETY: `fact` is factored.
        unsafe { internals::riccati_cancels(self.fact.as_ptr().cast()) }
    }

    fn penalties(&self, sigma: &[T]) -> *const T {
        assert_eq!(sigma.len(), self.sigma.len());
        sigma.as_ptr()
    }
}

impl Riccati {
    /// `HYH_AUTO`, with Algorithm 3 forced to take over at `stage`.
    pub fn update_switching(&mut self, sigma: &[f64], stage: usize) {
        let (sigma, fact) = (self.penalties(sigma), self.fact.as_mut_ptr());
        // SAFETY: `fact` is factored, and `sigma` has an entry for each row.
        assert_eq!(unsafe { internals::riccati_update_switching(fact.cast(), sigma, stage) }, 0);
    }

    /// Repeats the check for cancellation on that many stages.
    pub fn check_cancellation(&mut self, stages: usize) {
        assert!(stages <= self.stages.len());
        // SAFETY: `fact` is factored, and has these stages.
        unsafe { internals::riccati_check_cancellation(self.fact.as_mut_ptr().cast(), stages) }
    }

    /// Writes the residuals of the solution in `point` over the g and e of `result`.
    pub fn residual(&self, point: &Vectors, result: &mut Vectors) {
        let Vectors { g, e, z, lambda } = point;
        let (rg, re) = (&mut result.g, &mut result.e);
        assert!([[g, e], [z, lambda], [rg, re]].iter().all(|pair| pair.map(Vec::len) == self.lengths));
        let [g, e, z, lambda] = [g, e, z, lambda].map(|vector| vector.as_ptr());
        let fact = self.fact.as_ptr().cast();
        // SAFETY: `fact` is factored, and the lengths are checked above.
        let info = unsafe { hyh_riccati_residual(fact, g, e, z, lambda, rg.as_mut_ptr(), re.as_mut_ptr()) };
        assert_eq!(info, 0);
    }
}

fn describe<T>(stage: &Stage, [h, f, g]: &[Vec<T>; 3], idxb: &[c_int]) -> hyh_stage<T> {
    let (nu, n, next, nc) = (stage.nu, stage.n(), stage.next(), stage.nc());
    hyh_stage {
        nu: nu as c_int,
        nx: stage.nx as c_int,
        nb: idxb.len() as c_int,
        nc: nc as c_int,
        a: f[nu * next..].as_ptr(),
        lda: 0,
        b: f.as_ptr(),
        ldb: 0,
        q: h[nu * n + nu..].as_ptr(),
        ldq: n as c_int,
        r: h.as_ptr(),
        ldr: n as c_int,
        s: h[nu * n..].as_ptr(),
        lds: n as c_int,
        c: g[nu * nc..].as_ptr(),
        ldc: 0,
        d: g.as_ptr(),
        ldd: 0,
        idxb: idxb.as_ptr(),
        row_major: 0,
    }
}
