//! `Riccati::policy` and `Riccati::covariances`, against the solves of the reference.

use super::fact::{Getter, tolerance};
use super::ocp::Rhs;
use super::plants::Plant;
use super::reference::Reference;
use super::{Fact, MODES, Method, Ocp, Outcome, Shape};
use crate::support::{Layout, Matrix, Part, Real, Rng, Stored, assert_near, grid, sweep};

test_both_types!(
    the_policy_gives_every_solution,
    the_policy_does_not_depend_on_the_initial_state,
    covariances_are_the_blocks_of_the_inverse,
    covariances_of_an_unstable_plant_stay_accurate,
);

/// Each way in which inputs and states fill their vectors.
fn problems() -> Vec<((usize, usize), bool)> {
    let sizes = grid([0, 1, 2, 3, 4, 5, 8, 11, 18], [0, 1, 3, 4, 9, 13, 22]);
    grid(sizes.into_iter().chain([(7, 40)]), [false, true])
}

/// In any mode, after an update by any method. The stages differ in size if they are `uneven`.
fn draw<T: Real>(((nu, nx), uneven): ((usize, usize), bool), rng: &mut Rng) -> (Ocp, Vec<f64>, Fact<T>) {
    let mut shapes = [Shape::new(nu, nx); 4];
    if uneven {
        shapes[rng.below(4)] = Shape::new(rng.below(nu + 3), rng.below(nx + 3));
    }
    let ocp = Ocp::random::<T>(rng, &shapes);
    let mut sigma = ocp.random_penalties::<T>(rng);
    let mut fact = Fact::<T>::with_mode(&ocp, &sigma, rng.choose(&MODES));
    sigma[ocp.first_row(2)] = 5.0;
    fact.update(&sigma, rng.choose(&Method::ALL)).assert_success();
    (ocp, sigma, fact)
}

/// The gains and the offsets.
fn policy<T: Real>(fact: &Fact<T>, ocp: &Ocp, rhs: &Rhs, layout: Layout) -> [Matrix; 2] {
    let [g, e] = [&rhs.g, &rhs.e].map(|v| Stored::<T>::optional(&v.entries, 0.0, layout));
    let lengths = [ocp.shapes().iter().map(|shape| shape.nu * shape.nx).sum(), rhs.g.rows];
    let [mut gains, mut offsets] = lengths.map(|rows| Stored::<T>::blank(rows, 1, Part::Whole, layout));
    let before = fact.riccati.snapshot();
    fact.riccati
        .get()
        .policy(g.given(), e.given(), Some(gains.entries_mut()), Some(offsets.entries_mut()))
        .expect("a policy");
    assert!(fact.riccati.snapshot() == before, "it wrote to `fact`");
    [gains.read(), offsets.read()]
}

fn the_policy_gives_every_solution<T: Real>() {
    sweep(problems(), |case, rng| {
        let (ocp, sigma, fact) = draw::<T>(case, rng);
        let (mut rhs, layout) = (ocp.random_rhs::<T>(rng), Layout::random(rng));
        [&mut rhs.g, &mut rhs.e].into_iter().filter(|_| rng.chance(0.2)).for_each(|v| v.entries.fill(0.0));
        let (reference, [gains, offsets]) = (Reference::new(&ocp, &sigma), policy(&fact, &ocp, &rhs, layout));
        let (exact, mut done) = (reference.solve(&rhs), [0; 3]);
        for (j, Shape { nu, nx, .. }) in ocp.shapes().into_iter().enumerate() {
            let ([entry, variable, state], stage) = (done, &reference.stages[j]);
            let gain = Matrix::from_fn(nu, nx, |i, k| gains[(entry + i + k * nu, 0)]);
            assert_near("K", &gain, &stage.gain.map(f64::from), tolerance::<T>(&ocp));
            assert_eq!(gain.bits(), fact.get(Getter::Gain, j, layout).expect("K").bits());

            let x = exact.z.select_rows(variable + nu..variable + nu + nx);
            let expected = exact
                .z
                .select_rows(variable..variable + nu)
                .above(&exact.lambda.select_rows(state..state + nx));
            let linear = &stage.gain.above(&stage.cost_to_go).map(f64::from) * &x;
            let offset = offsets.select_rows(variable..variable + nu + nx);
            assert_near("(u, λ)", &(&linear + &offset), &expected, tolerance::<T>(&ocp));
            done = [entry + nu * nx, variable + nu + nx, state + nx];
        }
    });
}

fn the_policy_does_not_depend_on_the_initial_state<T: Real>() {
    sweep(problems(), |case, rng| {
        let (ocp, _, fact) = draw::<T>(case, rng);
        let mut rhs = ocp.random_rhs::<T>(rng);
        let expected = policy(&fact, &ocp, &rhs, Layout::TIGHT).map(|result| result.bits());
        rhs.e.entries[..ocp.shapes()[0].nx].fill(rng.choose(&[0.0, 2f64.powi(100), f64::NAN]));
        assert!(policy(&fact, &ocp, &rhs, Layout::random(rng)).map(|result| result.bits()) == expected);
    });
}

/// Some column of each block is the response to a unit gradient. The solves keep their bits.
fn verify_covariances<T: Real>(ocp: &Ocp, sigma: &[f64], mut fact: Fact<T>, rng: &mut Rng) {
    let (rhs, reference) = (ocp.random_rhs::<T>(rng), Reference::new(ocp, sigma));
    let (entries, bits) =
        (ocp.shapes().iter().map(|shape| shape.order().pow(2)).sum(), fact.bits(&rhs, Layout::TIGHT));
    let mut blocks = Stored::<T>::blank(entries, 1, Part::Whole, Layout::random(rng));
    fact.riccati.change(|riccati| riccati.covariances(blocks.entries_mut())).expect("covariances");
    assert!(fact.bits(&rhs, Layout::TIGHT) == bits);

    let (blocks, mut entry, mut variable) = (blocks.read(), 0, 0);
    for n in ocp.shapes().into_iter().map(Shape::order) {
        let block = Matrix::from_fn(n, n, |i, k| blocks[(entry + i + k * n, 0)]);
        assert!(block == block.transpose());
        for k in rng.permutation(n).into_iter().take(3) {
            let mut unit = ocp.rhs_from(&[]);
            unit.g[(variable + k, 0)] = -1.0;
            let response = reference.solve(&unit).z.select_rows(variable..variable + n);
            assert_near("a column", &block.select(0..n, [k]), &response, tolerance::<T>(ocp));
        }
        (entry, variable) = (entry + n * n, variable + n);
    }
}

fn covariances_are_the_blocks_of_the_inverse<T: Real>() {
    sweep(problems(), |case, rng| {
        let (ocp, sigma, fact) = draw::<T>(case, rng);
        verify_covariances(&ocp, &sigma, fact, rng);
    });
}

/// Without feedback, an error would grow by a factor of 10²¹ along the horizon.
fn covariances_of_an_unstable_plant_stay_accurate<T: Real>() {
    sweep([2, 3, 5], |nx, rng| {
        let a = &Matrix::identity(nx).times(1.5) + &rng.unit_matrix(nx, nx).times(0.1);
        let ocp = Plant { a, b: Matrix::identity(nx) }.ocp::<T>(60, &Matrix::identity(nx), 1.0);
        verify_covariances(&ocp, &ocp.no_penalties(), Fact::<T>::new(&ocp, &ocp.no_penalties()), rng);
    });
}
