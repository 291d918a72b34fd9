//! LDLᵀ factorizations of several small matrices at once, one in each lane, to learn whether they are positive definite.
//!
//! A single small factorization waits for one pivot after the other, and fills few lanes. Here an entry is a whole
//! vector, so the textbook's algorithm runs as it stands.

use crate::padded::{Packed, Padded, Square};
use crate::real::Real;
use crate::simd::{MAX_NARROW, Vector, keep_rolled, load_transposed, transpose};
use crate::tile::with_height;
use core::ops::Range;

/// Beyond this the matrices outgrow the first-level cache, and one at a time is as fast. `scripts/bench step` shows it.
pub const MOST_ROWS: usize = 48;

/// The pivots that are eliminated in one pass over the rest of the matrix.
const BLOCK: usize = 4;

/// What is added to a diagonal: each entry d becomes d + `shift`, and then grows by `share` of its size and by `floor`.
#[derive(Clone, Copy)]
pub struct Raise<T> {
    pub shift: T,
    pub share: T,
    pub floor: T,
}

impl<T: Real> Raise<T> {
    /// What is added beyond the shift, given the entries with it.
    #[inline(always)]
    pub fn slack<N: Vector<Real = T>>(self, shifted: N) -> N {
        shifted.abs().mul_add(N::splat(self.share), N::splat(self.floor))
    }
}

/// Factors the diagonal block in those `rows` of the first `LANES` `matrices`. They have one size, and `room` has a
/// vector for each entry of one. Bit s of the result is set if all pivots of matrix s are positive and finite.
#[inline(always)]
pub fn factor<N: Vector>(
    matrices: &[Packed<N, false>; MAX_NARROW],
    rows: Range<usize>,
    raise: Raise<N::Real>,
    room: Padded<N>,
) -> u32 {
    let order = matrices[0].vectors() * N::LANES;
    invariant!(matrices[..N::LANES].iter().all(|matrix| matrix.vectors() == matrices[0].vectors()));
    invariant!(rows.end <= order && room.vectors() == order && room.width() == order);
    let (mut k, mut passed) = (rows.start, u32::MAX);
    // SAFETY: the shapes are checked above.
    unsafe {
        spread(matrices, rows.clone(), raise, room);
        while k + BLOCK < rows.end {
            let block = Block::<N, BLOCK>::factor(room, k, &mut passed);
            block.solve_below(room, k, rows.end);
            block.subtract_from_rest(room, k, rows.end);
            k += BLOCK;
        }
        if k < rows.end {
            with_height!(WIDTH, rows.end - k, BLOCK, _ = Block::<N, WIDTH>::factor(room, k, &mut passed), 4 3 2);
        }
    }
    passed
}

/// Vector `i` of the pivots of each matrix, after [`factor`] with the first `n` rows.
#[inline(always)]
pub fn pivots<N: Vector>(room: Padded<N>, i: usize, n: usize) -> Square<N> {
    let mut square = [N::zero(); MAX_NARROW];
    for c in 0..N::LANES {
        let k = i * N::LANES + c;
        if k < n {
            square[c] = room.get(k, k);
        }
    }
    transpose(&mut square);
    square
}

/// Copies the lower triangles to the `room`, and raises their diagonals.
///
/// # Safety
/// The shapes are those of [`factor`].
#[inline(always)]
unsafe fn spread<N: Vector>(
    matrices: &[Packed<N, false>; MAX_NARROW],
    rows: Range<usize>,
    raise: Raise<N::Real>,
    room: Padded<N>,
) {
    let starts = matrices.map(|matrix| matrix.flat().ptr(0, 0).cast_const());
    for col in rows {
        let (column, top) = (matrices[0].col(col), col / N::LANES * N::LANES);
        // SAFETY: every matrix has this column at the same offset, and the room has its rows.
        unsafe {
            let offset = column.ptr(0, 0).offset_from_unsigned(starts[0]);
            for i in 0..column.vectors() {
                keep_rolled();
                let entries: Square<N> = load_transposed(|lane| starts[lane].add(offset + i * N::LANES));
                for r in 0..N::LANES {
                    entries[r].store(room.ptr(top + i * N::LANES + r, col));
                }
            }
            let shifted = N::load(room.ptr(col, col)) + N::splat(raise.shift);
            (shifted + raise.slack(shifted)).store(room.ptr(col, col));
        }
    }
}

/// A diagonal block of L, and the inverses of its pivots. Below it, the room holds the columns of L·D.
///
/// The contract of every method: the room has the block, from row `k` on, and the rows up to `end`.
struct Block<N, const WIDTH: usize> {
    /// By columns.
    l: [[N; WIDTH]; WIDTH],
    inverses: [N; WIDTH],
}

impl<N: Vector, const WIDTH: usize> Block<N, WIDTH> {
    /// Leaves the pivots on the diagonal, and clears the bits in `passed` of the lanes that have a bad one.
    ///
    /// # Safety
    /// See [`Block`].
    #[inline(always)]
    unsafe fn factor(room: Padded<N>, k: usize, passed: &mut u32) -> Self {
        let (mut l, mut inverses) = ([[N::zero(); WIDTH]; WIDTH], [N::zero(); WIDTH]);
        // SAFETY: the caller vouches for the block.
        unsafe {
            for c in 0..WIDTH {
                for r in c..WIDTH {
                    l[c][r] = N::load(room.ptr(k + r, k + c));
                }
            }
            for c in 0..WIDTH {
                l[c][c].store(room.ptr(k + c, k + c));
                // The inverse of an infinite pivot is zero, and a zero pivot spoils all that follow it.
                inverses[c] = N::one() / l[c][c];
                *passed &= N::bits(N::zero().less(inverses[c]));
                for later in c + 1..WIDTH {
                    let unit = l[c][later] * inverses[c];
                    for r in later..WIDTH {
                        l[later][r] = unit.neg_mul_add(l[c][r], l[later][r]);
                    }
                    l[c][later] = unit;
                }
            }
        }
        Self { l, inverses }
    }

    /// # Safety
    /// See [`Block`].
    #[inline(always)]
    unsafe fn solve_below(&self, room: Padded<N>, k: usize, end: usize) {
        for row in k + WIDTH..end {
            keep_rolled();
            // SAFETY: the caller vouches for the row.
            unsafe {
                let mut x = Self::row(room, row, k);
                for c in 1..WIDTH {
                    for earlier in 0..c {
                        x[c] = x[earlier].neg_mul_add(self.l[earlier][c], x[c]);
                    }
                    x[c].store(room.ptr(row, k + c));
                }
            }
        }
    }

    /// Two columns at a time, which halves the loads.
    ///
    /// # Safety
    /// See [`Block`].
    #[inline(always)]
    unsafe fn subtract_from_rest(&self, room: Padded<N>, k: usize, end: usize) {
        let mut col = k + WIDTH;
        // SAFETY: the caller vouches for these rows, and the room has as many columns.
        unsafe {
            while col < end {
                let first = self.row_of_l(room, col, k);
                Self::subtract(room.ptr(col, col), Self::row(room, col, k), first);
                if col + 1 == end {
                    break;
                }
                let second = self.row_of_l(room, col + 1, k);
                for row in col + 1..end {
                    keep_rolled();
                    let x = Self::row(room, row, k);
                    Self::subtract(room.ptr(row, col), x, first);
                    Self::subtract(room.ptr(row, col + 1), x, second);
                }
                col += 2;
            }
        }
    }

    /// # Safety
    /// The room has that `row` in the block's columns.
    #[inline(always)]
    unsafe fn row(room: Padded<N>, row: usize, k: usize) -> [N; WIDTH] {
        let mut x = [N::zero(); WIDTH];
        for c in 0..WIDTH {
            // SAFETY: the caller vouches for the entry.
            x[c] = unsafe { N::load(room.ptr(row, k + c)) };
        }
        x
    }

    /// # Safety
    /// That of [`Self::row`].
    #[inline(always)]
    unsafe fn row_of_l(&self, room: Padded<N>, row: usize, k: usize) -> [N; WIDTH] {
        // SAFETY: the contracts are the same.
        let mut x = unsafe { Self::row(room, row, k) };
        for c in 0..WIDTH {
            x[c] = x[c] * self.inverses[c];
        }
        x
    }

    /// Takes the dot product of `x` and `y` from an `entry`.
    ///
    /// # Safety
    /// That is a vector of the room.
    #[inline(always)]
    unsafe fn subtract(entry: *mut N::Real, x: [N; WIDTH], y: [N; WIDTH]) {
        // SAFETY: the caller vouches for the entry.
        unsafe {
            let mut rest = N::load(entry);
            for c in 0..WIDTH {
                rest = x[c].neg_mul_add(y[c], rest);
            }
            rest.store(entry);
        }
    }
}
