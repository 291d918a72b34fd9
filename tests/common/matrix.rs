//! A plain matrix for inputs and reference answers. It shares no code with the library.

use super::Real;
use std::ops::{Add, Div, Index, IndexMut, Mul, Sub};

/// The precision of a reference computation: `f64`, or something wider.
pub trait Scalar:
    Copy
    + Default
    + PartialEq
    + From<f64>
    + Into<f64>
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
{
}

impl Scalar for f64 {}

/// Stored by columns. A vector is a matrix of one column.
#[derive(Clone, Debug, PartialEq)]
pub struct Matrix<S = f64> {
    pub rows: usize,
    pub cols: usize,
    pub entries: Vec<S>,
}

impl<S: Scalar> Matrix<S> {
    pub fn from_fn(rows: usize, cols: usize, mut entry: impl FnMut(usize, usize) -> S) -> Self {
        let mut entries = Vec::with_capacity(rows * cols);
        for j in 0..cols {
            entries.extend((0..rows).map(|i| entry(i, j)));
        }
        Self { rows, cols, entries }
    }

    pub fn zeros(rows: usize, cols: usize) -> Self {
        Self { rows, cols, entries: vec![S::default(); rows * cols] }
    }

    pub fn vector(entries: &[S]) -> Self {
        Self { rows: entries.len(), cols: 1, entries: entries.to_vec() }
    }

    pub fn map<R: Scalar>(&self, change: impl Fn(S) -> R) -> Matrix<R> {
        Matrix {
            rows: self.rows,
            cols: self.cols,
            entries: self.entries.iter().map(|&x| change(x)).collect(),
        }
    }

    pub fn transpose(&self) -> Self {
        Self::from_fn(self.cols, self.rows, |i, j| self[(j, i)])
    }

    /// The submatrix of the given rows and columns, in the given order.
    pub fn select(
        &self,
        rows: impl IntoIterator<Item = usize>,
        cols: impl IntoIterator<Item = usize>,
    ) -> Self {
        let (rows, cols) = (Vec::from_iter(rows), Vec::from_iter(cols));
        Self::from_fn(rows.len(), cols.len(), |i, j| self[(rows[i], cols[j])])
    }

    pub fn select_rows(&self, rows: impl IntoIterator<Item = usize>) -> Self {
        self.select(rows, 0..self.cols)
    }

    pub fn set_block(&mut self, top: usize, left: usize, block: &Self) {
        for j in 0..block.cols {
            (0..block.rows).for_each(|i| self[(top + i, left + j)] = block[(i, j)]);
        }
    }

    pub fn fill_row(&mut self, row: usize, value: S) {
        (0..self.cols).for_each(|j| self[(row, j)] = value);
    }

    pub fn fill_column(&mut self, column: usize, value: S) {
        self.entries[column * self.rows..][..self.rows].fill(value);
    }

    pub fn beside(&self, right: &Self) -> Self {
        assert_eq!(self.rows, right.rows);
        let entries = [&self.entries[..], &right.entries].concat();
        Self { rows: self.rows, cols: self.cols + right.cols, entries }
    }

    pub fn above(&self, bottom: &Self) -> Self {
        self.transpose().beside(&bottom.transpose()).transpose()
    }

    /// M·diag(weights).
    pub fn weighted(&self, weights: &[f64]) -> Self {
        Self::from_fn(self.rows, self.cols, |i, j| self[(i, j)] * weights[j].into())
    }

    /// MMᵀ.
    pub fn gram(&self) -> Self {
        self * &self.transpose()
    }

    /// M·diag(weights)·Mᵀ.
    pub fn weighted_gram(&self, weights: &[f64]) -> Self {
        &self.weighted(weights) * &self.transpose()
    }

    /// M⁻¹·rhs by Gauss-Jordan elimination, which needs no pivoting for a positive definite M.
    pub fn solve(&self, rhs: &Self) -> Self {
        let (n, mut both) = (self.rows, self.beside(rhs));
        for k in 0..n {
            assert!(both[(k, k)].into() > 0.0, "the reference met a matrix that is not positive definite");
            for j in k + 1..both.cols {
                let x = both[(k, j)] / both[(k, k)];
                (0..n).for_each(|i| both[(i, j)] = both[(i, j)] - both[(i, k)] * x);
                both[(k, j)] = x;
            }
        }
        both.select(0..n, n..both.cols)
    }

    pub fn max_abs(&self) -> f64 {
        largest(self.entries.iter().map(|&x| x.into().abs()))
    }

    fn zip_with(&self, other: &Self, combine: impl Fn(S, S) -> S) -> Self {
        assert_eq!((self.rows, self.cols), (other.rows, other.cols));
        let entries = self.entries.iter().zip(&other.entries).map(|(&x, &y)| combine(x, y)).collect();
        Self { entries, ..*self }
    }
}

impl Matrix {
    pub fn from_rows<const COLS: usize>(rows: &[[f64; COLS]]) -> Self {
        Self::from_fn(rows.len(), COLS, |i, j| rows[i][j])
    }

    pub fn diagonal(entries: &[f64]) -> Self {
        Self::from_fn(entries.len(), entries.len(), |i, j| if i == j { entries[i] } else { 0.0 })
    }

    pub fn identity(n: usize) -> Self {
        Self::diagonal(&vec![1.0; n])
    }

    pub fn times(&self, factor: f64) -> Self {
        self.map(|x| x * factor)
    }

    pub fn rounded<T: Real>(&self) -> Self {
        self.map(T::round)
    }

    pub fn bits(&self) -> Vec<u64> {
        self.entries.iter().map(|x| x.to_bits()).collect()
    }

    pub fn is_finite(&self) -> bool {
        self.entries.iter().all(|x| x.is_finite())
    }

    pub fn row_norms(&self) -> Vec<f64> {
        let norm = |i| (0..self.cols).map(|j| self[(i, j)].powi(2)).sum::<f64>().sqrt();
        (0..self.rows).map(norm).collect()
    }

    /// The largest |Mᵢⱼ| / scale(i, j). A zero entry counts as zero even on a scale of zero.
    pub fn max_scaled(&self, scale: impl Fn(usize, usize) -> f64) -> f64 {
        let scaled = |i, j| if self[(i, j)] == 0.0 { 0.0 } else { self[(i, j)] / scale(i, j) };
        Self::from_fn(self.rows, self.cols, scaled).max_abs()
    }
}

impl<S> Index<(usize, usize)> for Matrix<S> {
    type Output = S;
    fn index(&self, (i, j): (usize, usize)) -> &S {
        assert!(i < self.rows);
        &self.entries[i + j * self.rows]
    }
}

impl<S> IndexMut<(usize, usize)> for Matrix<S> {
    fn index_mut(&mut self, (i, j): (usize, usize)) -> &mut S {
        assert!(i < self.rows);
        &mut self.entries[i + j * self.rows]
    }
}

impl<S: Scalar> Add for &Matrix<S> {
    type Output = Matrix<S>;
    fn add(self, other: Self) -> Matrix<S> {
        self.zip_with(other, S::add)
    }
}

impl<S: Scalar> Sub for &Matrix<S> {
    type Output = Matrix<S>;
    fn sub(self, other: Self) -> Matrix<S> {
        self.zip_with(other, S::sub)
    }
}

impl<S: Scalar> Mul for &Matrix<S> {
    type Output = Matrix<S>;
    fn mul(self, right: Self) -> Matrix<S> {
        assert_eq!(self.cols, right.rows);
        let mut product = Matrix::zeros(self.rows, right.cols);
        for k in 0..self.cols {
            // Skipping zeros makes products of triangular factors three times as fast.
            let column = &self.entries[k * self.rows..][..self.rows];
            let top = column.iter().take_while(|&&x| x == S::default()).count();
            for j in (0..right.cols).filter(|&j| right[(k, j)] != S::default()) {
                let (sums, factor) = (&mut product.entries[j * self.rows..][top..], right[(k, j)]);
                sums.iter_mut().zip(&column[top..]).for_each(|(sum, &x)| *sum = *sum + x * factor);
            }
        }
        product
    }
}

/// The largest of some magnitudes. Unlike `f64::max`, it does not drop a NaN.
pub fn largest(magnitudes: impl IntoIterator<Item = f64>) -> f64 {
    magnitudes.into_iter().fold(0.0, |most, x| if x > most || x.is_nan() { x } else { most })
}
