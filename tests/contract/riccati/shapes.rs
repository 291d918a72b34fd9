//! Factor, update, solve and the getters at every shape and in every storage.

use super::ocp::{Rhs, toggle};
use super::{DIMENSIONS, Fact, Method, Ocp, Outcome, Shape};
use crate::support::{Layout, Matrix, Part, Real, Rng, Stored, grid, sweep};

test_both_types!(
    every_number_of_states,
    every_number_of_inputs,
    every_number_of_rows,
    any_dimension_may_be_zero,
    large_problems,
    none_means_zero_or_not_wanted,
    solve_passes_nan_on,
    bits_do_not_depend_on_the_layout,
    memory_for_a_larger_problem_serves_a_smaller_one,
);

/// Factors, and then changes a few penalties by Algorithm 4.
fn verify_shapes<T: Real>(shapes: &[Shape], rng: &mut Rng) {
    let ocp = Ocp { shift: rng.choose(&[0.0, 0.375]), ..Ocp::random::<T>(rng, shapes) };
    let mut sigma = ocp.random_penalties::<T>(rng);
    let mut fact = Fact::<T>::with_layout(&ocp, &sigma, Layout::random(rng));
    fact.verify(&ocp, &sigma, rng);
    let count = rng.choose(&[1, 2, 4, 11]);
    rng.permutation(sigma.len()).into_iter().take(count).for_each(|row| toggle::<T>(&mut sigma[row], rng));
    fact.update(&sigma, Method::LowRank).assert_success();
    fact.verify(&ocp, &sigma, rng);
}

fn every_number_of_states<T: Real>() {
    let dimensions = grid([1, 4, 7], 0..=34).into_iter().chain(grid([2], [47, 48, 49, 61, 62, 63, 64, 65]));
    sweep(dimensions, |(nu, nx), rng| verify_shapes::<T>(&[Shape::new(nu, nx); 3], rng));
}

fn every_number_of_inputs<T: Real>() {
    let dimensions = grid(0..=18, [0, 3, 16]).into_iter().chain(grid([31, 32, 33, 64, 67], [5]));
    sweep(dimensions, |(nu, nx), rng| verify_shapes::<T>(&[Shape::new(nu, nx); 3], rng));
}

fn every_number_of_rows<T: Real>() {
    sweep(grid([(2, 3), (3, 14)], (0..=20).chain([33, 64, 65, 140, 600])), |((nu, nx), nc), rng| {
        verify_shapes::<T>(&[Shape { nu, nx, nb: rng.below(2 * (nu + nx)), nc }; 3], rng);
    });
}

/// Each bit of the pattern makes one dimension of one stage zero.
fn any_dimension_may_be_zero<T: Real>() {
    sweep(grid(1..=3, 0..256), |(stages, pattern), rng| {
        let shape = |j: usize| {
            let [nu, nx, nb, nc] =
                [0, 1, 2, 3].map(|bit| (1 + rng.below(5)) * (pattern >> (4 * (j % 2) + bit) & 1));
            Shape { nu, nx, nb: if nu + nx == 0 { 0 } else { nb }, nc }
        };
        verify_shapes::<T>(&Vec::from_iter((0..stages).map(shape)), rng);
    });
}

fn large_problems<T: Real>() {
    // The last is too large for the solve to copy its vectors to the stack.
    let cases = [(2, 3, 200), (5, 131, 2), (70, 70, 2), (3, T::pick(262, 518), 1)];
    sweep(cases, |(nu, nx, stages), rng| verify_shapes::<T>(&vec![Shape::new(nu, nx); stages], rng));
}

fn factored<T: Real>((nu, nx): (usize, usize), rng: &mut Rng) -> (Ocp, Fact<T>, Rhs) {
    let ocp = Ocp::random::<T>(rng, &[Shape::new(nu, nx); 3]);
    let (fact, rhs) = (Fact::new(&ocp, &ocp.random_penalties::<T>(rng)), ocp.random_rhs::<T>(rng));
    (ocp, fact, rhs)
}

fn none_means_zero_or_not_wanted<T: Real>() {
    sweep(DIMENSIONS, |dimensions, rng| {
        let (mut ocp, fact, Rhs { g, e }) = factored::<T>(dimensions, rng);
        let shorthand = Layout { shorthand: true, ..Layout::TIGHT };
        for (of_g, of_e) in grid([0.0, 1.0], [0.0, 1.0]) {
            let rhs = Rhs { g: g.times(of_g), e: e.times(of_e) };
            let expected = fact.solve(&rhs, Layout::TIGHT).expect("a solution");
            assert_eq!(fact.solve(&rhs, shorthand).as_ref(), Ok(&expected));
            let [g, e] = [&rhs.g, &rhs.e].map(|vector| Stored::<T>::whole(vector, Layout::LOOSE));
            let mut z = Stored::blank(rhs.g.rows, 1, Part::Whole, Layout::LOOSE);
            let result = fact.riccati.get().solve(g.given(), e.given(), z.entries_mut(), None);
            assert_eq!((result, z.read()), (Ok(()), expected.z));
        }

        // Every matrix `None`, in stage 1, with the shift to make up for it.
        ocp.shift = 1.0;
        (0..ocp.stages[1].hessian.rows).for_each(|variable| ocp.stages[1].isolate(variable, 0.0));
        let mut fact = Fact::<T>::with_layout(&ocp, &ocp.no_penalties(), shorthand);
        fact.verify(&ocp, &ocp.no_penalties(), rng);
        let sigma = ocp.random_penalties::<T>(rng);
        fact.update(&sigma, Method::Auto).assert_success();
        fact.verify(&ocp, &sigma, rng);
    });
}

fn solve_passes_nan_on<T: Real>() {
    sweep(DIMENSIONS, |dimensions, rng| {
        let (_, fact, Rhs { g, e }) = factored::<T>(dimensions, rng);
        let spoiled =
            |vector: &Matrix| Matrix::vector(&[f64::NAN]).above(&vector.select_rows(1..vector.rows));
        for rhs in [Rhs { g: spoiled(&g), e: e.clone() }, Rhs { g: g.clone(), e: spoiled(&e) }] {
            assert!(fact.solve(&rhs, Layout::TIGHT).expect("success, as from BLAS").z[(0, 0)].is_nan());
        }
    });
}

fn bits_do_not_depend_on_the_layout<T: Real>() {
    sweep(grid(DIMENSIONS, Method::ALL), |((nu, nx), method), rng| {
        let (ocp, _, rhs) = factored::<T>((nu, nx), rng);
        let (sigma, new_sigma) = (ocp.random_penalties::<T>(rng), ocp.random_penalties::<T>(rng));
        let run = |ocp: &Ocp, layout| {
            let mut fact = Fact::<T>::with_layout(ocp, &sigma, layout);
            let factored = fact.bits(&rhs, layout);
            fact.update(&new_sigma, method).assert_success();
            (factored, fact.bits(&rhs, layout))
        };
        Layout::assert_no_effect(rng, 3 * (nu + nx), |layout| run(&ocp, layout));
        let mut flipped = ocp.clone();
        flipped.stages.iter_mut().for_each(|stage| stage.row_major ^= true);
        assert!(run(&flipped, Layout::LOOSE) == run(&ocp, Layout::LOOSE), "other bits when stored by rows");
    });
}

fn memory_for_a_larger_problem_serves_a_smaller_one<T: Real>() {
    sweep(DIMENSIONS, |(nu, nx), rng| {
        let (_, mut fact, _) = factored::<T>((nu + 2, nx + 5), rng);
        let (ocp, _, rhs) = factored::<T>((nu, nx), rng);
        let sigma = ocp.random_penalties::<T>(rng);
        fact.factor(&ocp, &sigma, Layout::TIGHT).assert_success();
        assert!(fact.bits(&rhs, Layout::TIGHT) == Fact::<T>::new(&ocp, &sigma).bits(&rhs, Layout::TIGHT));
    });
}
