//! The numbers that a sweep finds for each column of a panel.

use super::{MAX_RANK, WIDTH};
use crate::matrix::MatMut;
use crate::pool::Pool;
use crate::simd::Vector;
use core::marker::PhantomData;

/// The rows of a table of that rank.
const fn rows(rank: usize) -> usize {
    3 + 3 * rank + rank * (rank + 1) / 2
}

/// Room for a table of any rank. A row has a panel's entries and one more vector, which is no longer than those.
pub type TableMemory = Pool<{ 2 * WIDTH * rows(MAX_RANK) * size_of::<f64>() }>;

#[derive(Clone, Copy)]
pub struct Table<'a, V: Vector, const M: usize> {
    start: *mut V::Real,
    memory: PhantomData<&'a mut V>,
}

impl<'a, V: Vector, const M: usize> Table<'a, V, M> {
    const ENTRIES: usize = rows(M) * (WIDTH + V::LANES);

    #[inline(always)]
    pub fn new(memory: &'a mut TableMemory) -> Self {
        const { assert!(M <= MAX_RANK && WIDTH.is_multiple_of(V::LANES)) };
        Self { start: memory.matrix(Self::ENTRIES, 1).ptr(0, 0), memory: PhantomData }
    }

    /// The first of `count` tables. Several lie in the `room`, whose columns lie end to end.
    #[inline(always)]
    pub fn first_of(count: usize, memory: &'a mut TableMemory, room: MatMut<V::Real>) -> Self {
        if count == 1 {
            return Self::new(memory);
        }
        invariant!(room.ld() == room.height() && count * Self::ENTRIES <= room.height() * room.width());
        Self { start: room.ptr(0, 0), memory: PhantomData }
    }

    /// # Safety
    /// At least that many `tables` follow this one.
    #[inline(always)]
    pub unsafe fn after(self, tables: usize) -> Self {
        // SAFETY: the caller vouches for that table.
        Self { start: unsafe { self.start.add(tables * Self::ENTRIES) }, ..self }
    }

    #[inline(always)]
    fn row(self, index: usize) -> Row<'a, V> {
        invariant!(index < rows(M));
        Row { start: self.start.wrapping_add(index * (WIDTH + V::LANES)), memory: PhantomData }
    }

    /// The diagonal of L, and after step 2 that of L̃.
    #[inline(always)]
    pub fn pivots(self) -> Row<'a, V> {
        self.row(0)
    }

    /// α, and after step 2 √α.
    #[inline(always)]
    pub fn scale(self) -> Row<'a, V> {
        self.row(1)
    }

    /// 1 − α, which keeps the digits of a small change.
    #[inline(always)]
    pub fn shrinkage(self) -> Row<'a, V> {
        self.row(2)
    }

    /// Entry k of pⱼ.
    #[inline(always)]
    pub fn p(self, k: usize) -> Row<'a, V> {
        self.row(3 + k)
    }

    /// Entry k of y, and after step 2 that of √α·g.
    #[inline(always)]
    pub fn g(self, k: usize) -> Row<'a, V> {
        self.row(3 + M + k)
    }

    /// 1/tₖ.
    #[inline(always)]
    pub fn inverse(self, k: usize) -> Row<'a, V> {
        self.row(3 + 2 * M + k)
    }

    /// The sum sᵢₖ of step 2, for i ≥ k, before each column. The vector after the panel's has the sum after the last.
    #[inline(always)]
    pub fn sum(self, i: usize, k: usize) -> Row<'a, V> {
        self.row(3 + 3 * M + i * (i + 1) / 2 + k)
    }
}

/// A number for each column of a panel. Step 2 takes them a vector at a time, and the others one at a time.
#[derive(Clone, Copy)]
pub struct Row<'a, V: Vector> {
    start: *mut V::Real,
    memory: PhantomData<&'a mut V>,
}

impl<V: Vector> Row<'_, V> {
    /// # Safety
    /// Vector `v` starts at column [`WIDTH`] at the latest.
    #[inline(always)]
    pub unsafe fn put(self, v: usize, x: V) {
        // SAFETY: the row has that vector.
        unsafe { x.store(self.start.add(v * V::LANES)) }
    }

    /// # Safety
    /// Vector `v` has been put.
    #[inline(always)]
    pub unsafe fn get(self, v: usize) -> V {
        // SAFETY: the caller vouches for that vector.
        unsafe { V::load(self.start.add(v * V::LANES)) }
    }

    /// # Safety
    /// The vector that has this column has been put.
    #[inline(always)]
    pub unsafe fn at(self, col: usize) -> V::Real {
        // SAFETY: the caller vouches for that entry.
        unsafe { *self.start.add(col) }
    }
}
