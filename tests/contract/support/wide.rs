//! Double-double arithmetic, about 32 digits, for reference answers.

use crate::common::matrix::{Matrix, Scalar};
use std::ops::{Add, Div, Mul, Sub};

/// The unevaluated sum of two doubles.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Wide {
    high: f64,
    low: f64,
}

impl Wide {
    /// Knuth's sum without rounding error.
    fn exact_sum(a: f64, b: f64) -> Self {
        let high = a + b;
        let part_of_b = high - a;
        Self { high, low: (a - (high - part_of_b)) + (b - part_of_b) }
    }

    /// Dekker's product without rounding error. Unlike `mul_add`, it is inlined on every target.
    fn exact_product(a: f64, b: f64) -> Self {
        let halves = |x: f64| {
            let shifted = x * f64::from((1 << 27) + 1);
            let head = shifted - (shifted - x);
            (head, x - head)
        };
        let ((a1, a2), (b1, b2), high) = (halves(a), halves(b), a * b);
        Self { high, low: ((a1 * b1 - high) + a1 * b2 + a2 * b1) + a2 * b2 }
    }
}

impl Scalar for Wide {}

impl Matrix {
    pub fn wide(&self) -> Matrix<Wide> {
        self.map(Wide::from)
    }
}

impl From<f64> for Wide {
    fn from(high: f64) -> Self {
        Self { high, low: 0.0 }
    }
}

impl From<Wide> for f64 {
    fn from(wide: Wide) -> Self {
        wide.high
    }
}

impl Add for Wide {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        let sum = Self::exact_sum(self.high, other.high);
        Self::exact_sum(sum.high, sum.low + (self.low + other.low))
    }
}

impl Sub for Wide {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        self.add(Self { high: -other.high, low: -other.low })
    }
}

impl Mul for Wide {
    type Output = Self;
    fn mul(self, other: Self) -> Self {
        let product = Self::exact_product(self.high, other.high);
        Self::exact_sum(product.high, product.low + (self.high * other.low + self.low * other.high))
    }
}

impl Div for Wide {
    type Output = Self;
    fn div(self, other: Self) -> Self {
        let estimate = self.high / other.high;
        let remainder = self - other * estimate.into();
        Self::exact_sum(estimate, remainder.high / other.high)
    }
}

#[test]
fn keeps_digits_that_a_double_loses() {
    let [one, three, tiny] = [1.0, 3.0, 2f64.powi(-40)].map(Wide::from);
    assert_eq!((one + tiny) * (one - tiny) - one, Wide::from(-(2f64.powi(-80))));
    approx::assert_abs_diff_eq!(f64::from(one / three * three - one), 0.0, epsilon = 1e-31);
}
