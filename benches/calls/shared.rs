//! One Riccati factorization for several jobs, so that where it lies in the caches favours none.

use crate::case::Job;
use crate::support::{aligned::Aligned, ocp::Ocp, real::Real, riccati::Riccati};
use std::cell::RefCell;
use std::ffi::c_int;
use std::rc::Rc;

pub struct Shared<T = f64>(pub Rc<RefCell<Riccati<T>>>);

impl Shared {
    pub fn new(ocp: &Ocp) -> Self {
        Self::with_flags(ocp, 0)
    }
}

impl<T: Real> Shared<T> {
    pub fn with_flags(ocp: &Ocp, flags: c_int) -> Self {
        Self(Rc::new(RefCell::new(Riccati::new(ocp, flags))))
    }

    pub fn job(&self, name: impl ToString, mut run: impl FnMut(&mut Riccati<T>) + 'static) -> Job {
        let riccati = Rc::clone(&self.0);
        Job::new(name, move || run(&mut riccati.borrow_mut()))
    }

    /// A job that updates to each of `sigmas` in turn.
    pub fn walk(
        &self,
        name: impl ToString,
        sigmas: &[Vec<f64>],
        mut update: impl FnMut(&mut Riccati<T>, &[T]) + 'static,
    ) -> Job {
        let sigmas = Vec::from_iter(sigmas.iter().map(|sigma| Aligned::copy_of(&T::all_of(sigma))));
        let calls = sigmas.len();
        self.job(name, move |riccati| sigmas.iter().for_each(|sigma| update(riccati, sigma))).of_calls(calls)
    }

    pub fn updates(&self, name: &str, sigmas: &[Vec<f64>], method: c_int) -> Job {
        self.walk(name, sigmas, move |riccati, sigma| riccati.update(sigma, method))
    }
}
