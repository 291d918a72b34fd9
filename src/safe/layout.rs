//! Where each stage lies in the stacked vectors of a [`Riccati`](crate::Riccati) or a [`Qp`](crate::Qp).

#![forbid(unsafe_code)]

use crate::checked::Bytes;
use crate::riccati::{Dims, Totals};
use core::fmt;
use core::ops::Range;

/// The lengths of the stacked vectors. All are 0 before the first factorization or setup. See [`StageRanges`] for an example.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Sizes {
    /// The number of stages: one more than the horizon.
    pub stages: usize,
    /// The length of `z` and `g`.
    pub variables: usize,
    /// The length of `e` and `lambda`.
    pub states: usize,
    /// The length of `sigma`, or of the limits and `y`.
    pub rows: usize,
    /// The length of the gains in [`Riccati::policy`](crate::Riccati::policy).
    pub gains: usize,
    /// The length of the blocks in [`Riccati::covariances`](crate::Riccati::covariances).
    pub covariances: usize,
}

/// The entries of the stacked vectors that belong to one stage. The lengths of these ranges are its dimensions.
///
/// ```
/// use hyh::{Matrix, Riccati, Stage};
///
/// let one = Matrix::new(&[1.0], 1, 1);
/// let stage = Stage::from_matrices(one, one, one, one);
/// let riccati = Riccati::new(&[stage, stage, Stage::terminal(one)], &[])?;
///
/// let (mut z, mut e) = (vec![0.0; riccati.sizes().variables], vec![0.0; riccati.sizes().states]);
/// e[0] = 5.0;
/// riccati.solve(None, Some(&e), &mut z, None)?;
/// let inputs: Vec<f64> = riccati.stages().flat_map(|stage| z[stage.u].to_vec()).collect();
/// assert!((inputs[0] + 3.0).abs() < 1e-14 && (inputs[1] + 1.0).abs() < 1e-14);
/// # Ok::<(), hyh::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct StageRanges {
    /// Its inputs, in `z` and `g`.
    pub u: Range<usize>,
    /// Its states, in `z` and `g`.
    pub x: Range<usize>,
    /// Its states, in `e` and `lambda`.
    pub e: Range<usize>,
    /// Its bounds, in `sigma`, or in the limits and `y`.
    pub bounds: Range<usize>,
    /// Its general rows, which follow the bounds.
    pub general_rows: Range<usize>,
}

/// The totals of a `fact` or a `qp` of either precision, with the dimensions of stage `j` if it has that.
fn look_up(memory: Bytes, j: usize) -> Option<(Totals, Option<Dims>)> {
    fn in_precision<T: crate::real::Real>(memory: Bytes, j: usize) -> Option<(Totals, Option<Dims>)> {
        let fact = memory.fact::<T>().ok().or_else(|| memory.fact_of_qp())?;
        Some((fact.totals(), (j < fact.stages()).then(|| fact.dims(j))))
    }
    in_precision::<f64>(memory, j).or_else(|| in_precision::<f32>(memory, j))
}

pub fn sizes(memory: Bytes) -> Sizes {
    look_up(memory, 0).map_or(Sizes::default(), |(totals, _)| {
        let Totals { stages, variables, states, penalties: rows, gains, covariances, .. } = totals;
        Sizes { stages, variables, states, rows, gains, covariances }
    })
}

pub fn stages(memory: &super::memory::Memory) -> impl Iterator<Item = StageRanges> {
    (0..).scan(StageRanges::default(), |last, j| {
        let Dims { nu, nx, nb, nc, .. } = look_up(memory.bytes(), j)?.1?;
        let after = |range: &Range<usize>, len: usize| range.end..range.end + len;
        let (u, bounds) = (after(&last.x, nu), after(&last.general_rows, nb));
        *last = StageRanges {
            x: after(&u, nx),
            e: after(&last.e, nx),
            general_rows: after(&bounds, nc),
            u,
            bounds,
        };
        Some(last.clone())
    })
}

pub fn debug(name: &str, memory: Bytes, f: &mut fmt::Formatter) -> fmt::Result {
    let Sizes { stages, variables, states, rows, .. } = sizes(memory);
    let mut fields = f.debug_struct(name);
    fields
        .field("stages", &stages)
        .field("variables", &variables)
        .field("states", &states)
        .field("rows", &rows);
    fields.finish_non_exhaustive()
}
