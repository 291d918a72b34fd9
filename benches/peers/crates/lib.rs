//! Each function does a job `repeats` times, and gives the seconds that it took. Matrices are tight, and stored by
//! columns. A peer works on copies in its own types, which are made off the clock. An update adds AAᵀ and takes it away
//! in turns.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt;
use faer::{Col, Mat, MatMut, MatRef, Par};
use nalgebra::{Cholesky, SMatrix, SVector};
use std::hint::black_box;
use std::slice;
use std::time::Instant;

/// Gives `job` the signs 1 and −1 in turns.
fn seconds(repeats: u32, mut job: impl FnMut(f64)) -> f64 {
    let start = Instant::now();
    (0..repeats).for_each(|turn| job(if turn % 2 == 0 { 1.0 } else { -1.0 }));
    start.elapsed().as_secs_f64()
}

/// Exports a job. It reads `given` and writes `result`, which are `n` by `m` and `n` by `n`.
macro_rules! export {
    ($name:ident, $job:ident) => {
        /// # Safety
        /// The matrices have those shapes, and do not overlap.
        #[unsafe(no_mangle)]
        pub unsafe extern "C" fn $name(
            n: u32,
            m: u32,
            given: *const f64,
            result: *mut f64,
            repeats: u32,
        ) -> f64 {
            let (n, m) = (n as usize, m as usize);
            // SAFETY: the caller vouches for the shapes.
            let given = unsafe { slice::from_raw_parts(given, n * m) };
            // SAFETY: likewise, and nothing else uses it.
            let result = unsafe { slice::from_raw_parts_mut(result, n * n) };
            let given = MatRef::from_column_major_slice(given, n, m);
            $job(given, MatMut::from_column_major_slice_mut(result, n, n), repeats)
        }
    };
}

/// Exports a job that is compiled for each of the orders in `fixed.cpp`.
macro_rules! export_fixed {
    ($name:ident, $job:ident) => {
        const _: () = {
            fn by_order(given: MatRef<f64>, result: MatMut<f64>, repeats: u32) -> f64 {
                match result.nrows() {
                    3 => $job::<3>(given, result, repeats),
                    4 => $job::<4>(given, result, repeats),
                    6 => $job::<6>(given, result, repeats),
                    8 => $job::<8>(given, result, repeats),
                    12 => $job::<12>(given, result, repeats),
                    16 => $job::<16>(given, result, repeats),
                    _ => f64::NAN,
                }
            }
            export!($name, by_order);
        };
    };
}

export_fixed!(nalgebra_update, fixed_update);
export_fixed!(nalgebra_factor, fixed_factor);
export!(faer_update, update);
export!(faer_factor, factor);

fn fixed_update<const N: usize>(a: MatRef<f64>, mut l: MatMut<f64>, repeats: u32) -> f64 {
    let mut cholesky = Cholesky::pack_dirty(SMatrix::<f64, N, N>::from_fn(|i, j| l[(i, j)]));
    let a = SVector::<f64, N>::from_fn(|i, _| a[(i, 0)]);
    let time = seconds(repeats, |sign| black_box(&mut cholesky).rank_one_update(black_box(&a), sign));
    l.copy_from(MatRef::from_column_major_slice(cholesky.l().as_slice(), N, N));
    time
}

fn fixed_factor<const N: usize>(h: MatRef<f64>, mut l: MatMut<f64>, repeats: u32) -> f64 {
    let (h, mut cholesky) = (SMatrix::<f64, N, N>::from_fn(|i, j| h[(i, j)]), None);
    let time = seconds(repeats, |_| *black_box(&mut cholesky) = black_box(&h).cholesky());
    l.copy_from(MatRef::from_column_major_slice(cholesky.expect("a factor").l().as_slice(), N, N));
    time
}

/// faer overwrites A and the weights, so its time includes restoring them.
fn update(a: MatRef<f64>, mut l: MatMut<f64>, repeats: u32) -> f64 {
    let (mut factor, mut scratch, mut weights) = (l.to_owned(), a.to_owned(), Col::zeros(a.ncols()));
    let time = seconds(repeats, |sign| {
        scratch.copy_from(a);
        weights.fill(sign);
        llt::update::rank_r_update_clobber(factor.as_mut(), scratch.as_mut(), weights.as_diagonal_mut())
            .expect("a factor");
    });
    l.copy_from_triangular_lower(factor);
    time
}

/// The time includes copying H, as hyh's does.
fn factor(h: MatRef<f64>, mut l: MatMut<f64>, repeats: u32) -> f64 {
    let (n, usual) = (h.nrows(), Default::default());
    let mut memory = MemBuffer::new(llt::factor::cholesky_in_place_scratch::<f64>(n, Par::Seq, usual));
    let mut factor = Mat::zeros(n, n);
    let time = seconds(repeats, |_| {
        factor.copy_from_triangular_lower(h);
        let stack = MemStack::new(&mut memory);
        llt::factor::cholesky_in_place(factor.as_mut(), Default::default(), Par::Seq, stack, usual)
            .expect("a factor");
    });
    l.copy_from_triangular_lower(factor);
    time
}
