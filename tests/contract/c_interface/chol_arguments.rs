//! Invalid arguments of the `hyh_chol_*` calls.

use super::{CReal, check_arguments};
use crate::support::{Layout, Matrix, Memory, Stored, grid};
use std::{ffi::c_char, ffi::c_int, ptr};

test_both_types!(factor_and_update, factor_semidefinite, solve, solve_triangular, insert, delete);

const UPLO: [c_char; 2] = [b'L' as c_char, b'U' as c_char];
const TRANS: [c_char; 2] = [b'N' as c_char, b'T' as c_char];
const NO_LETTERS: [c_char; 3] = [0, b'C' as c_char, 0xcc_u8 as c_char];

fn identity<T: CReal>(rows: usize, cols: usize) -> Stored<T> {
    Stored::whole(&Matrix::identity(rows.max(cols)).select(0..rows, 0..cols), Layout::TIGHT)
}

fn factor_and_update<T: CReal>() {
    // With 'T', the leading dimension of A is held to m, be that more or less than n.
    for ((function, m), (uplo, trans)) in
        grid(grid([T::CHOL_FACTOR, T::CHOL_UPDATE], [2, 5]), grid(UPLO, TRANS))
    {
        let (l, work) = (identity::<T>(3, 3), Memory::work::<T>(3, m, Layout::TIGHT));
        let a = if trans == TRANS[0] { identity(3, m) } else { identity(m, 3) };
        let sigma = identity(m, 1);
        // SAFETY: the valid arguments describe the matrices, and the others must be refused.
        check_arguments(&[&l], Some(&work), |arg| unsafe {
            let [uplo, trans] = [uplo, trans].map(|letter| arg.value(letter, &NO_LETTERS));
            let (n, m) = (arg.dimension(3), arg.dimension(m as c_int));
            let (l, ldl, a, lda) = (arg.pointer(&l), arg.ld(&l), arg.pointer(&a), arg.ld(&a));
            function(
                uplo,
                trans,
                n,
                m,
                l,
                ldl,
                a,
                lda,
                arg.optional(&sigma),
                arg.memory(&work),
                arg.size(&work),
            )
        });
    }
}

fn solve<T: CReal>() {
    for uplo in UPLO {
        let (l, b) = (identity::<T>(3, 3), identity(3, 2));
        // SAFETY: the valid arguments describe the matrices, and the others must be refused.
        check_arguments(&[&b], None, |arg| unsafe {
            let (uplo, n, nrhs) = (arg.value(uplo, &NO_LETTERS), arg.dimension(3), arg.dimension(2));
            T::CHOL_SOLVE(uplo, n, nrhs, arg.pointer(&l), arg.ld(&l), arg.pointer(&b), arg.ld(&b))
        });
    }
}

fn solve_triangular<T: CReal>() {
    for (uplo, trans) in grid(UPLO, TRANS) {
        let (l, b) = (identity::<T>(3, 3), identity(3, 2));
        // SAFETY: the valid arguments describe the matrices, and the others must be refused.
        check_arguments(&[&b], None, |arg| unsafe {
            let [uplo, trans] = [uplo, trans].map(|letter| arg.value(letter, &NO_LETTERS));
            let (n, nrhs) = (arg.dimension(3), arg.dimension(2));
            T::CHOL_SOLVE_TRIANGULAR(
                uplo,
                trans,
                n,
                nrhs,
                arg.pointer(&l),
                arg.ld(&l),
                arg.pointer(&b),
                arg.ld(&b),
            )
        });
    }
}

fn factor_semidefinite<T: CReal>() {
    let mut ranks: [c_int; 2] = [0; 2];
    let rank = ranks.as_mut_ptr();
    for (uplo, valid) in grid(UPLO, [ptr::null_mut(), rank]) {
        let (h, work) = (identity::<T>(3, 3), Memory::work::<T>(3, 3, Layout::TIGHT));
        // SAFETY: the valid arguments describe the matrices, and the others must be refused.
        check_arguments(&[&h], Some(&work), |arg| unsafe {
            let (uplo, n, h, ldh) =
                (arg.value(uplo, &NO_LETTERS), arg.dimension(3), arg.pointer(&h), arg.ld(&h));
            T::CHOL_SEMIDEFINITE(
                uplo,
                n,
                h,
                ldh,
                arg.value(valid, &[rank.byte_add(1)]),
                arg.memory(&work),
                arg.size(&work),
            )
        });
    }
    assert_eq!(ranks, [3, 0]);
}

fn insert<T: CReal>() {
    for uplo in UPLO {
        let (l, h, work) = (identity::<T>(4, 4), identity(4, 1), Memory::work::<T>(4, 1, Layout::TIGHT));
        // SAFETY: the valid arguments describe the matrices, and the others must be refused.
        check_arguments(&[&l], Some(&work), |arg| unsafe {
            let (uplo, n, j) =
                (arg.value(uplo, &NO_LETTERS), arg.dimension(3), arg.value(0, &[-1, 4, c_int::MAX]));
            T::CHOL_INSERT(
                uplo,
                n,
                j,
                arg.pointer(&l),
                arg.ld(&l),
                arg.pointer(&h),
                arg.memory(&work),
                arg.size(&work),
            )
        });
    }
}

fn delete<T: CReal>() {
    let valid: [c_int; 3] = [4, 0, 2];
    let [negative, too_large, repeated]: [[c_int; 3]; 3] = [[4, -1, 2], [4, 0, 5], [4, 0, 4]];
    let invalid = [ptr::null(), negative.as_ptr(), too_large.as_ptr(), repeated.as_ptr()];
    for uplo in UPLO {
        let (l, work) = (identity::<T>(5, 5), Memory::work::<T>(5, 3, Layout::TIGHT));
        // SAFETY: the valid arguments describe the matrices, and the others must be refused.
        check_arguments(&[&l], Some(&work), |arg| unsafe {
            let (uplo, n, count) = (arg.value(uplo, &NO_LETTERS), arg.dimension(5), arg.value(3, &[-1, 6]));
            let index = arg.value(valid.as_ptr(), &invalid);
            T::CHOL_DELETE(
                uplo,
                n,
                count,
                index,
                arg.pointer(&l),
                arg.ld(&l),
                arg.memory(&work),
                arg.size(&work),
            )
        });
    }
}
