//! One hyperbolic Householder reflector: constructing it from a row, and applying it to the rows below.

use crate::matrix::{MatMut, Scalars, blocks};
use crate::real::Real;
use crate::simd::{Vector, kernel};
use crate::tile::{Strip, add_scaled, sub_scaled, with_strip};

/// The two scalars of a reflector. The paper's ℓ̃ = w − ℓ, with w = (ℓ + AΣb)/τ, cancels when the pivot grows much.
/// Since 1/τ − 1 = λ/λ̃, the same column is ℓ·λ/λ̃ + AΣb/τ, which does not. Then w is taken as ℓ̃ + ℓ: a steep downdate
/// magnifies the rounding errors of both, and is stable only if they are the same errors.
#[derive(Clone, Copy)]
pub struct Scales<T> {
    pub tau: T,
    /// λ/λ̃.
    ratio: T,
}

impl<T: Real> Scales<T> {
    /// A record has only τ, which has lost the digits of a small ratio.
    pub fn from_record(tau: T) -> Self {
        Self { tau, ratio: (T::ONE - tau) / tau }
    }
}

/// The reflector that turns the row (λ aᵀ) into (λ̃ 0).
pub struct Reflector<T> {
    /// λ̃.
    pub updated: T,
    pub scales: Scales<T>,
    /// β = λ + λ̃, in the unit below.
    beta: T,
    /// Two powers of two, whose product may be out of range, that bring λ and √|σ|·a near 1.
    unit: Option<[T; 2]>,
}

impl<T: Real> Reflector<T> {
    /// λ̃ = sign(λ)·√(λ² + aᵀΣa), β = λ + λ̃ and τ = λ̃/β, which is the paper's since α² + β² = 2βλ̃.
    /// `None` if the square under that root is not positive, unless all its terms are zero.
    pub fn new(lambda: T, a: Scalars<T>, sigma: Scalars<T>) -> Option<Self> {
        let terms = || a.iter().zip(sigma.iter()).filter(|&(_, weight)| weight != T::ZERO);
        let square = |unit| {
            let (lambda, terms) = (in_unit(lambda, unit), terms().map(|(a, s)| (in_unit(a, unit), s)));
            terms.fold(lambda * lambda, |sum, (a, s)| sum + s * a * a)
        };
        let (mut unit, mut d) = (None, square(None));
        // Near overflow or underflow, the sum is formed again in a unit that suits its terms.
        if !(d > T::SAFE_SQUARE && d < T::ONE / T::SAFE_SQUARE) {
            if lambda == T::ZERO && terms().all(|(a, _)| a == T::ZERO) {
                return Some(Self {
                    updated: lambda,
                    scales: Scales::from_record(T::of(0.5)),
                    beta: T::INFINITY,
                    unit,
                });
            }
            let entry = terms().fold(lambda.abs(), |most, (a, _)| most.max(a.abs())).binade();
            let weighted = terms().map(|(a, s)| s.abs().sqrt() * (a / entry).abs());
            unit = Some([entry, weighted.fold((lambda / entry).abs(), T::max).binade()]);
            d = square(unit);
        }
        let root = lambda.sign() * d.sqrt();
        let beta = in_unit(lambda, unit) + root;
        let updated = unit.map_or(root, |[entry, weight]| root * weight * entry);
        let scales = Scales { tau: root / beta, ratio: in_unit(lambda, unit) / root };
        (d > T::ZERO && updated.is_finite()).then_some(Self { updated, scales, beta, unit })
    }

    /// The entry of b for this entry of a.
    pub fn b(&self, a: T) -> T {
        in_unit(a, self.unit) / self.beta
    }
}

fn in_unit<T: Real>(x: T, unit: Option<[T; 2]>) -> T {
    unit.map_or(x, |[entry, weight]| x / entry / weight)
}

/// Applies one reflector to the column `l` and the same rows of `a`.
#[inline]
pub fn apply<V: Vector>(
    l: MatMut<V::Real>,
    a: MatMut<V::Real>,
    sigma: Scalars<V::Real>,
    b: Scalars<V::Real>,
    scales: Scales<V::Real>,
) {
    kernel!(V, {
        invariant!(l.width() == 1 && a.height() == l.height());
        invariant!(a.width() == sigma.len() && b.len() == sigma.len());
        for rows in blocks(l.height(), V::HEIGHT * V::LANES) {
            let (l, a) = (l.rows(rows.clone()), a.rows(rows.clone()));
            // SAFETY: the strip has the rows of `l` and `a`.
            with_strip!(strip, V, rows.len(), V::HEIGHT, unsafe {
                apply_strip(strip, l, a, sigma, b, scales)
            });
        }
    })
}

/// # Safety
/// `l` is a column; it and `a` have the strip's rows, and `a` has a column for each entry of `sigma`.
#[inline(always)]
unsafe fn apply_strip<V: Vector, const R: usize, const MASKED: bool>(
    strip: Strip<V, R, MASKED>,
    l: MatMut<V::Real>,
    a: MatMut<V::Real>,
    sigma: Scalars<V::Real>,
    b: Scalars<V::Real>,
    scales: Scales<V::Real>,
) {
    // SAFETY: every access is to the strip's rows, in a column that exists.
    unsafe {
        let mut ell = strip.load(l.ptr(0, 0));
        let mut w = [V::zero(); R];
        for k in 0..sigma.len() {
            if sigma.get(k) != V::Real::ZERO {
                add_scaled(&mut w, strip.load(a.ptr(0, k)), sigma.get(k) * b.get(k));
            }
        }
        for r in 0..R {
            let updated = w[r].mul_add(V::splat(V::Real::ONE / scales.tau), ell[r] * V::splat(scales.ratio));
            (ell[r], w[r]) = (updated, updated + ell[r]);
        }
        strip.store(l.ptr(0, 0), ell);
        for k in 0..sigma.len() {
            let mut column = strip.load(a.ptr(0, k));
            sub_scaled(&mut column, w, b.get(k));
            strip.store(a.ptr(0, k), column);
        }
    }
}
