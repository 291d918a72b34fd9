//! The last row of a small stage's Hessian, if it is alone in its vector.
//!
//! The tiles would spend a whole vector on each of its entries: a quarter of their work at 17 variables. The Hessian is
//! symmetric, so the row is found as a column, by products of a matrix and a vector, and then spread over the panels.

use crate::dense::gemm::{multiply_vector, times_vector};
use crate::matrix::Scalars;
use crate::padded::Padded;
use crate::riccati::scratch::{Scratch, ScratchVector};
use crate::riccati::stage::StageMut;
use crate::simd::{Vector, kernel};

/// In a stage of fewer `vectors`, the waits for those products outweigh what they save.
pub const fn border_pays<N: Vector>(vectors: usize) -> bool {
    (vectors - 1) * N::LANES >= 8
}

/// Whether the stage's last vector has one state, and nothing else.
#[inline(always)]
pub fn has_border<N: Vector>(stage: StageMut<N>) -> bool {
    stage.states_in(stage.vectors() - 1) == (0..1)
}

/// What is added to that row of the cost, for a stage of `R` vectors.
pub struct Border<N, const R: usize>([N; R]);

impl<N: Vector, const R: usize> Border<N, R> {
    #[inline(always)]
    pub fn zero() -> Self {
        Self([N::zero(); R])
    }

    /// Adds the last row of A·Bᵀ, which is symmetric.
    #[inline(always)]
    pub fn add_product(&mut self, a: Padded<N>, b: Padded<N>) {
        self.0 = times_vector(a.read_only(), Self::last_row(b), self.0);
    }

    /// Adds the last row of FᵀPF, given Fᵀ and the columns of P. Those have its rows from `first` on.
    #[inline(always)]
    pub fn add_cost_to_go(
        &mut self,
        dynamics: Padded<N>,
        p: Padded<N>,
        first: usize,
        scratch: &Scratch<N::Real>,
    ) {
        let (f, product) =
            (Self::last_row(dynamics), scratch.vector::<N>(ScratchVector::Pivots, p.vectors()));
        if p.vectors() == R {
            for (i, x) in times_vector(p.read_only(), f, [N::zero(); R]).into_iter().enumerate() {
                product.set(i, 0, x);
            }
        } else {
            multiply_any(p, f, product);
        }
        self.0 = times_vector(dynamics.read_only(), product.entries(first..first + p.width()), self.0);
    }

    /// Writes the last square of panel `i`, given that panel of the `cost`.
    #[inline(always)]
    pub fn write(&self, i: usize, cost: Padded<N>, panel: Padded<N>) {
        // A mask that the compiler knows becomes an instruction that Valgrind 3.19 does not.
        let (last, first_lane) = (panel.vectors() - 1, N::one().keep(N::lanes(0..1)).opaque());
        for c in 0..N::LANES {
            panel.set(last, c, self.0[i].broadcast(c).mul_add(first_lane, cost.get(last, c)));
        }
    }

    #[inline(always)]
    fn last_row(matrix: Padded<N>) -> Scalars<N::Real> {
        matrix.view().row_entries((matrix.vectors() - 1) * N::LANES)
    }
}

/// y ← A·x, for a next stage of another shape.
#[inline(never)]
fn multiply_any<N: Vector>(a: Padded<N>, x: Scalars<N::Real>, y: Padded<N>) {
    kernel!(N, { multiply_vector::<N, false>(a.read_only(), x, y) })
}
