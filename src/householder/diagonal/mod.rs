//! Algorithm 1 on a diagonal block, whose rows are the lanes of one vector. If the vector goes on below the block, those
//! rows are updated with it. Both methods check before they write, so a block that they refuse is as it was.

mod gram;
mod in_vectors;

use super::band::Band;
use super::block_reflector::BlockReflector;
use crate::matrix::MatMut;
use crate::pool::Room;
use crate::simd::Vector;
use core::ops::Range;

/// Once `gram` has refused this many blocks in a row, the factor is taken to be ill-conditioned throughout. Large
/// penalties of a low rank spoil one block, so the second is still worth a try on any processor.
const MAX_REFUSALS: usize = 2;

/// Picks the fastest method that is accurate for each block.
#[derive(Clone, Copy)]
pub struct BlockMethod {
    pub refusals: usize,
    /// Whether a block is taken even if large terms of both signs cancel in its pivots.
    lets_terms_cancel: bool,
}

impl BlockMethod {
    #[inline(always)]
    pub fn new(lets_terms_cancel: bool) -> Self {
        Self { refusals: 0, lets_terms_cancel }
    }

    /// Updates the trapezoid `l`, whose rows are the last lanes of the first vector of `a`. There, B and Ã replace A.
    #[inline(always)]
    pub fn reflect<'a, V: Vector>(
        &mut self,
        l: MatMut<V::Real>,
        a: Band<'a, V>,
        room: Room<'a, V>,
    ) -> Option<BlockReflector<'a, V>> {
        invariant!(l.height() <= V::LANES);
        let first = V::LANES - l.height();
        // SAFETY: a method that succeeds has written all of Q̆.
        let q = unsafe { BlockReflector::blank(a, first..first + l.width(), room) };
        let block =
            DiagonalBlock { corner: l.ptr(first.wrapping_neg(), first.wrapping_neg()), ld: l.ld(), q };
        if self.refusals < MAX_REFUSALS && gram::reflect(block) {
            self.refusals = 0;
            return Some(q);
        }
        self.refusals += 1;
        in_vectors::reflect(block, self.lets_terms_cancel).then_some(q)
    }
}

/// The columns of L whose diagonal entries are in the lanes of `q`, from those entries to the end of the vector.
#[derive(Clone, Copy)]
struct DiagonalBlock<'a, V: Vector> {
    /// Where the diagonal entry of lane 0 is, or would be.
    corner: *mut V::Real,
    ld: usize,
    q: BlockReflector<'a, V>,
}

impl<V: Vector> DiagonalBlock<'_, V> {
    /// The address of an entry of L, by the lanes of its row and column, unchecked.
    #[inline(always)]
    fn l(self, row: usize, col: usize) -> *mut V::Real {
        self.corner.wrapping_add(col.wrapping_mul(self.ld)).wrapping_add(row)
    }

    /// That column from row `top` down, and zeros.
    ///
    /// # Safety
    /// The block has the column, and `top` is not above its diagonal entry.
    #[inline(always)]
    unsafe fn load(self, top: usize, col: usize) -> V {
        // SAFETY: either way, these entries are read.
        unsafe {
            if top == 0 {
                V::load(self.l(0, col))
            } else {
                V::load_masked(self.l(0, col), V::lanes(top..V::LANES))
            }
        }
    }

    /// Writes that column of L̃, given that column times its λ̃.
    ///
    /// # Safety
    /// The block has the column.
    #[inline(always)]
    unsafe fn store(self, col: usize, times_pivot: V, pivots: Pivots<V>) {
        let column = (times_pivot * pivots.over_new.broadcast(col)).with_lane(col, pivots.new);
        // SAFETY: these are the column's rows.
        unsafe { column.store_lanes(self.l(0, col), col..V::LANES) }
    }
}

/// The scalars of a block's reflectors, one to a lane.
#[derive(Clone, Copy)]
struct Pivots<V> {
    /// λ̃.
    new: V,
    over_new: V,
    /// λ/λ̃. As a product with 1/λ̃, it would fall short of 1 for a pivot that does not change, and L would drift.
    ratios: V,
    /// β = λ + λ̃.
    beta: V,
    /// 1/β, and 1 in the lanes outside the block.
    over_beta: V,
}

impl<V: Vector> Pivots<V> {
    /// From λ and λ̃², in those `lanes`.
    #[inline(always)]
    fn new(old: V, squares: V, lanes: Range<usize>) -> Self {
        let new = with_sign(squares.sqrt(), old);
        let beta = V::select(V::lanes(lanes), old + new, V::one());
        Self { new, over_new: V::one() / new, over_beta: V::one() / beta, ratios: old / new, beta }
    }
}

/// The `roots`, with the signs of the `old` pivots. Zero counts as positive.
#[inline(always)]
fn with_sign<V: Vector>(roots: V, old: V) -> V {
    V::select(old.less(V::zero()), roots.negated(), roots)
}

/// Whether the rows in those `lanes` can be multiplied by the block's own: each has a squared norm in `squares` between
/// `least` and its inverse, or is zero by the `sums` of its magnitudes.
#[inline(always)]
fn are_moderate<V: Vector>(lanes: Range<usize>, squares: V, sums: V, least: V::Real) -> bool {
    let squares = V::select(sums.equal(V::zero()), V::one(), squares);
    holds_in::<V>(V::splat(least).less(squares), lanes.clone())
        & holds_in::<V>((squares * V::splat(least)).less(V::one()), lanes)
}

/// Whether `mask` has all those `lanes`.
#[inline(always)]
fn holds_in<V: Vector>(mask: V::Mask, lanes: Range<usize>) -> bool {
    !V::bits(mask) >> lanes.start & ((1 << lanes.len()) - 1) == 0
}
