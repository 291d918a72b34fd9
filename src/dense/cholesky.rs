//! The Cholesky factor of a sum of terms, without forming the sum: each tile is added up in registers,
//! reduced by the columns to its left, and stored once.

use super::eliminate;
use crate::matrix::{Mat, MatMut, blocks};
use crate::simd::{MAX_BLOCK, Vector, kernel, unroll};
use crate::tile::{Spill, Strip, Tile, add_scaled, load_tile, next_height, pin, sub_scaled, with_height};
use core::mem::MaybeUninit;
use core::ops::Range;

/// H = base + diag(extra) + plus·plusᵀ − minus·minusᵀ. All are padded to the same height; of `base` only the
/// lower triangle counts, and it may be the memory of the factor.
#[derive(Clone, Copy)]
pub struct Sum<T> {
    pub base: Mat<T>,
    pub extra: Mat<T>,
    pub plus: Mat<T>,
    pub minus: Mat<T>,
}

/// Pivots below max(relative·Hᵢᵢ, absolute) are raised to it.
#[derive(Clone, Copy)]
pub struct Floor<T> {
    pub relative: T,
    pub absolute: T,
}

/// Padded vectors from which the caller judges the result.
#[derive(Clone, Copy)]
pub struct PivotInfo<T> {
    /// Hᵢᵢ, without `minus`.
    pub diagonal: MatMut<T>,
    /// The squared pivots, before the floor.
    pub pivots: MatMut<T>,
}

/// Writes the factor to the padded `l`, with zeros above the diagonal as far as a vector reaches. A row with
/// Hᵢᵢ = 0 gets Lᵢᵢ = 0. It does not stop at a bad pivot. `l` may be only the first columns, in whole blocks.
#[inline]
pub fn factor<V: Vector>(
    sum: Sum<V::Real>,
    floor: Floor<V::Real>,
    l: MatMut<V::Real>,
    pivot_info: PivotInfo<V::Real>,
) {
    kernel!(V, {
        let (rows, n) = (l.height(), l.width());
        invariant!(rows >= n && rows.is_multiple_of(V::LANES) && sum.base.width() == n);
        invariant!(sum.base.height() == rows && sum.plus.height() == rows && sum.minus.height() == rows);
        for vector in [sum.extra, pivot_info.diagonal.read_only(), pivot_info.pivots.read_only()] {
            invariant!(vector.height() == rows && vector.width() == 1);
        }
        invariant!(rows - n < V::LANES || n.is_multiple_of(V::BLOCK));
        let mut room = MaybeUninit::uninit();
        let solver = Spill::new(&mut room);
        for cols in blocks(n, V::BLOCK) {
            let column = BlockColumn::<V> { sum, l, cols, solver };
            let mut row = column.top();
            // The diagonal tile is low, so that the CPU reaches the next while the pivots take their time. But
            // it needs 8 sums to keep the FMA units busy.
            let (left, low) = ((rows - row) / V::LANES, (MAX_BLOCK / V::BLOCK).min(V::HEIGHT));
            let height = if low > 1 && left.is_multiple_of(V::HEIGHT) { V::HEIGHT } else { left.min(low) };
            // SAFETY: the shapes are checked above, and these rows exist.
            with_height!(R, height, if V::BLOCK < MAX_BLOCK { V::HEIGHT } else { 1 }, unsafe {
                column.diagonal_tile::<R>(floor, pivot_info)
            });
            row += height * V::LANES;
            while row < rows {
                let height = next_height((rows - row) / V::LANES, V::HEIGHT);
                // SAFETY: as above.
                with_height!(R, height, V::HEIGHT, unsafe { column.lower_tile::<R>(row) });
                row += height * V::LANES;
            }
        }
    })
}

const SCALE: usize = MAX_BLOCK;

struct BlockColumn<'a, V: Vector> {
    sum: Sum<V::Real>,
    l: MatMut<V::Real>,
    cols: Range<usize>,
    /// What [`eliminate`] leaves of the diagonal block, then at `SCALE` the inverse of its factor's diagonal.
    solver: Spill<'a, V, { SCALE + 1 }>,
}

/// The contract of every method: the shapes fit [`factor`], and include `R` vectors from the tile's row on.
impl<V: Vector> BlockColumn<'_, V> {
    /// The first row of the vector that holds the diagonal block.
    #[inline(always)]
    fn top(&self) -> usize {
        self.cols.start / V::LANES * V::LANES
    }

    /// The lane of column c's pivot.
    #[inline(always)]
    fn lane(&self, c: usize) -> usize {
        if V::LANES == V::BLOCK { c } else { self.cols.start % V::LANES + c }
    }

    /// # Safety
    /// See the `impl`.
    #[inline(always)]
    unsafe fn diagonal_tile<const R: usize>(&self, floor: Floor<V::Real>, pivot_info: PivotInfo<V::Real>) {
        let (top, width) = (self.top(), self.cols.len());
        // SAFETY: the caller vouches for the rows.
        unsafe {
            let mut x = self.added::<R>(top);
            let (extra, mut diagonal) = (V::load(self.sum.extra.ptr(top, 0)), V::zero());
            for c in 0..V::BLOCK {
                x[c][0] = x[c][0].with_lane(self.lane(c), x[c][0] + extra);
                diagonal = diagonal.with_lane(self.lane(c), x[c][0]);
            }
            self.reduce(&mut x, top);

            let floor = (diagonal * V::splat(floor.relative)).max(V::splat(floor.absolute));
            let mut block = [V::zero(); MAX_BLOCK];
            for c in 0..V::BLOCK {
                block[c] = x[c][0];
            }
            let mut fast = block;
            let mut pivots = eliminate::in_pairs(&mut fast, self.lane(0), 0..width, Some(self.solver));
            // A block of one column has no pair.
            if const { V::BLOCK > 1 }
                && eliminate::pairs_hold(
                    pivots,
                    V::select(V::lanes(self.lane(0)..self.lane(width)), floor, V::zero()),
                )
            {
                block = fast;
            } else {
                pivots = eliminate::with_floor(&mut block, self.lane(0), width, floor, Some(self.solver));
            }
            let raised = pivots.max(floor);
            let roots = raised.sqrt();
            let scale = roots * (V::one() / raised);
            self.solver.put(SCALE, scale);
            let roots = V::select(diagonal.equal(V::zero()), V::zero(), roots);
            unroll!(c, V::BLOCK, {
                if c < width {
                    let below =
                        (block[c] * scale.broadcast(self.lane(c))).keep(V::lanes(self.lane(c)..V::LANES));
                    below.with_lane(self.lane(c), roots).store(self.l.ptr(top, self.cols.start + c));
                }
            });
            let own = V::lanes(self.lane(0)..V::LANES);
            for (values, to) in [(diagonal, pivot_info.diagonal), (pivots, pivot_info.pivots)] {
                let before = if self.lane(0) == 0 { values } else { V::load(to.ptr(top, 0)) };
                V::select(own, values, before).store(to.ptr(top, 0));
            }

            for r in 1..R {
                let mut lower = [[V::zero()]; MAX_BLOCK];
                for c in 0..V::BLOCK {
                    lower[c][0] = x[c][r];
                }
                self.solve_and_store(lower, top + r * V::LANES);
            }
        }
    }

    /// # Safety
    /// See the `impl`.
    #[inline(always)]
    unsafe fn lower_tile<const R: usize>(&self, row: usize) {
        // SAFETY: the caller vouches for the rows.
        unsafe {
            let mut x = self.added::<R>(row);
            self.reduce(&mut x, row);
            self.solve_and_store(x, row);
        }
    }

    /// The tile of base + plus·plusᵀ.
    ///
    /// # Safety
    /// See the `impl`.
    #[inline(always)]
    unsafe fn added<const R: usize>(&self, row: usize) -> Tile<V, R> {
        let (strip, Sum { base, plus, .. }) = (Strip::<V, R, false>::whole(), self.sum);
        // SAFETY: the caller vouches for the rows, and the padding covers a whole block of them.
        unsafe {
            let mut x = load_tile(strip, base.ptr(row, self.cols.start), base.ld(), self.cols.len());
            for k in 0..plus.width() {
                let column = strip.load(plus.ptr(row, k));
                for c in 0..V::BLOCK {
                    add_scaled(&mut x[c], column, *plus.ptr(self.cols.start + c, k));
                    pin(&mut x[c]);
                }
            }
            x
        }
    }

    /// Subtracts the terms of `minus` and of the factor's earlier columns.
    ///
    /// # Safety
    /// See the `impl`.
    #[inline(always)]
    unsafe fn reduce<const R: usize>(&self, x: &mut Tile<V, R>, row: usize) {
        unroll!(term, 2, {
            let a = if term == 0 { self.sum.minus } else { self.l.cols(0..self.cols.start).read_only() };
            for k in 0..a.width() {
                // SAFETY: the caller vouches for the rows, and the padding covers a whole block of them.
                unsafe {
                    let column = Strip::<V, R, false>::whole().load(a.ptr(row, k));
                    for c in 0..V::BLOCK {
                        sub_scaled(&mut x[c], column, *a.ptr(self.cols.start + c, k));
                        pin(&mut x[c]);
                    }
                }
            }
        });
    }

    /// Stores X·L₁₁⁻ᵀ.
    ///
    /// # Safety
    /// See the `impl`.
    #[inline(always)]
    unsafe fn solve_and_store<const R: usize>(&self, mut x: Tile<V, R>, row: usize) {
        // Rows below a narrow last block are padding, so a block that gets here has its full width.
        // SAFETY: the caller vouches for the rows, and `diagonal_tile` has filled the solver.
        unsafe {
            unroll!(c, V::BLOCK, {
                let mut solved = x[c];
                for later in c + 1..V::BLOCK {
                    add_scaled(&mut x[later], solved, self.solver.lane(c, self.lane(later)));
                    pin(&mut x[later]);
                }
                for r in 0..R {
                    solved[r] = solved[r] * V::splat(self.solver.lane(SCALE, self.lane(c)));
                }
                Strip::<V, R, false>::whole().store(self.l.ptr(row, self.cols.start + c), solved);
            });
        }
    }
}
