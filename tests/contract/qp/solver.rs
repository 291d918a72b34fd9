//! A solver for a [`Problem`], which has every solution checked.

use super::problem::{Limits, Point, Problem};
use crate::common::stages::Blocks;
use crate::support::{Matrix, Real, assert_at_most};
use hyh::internals::{Attempt, QpMethod, course_of};
use hyh::{Qp, QpError, QpReport, QpVectors, Soft, Start, Unsolved};

#[derive(Clone)]
pub struct Solver<T> {
    pub qp: Qp<'static, T>,
    /// The guess of the next solve, and the result of the last.
    pub point: Point,
    pub report: QpReport,
    /// Absolute and relative.
    tolerance: [f64; 2],
}

fn stacked<T: Real>(parts: &[Matrix]) -> Vec<T> {
    parts.iter().flat_map(|part| T::narrow_all(&part.entries)).collect()
}

fn of_limits<T: Real>(problem: &Problem, field: impl Fn(&Limits) -> f64) -> Vec<T> {
    problem.limits.iter().flatten().map(|limits| T::narrow(field(limits))).collect()
}

/// g, e, and the lower and the upper limits.
pub fn vectors_of<T: Real>(problem: &Problem) -> [Vec<T>; 4] {
    [
        stacked(&problem.g),
        stacked(&problem.e),
        of_limits(problem, |row| row.lower),
        of_limits(problem, |row| row.upper),
    ]
}

/// The linear and the quadratic weights of the lower sides, and those of the upper sides.
pub fn weights_of<T: Real>(problem: &Problem) -> [Vec<T>; 4] {
    [0, 1, 2, 3].map(|k| of_limits(problem, |row| [row.linear, row.quadratic][k % 2][k / 2]))
}

impl<T: Real> Solver<T> {
    pub fn new(problem: &Problem) -> Self {
        let qp = Qp::new(&Blocks::new(&problem.ocp).describe()).expect("valid stages");
        let [z, lambda, y, _] = vectors_of::<T>(problem).map(|like| vec![0.0; like.len()]);
        let tolerance = T::pick([1e-6, 1e-12], [1e-3, 1e-5]);
        let mut solver = Self { qp, point: Point { z, lambda, y }, report: QpReport::default(), tolerance };
        solver.set_soft(problem);
        solver
    }

    /// After a cold start that has succeeded.
    #[track_caller]
    pub fn solved(problem: &Problem) -> Self {
        let mut solver = Self::new(problem);
        assert_eq!(solver.solve(problem, Start::Cold), Ok(()), "{:?}", solver.report);
        solver
    }

    pub fn set_soft(&mut self, problem: &Problem) {
        let weights = weights_of::<T>(problem);
        let [lower, upper] =
            [0, 2].map(|k| Soft { linear: Some(&weights[k][..]), quadratic: Some(&weights[k + 1][..]) });
        self.qp.set_soft(lower, upper).expect("valid weights");
    }

    pub fn set_stages(&mut self, problem: &Problem) {
        for (j, stage) in Blocks::new(&problem.ocp).describe().iter().enumerate() {
            self.qp.set_stage(j, stage).expect("the same dimensions");
        }
    }

    pub fn set_tolerance(&mut self, absolute: f64, relative: f64) {
        self.tolerance = [absolute, relative];
        self.qp.set_tolerance(T::narrow(absolute), T::narrow(relative)).expect("a valid tolerance");
    }

    /// Panics if the point is not finite, or if a solution fails the check.
    #[track_caller]
    pub fn solve(&mut self, problem: &Problem, start: Start) -> Result<(), Unsolved> {
        let [g, e, lower, upper] = vectors_of::<T>(problem);
        let vectors = QpVectors { g: Some(&g[..]), e: Some(&e), lower: Some(&lower), upper: Some(&upper) };
        let [mut z, mut lambda, mut y] =
            [&self.point.z, &self.point.lambda, &self.point.y].map(|x| T::narrow_all(x));
        let result;
        (self.report, result) = match self.qp.solve(vectors, start, &mut z, Some(&mut lambda), &mut y) {
            Ok(report) => (report, Ok(())),
            Err(QpError::Unsolved(reason, report)) => (report, Err(reason)),
            Err(error) => panic!("{error}"),
        };
        let [z, lambda, y] = [z, lambda, y].map(|x| Vec::from_iter(x.into_iter().map(T::widen)));
        assert!(
            z.iter().chain(&lambda).chain(&y).all(|x| x.is_finite()),
            "{result:?} leaves no finite point"
        );
        self.point = Point { z, lambda, y };
        if result.is_ok() {
            self.assert_solves(problem);
        }
        result
    }

    /// The solver evaluates each condition in its own precision, and is granted the rounding errors of that.
    #[track_caller]
    fn assert_solves(&self, problem: &Problem) {
        let (verdict, [absolute, relative]) = (problem.judge::<T>(&self.point), self.tolerance);
        for (name, own) in [
            ("stationarity", verdict.stationarity),
            ("the dynamics", verdict.dynamics),
            ("a limit", verdict.limits),
        ] {
            let allowed = absolute + relative * own.largest_term + 2.0 * T::EPSILON * own.magnitude;
            assert_at_most(&format!("the error in {name}"), own.error, allowed);
        }
    }

    pub fn has_used(&mut self, method: QpMethod) -> bool {
        course_of(&mut self.qp).0(method)
    }

    pub fn attempt(&mut self) -> Attempt {
        course_of(&mut self.qp).1
    }
}
