//! Memory that is borrowed, owned or cloned.

use crate::dense::{Problem, Signs};
use crate::riccati::{DIMENSIONS, Ocp, Shape, StoredOcp};
use crate::support::{Layout, Memory, Part, Real, Stored, grid, refused, sweep};
use hyh::{Cholesky, Error, Matrix, MatrixMut, Method, Riccati, Stage};
use std::mem::MaybeUninit;

test_both_types!(a_riccati_in_any_memory, a_cholesky_in_any_memory);

type Borrower<'a> = &'a dyn Fn(&mut [MaybeUninit<u8>]) -> Result<(), Error>;

/// `call` succeeds in `size` bytes at every offset in a cache line, and writes to no others. With fewer, it refuses
/// the argument `name`.
fn assert_just_enough(size: usize, name: &str, call: Borrower) {
    let mut memory = Memory::new(size.next_multiple_of(8) + 64, Layout::TIGHT);
    let contents =
        |memory: &Memory| Vec::from_iter(memory.words.entries().iter().flat_map(|word| word.to_ne_bytes()));
    for start in 0..64 {
        memory.words.wipe();
        let before = contents(&memory);
        for len in [0, 1, 7, 8, 15, size - 1] {
            assert_eq!(
                refused(call(&mut memory.bytes()[start..][..len])),
                Some(name),
                "{len} bytes at {start}"
            );
        }
        assert_eq!(call(&mut memory.bytes()[start..][..size]), Ok(()), "at {start}");
        let (after, end) = (contents(&memory), start + size);
        assert!(after[..start] == before[..start] && after[end..] == before[end..], "an overrun at {start}");
        memory.assert_no_overrun();
    }
}

fn bits<T: Real>(entries: impl IntoIterator<Item = T>) -> Vec<u64> {
    entries.into_iter().map(T::bits).collect()
}

fn a_riccati_in_any_memory<T: Real>() {
    sweep(DIMENSIONS, |(nu, nx), rng| {
        let ocp = Ocp::random::<T>(rng, &[Shape::new(nu, nx); 3]);
        let (stored, g) =
            (StoredOcp::<T>::new(&ocp, Layout::TIGHT), T::narrow_all(&ocp.random_rhs::<T>(rng).g.entries));
        let (stages, [first, second]) =
            (stored.describe(), [0; 2].map(|_| T::narrow_all(&ocp.random_penalties::<T>(rng))));
        let solution = |riccati: &Riccati<T>| {
            let mut z = g.clone();
            riccati.solve(Some(&g), None, &mut z, None).expect("a solution");
            bits(z)
        };
        // Of a clone and its original, each is updated while the other must stay.
        let run = |riccati: &mut Riccati<T>| {
            let (before, mut clone) = (solution(riccati), riccati.clone());
            riccati.update(&second, Method::LowRank).expect("success");
            let after = solution(riccati);
            assert!(solution(&clone) == before && after != before);
            clone.update(&second, Method::LowRank).expect("success");
            assert!(solution(&clone) == after);
            clone.update(&first, Method::Refactor).expect("success");
            assert!(solution(riccati) == after);
            [before, after]
        };
        let owned = run(&mut Riccati::new(&stages, &first).expect("a factorization"));
        assert_just_enough(Riccati::bytes(&stages), "memory", &|memory| {
            let mut riccati = Riccati::borrowing(memory);
            riccati.factor(&stages, &first).map(|_| assert!(run(&mut riccati) == owned))
        });
    });
}

fn a_cholesky_in_any_memory<T: Real>() {
    sweep(grid([2, 7, 16, 37], [1, 4, 9]), |(n, m), rng| {
        let Problem { l, a, sigma } = Problem::random::<T>(rng, n, m, Signs::Mixed);
        let (h, a, sigma) =
            (l.gram().rounded::<T>(), Stored::<T>::whole(&a, Layout::TIGHT), T::narrow_all(&sigma));
        let (h, first_column) =
            (Stored::whole(&h, Layout::TIGHT), T::narrow_all(&[&[100.0], &vec![0.5; n - 1][..]].concat()));
        let factor = |cholesky: &Cholesky<T>| {
            bits(grid(0..n, 0..n).into_iter().filter(|(i, j)| i >= j).map(|at| cholesky.l()[at]))
        };
        let change = |cholesky: &mut Cholesky<T>| {
            cholesky.update(a.view(), &sigma)?;
            cholesky.delete(&[1])?;
            cholesky.insert(0, &first_column).map(|()| factor(cholesky))
        };
        let run = |cholesky: &mut Cholesky<T>| {
            let (before, mut clone) = (factor(cholesky), cholesky.clone());
            let after = change(cholesky)?;
            assert!(factor(&clone) == before && after != before);
            assert!(change(&mut clone)? == after);
            clone.factor(h.view())?;
            assert!(factor(cholesky) == after);
            Ok([before, after])
        };
        let owned = run(&mut Cholesky::new(h.view(), m).expect("a factor")).expect("success");
        assert_just_enough(Cholesky::<T>::work_bytes(n, m), "work", &|work| {
            let mut room = Stored::blank(n, n, Part::Lower, Layout::LOOSE);
            let mut cholesky = Cholesky::borrowing(room.view_mut(), 0, work);
            cholesky.factor(h.view())?;
            run(&mut cholesky).map(|borrowed| assert!(borrowed == owned))
        });
    });
}

/// The compiler checks the bounds, and two threads then solve with one factorization.
#[test]
fn threads_may_share_and_take_over() {
    fn shared<V: Send + Sync>(value: V) -> V {
        value
    }
    let stages = shared([Stage { r: Some(Matrix::new(&[4.0], 1, 1)), ..Stage::new(1, 0) }]);
    let riccati = shared(Riccati::new(&stages, &[]).expect("a factorization"));
    let cholesky = shared(Cholesky::new(Matrix::new(&[4.0], 1, 1), 0).expect("a factor"));
    let solve = || {
        let (mut u, mut x) = ([0.0], [8.0]);
        let results = [
            riccati.solve(Some(&[-8.0]), None, &mut u, None),
            cholesky.solve_matrix(shared(MatrixMut::new(&mut x, 1, 1))),
        ];
        (results, [u, x])
    };
    std::thread::scope(|scope| {
        for thread in [scope.spawn(solve), scope.spawn(solve)] {
            assert_eq!(thread.join().expect("no panic"), ([Ok(()); 2], [[2.0]; 2]));
        }
    });
    let mut moved = riccati;
    let result = std::thread::spawn(move || moved.update(&[], Method::Refactor)).join().expect("no panic");
    assert_eq!(shared(result).map(|report| report.refactored), Ok(1));
}
