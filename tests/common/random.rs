//! Seeded random numbers.

use super::Matrix;

/// SplitMix64, so that a seed means the same data with every version of every dependency.
pub struct Rng(u64);

impl Rng {
    pub fn new(seed: u64) -> Self {
        Self(seed)
    }

    fn next(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let x = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let x = (x ^ (x >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        x ^ (x >> 31)
    }

    pub fn below(&mut self, end: usize) -> usize {
        (self.next() % end as u64) as usize
    }

    pub fn between(&mut self, low: f64, high: f64) -> f64 {
        low + (high - low) * ((self.next() >> 11) as f64 / (1u64 << 53) as f64)
    }

    /// Uniform in the logarithm.
    pub fn magnitude(&mut self, low: f64, high: f64) -> f64 {
        self.between(low.ln(), high.ln()).exp()
    }

    pub fn power_of_two(&mut self, largest_exponent: i32) -> f64 {
        2f64.powi(self.below(2 * largest_exponent as usize + 1) as i32 - largest_exponent)
    }

    pub fn chance(&mut self, probability: f64) -> bool {
        self.between(0.0, 1.0) < probability
    }

    pub fn choose<V: Copy>(&mut self, values: &[V]) -> V {
        values[self.below(values.len())]
    }

    pub fn permutation(&mut self, n: usize) -> Vec<usize> {
        let mut order = Vec::from_iter(0..n);
        (1..n).for_each(|i| order.swap(i, self.below(i + 1)));
        order
    }

    /// Entries between -1 and 1.
    pub fn matrix(&mut self, rows: usize, cols: usize) -> Matrix {
        Matrix::from_fn(rows, cols, |_, _| self.between(-1.0, 1.0))
    }

    /// A matrix whose 2-norm is close to 1 when it is large, and hardly ever above 2.
    pub fn unit_matrix(&mut self, rows: usize, cols: usize) -> Matrix {
        self.matrix(rows, cols).times(3f64.sqrt() / ((rows as f64).sqrt() + (cols as f64).sqrt()))
    }
}
