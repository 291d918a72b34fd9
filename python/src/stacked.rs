//! Vectors with a part for each stage, and the ways in which a caller may give them.

use crate::array::{Input, Object, copy_of, helper, number, tuple, wrong_shape};
use crate::object::{Real, invalid};
use pyo3::prelude::*;
use pyo3::types::PyList;
use std::fmt::Display;
use std::ops::Range;

/// The places of one quantity in a stacked vector, such as the inputs: a range for each stage.
#[derive(Clone)]
pub struct Places {
    ranges: Vec<Range<usize>>,
    /// Their length, if all have the same.
    width: Option<usize>,
}

/// What an argument holds for these places.
pub struct Values<T> {
    /// Those of one stage, if they serve all; otherwise those of all stages from `first` on.
    entries: Vec<T>,
    is_repeated: bool,
    first: usize,
}

impl<T> Values<T> {
    pub fn entries(&self) -> &[T] {
        &self.entries
    }
}

/// How many stages an argument may have, beside one for each range.
#[derive(Clone, Copy, PartialEq)]
pub enum Count {
    Exact,
    MayLackFirst,
    /// The one that is more comes first, and is ignored.
    MayHaveOneMore,
}

impl Places {
    pub fn new(ranges: impl Iterator<Item = Range<usize>>) -> Self {
        let ranges = Vec::from_iter(ranges);
        let width = ranges.first().map_or(0, Range::len);
        Self { width: ranges.iter().all(|range| range.len() == width).then_some(width), ranges }
    }

    pub fn ranges(&self) -> &[Range<usize>] {
        &self.ranges
    }

    /// Reads a number, a vector that serves every stage, or a vector for each. NaN is refused.
    pub fn read<T: Real>(&self, name: &str, value: &Object, count: Count) -> PyResult<Values<T>> {
        let values = self.read_any::<T>(name, value, count)?;
        if values.entries.iter().any(|&entry| f64::is_nan(entry.into())) {
            return Err(invalid(format!("{name} holds a NaN")));
        }
        Ok(values)
    }

    /// [`Self::read`], which refuses infinity too.
    pub fn read_finite<T: Real>(
        &self,
        name: &str,
        value: Option<&Object>,
        count: Count,
    ) -> PyResult<Option<Values<T>>> {
        let Some(value) = value else { return Ok(None) };
        let values = self.read_any(name, value, count)?;
        require_finite(name, &values.entries)?;
        Ok(Some(values))
    }

    fn read_any<T: Real>(&self, name: &str, value: &Object, count: Count) -> PyResult<Values<T>> {
        let (stages, widest) =
            (self.ranges.len(), self.width.or_else(|| self.ranges.iter().map(Range::len).max()));
        let repeated = |entries| Ok(Values { entries, is_repeated: true, first: 0 });
        if let Some(number) = number(value) {
            return repeated(vec![T::of(number); widest.unwrap_or(0)]);
        }
        // The stages that are left out of the argument, and out of the ranges.
        let skips = |given: usize| match count {
            _ if given == stages => Some((0, 0)),
            Count::MayLackFirst if given + 1 == stages => Some((0, 1)),
            Count::MayHaveOneMore if given == stages + 1 => Some((1, 0)),
            _ => None,
        };
        if self.width.is_none() && helper(value.py(), "is_list_of", (value, 1))?.is_truthy()? {
            let (given, mut entries) = (value.len()?, Vec::new());
            let (skipped, first) = skips(given)
                .ok_or_else(|| invalid(format!("{name} has {given} stages, but must have {stages}")))?;
            for (j, range) in (skipped..given).zip(&self.ranges[first..]) {
                let name = format!("{name}[{j}]");
                let part = Input::<T>::new(&name, &value.get_item(j)?)?;
                if part.shape != [range.len()] {
                    return Err(wrong_shape(&name, &part.shape, tuple(&[range.len()])));
                }
                entries.extend(part.entries());
            }
            return Ok(Values { entries, is_repeated: false, first });
        }
        let input = Input::<T>::new(name, value)?;
        match (&input.shape[..], self.width) {
            ([], _) => repeated(input.entries().repeat(widest.unwrap_or(0))),
            (&[len], Some(width)) if len == width || stages == 0 => repeated(input.entries().to_vec()),
            (&[given, len], Some(width)) if len == width && skips(given).is_some() => {
                let ((skipped, first), matrix) = (skips(given).unwrap_or_default(), input.matrix(0));
                let entries = if input.is_by_rows() {
                    input.entries()[skipped * width..].to_vec()
                } else {
                    (skipped..given).flat_map(|j| (0..width).map(move |i| matrix[(j, i)])).collect()
                };
                Ok(Values { entries, is_repeated: false, first })
            }
            (shape, Some(width)) => {
                Err(wrong_shape(name, shape, format!("(), ({width},) or ({stages}, {width})")))
            }
            (shape, None) => Err(wrong_shape(
                name,
                shape,
                format!("(), or be a list of {stages} vectors, since its stages differ in size"),
            )),
        }
    }

    /// Calls `visit` with the range and the values of each stage that has some.
    pub fn for_each<T>(&self, values: &Values<T>, mut visit: impl FnMut(Range<usize>, &[T])) {
        let mut start = 0;
        for range in &self.ranges[values.first..] {
            visit(range.clone(), &values.entries[start..start + range.len()]);
            start += if values.is_repeated { 0 } else { range.len() };
        }
    }

    pub fn write<T: Copy>(&self, values: &Option<Values<T>>, stacked: &mut [T]) {
        if let Some(values) = values {
            self.for_each(values, |range, part| stacked[range].copy_from_slice(part));
        }
    }

    /// An array with a row for each stage, or a list of them if they differ in size.
    pub fn gather<'py, T: Real>(&self, py: Python<'py>, stacked: &[T]) -> PyResult<Object<'py>> {
        let Some(width) = self.width else {
            let parts = self.ranges.iter().map(|range| copy_of(py, [range.len()], &stacked[range.clone()]));
            return Ok(PyList::new(py, parts.collect::<PyResult<Vec<_>>>()?)?.into_any());
        };
        let shape = [self.ranges.len(), width];
        if shape[0] * width == stacked.len() {
            return copy_of(py, shape, stacked);
        }
        let mut rows = Vec::with_capacity(shape[0] * width);
        self.ranges.iter().for_each(|range| rows.extend_from_slice(&stacked[range.clone()]));
        copy_of(py, shape, &rows)
    }
}

pub fn require_finite<T: Real>(name: impl Display, entries: &[T]) -> PyResult<()> {
    let is_finite = entries.iter().fold(true, |all, &entry| all & f64::is_finite(entry.into()));
    if is_finite { Ok(()) } else { Err(invalid(format!("{name} holds a NaN or infinity"))) }
}

/// The places in z and in e, which all problems have.
pub struct Variables {
    pub u: Places,
    pub x: Places,
    /// Of `lambda`.
    pub states: Places,
    /// Those of e, from stage 1 on.
    offsets: Places,
    pub sizes: hyh::Sizes,
}

/// x₀, the linear costs of the states and of the inputs, and the offsets of the dynamics.
pub type Given<'a, 'py> = (&'a Object<'py>, [Option<&'a Object<'py>>; 3]);

/// What is [`Given`], once it is checked.
pub struct Sides<'py, T: Real> {
    x0: Input<'py, T>,
    q: Option<Values<T>>,
    r: Option<Values<T>>,
    offset: Option<Values<T>>,
}

impl Variables {
    pub fn new(stages: &[hyh::StageRanges], sizes: hyh::Sizes) -> Self {
        Self {
            u: Places::new(stages[..stages.len() - 1].iter().map(|stage| stage.u.clone())),
            x: Places::new(stages.iter().map(|stage| stage.x.clone())),
            states: Places::new(stages.iter().map(|stage| stage.e.clone())),
            offsets: Places::new(stages[1..].iter().map(|stage| stage.e.clone())),
            sizes,
        }
    }

    pub fn read<'py, T: Real>(&self, (x0, [q, r, offset]): Given<'_, 'py>) -> PyResult<Sides<'py, T>> {
        let (x0, nx) = (Input::<T>::new("x0", x0)?, self.states.ranges[0].len());
        if x0.shape != [nx] {
            return Err(wrong_shape("x0", &x0.shape, tuple(&[nx])));
        }
        require_finite("x0", x0.entries())?;
        Ok(Sides {
            x0,
            q: self.x.read_finite("q", q, Count::MayLackFirst)?,
            r: self.u.read_finite("r", r, Count::Exact)?,
            offset: self.offsets.read_finite("offset", offset, Count::Exact)?,
        })
    }

    /// Room for g and e. An object keeps it, since to allocate it would be much of a small solve.
    pub fn room<T: Real>(&self) -> [Vec<T>; 2] {
        [self.sizes.variables, self.sizes.states].map(|len| vec![T::default(); len])
    }

    /// Writes g and e, and says whether there are linear costs.
    pub fn stack<T: Real>(&self, sides: Sides<T>, [g, e]: &mut [Vec<T>; 2]) -> bool {
        g.fill(T::default());
        e.fill(T::default());
        self.x.write(&sides.q, g);
        self.u.write(&sides.r, g);
        self.offsets.write(&sides.offset, e);
        e[self.states.ranges[0].clone()].copy_from_slice(sides.x0.entries());
        sides.q.is_some() || sides.r.is_some()
    }

    /// A vector like z, from named values for the inputs and for the states. What is left out is zero.
    pub fn read_pair<T: Real>(
        &self,
        [(u_name, u), (x_name, x)]: [(&str, Option<&Object>); 2],
    ) -> PyResult<Vec<T>> {
        let mut z = vec![T::default(); self.sizes.variables];
        self.u.write(&self.u.read_finite(u_name, u, Count::Exact)?, &mut z);
        self.x.write(&self.x.read_finite(x_name, x, Count::MayLackFirst)?, &mut z);
        Ok(z)
    }
}
