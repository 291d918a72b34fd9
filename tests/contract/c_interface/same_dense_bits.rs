//! The dense C functions give the bits and the errors of the Rust calls.
//!
//! C gets a random layout, with NULL for what it may leave out, any filler in `work`, and either letter case.

use super::{CReal, info_of, int, on_success};
use crate::chol::{Form, With, insertion, orders};
use crate::dense::{self, Problem, RANKS, Record, Routine, Signs, Updated, random_factor};
use crate::support::{Layout, Matrix, Memory, NOT_FINITE, Part, Rng, Stored, grid, sweep};
use std::ffi::{c_char, c_int};

test_both_types!(
    update,
    apply_and_form_t,
    chol_factor_and_update,
    chol_factor_semidefinite,
    chol_solve,
    chol_insert,
    chol_delete
);

/// Most succeed. The others fail at a pivot, or have an invalid weight.
fn problem<T: CReal>(rows: usize, n: usize, m: usize, rng: &mut Rng) -> Problem {
    let signs = rng.choose(&Signs::ALL);
    let mut problem = Problem::trapezoidal::<T>(rng, rows, n, m, signs);
    match rng.below(8) {
        0 if n > 0 && m > 0 => problem.break_pivot::<T>(rng.below(n), rng.below(m)),
        1 if m > 0 => problem.sigma[rng.below(m)] = rng.choose(&NOT_FINITE),
        _ => {}
    }
    problem
}

fn shapes() -> Vec<(usize, usize)> {
    grid(orders(), RANKS.into_iter().chain([0]))
}

fn update<T: CReal>() {
    sweep(grid(shapes(), [false, true]), |((n, m), recording), rng| {
        let (rows, layout) = (n + rng.choose(&[0, 5]), Layout::random(rng));
        let problem = problem::<T>(rows, n, m, rng);
        let (l, a) = (Stored::<T>::new(&problem.l, Part::Lower, layout), Stored::whole(&problem.a, layout));
        let sigma = Stored::optional(&problem.sigma, 1.0, layout);
        let tau = Stored::blank(if recording { n } else { 0 }, 1, Part::Whole, layout);
        // SAFETY: each pointer is to a matrix of the stated shape.
        let info = unsafe {
            T::UPDATE(int(rows), int(n), int(m), l.ptr(), l.ld(), a.ptr(), a.ld(), sigma.ptr(), tau.ptr())
        };
        let (l, a) = (l.read(), a.read());
        let record = recording.then(|| Record { b: a.select_rows(0..n), tau: tau.read().entries });
        let actual = on_success(info, || Updated { l, remainder: a.select_rows(n..rows), record }.bits());
        let expected = Routine::IN_PLACE[usize::from(recording)].run::<T>(&problem, Layout::TIGHT);
        assert!(
            actual == expected.map(|updated| updated.bits()).map_err(|error| info_of(error, 8)),
            "{info}"
        );
    });
}

fn apply_and_form_t<T: CReal>() {
    sweep(grid(grid([0, 1, 6, 19], [0, 1, 3, 9]), [0, 7, 37]), |((n, m), rows), rng| {
        let ((record, input), layout) = (dense::random_input::<T>(rng, rows, n, m), Layout::random(rng));
        let [l, a, b] = [&input.l, &input.a, &record.b].map(|matrix| Stored::<T>::whole(matrix, layout));
        let (sigma, tau) = (Stored::optional(&input.sigma, 1.0, layout), Stored::vector(&record.tau, layout));
        let (t, [rows, n, m]) = (Stored::blank(n, n, Part::Upper, layout), [rows, n, m].map(int));
        // SAFETY: each pointer is to a matrix of the stated shape.
        let infos = unsafe {
            [
                T::APPLY(
                    rows,
                    n,
                    m,
                    l.ptr(),
                    l.ld(),
                    a.ptr(),
                    a.ld(),
                    sigma.ptr(),
                    b.ptr(),
                    b.ld(),
                    tau.ptr(),
                ),
                T::FORM_T(n, m, b.ptr(), b.ld(), sigma.ptr(), tau.ptr(), t.ptr(), t.ld()),
            ]
        };
        assert_eq!(infos, [0, 0]);
        let (new_l, new_a) = dense::apply::<T>(&record, &input, Layout::TIGHT);
        let expected = [new_l, new_a, dense::form_t::<T>(&record, &input.sigma, Layout::TIGHT)];
        assert!([l, a, t].map(|matrix| matrix.read().bits()) == expected.map(|matrix| matrix.bits()));
    });
}

/// `uplo` and `trans`.
fn letters(form: Form, rng: &mut Rng) -> [c_char; 2] {
    [if form.l_by_rows { b"Uu" } else { b"Ll" }, if form.a_by_rows { b"Tt" } else { b"Nn" }]
        .map(|cases| rng.choose(cases) as c_char)
}

/// A call leaves `expected` in the leading part of `output`, or fails alike and leaves all as it was.
#[track_caller]
fn assert_same<T: CReal>(expected: Result<Matrix, hyh::Error>, output: &Stored<T>, call: &dyn Fn() -> c_int) {
    // Only the weights of an update or a factorization are ever invalid here.
    const SIGMA: c_int = 9;
    let (before, info) = (output.snapshot(), call());
    assert_eq!(info, expected.as_ref().map_or_else(|&error| info_of(error, SIGMA), |_| 0));
    match expected {
        Ok(matrix) => assert!(output.read().select(0..matrix.rows, 0..matrix.cols).bits() == matrix.bits()),
        Err(_) => assert!(output.snapshot() == before, "a call that gave {info} wrote"),
    }
}

/// Unlike Rust, C factors H in place.
fn chol_factor_and_update<T: CReal>() {
    sweep(grid(shapes(), [false, true]), |((n, m), factoring), rng| {
        let (mut problem, form, layout) =
            (problem::<T>(n, n, m, rng), Form::random(rng), Layout::random(rng));
        let (function, expected) = if factoring {
            problem.l = problem.l.gram().rounded::<T>();
            (T::CHOL_FACTOR, form.factor::<T>(&problem.l, &problem.a, &problem.sigma, Layout::TIGHT))
        } else {
            (T::CHOL_UPDATE, form.update::<T>(&problem, Layout::TIGHT))
        };
        let (l, a) = (form.store_l::<T>(&problem.l, layout), form.store_a(&problem.a, layout));
        let (sigma, work) = (Stored::optional(&problem.sigma, 1.0, layout), Memory::work::<T>(n, m, layout));
        let ([uplo, trans], [n, m]) = (letters(form, rng), [n, m].map(int));
        // SAFETY: each pointer is to a matrix of the stated shape, or to `size` bytes.
        assert_same(expected, &l, &|| unsafe {
            function(uplo, trans, n, m, l.ptr(), l.ld(), a.ptr(), a.ld(), sigma.ptr(), work.ptr(), work.size)
        });
        work.assert_no_overrun();
    });
}

fn chol_factor_semidefinite<T: CReal>() {
    sweep(grid(orders(), Form::TRIANGLES), |(n, form), rng| {
        let (columns, layout, shift) = (rng.below(n + 2), Layout::random(rng), rng.choose(&[0.0, 0.0, -0.5]));
        let h = (&rng.matrix(n, columns).gram() + &Matrix::identity(n).times(shift)).rounded::<T>();
        let (expected, [uplo, _]) = (form.factor_semidefinite::<T>(&h, Layout::TIGHT), letters(form, rng));
        let (h, work, rank) =
            (form.store_l::<T>(&h, layout), Memory::work::<T>(n, n, layout), std::cell::Cell::new(-1));
        // SAFETY: `h` has order `n`, and `work` has `size` bytes.
        assert_same(expected.clone().map(|(l, _)| l), &h, &|| unsafe {
            T::CHOL_SEMIDEFINITE(uplo, int(n), h.ptr(), h.ld(), rank.as_ptr(), work.ptr(), work.size)
        });
        assert_eq!(rank.get(), expected.map_or(-1, |(_, rank)| int(rank)));
        work.assert_no_overrun();
    });
}

fn chol_solve<T: CReal>() {
    sweep(
        grid(grid(orders(), [0, 1, 3]), grid(Form::TRIANGLES, With::ALL)),
        |((n, nrhs), (form, with)), rng| {
            let form = Form { a_by_rows: false, ..form };
            let (mut l, b) = (random_factor::<T>(rng, n, n), rng.matrix(n, nrhs).rounded::<T>());
            if n > 0 && rng.chance(0.2) {
                l.fill_column(rng.below(n), 0.0);
            }
            let (expected, layout) = (form.solve_with::<T>(with, &l, &b, Layout::TIGHT), Layout::random(rng));
            let [uplo, trans] = letters(Form { a_by_rows: form.l_by_rows == (with == With::L), ..form }, rng);
            let (l, b) = (form.store_l::<T>(&l, layout), Stored::whole(&b, layout));
            // SAFETY: each pointer is to a matrix of the stated shape.
            assert_same(expected, &b, &|| unsafe {
                if with == With::Both {
                    T::CHOL_SOLVE(uplo, int(n), int(nrhs), l.ptr(), l.ld(), b.ptr(), b.ld())
                } else {
                    T::CHOL_SOLVE_TRIANGULAR(uplo, trans, int(n), int(nrhs), l.ptr(), l.ld(), b.ptr(), b.ld())
                }
            });
        },
    );
}

fn chol_insert<T: CReal>() {
    sweep(grid(orders(), Form::ALL), |(n, form), rng| {
        let (j, layout, mut room) = (rng.below(n + 1), Layout::random(rng), Matrix::zeros(n + 1, n + 1));
        let (l, mut h) = insertion::<T>(rng, n, j);
        if rng.chance(0.2) {
            h[rng.below(n + 1)] = -1000.0;
        }
        room.set_block(0, 0, &l);
        let (expected, [uplo, _]) = (form.insert::<T>(&l, j, &h, Layout::TIGHT), letters(form, rng));
        let (l, h, work) = (
            form.store_l::<T>(&room, layout),
            Stored::vector(&h, layout),
            Memory::work::<T>(n + 1, 1, layout),
        );
        // SAFETY: `l` has room for order n + 1, `h` has n + 1 entries, and `work` has `size` bytes.
        assert_same(expected, &l, &|| unsafe {
            T::CHOL_INSERT(uplo, int(n), int(j), l.ptr(), l.ld(), h.ptr(), work.ptr(), work.size)
        });
        work.assert_no_overrun();
    });
}

fn chol_delete<T: CReal>() {
    sweep(grid(grid(orders(), [0, 1, 5]), Form::TRIANGLES), |((n, count), form), rng| {
        let (mut l, count, layout) = (random_factor::<T>(rng, n, n), count.min(n), Layout::random(rng));
        if n > 0 && count > 0 && rng.chance(0.2) {
            l[(rng.below(n), 0)] = f64::NAN;
        }
        let (indices, [uplo, _]) = (&rng.permutation(n)[..count], letters(form, rng));
        let expected = form.delete::<T>(&l, indices, Layout::TIGHT);
        let (l, work) = (form.store_l::<T>(&l, layout), Memory::work::<T>(n, count, layout));
        let indices = Vec::from_iter(indices.iter().map(|&i| int(i)));
        let index = if count == 0 { std::ptr::null() } else { indices.as_ptr() };
        // SAFETY: `l` has order `n`, `index` has `count` entries, and `work` has `size` bytes.
        assert_same(expected, &l, &|| unsafe {
            T::CHOL_DELETE(uplo, int(n), int(count), index, l.ptr(), l.ld(), work.ptr(), work.size)
        });
        work.assert_no_overrun();
    });
}
