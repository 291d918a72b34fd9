//! The memory of a factorization, between margins that show an overrun.

use super::{Layout, Part, Real, Stored};
use hyh::Riccati;
use std::{mem::MaybeUninit, ptr, slice};

/// Fresh `work` or `fact` memory.
pub struct Memory {
    pub words: Stored<f64>,
    pub size: usize,
}

impl Memory {
    pub fn new(size: usize, layout: Layout) -> Self {
        assert!(size > 0, "a size function refused valid dimensions");
        Self { words: Stored::blank(size.div_ceil(8), 1, Part::Whole, layout), size }
    }

    /// `size` bytes that end at the margin, so that those which Rust skips for alignment hide no overrun.
    pub fn bytes(&mut self) -> &mut [MaybeUninit<u8>] {
        let skipped = self.size.next_multiple_of(8) - self.size;
        // SAFETY: the words have these bytes, and hyh writes no uninitialized value over them.
        unsafe { slice::from_raw_parts_mut(self.words.start().byte_add(skipped).cast(), self.size) }
    }

    pub fn assert_no_overrun(&self) {
        assert!(self.words.has_intact_ends(), "a write outside the {} bytes given", self.size);
    }
}

/// A factorization together with the memory that it borrows.
pub struct WatchedRiccati<T> {
    riccati: Riccati<'static, T>,
    /// `None` in a clone, whose memory is its own.
    memory: Option<Memory>,
}

impl<T: Real> WatchedRiccati<T> {
    pub fn new(mut memory: Memory) -> Self {
        // SAFETY: the bytes stay in place until both fields are dropped, and no method lets the factorization
        // out for longer. Only it writes them. The checks read them between its calls, through the mapping.
        let bytes = unsafe { &mut *ptr::from_mut(memory.bytes()) };
        Self { riccati: Riccati::borrowing(bytes), memory: Some(memory) }
    }

    pub fn get(&self) -> &Riccati<'_, T> {
        &self.riccati
    }

    pub fn change<V>(&mut self, call: impl FnOnce(&mut Riccati<T>) -> V) -> V {
        let result = call(&mut self.riccati);
        self.memory.iter().for_each(Memory::assert_no_overrun);
        result
    }

    pub fn snapshot(&self) -> Option<Vec<u64>> {
        self.memory.as_ref().map(|memory| memory.words.snapshot())
    }
}

impl<T: Real> Clone for WatchedRiccati<T> {
    fn clone(&self) -> Self {
        Self { riccati: self.riccati.clone(), memory: None }
    }
}
