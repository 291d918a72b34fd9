//! A problem's matrices, stored plainly.

use super::Real;
use super::aligned::Aligned;
use super::ocp::{Ocp, Shape};

/// A stage's A, B, Q, R, S, C and D, each with its rows and columns.
type Matrices<T> = [(Aligned<T>, usize, usize); 7];

/// What hyh's stages point to. Each matrix is tight, by columns, and starts on a cache line.
pub struct Blocks<T>(Vec<(Shape, Matrices<T>, Vec<usize>)>);

impl<T: Real> Blocks<T> {
    pub fn new(ocp: &Ocp) -> Self {
        let stages = ocp.stages.iter().map(|stage| {
            let matrices =
                stage.blocks().map(|block| (Aligned::narrowed(&block.entries), block.rows, block.cols));
            (stage.shape(), matrices, stage.idxb.clone())
        });
        Self(stages.collect())
    }

    pub fn describe(&self) -> Vec<hyh::Stage<'_, T>> {
        let stages = self.0.iter().map(|(shape, matrices, idxb)| {
            let views = matrices
                .each_ref()
                .map(|(entries, rows, cols)| Some(hyh::Matrix::new(entries, *rows, *cols)));
            shape.describe(views, idxb)
        });
        stages.collect()
    }
}
