//! `apply` and `form_t`.

use super::{Problem, RANKS, Record, Routine, Signs, tolerance};
use crate::support::{Layout, Matrix, Part, Real, Rng, Stored, assert_at_most, assert_near, grid, sweep};

test_both_types!(
    apply_at_every_number_of_rows,
    apply_at_every_order_and_rank,
    apply_at_large_and_empty_shapes,
    t_has_the_papers_entries,
    t_applies_the_transformation,
    bits_do_not_depend_on_the_layout,
    nan_is_passed_on,
);

/// The record of a random update, and other rows to apply it to.
pub fn random_input<T: Real>(rng: &mut Rng, rows: usize, n: usize, m: usize) -> (Record, Problem) {
    let signs = rng.choose(&Signs::ALL);
    let source = Problem::random::<T>(rng, n, m, signs);
    let record = Routine::Recording.succeed::<T>(&source, rng).record.expect("a record");
    let [l, a] = [n, m].map(|cols| rng.matrix(rows, cols).rounded::<T>());
    (record, Problem { l, a, sigma: source.sigma })
}

/// Runs a call on Σ, B and τ, which must succeed and leave them alone.
fn call_with_record<T: Real>(
    record: &Record,
    sigma: &[f64],
    layout: Layout,
    call: impl FnOnce(&[T], hyh::Matrix<T>, &[T]) -> Result<(), hyh::Error>,
) {
    let [sigma, tau] = [sigma, &record.tau].map(|entries| Stored::vector(entries, layout));
    let b = Stored::whole(&record.b, layout);
    let call = || call(sigma.entries(), b.view(), tau.entries());
    assert_eq!(sigma.kept_by(|| b.kept_by(|| tau.kept_by(call))), Ok(()));
}

pub fn apply<T: Real>(record: &Record, input: &Problem, layout: Layout) -> (Matrix, Matrix) {
    let [mut l, mut a] = [&input.l, &input.a].map(|matrix| Stored::<T>::whole(matrix, layout));
    call_with_record(record, &input.sigma, layout, |sigma, b, tau| {
        hyh::apply(l.view_mut(), a.view_mut(), sigma, b, tau)
    });
    (l.read(), a.read())
}

pub fn form_t<T: Real>(record: &Record, sigma: &[f64], layout: Layout) -> Matrix {
    let mut t = Stored::<T>::blank(record.b.rows, record.b.rows, Part::Upper, layout);
    call_with_record(record, sigma, layout, |sigma, b, tau| hyh::form_t(b, sigma, tau, t.view_mut()));
    t.read()
}

pub fn verify_apply<T: Real>(((rows, n), m): ((usize, usize), usize), rng: &mut Rng) {
    let (record, input) = random_input::<T>(rng, rows, n, m);
    let (l, a) = apply::<T>(&record, &input, Layout::random(rng));
    assert_at_most("the error", input.transformation_error(&record, &l, &a), tolerance::<T>(n, m));
}

fn apply_at_every_number_of_rows<T: Real>() {
    sweep(grid(grid((1..=66).chain(127..=129), [3, 8, 13]), [1, 2, 3, 4, 8, 11]), verify_apply::<T>);
}

fn apply_at_every_order_and_rank<T: Real>() {
    sweep(grid(grid([21], (1..=18).chain(63..=66)), RANKS), verify_apply::<T>);
    sweep(grid([(5, 4), (35, 11)], (1..=70).chain(126..=130)), verify_apply::<T>);
}

fn apply_at_large_and_empty_shapes<T: Real>() {
    sweep(grid(grid([0, 7], [0, 5]), [0, 3]), verify_apply::<T>);
    sweep(
        [((600, 33), 32), ((70, 300), 2), ((70, 300), 19), ((37, 20), 257), ((37, 9), 1030)],
        verify_apply::<T>,
    );
}

fn t_has_the_papers_entries<T: Real>() {
    let shapes = grid((0..=35).chain([63, 64, 65]), [0, 1, 2, 5, 9, 70]);
    sweep(shapes.into_iter().chain([(150, 7), (20, 600)]), |(n, m), rng| {
        let (record, Problem { sigma, .. }) = random_input::<T>(rng, 0, n, m);
        let products = record.b.weighted_gram(&sigma);
        let above = Matrix::from_fn(n, n, |i, j| if i < j { products[(i, j)] } else { 0.0 });
        let t = form_t::<T>(&record, &sigma, Layout::random(rng));
        assert_near("T", &t, &(&above + &Matrix::diagonal(&record.tau)), tolerance::<T>(0, m));
    });
}

/// Algorithm 2 with W = L̃ + L: WT = L + AΣBᵀ and Ã = A − WB.
fn t_applies_the_transformation<T: Real>() {
    sweep(grid([1, 6, 19], RANKS), |(n, m), rng| {
        let (record, input) = random_input::<T>(rng, 7, n, m);
        let (l, a) = apply::<T>(&record, &input, Layout::TIGHT);
        let (w, t) = (&l + &input.l, form_t::<T>(&record, &input.sigma, Layout::TIGHT));
        let product = &input.a.weighted(&input.sigma) * &record.b.transpose();
        assert_near("WT", &(&w * &t), &(&input.l + &product), tolerance::<T>(n, m));
        assert_near("A", &a, &(&input.a - &(&w * &record.b)), tolerance::<T>(n, m));
    });
}

fn bits_do_not_depend_on_the_layout<T: Real>() {
    sweep(grid([(3, 2), (37, 9), (70, 21)], RANKS), |((rows, n), m), rng| {
        let (record, input) = random_input::<T>(rng, rows, n, m);
        Layout::assert_no_effect(rng, n.max(m), |layout| {
            let (l, a) = apply::<T>(&record, &input, layout);
            [l.bits(), a.bits(), form_t::<T>(&record, &input.sigma, layout).bits()]
        });
    });
}

fn nan_is_passed_on<T: Real>() {
    sweep(grid([2, 6, 19], RANKS), |(n, m), rng| {
        let (mut record, mut input) = random_input::<T>(rng, 9, n, m);
        // A column of weight zero may be skipped, as in BLAS.
        let k = rng.below(m);
        (input.a[(4, k)], input.sigma[k]) = (f64::NAN, 1.0);
        let l = apply::<T>(&record, &input, Layout::random(rng)).0;
        (0..9).for_each(|i| assert_eq!(l.select_rows([i]).is_finite(), i != 4));

        record.b[(0, k)] = f64::NAN;
        assert!(apply::<T>(&record, &input, Layout::random(rng)).0[(0, 0)].is_nan());
        assert!(form_t::<T>(&record, &input.sigma, Layout::random(rng))[(0, n - 1)].is_nan());
    });
}
