//! A solver's memory as its methods see it.

use super::columns::{Dynamics, Row, RowTables, Variable};
use super::layout::{self, Lists, Parts, Room};
use super::state::{ABSOLUTE_TOLERANCE, Method, State};
use super::table::Table;
use crate::matrix::{Mat, MatMut};
use crate::real::Real;
use crate::riccati::{self, Fact, FactMut, Failure, Outline, Policy, Report};
use crate::simd::Vector;

/// `N` is a narrow vector. Instruction sets that have the same one share the solver's code.
pub struct Solver<'a, N: Vector> {
    pub state: &'a mut State<N::Real>,
    pub fact: FactMut<N::Real>,
    pub variables: Table<N, Variable>,
    pub dynamics: Table<N, Dynamics>,
    pub tables: RowTables<N>,
    pub lists: Lists<'a>,
    /// The numbers that follow the tables.
    rest: MatMut<N::Real>,
    pub wide: Wide<N::Real>,
}

/// The calls that gain from the instruction set's widest vector.
pub struct Wide<T> {
    pub update: fn(FactMut<T>, Penalties<T>) -> Result<(), Failure>,
    pub covariances: fn(FactMut<T>, Visitor<T>),
}

type Penalties<T> = Option<Mat<T>>;
type Visitor<'a, T> = &'a mut dyn FnMut(usize, Mat<T>);

impl<'a, T: Real, N: Vector<Real = T>> Solver<'a, N> {
    #[inline(always)]
    pub fn new<V: Vector<Real = T, Narrow = N>>(
        Parts { state, fact, mut numbers, indices }: Parts<'a, T>,
    ) -> Self {
        let totals = fact.totals();
        let [variables, dynamics, rows] = layout::take_tables(totals, &mut numbers);
        Self {
            state,
            fact,
            variables: Table::new(variables, totals.variables),
            dynamics: Table::new(dynamics, totals.states),
            tables: RowTables(Table::new(rows, totals.penalties)),
            lists: Lists::new(totals, indices),
            rest: numbers,
            wide: Wide {
                update: |fact, sigma| {
                    riccati::update::<V>(fact, sigma, Policy::Fastest, &mut Report::default())
                },
                covariances: riccati::covariances::<V>,
            },
        }
    }

    #[inline(always)]
    pub fn rows(&self) -> Table<N, Row> {
        self.tables.rows()
    }

    #[inline(always)]
    pub fn room(&self) -> Room<'a, T> {
        Room::new(self.fact.totals(), self.rest, self.lists)
    }

    #[inline(always)]
    pub fn problem(&self) -> Fact<T> {
        self.fact.read_only()
    }

    #[inline(always)]
    pub fn stages(&self) -> impl Iterator<Item = Outline<N>> + use<T, N> {
        let fact = self.problem();
        (0..fact.stages()).map(move |j| Outline::of(fact, j))
    }

    /// Hands the iterate to a method that follows its gradient.
    pub fn begin(&mut self, method: Method) {
        self.state.progress.dual_scale = self.variables.largest(Variable::Linear);
        self.state.progress.begin(method);
    }

    /// ρ, of the term ½ρ‖step‖² in the factored system.
    #[inline(always)]
    pub fn proximal_shift(&self) -> T {
        self.fact.state().shift - self.state.shift.of_cost
    }

    /// The share of a term that a method lets pass as its error. It is within the tolerance, unless that is out of reach.
    /// The check then comes all the same, and fails.
    #[inline(always)]
    pub fn relative_goal(&self) -> T {
        (T::of(0.5) * self.state.tolerance.relative).max(T::of(4.0) * T::EPSILON)
    }

    /// The error that a method aims at in a row, beyond the relative goal of that row's own value. The tolerance would allow
    /// that of the largest value. But then a pressure in pascals, or a variable that runs off, would free all other rows.
    pub fn primal_goal(&self) -> T {
        let (absolute, most) = (self.state.tolerance.absolute, T::pick(ABSOLUTE_TOLERANCE));
        if absolute >= most {
            absolute
        } else {
            absolute.max((self.relative_goal() * self.rows().largest(Row::Value)).min(most))
        }
    }

    pub fn dual_goal(&self) -> T {
        self.state.tolerance.absolute.max(self.relative_goal() * self.state.progress.dual_scale)
    }
}
