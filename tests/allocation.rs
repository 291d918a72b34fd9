//! No call allocates, but to give a valid factorization its memory. This is a crate of its own for its allocator.

mod common;

use common::ocp::{Ocp, Shape};
use common::update::{Problem, Signs};
use common::{Real, Rng};
use hyh::{Cholesky, Error, Matrix, MatrixMut, Method, Mode, Qp, QpVectors, Riccati, Soft, Stage, Start};
use std::alloc::{GlobalAlloc, Layout, System};
use std::{cell::Cell, mem::MaybeUninit};

thread_local!(static ALLOCATIONS: Cell<usize> = const { Cell::new(0) });

struct Counting;

// SAFETY: the system's allocator does the work, and the counter needs no memory.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        // SAFETY: the contracts are the same.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, start: *mut u8, layout: Layout) {
        // SAFETY: the contracts are the same.
        unsafe { System.dealloc(start, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

#[track_caller]
fn assert_no_allocation(calls: impl FnOnce() -> Result<(), Error>) {
    let before = ALLOCATIONS.get();
    assert!(before > 0, "the counter has missed the test's own data");
    assert_eq!((calls(), ALLOCATIONS.get()), (Ok(()), before));
}

fn dense_calls<T: Real>(n: usize, m: usize) {
    let Problem { l, a, sigma } = Problem::random::<T>(&mut Rng::new(0), n, m, Signs::Positive);
    let [h, mut l, mut a, sigma] =
        [&l.gram().entries, &l.entries, &a.entries, &sigma].map(|entries| T::narrow_all(entries));
    let (b, mut t, mut tau, downdate) = (a.clone(), l.clone(), h[..n].to_vec(), vec![T::narrow(-1e6); m]);
    let (h_column, h, b) = (&h[..n], Matrix::new(&h, n, n), Matrix::new(&b, n, m));
    let (mut owned, mut work) =
        (Cholesky::with_capacity(n, m), vec![MaybeUninit::uninit(); Cholesky::<T>::work_bytes(n, m)]);
    assert_no_allocation(|| {
        hyh::update(MatrixMut::new(&mut l, n, n), MatrixMut::new(&mut a, n, m), &sigma)?;
        hyh::update_recorded(MatrixMut::new(&mut l, n, n), MatrixMut::new(&mut a, n, m), &sigma, &mut tau)?;
        hyh::apply(MatrixMut::new(&mut l, n, n), MatrixMut::new(&mut a, n, m), &sigma, b, &tau)?;
        hyh::form_t(b, &sigma, &tau, MatrixMut::new(&mut t, n, n))?;
        let mut borrowed = Cholesky::borrowing(MatrixMut::by_rows(&mut l, n, n), 0, &mut work);
        let mut use_all = |cholesky: &mut Cholesky<T>| {
            cholesky.factor(h)?;
            cholesky.delete(&[0])?;
            cholesky.insert(0, h_column)?;
            cholesky.factor_sum(h, b, &sigma)?;
            cholesky.update(b, &sigma)?;
            assert!(cholesky.update(b, &downdate).is_err() && cholesky.update(b, &[]).is_err());
            cholesky.solve(&mut tau)?;
            cholesky.solve_lower(MatrixMut::new(&mut a, n, m))?;
            cholesky.solve_matrix(MatrixMut::new(&mut a, n, m))
        };
        use_all(&mut owned).and(use_all(&mut borrowed))
    });
}

fn riccati_calls<T: Real>(nu: usize, nx: usize) {
    let (rng, n) = (&mut Rng::new(0), nu + nx);
    let ocp = Ocp::random::<T>(rng, &[Shape::new(nu, nx); 3]);
    let blocks = common::stages::Blocks::new(&ocp);
    let stages = blocks.describe();
    let [first, second] = [0; 2].map(|_| T::narrow_all(&ocp.random_penalties::<T>(rng)));
    let (huge, [g, mut z, mut rg]) =
        (vec![T::narrow(T::pick(1e16, 1e7)); first.len()], [0; 3].map(|_| vec![T::narrow(1.0); 3 * n]));
    let (mut lambda, mut output) = (vec![T::default(); 3 * nx], vec![T::default(); n * n]);
    let (mut gains, mut covariances) = (vec![T::default(); 3 * nu * nx], vec![T::default(); 3 * n * n]);
    let (mut owned, mut memory) =
        (Riccati::with_capacity(&stages), vec![MaybeUninit::uninit(); Riccati::bytes(&stages)]);
    let mut use_all = |riccati: &mut Riccati<T>| {
        for mode in [Mode::Convex, Mode::Indefinite, Mode::SquareRoot] {
            riccati.factor_with(&stages, &first, T::narrow(0.5), mode)?;
            for (sigma, method) in
                [(&second, Method::LowRank), (&huge, Method::Auto), (&first, Method::Refactor)]
            {
                riccati.update(sigma, method)?;
            }
            riccati.set_shift(T::default())?;
            riccati.set_stage(1, &stages[0])?;
            assert!(
                riccati.solve(None, None, &mut z, None).is_err()
                    && riccati.update(&[], Method::Auto).is_err()
            );
            riccati.update(&second, Method::Auto)?;
            riccati.solve(Some(&g), None, &mut z, Some(&mut lambda))?;
            riccati.residual(Some(&g), None, &z, Some(&lambda), Some(&mut rg), None)?;
            riccati.policy(Some(&g), Some(&lambda), Some(&mut gains), Some(&mut rg))?;
            riccati.covariances(&mut covariances)?;
            riccati.gain(0, MatrixMut::new(&mut output, nu, nx))?;
            riccati.cost_to_go(0, MatrixMut::new(&mut output, nx, nx))?;
            riccati.stage_factor(0, MatrixMut::new(&mut output, n, n))?;
        }
        Ok(())
    };
    assert_no_allocation(|| use_all(&mut owned).and(use_all(&mut Riccati::borrowing(&mut memory))));
}

/// Through every method, and to a refusal and a certificate.
fn qp_calls<T: Real>(nu: usize, nx: usize) {
    let ocp = Ocp::random::<T>(&mut Rng::new(0), &[Shape::new(nu, nx); 3]);
    let blocks = common::stages::Blocks::new(&ocp);
    let (stages, rows) = (blocks.describe(), ocp.no_penalties().len());
    let [lower, upper, mut y] = [-0.1, 0.1, 0.0].map(|entry| vec![T::narrow(entry); rows]);
    let [g, mut z] = [0; 2].map(|_| vec![T::narrow(1.0); 3 * (nu + nx)]);
    let vectors = QpVectors { g: Some(&g[..]), e: None, lower: Some(&lower), upper: Some(&upper) };
    let mut memory = vec![MaybeUninit::uninit(); Qp::bytes(&stages)];
    assert_no_allocation(|| {
        let mut qp = Qp::borrowing(&mut memory);
        qp.setup(&stages)?;
        qp.set_soft(Soft::NONE, Soft { linear: Some(&upper), quadratic: None })?;
        qp.set_tolerance(T::narrow(1e-3), T::default())?;
        qp.set_step_limit(500)?;
        for (cost, start) in
            [(None, Start::Cold), (Some(stages[1].q), Start::Shifted), (Some(None), Start::Cold)]
        {
            for (j, q) in (0..3).filter_map(|j| Some((j, cost?))) {
                qp.set_stage(j, &Stage { q, r: stages[j].r.filter(|_| q.is_some()), s: None, ..stages[j] })?;
            }
            assert!(qp.solve(vectors, start, &mut z, None, &mut y).is_ok());
        }
        assert!(
            qp.solve(QpVectors { upper: Some(&g), ..vectors }, Start::Warm, &mut z, None, &mut y).is_err()
        );
        assert!(
            qp.solve(QpVectors { lower: Some(&upper), ..vectors }, Start::Cold, &mut z, None, &mut y)
                .is_err()
        );
        Ok(())
    });
}

/// The very first of them also chooses the instruction set.
fn all_calls<T: Real>() {
    [(3, 1), (37, 4), (70, 21)].into_iter().for_each(|(n, m)| dense_calls::<T>(n, m));
    [(1, 2), (7, 37)].into_iter().for_each(|(nu, nx)| riccati_calls::<T>(nu, nx));
    [(1, 2), (7, 37)].into_iter().for_each(|(nu, nx)| qp_calls::<T>(nu, nx));
}

mod no_call_allocates {
    #[test]
    fn double() {
        super::all_calls::<f64>();
    }

    #[test]
    fn float() {
        super::all_calls::<f32>();
    }
}

/// Otherwise a dimension that is wrong by far would abort the program for lack of memory, where it should be refused.
#[test]
fn stages_are_checked_before_memory_is_allocated_for_them() {
    let stages = [Stage { r: Some(Matrix::new(&[1.0], 1, 1)), ..Stage::new(1000, 0) }];
    let before = ALLOCATIONS.get();
    assert!(matches!(Riccati::new(&stages, &[]), Err(Error::Invalid(_))));
    assert!(matches!(Qp::new(&stages), Err(Error::Invalid(_))));
    assert_eq!(ALLOCATIONS.get(), before);
}
