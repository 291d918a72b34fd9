//! Changes to update problems, and the identities that define their answers.

use super::{Problem, Signs};
use crate::support::{Matrix, Real, Rng, assert_at_most};

/// The limit for a scaled residual of order `n` and rank `m`.
pub fn tolerance<T: Real>(n: usize, m: usize) -> f64 {
    2.0 * (n + m + 6) as f64 * T::EPSILON
}

/// What an update leaves behind.
#[derive(Clone, Debug)]
pub struct Updated {
    pub l: Matrix,
    /// Ã₂, in the rows below `n`.
    pub remainder: Matrix,
    pub record: Option<Record>,
}

/// A recorded transformation Q̆.
#[derive(Clone, Debug)]
pub struct Record {
    pub b: Matrix,
    pub tau: Vec<f64>,
}

impl Record {
    /// (L A) Q̆, one reflector after another as in Algorithm 1.
    pub fn apply(&self, Problem { l, a, sigma }: &Problem) -> (Matrix, Matrix) {
        let (mut l, mut a) = (l.clone(), a.clone());
        for (j, tau) in self.tau.iter().enumerate() {
            let b = self.b.select_rows([j]);
            let column = l.select(0..l.rows, [j]);
            let w = (&column + &(&a * &b.weighted(sigma).transpose())).times(1.0 / tau);
            l.set_block(0, j, &(&w - &column));
            a = &a - &(&w * &b);
        }
        (l, a)
    }
}

impl Updated {
    pub fn bits(&self) -> Vec<u64> {
        let record = self.record.iter().flat_map(|Record { b, tau }| [b.bits(), Matrix::vector(tau).bits()]);
        [self.l.bits(), self.remainder.bits()].into_iter().chain(record).flatten().collect()
    }

    /// Undoes [`Problem::rescaled`].
    pub fn unscaled(self, scale: f64, weights: &[f64]) -> Self {
        let inverses = Vec::from_iter(weights.iter().map(|w| 1.0 / w));
        Self {
            l: self.l.times(1.0 / scale),
            remainder: self.remainder.times(1.0 / scale).weighted(&inverses),
            record: self.record.map(|Record { b, tau }| Record { b: b.weighted(&inverses), tau }),
        }
    }
}

impl Problem {
    /// Turns column `k` of A into a downdate that makes `pivot` clearly negative, and no pivot before it.
    pub fn break_pivot<T: Real>(&mut self, pivot: usize, k: usize) {
        let size = T::round(2.0 * self.row_scales()[pivot]);
        self.a.fill_column(k, 0.0);
        (self.a[(pivot, k)], self.sigma[k]) = (size, -1.0);
    }

    /// The square roots of the diagonal of LLᵀ + A|Σ|Aᵀ.
    pub fn row_scales(&self) -> Vec<f64> {
        let roots = Vec::from_iter(self.sigma.iter().map(|s| s.abs().sqrt()));
        self.l.beside(&self.a.weighted(&roots)).row_norms()
    }

    /// The largest error in L̃L̃ᵀ + (0; Ã₂)Σ(0; Ã₂)ᵀ = LLᵀ + AΣAᵀ, each relative to its own row and column.
    pub fn residual(&self, updated: &Updated) -> f64 {
        let before = &self.l.gram() + &self.a.weighted_gram(&self.sigma);
        let after = &updated.l.gram() + &self.padded(&updated.remainder).weighted_gram(&self.sigma);
        let scales = self.row_scales();
        (&after - &before).max_scaled(|i, j| scales[i] * scales[j])
    }

    /// ‖L̃L̃ᵀ − H̃‖ / (‖L‖² + Σₖ|σₖ|‖aₖ‖²) in Frobenius norms, computed without rounding error of note.
    pub fn backward_error(&self, updated: &Matrix) -> f64 {
        let exact = &self.l.wide().gram() + &self.a.wide().weighted_gram(&self.sigma);
        let squares = |values: &[f64]| values.iter().map(|x| x * x).sum::<f64>();
        let residual = (&updated.wide().gram() - &exact).map(f64::from);
        squares(&residual.entries).sqrt() / squares(&self.row_scales())
    }

    /// The largest error in (L̃ Ã) = (L A) Q̆, each relative to its own row.
    pub fn transformation_error(&self, record: &Record, l: &Matrix, a: &Matrix) -> f64 {
        let weights = Vec::from_iter(self.sigma.iter().map(|&s| if s == 0.0 { 1.0 } else { s.abs().sqrt() }));
        let joined = |l: &Matrix, a: &Matrix| l.beside(&a.weighted(&weights));
        let (expected_l, expected_a) = record.apply(self);
        let scales = joined(&self.l, &self.a).row_norms();
        (&joined(l, a) - &joined(&expected_l, &expected_a)).max_scaled(|i, _| scales[i])
    }

    /// Checks all that is promised of a successful update.
    #[track_caller]
    pub fn assert_solved_by<T: Real>(&self, updated: &Updated) {
        let tolerance = tolerance::<T>(self.n(), self.m());
        assert_at_most("the residual", self.residual(updated), tolerance);
        for j in 0..self.n() {
            assert_eq!(updated.l[(j, j)] < 0.0, self.l[(j, j)] < 0.0, "the sign of pivot {j}");
        }
        if let Some(record) = &updated.record {
            let error = self.transformation_error(record, &updated.l, &self.padded(&updated.remainder));
            assert_at_most("the error in the record", error, tolerance);
            for (j, tau) in record.tau.iter().enumerate() {
                let b_sigma_b = record.b.select_rows([j]).weighted_gram(&self.sigma)[(0, 0)];
                approx::assert_abs_diff_eq!(2.0 * tau - 1.0, b_sigma_b, epsilon = tolerance);
            }
        }
    }

    fn padded(&self, remainder: &Matrix) -> Matrix {
        Matrix::zeros(self.n(), self.m()).above(remainder)
    }

    /// Multiplies L and A by `scale`, and each column of A by its weight, which Σ makes up for.
    /// All are powers of two, so only underflow rounds.
    pub fn rescaled<T: Real>(&self, scale: f64, weights: &[f64]) -> Self {
        let sigma = self.sigma.iter().zip(weights).map(|(s, w)| s / (w * w)).collect();
        let a = self.a.weighted(weights).times(scale).rounded::<T>();
        Self { l: self.l.times(scale).rounded::<T>(), a, sigma }
    }

    /// This problem from row `top` on, inside a random one that it does not interact with.
    /// Its columns of A keep their order, at random places among `m`.
    pub fn embedded<T: Real>(&self, rng: &mut Rng, n: usize, m: usize, top: usize) -> Self {
        let mut host = Self::random::<T>(rng, n, m, Signs::Positive);
        let mut columns = rng.permutation(m)[..self.m()].to_vec();
        columns.sort_unstable();
        for i in top..top + self.n() {
            host.l.fill_row(i, 0.0);
            host.l.fill_column(i, 0.0);
            host.a.fill_row(i, 0.0);
        }
        host.l.set_block(top, top, &self.l);
        for (own, k) in columns.into_iter().enumerate() {
            host.a.fill_column(k, 0.0);
            host.a.set_block(top, k, &self.a.select(0..self.n(), [own]));
            host.sigma[k] = self.sigma[own];
        }
        host
    }
}
