//! Gaussian elimination on a symmetric block of `BLOCK` columns, each in one vector.
//!
//! The block's diagonal is in the lanes from `first` on. Its first `width` columns end as those of the Cholesky
//! factor times their pivots, so that no root is on the chain, and `units`, if given, receives each divided by minus its
//! squared pivot. Those squares are returned, with 1 in the other lanes.

use crate::real::Real;
use crate::simd::{MAX_BLOCK, Vector, unroll};
use crate::tile::Spill;
use core::ops::Range;

/// Raises each squared pivot to the `floor` before it is used.
#[inline(always)]
pub fn with_floor<V: Vector, const N: usize>(
    x: &mut [V; MAX_BLOCK],
    first: usize,
    width: usize,
    floor: V,
    units: Option<Spill<V, N>>,
) -> V {
    let mut squares = V::one();
    unroll!(c, V::BLOCK, {
        if c < width {
            squares = squares.with_lane(first + c, x[c]);
            let unit = x[c].negated() / x[c].max(floor).broadcast(first + c);
            subtract(x, first, c, c + 1, unit, units);
        }
    });
    squares
}

/// Takes two pivots in the time of one division, by way of their 2×2 determinant. The result counts only if
/// [`pairs_hold`]. Its width is the end of the `cols`, and the columns before those are of the identity.
#[inline(always)]
pub fn in_pairs<V: Vector, const N: usize>(
    x: &mut [V; MAX_BLOCK],
    first: usize,
    cols: Range<usize>,
    units: Option<Spill<V, N>>,
) -> V {
    let mut squares = V::one();
    unroll!(pair, V::BLOCK / 2, {
        let (c, next) = (2 * pair % MAX_BLOCK, (2 * pair + 1) % MAX_BLOCK);
        if cols.start <= next && c < cols.end {
            let (a, b, d) =
                (x[c].broadcast(first + c), x[c].broadcast(first + next), x[next].broadcast(first + next));
            // The determinant is rounded exactly as its lane of `scaled` is, as backward stability needs.
            let (scaled, determinant) =
                (a.mul_add(x[next], b.negated() * x[c]), a.mul_add(d, b.negated() * b));
            let inverse = V::one() / a;
            x[next] = scaled * inverse;
            subtract(x, first, c, c + 2, x[c] * inverse.negated(), units);
            subtract(x, first, next, c + 2, scaled.negated() / determinant, units);
            squares = squares.with_lane(first + c, a).with_lane(first + next, x[next]);
        }
    });
    V::select(V::lanes(0..first + cols.end), squares, V::one())
}

/// Whether all squared pivots are above the `floor`, and so moderate that the product of two is exact to rounding.
#[inline(always)]
pub fn pairs_hold<V: Vector>(squares: V, floor: V) -> bool {
    let least = V::Real::SAFE_SQUARE.sqrt();
    V::all(floor.max(V::splat(least)).less(squares)) & V::all(squares.less(V::splat(V::Real::ONE / least)))
}

/// Subtracts column c's share from the columns from `from` on.
#[inline(always)]
fn subtract<V: Vector, const N: usize>(
    x: &mut [V; MAX_BLOCK],
    first: usize,
    c: usize,
    from: usize,
    unit: V,
    units: Option<Spill<V, N>>,
) {
    invariant!(first + V::BLOCK <= V::LANES);
    if let Some(units) = units {
        units.put(c, unit);
    }
    for later in from..V::BLOCK {
        // Only the next two pivots cannot wait for memory.
        x[later] = match units {
            Some(units) if later >= from + 2 => {
                // SAFETY: it was put above, and has this lane.
                x[c].mul_add(V::splat(unsafe { units.lane(c, first + later) }), x[later])
            }
            _ => unit.mul_add(x[c].broadcast(first + later), x[later]),
        };
    }
}
