//! Zeroed memory, of which only the pages in use take room.

use super::Real;
use std::ops::{Deref, DerefMut};
use std::{ptr, slice};

/// Anything larger is a matrix with a huge leading dimension, which the allocator would refuse.
const LARGEST_ALLOCATION: usize = 1 << 30;

pub struct Mapping<T> {
    /// C writes through this pointer, although the mapping is shared.
    pub start: *mut T,
    len: usize,
}

impl<T: Real> Mapping<T> {
    pub fn new(len: usize) -> Self {
        let (bytes, access) = (len * size_of::<T>(), libc::PROT_READ | libc::PROT_WRITE);
        let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS | libc::MAP_NORESERVE;
        // SAFETY: new memory at an address of the system's choice disturbs nothing.
        let start = unsafe {
            if bytes <= LARGEST_ALLOCATION {
                libc::calloc(bytes, 1)
            } else {
                libc::mmap(ptr::null_mut(), bytes, access, flags, -1, 0)
            }
        };
        assert!(!start.is_null() && start != libc::MAP_FAILED, "cannot reserve {bytes} bytes");
        Self { start: start.cast(), len }
    }
}

impl<T> Deref for Mapping<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        // SAFETY: `new` reserved these entries, and any bits are a valid real.
        unsafe { slice::from_raw_parts(self.start, self.len) }
    }
}

impl<T> DerefMut for Mapping<T> {
    fn deref_mut(&mut self) -> &mut [T] {
        // SAFETY: as in `deref`, and the borrow is exclusive.
        unsafe { slice::from_raw_parts_mut(self.start, self.len) }
    }
}

impl<T> Drop for Mapping<T> {
    fn drop(&mut self) {
        let (start, bytes) = (self.start.cast(), self.len * size_of::<T>());
        // SAFETY: `new` got the memory in the matching way, and nothing uses it after the drop.
        unsafe {
            if bytes <= LARGEST_ALLOCATION { libc::free(start) } else { _ = libc::munmap(start, bytes) }
        }
    }
}
