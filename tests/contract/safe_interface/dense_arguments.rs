//! Wrong arguments of the paper's two algorithms and of `Cholesky`.

use super::spoil::{Argument, check_arguments};
use crate::support::refused;
use hyh::{Cholesky, Error, Matrix, MatrixMut};
use std::mem::MaybeUninit;

/// A, which tells the rank.
fn columns(rows: usize, rank: usize) -> Argument {
    Argument::matrix("a", rows, rank).blaming([Some("a"), Some("sigma")])
}

#[test]
fn update() {
    let l = |on_width| Argument::matrix("l", 5, 3).blaming([Some("a"), on_width]);
    let (sigma, tau) = (Argument::vector("sigma", 2), Argument::vector("tau", 3));
    check_arguments([l(None), columns(5, 2), sigma.clone()], &|[l, a, sigma]| {
        hyh::update(l.view_mut(), a.view_mut(), sigma.slice())
    });
    check_arguments([l(Some("tau")), columns(5, 2), sigma, tau], &|[l, a, sigma, tau]| {
        hyh::update_recorded(l.view_mut(), a.view_mut(), sigma.slice(), tau.slice_mut())
    });
    let wide = hyh::update(MatrixMut::new(&mut [1.0; 6], 2, 3), MatrixMut::new(&mut [1.0; 2], 2, 1), &[1.0]);
    assert_eq!(refused(wide), Some("l"));
}

#[test]
fn apply() {
    let (l, b) = (Argument::matrix("l", 5, 3).blaming([Some("a"), Some("b")]), Argument::matrix("b", 3, 2));
    let arguments = [l, columns(5, 2), Argument::vector("sigma", 2), b, Argument::vector("tau", 3)];
    check_arguments(arguments, &|[l, a, sigma, b, tau]| {
        hyh::apply(l.view_mut(), a.view_mut(), sigma.slice(), b.view(), tau.slice())
    });
}

#[test]
fn form_t() {
    let (b, t) =
        (Argument::matrix("b", 3, 4).blaming([Some("tau"), Some("sigma")]), Argument::matrix("t", 3, 3));
    check_arguments([b, Argument::vector("sigma", 4), Argument::vector("tau", 3), t], &|[
        b,
        sigma,
        tau,
        t,
    ]| {
        hyh::form_t(b.view(), sigma.slice(), tau.slice(), t.view_mut())
    });
}

fn entries(cholesky: &Cholesky<f64>) -> Vec<f64> {
    let n = cholesky.order();
    (0..n * n).map(|at| cholesky.l()[(at % n, at / n)]).collect()
}

/// Runs a call on a factor of order 3 with that capacity. After an error it must be as before.
fn on_a_factor(
    [max_order, max_rank]: [usize; 2],
    call: impl FnOnce(&mut Cholesky<f64>) -> Result<(), Error>,
) -> Result<(), Error> {
    let mut cholesky = Cholesky::with_capacity(max_order, max_rank);
    cholesky.factor(Matrix::new(&[9., 1., 2., 1., 8., 3., 2., 3., 7.], 3, 3)).expect("a factor");
    let (before, result) = (entries(&cholesky), call(&mut cholesky));
    assert!(result.is_ok() || entries(&cholesky) == before, "{result:?}, but the factor has changed");
    result
}

#[test]
fn cholesky() {
    const ROOMY: [usize; 2] = [6, 6];
    let (h, a) = (Argument::matrix("h", 3, 3).taken_by_rows_too(), columns(3, 2).taken_by_rows_too());
    let sigma = Argument::vector("sigma", 2);
    check_arguments([h.clone()], &|[h]| Cholesky::new(h.view(), 1).map(drop));
    check_arguments([h.clone()], &|[h]| on_a_factor(ROOMY, |cholesky| cholesky.factor(h.view())));
    check_arguments([h.clone()], &|[h]| {
        on_a_factor(ROOMY, |cholesky| cholesky.factor_semidefinite(h.view()).map(drop))
    });
    let factor = Argument::matrix("factor", 3, 3).taken_by_rows_too();
    check_arguments([factor], &|[l]| Cholesky::from_factor(l.view(), 1).map(drop));
    check_arguments([h, a.clone(), sigma.clone()], &|[h, a, sigma]| {
        on_a_factor(ROOMY, |cholesky| cholesky.factor_sum(h.view(), a.view(), sigma.slice()))
    });
    check_arguments([a, sigma], &|[a, sigma]| {
        on_a_factor(ROOMY, |cholesky| cholesky.update(a.view(), sigma.slice()))
    });
    check_arguments([Argument::vector("h", 4)], &|[h]| {
        on_a_factor(ROOMY, |cholesky| cholesky.insert(0, h.slice()))
    });
    check_arguments([Argument::vector("b", 3)], &|[b]| {
        on_a_factor(ROOMY, |cholesky| cholesky.solve(b.slice_mut()))
    });
    check_arguments([Argument::matrix("b", 3, 3).blaming([Some("b"), None]).taken_by_rows_too()], &|[b]| {
        on_a_factor(ROOMY, |cholesky| cholesky.solve_matrix(b.view_mut()))
    });
}

#[test]
fn an_index_that_is_out_of_range_or_repeated() {
    for j in [4, usize::MAX] {
        assert_eq!(refused(on_a_factor([4, 4], |cholesky| cholesky.insert(j, &[9.0; 4]))), Some("j"));
    }
    for index in [&[3][..], &[0, usize::MAX], &[1, 1], &[2, 0, 2], &[0, 1, 2, 0]] {
        assert_eq!(
            refused(on_a_factor([4, 4], |cholesky| cholesky.delete(index))),
            Some("index"),
            "{index:?}"
        );
    }
}

#[test]
fn an_order_or_a_rank_beyond_the_capacity() {
    let (large, a) = (Argument::matrix("h", 4, 4), columns(3, 2));
    type Call<'a> = &'a dyn Fn(&mut Cholesky<f64>) -> Result<(), Error>;
    let calls: [(Call, _, _); 5] = [
        (&|cholesky| cholesky.factor(large.view()), "h", [4, 1]),
        (&|cholesky| cholesky.insert(0, &[9.0, 1.0, 1.0, 1.0]), "h", [4, 1]),
        (
            &|cholesky| cholesky.factor_sum(Argument::matrix("h", 3, 3).view(), a.view(), &[1.0; 2]),
            "a",
            [3, 2],
        ),
        (&|cholesky| cholesky.update(a.view(), &[1.0; 2]), "a", [3, 2]),
        (&|cholesky| cholesky.delete(&[0, 2]), "index", [3, 2]),
    ];
    for (call, name, enough) in calls {
        assert_eq!((refused(on_a_factor([3, 1], call)), on_a_factor(enough, call)), (Some(name), Ok(())));
    }
    assert_eq!(
        [Cholesky::<f64>::work_bytes(usize::MAX, 1), Cholesky::<f64>::work_bytes(1, usize::MAX)],
        [usize::MAX; 2]
    );
}

/// `Cholesky::borrowing` cannot fail, so each later call has to.
#[test]
fn a_borrowed_factor_that_is_not_there() {
    let borrowed = |l: &mut Argument, order: usize| {
        let mut work = [MaybeUninit::uninit(); Cholesky::<f64>::work_bytes(4, 1)];
        let mut cholesky = Cholesky::borrowing(l.view_mut(), order, &mut work);
        let results = [
            cholesky.solve(&mut [1.0; 3]),
            cholesky.update(Matrix::new(&[1.0; 3], 3, 1), &[1.0]),
            cholesky.delete(&[0]),
        ];
        assert!(results.iter().all(|&result| refused(result) == refused(results[0])), "{results:?}");
        results[0]
    };
    let mut l = Argument::matrix("l", 3, 3);
    for order in [4, usize::MAX] {
        assert_eq!(refused(borrowed(&mut l, order)), Some("l"));
        let mut cholesky = Cholesky::borrowing(l.view_mut(), order, &mut []);
        assert_eq!(refused(cholesky.insert(0, &[1.0; 5])), Some("h"));
    }
    assert_eq!(borrowed(&mut l, 3), Ok(()));
    for (len, ld) in [(8, 3), (0, 3), (9, 2), (9, 4), (9, usize::MAX)] {
        let mut entries = vec![1.0; len];
        let cholesky = Cholesky::borrowing(MatrixMut::new(&mut entries, 3, 3).with_ld(ld), 3, &mut []);
        assert_eq!(refused(cholesky.solve(&mut [1.0; 3])), Some("l"), "{len} entries, ld = {ld}");
    }
}
