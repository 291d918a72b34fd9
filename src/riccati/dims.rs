//! The dimensions of a stage and of a problem, and the room that they take.

#![forbid(unsafe_code)]

use crate::simd::{NARROW_BYTES, line};
use crate::size::larger;

#[derive(Clone, Copy, PartialEq)]
#[repr(C)]
pub struct Dims {
    pub nu: usize,
    pub nx: usize,
    pub nb: usize,
    pub nc: usize,
    /// `nx` of the next stage, or 0.
    pub next: usize,
}

/// The room for `rows` in any instruction set's narrow vectors.
#[inline(always)]
pub const fn padded_rows<T>(rows: usize) -> usize {
    rows.next_multiple_of(NARROW_BYTES / size_of::<T>())
}

/// For padded `rows`. Columns that are a multiple of 512 bytes apart would crowd into a few sets of the cache.
#[inline(always)]
pub const fn leading_dimension<T>(rows: usize) -> usize {
    if rows > 0 && rows.is_multiple_of(512 / size_of::<T>()) { rows + line::<T>() / 2 } else { rows }
}

/// The vectors that follow a stage's factor: the pivots, the diagonal and the errors.
pub const OWN_VECTORS: usize = 3;

impl Dims {
    #[inline(always)]
    pub const fn n(self) -> usize {
        self.nu + self.nx
    }

    /// The room for the stage's numbers, in whole cache lines; the largest number if it overflows.
    #[cfg_attr(not(target_os = "none"), inline)]
    #[cfg_attr(target_os = "none", inline(never))]
    pub(super) const fn entries<T>(self) -> usize {
        // No stage beyond this has a size; below it, only products can overflow.
        if self.nu | self.nx | self.nb | self.nc | self.next > usize::MAX / 16 {
            return usize::MAX;
        }
        let rows = padded_rows::<T>(self.n());
        // The factor and the cost are packed triangles, and the cost has a vector of its own.
        let columns = rows + padded_rows::<T>(1) + OWN_VECTORS + 1 + self.nc;
        let dynamics = leading_dimension::<T>(rows).saturating_mul(self.next);
        let indices = self.nb.div_ceil(size_of::<T>() / size_of::<u32>());
        let entries = rows.saturating_mul(columns).saturating_add(dynamics).saturating_add(indices);
        entries.div_ceil(line::<T>()).saturating_mul(line::<T>())
    }
}

/// Sums and maxima over stages. Up to a stage, the sums are its offsets. A sum that overflows stays at the largest number.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Totals {
    pub stages: usize,
    /// The lengths of the stacked `sigma`, `z` and `lambda`.
    pub penalties: usize,
    pub variables: usize,
    pub states: usize,
    /// The entries of all gains, and of all covariances.
    pub gains: usize,
    pub covariances: usize,
    /// The entries of the stages' own data.
    pub(super) entries: usize,
    /// The most variables in a stage.
    pub(super) largest: usize,
    /// The most columns that a stage's factorization needs of a scratch matrix.
    pub(super) widest: usize,
}

impl Totals {
    pub const NONE: Self = Self {
        stages: 0,
        penalties: 0,
        variables: 0,
        states: 0,
        gains: 0,
        covariances: 0,
        entries: 0,
        largest: 0,
        widest: 0,
    };

    /// With `count` more stages of these dimensions.
    #[cfg_attr(not(target_os = "none"), inline)]
    #[cfg_attr(target_os = "none", inline(never))]
    pub const fn with<T>(self, count: usize, dims: Dims) -> Self {
        let entries = self.entries.saturating_add(dims.entries::<T>().saturating_mul(count));
        let penalties = self.penalties.saturating_add(dims.nb.saturating_add(dims.nc).saturating_mul(count));
        if entries == usize::MAX {
            return Self { entries, ..self };
        }
        // The other sums are less than the entries.
        Self {
            stages: self.stages + count,
            penalties,
            variables: self.variables + count * dims.n(),
            states: self.states + count * dims.nx,
            gains: self.gains + count * dims.nu * dims.nx,
            covariances: self.covariances + count * dims.n() * dims.n(),
            entries,
            largest: larger(self.largest, dims.n()),
            widest: larger(self.widest, dims.next + dims.nc + dims.n()),
        }
    }
}
