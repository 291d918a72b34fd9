//! Updates a factor where faer keeps it: in a corner of a larger matrix, whose columns are padded.
//!
//! Run it with `cargo run --example faer --features faer`.

use faer::{Mat, mat};
use hyh::{Cholesky, Error};

fn main() -> Result<(), Error> {
    let mut all = Mat::<f64>::zeros(3, 3);
    all.submatrix_mut(0, 0, 2, 2).copy_from(mat![[3.0, 0.0], [1.0, 12.0]]);
    let (l, _, mut below, _) = all.split_at_mut(2, 2);

    let mut work = vec![0.0; Cholesky::<f64>::work_len(2, 1)];
    let mut cholesky = Cholesky::with_work(l.try_into()?, 2, &mut work);
    // The row between the columns of L stays faer's.
    below[(0, 0)] = 7.0;
    let row = mat![[4.0, -7.0]];
    cholesky.update(row.transpose().try_into()?, &[1.0])?;

    let right = mat![[5.0, 0.0, 0.0], [-5.0, 13.0, 0.0], [7.0, 0.0, 0.0]];
    assert!((0..9).all(|i| (all[(i % 3, i / 3)] - right[(i % 3, i / 3)]).abs() < 1e-12));
    println!("L is {:?}", hyh::Matrix::try_from(all.submatrix(0, 0, 2, 2))?);
    Ok(())
}
