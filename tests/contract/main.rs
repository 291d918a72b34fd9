//! Holds hyh to its promises, in `double` and in `float`.
//!
//! `HYH_ISA` chooses the instruction set. `HYH_TEST_SCALE` (1 by default) multiplies the number of
//! cases: a fraction suits an emulator, and 100 makes a long run. All random data are seeded.
//!
//! The tests call the Rust interface. Those in `c_interface` hold the C functions to the same bits.

#![deny(unsafe_code)]

/// Runs each generic function of the list as two tests, `name::double` and `name::float`.
macro_rules! test_both_types {
    ($($name:ident),+ $(,)?) => {$(
        mod $name {
            #[test]
            fn double() {
                super::$name::<f64>();
            }

            #[test]
            fn float() {
                super::$name::<f32>();
            }
        }
    )+};
}

#[allow(unsafe_code)]
mod c_interface;
mod chol;
#[path = "../common/mod.rs"]
mod common;
mod dense;
mod header;
mod imports;
mod qp;
mod riccati;
mod safe_interface;
mod sqrt;
mod support;
