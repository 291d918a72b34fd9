//! Tries a call with every wrong description of each of its slices.

use crate::support::refused;
use hyh::{Error, Matrix, MatrixMut};

/// A matrix or a vector, and how the call gets it.
#[derive(Clone, Debug, PartialEq)]
pub struct Argument {
    name: &'static str,
    entries: Vec<f64>,
    rows: usize,
    cols: usize,
    /// `None` in a vector.
    ld: Option<usize>,
    by_rows: bool,
    takes_by_rows: bool,
    /// What is refused if there is a row or a column more or less. `None` if that is a valid call.
    blamed: [Option<&'static str>; 2],
}

impl Argument {
    /// With a dominant diagonal.
    pub fn matrix(name: &'static str, rows: usize, cols: usize) -> Self {
        let entries = (0..rows * cols).map(|at| if at % rows == at / rows { 4.0 } else { 0.5 }).collect();
        Self {
            name,
            entries,
            rows,
            cols,
            ld: Some(rows),
            by_rows: false,
            takes_by_rows: false,
            blamed: [Some(name); 2],
        }
    }

    pub fn vector(name: &'static str, len: usize) -> Self {
        Self { ld: None, ..Self::matrix(name, len, 1) }
    }

    pub fn taken_by_rows_too(self) -> Self {
        Self { takes_by_rows: true, ..self }
    }

    /// For a matrix from which the call learns a size, so that it is a later argument which does not fit.
    pub fn blaming(self, blamed: [Option<&'static str>; 2]) -> Self {
        Self { blamed, ..self }
    }

    pub fn slice(&self) -> &[f64] {
        &self.entries
    }

    pub fn slice_mut(&mut self) -> &mut [f64] {
        &mut self.entries
    }

    pub fn view(&self) -> Matrix<'_, f64> {
        let of = if self.by_rows { Matrix::by_rows } else { Matrix::new };
        of(&self.entries, self.rows, self.cols).with_ld(self.ld.expect("a matrix"))
    }

    pub fn view_mut(&mut self) -> MatrixMut<'_, f64> {
        let of = if self.by_rows { MatrixMut::by_rows } else { MatrixMut::new };
        of(&mut self.entries, self.rows, self.cols).with_ld(self.ld.expect("a matrix"))
    }

    /// Each wrong version, with the name that its error must have.
    pub fn spoiled(&self) -> Vec<(Self, &'static str)> {
        let Self { name, rows, cols, .. } = *self;
        let with_len = |len| Self { entries: vec![0.5; len], ..self.clone() };
        let mut wrong = vec![with_len(rows * cols - 1), with_len(0)];
        if self.ld.is_none() {
            wrong.push(with_len(rows + 1));
            return wrong.into_iter().map(|wrong| (wrong, name)).collect();
        }
        // Twice the last of these wraps around to 0, and so does the square of the one before.
        let huge = [usize::MAX, 1 << (usize::BITS / 2), 1 << (usize::BITS - 1)];
        let lds = [0, rows - 1, rows + 1].into_iter().chain(huge);
        wrong.extend(lds.map(|ld| Self { ld: Some(ld), ..self.clone() }));
        let sizes = huge.into_iter().flat_map(|size| [(size, cols), (rows, size), (size, size)]);
        wrong.extend(sizes.map(|(rows, cols)| Self { rows, cols, ld: Some(rows), ..self.clone() }));
        let by_rows = |ld| Self { by_rows: true, ld: Some(ld), ..self.clone() };
        wrong.extend([cols - 1, cols + 1, usize::MAX].map(by_rows));
        wrong.extend((!self.takes_by_rows).then(|| by_rows(cols)));

        let resized = [(rows - 1, cols, 0), (rows + 1, cols, 0), (rows, cols - 1, 1), (rows, cols + 1, 1)];
        let resized = resized.map(|(rows, cols, k)| Some((Self::matrix(name, rows, cols), self.blamed[k]?)));
        wrong.into_iter().map(|wrong| (wrong, name)).chain(resized.into_iter().flatten()).collect()
    }
}

/// Checks that the valid call succeeds, and that any other names its argument and writes to no slice.
#[track_caller]
pub fn check_arguments<const N: usize>(
    valid: [Argument; N],
    call: &dyn Fn(&mut [Argument; N]) -> Result<(), Error>,
) {
    assert_eq!(call(&mut valid.clone()), Ok(()), "the valid call");
    for k in 0..N {
        for (wrong, name) in valid[k].spoiled() {
            let mut arguments = valid.clone();
            arguments[k] = wrong;
            let before = arguments.clone();
            assert_eq!(refused(call(&mut arguments)), Some(name), "with {:?}", before[k]);
            assert!(arguments == before, "a refused call wrote, with {:?}", before[k]);
        }
    }
}
