//! Memory on the stack, for the calls that have no `work`, or that pack an operand for the first-level cache.

use crate::matrix::MatMut;
use crate::real::Real;
use crate::simd::{LINE, Vector};
use core::marker::PhantomData;
use core::mem::MaybeUninit;

/// Of the 64 KiB of stack that a call may use. The deepest calls add 12 KiB on Windows, and the rest is left for
/// compilers that make larger frames.
pub const POOL_BYTES: usize = 48 * 1024;

/// A pool of full size takes a dozen stores that miss the cache, to grow the stack page by page. Small problems take this.
pub const SMALL_POOL_BYTES: usize = 7 * 1024;

/// The memory. It starts on a cache line.
#[repr(align(64))]
pub struct Pool<const BYTES: usize = POOL_BYTES>([MaybeUninit<u8>; BYTES]);

const _: () = assert!(align_of::<Pool>() == LINE);

impl<const BYTES: usize> Pool<BYTES> {
    #[inline(always)]
    pub fn new() -> Self {
        Self([const { MaybeUninit::uninit() }; BYTES])
    }

    /// A matrix without gaps, which lasts as long as the pool. Like a caller's `work`, it is written before it is read.
    #[inline(always)]
    pub fn matrix<T: Real>(&mut self, rows: usize, cols: usize) -> MatMut<T> {
        invariant!(rows.checked_mul(cols).is_some_and(|entries| entries <= BYTES / size_of::<T>()));
        // SAFETY: the pool has these entries, and is aligned for them.
        unsafe { MatMut::new(self.0.as_mut_ptr().cast(), rows, cols, rows) }
    }
}

/// The free part of a pool. A copy hands out the same memory again, so what is written there replaces what was.
#[derive(Clone, Copy)]
pub struct Room<'a, V: Vector> {
    next: *mut V::Real,
    vectors: usize,
    pool: PhantomData<&'a mut V>,
}

impl<'a, V: Vector> Room<'a, V> {
    #[inline(always)]
    pub fn new<const BYTES: usize>(pool: &'a mut Pool<BYTES>) -> Self {
        Self { next: pool.0.as_mut_ptr().cast(), vectors: BYTES / size_of::<V>(), pool: PhantomData }
    }

    #[inline(always)]
    pub fn vectors(self) -> usize {
        self.vectors
    }

    /// The start of that many `vectors`, which hold nothing yet.
    #[inline(always)]
    pub fn take(&mut self, vectors: usize) -> *mut V::Real {
        invariant!(vectors <= self.vectors);
        let start = self.next;
        (self.next, self.vectors) = (start.wrapping_add(vectors * V::LANES), self.vectors - vectors);
        start
    }
}
