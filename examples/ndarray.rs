//! Regression with ndarray, whose matrices are stored by rows: each batch of samples is a view of the data.
//!
//! Run it with `cargo run --example ndarray --features ndarray`.

use hyh::{Cholesky, Error, Matrix};
use ndarray::{Array2, array, s};

fn main() -> Result<(), Error> {
    // Each row is (1, t, y), for y = 1 + 2t.
    let data = array![[1.0, 0.0, 1.0], [1.0, 1.0, 3.0], [1.0, 2.0, 5.0], [1.0, 3.0, 7.0]];
    let mut cholesky = Cholesky::<f64>::from_factor((&Array2::zeros((2, 2))).try_into()?, 2)?;
    for batch in [data.slice(s![..2, ..2]), data.slice(s![2.., ..2])] {
        cholesky.update(batch.t().try_into()?, &[1.0; 2])?;
    }

    let mut fit = data.slice(s![.., ..2]).t().dot(&data.slice(s![.., 2..]));
    cholesky.solve_matrix((&mut fit).try_into()?)?;
    assert!((fit[(0, 0)] - 1.0).abs() < 1e-12 && (fit[(1, 0)] - 2.0).abs() < 1e-12);
    println!("y = {:.1} + {:.1} t", fit[(0, 0)], fit[(1, 0)]);

    // A view with gaps in both directions, or one that runs backward, needs a copy.
    assert!(Matrix::try_from(data.slice(s![..;2, ..;2])).is_err());
    assert!(Matrix::try_from(data.slice(s![..;-1, ..])).is_err());
    Ok(())
}
