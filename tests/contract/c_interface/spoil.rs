//! Tries a call with every invalid argument, alone and in pairs.

use crate::support::{Memory, Real, Stored};
use std::{ffi::c_int, ptr};

/// Hands out the arguments of one call, from left to right, and spoils the chosen ones.
#[derive(Default)]
pub struct Arguments {
    /// Positions from 1, each with the index of its invalid value.
    spoiled: Vec<(c_int, usize)>,
    /// Every such pair that the call has offered.
    offered: Vec<(c_int, usize)>,
    position: c_int,
}

fn misaligned<T: Real>(matrix: &Stored<T>) -> *mut T {
    matrix.ptr().wrapping_byte_add(align_of::<T>() / 2)
}

impl Arguments {
    pub fn value<V: Copy>(&mut self, valid: V, invalid: &[V]) -> V {
        self.position += 1;
        self.offered.extend((0..invalid.len()).map(|index| (self.position, index)));
        let spoiled = self.spoiled.iter().find(|(position, _)| *position == self.position);
        spoiled.map_or(valid, |&(_, index)| invalid[index])
    }

    /// An array that may be NULL.
    pub fn optional<T: Real>(&mut self, vector: &Stored<T>) -> *mut T {
        self.value(vector.ptr(), &[misaligned(vector)])
    }

    pub fn dimension(&mut self, valid: c_int) -> c_int {
        self.value(valid, &[-1, c_int::MIN])
    }

    pub fn pointer<T: Real>(&mut self, matrix: &Stored<T>) -> *mut T {
        self.value(matrix.ptr(), &[ptr::null_mut(), misaligned(matrix)])
    }

    /// The leading dimension of a matrix that is stored without padding.
    pub fn ld<T: Real>(&mut self, matrix: &Stored<T>) -> c_int {
        self.value(matrix.ld(), &[matrix.ld() - 1, 0, -1, c_int::MIN])
    }

    pub fn memory<V>(&mut self, memory: &Memory) -> *mut V {
        self.value(memory.ptr(), &[ptr::null_mut(), misaligned(&memory.words).cast()])
    }

    pub fn size(&mut self, memory: &Memory) -> usize {
        self.value(memory.size, &[memory.size - 1, 0])
    }
}

/// Checks that the valid call succeeds, that any other names its first invalid argument, and that
/// a refused call leaves `outputs` and `memory` as they were.
pub fn check_arguments<T: Real>(
    outputs: &[&Stored<T>],
    memory: Option<&Memory>,
    call: impl Fn(&mut Arguments) -> c_int,
) {
    let mut valid = Arguments::default();
    assert_eq!(call(&mut valid), 0, "the valid call");
    let snapshot = || {
        let memory = memory.map(|memory| memory.words.snapshot());
        Vec::from_iter(outputs.iter().map(|output| output.snapshot()).chain(memory))
    };
    // Otherwise a call that wrote its result once more would go unnoticed.
    for output in outputs {
        // SAFETY: the matrix has these entries, and no reference to them is held.
        (0..output.entries().len()).for_each(|k| unsafe { output.ptr().add(k).write(T::POISON) });
    }
    let before = snapshot();
    for &first in &valid.offered {
        for &second in valid.offered.iter().filter(|&&second| second == first || second.0 > first.0) {
            let info = call(&mut Arguments { spoiled: vec![first, second], ..Arguments::default() });
            assert_eq!(info, -first.0, "with the (argument, invalid value) {first:?} and {second:?}");
            assert!(snapshot() == before, "a refused call wrote, with {first:?} and {second:?}");
        }
    }
}
