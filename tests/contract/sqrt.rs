//! The square root that hyh uses on bare metal, against this processor's.

use crate::support::property;
use hyh::internals::sqrt_in_software;
use proptest::prelude::any;

#[track_caller]
fn assert_same_root(x: f64) {
    let (actual, expected) = (sqrt_in_software(x), x.sqrt());
    assert!(
        actual.to_bits() == expected.to_bits() || actual.is_nan() && expected.is_nan(),
        "at {x:e}: {actual:e}"
    );
}

#[test]
fn special_values() {
    for x in [0.0, 1.0, 2.0, 4.0, f64::MIN_POSITIVE, f64::MAX, f64::INFINITY, f64::NAN] {
        [x, x.next_down(), x.next_up(), -x].into_iter().for_each(assert_same_root);
    }
}

#[test]
fn any_bits() {
    property(20_000, (any::<u64>(), 0..64), |(bits, shift), _| {
        let (x, subnormal) = (f64::from_bits(bits), f64::from_bits(bits >> shift));
        // The neighbours of a square are the hardest to round.
        [x, subnormal, x * x, (x * x).next_up(), (x * x).next_down()].into_iter().for_each(assert_same_root);
    });
}
