//! Steps 1 and 3 at rank 1, for U = Lᵀ. Squares of U are transposed in registers, so that each lane has a row of L.

use super::WIDTH;
use super::apply::{eliminate, updated};
use super::table::Table;
use crate::matrix::{MatMut, blocks};
use crate::simd::{MAX_NARROW, Vector, keep_rolled, load_first, load_transposed, transpose, unroll};
use core::ops::Range;

/// Puts a panel's `p`, and the diagonal of its square `u`, in the table. A lane that has no column gets p = 0 and a pivot of 1.
#[inline(always)]
pub fn put_p<V: Vector>(u: MatMut<V::Real>, p: MatMut<V::Real>, table: Table<V, 1>) {
    invariant!(p.height() <= WIDTH && p.width() == 1 && u.height() == p.height() && u.width() == p.height());
    for (v, cols) in blocks(p.height(), V::LANES).enumerate() {
        let mut diagonal = V::one();
        // SAFETY: these are entries of both, and a vector of the panel.
        unsafe {
            unroll!(c, V::LANES, {
                if c < cols.len() {
                    diagonal = diagonal.with_lane(c, V::splat(*u.ptr(cols.start + c, cols.start + c)));
                }
            });
            table.pivots().put(v, diagonal);
            table.p(0).put(v, load_first(p.ptr(cols.start, 0), cols.len()));
        }
    }
}

/// Updates all of `u` with the column `a`. The last columns go first, since step 1 has left them in the cache.
///
/// # Safety
/// `u` is square, and has the rows of `a`. From `tables` on, step 2 has filled one for each of its panels.
#[inline(always)]
pub unsafe fn apply<V: Vector>(u: MatMut<V::Real>, a: MatMut<V::Real>, tables: Table<V, 1>) {
    let (ragged, mut end) = (u.width() % V::LANES, u.width() / V::LANES * V::LANES);
    // Columns that share a set of the cache would not all fit there.
    let conflicts = u.ld().is_multiple_of(V::TUNING.critical_stride / 2 / size_of::<V::Real>());
    // SAFETY: each call has rows of L, and columns up to their diagonal.
    unsafe {
        if ragged > 0 {
            // The missing rows repeat the last, and so store the same numbers.
            let last = V::splat(*a.ptr(end + ragged - 1, 0));
            let mut w = [V::select(V::lanes(0..ragged), load_first(a.ptr(end, 0), ragged), last)];
            squares(u, tables, (end, ragged), 0..end, &mut w);
            triangle(u, tables, (end, ragged), w[0]);
        }
        while end > 0 {
            let (top, mut lower) = (end - V::LANES, [V::load(a.ptr(end - V::LANES, 0))]);
            // Two vectors of rows hide the chain of each.
            let is_paired = top > 0 && !conflicts;
            let mut pair = [V::load(a.ptr(top.saturating_sub(V::LANES), 0)), lower[0]];
            if is_paired {
                squares(u, tables, (top - V::LANES, V::LANES), 0..top - V::LANES, &mut pair);
                lower[0] = pair[1];
                triangle(u, tables, (top - V::LANES, V::LANES), pair[0]);
            }
            squares(u, tables, (top, V::LANES), if is_paired { top - V::LANES } else { 0 }..top, &mut lower);
            triangle(u, tables, (top, V::LANES), lower[0]);
            end = if is_paired { top - V::LANES } else { top };
        }
    }
}

/// Takes `R` vectors of rows of L from `top` on, each with `count` rows, through whole vectors of `cols`.
///
/// # Safety
/// That of [`apply`], and L has these entries below its diagonal.
#[inline(always)]
unsafe fn squares<V: Vector, const R: usize>(
    u: MatMut<V::Real>,
    tables: Table<V, 1>,
    (top, count): (usize, usize),
    cols: Range<usize>,
    w: &mut [V; R],
) {
    let mut col = cols.start;
    while col < cols.end {
        keep_rolled();
        // SAFETY: the caller vouches for the entries and the tables.
        unsafe {
            let (table, mut x) = (tables.after(col / WIDTH), [[V::zero(); MAX_NARROW]; R]);
            let row = |r: usize, lane: usize| u.ptr(col, top + r * V::LANES + lane.min(count - 1));
            for r in 0..R {
                x[r] = load_transposed(|lane| row(r, lane));
            }
            unroll!(c, V::LANES, {
                let ell = core::array::from_fn(|r| x[r][c]);
                let column = updated(ell, core::array::from_ref(w), table, col % WIDTH + c);
                (0..R).for_each(|r| x[r][c] = column[r]);
                eliminate(core::array::from_mut(w), ell, table, col % WIDTH + c);
            });
            for r in 0..R {
                transpose(&mut x[r]);
                for lane in 0..V::LANES {
                    x[r][lane].store(row(r, lane));
                }
            }
        }
        col += V::LANES;
    }
}

/// Updates the diagonal block of `count` rows from `top` on.
///
/// # Safety
/// That of [`apply`], and L has these rows.
#[inline(always)]
unsafe fn triangle<V: Vector>(u: MatMut<V::Real>, tables: Table<V, 1>, (top, count): (usize, usize), w: V) {
    // SAFETY: the caller vouches for the block and its table. Only the upper triangle is written.
    unsafe {
        let (table, first, mut x, mut w) =
            (tables.after(top / WIDTH), top % WIDTH, [V::zero(); MAX_NARROW], [[w]]);
        unroll!(c, V::LANES, {
            if c < count {
                x[c] = load_first::<V>(u.ptr(top, top + c), count).keep(V::lanes(0..c));
            }
        });
        transpose(&mut x);
        for c in 0..V::LANES - 1 {
            let ell = [x[c]];
            [x[c]] = updated(ell, &w, table, first + c);
            eliminate(&mut w, ell, table, first + c);
        }
        transpose(&mut x);
        let pivots = table.pivots().get(first / V::LANES);
        unroll!(c, V::LANES, {
            if c < count {
                x[c].with_lane(c, pivots).store_lanes(u.ptr(top, top + c), 0..c + 1);
            }
        });
    }
}
