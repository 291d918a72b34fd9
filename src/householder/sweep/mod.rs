//! An update of low rank as one forward substitution, with all columns of A in registers.
//!
//! Let pⱼ be row j of L⁻¹A, and let W be what is left of A before step j of that substitution. After j columns, the
//! term that remains to be added is WS⁻¹Wᵀ, with S = Σ⁻¹ + p₀p₀ᵀ + … + pⱼ₋₁pⱼ₋₁ᵀ. So column j of L̃ is
//!
//! ```text
//! ℓ̃ = √α·(ℓ + W·g),   g = S⁻¹pⱼ,   α = 1/(1 + pⱼᵀg),   and then W ← W − ℓ·pⱼᵀ
//! ```
//!
//! These W and α are not the paper's.
//!
//! Algorithm 1 waits for a root and a division in each column. Here only the substitution is a chain, and the roots
//! and divisions are done a vector of columns at a time. The price is that the formula is accurate only for moderate
//! changes, so the sweep checks each column before it writes, and stops at the first that is not safe.
//!
//! | file | job |
//! |---|---|
//! | `panel` | some columns of L, with their rows of W |
//! | `table` | what the three steps below hand to each other |
//! | `substitute` | step 1: a panel's pⱼ |
//! | `coefficients` | step 2: its g and α, and the checks |
//! | `apply` | step 3: its columns of L̃, and the next W |
//! | `check_first` | the same steps in another order, so that an update of rank 1 is all or nothing |
//! | `upper` | its steps 1 and 3 for a transposed L |
//! | `scalar` | the same without vectors, for the smallest L |

mod apply;
mod check_first;
mod coefficients;
mod panel;
pub mod scalar;
mod substitute;
mod table;
mod upper;

pub use check_first::check_then_write;

use super::problem::Problem;
use crate::real::Real;
use crate::simd::{Vector, kernel};
use panel::SweepPanel;
use table::{Table, TableMemory};

/// The columns of a panel. Narrower panels wait on step 2, and wider ones repeat more of step 1 in step 3.
/// It is one vector of `float` with AVX-512. To fit it again, try multiples of that with `scripts/bench dense`.
pub const WIDTH: usize = 16;

/// Step 2 grows with the square of the rank. Beyond this, the blocked algorithm is as fast, and more accurate.
pub const MAX_RANK: usize = 2;

/// Updates the columns of L up to the first that is not safe, and returns their number. From that row down, A
/// then holds the term that remains, for the same weights.
#[inline(always)]
pub fn update<V: Vector>(problem: &Problem<V::Real>) -> usize {
    match problem.sigma.rank {
        0 => problem.l.width(),
        1 => sweep::<V, 1>(problem),
        _ => sweep::<V, MAX_RANK>(problem),
    }
}

#[inline(always)]
fn sweep<V: Vector, const M: usize>(problem: &Problem<V::Real>) -> usize {
    kernel!(V, {
        let Problem { l, a, sigma, .. } = *problem;
        let (mut columns, mut weights, mut next) = ([a; M], [V::Real::ZERO; M], 0);
        for k in 0..M {
            next = sigma.run(next).start + 1;
            (columns[k], weights[k]) = (a.col(next - 1), sigma.all.get(next - 1));
        }
        // A positive weight comes first, so that no partial sum is indefinite unless the whole is.
        if weights[0] < V::Real::ZERO {
            columns.reverse();
            weights.reverse();
        }
        if !coefficients::starts_safely(l.get(0, 0), columns, weights) {
            return 0;
        }
        let mut memory = TableMemory::new();
        let table = Table::<V, M>::new(&mut memory);
        let (mut panel, mut done) = (SweepPanel::<V, M>::first(l, columns), 0);
        coefficients::start(table);
        loop {
            // SAFETY: each step finds in the table what the one before has put there, for the same panel.
            unsafe {
                substitute::find_p(panel, table);
                let safe = panel.up_to(coefficients::find(table, weights, panel.vectors()));
                apply::panel::<V, M, true>(safe, table);
                done += safe.cols().len();
                // Either W is still A, or it has no rows left: there are no weights to restore.
                if done == 0 || done == l.height() {
                    return done;
                }
                if done == l.width() || safe.cols().end < WIDTH {
                    apply::restore_weights(safe, table);
                    return done;
                }
            }
            panel = panel.next();
        }
    })
}
