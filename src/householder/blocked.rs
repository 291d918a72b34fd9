//! The blocked algorithm: Algorithm 1 on each diagonal block, and Algorithm 2 on the rows below.

#![forbid(unsafe_code)]

use super::diagonal::Finder;
use super::panel::{Panel, Pool};
use crate::dense::copy::{self, Part};
use crate::matrix::{BadPivot, Mat, MatMut, Scalars, blocks};
use crate::simd::{Vector, kernel};

/// [`super::update`], for a rank that fits the pool.
#[inline(always)]
pub fn update<V: Vector>(
    l: MatMut<V::Real>,
    a: MatMut<V::Real>,
    sigma: Scalars<V::Real>,
    tau: Option<MatMut<V::Real>>,
) -> Result<(), BadPivot> {
    kernel!(V, {
        let (mut pool, mut finder) = (Pool::new(), Finder::default());
        let mut panel = Panel::<V>::new(&mut pool, l, sigma);
        for cols in blocks(l.width(), panel.capacity()) {
            let (l11, l21) = (l.part(cols.clone(), cols.clone()), l.part(cols.end..l.height(), cols.clone()));
            let (a1, a2) = (a.rows(cols.clone()), a.below(cols.end));
            let tau = tau.map(|tau| tau.rows(cols.clone()));
            fill(&mut panel, l11, a1, tau, &mut finder).map_err(|bad| bad.after(cols.start))?;
            panel.apply(l21, a2);
        }
        Ok(())
    })
}

/// Algorithm 1 on each diagonal block of a panel, and Algorithm 2 on the panel's rows below it. It takes a packed strip
/// of rows at a time.
#[inline(always)]
fn fill<V: Vector>(
    panel: &mut Panel<V>,
    l: MatMut<V::Real>,
    a: MatMut<V::Real>,
    tau: Option<MatMut<V::Real>>,
    finder: &mut Finder,
) -> Result<(), BadPivot> {
    panel.clear();
    for rows in blocks(l.height(), panel.strip_height()) {
        let (l, padded) = (l.rows(rows.clone()), panel.pack(a.rows(rows.clone()).read_only()));
        let packed = padded.rows(0..rows.len());
        if rows.start > 0 {
            panel.apply_in_place(0, l.cols(0..rows.start), packed);
        }
        let (l, tau) = (l.cols(rows.clone()), tau.map(|tau| tau.rows(rows.clone())));
        for own in blocks(rows.len(), V::BLOCK) {
            let (l, tau) = (l.cols(own.clone()), tau.map(|tau| tau.rows(own.clone())));
            let index = panel
                .push_reflection(finder, l.rows(own.clone()), padded.below(own.start), tau)
                .map_err(|bad| bad.after(rows.start + own.start))?;
            if own.end < rows.len() {
                panel.apply_in_place(index, l.below(own.end), packed.below(own.end));
            }
        }
        if tau.is_some() {
            copy::copy::<V>(packed.read_only(), a.rows(rows), Part::All);
        }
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
        let mut panel = Panel::<V>::new(&mut pool, l, sigma);
        for cols in blocks(l.width(), panel.capacity()) {
            let (b, tau) = (b.rows(cols.clone()), tau.rows(cols.clone()));
            panel.clear();
            for own in blocks(cols.len(), V::BLOCK) {
                panel.push_record(b.rows(own.clone()), tau.rows(own));
            }
            panel.apply(l.cols(cols), a);
        }
    })
}
