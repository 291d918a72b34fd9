//! One Riccati factorization for several jobs, so that where it lies in the caches favours none.

use crate::case::Job;
use crate::common::{Real, aligned::Aligned};
use crate::support::{problem::Problem, riccati::factored};
use hyh::{Method, Mode, Riccati, internals::update_guarded};
use std::cell::RefCell;
use std::rc::Rc;

pub struct Shared<T = f64>(Rc<RefCell<Riccati<'static, T>>>);

impl Shared {
    pub fn new(problem: &Problem) -> Self {
        Self::with_mode(problem, Mode::Convex)
    }
}

impl<T: Real> Shared<T> {
    pub fn with_mode(problem: &Problem, mode: Mode) -> Self {
        Self(Rc::new(RefCell::new(factored(problem, mode))))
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
        let sigmas = Vec::from_iter(sigmas.iter().map(|sigma| Aligned::narrowed(sigma)));
        let calls = sigmas.len();
        self.job(name, move |riccati| sigmas.iter().for_each(|sigma| update(riccati, sigma))).of_calls(calls)
    }

    /// The updates of `Method::Auto`, which here refactor only where accuracy needs it.
    pub fn guarded_updates(&self, name: &str, sigmas: &[Vec<f64>]) -> Job {
        self.walk(name, sigmas, |riccati, sigma| _ = update_guarded(riccati, sigma).expect("success"))
    }

    pub fn updates(&self, name: &str, sigmas: &[Vec<f64>], method: Method) -> Job {
        self.walk(name, sigmas, move |riccati, sigma| _ = riccati.update(sigma, method).expect("success"))
    }
}
