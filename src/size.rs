//! Sizes of memory. They are `const`, so that a program can size a static array, and stay at `usize::MAX` once they
//! overflow.

#![forbid(unsafe_code)]

/// The bytes of that many `entries` and `more` bytes, or `usize::MAX` if no memory can be that large.
#[inline(always)]
pub const fn bytes_of<T>(entries: usize, more: usize) -> usize {
    let bytes = entries.saturating_mul(size_of::<T>()).saturating_add(more);
    if bytes > isize::MAX as usize { usize::MAX } else { bytes }
}

/// `Ord::max` is not `const`.
#[inline(always)]
pub const fn larger(first: usize, second: usize) -> usize {
    if first > second { first } else { second }
}
