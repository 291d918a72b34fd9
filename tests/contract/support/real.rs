//! The C functions of each real type behind one trait, so that a test is written once.

use hyh::ffi::{self, hyh_report as Report};
use std::ffi::{c_char as Char, c_int as Int, c_void as Void};

pub const NOT_FINITE: [f64; 3] = [f64::NAN, f64::INFINITY, f64::NEG_INFINITY];

/// The fields of `hyh_stage`, with the matrices and their leading dimensions in a list.
#[derive(Clone, Copy)]
pub struct RawStage<T> {
    pub nu: Int,
    pub nx: Int,
    pub nb: Int,
    pub nc: Int,
    /// A, B, Q, R, S, C, D.
    pub matrices: [(*const T, Int); 7],
    pub idxb: *const Int,
    pub row_major: Int,
}

type Update<T> = unsafe extern "C" fn(Int, Int, Int, *mut T, Int, *mut T, Int, *const T, *mut T) -> Int;
type Apply<T> =
    unsafe extern "C" fn(Int, Int, Int, *mut T, Int, *mut T, Int, *const T, *const T, Int, *const T) -> Int;
type FormT<T> = unsafe extern "C" fn(Int, Int, *const T, Int, *const T, *const T, *mut T, Int) -> Int;
type Size<Stage> = unsafe extern "C" fn(Int, *const Stage) -> usize;
type Factor<T, Stage, Fact> =
    unsafe extern "C" fn(Int, *const Stage, *const T, T, *mut Fact, usize, *mut Report) -> Int;
type FactorWith<T, Stage, Fact> =
    unsafe extern "C" fn(Int, *const Stage, *const T, T, *mut Fact, usize, *mut Report, Int) -> Int;
type SetShift<T, Fact> = unsafe extern "C" fn(*mut Fact, T) -> Int;
type SetStage<Stage, Fact> = unsafe extern "C" fn(*mut Fact, Int, *const Stage, *mut Report) -> Int;
type Residual<T, Fact> =
    unsafe extern "C" fn(*const Fact, *const T, *const T, *const T, *const T, *mut T, *mut T) -> Int;
type NewPenalties<T, Fact> = unsafe extern "C" fn(*mut Fact, *const T, Int, *mut Report) -> Int;
type Guarded<T> = unsafe fn(*mut Void, *const T, *mut Report) -> Int;
type Solve<T, Fact> = unsafe extern "C" fn(*const Fact, *const T, *const T, *mut T, *mut T) -> Int;
type Getter<T, Fact> = unsafe extern "C" fn(*const Fact, Int, *mut T, Int) -> Int;
type WorkSize = unsafe extern "C" fn(Int, Int) -> usize;
type CholChange<T> =
    unsafe extern "C" fn(Char, Char, Int, Int, *mut T, Int, *const T, Int, *const T, *mut Void, usize) -> Int;
type CholSolve<T> = unsafe extern "C" fn(Char, Int, Int, *const T, Int, *mut T, Int) -> Int;
type CholInsert<T> = unsafe extern "C" fn(Char, Int, Int, *mut T, Int, *const T, *mut Void, usize) -> Int;
type CholDelete<T> = unsafe extern "C" fn(Char, Int, Int, *const Int, *mut T, Int, *mut Void, usize) -> Int;

/// Tests hold their numbers as `f64`, rounded to this type, and narrow them only to call C.
pub trait Real: Copy + 'static {
    type Stage;
    type Fact;

    const EPSILON: f64;
    const MAX: f64;
    const SMALLEST_SUBNORMAL: f64;
    /// A signalling NaN: arithmetic changes its bits, so even a NaN stored over it is noticed.
    const POISON: Self;

    const UPDATE: Update<Self>;
    const APPLY: Apply<Self>;
    const FORM_T: FormT<Self>;
    const RICCATI_SIZE: Size<Self::Stage>;
    const RICCATI_FACTOR: Factor<Self, Self::Stage, Self::Fact>;
    const RICCATI_UPDATE: NewPenalties<Self, Self::Fact>;
    const RICCATI_UPDATE_GUARDED: Guarded<Self>;
    const RICCATI_SOLVE: Solve<Self, Self::Fact>;
    /// Of the factor, the gain and the cost-to-go.
    const RICCATI_GETTERS: [Getter<Self, Self::Fact>; 3];
    const RICCATI_FACTOR_WITH: FactorWith<Self, Self::Stage, Self::Fact>;
    const RICCATI_SET_SHIFT: SetShift<Self, Self::Fact>;
    const RICCATI_SET_STAGE: SetStage<Self::Stage, Self::Fact>;
    const RICCATI_RESIDUAL: Residual<Self, Self::Fact>;
    const CHOL_WORK_SIZE: WorkSize;
    const CHOL_FACTOR: CholChange<Self>;
    const CHOL_UPDATE: CholChange<Self>;
    const CHOL_SOLVE: CholSolve<Self>;
    const CHOL_INSERT: CholInsert<Self>;
    const CHOL_DELETE: CholDelete<Self>;

    fn narrow(value: f64) -> Self;
    fn widen(self) -> f64;
    fn bits(self) -> u64;
    fn stage(raw: &RawStage<Self>) -> Self::Stage;

    fn round(value: f64) -> f64 {
        Self::narrow(value).widen()
    }

    fn pick<V>(for_double: V, for_float: V) -> V {
        if size_of::<Self>() == size_of::<f64>() { for_double } else { for_float }
    }
}

macro_rules! implement_real {
    (
        $real:ident, $poison:literal, $guarded:ident, $stage:ident, $fact:ident,
        $update:ident, $apply:ident, $form_t:ident,
        $size:ident, $factor:ident, $riccati_update:ident, $solve:ident, [$($getter:ident),+],
        $factor_with:ident, $set_shift:ident, $set_stage:ident, $residual:ident,
        $work_size:ident, $chol_factor:ident, $chol_update:ident, $chol_solve:ident,
        $insert:ident, $delete:ident
    ) => {
        impl Real for $real {
            type Stage = ffi::$stage;
            type Fact = ffi::$fact;

            const EPSILON: f64 = $real::EPSILON as f64;
            const MAX: f64 = $real::MAX as f64;
            const SMALLEST_SUBNORMAL: f64 = $real::from_bits(1) as f64;
            const POISON: Self = $real::from_bits($poison);

            const UPDATE: Update<Self> = ffi::$update;
            const APPLY: Apply<Self> = ffi::$apply;
            const FORM_T: FormT<Self> = ffi::$form_t;
            const RICCATI_SIZE: Size<Self::Stage> = ffi::$size;
            const RICCATI_FACTOR: Factor<Self, Self::Stage, Self::Fact> = ffi::$factor;
            const RICCATI_UPDATE: NewPenalties<Self, Self::Fact> = ffi::$riccati_update;
            const RICCATI_UPDATE_GUARDED: Guarded<Self> = hyh::internals::$guarded;
            const RICCATI_SOLVE: Solve<Self, Self::Fact> = ffi::$solve;
            const RICCATI_GETTERS: [Getter<Self, Self::Fact>; 3] = [$(ffi::$getter),+];
            const RICCATI_FACTOR_WITH: FactorWith<Self, Self::Stage, Self::Fact> = ffi::$factor_with;
            const RICCATI_SET_SHIFT: SetShift<Self, Self::Fact> = ffi::$set_shift;
            const RICCATI_SET_STAGE: SetStage<Self::Stage, Self::Fact> = ffi::$set_stage;
            const RICCATI_RESIDUAL: Residual<Self, Self::Fact> = ffi::$residual;
            const CHOL_WORK_SIZE: WorkSize = ffi::$work_size;
            const CHOL_FACTOR: CholChange<Self> = ffi::$chol_factor;
            const CHOL_UPDATE: CholChange<Self> = ffi::$chol_update;
            const CHOL_SOLVE: CholSolve<Self> = ffi::$chol_solve;
            const CHOL_INSERT: CholInsert<Self> = ffi::$insert;
            const CHOL_DELETE: CholDelete<Self> = ffi::$delete;

            fn narrow(value: f64) -> Self {
                value as $real
            }

            fn widen(self) -> f64 {
                self.into()
            }

            fn bits(self) -> u64 {
                self.to_bits().into()
            }

            fn stage(raw: &RawStage<Self>) -> Self::Stage {
                let RawStage { nu, nx, nb, nc, matrices, idxb, row_major } = *raw;
                let [(a, lda), (b, ldb), (q, ldq), (r, ldr), (s, lds), (c, ldc), (d, ldd)] = matrices;
                ffi::$stage {
                    nu, nx, nb, nc, a, lda, b, ldb, q, ldq, r, ldr, s, lds, c, ldc, d, ldd, idxb, row_major,
                }
            }
        }
    };
}

// Both halves of the double's poison are NaNs as floats too, so it can fill `work` and `fact` of either type.
implement_real! {
    f64, 0x7ff4_0000_7fa0_0001, riccati_update_guarded, hyh_stage, hyh_riccati,
    hyh_update, hyh_apply, hyh_form_t,
    hyh_riccati_size, hyh_riccati_factor, hyh_riccati_update, hyh_riccati_solve,
    [hyh_riccati_get_factor, hyh_riccati_get_gain, hyh_riccati_get_cost_to_go],
    hyh_riccati_factor_with, hyh_riccati_set_shift, hyh_riccati_set_stage, hyh_riccati_residual,
    hyh_chol_work_size, hyh_chol_factor, hyh_chol_update, hyh_chol_solve,
    hyh_chol_insert, hyh_chol_delete
}

implement_real! {
    f32, 0x7fa0_0001, riccati_update_guarded_f32, hyh_stage_f32, hyh_riccati_f32,
    hyh_update_f32, hyh_apply_f32, hyh_form_t_f32,
    hyh_riccati_size_f32, hyh_riccati_factor_f32, hyh_riccati_update_f32, hyh_riccati_solve_f32,
    [hyh_riccati_get_factor_f32, hyh_riccati_get_gain_f32, hyh_riccati_get_cost_to_go_f32],
    hyh_riccati_factor_with_f32, hyh_riccati_set_shift_f32, hyh_riccati_set_stage_f32,
    hyh_riccati_residual_f32,
    hyh_chol_work_size_f32, hyh_chol_factor_f32, hyh_chol_update_f32, hyh_chol_solve_f32,
    hyh_chol_insert_f32, hyh_chol_delete_f32
}
