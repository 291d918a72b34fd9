//! The C functions of each real type behind one trait, so that a test is written once.

use crate::support::Real;
use hyh::ffi::{self, hyh_report as Report, hyh_riccati as Fact, hyh_stage as Stage};
use std::ffi::{c_char as Char, c_int as Int, c_void as Void};

type Update<T> = unsafe extern "C" fn(Int, Int, Int, *mut T, Int, *mut T, Int, *const T, *mut T) -> Int;
type Apply<T> =
    unsafe extern "C" fn(Int, Int, Int, *mut T, Int, *mut T, Int, *const T, *const T, Int, *const T) -> Int;
type FormT<T> = unsafe extern "C" fn(Int, Int, *const T, Int, *const T, *const T, *mut T, Int) -> Int;
type Size<T> = unsafe extern "C" fn(Int, *const Stage<T>) -> usize;
type Factor<T> =
    unsafe extern "C" fn(Int, *const Stage<T>, *const T, T, *mut Fact<T>, usize, *mut Report) -> Int;
type FactorWith<T> =
    unsafe extern "C" fn(Int, *const Stage<T>, *const T, T, *mut Fact<T>, usize, *mut Report, Int) -> Int;
type SetShift<T> = unsafe extern "C" fn(*mut Fact<T>, T) -> Int;
type SetStage<T> = unsafe extern "C" fn(*mut Fact<T>, Int, *const Stage<T>, *mut Report) -> Int;
type Residual<T> =
    unsafe extern "C" fn(*const Fact<T>, *const T, *const T, *const T, *const T, *mut T, *mut T) -> Int;
type NewPenalties<T> = unsafe extern "C" fn(*mut Fact<T>, *const T, Int, *mut Report) -> Int;
type Solve<T> = unsafe extern "C" fn(*const Fact<T>, *const T, *const T, *mut T, *mut T) -> Int;
type Covariances<T> = unsafe extern "C" fn(*mut Fact<T>, *mut T) -> Int;
type Getter<T> = unsafe extern "C" fn(*const Fact<T>, Int, *mut T, Int) -> Int;
type WorkSize = unsafe extern "C" fn(Int, Int) -> usize;
type CholChange<T> =
    unsafe extern "C" fn(Char, Char, Int, Int, *mut T, Int, *const T, Int, *const T, *mut Void, usize) -> Int;
type CholSolve<T> = unsafe extern "C" fn(Char, Int, Int, *const T, Int, *mut T, Int) -> Int;
type CholSolveTriangular<T> = unsafe extern "C" fn(Char, Char, Int, Int, *const T, Int, *mut T, Int) -> Int;
type CholSemidefinite<T> = unsafe extern "C" fn(Char, Int, *mut T, Int, *mut Int, *mut Void, usize) -> Int;
type CholInsert<T> = unsafe extern "C" fn(Char, Int, Int, *mut T, Int, *const T, *mut Void, usize) -> Int;
type CholDelete<T> = unsafe extern "C" fn(Char, Int, Int, *const Int, *mut T, Int, *mut Void, usize) -> Int;

/// Declares the trait, and gives each constant its function in either precision.
macro_rules! functions {
    ($($name:ident: $type:ty = $double:expr, $float:expr;)*) => {
        pub trait CReal: Real {
            $(const $name: $type;)*
        }

        impl CReal for f64 {
            $(const $name: $type = $double;)*
        }

        impl CReal for f32 {
            $(const $name: $type = $float;)*
        }
    };
}

functions! {
    UPDATE: Update<Self> = ffi::hyh_update, ffi::hyh_update_f32;
    APPLY: Apply<Self> = ffi::hyh_apply, ffi::hyh_apply_f32;
    FORM_T: FormT<Self> = ffi::hyh_form_t, ffi::hyh_form_t_f32;
    RICCATI_SIZE: Size<Self> = ffi::hyh_riccati_size, ffi::hyh_riccati_size_f32;
    RICCATI_FACTOR: Factor<Self> = ffi::hyh_riccati_factor, ffi::hyh_riccati_factor_f32;
    RICCATI_FACTOR_WITH: FactorWith<Self> = ffi::hyh_riccati_factor_with, ffi::hyh_riccati_factor_with_f32;
    RICCATI_UPDATE: NewPenalties<Self> = ffi::hyh_riccati_update, ffi::hyh_riccati_update_f32;
    RICCATI_SET_SHIFT: SetShift<Self> = ffi::hyh_riccati_set_shift, ffi::hyh_riccati_set_shift_f32;
    RICCATI_SET_STAGE: SetStage<Self> = ffi::hyh_riccati_set_stage, ffi::hyh_riccati_set_stage_f32;
    RICCATI_SOLVE: Solve<Self> = ffi::hyh_riccati_solve, ffi::hyh_riccati_solve_f32;
    RICCATI_RESIDUAL: Residual<Self> = ffi::hyh_riccati_residual, ffi::hyh_riccati_residual_f32;
    RICCATI_POLICY: Solve<Self> = ffi::hyh_riccati_policy, ffi::hyh_riccati_policy_f32;
    RICCATI_COVARIANCES: Covariances<Self> = ffi::hyh_riccati_covariances, ffi::hyh_riccati_covariances_f32;
    RICCATI_GETTERS: [Getter<Self>; 3] =
        [ffi::hyh_riccati_get_factor, ffi::hyh_riccati_get_gain, ffi::hyh_riccati_get_cost_to_go],
        [ffi::hyh_riccati_get_factor_f32, ffi::hyh_riccati_get_gain_f32, ffi::hyh_riccati_get_cost_to_go_f32];
    CHOL_WORK_SIZE: WorkSize = ffi::hyh_chol_work_size, ffi::hyh_chol_work_size_f32;
    CHOL_FACTOR: CholChange<Self> = ffi::hyh_chol_factor, ffi::hyh_chol_factor_f32;
    CHOL_UPDATE: CholChange<Self> = ffi::hyh_chol_update, ffi::hyh_chol_update_f32;
    CHOL_SOLVE: CholSolve<Self> = ffi::hyh_chol_solve, ffi::hyh_chol_solve_f32;
    CHOL_SOLVE_TRIANGULAR: CholSolveTriangular<Self> = ffi::hyh_chol_solve_triangular, ffi::hyh_chol_solve_triangular_f32;
    CHOL_SEMIDEFINITE: CholSemidefinite<Self> = ffi::hyh_chol_factor_semidefinite, ffi::hyh_chol_factor_semidefinite_f32;
    CHOL_INSERT: CholInsert<Self> = ffi::hyh_chol_insert, ffi::hyh_chol_insert_f32;
    CHOL_DELETE: CholDelete<Self> = ffi::hyh_chol_delete, ffi::hyh_chol_delete_f32;
}
