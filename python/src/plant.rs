//! The matrices of the stages, and the ways in which a caller may give them.

use crate::array::{Input, Object, helper, require_symmetric, tuple, wrong_shape};
use crate::object::{Real, invalid, require_memory};
use crate::stacked::require_finite;
use hyh::{Matrix, Stage};
use numpy::PyUntypedArray;
use pyo3::prelude::*;
use std::fmt;
use std::ops::Range;
use std::sync::Arc;

/// A matrix by rows. Stages that have the same share it, and hyh then loads it once.
#[derive(Clone)]
pub struct Dense<T> {
    entries: Arc<[T]>,
    shape: [usize; 2],
}

impl<T: Real> Dense<T> {
    /// A checked copy of matrix `index` of the `input`, which is item `item` of a list, if any.
    fn new(kind: Kind, input: &Input<T>, index: usize, item: Option<usize>) -> PyResult<Self> {
        let shape @ [rows, cols] = [input.matrix(0).rows(), input.matrix(0).cols()];
        let entries: Arc<[T]> = if input.is_by_rows() {
            input.entries()[index * rows * cols..][..rows * cols].into()
        } else {
            (0..rows * cols).map(|i| input.entries()[i / cols + i % cols * rows]).collect()
        };
        require_finite(Item(kind, item), &entries)?;
        if matches!(kind, Kind::Q | Kind::R | Kind::Qf) && rows == cols {
            require_symmetric(Item(kind, item), &entries, rows)?;
        }
        Ok(Self { entries, shape })
    }

    fn view(&self) -> Matrix<'_, T> {
        Matrix::by_rows(&self.entries, self.shape[0], self.shape[1])
    }

    /// y ← y + Mᵀx.
    fn add_transposed(&self, x: &[T], y: &mut [T]) {
        for (row, &weight) in
            self.entries.chunks(y.len().max(1)).zip(x).filter(|&(_, &weight)| weight != T::default())
        {
            y.iter_mut().zip(row).for_each(|(sum, &entry)| *sum += weight * entry);
        }
    }

    /// y ← y + Mx.
    fn add_product(&self, x: &[T], y: &mut [T]) {
        for (row, sum) in self.entries.chunks(x.len().max(1)).zip(y) {
            row.iter().zip(x).for_each(|(&entry, &weight)| *sum += weight * entry);
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    A,
    B,
    Q,
    R,
    Qf,
    S,
    C,
    D,
    Cf,
}

impl Kind {
    const ALL: [Self; 9] =
        [Self::A, Self::B, Self::Q, Self::R, Self::Qf, Self::S, Self::C, Self::D, Self::Cf];

    fn name(self) -> &'static str {
        ["A", "B", "Q", "R", "Qf", "S", "C", "D", "Cf"][self as usize]
    }
}

/// The name of an argument, or of an item of it.
struct Item(Kind, Option<usize>);

impl fmt::Display for Item {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(self.0.name())?;
        self.1.map_or(Ok(()), |item| write!(f, "[{item}]"))
    }
}

/// An argument: a matrix for every stage, or one for each.
enum Series<T> {
    Same(Dense<T>),
    /// A number or a vector, with its shape. It is refused once the right shape is known.
    Flat(Dense<T>, Vec<usize>),
    Each(Vec<Option<Dense<T>>>),
}

impl<T: Real> Series<T> {
    fn new(kind: Kind, value: &Object) -> PyResult<Self> {
        let wrong =
            |shape: &[usize]| wrong_shape(kind.name(), shape, "(rows, columns), or that for each stage");
        if !value.is_instance_of::<PyUntypedArray>()
            && helper(value.py(), "is_list_of", (value, 2))?.is_truthy()?
        {
            let each = value.try_iter()?.enumerate().map(|(j, item)| {
                let Some(item) = Some(item?).filter(|item| !item.is_none()) else {
                    let is_optional = matches!(kind, Kind::S | Kind::C | Kind::D);
                    return if is_optional {
                        Ok(None)
                    } else {
                        Err(invalid(format!("{} is None", Item(kind, Some(j)))))
                    };
                };
                let input = Input::new(kind.name(), &item)?;
                if input.shape.len() == 2 {
                    Dense::new(kind, &input, 0, Some(j)).map(Some)
                } else {
                    Err(wrong(&input.shape))
                }
            });
            return each.collect::<PyResult<_>>().map(Self::Each);
        }
        let input = Input::new(kind.name(), value)?;
        match input.shape[..] {
            [] | [_] => {
                let len = input.entries().len();
                let shape = if matches!(kind, Kind::C | Kind::D | Kind::Cf) { [1, len] } else { [len, 1] };
                Ok(Self::Flat(Dense { entries: input.entries().into(), shape }, input.shape))
            }
            [_, _] => Dense::new(kind, &input, 0, None).map(Self::Same),
            [count, _, _] => {
                require_memory(count.saturating_mul(size_of::<Dense<T>>()))?;
                (0..count)
                    .map(|j| Dense::new(kind, &input, j, Some(j)).map(Some))
                    .collect::<PyResult<_>>()
                    .map(Self::Each)
            }
            _ => Err(wrong(&input.shape)),
        }
    }

    fn get(&self, index: usize) -> Option<&Dense<T>> {
        match self {
            Self::Same(matrix) | Self::Flat(matrix, _) => Some(matrix),
            Self::Each(each) => each.get(index)?.as_ref(),
        }
    }
}

/// The arguments, in the order of [`Kind`].
pub struct Matrices<T>([Option<Series<T>>; 9]);

impl<T: Real> Matrices<T> {
    pub fn new(values: [Option<&Object>; 9]) -> PyResult<Self> {
        let mut all = [const { None }; 9];
        for (kind, value) in Kind::ALL.into_iter().zip(values) {
            all[kind as usize] = value.map(|value| Series::new(kind, value)).transpose()?;
        }
        Ok(Self(all))
    }

    fn shape(&self, kind: Kind, index: usize) -> Option<[usize; 2]> {
        Some(self.0[kind as usize].as_ref()?.get(index)?.shape)
    }

    pub fn has(&self, kind: Kind) -> bool {
        self.0[kind as usize].is_some()
    }
}

#[derive(Clone)]
pub struct PlantStage<T> {
    pub nu: usize,
    pub nx: usize,
    /// The rows of C and D, without those of Cf.
    pub nc: usize,
    /// By [`Kind`]. The last stage has its weight as Q.
    matrices: [Option<Dense<T>>; 9],
}

#[derive(Clone)]
pub struct Plant<T> {
    pub stages: Vec<PlantStage<T>>,
    /// The stages that C and D belong to.
    pub row_stages: Range<usize>,
    /// The rows of Cf, which follow those of C in the last stage.
    pub terminal_rows: usize,
    /// Whether Qf and Cf have been left out, and so follow the last Q and C.
    follows: [bool; 2],
    /// C above Cf.
    last_rows: Option<Dense<T>>,
}

/// Where a problem has the rows of C and D.
#[derive(Clone, Copy, PartialEq)]
pub enum Rows {
    /// In the stages that have inputs. Cf is the last C if it is left out.
    Penalized,
    /// The same, with no such Cf; but without a D, on the states of the stages 1 to N.
    Limited,
}

impl<T: Real> Plant<T> {
    pub fn new(given: &Matrices<T>, horizon: Option<isize>, rows: Rows) -> PyResult<Self> {
        let listed = given.0.iter().zip(Kind::ALL).find_map(|(series, kind)| match series {
            Some(Series::Each(each)) if kind != Kind::Q => Some(each.len()),
            _ => None,
        });
        let n = match horizon {
            Some(n) if n >= 1 => n.unsigned_abs(),
            Some(n) => return Err(invalid(format!("horizon is {n}, but must be at least 1"))),
            None => listed
                .filter(|&n| n > 0)
                .ok_or_else(|| invalid("horizon must be given, unless A or B has a matrix for each stage"))?,
        };
        require_memory(n.saturating_add(1).saturating_mul(2 * size_of::<(PlantStage<T>, Stage<T>)>()))?;
        let first = usize::from(rows == Rows::Limited && !given.has(Kind::D));
        let row_stages = first..first + n;
        given.require_counts(n, true)?;

        let shape = |kind: Kind, j: usize| {
            given.shape(kind, j).ok_or_else(|| invalid(format!("{} lacks stage {j}", kind.name())))
        };
        let mut stages = Vec::with_capacity(n + 1);
        for j in 0..=n {
            let nx = if j == 0 { shape(Kind::A, 0)?[1] } else { shape(Kind::A, j - 1)?[0] };
            let nu = if j < n { shape(Kind::B, j)?[1] } else { 0 };
            let general = row_stages
                .contains(&j)
                .then(|| given.shape(Kind::C, j - first).or(given.shape(Kind::D, j - first)));
            stages.push(PlantStage {
                nu,
                nx,
                nc: general.flatten().map_or(0, |[rows, _]| rows),
                matrices: Default::default(),
            });
        }
        // One A for all stages is square, and an error should say so.
        if let Some(Series::Same(a) | Series::Flat(a, _)) = &given.0[Kind::A as usize] {
            stages.iter_mut().for_each(|stage| stage.nx = a.shape[0]);
        }
        let is_followed = rows == Rows::Penalized && !given.has(Kind::Cf) && stages[n - 1].nx == stages[n].nx;
        let terminal_rows =
            if is_followed { stages[n - 1].nc } else { given.shape(Kind::Cf, 0).map_or(0, |[rows, _]| rows) };
        let entries = stages.iter().fold(0usize, |sum, stage| {
            sum.saturating_add(stage.nu.saturating_add(stage.nx).saturating_add(stage.nc))
        });
        require_memory(entries.saturating_add(terminal_rows).saturating_mul(16 * size_of::<T>()))?;

        let mut plant =
            Self { stages, row_stages, terminal_rows, follows: [true, is_followed], last_rows: None };
        plant.set(given, None)?;
        Ok(plant)
    }

    pub fn horizon(&self) -> usize {
        self.stages.len() - 1
    }

    /// Replaces the `given` matrices, in `only` that stage or in all. Returns the stages that have changed. After an error,
    /// none has.
    pub fn set(&mut self, given: &Matrices<T>, only: Option<isize>) -> PyResult<Vec<usize>> {
        let n = self.horizon();
        let only = only
            .map(|j| {
                usize::try_from(j)
                    .ok()
                    .filter(|&j| j <= n)
                    .ok_or_else(|| invalid(format!("stage is {j}, but must be in 0 ... {n}")))
            })
            .transpose()?;
        given.require_counts(n, only.is_none())?;

        if given.has(Kind::D) && self.row_stages.start > 0 {
            return Err(invalid("D is given, but the problem was made without one"));
        }

        let (mut changes, mut follows) = (Vec::new(), self.follows);
        for (kind, series) in
            Kind::ALL.into_iter().zip(&given.0).filter_map(|(kind, series)| Some((kind, series.as_ref()?)))
        {
            let has_last = kind == Kind::Q
                && (only == Some(n) || matches!(series, Series::Each(each) if each.len() > n));
            let all = match kind {
                Kind::Qf | Kind::Cf => n..n + 1,
                Kind::C | Kind::D => self.row_stages.clone(),
                _ => 0..n + usize::from(has_last),
            };
            if let Some(j) = only.filter(|j| !all.contains(j)) {
                return Err(invalid(format!("stage {j} has no {}", kind.name())));
            }
            follows = [follows[0] && !has_last && kind != Kind::Qf, follows[1] && kind != Kind::Cf];
            changes
                .extend(only.map_or(all.clone(), |j| j..j + 1).map(|j| (j, kind, series.get(j - all.start))));
        }
        for (is_followed, kind, last) in [(follows[0], Kind::Q, Kind::Qf), (follows[1], Kind::C, Kind::Cf)] {
            let before = changes.iter().find(|change| is_followed && (change.0, change.1) == (n - 1, kind));
            changes.extend(before.map(|&(.., matrix)| (n, last, matrix)));
        }
        for &(j, kind, matrix) in &changes {
            let expected = self.shape(j, kind);
            if matrix.is_some_and(|matrix| matrix.shape == expected)
                && !matches!(given.0[kind as usize], Some(Series::Flat(..)))
            {
                continue;
            }
            let (name, found) = match (&given.0[kind as usize], matrix) {
                (Some(Series::Flat(_, shape)), _) => (kind.name().into(), &shape[..]),
                (_, None) => continue,
                (Some(Series::Same(_)), Some(matrix)) => (kind.name().into(), &matrix.shape[..]),
                (Some(_), Some(matrix)) => (format!("{} of stage {j}", kind.name()), &matrix.shape[..]),
                (None, Some(matrix)) => (format!("{}, which is left out,", kind.name()), &matrix.shape[..]),
            };
            return Err(wrong_shape(&name, found, tuple(&expected)));
        }

        self.follows = follows;
        for &(j, kind, matrix) in &changes {
            self.stages[j].matrices[if kind == Kind::Qf { Kind::Q } else { kind } as usize] = matrix.cloned();
        }
        if changes.iter().any(|&(j, kind, _)| j == n && matches!(kind, Kind::C | Kind::Cf)) {
            self.stack_last_rows();
        }
        let mut stages = Vec::from_iter(changes.iter().map(|change| change.0));
        stages.sort_unstable();
        stages.dedup();
        Ok(stages)
    }

    fn shape(&self, j: usize, kind: Kind) -> [usize; 2] {
        let (&PlantStage { nu, nx, nc, .. }, next) =
            (&self.stages[j], self.stages.get(j + 1).map_or(0, |next| next.nx));
        match kind {
            Kind::A => [next, nx],
            Kind::B => [next, nu],
            Kind::Q | Kind::Qf => [nx, nx],
            Kind::R => [nu, nu],
            Kind::S => [nu, nx],
            Kind::C => [nc, nx],
            Kind::D => [nc, nu],
            Kind::Cf => [self.terminal_rows, nx],
        }
    }

    fn stack_last_rows(&mut self) {
        let last = &self.stages[self.horizon()];
        let part = |kind: Kind, rows: usize| {
            last.matrices[kind as usize]
                .as_ref()
                .map_or(vec![T::default(); rows * last.nx], |matrix| matrix.entries.to_vec())
        };
        let entries = [part(Kind::C, last.nc), part(Kind::Cf, self.terminal_rows)].concat().into();
        self.last_rows = Some(Dense { entries, shape: [last.nc + self.terminal_rows, last.nx] });
    }

    /// Stage `j` for hyh, with bounds on those entries of its (u, x).
    pub fn describe<'a>(&'a self, j: usize, idxb: &'a [usize]) -> Stage<'a, T> {
        let (stage, is_last) = (&self.stages[j], j == self.horizon());
        let [a, b, q, r, _, s, c, d, _] =
            stage.matrices.each_ref().map(|matrix| matrix.as_ref().map(Dense::view));
        let (nc, c) = if is_last {
            (stage.nc + self.terminal_rows, self.last_rows.as_ref().map(Dense::view))
        } else {
            (stage.nc, c)
        };
        Stage { nu: stage.nu, nx: stage.nx, nc, a, b, q, r, s, c, d, idxb }
    }

    /// Subtracts H·`reference` from `g`, which moves the minimum of the cost there. Returns the constant that this leaves out.
    pub fn track(&self, reference: &[T], g: &mut [T]) -> f64 {
        let (mut start, mut product, mut constant) = (0, Vec::new(), 0.0);
        let mut before: Option<(&PlantStage<T>, &[T])> = None;
        for stage in &self.stages {
            let (z, weight) = (&reference[start..start + stage.nu + stage.nx], |kind: Kind| {
                stage.matrices[kind as usize].as_ref()
            });
            if !before.is_some_and(|(other, its_z)| its_z == z && stage.has_weights_of(other)) {
                product.clear();
                product.resize(z.len(), T::default());
                let ((u, x), (of_u, of_x)) = (z.split_at(stage.nu), product.split_at_mut(stage.nu));
                weight(Kind::R).inspect(|r| r.add_transposed(u, of_u));
                weight(Kind::Q).inspect(|q| q.add_transposed(x, of_x));
                weight(Kind::S).inspect(|s| s.add_transposed(u, of_x)).inspect(|s| s.add_product(x, of_u));
            }
            g[start..].iter_mut().zip(&product).for_each(|(sum, &entry)| *sum += -entry);
            constant += 0.5 * z.iter().zip(&product).map(|(&x, &y)| x.into() * y.into()).sum::<f64>();
            (start, before) = (start + z.len(), Some((stage, z)));
        }
        constant
    }

    /// About the operations of a factorization.
    pub fn operations(&self) -> usize {
        self.stages.iter().fold(0, |sum, stage| {
            let order = stage.nu + stage.nx + 4;
            order.saturating_pow(2).saturating_mul(order + stage.nc).saturating_add(sum)
        })
    }

    pub fn summary(&self) -> String {
        let sizes = |stages: &[PlantStage<T>], size: fn(&PlantStage<T>) -> usize| {
            let (least, most) =
                (stages.iter().map(size).min().unwrap_or(0), stages.iter().map(size).max().unwrap_or(0));
            if least == most { least.to_string() } else { format!("{least}..{most}") }
        };
        let (nx, nu) =
            (sizes(&self.stages, |stage| stage.nx), sizes(&self.stages[..self.horizon()], |stage| stage.nu));
        format!("horizon={}, nx={nx}, nu={nu}, {}", self.horizon(), T::NAME)
    }
}

impl<T> PlantStage<T> {
    fn has_weights_of(&self, other: &Self) -> bool {
        let address = |stage: &Self, kind: Kind| {
            stage.matrices[kind as usize].as_ref().map(|matrix| matrix.entries.as_ptr())
        };
        self.nu == other.nu
            && [Kind::Q, Kind::R, Kind::S].into_iter().all(|kind| address(self, kind) == address(other, kind))
    }
}

impl<T: Real> Matrices<T> {
    /// Checks that each list has a matrix for each of `n` stages, if it `may_have_lists` at all.
    fn require_counts(&self, n: usize, may_have_lists: bool) -> PyResult<()> {
        for (kind, series) in Kind::ALL.into_iter().zip(&self.0) {
            let Some(Series::Each(each)) = series else { continue };
            let is_single = !may_have_lists || matches!(kind, Kind::Qf | Kind::Cf);
            if is_single
                || !(each.len() == n || kind == Kind::Q && each.len() == n + 1 && !self.has(Kind::Qf))
            {
                let [rows, cols] = self.shape(kind, 0).unwrap_or_default();
                let expected = if is_single { tuple(&[rows, cols]) } else { tuple(&[n, rows, cols]) };
                return Err(wrong_shape(kind.name(), &[each.len(), rows, cols], expected));
            }
        }
        Ok(())
    }
}
