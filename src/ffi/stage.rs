//! A stage as C describes it.

use super::args::{require, slice};
use crate::checked::riccati::Slot;
use crate::checked::{Description, Error, Input, Name, Sizes, require_usable};
use crate::indices::Indices;
use crate::riccati::{Dims, Operand};
use crate::simd::Vectorized;
use core::ffi::c_int;

/// Stage j of the optimal control problem, with z_j = (u_j, x_j) and j = 0 ... N:
///
/// ```text
///     minimize    sum_j  1/2 z_j' H_j z_j + g_j' z_j
///     subject to  x_0 = e_0,   x_{j+1} = A_j x_j + B_j u_j + e_{j+1}
///     where       H_j = [R S; S' Q] + G_j' Sigma_j G_j + shift I
/// ```
///
/// G_j has nb unit rows (bounds), then the nc rows of (D C), and Sigma_j has their penalties. Any
/// dimension may be 0, and they may differ from stage to stage. A NULL matrix is zero. A leading dimension
/// of 0 means no padding.
///
/// The cost-to-go P_j is the Hessian, in x_j, of the least cost of stages j ... N.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs)]
pub struct hyh_stage<T = f64> {
    /// The number of inputs.
    pub nu: c_int,
    /// The number of states.
    pub nx: c_int,
    /// The number of bounds.
    pub nb: c_int,
    /// The number of general rows.
    pub nc: c_int,
    /// A, of x+ = A x + B u. It has the next stage's nx rows, and nx columns. Stage N does not read it.
    pub a: *const T,
    pub lda: c_int,
    /// B, of x+ = A x + B u. It has the next stage's nx rows, and nu columns. Stage N does not read it.
    pub b: *const T,
    pub ldb: c_int,
    /// Q, the weight of the states: nx by nx. Its lower triangle is read.
    pub q: *const T,
    pub ldq: c_int,
    /// R, the weight of the inputs: nu by nu. Its lower triangle is read.
    pub r: *const T,
    pub ldr: c_int,
    /// S, which couples inputs and states: nu by nx.
    pub s: *const T,
    pub lds: c_int,
    /// C, of the general rows D u + C x: nc by nx.
    pub c: *const T,
    pub ldc: c_int,
    /// D, of the general rows D u + C x: nc by nu.
    pub d: *const T,
    pub ldd: c_int,
    /// The nb bounded entries of z_j, in 0 ... nu + nx - 1. An entry may repeat.
    pub idxb: *const c_int,
    /// 1 if this stage's matrices are stored by rows, else 0.
    pub row_major: c_int,
}

/// cbindgen:ignore
#[doc(hidden)]
pub type hyh_stage_f32 = hyh_stage<f32>;

/// A stage whose arrays have the stated shapes, if they pass the checks. Only a pointer cast makes one.
///
/// cbindgen:ignore
#[repr(transparent)]
pub(super) struct VouchedStage<T>(hyh_stage<T>);

impl<T> Description<T> for VouchedStage<T> {
    #[inline(always)]
    fn sizes(&self) -> Sizes {
        [self.0.nu as isize, self.0.nx as isize, self.0.nb as isize, self.0.nc as isize]
    }

    #[inline(always)]
    fn matrices(&self) -> [Option<Input<'_, T>>; 7] {
        let hyh_stage { a, lda, b, ldb, q, ldq, r, ldr, s, lds, c, ldc, d, ldd, row_major, .. } = self.0;
        let matrix = |start: *const T, ld: c_int| {
            // SAFETY: this is what the type stands for.
            (!start.is_null()).then(|| unsafe {
                Input::of_pointer(start, (ld != 0).then_some(ld as isize), row_major == 1)
            })
        };
        [
            matrix(a, lda),
            matrix(b, ldb),
            matrix(q, ldq),
            matrix(r, ldr),
            matrix(s, lds),
            matrix(c, ldc),
            matrix(d, ldd),
        ]
    }

    #[inline(always)]
    fn operands(&self) -> [Operand<T>; 7] {
        let hyh_stage { a, lda, b, ldb, q, ldq, r, ldr, s, lds, c, ldc, d, ldd, row_major, .. } = self.0;
        let operand = |start, ld: c_int| Operand::new(start, ld as usize, row_major == 1);
        [
            operand(a, lda),
            operand(b, ldb),
            operand(q, ldq),
            operand(r, ldr),
            operand(s, lds),
            operand(c, ldc),
            operand(d, ldd),
        ]
    }

    #[inline(always)]
    fn require_order(&self) -> Result<(), Error> {
        require(matches!(self.0.row_major, 0 | 1), Name::RowMajor, self.0.row_major, "be 0 or 1")
    }

    #[inline(always)]
    fn has_plainly_valid_matrices(&self, dims: Dims) -> bool {
        let hyh_stage { a, lda, b, ldb, q, ldq, r, ldr, s, lds, c, ldc, d, ldd, row_major, .. } = self.0;
        let addresses = a.addr() | b.addr() | q.addr() | r.addr() | s.addr() | c.addr() | d.addr();
        let any_ld = lda | ldb | ldq | ldr | lds | ldc | ldd;
        let are_long_enough = || {
            let Dims { nu, nx, nc, next, .. } = dims;
            let holds = |ld: c_int, least: usize| ld as usize >= least || ld == 0;
            let of_matrices = if row_major == 0 {
                holds(lda, next) && holds(ldb, next) && holds(lds, nu) && holds(ldc, nc) && holds(ldd, nc)
            } else {
                holds(lda, nx) && holds(ldb, nu) && holds(lds, nx) && holds(ldc, nx) && holds(ldd, nu)
            };
            of_matrices && holds(ldq, nx) && holds(ldr, nu)
        };
        addresses.is_multiple_of(align_of::<T>()) & matches!(row_major, 0 | 1)
            && (any_ld == 0 || any_ld > 0 && are_long_enough())
    }

    #[inline(always)]
    fn idxb(&self) -> Result<Indices<'_>, Error> {
        // SAFETY: this is what the type stands for.
        unsafe { slice(Name::Idxb, self.0.idxb, self.0.nb.max(0) as usize) }.map(Indices::C)
    }
}

/// # Safety
/// If the checks pass, `stages` has `horizon + 1` entries. Their arrays have the stated shapes if the call reads them.
#[inline(always)]
pub unsafe fn stage_list<'a, T>(
    horizon: c_int,
    stages: *const hyh_stage<T>,
) -> Result<&'a [VouchedStage<T>], Error> {
    require((0..c_int::MAX).contains(&horizon), Name::Horizon, horizon, "be in 0 ... INT_MAX - 1")?;
    // SAFETY: the caller vouches for the entries, and the two types have one layout.
    unsafe { slice(Name::Stages, stages.cast(), horizon as usize + 1) }
}

/// Checks the argument `data` for that `slot`. The closure loads it.
///
/// # Safety
/// That of [`stage_list`], for one entry.
#[inline(always)]
pub unsafe fn replacement<T: Vectorized>(
    slot: Slot<T>,
    data: *const hyh_stage<T>,
) -> Result<impl FnOnce(), Error> {
    require_usable(Name::Data, data).map_err(|error| error.within(Name::Data, slot.stage))?;
    // SAFETY: the caller vouches for the stage, and the two types have one layout.
    slot.set(unsafe { &*data.cast::<VouchedStage<T>>() })
}
