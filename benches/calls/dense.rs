//! A dense update that can be repeated for ever: each call undoes the one before.

use crate::case::Job;
use crate::common::update::{self, Problem};
use crate::common::{Real, Rng, aligned::Aligned};
use hyh::MatrixMut;
use std::hint::black_box;

/// An update of tight matrices. Panics if it fails, so that no failure is timed.
pub fn update<T: Real>(n: usize, l: &mut [T], a: &mut [T], sigma: &[T], tau: Option<&mut [T]>) {
    let (l, a) = (MatrixMut::new(l, n, n), MatrixMut::new(a, n, sigma.len()));
    match tau {
        Some(tau) => hyh::update_recorded(l, a, sigma, tau),
        None => hyh::update(l, a, sigma),
    }
    .expect("success");
}

#[derive(Clone, Copy)]
pub enum Signs {
    Same,
    Mixed,
}

/// What a penalty acts on.
#[derive(Clone, Copy, PartialEq)]
pub enum Rows {
    General,
    Bounds,
}

/// LLᵀ + AΣAᵀ and LLᵀ − AΣAᵀ are both positive definite.
pub struct Dense {
    pub n: usize,
    pub l: Vec<f64>,
    pub a: Vec<f64>,
    pub sigma: Vec<f64>,
}

impl Dense {
    pub fn random(n: usize, m: usize, signs: Signs) -> Self {
        let rng = &mut Rng::new(1);
        let Problem { l, a, .. } = Problem::random::<f64>(rng, n, m, update::Signs::Ones);
        // A positive diagonal, as a factorization leaves it, and a squared norm of about 1/2 in each column of L⁻¹A.
        let mut l = l.weighted(&Vec::from_iter((0..n).map(|j| l[(j, j)].signum()))).entries;
        let a = a.times((1.0 + (m as f64 / n as f64).sqrt()) / 8f64.sqrt()).entries;
        let mut sigma: Vec<f64> = (0..m).map(|_| rng.between(0.5, 2.0)).collect();
        update(n, &mut l, &mut a.clone(), &sigma, None);
        if let Signs::Mixed = signs {
            sigma.iter_mut().skip(1).step_by(2).for_each(|weight| *weight = -*weight);
        }
        Self { n, l, a, sigma }
    }

    /// Every other row gets the `penalty`, while the rest lose it.
    pub fn penalized(n: usize, m: usize, penalty: f64, rows: Rows) -> Self {
        let Self { mut l, mut a, .. } = Self::random(n, m, Signs::Same);
        if rows == Rows::Bounds {
            a.fill(0.0);
            (0..m).for_each(|k| a[k * n + (2 * k + 1) * n / (2 * m)] = 1.0);
        }
        let sigma = Vec::from_iter((0..m).map(|k| if k % 2 == 0 { penalty } else { -penalty }));
        update(n, &mut l, &mut a.clone(), &Vec::from_iter(sigma.iter().map(|s| (-s).max(0.0))), None);
        Self { n, l, a, sigma }
    }

    /// A job that calls `update` with Σ and −Σ in turn. Where its flag is set, that starts again from this L.
    pub fn seesaw<T: Real>(&self, name: impl ToString, mut update: impl FnMut(&[T], bool) + 'static) -> Job {
        /// Calls between fresh factors, which keep rounding errors from piling up.
        const REFRESH: usize = 4096;
        let (sigmas, mut calls) = ([1.0, -1.0].map(|sign| scaled(&self.sigma, sign)), 0);
        Job::new(name, move || {
            update(&sigmas[calls % 2], calls == 0);
            calls = (calls + 1) % REFRESH;
        })
    }

    /// A job for `hyh::update`, which may `record` its transformation.
    pub fn update<T: Real>(&self, name: impl ToString, record: bool) -> Job {
        let (mut a, mut idle) = (Restored::<T>::new(&self.a), Restored::<T>::new(&self.a));
        let (n, mut tau) = (self.n, record.then(|| Aligned::zeros(self.n)));
        let (fresh, mut l) = (Aligned::narrowed(&self.l), Aligned::zeros(n * n));
        let run = move |sigma: &[T], starts_again| {
            if starts_again {
                l.copy_from_slice(&fresh);
            }
            update(n, &mut l, a.fresh(), sigma, tau.as_deref_mut());
        };
        self.seesaw(name, run).less(move || _ = idle.fresh())
    }
}

fn scaled<T: Real>(values: &[f64], scale: f64) -> Aligned<T> {
    Aligned::narrowed(&Vec::from_iter(values.iter().map(|&x| scale * x)))
}

/// An input that each call destroys.
pub struct Restored<T> {
    original: Aligned<T>,
    copy: Aligned<T>,
}

impl<T: Real> Restored<T> {
    pub fn new(values: &[f64]) -> Self {
        Self { original: Aligned::narrowed(values), copy: Aligned::zeros(values.len()) }
    }

    pub fn fresh(&mut self) -> &mut [T] {
        self.copy.copy_from_slice(&self.original);
        black_box(&mut self.copy)
    }
}
