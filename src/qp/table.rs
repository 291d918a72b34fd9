//! Vectors of one length side by side, each with a name.
//!
//! They are padded to whole SIMD vectors, and have one more to spare, so no loop needs a mask.

use crate::matrix::{Mat, MatMut};
use crate::padded::{Padded, vector_or};
use crate::real::Real;
use crate::simd::{Vector, greatest, keep_rolled, kernel, total};
use core::marker::PhantomData;

/// The name of a column.
pub trait Key: Copy {
    const COUNT: usize;
    fn index(self) -> usize;
}

/// Declares the names of a table's columns.
macro_rules! keys {
    ($(#[$about:meta])* $name:ident { $($(#[$doc:meta])* $key:ident,)* }) => {
        $(#[$about])*
        #[derive(Clone, Copy)]
        pub enum $name {
            $($(#[$doc])* $key,)*
        }

        impl $crate::qp::table::Key for $name {
            const COUNT: usize = [$(Self::$key),*].len();

            #[inline(always)]
            fn index(self) -> usize {
                self as usize
            }
        }
    };
}
pub(super) use keys;

#[derive(Clone, Copy)]
pub struct Table<N: Vector, K> {
    numbers: MatMut<N::Real>,
    len: usize,
    keys: PhantomData<K>,
}

impl<T: Real, N: Vector<Real = T>, K: Key> Table<N, K> {
    /// The columns of `numbers` may be more than the keys.
    #[inline(always)]
    pub fn new(numbers: MatMut<T>, len: usize) -> Self {
        Self { numbers, len, keys: PhantomData }
    }

    /// The table that starts at column `first` of this one's numbers.
    #[inline(always)]
    pub fn beside<Other: Key>(self, first: usize) -> Table<N, Other> {
        Table::new(self.numbers.cols(first..first + Other::COUNT), self.len)
    }

    /// The SIMD vectors in a column.
    #[inline(always)]
    pub fn vectors(self) -> usize {
        self.len.div_ceil(N::LANES)
    }

    #[inline(always)]
    pub fn padded(self, key: K) -> Padded<N> {
        Padded::of(self.numbers.cols(0..K::COUNT), self.vectors()).col(key.index())
    }

    #[inline(always)]
    pub fn get(self, key: K, i: usize) -> N {
        self.padded(key).get(i, 0)
    }

    #[inline(always)]
    pub fn set(self, key: K, i: usize, x: N) {
        self.padded(key).set(i, 0, x);
    }

    /// Adds `factor` times x to a vector.
    #[inline(always)]
    pub fn add(self, key: K, i: usize, factor: N, x: N) {
        self.set(key, i, factor.mul_add(x, self.get(key, i)));
    }

    /// With the padding and the spare vector.
    #[inline(always)]
    pub fn roomy(self, key: K) -> MatMut<T> {
        self.numbers.col(key.index())
    }

    #[inline(always)]
    pub fn column(self, key: K) -> MatMut<T> {
        self.roomy(key).rows(0..self.len)
    }

    #[inline(always)]
    pub fn read(self, key: K) -> Mat<T> {
        self.column(key).read_only()
    }

    #[inline(always)]
    pub fn entry(self, key: K, row: usize) -> T {
        self.roomy(key).get(row, 0)
    }

    #[inline(always)]
    pub fn set_entry(self, key: K, row: usize, value: T) {
        self.roomy(key).set(row, 0, value);
    }

    /// Zeroes that column and all after it.
    pub fn clear_from(self, first: K) {
        self.numbers.cols(first.index()..self.numbers.width()).clear();
    }

    #[inline(always)]
    pub fn clear(self, key: K) {
        self.roomy(key).clear();
    }

    #[inline(always)]
    pub fn copy(self, from: K, to: K) {
        self.column(to).copy_from(self.read(from));
    }

    /// Closes the gap of that `row`, among the first `count`.
    pub fn remove(self, row: usize, count: usize) {
        (0..K::COUNT).for_each(|col| self.numbers.move_rows(col, row + 1..count, col, row));
    }

    /// Sets a column to the `entries`, and beyond them to `rest`.
    #[inline(always)]
    pub fn load(self, key: K, entries: Mat<T>, rest: T) {
        load(self.padded(key), entries, rest);
    }

    /// The largest magnitude in a column; infinite if it has a NaN.
    #[inline(always)]
    pub fn largest(self, key: K) -> T {
        largest(self.padded(key).read_only())
    }

    #[inline(always)]
    pub fn dot(self, first: K, second: K) -> T {
        dot(self.padded(first), self.padded(second))
    }

    /// Adds to a column the products of two others, entry by entry, times that `factor`.
    #[inline(never)]
    pub fn add_products(self, to: K, factor: T, first: K, second: K) {
        let [to, first, second] = [to, first, second].map(|key| self.padded(key));
        kernel!(N, {
            for i in 0..to.vectors() {
                keep_rolled();
                to.set(i, 0, (N::splat(factor) * first.get(i, 0)).mul_add(second.get(i, 0), to.get(i, 0)));
            }
        })
    }

    /// to ← `kept`·to + `factor`·from.
    #[inline(always)]
    pub fn combine(self, kept: T, to: K, factor: T, from: K) {
        combine(kept, self.padded(to), factor, self.padded(from));
    }
}

#[inline(never)]
fn load<N: Vector>(column: Padded<N>, entries: Mat<N::Real>, rest: N::Real) {
    kernel!(N, {
        for i in 0..column.vectors() {
            keep_rolled();
            column.set(i, 0, vector_or(entries, i, N::splat(rest)));
        }
    })
}

#[inline(never)]
pub fn largest<N: Vector>(column: Padded<N, false>) -> N::Real {
    kernel!(N, {
        let mut largest = Largest::new();
        for i in 0..column.vectors() {
            keep_rolled();
            largest.raise(column.get(i, 0).abs());
        }
        largest.get()
    })
}

#[inline(never)]
fn dot<N: Vector>(first: Padded<N>, second: Padded<N>) -> N::Real {
    kernel!(N, {
        // Two sums take turns, to halve the chain.
        let mut sums = [N::zero(); 2];
        for i in 0..first.vectors() {
            keep_rolled();
            sums = [sums[1], first.get(i, 0).mul_add(second.get(i, 0), sums[0])];
        }
        total(sums[0] + sums[1]).first()
    })
}

#[inline(never)]
fn combine<N: Vector>(kept: N::Real, to: Padded<N>, factor: N::Real, from: Padded<N>) {
    kernel!(N, {
        for i in 0..to.vectors() {
            keep_rolled();
            to.set(i, 0, N::splat(factor).mul_add(from.get(i, 0), N::splat(kept) * to.get(i, 0)));
        }
    })
}

/// The largest of zero and some numbers. Unlike a plain maximum, it does not lose a NaN.
#[derive(Clone, Copy)]
pub struct Largest<N> {
    lanes: N,
    /// A bit for each lane that has been below infinity throughout.
    finite: u32,
}

impl<N: Vector> Largest<N> {
    const ALL: u32 = (1 << N::LANES) - 1;

    #[inline(always)]
    pub fn new() -> Self {
        Self { lanes: N::zero(), finite: Self::ALL }
    }

    #[inline(always)]
    pub fn raise(&mut self, x: N) {
        self.lanes = self.lanes.max(x);
        self.finite &= N::bits(x.less(N::splat(N::Real::INFINITY)));
    }

    /// Infinite if one was NaN.
    #[inline(always)]
    pub fn get(self) -> N::Real {
        if self.finite == Self::ALL { greatest(self.lanes) } else { N::Real::INFINITY }
    }
}
