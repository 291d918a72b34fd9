//! The Cholesky factorization of a matrix that is far larger than the cache.
//!
//! [`cholesky::factor`] reads all earlier columns for each block. Here they are taken out of a whole panel of columns
//! first, a packed strip of rows at a time, and that kernel sees only the panel.

#![forbid(unsafe_code)]

use super::cholesky::{self, Floor, PivotInfo, Sum};
use super::gemm::{self, Product};
use crate::matrix::{Mat, MatMut, blocks};
use crate::padded::Padded;
use crate::pool::Pool;
use crate::prefetch::Prefetch;
use crate::real::Real;
use crate::simd::{Vector, keep_rolled, kernel};
use crate::tile::PrefetchOffset;

/// A packed strip stays in a first-level cache of 32 KiB.
const STRIP_BYTES: usize = 16 * 1024;

/// [`cholesky::factor`] in place, for any order. The pivots' diagonal lacks what the earlier panels have taken from it.
#[inline(always)]
pub fn factor<V: Vector>(sum: Sum<V::Real>, l: MatMut<V::Real>, pivot_info: PivotInfo<V::Real>) {
    if const { crate::IS_COMPACT } || l.width() <= V::TUNING.unpaneled_order {
        cholesky::factor::<V>(sum, Floor { relative: V::Real::ZERO, absolute: V::Real::ZERO }, l, pivot_info)
    } else {
        factor_in_panels::<V>(sum, l, pivot_info)
    }
}

#[inline(never)]
fn factor_in_panels<V: Vector>(sum: Sum<V::Real>, l: MatMut<V::Real>, pivot_info: PivotInfo<V::Real>) {
    let (n, one, zero) = (l.width(), V::Real::ONE, V::Real::ZERO);
    let whole = n - n % V::LANES;
    for cols in blocks(whole, V::TUNING.panel_width).chain((whole < n).then_some(whole..n)) {
        let (top, earlier) = (cols.start, l.cols(0..cols.start).read_only());
        let panel = l.cols(cols).below(top);
        for (terms, sign) in [(sum.plus, one), (sum.minus, -one), (earlier, -one)] {
            add_product::<V>(panel, terms.below(top), sign);
        }
        let (base, none) = (panel.read_only(), panel.cols(0..0).read_only());
        let pivot_info =
            PivotInfo { diagonal: pivot_info.diagonal.below(top), pivots: pivot_info.pivots.below(top) };
        let sum = Sum { base, extra: sum.extra.below(top), plus: none, minus: none };
        cholesky::factor::<V>(sum, Floor { relative: zero, absolute: zero }, panel, pivot_info);
    }
}

/// Adds the first columns of `sign`·AAᵀ to the lower trapezoid of the padded `panel`, and to some entries above it.
#[inline(never)]
fn add_product<V: Vector>(panel: MatMut<V::Real>, a: Mat<V::Real>, sign: V::Real) {
    let height = V::HEIGHT * V::LANES;
    if panel.width() < V::LANES {
        for (row, col) in (0..panel.width()).flat_map(|row| (0..=row).map(move |col| (row, col))) {
            let products = a.row_entries(row).iter().zip(a.row_entries(col).iter());
            panel.set(
                row,
                col,
                panel.get(row, col) + sign * products.fold(V::Real::ZERO, |sum, (x, y)| sum + x * y),
            );
        }
        return;
    }
    kernel!(V, {
        let (mut pool, narrow) = (Pool::<STRIP_BYTES>::new(), <V::Narrow as Vector>::LANES);
        for ks in blocks(a.width(), STRIP_BYTES / size_of::<V::Real>() / height) {
            for rows in blocks(a.height(), height) {
                let (a, vectors) = (a.cols(ks.clone()), rows.len() / V::LANES);
                let packed = pool.matrix(rows.len(), ks.len());
                let (from, to) =
                    (Padded::<V, false>::of(a.rows(rows.clone()), vectors), Padded::<V>::of(packed, vectors));
                for k in 0..ks.len() {
                    keep_rolled();
                    for i in 0..V::HEIGHT {
                        if i < vectors {
                            to.set(i, k, from.get(i, k) * V::splat(sign));
                        }
                    }
                }
                let (width, ahead) = (panel.width().min(rows.end), PrefetchOffset(height as isize));
                let packed = Padded::<V::Narrow>::of(packed, rows.len() / narrow);
                for cols in blocks(width, narrow) {
                    let share = cols.start * ks.len() / width..cols.end * ks.len() / width;
                    ahead.fetch::<V>(a.ptr(rows.start, share.start), a.ld(), V::HEIGHT, share.len());
                    ahead.fetch::<V>(panel.ptr(rows.start, cols.start), panel.ld(), V::HEIGHT, narrow);
                    let out = Padded::of(panel.part(rows.clone(), cols.clone()), packed.vectors());
                    let product = Product::with_transpose(packed, a.rows(cols));
                    gemm::add_to_panel::<V, V::Narrow, false, 1>(out, [product], out, &mut Prefetch::none());
                }
            }
        }
    })
}
