//! The least that a Rust program for bare metal does with hyh.

#![no_std]

use core::mem::MaybeUninit;
use hyh::{Cholesky, Error, Matrix, MatrixMut, Method, Riccati, Stage};

const ONE: Matrix<f32> = Matrix::new(&[1.0], 1, 1);
const STAGES: [Stage<f32>; 1] = [Stage { r: Some(ONE), idxb: &[0], ..Stage::new(1, 0) }];

pub fn solve(penalty: f32, z: &mut [f32]) -> Result<(), Error> {
    let mut memory = [MaybeUninit::uninit(); Riccati::bytes(&STAGES)];
    let mut riccati = Riccati::borrowing(&mut memory);
    riccati.factor(&STAGES, &[0.0])?;
    riccati.update(&[penalty], Method::Auto)?;
    riccati.solve(Some(&[1.0]), None, z, None)
}

pub fn update(l: &mut [f32]) -> Result<(), Error> {
    let mut work = [MaybeUninit::uninit(); Cholesky::<f32>::work_bytes(1, 1)];
    Cholesky::borrowing(MatrixMut::new(l, 1, 1), 1, &mut work).update(ONE, &[1.0])
}

#[panic_handler]
fn stop(_: &core::panic::PanicInfo) -> ! {
    loop {
        core::hint::spin_loop();
    }
}
