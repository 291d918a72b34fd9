//! The reports on `Cholesky`.

use crate::case::{Case, Job, Report, grid, label};
use crate::common::{self, aligned::Aligned};
use crate::dense::{Dense, Restored, Signs};
use crate::table::{Cell, Target::*};
use hyh::{Cholesky, Matrix, MatrixMut};
use std::hint::black_box;
use std::mem::MaybeUninit;

const ORDERS: &[usize] = &[16, 23, 32, 64, 128, 256];

/// An upper factor is a lower one that is stored by rows.
type Storage = fn(&'static mut [f64], usize, usize) -> MatrixMut<'static, f64>;
const LOWER: Storage = MatrixMut::new;
const UPPER: Storage = MatrixMut::by_rows;

pub const REPORTS: &[Report] = &[
    Report {
        name: "chol-update",
        about: "hyh_chol_update's time over hyh_update's, with one sign and with mixed signs",
        shape: "n,m",
        sizes: || grid(ORDERS, &[4, 8, 32]),
        cases: update,
    },
    Report {
        name: "chol-delete",
        about: "deleting k variables at once, against one at a time",
        shape: "n,k",
        sizes: || grid(ORDERS, &[4, 8]),
        cases: delete,
    },
];

fn work(n: usize, m: usize) -> Vec<MaybeUninit<u8>> {
    vec![MaybeUninit::uninit(); Cholesky::<f64>::work_bytes(n, m)]
}

fn update_job(name: &str, storage: Storage, problem: &Dense) -> Job {
    let (n, m, a) = (problem.n, problem.sigma.len(), Aligned::copy_of(&problem.a));
    let h = common::Matrix { rows: n, cols: n, entries: problem.l.clone() }.gram().entries;
    // Only a borrowed factor can be tight like that of `hyh::update`, or upper. The job keeps it to the end.
    let l: &mut Aligned<f64> = Box::leak(Box::new(Aligned::zeros(n * n)));
    let mut cholesky = Cholesky::borrowing(storage(l, n, n), 0, work(n, m).leak());
    problem.seesaw::<f64>(name, move |sigma, starts_again| {
        if starts_again {
            cholesky.factor(Matrix::new(&h, n, n)).expect("a factor");
        }
        cholesky.update(Matrix::new(&a, n, m), sigma).expect("success");
    })
}

fn update(size: &[usize]) -> Vec<Case> {
    let (n, m) = (size[0], size[1]);
    let [same, mixed] = [Signs::Same, Signs::Mixed].map(|signs| Dense::random(n, m, signs));
    let jobs = [
        same.update::<f64>("hyh_update", false),
        update_job("L", LOWER, &same),
        update_job("U", UPPER, &same),
        update_job("L, mixed", LOWER, &mixed),
        update_job("U, mixed", UPPER, &mixed),
    ];
    let at_most = move |bound| (m >= 4).then_some(AtMost(bound));
    let work = Cholesky::<f64>::work_bytes(n, m) as f64 / (size_of::<f64>() * n * (n + m)) as f64;
    vec![Case::new(label(size), jobs, move |[plain, lower, upper, lower_mixed, upper_mixed]| {
        vec![
            Cell::time("hyh_update", plain),
            Cell::figure("'L'", lower / plain, at_most(1.5)),
            Cell::figure("'U'", upper / plain, at_most(2.0)),
            Cell::figure("'L', mixed", lower_mixed / plain, None),
            Cell::figure("'U', mixed", upper_mixed / plain, None),
            Cell::figure("work / (L and A)", work, None),
        ]
    })]
}

/// Deletes `index`, which is in descending order, `at_once` entries at a time.
fn delete_job(name: &str, problem: &Dense, index: Vec<usize>, at_once: usize) -> Job {
    let deleting = |index: Vec<usize>| {
        let (n, mut l, mut work) = (problem.n, Restored::<f64>::new(&problem.l), work(problem.n, at_once));
        move || {
            let mut cholesky = black_box(Cholesky::borrowing(MatrixMut::new(l.fresh(), n, n), n, &mut work));
            index.chunks(at_once).for_each(|index| cholesky.delete(index).expect("success"));
        }
    };
    Job::new(name, deleting(index)).less(deleting(vec![]))
}

fn delete(size: &[usize]) -> Vec<Case> {
    let (n, k) = (size[0], size[1].min(size[0]));
    let problem = Dense::random(n, 1, Signs::Same);
    let case = |(place, step): (&str, usize)| {
        let index: Vec<usize> = (0..k).rev().map(|i| i * step).collect();
        let jobs =
            [delete_job("at once", &problem, index.clone(), k), delete_job("singly", &problem, index, 1)];
        Case::new(format!("{} {place}", label(&[n, k])), jobs, move |[at_once, singly]| {
            let speedup = Cell::figure("singly / at once", singly / at_once, (k > 1).then_some(AtLeast(1.0)));
            vec![Cell::time("at once", at_once), Cell::time("singly", singly), speedup]
        })
    };
    [("leading", 1), ("spread", n / k)].map(case).into()
}
