//! Memory for matrices, padded as hyh's kernels want it.

use crate::common::aligned::Aligned;
use hyh::internals::kernels::{MatMut, padded_ld};

/// The entries of the widest vector.
const LINE: usize = 8;

/// The height of a matrix of that many rows, with its padding.
pub fn padded(rows: usize) -> usize {
    rows.next_multiple_of(LINE)
}

/// Owns matrices. Their views must not be used after it is dropped.
#[derive(Default)]
pub struct Arena(Vec<Aligned<f64>>);

impl Arena {
    pub fn zeros(&mut self, rows: usize, cols: usize) -> MatMut<f64> {
        let ld = padded_ld::<f64>(rows);
        let mut store = Aligned::zeros(ld * cols);
        // SAFETY: the store has that shape, and its entries stay where they are when it moves.
        let view = unsafe { MatMut::new(store.as_mut_ptr(), padded(rows), cols, ld) };
        self.0.push(store);
        view
    }

    pub fn filled(&mut self, rows: usize, cols: usize, entry: impl Fn(usize, usize) -> f64) -> MatMut<f64> {
        let matrix = self.zeros(rows, cols);
        (0..rows * cols).for_each(|at| matrix.set(at % rows, at / rows, entry(at % rows, at / rows)));
        matrix
    }
}
