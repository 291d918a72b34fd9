//! Updates of a dense factor, and ways to draw them.

use super::{Matrix, Real, Rng};

/// The entries of Σ.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Signs {
    Ones,
    Positive,
    Negative,
    Mixed,
    MixedWithZeros,
}

impl Signs {
    pub const ALL: [Self; 5] =
        [Self::Ones, Self::Positive, Self::Negative, Self::Mixed, Self::MixedWithZeros];

    fn draw(self, rng: &mut Rng) -> f64 {
        let signs: &[f64] = match self {
            Self::Ones => return 1.0,
            Self::Positive => &[1.0],
            Self::Negative => &[-1.0],
            Self::Mixed => &[1.0, -1.0],
            Self::MixedWithZeros => &[1.0, -1.0, 0.0],
        };
        rng.choose(signs) * rng.magnitude(0.25, 4.0)
    }
}

/// A well-conditioned lower trapezoid, with both signs on its diagonal.
pub fn random_factor<T: Real>(rng: &mut Rng, rows: usize, n: usize) -> Matrix {
    let spread = 0.5 / (n as f64).sqrt();
    Matrix::from_fn(rows, n, |i, j| match i.checked_sub(j) {
        None => 0.0,
        Some(0) => T::round(rng.choose(&[1.0, 1.0, -1.0]) * rng.between(1.0, 2.0)),
        Some(_) => T::round(rng.between(-spread, spread)),
    })
}

/// Find L̃ with L̃L̃ᵀ = LLᵀ + AΣAᵀ.
#[derive(Clone, Debug)]
pub struct Problem {
    pub l: Matrix,
    pub a: Matrix,
    pub sigma: Vec<f64>,
}

impl Problem {
    pub fn random<T: Real>(rng: &mut Rng, n: usize, m: usize, signs: Signs) -> Self {
        Self::trapezoidal::<T>(rng, n, n, m, signs)
    }

    /// A = LV with ‖V|Σ|^½‖ well below 1 in the negative columns, so the result is well conditioned.
    pub fn trapezoidal<T: Real>(rng: &mut Rng, rows: usize, n: usize, m: usize, signs: Signs) -> Self {
        let l = random_factor::<T>(rng, rows, n);
        let sigma = Vec::from_iter((0..m).map(|_| T::round(signs.draw(rng))));
        let sizes = Vec::from_iter(sigma.iter().map(|&s| if s < 0.0 { 0.4 / (-s).sqrt() } else { 2.0 }));
        let top = &l.select_rows(0..n) * &rng.unit_matrix(n, m).weighted(&sizes);
        Self { a: top.above(&rng.matrix(rows - n, m)).rounded::<T>(), l, sigma }
    }

    pub fn n(&self) -> usize {
        self.l.cols
    }

    pub fn m(&self) -> usize {
        self.a.cols
    }
}
