//! Optimal control problems, and ways to draw them.

use super::{Matrix, Real, Rng};

#[derive(Clone, Copy, Debug)]
pub struct Shape {
    pub nu: usize,
    pub nx: usize,
    pub nb: usize,
    pub nc: usize,
}

impl Shape {
    /// With a bound on every variable, in order, and two general rows.
    pub const fn new(nu: usize, nx: usize) -> Self {
        Self { nu, nx, nb: nu + nx, nc: 2 }
    }

    pub fn order(self) -> usize {
        self.nu + self.nx
    }

    /// A stage for hyh, from views of the [`Stage::blocks`], wherever the caller has stored them.
    pub fn describe<'a, T>(
        self,
        blocks: [Option<hyh::Matrix<'a, T>>; 7],
        idxb: &'a [usize],
    ) -> hyh::Stage<'a, T> {
        let (Self { nu, nx, nc, .. }, [a, b, q, r, s, c, d]) = (self, blocks);
        hyh::Stage { nu, nx, nc, a, b, q, r, s, c, d, idxb }
    }
}

/// One stage, in terms of z = (u, x).
#[derive(Clone, Debug)]
pub struct Stage {
    pub nu: usize,
    /// (B A), without rows in the last stage.
    pub dynamics: Matrix,
    /// [R S; Sᵀ Q].
    pub hessian: Matrix,
    /// (D C).
    pub rows: Matrix,
    pub idxb: Vec<usize>,
    pub row_major: bool,
}

impl Stage {
    pub fn shape(&self) -> Shape {
        Shape { nu: self.nu, nx: self.hessian.rows - self.nu, nb: self.idxb.len(), nc: self.rows.rows }
    }

    /// A, B, Q, R, S, C and D.
    pub fn blocks(&self) -> [Matrix; 7] {
        let (Self { dynamics, hessian, rows, .. }, Shape { nu, nx, nc, .. }) = (self, self.shape());
        let (u, x, next) = (|| 0..nu, || nu..nu + nx, dynamics.rows);
        [
            dynamics.select(0..next, x()),
            dynamics.select(0..next, u()),
            hessian.select(x(), x()),
            hessian.select(u(), u()),
            hessian.select(u(), x()),
            rows.select(0..nc, x()),
            rows.select(0..nc, u()),
        ]
    }

    /// G: the bounds' unit rows, then the general ones.
    pub fn constraints(&self) -> Matrix {
        Matrix::identity(self.hessian.rows).select_rows(self.idxb.clone()).above(&self.rows)
    }

    pub fn remove_weight(&mut self, variable: usize) {
        self.hessian.fill_row(variable, 0.0);
        self.hessian.fill_column(variable, 0.0);
    }

    /// Makes `curvature` plus the penalty on its bound the variable's whole part in the cost.
    pub fn isolate(&mut self, variable: usize, curvature: f64) {
        self.remove_weight(variable);
        self.hessian[(variable, variable)] = curvature;
        self.dynamics.fill_column(variable, 0.0);
        self.rows.fill_column(variable, 0.0);
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum RowKind {
    InputBound,
    StateBound,
    General,
}

#[derive(Clone, Debug)]
pub struct Ocp {
    pub stages: Vec<Stage>,
    pub shift: f64,
}

/// The vectors g and e, stacked by stage.
#[derive(Clone, Debug, PartialEq)]
pub struct Rhs {
    pub g: Matrix,
    pub e: Matrix,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Solution {
    pub z: Matrix,
    pub lambda: Matrix,
}

impl Ocp {
    /// A well-conditioned problem with entries of about 1. A stage with as many bounds as variables
    /// has them in order; in any other they are drawn, and may repeat.
    pub fn random<T: Real>(rng: &mut Rng, shapes: &[Shape]) -> Self {
        let stage = |(j, &shape): (usize, &Shape)| {
            let (order, next) = (shape.order(), shapes.get(j + 1).map_or(0, |next| next.nx));
            Stage {
                nu: shape.nu,
                dynamics: rng.unit_matrix(next, order),
                hessian: &rng.unit_matrix(order, order).gram() + &Matrix::identity(order).times(0.5),
                rows: rng.unit_matrix(shape.nc, order),
                idxb: (0..shape.nb).map(|i| if shape.nb == order { i } else { rng.below(order) }).collect(),
                row_major: rng.chance(0.3),
            }
        };
        Self { stages: shapes.iter().enumerate().map(stage).collect(), shift: 0.0 }.rounded::<T>()
    }

    /// Changes every entry of the matrices, and keeps the Hessians symmetric.
    pub fn map(mut self, mut change: impl FnMut(f64) -> f64) -> Self {
        for Stage { dynamics, hessian, rows, .. } in &mut self.stages {
            [dynamics, &mut *hessian, rows]
                .into_iter()
                .flat_map(|m| &mut m.entries)
                .for_each(|x| *x = change(*x));
            *hessian = Matrix::from_fn(hessian.rows, hessian.rows, |i, j| hessian[(i.max(j), i.min(j))]);
        }
        self
    }

    pub fn rounded<T: Real>(self) -> Self {
        Self { shift: T::round(self.shift), ..self.map(T::round) }
    }

    pub fn shapes(&self) -> Vec<Shape> {
        self.stages.iter().map(Stage::shape).collect()
    }

    /// The index in `sigma` of a stage's first row.
    pub fn first_row(&self, stage: usize) -> usize {
        self.stages[..stage].iter().map(|stage| stage.idxb.len() + stage.rows.rows).sum()
    }

    /// The indices in `sigma` of the rows of one kind.
    pub fn rows_of_kind(&self, kind: RowKind) -> Vec<usize> {
        let kinds = self.stages.iter().flat_map(|stage| {
            let bound = |&i: &usize| if i < stage.nu { RowKind::InputBound } else { RowKind::StateBound };
            stage.idxb.iter().map(bound).chain(vec![RowKind::General; stage.rows.rows])
        });
        kinds.enumerate().filter(|&(_, own)| own == kind).map(|(row, _)| row).collect()
    }

    pub fn no_penalties(&self) -> Vec<f64> {
        vec![0.0; self.first_row(self.stages.len())]
    }

    /// Moderate penalties on half of the rows.
    pub fn random_penalties<T: Real>(&self, rng: &mut Rng) -> Vec<f64> {
        self.no_penalties().iter().map(|_| if rng.chance(0.5) { moderate::<T>(rng) } else { 0.0 }).collect()
    }

    pub fn random_rhs<T: Real>(&self, rng: &mut Rng) -> Rhs {
        let mut draw = |size: fn(Shape) -> usize| rng.matrix(self.shapes().into_iter().map(size).sum(), 1);
        Rhs { g: draw(Shape::order).rounded::<T>(), e: draw(|shape| shape.nx).rounded::<T>() }
    }

    /// Zero, but for x₀.
    pub fn rhs_from(&self, initial_state: &[f64]) -> Rhs {
        let zeros = |size: fn(Shape) -> usize| Matrix::zeros(self.shapes().into_iter().map(size).sum(), 1);
        let mut rhs = Rhs { g: zeros(Shape::order), e: zeros(|shape| shape.nx) };
        rhs.e.set_block(0, 0, &Matrix::vector(initial_state));
        rhs
    }

    /// With the gradient −GᵀΣb added, by which a solver pulls the penalized rows to their bounds b.
    pub fn pulling_rhs<T: Real>(&self, sigma: &[f64], rng: &mut Rng) -> Rhs {
        let mut pull = Vec::new();
        for (j, stage) in self.stages.iter().enumerate() {
            let rows = stage.constraints().transpose().weighted(&sigma[self.first_row(j)..]);
            pull.extend((&rows * &rng.matrix(rows.cols, 1)).entries);
        }
        let Rhs { g, e } = self.random_rhs::<T>(rng);
        Rhs { g: (&g - &Matrix::vector(&pull)).rounded::<T>(), e }
    }
}

/// A penalty of the size of the other data.
pub fn moderate<T: Real>(rng: &mut Rng) -> f64 {
    T::round(rng.between(0.5, 4.0))
}

/// Turns a penalty on if it is off, and otherwise turns it off or gives it another value.
pub fn toggle<T: Real>(penalty: &mut f64, rng: &mut Rng) {
    *penalty = if *penalty > 0.0 && rng.chance(0.7) { 0.0 } else { moderate::<T>(rng) };
}
