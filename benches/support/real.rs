//! hyh's calls in either precision.

use hyh::ffi::*;
use std::ffi::c_int;

type Update<T> =
    unsafe extern "C" fn(c_int, c_int, c_int, *mut T, c_int, *mut T, c_int, *const T, *mut T) -> c_int;
type Size<T> = unsafe extern "C" fn(c_int, *const hyh_stage<T>) -> usize;
type Factor<T> = unsafe extern "C" fn(
    c_int,
    *const hyh_stage<T>,
    *const T,
    T,
    *mut hyh_riccati<T>,
    usize,
    *mut hyh_report,
    c_int,
) -> c_int;
type Refresh<T> = unsafe extern "C" fn(*mut hyh_riccati<T>, *const T, c_int, *mut hyh_report) -> c_int;
type Solve<T> = unsafe extern "C" fn(*const hyh_riccati<T>, *const T, *const T, *mut T, *mut T) -> c_int;

pub trait Real: Copy + Default + 'static {
    const UPDATE: Update<Self>;
    const RICCATI_SIZE: Size<Self>;
    const RICCATI_FACTOR: Factor<Self>;
    const RICCATI_UPDATE: Refresh<Self>;
    const RICCATI_SOLVE: Solve<Self>;

    fn of(x: f64) -> Self;

    fn all_of(values: &[f64]) -> Vec<Self> {
        values.iter().map(|&x| Self::of(x)).collect()
    }
}

macro_rules! real {
    ($real:ty, $update:ident, $size:ident, $factor:ident, $refresh:ident, $solve:ident) => {
        impl Real for $real {
            const UPDATE: Update<Self> = $update;
            const RICCATI_SIZE: Size<Self> = $size;
            const RICCATI_FACTOR: Factor<Self> = $factor;
            const RICCATI_UPDATE: Refresh<Self> = $refresh;
            const RICCATI_SOLVE: Solve<Self> = $solve;

            fn of(x: f64) -> Self {
                x as Self
            }
        }
    };
}

real!(f64, hyh_update, hyh_riccati_size, hyh_riccati_factor_with, hyh_riccati_update, hyh_riccati_solve);
real!(
    f32,
    hyh_update_f32,
    hyh_riccati_size_f32,
    hyh_riccati_factor_with_f32,
    hyh_riccati_update_f32,
    hyh_riccati_solve_f32
);
