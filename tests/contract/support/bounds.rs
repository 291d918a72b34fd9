//! Bounds on norms and scaled residuals. Plain numbers are compared with `approx`.

use super::Matrix;

#[track_caller]
pub fn assert_at_most(what: &str, value: f64, limit: f64) {
    assert!(value <= limit, "{what} is {value:.3e}, above the limit of {limit:.3e}");
}

/// Compares relative to the largest expected entry, or to 1 (the size of the data) if that is more.
#[track_caller]
pub fn assert_near(what: &str, actual: &Matrix, expected: &Matrix, tolerance: f64) {
    let error = (actual - expected).max_abs() / expected.max_abs().max(1.0);
    assert_at_most(&format!("the error in {what}"), error, tolerance);
}
