//! Updates of the lowest ranks, a column of A at a time, as forward substitutions.
//!
//! For one column a, let p = L⁻¹a, let wⱼ be what is left of a before step j of that substitution, and let
//! tⱼ = 1 + σ·(p₀² + … + pⱼ₋₁²). Then Algorithm 1 gives
//!
//! ```text
//! ℓ̃ⱼ = (tⱼ·ℓⱼ + σpⱼ·wⱼ)/√(tⱼtⱼ₊₁),   Ã = w/√t
//! ```
//!
//! Only the substitution is a chain. It runs ahead by one block of a vector's width, and the rest is done in
//! its shadow: the roots and divisions a vector at a time, and then the columns of L̃.

use super::unblocked;
use crate::dense::copy::scale;
use crate::matrix::{BadPivot, MatMut, Scalars, blocks};
use crate::real::Float;
use crate::simd::{MAX_BLOCK, Vector, kernel, unroll};
use crate::tile::{Spill, for_vectors};
use std::mem::MaybeUninit;

/// This takes 3 operations an entry and a rank, against 2 and a constant for the blocked algorithm.
pub const MAX_RANK: usize = 3;

/// Whether this is faster than the blocked algorithm. On few rows, wide blocks beat three sweeps.
#[inline(always)]
pub fn suits<V: Vector>(rows: usize, rank: usize) -> bool {
    rank < MAX_RANK || rank == MAX_RANK && (V::BLOCK < MAX_BLOCK || rows > 5 * MAX_BLOCK)
}

/// The formula for ℓ̃ magnifies rounding errors as t shrinks. Steeper downdates go to Algorithm 1 itself.
const STEEPEST_DOWNDATE: f64 = 1.0 / 16.0;

/// The columns of L that stay in the cache while each column of A has its turn.
const PANEL_WIDTH: usize = 32;

/// [`super::update`] without a record, for a rank up to [`MAX_RANK`].
#[inline]
pub fn update<V: Vector>(
    l: MatMut<V::Real>,
    a: MatMut<V::Real>,
    sigma: Scalars<V::Real>,
) -> Result<(), BadPivot> {
    let (mut l, mut result) = (l, Ok(()));
    let mut t = [V::Real::ONE; MAX_RANK];
    let fits_cache = sigma.len() == 1 || l.width() <= 4 * PANEL_WIDTH;
    for cols in blocks(l.width(), if fits_cache { l.width() } else { PANEL_WIDTH }) {
        for k in updates_first(sigma) {
            let (rows, end) = (cols.start..l.height(), cols.end.min(l.width()));
            let (panel, w) = (l.part(rows.clone(), cols.start..end), a.col(k).rows(rows));
            if let Err(bad) = sweep::<V>(panel, w, sigma.get(k), &mut t[k]) {
                // With a later downdate, the sum may fail at an earlier column.
                let bad = bad.after(cols.start);
                (l, result) = (l.leading(bad.0), Err(bad));
            }
        }
        result?;
    }
    if l.height() > l.width() {
        for k in 0..sigma.len() {
            normalize::<V>(a.col(k).below(l.width()), &mut t[k]);
        }
    }
    Ok(())
}

/// The terms that have a weight, in an order in which no partial sum is indefinite unless the whole is.
#[inline(always)]
fn updates_first<T: Float>(sigma: Scalars<T>) -> impl Iterator<Item = usize> {
    invariant!(sigma.len() <= MAX_RANK);
    let mut left = 0u32;
    for k in 0..sigma.len() {
        left |= u32::from(sigma.get(k) > T::ZERO) << k | u32::from(sigma.get(k) < T::ZERO) << (k + 16);
    }
    std::iter::from_fn(move || {
        let next = (left != 0).then_some(left.trailing_zeros() as usize % 16);
        left &= left.wrapping_sub(1);
        next
    })
}

/// Updates `l` with the one column w/√t. That column's rows below `l`'s width end as the new w/√t.
#[inline]
fn sweep<V: Vector>(
    l: MatMut<V::Real>,
    w: MatMut<V::Real>,
    sigma: V::Real,
    t: &mut V::Real,
) -> Result<(), BadPivot> {
    let mut done = rotate::<V>(l, w, sigma, t);
    while done < l.width() {
        done = reflect::<V>(l, w, sigma, t, done)?;
        done += rotate::<V>(l.trailing(done), w.below(done), sigma, t);
    }
    Ok(())
}

/// Updates the block column from `start` on by Algorithm 1, and returns its end.
#[cold]
fn reflect<V: Vector>(
    l: MatMut<V::Real>,
    w: MatMut<V::Real>,
    sigma: V::Real,
    t: &mut V::Real,
    start: usize,
) -> Result<usize, BadPivot> {
    let (end, w) = (l.width().min(start + V::LANES), w.below(start));
    normalize::<V>(w, t);
    // SAFETY: `sigma` outlives the view.
    let sigma = unsafe { crate::matrix::Mat::new(&sigma, 1, 1, 1) }.col_entries(0);
    unblocked::update::<V>(l.part(start..l.height(), start..end), w, sigma, None)
        .map_err(|bad| bad.after(start))?;
    Ok(end)
}

/// Turns w into Ã, which makes t 1.
fn normalize<V: Vector>(w: MatMut<V::Real>, t: &mut V::Real) {
    let factor = t.sqrt() * (V::Real::ONE / *t);
    kernel!(V, { scale::<V>(w.read_only(), factor, w) });
    *t = V::Real::ONE;
}

/// Does the job of [`sweep`] up to the first block with a zero or failing pivot, a steep downdate or an
/// extreme scale. Returns the number of columns done.
#[inline(always)]
fn rotate<V: Vector>(l: MatMut<V::Real>, w: MatMut<V::Real>, sigma: V::Real, t: &mut V::Real) -> usize {
    invariant!(l.width() <= l.height() && w.height() == l.height() && w.width() == 1);
    kernel!(V, {
        let mut room = MaybeUninit::uninit();
        let mut block = Block::<V> { l, w, spill: Spill::new(&mut room), slot: 0 };
        let mut chain = Chain { sigma: V::splat(sigma), t: V::splat(*t), pending: V::zero() };
        let (mut found, mut done) = (None::<Block<V>>, 0);
        loop {
            let width = block.l.width().min(V::LANES);
            // SAFETY: a block is applied only once it has been found, and has that width.
            unsafe {
                let is_safe = if width == V::LANES {
                    block.find(V::LANES, &mut chain)
                } else {
                    width > 0 && block.find(width, &mut chain)
                };
                if let Some(before) = found {
                    before.apply(V::LANES);
                }
                if !is_safe {
                    break;
                }
                done += width;
                if width < V::LANES {
                    block.apply(width);
                    break;
                }
            }
            found = Some(block);
            block = Block {
                l: block.l.trailing(V::LANES),
                w: block.w.below(V::LANES),
                slot: SLOT - block.slot,
                ..block
            };
        }
        *t = chain.t.first();
        done
    })
}

/// What one block hands to the next.
struct Chain<V> {
    sigma: V,
    t: V,
    /// What the block adds to the next one's own rows of w, once it is applied.
    pending: V,
}

/// A block's vectors in the spill: its own rows of w, and what its columns do to a row, with a lane for each:
/// ℓ̃ = cosine·ℓ + sine·w, then w ← w − p·ℓ.
const OWN: usize = 0;
const MINUS_P: usize = 1;
const COSINE: usize = 2;
const SINE: usize = 3;
/// The diagonal of L̃. As a row like any other, a tiny entry could lose its sign.
const PIVOTS: usize = 4;
const SLOT: usize = 5;

/// The first columns of what is left of L, with the same rows of w.
#[derive(Clone, Copy)]
struct Block<'a, V: Vector> {
    l: MatMut<V::Real>,
    w: MatMut<V::Real>,
    spill: Spill<'a, V, { 2 * SLOT }>,
    slot: usize,
}

impl<V: Vector> Block<'_, V> {
    /// Finds the block's vectors, while the block before has yet to be applied. False if that is not safe.
    ///
    /// # Safety
    /// `l` has `width` columns, 1 to `LANES`.
    #[inline(always)]
    unsafe fn find(self, width: usize, chain: &mut Chain<V>) -> bool {
        let Self { l, spill, slot, .. } = self;
        let (rows, next_rows) = (V::lanes(0..width), V::lanes(0..(l.width() - width).min(V::LANES)));
        let (mut p, mut squares, mut diagonal, mut pending) = (V::zero(), V::zero(), V::zero(), V::zero());
        // SAFETY: the masks have only rows of this block and of the next.
        unsafe {
            unroll!(c in lanes of V, {
                if c < width {
                    diagonal = V::select(V::lanes(c..V::LANES), V::load_masked(l.ptr(0, c), rows), diagonal);
                }
            });
            diagonal = V::select(rows, diagonal, V::one());
            let minus_inverse = V::one().negated() / diagonal;
            let mut w = V::load_masked(self.w.ptr(0, 0), rows) + chain.pending;
            spill.put(slot + OWN, w);
            // With each row divided by its diagonal entry, a step is a broadcast and an FMA. What lies above the
            // diagonal reaches only lanes that are done.
            w = w * minus_inverse;
            unroll!(c in lanes of V, { if c < width {
  let entry = w.broadcast(c);
  p = V::select(V::lanes(c..V::LANES), w, p);
  w = (V::load_masked(l.ptr(0, c), rows) * minus_inverse).mul_add(entry, w);
  pending = V::load_masked(l.ptr(width, c), next_rows).mul_add(entry, pending);
  squares = V::select(V::lanes(c + 1..V::LANES), entry.mul_add(entry, squares), squares);
} });
        }
        let before = chain.sigma.mul_add(squares, chain.t);
        let after = (chain.sigma * p).mul_add(p, before);
        let root = (before * after).sqrt();
        spill.put(slot + MINUS_P, p);
        spill.put(slot + COSINE, before / root);
        spill.put(slot + PIVOTS, diagonal * (after / root));
        spill.put(slot + SINE, chain.sigma.negated() * p / root);

        let growth = V::splat(V::Real::MAX_GROWTH);
        let least = (chain.t * V::splat(V::Real::of(STEEPEST_DOWNDATE))).max(V::one() / growth);
        // The product is NaN for an infinite diagonal entry, which would otherwise pass for p = 0.
        let is_safe = V::all(least.less(after)) & V::all(diagonal.mul_add(V::zero(), after).less(growth));
        if is_safe {
            (chain.t, chain.pending) = (after.broadcast(V::LANES - 1), pending);
        }
        is_safe
    }

    /// # Safety
    /// The block has been found, with this `width`.
    #[inline(always)]
    unsafe fn apply(self, width: usize) {
        let Self { l, w, spill, slot } = self;
        // SAFETY: the masks and strips have only rows of `l` and `w`, and c is a column of the block.
        unsafe {
            let (rows, mut own, pivots) =
                (V::lanes(0..width), spill.get(slot + OWN), spill.get(slot + PIVOTS));
            // More columns at once would exceed the registers, and the ways of a cache set.
            for cols in blocks(width, V::BLOCK) {
                let (first, count) = (cols.start, if width == V::LANES { V::BLOCK } else { cols.len() });
                let mut factors = [[V::zero(); 3]; MAX_BLOCK];
                unroll!(i, V::BLOCK, {
                    if i < count {
                        let c = first + i;
                        for (factor, vector) in factors[i].iter_mut().zip([MINUS_P, COSINE, SINE]) {
                            *factor = V::splat(spill.lane(slot + vector, c));
                        }
                        let updated = rotated(factors[i], V::load_masked(l.ptr(0, c), rows), &mut own);
                        updated.with_lane(c, pivots).store_masked(l.ptr(0, c), V::lanes(c..width));
                    }
                });
                for_vectors!(strip, row, V, width..l.height(), {
                    let [mut rest] = strip.load(w.ptr(row, 0));
                    unroll!(i, V::BLOCK, {
                        if i < count {
                            let at = l.ptr(row, first + i);
                            strip.store(at, [rotated(factors[i], strip.load(at)[0], &mut rest)]);
                        }
                    });
                    strip.store(w.ptr(row, 0), [rest]);
                });
                if V::BLOCK == V::LANES {
                    break;
                }
            }
        }
    }
}

/// ℓ̃; and takes ℓ out of `w`.
#[inline(always)]
fn rotated<V: Vector>([minus_p, cosine, sine]: [V; 3], ell: V, w: &mut V) -> V {
    let updated = cosine.mul_add(ell, sine * *w);
    *w = ell.mul_add(minus_p, *w);
    updated
}
