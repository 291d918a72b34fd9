//! The LQR gain of a cart, from nalgebra's matrices into a row of one.
//!
//! Run it with `cargo run --example nalgebra --features nalgebra`.

use hyh::{Error, Riccati, Stage};
use nalgebra::{Matrix1, Matrix2, Vector2};

fn main() -> Result<(), Error> {
    let (a, b) = (Matrix2::new(1.0, 0.1, 0.0, 1.0), Vector2::new(0.005, 0.1));
    let (q, r) = (Matrix2::<f64>::identity(), Matrix1::new(0.1));
    let stage = Stage::from_matrices((&a).try_into()?, (&b).try_into()?, (&q).try_into()?, (&r).try_into()?);
    let riccati = Riccati::new(&[stage; 400], &[])?;

    let (mut gains, mut p) = (Matrix2::zeros(), Matrix2::zeros());
    riccati.gain(0, (&mut gains.row_mut(1)).try_into()?)?;
    riccati.cost_to_go(0, (&mut p).try_into()?)?;

    let k = gains.row(1);
    assert!(
        ((r + b.transpose() * p * b) * k + b.transpose() * p * a).iter().all(|error| error.abs() < 1e-10)
    );
    println!("K is [{:.3} {:.3}]", k[0], k[1]);
    Ok(())
}
