//! A solver for the quadratic programs of optimal control, on top of `riccati`.
//!
//! Each file adds its steps to `Solver`, and calls only those above it in this table.
//!
//! | file | job |
//! |---|---|
//! | `outcome`, `state` | how a solve starts and ends, and what the solver knows between steps |
//! | `table`, `columns`, `layout` | its vectors, and where they lie |
//! | `solver` | the view of its memory |
//! | `rows` | the products with G |
//! | `iterate` | the Newton direction, and the move along it |
//! | `shift` | the factorization, with a proximal shift where one is needed |
//! | `survey` | the curvature of new matrices, and the scale of each row |
//! | `check` | the optimality conditions on the caller's data |
//! | `infeasible`, `unbounded` | the two certificates |
//! | `lagrangian` | the augmented Lagrangian method, **QPALM-OCP** |
//! | `interior` | the interior-point method behind it |
//! | `active_set` | the dual active-set method, which goes first while the matrices stay the same |
//! | `given`, `guess` | the caller's vectors |
//! | `driver` | the course of a solve |
//!
//! A constant that is a pair has one value for `f64`, and one for `f32`.

#![forbid(unsafe_code)]

mod active_set;
mod check;
mod columns;
mod driver;
mod given;
mod guess;
mod infeasible;
mod interior;
mod iterate;
mod lagrangian;
pub mod layout;
mod outcome;
mod rows;
mod shift;
mod solver;
mod state;
mod survey;
mod table;
mod unbounded;

pub use driver::Point;
pub use given::{Vectors, are_ordered, is_finite};
pub use outcome::{Outcome, QpReport, Start, Unsolved};
pub use state::State;
#[cfg(feature = "internals")]
pub use state::{Attempt, Method as QpMethod};

use crate::matrix::Mat;
use crate::real::Real;
use crate::riccati::{self, Report};
use crate::simd::Vector;
use columns::{Dynamics, Row, Variable};
use layout::{Lists, Parts};
use solver::Solver;
use state::{ABSOLUTE_TOLERANCE, RELATIVE_TOLERANCE, STEP_LIMIT};

/// Makes a solver of `parts` whose state is all zeros, and whose `fact` holds the stages. It does what it can before the
/// first solve. If that fails, the solve will say so.
pub fn set_up<V: Vector>(parts: Parts<V::Real>, report: &mut Report) {
    _ = riccati::refactor_all::<V>(parts.fact, None, report);
    let (mut solver, none) = (Solver::new::<V>(parts), Mat::empty(0, 1));
    solver.state.set_tolerance(Real::pick(ABSOLUTE_TOLERANCE), Real::pick(RELATIVE_TOLERANCE));
    solver.state.step_limit = STEP_LIMIT;
    solver.variables.clear_from(Variable::Linear);
    solver.dynamics.clear_from(Dynamics::Offset);
    solver.tables.clear_but_barriers();
    solver.rows().load(Row::Compliance, none, V::Real::ONE);
    solver.load_weights([[none; 2]; 2]);
    (0..solver.fact.stages())
        .for_each(|j| _ = rows::list_rows::<V::Narrow>(solver.problem(), j, solver.lists.rows));
    _ = solver.survey();
}

/// Takes note that stage `j` of `fact` has new data.
#[inline(always)]
pub fn take_stage<V: Vector>(Parts { state, fact, indices, .. }: Parts<V::Real>, j: usize) {
    state.matrices.has_successors &=
        !rows::list_rows::<V::Narrow>(fact.read_only(), j, Lists::new(fact.totals(), indices).rows);
    state.matrices.forget();
    state.forget_interruption();
}

/// `weights` are the linear and the quadratic ones of the lower sides, and then those of the upper sides.
pub fn set_soft<V: Vector>(parts: Parts<V::Real>, weights: [[Mat<V::Real>; 2]; 2]) {
    parts.state.forget_interruption();
    Solver::new::<V>(parts).load_weights(weights);
}

#[inline(always)]
pub fn solve<V: Vector>(
    parts: Parts<V::Real>,
    vectors: &Vectors<V::Real>,
    start: Start,
    point: &Point<V::Real>,
) -> Outcome {
    Solver::new::<V>(parts).solve(vectors, start, point)
}
