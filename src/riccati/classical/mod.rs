//! The classical form: a stage eliminates its inputs only, and keeps P as a matrix.
//!
//! It takes no square roots, and a singular or indefinite P is nothing special to it.

#![forbid(unsafe_code)]

mod border;
mod factor;
mod next;
mod rank_one;
mod step;
mod update;

pub use border::{border_pays, has_border};
pub use factor::factor;
pub use update::update;

use super::stage::StageMut;
use crate::simd::Vector;

/// Whether an update of that rank beats factoring the stage. Both are counted in FMAs of narrow vectors; the waits
/// and the bookkeeping of the two nearly cancel.
#[inline(always)]
pub fn update_pays<N: Vector>(stage: StageMut<N>, rank: usize) -> bool {
    if rank <= 1 {
        return true;
    }
    let (nu, next, vectors) = (stage.dims.nu as u64, stage.dims.next as u64, stage.vectors() as u64);
    let triangle = |vectors: u64| vectors * (vectors + 1) * N::LANES as u64 / 2;
    let factor =
        vectors * next * next + triangle(vectors) * (next + u64::from(stage.state().active) + nu / 2);
    let column = vectors * next
        + nu * (N::TUNING.division_cost + 3 * vectors)
        + triangle(vectors - nu / N::LANES as u64);
    rank as u64 * column < factor
}
