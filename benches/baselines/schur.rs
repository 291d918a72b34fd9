//! The Schur complement method of the original QPALM-OCP, on hyh's kernels.
//!
//! With the dynamics written as Ez = e, the multipliers solve Ψλ = e + EH⁻¹g for Ψ = EH⁻¹Eᵀ, and then
//! z = H⁻¹(Eᵀλ − g). Stage j has the block column Eⱼ = (0 I; −B −A) in E, and keeps
//!
//! - the factor L of its Hessian, on top of EⱼL⁻ᵀ = (0 W; V), where W = Lₓₓ⁻ᵀ;
//! - its block column (D; C) of Ψ's factor: DDᵀ = WWᵀ + V₋V₋ᵀ − C₋C₋ᵀ and C = VₓWᵀD⁻ᵀ, where ₋ marks the
//!   stage before.
//!
//! It needs definite Hessians and the same nx in every stage, and takes general rows only.

use crate::common::ocp::Stage;
use crate::matrix::{Arena, padded};
use crate::solve_right::{Shape, solve_right};
use hyh::internals::kernels::{self, Mat, MatMut, Task, Vector, scale};
use std::ops::Range;

/// A stage's data and its parts of both factors. All matrices are padded, and so is each part of a stack.
struct StageFactors {
    nu: usize,
    rows: Range<usize>,
    cost: Mat<f64>,
    minus_dynamics: Mat<f64>,
    /// Gᵀ.
    rows_transposed: Mat<f64>,
    /// (L; 0 W; V).
    stack: MatMut<f64>,
    /// (D; C).
    psi: MatMut<f64>,
}

impl StageFactors {
    fn n(&self) -> usize {
        self.stack.width()
    }

    /// EⱼL⁻ᵀ.
    fn coupling(&self) -> MatMut<f64> {
        self.stack.below(padded(self.n()))
    }
}

pub struct Schur {
    nx: usize,
    stages: Vec<StageFactors>,
    sigma: Vec<f64>,
    /// Whether an update has left rounding errors in the zeros of (0 W), which a factorization skips.
    updated: bool,
    identity: Mat<f64>,
    /// Scratch: the columns of a stage's modification, and their weights.
    columns: MatMut<f64>,
    weights: MatMut<f64>,
    /// Scratch: two nx × nx matrices, three columns for a factorization, and λ with each stage padded.
    squares: [MatMut<f64>; 2],
    work: MatMut<f64>,
    lambda: MatMut<f64>,
    _memory: Arena,
}

impl Schur {
    pub fn new(data: &[Stage]) -> Self {
        let (mut arena, nx, mut row) = (Arena::default(), data[0].shape().nx, 0);
        assert!(data.iter().all(|stage| stage.shape().nx == nx && stage.idxb.is_empty()));
        let factors = |Stage { nu, dynamics, hessian, rows, .. }: &Stage| {
            let (n, next, nc) = (hessian.rows, dynamics.rows, rows.rows);
            row += nc;
            StageFactors {
                nu: *nu,
                rows: row - nc..row,
                cost: arena.filled(n, n, |i, j| hessian[(i, j)]).read_only(),
                minus_dynamics: arena.filled(next, n, |i, j| -dynamics[(i, j)]).read_only(),
                rows_transposed: arena.filled(n, nc, |i, j| rows[(j, i)]).read_only(),
                stack: arena.zeros(padded(n) + padded(nx) + next, n),
                psi: arena.zeros(padded(nx) + next, nx),
            }
        };
        let stages: Vec<StageFactors> = data.iter().map(factors).collect();
        let widest = padded(stages.iter().map(StageFactors::n).fold(nx, usize::max));
        Self {
            nx,
            stages,
            sigma: vec![0.0; row],
            updated: false,
            identity: arena.filled(nx, nx, |i, j| f64::from(i == j)).read_only(),
            columns: arena.zeros(widest + 2 * padded(nx), row),
            weights: arena.zeros(row, 2),
            squares: [(); 2].map(|()| arena.zeros(nx, nx)),
            work: arena.zeros(widest, 3),
            lambda: arena.zeros(data.len() * padded(nx), 1),
            _memory: arena,
        }
    }

    /// The length of `sigma`.
    pub fn rows(&self) -> usize {
        self.sigma.len()
    }

    /// The lengths of z and λ.
    pub fn lengths(&self) -> [usize; 2] {
        [self.stages.iter().map(StageFactors::n).sum(), self.stages.len() * self.nx]
    }

    /// Returns whether it succeeded.
    pub fn factor(&mut self, sigma: &[f64]) -> bool {
        if self.updated {
            self.stages.iter().for_each(|stage| stage.coupling().clear());
        }
        self.change(sigma, false)
    }

    /// Takes a factorization to the penalties `sigma`. Returns whether it succeeded.
    pub fn update(&mut self, sigma: &[f64]) -> bool {
        self.change(sigma, true)
    }

    fn change(&mut self, sigma: &[f64], by_update: bool) -> bool {
        struct Change<'a>(&'a Schur, &'a [f64], bool, &'a mut bool);
        impl Task<f64> for Change<'_> {
            fn run<V: Vector<Real = f64>>(self) {
                let Self(schur, sigma, by_update, succeeded) = self;
                *succeeded = V::enter(
                    #[inline(always)]
                    || if by_update { schur.update_on::<V>(sigma) } else { schur.factor_on::<V>(sigma) },
                );
            }
        }
        let mut succeeded = false;
        kernels::run(Change(self, sigma, by_update, &mut succeeded));
        self.sigma.copy_from_slice(sigma);
        self.updated = by_update;
        succeeded
    }

    pub fn solve(&mut self, g: &[f64], e: &[f64], z: &mut [f64], lambda: &mut [f64]) {
        struct Solve<'a>(&'a Schur, [Mat<f64>; 2], [MatMut<f64>; 2]);
        impl Task<f64> for Solve<'_> {
            fn run<V: Vector<Real = f64>>(self) {
                V::enter(
                    #[inline(always)]
                    || self.0.solve_on::<V>(self.1, self.2),
                );
            }
        }
        // SAFETY: each view is one whole slice, and is not used after this call.
        let (given, wanted) = unsafe {
            (
                [g, e].map(|x| Mat::new(x.as_ptr(), x.len(), 1, x.len())),
                [z, lambda].map(|x| MatMut::new(x.as_mut_ptr(), x.len(), 1, x.len())),
            )
        };
        kernels::run(Solve(self, given, wanted));
    }

    #[inline(always)]
    fn factor_on<V: Vector<Real = f64>>(&self, sigma: &[f64]) -> bool {
        let (nx, split) = (self.nx, padded(self.nx));
        let ([w_transposed, gram], none) = (self.squares, self.identity.cols(0..0));
        let (mut v_before, mut c_before) = (none, none);
        for stage in &self.stages {
            let (n, mut active) = (stage.n(), 0);
            let scaled = self.columns.rows(0..padded(n));
            for (i, &penalty) in sigma[stage.rows.clone()].iter().enumerate() {
                if penalty != 0.0 {
                    scale::<V>(stage.rows_transposed.col(i), penalty.sqrt(), scaled.col(active));
                    active += 1;
                }
            }
            let (l, scaled) = (stage.stack.rows(0..padded(n)), scaled.cols(0..active).read_only());
            if !self.cholesky::<V>([stage.cost, scaled, scaled.cols(0..0)], l) {
                return false;
            }

            let (w, v) = (stage.coupling().part(0..split, stage.nu..n), stage.coupling().below(split));
            let lxx = stage.stack.part(stage.nu..stage.nu + split, stage.nu..n);
            solve_right::<V>(self.identity, lxx.read_only(), w, Shape::Upper);
            solve_right::<V>(stage.minus_dynamics, l.read_only(), v, Shape::Full);

            let (d, c) = (stage.psi.rows(0..split), stage.psi.below(split));
            kernels::transpose::<V>(w.rows(0..nx).read_only(), w_transposed.rows(0..nx));
            let w_transposed = w_transposed.rows(0..nx).read_only();
            kernels::times_lower::<V>(w.read_only(), w_transposed, gram);
            if !self.cholesky::<V>([gram.read_only(), v_before, c_before], d) {
                return false;
            }
            kernels::times_lower::<V>(v.cols(stage.nu..n).read_only(), w_transposed, c);
            solve_right::<V>(c.read_only(), d.read_only(), c, Shape::Full);
            (v_before, c_before) = (v.read_only(), c.read_only());
        }
        true
    }

    #[inline(always)]
    fn cholesky<V: Vector<Real = f64>>(&self, [base, plus, minus]: [Mat<f64>; 3], l: MatMut<f64>) -> bool {
        let rows = 0..l.width().next_multiple_of(V::LANES);
        let terms = [base.rows(rows.clone()), plus.rows(rows.clone()), minus.rows(rows.clone())];
        kernels::factor::<V>(terms, l.rows(rows.clone()), self.work.rows(rows))
    }

    /// H̃ = H + UΔUᵀ changes Ψ by Woodbury's term −EH⁻¹U(Δ⁻¹ + UᵀH⁻¹U)⁻¹UᵀH⁻¹Eᵀ. The update of a stage's
    /// stack with (U; 0) leaves that term factored, as −YΔYᵀ with Y in the rows below U. It joins what the
    /// earlier stages hand on in the update of Ψ's factor, whose rank thus grows along the horizon.
    #[inline(always)]
    fn update_on<V: Vector<Real = f64>>(&self, sigma: &[f64]) -> bool {
        let (split, mut rank) = (padded(self.nx), 0);
        let y_top = self.columns.height() - 2 * split;
        let y = self.columns.below(y_top);
        for stage in &self.stages {
            let (carried, top) = (rank, y_top - padded(stage.n()));
            for (i, row) in stage.rows.clone().enumerate() {
                let change = sigma[row] - self.sigma[row];
                if change != 0.0 {
                    scale::<V>(stage.rows_transposed.col(i), 1.0, self.columns.col(rank).rows(top..y_top));
                    kernels::zero::<V>(y.col(rank));
                    self.weights.set(rank, 0, change);
                    self.weights.set(rank, 1, -change);
                    rank += 1;
                }
            }
            let u = self.columns.part(top..top + stage.stack.height(), carried..rank);
            let delta = self.weights.col_entries(0).part(carried..rank);
            if rank > carried && kernels::update::<V>(stage.stack, u, delta, None).is_err() {
                return false;
            }
            let (all, weights) = (y.part(0..stage.psi.height(), 0..rank), self.weights.col_entries(1));
            if rank > 0 && kernels::update::<V>(stage.psi, all, weights.part(0..rank), None).is_err() {
                return false;
            }
            for k in 0..rank {
                scale::<V>(y.col(k).below(split).read_only(), 1.0, y.col(k).rows(0..split));
                kernels::zero::<V>(y.col(k).below(split));
            }
        }
        true
    }

    #[inline(always)]
    fn solve_on<V: Vector<Real = f64>>(&self, [g, e]: [Mat<f64>; 2], [z, lambda]: [MatMut<f64>; 2]) {
        let (nx, split) = (self.nx, padded(self.nx));
        self.lambda.clear();
        for j in 0..self.stages.len() {
            scale::<V>(e.rows(j * nx..(j + 1) * nx), 1.0, self.lambda.rows(j * split..j * split + nx));
        }
        let mut start = 0;
        for (j, stage) in self.stages.iter().enumerate() {
            let (n, pair) = (stage.n(), self.lambda.below(j * split).rows(0..stage.psi.height()));
            let t = z.rows(start..start + n);
            scale::<V>(g.rows(start..start + n), 1.0, t);
            kernels::forward::<V>(stage.stack.rows(0..n).read_only(), t);
            kernels::multiply_add::<V>(
                stage.coupling().read_only(),
                t.col_entries(0),
                Some(pair.read_only()),
                pair,
            );
            kernels::forward::<V>(stage.psi.read_only(), pair);
            start += n;
        }
        for (j, stage) in self.stages.iter().enumerate().rev() {
            let (n, pair) = (stage.n(), self.lambda.below(j * split).rows(0..stage.psi.height()));
            start -= n;
            let (t, coupling) = (z.rows(start..start + n), stage.coupling().read_only());
            kernels::backward::<V>(stage.psi.read_only(), pair);
            scale::<V>(pair.rows(0..nx).read_only(), 1.0, lambda.rows(j * nx..(j + 1) * nx));
            scale::<V>(t.read_only(), -1.0, t);
            kernels::multiply_transposed_add::<V>(coupling, pair.read_only(), Some(t.read_only()), t);
            kernels::backward::<V>(stage.stack.rows(0..n).read_only(), t);
        }
    }
}
