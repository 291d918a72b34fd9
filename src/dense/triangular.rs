//! Triangular solves with one right-hand side, in place.

use super::matvec::{add_columns, dots};
use crate::matrix::{Mat, MatMut, Stored};
use crate::simd::{MAX_BLOCK, MAX_LANES, Vector, kernel, load_first, transpose, unroll};

/// For the lower trapezoidal (L₁; L₂): x₁ ← L₁⁻¹x₁, then x₂ ← x₂ − L₂x₁.
#[inline(always)]
pub fn forward<V: Vector>(l: Mat<V::Real>, x: MatMut<V::Real>) {
    kernel!(V, { solve::<V, false, false>(l, x) })
}

/// For the lower trapezoidal (L₁; L₂): x₁ ← L₁⁻ᵀ(x₁ − L₂ᵀx₂).
#[inline(always)]
pub fn backward<V: Vector>(l: Mat<V::Real>, x: MatMut<V::Real>) {
    kernel!(V, { solve::<V, false, true>(l, x) })
}

/// [`forward`], for either storage.
#[inline(always)]
pub fn forward_stored<V: Vector>(l: Stored<Mat<V::Real>>, x: MatMut<V::Real>) {
    if l.transposed { kernel!(V, { solve::<V, true, true>(l.view, x) }) } else { forward::<V>(l.view, x) }
}

/// [`backward`] with a square L, for either storage.
#[inline(always)]
pub fn backward_stored<V: Vector>(l: Stored<Mat<V::Real>>, x: MatMut<V::Real>) {
    if l.transposed { kernel!(V, { solve::<V, true, false>(l.view, x) }) } else { backward::<V>(l.view, x) }
}

/// Solves with the lower or `UPPER` trapezoid `t`, or with its transpose, a block column at a time.
#[inline(always)]
fn solve<V: Vector, const UPPER: bool, const TRANSPOSED: bool>(t: Mat<V::Real>, x: MatMut<V::Real>) {
    let (order, length) = if UPPER { (t.height(), t.width()) } else { (t.width(), t.height()) };
    invariant!(order <= length && length == x.height() && x.width() == 1);
    let (count, downward) = (order.div_ceil(V::BLOCK), UPPER == TRANSPOSED);
    for index in 0..count {
        let start = V::BLOCK * if downward { index } else { count - 1 - index };
        // With a constant width, the block needs no branches, and in `double` no masks.
        if const { V::BLOCK == 1 } || start + V::BLOCK <= order {
            solve_block::<V, UPPER, TRANSPOSED>(t, x, start, V::BLOCK);
        } else {
            solve_block::<V, UPPER, TRANSPOSED>(t, x, start, order - start);
        }
    }
    // The columns beside an upper triangle.
    for col in (order..length).filter(|_| UPPER) {
        x.set(col, 0, x.get(col, 0) - dots::<V>(t.col(col), x.rows(0..order).read_only()).first());
    }
}

/// The step for that many columns from `start` on.
#[inline(always)]
fn solve_block<V: Vector, const UPPER: bool, const TRANSPOSED: bool>(
    t: Mat<V::Real>,
    x: MatMut<V::Real>,
    start: usize,
    width: usize,
) {
    let (cols, downward) = (start..start + width, UPPER == TRANSPOSED);
    let others = if UPPER { 0..cols.start } else { cols.end..t.height() };
    let (block, own) = (t.part(cols.clone(), cols.clone()), x.rows(cols.clone()));
    let (rest, x_rest) = (t.part(others.clone(), cols), x.rows(others));

    // SAFETY: each access has only the block's own rows, and c is one of its columns.
    unsafe {
        let (mut columns, mut diagonal) = ([V::zero(); MAX_LANES], V::one());
        unroll!(c, V::BLOCK, {
            if c < width {
                columns[c] = load_first(block.ptr(0, c), width);
                diagonal = diagonal.with_lane(c, columns[c]);
            }
        });
        let mut y = load_first::<V>(own.ptr(0, 0), width);
        if TRANSPOSED {
            transpose(&mut columns);
            y = y - dots::<V>(rest, x_rest.read_only());
        }
        // With each row divided by its diagonal entry, a step is a broadcast and an FMA.
        let inverse = V::one() / diagonal;
        y = y * inverse;
        let mut factors = [V::zero(); MAX_BLOCK];
        unroll!(step, V::BLOCK, {
            let c = if downward { step } else { V::BLOCK - 1 - step };
            if c < width {
                let unsolved = V::lanes(if downward { c + 1..V::LANES } else { 0..c });
                factors[c] = y.broadcast(c).negated();
                y = V::select(unsolved, (columns[c] * inverse).mul_add(factors[c], y), y);
            }
        });
        y.store_lanes(own.ptr(0, 0), 0..width);
        if !TRANSPOSED {
            add_columns(rest, factors, x_rest);
        }
    }
}
