//! A dense update that can be repeated for ever: each call undoes the one before.

use crate::case::Job;
use crate::support::{aligned::Aligned, random::Random, real::Real};
use std::ffi::c_int;
use std::hint::black_box;
use std::ptr::null_mut;

/// `hyh_update` on tight matrices. Panics if it fails, so that no failure is timed.
pub fn update<T: Real>(l: &mut [T], a: &mut [T], sigma: &[T], tau: Option<&mut [T]>) {
    let (n, m) = (a.len() / sigma.len(), sigma.len());
    assert!(l.len() == n * n && tau.as_ref().is_none_or(|tau| tau.len() == n));
    let (n, m, tau) = (n as c_int, m as c_int, tau.map_or(null_mut(), <[T]>::as_mut_ptr));
    // SAFETY: the lengths are checked above.
    assert_eq!(unsafe { T::UPDATE(n, n, m, l.as_mut_ptr(), n, a.as_mut_ptr(), n, sigma.as_ptr(), tau) }, 0);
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
#[derive(Clone)]
pub struct Dense {
    pub n: usize,
    pub l: Vec<f64>,
    pub a: Vec<f64>,
    pub sigma: Vec<f64>,
}

impl Dense {
    pub fn random(n: usize, m: usize, signs: Signs) -> Self {
        let mut random = Random(1);
        let (mut l, a) = (random.values(n * n, 0.3), random.values(n * m, 1.0));
        for j in 0..n {
            l[j * n..][..j].fill(0.0);
            l[j * n + j] = (2.0 * n as f64).sqrt();
        }
        let mut sigma: Vec<f64> = (0..m).map(|_| 0.5 + 1.5 * random.unit()).collect();
        update(&mut l, &mut a.clone(), &sigma, None);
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
            (0..m).for_each(|k| a[k * n + (2 * k + 1) * n / (2 * m)] = (n as f64).sqrt());
        }
        let sigma = Vec::from_iter((0..m).map(|k| if k % 2 == 0 { penalty } else { -penalty }));
        update(&mut l, &mut a.clone(), &Vec::from_iter(sigma.iter().map(|s| (-s).max(0.0))), None);
        Self { n, l, a, sigma }
    }

    /// The same problem with the factor stored as Lᵀ.
    pub fn upper(&self) -> Self {
        let n = self.n;
        Self { l: (0..n * n).map(|at| self.l[at % n * n + at / n]).collect(), ..self.clone() }
    }

    /// A job that calls `update(L, Σ)` with Σ and −Σ in turn.
    pub fn seesaw<T: Real>(
        &self,
        name: impl ToString,
        mut update: impl FnMut(&mut [T], &[T]) + 'static,
    ) -> Job {
        /// Calls between fresh copies of L, which keep rounding errors from piling up.
        const REFRESH: usize = 4096;
        let (fresh, sigmas) = (scaled(&self.l, 1.0), [1.0, -1.0].map(|sign| scaled(&self.sigma, sign)));
        let (mut l, mut calls) = (Aligned::copy_of(&fresh), 0);
        Job::new(name, move || {
            update(&mut l, &sigmas[calls % 2]);
            calls += 1;
            if calls == REFRESH {
                l.copy_from_slice(&fresh);
                calls = 0;
            }
        })
    }

    /// A job for `hyh_update`, which may `record` its transformation.
    pub fn update<T: Real>(&self, name: impl ToString, record: bool) -> Job {
        let (mut a, mut idle) = (Restored::<T>::new(&self.a), Restored::<T>::new(&self.a));
        let mut tau = record.then(|| Aligned::zeros(self.n));
        self.seesaw(name, move |l, sigma| update(l, a.fresh(), sigma, tau.as_deref_mut()))
            .less(move || _ = idle.fresh())
    }
}

fn scaled<T: Real>(values: &[f64], scale: f64) -> Aligned<T> {
    Aligned::copy_of(&values.iter().map(|&x| T::of(scale * x)).collect::<Vec<_>>())
}

/// An input that each call destroys.
pub struct Restored<T> {
    original: Aligned<T>,
    copy: Aligned<T>,
}

impl<T: Real> Restored<T> {
    pub fn new(values: &[f64]) -> Self {
        Self { original: scaled(values, 1.0), copy: Aligned::zeros(values.len()) }
    }

    pub fn fresh(&mut self) -> &mut [T] {
        self.copy.copy_from_slice(&self.original);
        black_box(&mut self.copy)
    }
}
