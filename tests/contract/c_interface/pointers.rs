//! Arguments and results in the types of C.

use super::CReal;
use crate::support::{Layout, Memory, Real, Stored};
use hyh::Error;
use std::{ffi::c_int, ptr};

/// A size or an index as C takes it.
pub fn int(value: usize) -> c_int {
    value.try_into().expect("the value fits an int")
}

/// LAPACK's `info` as a `Result`, with the outputs read only after a success.
pub fn on_success<V>(info: c_int, outputs: impl FnOnce() -> V) -> Result<V, c_int> {
    if info == 0 { Ok(outputs()) } else { Err(info) }
}

/// The `info` that stands for an error. If an argument is refused, it should be the one at `position`.
pub fn info_of(error: Error, position: c_int) -> c_int {
    match error {
        Error::Pivot { column: place } | Error::Stage { stage: place, .. } => int(place + 1),
        Error::NotFactored => -1,
        _ => -position,
    }
}

impl<T: Real> Stored<T> {
    /// NULL for an empty matrix.
    pub(super) fn ptr(&self) -> *mut T {
        if self.is_empty() { ptr::null_mut() } else { self.start() }
    }

    /// Invalid for an empty matrix, where it must not be checked.
    pub(super) fn ld(&self) -> c_int {
        if self.is_empty() { -1 } else { int(self.stride) }
    }
}

impl Memory {
    pub(super) fn work<T: CReal>(n: usize, m: usize, layout: Layout) -> Self {
        Self::new(work_size::<T>(int(n), int(m)), layout)
    }

    /// Aligned to 8 bytes.
    pub(super) fn ptr<V>(&self) -> *mut V {
        self.words.ptr().cast()
    }
}

pub fn work_size<T: CReal>(n: c_int, m: c_int) -> usize {
    // SAFETY: the function takes no pointer.
    unsafe { T::CHOL_WORK_SIZE(n, m) }
}
