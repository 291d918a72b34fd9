//! The parts of `qp`: a header, a `fact`, and from a cache line on the solver's numbers and its indices.
//!
//! Like `fact`, it holds offsets and no pointers.

use crate::matrix::MatMut;
use crate::qp::State;
use crate::qp::layout::{self, Parts};
use crate::real::Real;
use crate::riccati::{Dims, Fact, FactMut, Mode, Totals};
use crate::simd::LINE;
use crate::size::bytes_of;

#[repr(C, align(8))]
struct Header<T> {
    tag: u64,
    /// Where the numbers start, in bytes from the header.
    offset: usize,
    numbers: usize,
    indices: usize,
    state: State<T>,
}

/// Tells a solver from other memory, and from one in the other precision.
const fn tag<T>() -> u64 {
    u64::from_be_bytes(*b"\x89hyhQp\0\0") + size_of::<T>() as u64
}

/// The bytes of `qp` at any alignment, or `usize::MAX` if no memory can be that large.
#[inline]
pub const fn size_of_qp<T>(totals: Totals) -> usize {
    let fact = totals.size::<T>();
    // The solver keeps the numbers of rows, variables and stages in 31 bits.
    if fact == usize::MAX
        || totals.penalties | totals.variables.saturating_add(LINE) | totals.stages > i32::MAX as usize
    {
        return usize::MAX;
    }
    bytes_of::<u32>(
        layout::indices(totals),
        bytes_of::<T>(layout::numbers::<T>(totals), fact + size_of::<Header<T>>() + LINE),
    )
}

/// Lays out a `qp` whose state is all zeros, and whose `fact` holds no numbers yet.
///
/// # Safety
/// `totals` are those of the `runs`. `memory` is 8-byte aligned and has [`size_of_qp`] bytes, which nothing else uses for
/// the time `'a`.
#[inline(always)]
pub unsafe fn create<'a, T: Real>(
    memory: *mut u8,
    totals: Totals,
    runs: impl Iterator<Item = (usize, Dims)>,
) -> Parts<'a, T> {
    let (header, end_of_fact) = (memory.cast::<Header<T>>(), size_of::<Header<T>>() + totals.size::<T>());
    // SAFETY: the memory starts with room for the header, of which all zeros are a valid value, and then for the `fact`.
    unsafe {
        header.write_bytes(0, 1);
        (*header).tag = tag::<T>();
        (*header).offset = end_of_fact + memory.addr().wrapping_add(end_of_fact).wrapping_neg() % LINE;
        ((*header).numbers, (*header).indices) = (layout::numbers::<T>(totals), layout::indices(totals));
        header
            .byte_add((*header).offset)
            .cast::<T>()
            .add((*header).numbers)
            .cast::<u32>()
            .write_bytes(0, (*header).indices);
        parts(header, FactMut::create(header.add(1).cast(), totals, runs, Mode::Indefinite, T::ZERO))
    }
}

/// `None` if [`create`] has never written to this memory.
///
/// # Safety
/// `memory` is 8-byte aligned, with 8 readable bytes. If it holds a `qp`, that is whole, and nothing else uses it for the
/// time `'a`.
#[inline(always)]
pub unsafe fn open<'a, T: Real>(memory: *mut u8) -> Option<Parts<'a, T>> {
    let header = memory.cast::<Header<T>>();
    // SAFETY: the tag is the first 8 bytes, and with it the `qp` is whole.
    unsafe {
        if *memory.cast::<u64>() != tag::<T>() {
            return None;
        }
        Some(parts(header, FactMut::open(header.add(1).cast())?))
    }
}

/// The `fact` of a `qp`, only to be read.
///
/// # Safety
/// `memory` is 8-byte aligned, with 8 readable bytes. If it holds a `qp`, that is whole, and nothing writes it meanwhile.
pub unsafe fn fact<T: Real>(memory: *const u8) -> Option<Fact<T>> {
    // SAFETY: the tag is the first 8 bytes, and with it the `fact` follows the header.
    unsafe {
        if *memory.cast::<u64>() == tag::<T>() {
            Fact::open(memory.add(size_of::<Header<T>>()))
        } else {
            None
        }
    }
}

/// # Safety
/// The `header` is that of a whole `qp`, which nothing else uses for the time `'a`.
#[inline(always)]
unsafe fn parts<'a, T: Real>(header: *mut Header<T>, fact: FactMut<T>) -> Parts<'a, T> {
    // SAFETY: `size_of_qp` counts each part, they do not overlap, and `create` has written the state and the indices.
    unsafe {
        let (start, count) = (header.byte_add((*header).offset).cast::<T>(), (*header).numbers);
        let indices = core::slice::from_raw_parts(start.add(count).cast(), (*header).indices);
        Parts { state: &mut (*header).state, fact, numbers: MatMut::new(start, count, 1, count), indices }
    }
}
