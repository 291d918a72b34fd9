//! Invalid arguments of the paper's two algorithms.

use super::{CReal, check_arguments};
use crate::dense::{Problem, Signs};
use crate::support::{Layout, Matrix, Part, Rng, Stored};

test_both_types!(update, apply, form_t);

fn filled<T: CReal>(rows: usize, cols: usize) -> Stored<T> {
    Stored::whole(&Matrix::from_fn(rows, cols, |_, _| 0.5), Layout::TIGHT)
}

fn update<T: CReal>() {
    let problem = Problem::trapezoidal::<T>(&mut Rng::new(0), 5, 3, 2, Signs::Positive);
    let (l, a) = (Stored::<T>::new(&problem.l, Part::Lower, Layout::TIGHT), filled(5, 2));
    let (sigma, tau) = (filled(2, 1), filled(3, 1));
    // SAFETY: the valid arguments describe the matrices, and the others must be refused.
    check_arguments(&[&l, &a, &tau], None, |arg| unsafe {
        let (rows, n, m) = (arg.dimension(5), arg.value(3, &[-1, 6]), arg.dimension(2));
        let (l, ldl, a, lda) = (arg.pointer(&l), arg.ld(&l), arg.pointer(&a), arg.ld(&a));
        T::UPDATE(rows, n, m, l, ldl, a, lda, arg.optional(&sigma), arg.optional(&tau))
    });
}

fn apply<T: CReal>() {
    let [l, a, sigma, b, tau] = [(5, 7), (5, 2), (2, 1), (7, 2), (7, 1)].map(|(r, c)| filled::<T>(r, c));
    // SAFETY: the valid arguments describe the matrices, and the others must be refused.
    check_arguments(&[&l, &a], None, |arg| unsafe {
        let [rows, n, m] = [5, 7, 2].map(|size| arg.dimension(size));
        let (l, ldl, a, lda) = (arg.pointer(&l), arg.ld(&l), arg.pointer(&a), arg.ld(&a));
        T::APPLY(
            rows,
            n,
            m,
            l,
            ldl,
            a,
            lda,
            arg.optional(&sigma),
            arg.pointer(&b),
            arg.ld(&b),
            arg.pointer(&tau),
        )
    });
}

fn form_t<T: CReal>() {
    let [b, sigma, tau, t] = [(3, 4), (4, 1), (3, 1), (3, 3)].map(|(r, c)| filled::<T>(r, c));
    // SAFETY: the valid arguments describe the matrices, and the others must be refused.
    check_arguments(&[&t], None, |arg| unsafe {
        let (n, m, b, ldb) = (arg.dimension(3), arg.dimension(4), arg.pointer(&b), arg.ld(&b));
        T::FORM_T(n, m, b, ldb, arg.optional(&sigma), arg.pointer(&tau), arg.pointer(&t), arg.ld(&t))
    });
}
