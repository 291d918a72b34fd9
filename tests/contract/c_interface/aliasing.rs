//! Arguments that share an array, which Rust cannot express.

use super::{CReal, Fact, int};
use crate::dense::{Problem, RANKS, Routine, Signs, tolerance};
use crate::riccati::{DIMENSIONS, Ocp, Shape};
use crate::support::{Layout, Matrix, Part, Rng, Stored, assert_near, grid, sweep};
use std::ptr;

test_both_types!(l_and_a_may_be_blocks_of_one_array, z_may_be_g);

fn l_and_a_may_be_blocks_of_one_array<T: CReal>() {
    sweep(grid(grid([1, 5, 16, 23], RANKS), [false, true]), |((n, m), stacked), rng: &mut Rng| {
        let problem = Problem::random::<T>(rng, n, m, Signs::Mixed);
        let (top, left) = if stacked { (n, 0) } else { (0, n) };
        let mut both = Matrix::zeros(top + n, n.max(left + m));
        both.set_block(0, 0, &problem.l);
        both.set_block(top, left, &problem.a);
        let both = Stored::<T>::whole(&both, Layout::TIGHT);
        let sigma = Stored::vector(&problem.sigma, Layout::TIGHT);
        let (a, ld) = (both.ptr().wrapping_add(top + left * n), both.ld());
        // SAFETY: L and A are disjoint blocks of `both`.
        let info =
            unsafe { T::UPDATE(int(n), int(n), int(m), both.ptr(), ld, a, ld, sigma.ptr(), ptr::null_mut()) };
        assert_eq!(info, 0);
        let apart = Routine::Plain.verify::<T>(&problem, rng).l;
        assert_near("L", &both.read().select(0..n, 0..n), &apart, tolerance::<T>(0, 0));
    });
}

/// With `lambda`, and with NULL for it.
fn z_may_be_g<T: CReal>() {
    sweep(grid(DIMENSIONS, grid([0.0, 1.0], [0.0, 1.0])), |((nu, nx), (of_g, of_e)), rng| {
        let ocp = Ocp::random::<T>(rng, &[Shape::new(nu, nx); 3]);
        let (fact, mut rhs) = (Fact::<T>::new(&ocp), ocp.random_rhs::<T>(rng));
        (rhs.g, rhs.e) = (rhs.g.times(of_g), rhs.e.times(of_e));
        let expected = fact.solve(&rhs, Layout::TIGHT).expect("a solution");
        for lambda_rows in [0, rhs.e.rows] {
            let [g, e] = [&rhs.g, &rhs.e].map(|vector| Stored::<T>::whole(vector, Layout::LOOSE));
            let lambda = Stored::blank(lambda_rows, 1, Part::Whole, Layout::LOOSE);
            // SAFETY: the vectors have the problem's lengths, but for a NULL `lambda`.
            let info =
                unsafe { T::RICCATI_SOLVE(fact.memory.ptr(), g.ptr(), e.ptr(), g.ptr(), lambda.ptr()) };
            assert_eq!((info, &g.read()), (0, &expected.z));
            assert_eq!(lambda.read(), expected.lambda.select_rows(0..lambda_rows));
        }
    });
}
