//! The limits of a problem and their soft weights.
//!
//! They are kept for every variable and general row: the variables as in z, and then the rows. The solver gets a bound only for a
//! variable that has ever had a finite limit.

use crate::array::{Input, Object};
use crate::object::{Real, invalid};
use crate::plant::Plant;
use crate::stacked::{Count, Places, Values};
use pyo3::prelude::*;
use std::ops::Range;

/// What can be limited, as `soften` names it, and as the arguments for its limits begin.
pub const GROUPS: [&str; 4] = ["u", "x", "rows", "terminal"];

/// The places of the [`GROUPS`].
pub struct Groups {
    pub places: [Places; 4],
    /// Of each stage: its variables, and its general rows.
    stages: Vec<[Range<usize>; 2]>,
    pub len: usize,
}

/// The lower and the upper limits of each group, where they are given.
pub type NewLimits<T> = [[Option<Values<T>>; 2]; 4];

impl Groups {
    pub fn new<T: Real>(plant: &Plant<T>) -> Self {
        let (n, mut variables) = (plant.horizon(), 0);
        let mut rows = plant.stages.iter().map(|stage| stage.nu + stage.nx).sum();
        let next = |end: &mut usize, len: usize| std::mem::replace(end, *end + len)..*end;
        let mut stages = Vec::from_iter(
            plant
                .stages
                .iter()
                .map(|stage| [next(&mut variables, stage.nu + stage.nx), next(&mut rows, stage.nc)]),
        );
        let (terminal, first_state) =
            (next(&mut rows, plant.terminal_rows), |j: usize| stages[j][0].start + plant.stages[j].nu);
        let places = [
            Places::new((0..n).map(|j| stages[j][0].start..first_state(j))),
            Places::new((1..=n).map(|j| first_state(j)..stages[j][0].end)),
            Places::new(plant.row_stages.clone().map(|j| stages[j][1].clone())),
            Places::new(std::iter::once(terminal)),
        ];
        stages[n][1].end = rows;
        Self { places, stages, len: rows }
    }

    /// Values for group `g`. Those for states may have a row for stage 0, which has no limits.
    pub fn read<T: Real>(&self, g: usize, name: &str, value: &Object) -> PyResult<Values<T>> {
        if g >= 2
            && self.places[g].ranges().iter().all(Range::is_empty)
            && !Input::<T>::new(name, value)?.entries().is_empty()
        {
            return Err(invalid(format!(
                "{name} is given, but the problem has no {}",
                ["C or D", "Cf"][g - 2]
            )));
        }
        self.places[g].read(name, value, if GROUPS[g] == "x" { Count::MayHaveOneMore } else { Count::Exact })
    }

    pub fn read_limits<T: Real>(&self, values: [Option<&Object>; 8]) -> PyResult<NewLimits<T>> {
        const NAMES: [&str; 8] =
            ["u_min", "u_max", "x_min", "x_max", "rows_min", "rows_max", "terminal_min", "terminal_max"];
        let mut limits = NewLimits::default();
        for (i, (name, value)) in NAMES.into_iter().zip(values).enumerate() {
            limits[i / 2][i % 2] = value.map(|value| self.read(i / 2, name, value)).transpose()?;
        }
        Ok(limits)
    }
}

/// From here on, hyh takes a limit for none.
const NO_LIMIT: f64 = 1e20;

#[derive(Clone)]
pub struct Limits<T> {
    /// Each of these has the lower side, and then the upper one.
    values: [Vec<T>; 2],
    pub linear: [Vec<T>; 2],
    pub quadratic: [Vec<T>; 2],
    /// Whether the solver has a row for each place.
    is_row: Vec<bool>,
}

impl<T: Real> Limits<T> {
    /// None, and all hard.
    pub fn new(groups: &Groups) -> Self {
        let all = |lower: f64, upper: f64| [lower, upper].map(|value| vec![T::of(value); groups.len]);
        let is_row = (0..groups.len).map(|i| i >= groups.stages[0][1].start).collect();
        Self {
            values: all(f64::NEG_INFINITY, f64::INFINITY),
            linear: all(f64::INFINITY, f64::INFINITY),
            quadratic: all(0.0, 0.0),
            is_row,
        }
    }

    /// Returns whether the solver needs more rows. After an error, nothing has changed.
    pub fn set(&mut self, groups: &Groups, new: &NewLimits<T>) -> PyResult<bool> {
        let mut values = self.values.clone();
        let changed = || (0..GROUPS.len()).filter(|&g| new[g].iter().any(Option::is_some));
        for g in changed() {
            values.iter_mut().zip(&new[g]).for_each(|(side, new)| groups.places[g].write(new, side));
            for (j, range) in groups.places[g].ranges().iter().enumerate() {
                let sides = |i: usize| -> [f64; 2] { [values[0][i].into(), values[1][i].into()] };
                if let Some(i) = range.clone().find(|&i| matches!(sides(i), [lower, upper] if lower > upper || lower >= NO_LIMIT || upper <= -NO_LIMIT)) {
                    let ([lower, upper], name) = (sides(i), GROUPS[g]);
                    return Err(invalid(format!("{name}_min and {name}_max leave no room at [{j}, {}]: they are {lower} and {upper}", i - range.start)));
                }
            }
        }
        let mut grows = false;
        for i in changed().flat_map(|g| groups.places[g].ranges()).flat_map(Range::clone) {
            if !self.is_row[i] && (values[0][i].into() > -NO_LIMIT || values[1][i].into() < NO_LIMIT) {
                (self.is_row[i], grows) = (true, true);
            }
        }
        self.values = values;
        Ok(grows)
    }

    /// For each stage, the entries of its (u, x) that have bounds.
    pub fn bounds(&self, groups: &Groups) -> Vec<Vec<usize>> {
        let of_stage = |[variables, _]: &[Range<usize>; 2]| {
            (0..variables.len()).filter(|k| self.is_row[variables.start + k]).collect()
        };
        groups.stages.iter().map(of_stage).collect()
    }

    /// The place of each of the solver's rows.
    pub fn rows(&self, groups: &Groups) -> Vec<usize> {
        groups.stages.iter().flatten().flat_map(Range::clone).filter(|&i| self.is_row[i]).collect()
    }

    /// The lower and the upper limits of those `rows`.
    pub fn of_rows(&self, rows: &[usize]) -> [Vec<T>; 2] {
        select(&self.values, rows)
    }
}

pub fn select<T: Copy>(sides: &[Vec<T>; 2], rows: &[usize]) -> [Vec<T>; 2] {
    sides.each_ref().map(|side| rows.iter().map(|&i| side[i]).collect())
}
