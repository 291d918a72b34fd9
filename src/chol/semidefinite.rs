//! The factor of a matrix that is semidefinite within its rounding errors, in the caller's order of variables.
//!
//! Without pivoting, the noise in a pivot has no bound, so a singular matrix takes a detour: a pivoted factor, which
//! rotations then make triangular.

#![forbid(unsafe_code)]

use super::Work;
use super::factor::{factor_sum, factor_with_extra};
use crate::dense::copy::{self, Part};
use crate::dense::{matvec, semidefinite};
use crate::matrix::{BadPivot, Mat, MatMut, Stored};
use crate::real::Real;
use crate::simd::{Vector, kernel};

/// A pivot below this many (n + 1)·ε of its unit is noise, and what is dropped may be twice as large.
const NOISE: f64 = 2.0;
/// An eigenvalue may be negative by this many (n + 1)·ε·‖H‖.
const MAX_SHIFT: f64 = 4.0;

/// Writes the factor of H to `result`, which may be `h`, and returns the rank.
pub fn factor_semidefinite<V: Vector>(
    h: Stored<Mat<V::Real>>,
    result: Stored<MatMut<V::Real>>,
    work: Work<V::Real>,
) -> Result<usize, BadPivot> {
    let (n, zero, work) = (h.view.width(), V::Real::ZERO, &work);
    let rounding = V::Real::of((n + 1) as f64) * V::Real::EPSILON;
    let (noise, diagonal) = (V::Real::of(NOISE) * rounding, h.view.diagonal());
    let (none, largest) = (
        [work.a.part(0..n.next_multiple_of(V::LANES), 0..0).read_only(); 2],
        diagonal.iter().fold(zero, V::Real::max),
    );
    if let Some(row) =
        (0..n).find(|&i| !h.row(i).row_entries(0).part(0..i + 1).iter().all(V::Real::is_finite))
    {
        return Err(BadPivot(row));
    }

    // A matrix that stays definite without its noise has full rank, and takes the fast way.
    work.vectors.col(0).clear();
    (0..n).for_each(|i| work.vectors.set(i, 0, -noise * diagonal.get(i)));
    let rank = if kernel!(V, { factor_with_extra::<V>(h, none, work) }).is_ok()
        && factor_sum::<V>(h, none, zero, work).is_ok()
    {
        n
    // In its own unit, a variable with a tiny variance still counts. But that variance may be only the noise of the others.
    } else if let Ok(rank) = factor_pivoted::<V>(h, |i| diagonal.get(i).max(zero), noise, work) {
        rank
    } else {
        factor_pivoted::<V>(h, |_| largest, noise, work).or_else(|rank| {
            // Elimination magnifies a negative eigenvalue, so H may still be near enough. The least shift that works tells.
            let most =
                (V::Real::of(MAX_SHIFT) * rounding * relative_norm(h, largest) * largest).max(V::Real::TINY);
            let mut shift = (rounding * largest).max(V::Real::TINY);
            loop {
                match factor_sum::<V>(h, none, shift.min(most), work) {
                    Err(_) if shift < most => shift = V::Real::of(2.0) * shift,
                    outcome => return outcome.map(|()| rank),
                }
            }
        })?
    };
    copy::write::<V>(work.l.leading(n).read_only(), result, Part::Lower);
    Ok(rank)
}

/// The Frobenius norm over the `largest` diagonal entry. Larger entries, which no semidefinite matrix has, count as that.
fn relative_norm<T: Real>(h: Stored<Mat<T>>, largest: T) -> T {
    let squares = |i: usize| {
        h.row(i)
            .row_entries(0)
            .part(0..i)
            .iter()
            .map(|entry| (entry / largest).abs().min(T::ONE))
            .fold(T::ZERO, |sum, x| sum + x * x)
    };
    let own = |i: usize| (h.view.get(i, i) / largest).abs().min(T::ONE);
    (0..h.view.width()).fold(T::ZERO, |sum, i| sum + T::of(2.0) * squares(i) + own(i) * own(i)).sqrt()
}

/// Leaves a factor in the `work`, for an H whose entry (i, k) is uncertain by `noise`·√(sizeᵢ·sizeₖ). Gives the rank: as
/// an error, if the factor misses H by more.
#[inline(never)]
fn factor_pivoted<V: Vector>(
    h: Stored<Mat<V::Real>>,
    size: impl Fn(usize) -> V::Real,
    noise: V::Real,
    work: &Work<V::Real>,
) -> Result<usize, usize> {
    let (n, zero, vectors) = (h.view.width(), V::Real::ZERO, work.vectors.rows(0..h.view.width()));
    let (l, scaled, units, roots) = (work.l.leading(n), work.a.leading(n), vectors.col(0), vectors.col(1));
    for i in 0..n {
        // Powers of two scale without rounding.
        units.set(i, 0, if size(i) > zero { size(i).sqrt().binade() } else { V::Real::ONE });
        roots.set(i, 0, size(i).sqrt() / units.get(i, 0));
        (0..=i).for_each(|k| scaled.set(i, k, h.row(i).get(0, k) / units.get(i, 0) / units.get(k, 0)));
    }
    copy::copy::<V>(scaled.read_only(), l, Part::Lower);
    semidefinite::pivoted::<V>(l, &|i| noise * roots.get(i, 0) * roots.get(i, 0));
    let rank = l.diagonal().iter().filter(|&pivot| pivot != zero).count();

    // A variable that depends on those before it gets an empty column, and leaves its own to a later one.
    semidefinite::triangularize::<V>(l, |i| {
        let is_empty = |&k: &usize| l.col_entries(k).part(i..n).iter().all(|entry| entry == zero);
        if l.get(i, i) <= V::Real::of(0.5) * noise * roots.get(i, 0)
            && let Some(empty) = (i..n).find(is_empty).filter(|&k| k > i)
        {
            l.set(i, i, zero);
            l.below(i).swap_cols(i, empty);
        }
    });

    for k in 0..n {
        let (before, column) = (l.part(k..n, 0..k + 1).read_only(), vectors.col(2).below(k));
        matvec::multiply_add::<V>(before, before.row_entries(0), None, column);
        let is_near = |i: usize| {
            (column.get(i - k, 0) - scaled.get(i, k)).abs()
                <= V::Real::of(2.0) * noise * roots.get(i, 0) * roots.get(k, 0)
        };
        if !(k..n).all(is_near) {
            return Err(rank);
        }
    }
    (0..n).for_each(|k| (k..n).for_each(|i| l.set(i, k, l.get(i, k) * units.get(i, 0))));
    Ok(rank)
}
