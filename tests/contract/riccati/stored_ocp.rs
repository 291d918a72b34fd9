//! An optimal control problem as a caller stores it.

use super::ocp::{Ocp, Shape, Stage};
use crate::support::{Layout, Matrix, Part, Real, Stored};

/// One of a stage's matrices, at the start of a stored one.
#[derive(Clone, Copy)]
pub struct Block {
    /// An index into [`StoredOcp::matrices`].
    pub holder: usize,
    /// The size in memory, which is that of the transpose if it is stored `by_rows`.
    pub rows: usize,
    cols: usize,
    by_rows: bool,
}

pub struct StoredStage {
    pub shape: Shape,
    /// A, B, Q, R, S, C and D, unless they are left out.
    pub blocks: [Option<Block>; 7],
    pub idxb: Vec<usize>,
}

pub struct StoredOcp<T> {
    pub stages: Vec<StoredStage>,
    pub matrices: Vec<Stored<T>>,
    /// What each of `matrices` holds, if matrices are to be shared.
    contents: Option<Vec<(Matrix, Part)>>,
}

impl<T: Real> StoredOcp<T> {
    pub fn new(ocp: &Ocp, layout: Layout) -> Self {
        Self::build(ocp, layout, None, &mut |stage| stage.row_major)
    }

    /// A matrix that equals an earlier one as stored, or a leading block of it, gets the same pointer.
    pub fn with_shared_pointers(ocp: &Ocp, layout: Layout) -> Self {
        Self::build(ocp, layout, Some(Vec::new()), &mut |stage| stage.row_major)
    }

    /// With shared pointers too. `by_rows` is asked for each matrix.
    pub fn with_mixed_storage(ocp: &Ocp, layout: Layout, mut by_rows: impl FnMut() -> bool) -> Self {
        Self::build(ocp, layout, Some(Vec::new()), &mut |_| by_rows())
    }

    fn build(
        ocp: &Ocp,
        layout: Layout,
        contents: Option<Vec<(Matrix, Part)>>,
        by_rows: &mut dyn FnMut(&Stage) -> bool,
    ) -> Self {
        use Part::{Lower, Whole};
        const PARTS: [Part; 7] = [Whole, Whole, Lower, Lower, Whole, Whole, Whole];
        let mut stored = Self { stages: Vec::new(), matrices: Vec::new(), contents };
        for stage in &ocp.stages {
            let matrices = stage.blocks();
            let blocks =
                std::array::from_fn(|k| stored.store(&matrices[k], PARTS[k], by_rows(stage), layout));
            stored.stages.push(StoredStage { shape: stage.shape(), blocks, idxb: stage.idxb.clone() });
        }
        stored
    }

    fn store(&mut self, matrix: &Matrix, part: Part, by_rows: bool, layout: Layout) -> Option<Block> {
        if layout.shorthand && matrix.max_abs() == 0.0 {
            return None;
        }
        let (matrix, part) =
            if by_rows { (matrix.transpose(), part.transposed()) } else { (matrix.clone(), part) };
        let (rows, cols) = (matrix.rows, matrix.cols);
        let holder = self.holder_of(&matrix, part).unwrap_or_else(|| {
            self.matrices.push(Stored::new(&matrix, part, layout));
            if let Some(contents) = &mut self.contents {
                contents.push((matrix, part));
            }
            self.matrices.len() - 1
        });
        Some(Block { holder, rows, cols, by_rows })
    }

    fn holder_of(&self, block: &Matrix, part: Part) -> Option<usize> {
        let holds = |(other, its_part): &(Matrix, Part)| {
            let fits = *its_part == part && other.rows >= block.rows && other.cols >= block.cols;
            fits && other.select(0..block.rows, 0..block.cols).bits() == block.bits()
        };
        self.contents.as_ref()?.iter().position(holds)
    }

    /// Destroys the data, of which a call must have copied what it needs.
    pub fn wipe(&mut self) {
        self.matrices.iter_mut().for_each(Stored::wipe);
        self.stages.iter_mut().for_each(|stage| stage.idxb.fill(usize::MAX));
    }

    pub fn describe(&self) -> Vec<hyh::Stage<'_, T>> {
        let view = |Block { holder, rows, cols, by_rows }| self.matrices[holder].leading(rows, cols, by_rows);
        let mut stages = Vec::from_iter(
            self.stages
                .iter()
                .map(|stage| stage.shape.describe(stage.blocks.map(|block| block.map(view)), &stage.idxb)),
        );
        // A and B of the last stage are not looked at.
        let (last, invalid) = (stages.last_mut().expect("a stage"), Some(hyh::Matrix::new(&[], 9, 9)));
        (last.a, last.b) = (invalid, invalid);
        stages
    }
}
