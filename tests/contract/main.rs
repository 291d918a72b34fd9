//! Holds the C interface to its promises, in `double` and in `float`.
//!
//! `HYH_ISA` chooses the instruction set. `HYH_TEST_SCALE` (1 by default) multiplies the number of
//! cases: a fraction suits an emulator, and 100 makes a long run. All random data are seeded.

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

mod chol;
mod dense;
mod header;
mod process;
mod riccati;
mod sqrt;
mod support;
