//! The blocked algorithm: Algorithm 1 on each diagonal block, and Algorithm 2 on the rows below.

use super::block::Block;
use super::panel::{Panel, Pool, Route};
use super::{diagonal, gram, unblocked};
use crate::dense::copy::{self, Part};
use crate::matrix::{BadPivot, Mat, MatMut, Scalars, blocks};
use crate::real::Float;
use crate::simd::{MAX_BLOCK, Vector, keep_rolled, kernel};
use crate::tile::for_vectors;

/// [`super::update`] with the block size r = `BLOCK`/`NARROWING`, for a rank that fits the pool. Only the
/// benchmarks narrow it.
#[inline(always)]
pub fn update<V: Vector, const NARROWING: usize>(
    l: MatMut<V::Real>,
    a: MatMut<V::Real>,
    sigma: Scalars<V::Real>,
    tau: Option<MatMut<V::Real>>,
) -> Result<(), BadPivot> {
    kernel!(V, {
        let block_width = V::BLOCK / NARROWING;
        let mut pool = Pool::new();
        // SAFETY: the pool stays here to the end of the function.
        let panel = unsafe { Panel::<V>::new(&mut pool, l, a.width(), block_width) };
        let mut reflector =
            Reflector { sigma, refusals: if block_width == V::BLOCK { 0 } else { MAX_REFUSALS } };
        for cols in blocks(l.width(), panel.capacity()) {
            let (l11, a1, tau) = (
                l.part(cols.clone(), cols.clone()),
                a.rows(cols.clone()),
                tau.map(|tau| tau.rows(cols.clone())),
            );
            fill(panel, l11, a1, tau, &mut reflector).map_err(|bad| bad.after(cols.start))?;
            panel.apply(l.part(cols.end..l.height(), cols.clone()), a.below(cols.end));
        }
        Ok(())
    })
}

/// Updates the panel's own triangle of L, a packed strip of rows at a time, and so finds its blocks.
#[inline(always)]
fn fill<V: Vector>(
    panel: Panel<V>,
    l: MatMut<V::Real>,
    a: MatMut<V::Real>,
    tau: Option<MatMut<V::Real>>,
    reflector: &mut Reflector<V::Real>,
) -> Result<(), BadPivot> {
    let [pack, _] = panel.packs;
    for rows in blocks(l.height(), pack.height()) {
        pack_padded::<V>(a.rows(rows.clone()).read_only(), pack);
        let (l, packed, first) =
            (l.rows(rows.clone()), pack.rows(0..rows.len()), rows.start / panel.block_width);
        if first > 0 {
            panel.apply_to_strip(0, l.cols(0..rows.start), Route::in_place(packed));
        }
        let (l, tau) = (l.cols(rows.clone()), tau.map(|tau| tau.rows(rows.clone())));
        for (index, own) in (first..).zip(blocks(rows.len(), panel.block_width)) {
            let (l, tau) = (l.cols(own.clone()), tau.map(|tau| tau.rows(own.clone())));
            reflector
                .reflect(l.rows(own.clone()), pack.below(own.start), tau, panel.block(index, own.len()))
                .map_err(|bad| bad.after(rows.start + own.start))?;
            if own.end < rows.len() {
                panel.apply_to_strip(index, l.below(own.end), Route::in_place(packed.below(own.end)));
            }
        }
        if tau.is_some() {
            copy::copy::<V>(pack.rows(0..rows.len()).read_only(), a.rows(rows), Part::All);
        }
    }
    Ok(())
}

/// Copies `a` to the top of `pack`, with zeros up to a whole vector.
#[inline(always)]
fn pack_padded<V: Vector>(a: Mat<V::Real>, pack: MatMut<V::Real>) {
    invariant!(a.height().next_multiple_of(V::LANES) <= pack.height() && a.width() == pack.width());
    for_vectors!(strip, row, V, 0..a.height(), {
        for k in 0..a.width() {
            keep_rolled();
            // SAFETY: the strip has only rows of `a`, and `pack` has the whole vector.
            unsafe { strip.load(a.ptr(row, k))[0].store(pack.ptr(row, k)) };
        }
    });
}

/// After this many blocks in a row, the factor is taken to be ill-conditioned throughout.
const MAX_REFUSALS: usize = 2;

/// Finds each diagonal block's transformation in the fastest way that is accurate for it.
struct Reflector<T> {
    sigma: Scalars<T>,
    refusals: usize,
}

impl<T: Float> Reflector<T> {
    /// The block's rows of A are the top of `a`, which is padded.
    #[inline(always)]
    fn reflect<V: Vector<Real = T>>(
        &mut self,
        l: MatMut<T>,
        a: MatMut<T>,
        tau: Option<MatMut<T>>,
        block: Block<V>,
    ) -> Result<(), BadPivot> {
        if self.refusals < MAX_REFUSALS && gram::reflect(l, a.rows(0..V::BLOCK), self.sigma, tau, block) {
            self.refusals = 0;
            return Ok(());
        }
        self.refusals += 1;
        let a = a.rows(0..block.width);
        if diagonal::reflect(l, a, self.sigma, tau, block) {
            Ok(())
        } else {
            reflect_with_care(l, a, self.sigma, tau, block)
        }
    }
}

/// Does the job of [`diagonal::reflect`] on a block that it has refused.
#[cold]
fn reflect_with_care<V: Vector>(
    l: MatMut<V::Real>,
    a: MatMut<V::Real>,
    sigma: Scalars<V::Real>,
    tau: Option<MatMut<V::Real>>,
    block: Block<V>,
) -> Result<(), BadPivot> {
    let mut room = [V::Real::ZERO; MAX_BLOCK];
    // SAFETY: a block has at most MAX_BLOCK columns, and `room` outlives the view.
    let tau = tau.unwrap_or(unsafe { MatMut::new(room.as_mut_ptr(), block.width, 1, MAX_BLOCK) });
    let mut lambdas = [V::Real::ZERO; MAX_BLOCK];
    (0..block.width).for_each(|c| lambdas[c] = l.get(c, c));
    unblocked::update::<V>(l, a, sigma, Some(tau))?;
    block.read_record(a.read_only(), tau.read_only(), sigma);
    // The pivots give the ratio that τ has lost, unless they are subnormal and have no digits either.
    for c in (0..block.width).filter(|&c| l.get(c, c).abs() >= V::Real::TINY) {
        // SAFETY: the block has a lane for each of its columns.
        unsafe { *block.ratios().add(c) = lambdas[c] / l.get(c, c) };
    }
    Ok(())
}

/// [`super::apply`], for a rank that fits the pool.
#[inline]
pub fn apply<V: Vector>(
    l: MatMut<V::Real>,
    a: MatMut<V::Real>,
    sigma: Scalars<V::Real>,
    b: Mat<V::Real>,
    tau: Mat<V::Real>,
) {
    kernel!(V, {
        let mut pool = Pool::new();
        // SAFETY: the pool stays here to the end of the function.
        let panel = unsafe { Panel::<V>::new(&mut pool, l, a.width(), V::BLOCK) };
        for cols in blocks(l.width(), panel.capacity()) {
            let (b, tau) = (b.rows(cols.clone()), tau.rows(cols.clone()));
            for (index, own) in blocks(cols.len(), V::BLOCK).enumerate() {
                panel.block(index, own.len()).read_record(b.rows(own.clone()), tau.rows(own), sigma);
            }
            panel.apply(l.cols(cols), a);
        }
    })
}
