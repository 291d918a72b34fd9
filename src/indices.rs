//! A caller's list of variables, in the integer type of its language.

#![forbid(unsafe_code)]

use core::ffi::c_int;

#[derive(Clone, Copy)]
pub enum Indices<'a> {
    C(&'a [c_int]),
    Rust(&'a [usize]),
}

impl Indices<'_> {
    #[inline(always)]
    pub fn len(self) -> usize {
        match self {
            Self::C(indices) => indices.len(),
            Self::Rust(indices) => indices.len(),
        }
    }

    #[inline(always)]
    pub fn get(self, position: usize) -> isize {
        match self {
            Self::C(indices) => indices[position] as isize,
            Self::Rust(indices) => isize::try_from(indices[position]).unwrap_or(isize::MAX),
        }
    }

    /// The position of the first that is not in `0..end`.
    #[inline(always)]
    pub fn first_outside(self, end: usize) -> Option<usize> {
        (0..self.len()).find(|&position| self.get(position) as usize >= end)
    }

    /// The position of the first that has occurred before.
    pub fn first_repeated(self) -> Option<usize> {
        (0..self.len()).find(|&position| (0..position).any(|earlier| self.get(earlier) == self.get(position)))
    }

    /// For indices into a square matrix, which cannot have 2³² rows.
    #[inline(always)]
    pub fn copy_to(self, copies: &mut [u32]) {
        match self {
            Self::C(indices) => copies.iter_mut().zip(indices).for_each(|(copy, &i)| *copy = i as u32),
            Self::Rust(indices) => copies.iter_mut().zip(indices).for_each(|(copy, &i)| *copy = i as u32),
        }
    }
}
