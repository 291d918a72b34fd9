//! Long streams of small updates, as in a filter or in recursive least squares. A bias in the rounding adds up there.

use super::Routine;
use crate::support::{Matrix, Real, Rng, assert_at_most, grid, scaled_count, sweep};
use hyh::{Cholesky, MatrixMut};
use std::mem::MaybeUninit;

test_both_types!(no_path_drifts_twice_as_far_as_algorithm_1);

/// Algorithm 1 with every operation rounded to `T`, for weights that are all `sign`.
fn algorithm_1<T: Real>(l: &mut Matrix, mut a: Matrix, sign: f64) {
    let round = T::round;
    let dot =
        |a: &Matrix, i, j| sign * (0..a.cols).fold(0.0, |sum, k| round(sum + round(a[(i, k)] * a[(j, k)])));
    for j in 0..l.cols {
        let old = l[(j, j)];
        let new = round(round(round(old * old) + dot(&a, j, j)).sqrt());
        let (beta, ratio) = (round(old + new), round(old / new));
        (0..a.cols).for_each(|k| a[(j, k)] = round(a[(j, k)] / beta));
        l[(j, j)] = new;
        for i in j + 1..l.rows {
            let entry = round(round(l[(i, j)] * ratio) + round(dot(&a, i, j) * round(beta / new)));
            let w = round(entry + l[(i, j)]);
            (0..a.cols).for_each(|k| a[(i, k)] = round(a[(i, k)] - round(w * a[(j, k)])));
            l[(i, j)] = entry;
        }
    }
}

/// A factor, and samples that are all added to it and then all removed.
struct Stream {
    l: Matrix,
    samples: Vec<Matrix>,
}

impl Stream {
    /// Each sample changes LLᵀ by about 1000 ε. Neighbouring variables have this `correlation`.
    fn random<T: Real>(n: usize, m: usize, correlation: f64, rng: &mut Rng) -> Self {
        let own = |j| if j == 0 { 1.0 } else { (1.0 - correlation * correlation).sqrt() };
        let mixing =
            Matrix::from_fn(n, n, |i, j| if i < j { 0.0 } else { correlation.powi((i - j) as i32) * own(j) });
        let l = &Matrix::diagonal(&Vec::from_iter((0..n).map(|_| rng.between(1.0, 4.0)))) * &mixing;
        let size = (3000.0 * T::EPSILON / m as f64).sqrt();
        let samples = (0..scaled_count(3000)).map(|_| (&l * &rng.matrix(n, m)).times(size).rounded::<T>());
        Self { samples: samples.collect(), l: l.rounded::<T>() }
    }

    fn steps(&self) -> impl Iterator<Item = (&Matrix, f64)> {
        [1.0, -1.0].into_iter().flat_map(|sign| self.samples.iter().map(move |a| (a, sign)))
    }

    /// The errors in LLᵀ, each relative to its row and column.
    fn drift(&self, l: &Matrix) -> Matrix {
        let (error, norms) = ((&l.wide().gram() - &self.l.wide().gram()).map(f64::from), self.l.row_norms());
        Matrix::from_fn(l.rows, l.rows, |i, j| error[(i, j)] / norms[i] / norms[j])
    }

    fn run<T: Real>(&self, routine: Routine) -> Matrix {
        let (n, by_rows) = (self.l.rows, matches!(routine, Routine::Chol(form) if form.l_by_rows));
        let narrowed = |matrix: &Matrix| T::narrow_all(&matrix.entries);
        let oriented = |l: Matrix| if by_rows { l.transpose() } else { l };
        let (mut l, mut tau) = (narrowed(&oriented(self.l.clone())), vec![T::narrow(0.0); n]);
        let mut work = vec![MaybeUninit::uninit(); Cholesky::<T>::work_bytes(n, self.samples[0].cols)];
        for (sample, sign) in self.steps() {
            let (mut a, m, sigma) = (narrowed(sample), sample.cols, vec![T::narrow(sign); sample.cols]);
            let l = if by_rows { MatrixMut::by_rows(&mut l, n, n) } else { MatrixMut::new(&mut l, n, n) };
            match routine {
                Routine::Plain => hyh::update(l, MatrixMut::new(&mut a, n, m), &sigma),
                Routine::Recording => hyh::update_recorded(l, MatrixMut::new(&mut a, n, m), &sigma, &mut tau),
                Routine::Chol(_) => {
                    Cholesky::borrowing(l, n, &mut work).update(hyh::Matrix::new(&a, n, m), &sigma)
                }
            }
            .expect("success");
        }
        oriented(Matrix::from_fn(n, n, |i, j| l[i + j * n].widen()))
    }
}

fn norm<'a>(values: impl Iterator<Item = &'a f64>) -> f64 {
    values.map(|x| x * x).sum::<f64>().sqrt()
}

/// One drift is only a few random walks, so many streams are taken together. Their mean on the diagonal shows a bias long
/// before it outgrows those walks.
fn no_path_drifts_twice_as_far_as_algorithm_1<T: Real>() {
    sweep([1, 2, 3, 8], |m, rng| {
        let (mut reference, mut drifts) = (Vec::new(), Routine::ALL.map(|_| Vec::new()));
        for (n, correlation) in grid([3, 4, 4, 4, 5, 6, 7, 13, 16], [0.0, 0.7]) {
            let stream = Stream::random::<T>(n, m, correlation, rng);
            let mut l = stream.l.clone();
            stream.steps().for_each(|(a, sign)| algorithm_1::<T>(&mut l, a.clone(), sign));
            reference.push(stream.drift(&l));
            for (drift, routine) in drifts.iter_mut().zip(Routine::ALL) {
                drift.push(stream.drift(&stream.run::<T>(routine)));
            }
        }
        let size = |drifts: &[Matrix]| norm(drifts.iter().flat_map(|drift| &drift.entries));
        let diagonals = |drifts: &[Matrix]| {
            Vec::from_iter(drifts.iter().flat_map(|drift| (0..drift.rows).map(|i| drift[(i, i)])))
        };
        for (drift, routine) in drifts.iter().zip(Routine::ALL) {
            assert_at_most(&format!("the drift of {routine:?}"), size(drift), 2.0 * size(&reference));
            let (errors, walks) = (diagonals(drift), diagonals(&reference));
            let (bias, walk) = (
                errors.iter().sum::<f64>() / errors.len() as f64,
                norm(walks.iter()) / (walks.len() as f64).sqrt(),
            );
            assert_at_most(&format!("the bias of {routine:?}"), bias.abs(), 0.7 * walk);
        }
    });
}

/// A random walk of 100,000 roundings ends about 0.001 away. A bias of ε/4 in each would make that 0.3.
#[test]
fn fifty_thousand_samples_come_and_go() {
    let rng = &mut Rng::new(0);
    let normal = |_| (0..12).map(|_| rng.between(-0.5, 0.5)).sum::<f64>() as f32;
    let (samples, mut l) = (Vec::from_iter((0..50_000).map(normal)), [100.0]);
    for (sign, sample) in grid([1.0, -1.0], samples) {
        hyh::update(MatrixMut::new(&mut l, 1, 1), MatrixMut::new(&mut [sample], 1, 1), &[sign])
            .expect("success");
    }
    approx::assert_abs_diff_eq!(l[0], 100.0, epsilon = 0.01);
}
