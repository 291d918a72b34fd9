//! Memory that a factorization or a solver owns or borrows.

use crate::checked::{Bytes, BytesMut, Error, Name};
use core::mem::MaybeUninit;
use core::ops::{Deref, DerefMut};
use core::ptr;

pub enum Buffer<'a, E> {
    Borrowed(&'a mut [E]),
    /// The entries from `start` on, which begin a cache line.
    #[cfg(has_std)]
    Owned {
        store: Vec<E>,
        start: usize,
    },
}

#[cfg(has_std)]
impl<E: Copy> Buffer<'_, E> {
    pub fn filled(len: usize, entry: E) -> Self {
        let spare = crate::simd::line::<E>();
        let mut store = vec![entry; len.saturating_add(spare)];
        let start = store.as_ptr().align_offset(crate::simd::LINE).min(spare);
        store.truncate(start + len);
        Self::Owned { store, start }
    }

    pub fn copy(&self, filler: E) -> Buffer<'static, E> {
        let mut copy = Buffer::filled(self.len(), filler);
        copy.copy_from_slice(self);
        copy
    }
}

impl<E> Deref for Buffer<'_, E> {
    type Target = [E];

    fn deref(&self) -> &[E] {
        match self {
            Self::Borrowed(entries) => entries,
            #[cfg(has_std)]
            Self::Owned { store, start } => &store[*start..],
        }
    }
}

impl<E> DerefMut for Buffer<'_, E> {
    fn deref_mut(&mut self) -> &mut [E] {
        match self {
            Self::Borrowed(entries) => entries,
            #[cfg(has_std)]
            Self::Owned { store, start } => &mut store[*start..],
        }
    }
}

/// `work`, `fact` or `qp`. It is aligned unless it is empty, and only the library writes it.
pub struct Memory<'a> {
    aligned: Buffer<'a, MaybeUninit<u8>>,
    /// The bytes of the caller's slice that are left out for the sake of alignment.
    padding: usize,
}

/// Kernels read lanes that they have not written, and ignore them. Rust allows that only if they hold something. These
/// bytes are not the tag of a `fact`, and make NaNs, so that the tests would notice a lane that is not ignored.
const FILLER: MaybeUninit<u8> = MaybeUninit::new(0xff);

impl<'a> Memory<'a> {
    /// The bytes to borrow for `size` aligned ones.
    #[inline]
    pub const fn bytes_to_borrow(size: usize) -> usize {
        size.saturating_add(Bytes::ALIGNMENT - 1)
    }

    #[inline]
    pub fn borrowing(bytes: &'a mut [MaybeUninit<u8>]) -> Self {
        let mut memory = Self::aligned(bytes);
        memory.aligned.fill(FILLER);
        memory
    }

    /// `work` in numbers, which need no filling.
    #[inline]
    pub fn in_numbers<T: super::Precision>(numbers: &'a mut [T]) -> Self {
        // SAFETY: `work` only ever receives numbers and indices, and any bits of those are a number.
        Self::aligned(unsafe {
            core::slice::from_raw_parts_mut(numbers.as_mut_ptr().cast(), size_of_val(numbers))
        })
    }

    #[inline]
    fn aligned(bytes: &'a mut [MaybeUninit<u8>]) -> Self {
        // The same length at any address, so that whether it is enough does not depend on luck.
        let len = bytes.len().saturating_sub(Bytes::ALIGNMENT - 1);
        let padding = bytes.len() - len;
        let start = bytes.as_ptr().addr().wrapping_neg() % Bytes::ALIGNMENT;
        let aligned = bytes.get_mut(start..start + len).unwrap_or_default();
        Self { aligned: Buffer::Borrowed(aligned), padding }
    }

    #[cfg(has_std)]
    #[inline]
    pub fn allocate(size: usize) -> Self {
        Self { aligned: Buffer::filled(size, FILLER), padding: Bytes::ALIGNMENT - 1 }
    }

    #[cfg(has_std)]
    #[inline]
    pub fn copy(&self) -> Memory<'static> {
        Memory { aligned: self.aligned.copy(FILLER), padding: self.padding }
    }

    /// Restates a refusal of this memory in its caller's terms.
    #[inline]
    pub fn explain(&self, name: Name, error: Error) -> Error {
        error.of_memory(name, self.padding)
    }

    #[inline]
    pub fn bytes(&self) -> Bytes<'_> {
        // SAFETY: it has no tag, or holds a whole `fact` or `qp`. While it is borrowed, nothing writes it.
        unsafe { Bytes::new(self.aligned.as_ptr().cast(), self.aligned.len()) }
    }

    #[inline]
    pub fn bytes_mut(&mut self) -> BytesMut<'_> {
        // An empty slice may have any address, but should be refused for its size.
        let start = if self.aligned.is_empty() {
            ptr::without_provenance_mut(Bytes::ALIGNMENT)
        } else {
            self.aligned.as_mut_ptr()
        };
        // SAFETY: it has no tag, or holds a whole `fact` or `qp`. While it is borrowed, nothing else uses it.
        unsafe { BytesMut::new(start.cast(), self.aligned.len()) }
    }
}
