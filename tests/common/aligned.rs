//! Arrays that start on a cache line, so that a timing does not depend on the allocator's luck.

use super::Real;
use std::ops::{Deref, DerefMut};

const LINE: usize = 64;

pub struct Aligned<T> {
    store: Vec<T>,
    start: usize,
}

impl<T: Copy + Default> Aligned<T> {
    pub fn zeros(len: usize) -> Self {
        let mut store = vec![T::default(); len + LINE];
        let start = store.as_ptr().align_offset(LINE);
        store.truncate(start + len);
        Self { store, start }
    }

    pub fn copy_of(values: &[T]) -> Self {
        let mut copy = Self::zeros(values.len());
        copy.copy_from_slice(values);
        copy
    }
}

impl<T: Real> Aligned<T> {
    pub fn narrowed(values: &[f64]) -> Self {
        Self::copy_of(&T::narrow_all(values))
    }
}

impl<T> Deref for Aligned<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        &self.store[self.start..]
    }
}

impl<T> DerefMut for Aligned<T> {
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.store[self.start..]
    }
}
