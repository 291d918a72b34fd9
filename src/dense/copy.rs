//! Copies between the callers' matrices and the library's.

use crate::matrix::{Mat, MatMut, Stored, blocks};
use crate::simd::{MAX_LANES, Vector, keep_rolled, kernel, line, load_transposed, total, transpose};
use crate::tile::for_vectors;
use core::ops::Range;

/// The entries of a matrix that count.
#[derive(Clone, Copy, PartialEq)]
pub enum Part {
    All,
    Lower,
    Upper,
}

impl Part {
    fn transpose(self) -> Self {
        match self {
            Self::All => Self::All,
            Self::Lower => Self::Upper,
            Self::Upper => Self::Lower,
        }
    }

    /// Those of `rows` that count in the columns from `first` to `last`.
    #[inline(always)]
    fn rows(self, rows: Range<usize>, first: usize, last: usize) -> Range<usize> {
        match self {
            Self::All => rows,
            Self::Lower => first.max(rows.start).min(rows.end)..rows.end,
            Self::Upper => rows.start..(last + 1).max(rows.start).min(rows.end),
        }
    }
}

/// Copies that `part` of a stored matrix.
#[inline]
pub fn read<V: Vector>(from: Stored<Mat<V::Real>>, to: MatMut<V::Real>, part: Part) {
    if from.transposed { copy_transposed::<V>(from.view, to, part) } else { copy::<V>(from.view, to, part) }
}

/// The reverse of [`read`].
#[inline]
pub fn write<V: Vector>(from: Mat<V::Real>, to: Stored<MatMut<V::Real>>, part: Part) {
    let part = if to.transposed { part.transpose() } else { part };
    read::<V>(Stored { view: from, transposed: to.transposed }, to.view, part);
}

/// to ← from, in that `part`.
#[inline]
pub fn copy<V: Vector>(from: Mat<V::Real>, to: MatMut<V::Real>, part: Part) {
    kernel!(V, {
        invariant!(from.height() == to.height() && from.width() == to.width());
        for col in 0..to.width() {
            let (from, target, Range { start: mut row, end }) =
                (from.ptr(0, col), to.ptr(0, col), part.rows(0..to.height(), col, col));
            // SAFETY: these are rows of both views.
            unsafe {
                // Masked stores are slow, so the last vector overlaps the one before if it can.
                let step = if const { V::LANES > 1 } && end - row >= V::LANES { V::LANES } else { 1 };
                while row < end {
                    keep_rolled();
                    let at = row.min(end - step);
                    if step > 1 {
                        V::load(from.add(at)).store(target.add(at))
                    } else {
                        *target.add(at) = *from.add(at)
                    }
                    row += step;
                }
            }
        }
    })
}

/// to ← fromᵀ, in that `part` of `to`.
#[inline]
pub fn copy_transposed<V: Vector>(from: Mat<V::Real>, to: MatMut<V::Real>, part: Part) {
    kernel!(V, {
        invariant!(from.height() == to.width() && from.width() == to.height());
        let lds = (from.ld(), to.ld());
        for block in blocks(to.width(), V::LANES) {
            // Masked stores are slow, so the last square in each direction overlaps the one before if it can.
            let cols = block.end.saturating_sub(V::LANES)..block.end;
            let corners = |row: usize| (from.ptr(cols.start, row).cast_const(), to.ptr(row, cols.start));
            let diagonal = cols.start.min(to.height())..cols.end.min(to.height());
            let rows = match part {
                Part::All => 0..to.height(),
                Part::Lower => diagonal.end..to.height(),
                Part::Upper => 0..diagonal.start,
            };
            // SAFETY: each square is within both views.
            unsafe {
                if const { V::LANES > 1 } && rows.len() >= V::LANES && cols.len() == V::LANES {
                    let (last, (mut source, mut target)) = (rows.end - V::LANES, corners(rows.start));
                    for _ in 0..(last - rows.start).div_ceil(V::LANES) {
                        keep_rolled();
                        transpose_whole::<V>(source, target, lds, Part::All);
                        (source, target) = (source.wrapping_add(V::LANES * lds.0), target.add(V::LANES));
                    }
                    transpose_whole::<V>(corners(last).0, corners(last).1, lds, Part::All);
                } else {
                    for some in blocks(rows.len(), V::LANES) {
                        let shape = (some.len(), cols.len());
                        transpose_square::<V>(corners(rows.start + some.start), lds, shape, Part::All);
                    }
                }
                let corners = corners(diagonal.start);
                if part == Part::Upper && diagonal.len() == V::LANES {
                    transpose_whole::<V>(corners.0, corners.1, lds, Part::Upper);
                } else if part != Part::All {
                    transpose_square::<V>(corners, lds, (diagonal.len(), cols.len()), part);
                }
            }
        }
    })
}

/// [`copy_transposed`] for a `to` of at most `LANES` rows and columns.
///
/// # Safety
/// `to` is writable in this shape, and `from` readable in its transpose.
#[inline(always)]
unsafe fn transpose_square<V: Vector>(
    (from, to): (*const V::Real, *mut V::Real),
    (ld_from, ld_to): (usize, usize),
    (rows, cols): (usize, usize),
    part: Part,
) {
    let mut x = [V::zero(); MAX_LANES];
    // SAFETY: the masks keep to these shapes.
    unsafe {
        for i in 0..V::LANES {
            if i < rows {
                x[i] = V::load_masked(from.add(i * ld_from), V::lanes(0..cols));
            }
        }
        transpose(&mut x);
        for i in 0..V::LANES {
            if i < cols {
                x[i].store_masked(to.add(i * ld_to), V::lanes(part.rows(0..rows, i, i)));
            }
        }
    }
}

/// [`transpose_square`] for a whole square. With a constant `part`, it needs no masks.
///
/// # Safety
/// `from` is readable and `to` writable for that square.
#[inline(always)]
unsafe fn transpose_whole<V: Vector>(
    from: *const V::Real,
    to: *mut V::Real,
    (ld_from, ld_to): (usize, usize),
    part: Part,
) {
    // SAFETY: the caller vouches for the squares.
    unsafe {
        let x = load_transposed::<V, MAX_LANES>(|c| from.add(c * ld_from));
        for i in 0..V::LANES {
            if part == Part::All {
                x[i].store(to.add(i * ld_to))
            } else {
                x[i].store_lanes(to.add(i * ld_to), part.rows(0..V::LANES, i, i))
            }
        }
    }
}

/// Copies a whole stored matrix without masks, which are slow in a store: the last vector in each direction overlaps
/// the one before. A matrix too narrow for that goes an entry at a time. With `only_lower`, some of what lies above
/// the diagonal is left out.
#[inline(always)]
pub fn read_whole<V: Vector>(from: Stored<Mat<V::Real>>, to: MatMut<V::Real>, only_lower: bool) {
    let ahead_by = V::TUNING.copy_ahead;
    let (rows, cols, view) = (to.height(), to.width(), from.view);
    invariant!((view.height(), view.width()) == if from.transposed { (cols, rows) } else { (rows, cols) });
    let (last_row, last_col) = (rows.wrapping_sub(V::LANES), cols.wrapping_sub(V::LANES));
    // SAFETY: the shapes are checked above, and each vector lies within them.
    unsafe {
        if rows < V::LANES || from.transposed && cols < V::LANES {
            let (down, across) = if from.transposed { (view.ld(), 1) } else { (1, view.ld()) };
            for row in 0..rows {
                for col in 0..cols {
                    keep_rolled();
                    *to.ptr(row, col) = *view.ptr(0, 0).add(row * down + col * across);
                }
            }
        } else if from.transposed {
            let lds = (view.ld(), to.ld());
            for block in blocks(rows, V::LANES) {
                let row = block.start.min(last_row);
                let last = if only_lower { row } else { last_col };
                let (mut source, mut target, mut ahead) =
                    (view.ptr(0, row), to.ptr(row, 0), view.ptr(0, row + ahead_by));
                for _ in 0..last.div_ceil(V::LANES) {
                    keep_rolled();
                    V::prefetch(ahead);
                    V::prefetch(ahead.wrapping_add(line::<V::Real>()));
                    transpose_whole::<V>(source, target, lds, Part::All);
                    (source, target) = (source.add(V::LANES), target.wrapping_add(V::LANES * to.ld()));
                    ahead = ahead.wrapping_add(V::LANES * V::LANES);
                }
                transpose_whole::<V>(view.ptr(last, row), to.ptr(row, last), lds, Part::All);
            }
        } else {
            for col in 0..cols {
                let mut row = if only_lower { col } else { 0 };
                while row < last_row {
                    keep_rolled();
                    V::prefetch(view.ptr(row, col + ahead_by));
                    V::load(view.ptr(row, col)).store(to.ptr(row, col));
                    row += V::LANES;
                }
                V::load(view.ptr(last_row, col)).store(to.ptr(last_row, col));
            }
        }
    }
}

/// The sum of the magnitudes in a triangle, which is not finite if one of them is not.
#[inline]
pub fn triangle_sum<V: Vector>(matrix: Mat<V::Real>, is_upper: bool) -> V::Real {
    kernel!(V, {
        let (n, mut sums) = (matrix.width(), [V::zero(); 4]);
        invariant!(matrix.height() == n);
        // Several columns at a time keep more of memory on its way. The first come last, and stay in the cache for the caller.
        for from_end in blocks(n, sums.len()) {
            let cols = n - from_end.end..n - from_end.start;
            // SAFETY: these are entries of the triangle.
            unsafe {
                for_vectors!(strip, row, V, if is_upper { 0..cols.start } else { cols.end..n }, {
                    for c in 0..sums.len() {
                        if c < cols.len() {
                            sums[c] = sums[c] + strip.load(matrix.ptr(row, cols.start + c))[0].abs();
                        }
                    }
                });
                for c in 0..sums.len() {
                    for_vectors!(
                        strip,
                        row,
                        V,
                        if is_upper {
                            cols.start..cols.end.min(cols.start + c + 1)
                        } else {
                            cols.start + c..cols.end
                        },
                        {
                            if c < cols.len() {
                                sums[c] = sums[c] + strip.load(matrix.ptr(row, cols.start + c))[0].abs();
                            }
                        }
                    );
                }
            }
        }
        total(sums[0] + sums[1] + sums[2] + sums[3]).first()
    })
}

/// Copies the lower triangle of a stored matrix to the padded `to`, and some of what lies above it.
#[inline(always)]
pub fn read_padded<V: Vector>(from: Stored<Mat<V::Real>>, to: MatMut<V::Real>) {
    let n = to.width();
    invariant!(from.shape() == (n, n) && to.height() == n.next_multiple_of(V::LANES));
    if from.transposed {
        pad::<V>(to, n);
        return copy_transposed::<V>(from.view, to.rows(0..n), Part::Lower);
    }
    for col in 0..n {
        // SAFETY: the strips have only rows of `from`, and `to` has whole vectors.
        for_vectors!(strip, row, V, col / V::LANES * V::LANES..n, unsafe {
            strip.load(from.view.ptr(row, col))[0].store(to.ptr(row, col))
        });
    }
}

/// to ← scale·from, for columns; they may be the same.
#[inline(always)]
pub fn scale<V: Vector>(from: Mat<V::Real>, scale: V::Real, to: MatMut<V::Real>) {
    invariant!(from.height() == to.height() && from.width() == 1 && to.width() == 1);
    // SAFETY: the strips have only rows of both views.
    for_vectors!(strip, row, V, 0..to.height(), unsafe {
        strip.store(to.ptr(row, 0), [strip.load(from.ptr(row, 0))[0] * V::splat(scale)])
    });
}

/// Readies a padded matrix for `n` rows of data: zeroes the last vector of each column, if it has padding.
#[inline(always)]
pub fn pad<V: Vector>(matrix: MatMut<V::Real>, n: usize) {
    if matrix.height() > n {
        let last = matrix.below(matrix.height() - V::LANES);
        for col in 0..last.width() {
            // SAFETY: `last` is one vector high.
            unsafe { V::zero().store(last.ptr(0, col)) };
        }
    }
}
