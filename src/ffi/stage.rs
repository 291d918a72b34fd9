//! A stage as C describes it, and its checks.

use super::args::is_usable;
use crate::matrix::{Mat, Stored};
use crate::real::Float;
use crate::riccati::{Dims, StageData};
use core::ffi::c_int;
use core::fmt;

/// Stage j of the optimal control problem, with z_j = (u_j, x_j) and j = 0 ... N:
///
///     minimize    sum_j  1/2 z_j' H_j z_j + g_j' z_j
///     subject to  x_0 = e_0,   x_{j+1} = A_j x_j + B_j u_j + e_{j+1}
///     where       H_j = [R S; S' Q] + G_j' Sigma_j G_j + shift I
///
/// G_j has nb unit rows (bounds), then the nc rows of (D C). Any dimension may be 0, and they may differ
/// from stage to stage. A NULL matrix is zero. A leading dimension of 0 is the tight one.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs, rustdoc::invalid_rust_codeblocks)]
pub struct hyh_stage<T = f64> {
    /// The number of inputs.
    pub nu: c_int,
    /// The number of states.
    pub nx: c_int,
    /// The number of bounds.
    pub nb: c_int,
    /// The number of general rows.
    pub nc: c_int,
    /// The next stage's nx by nx; not read in stage N.
    pub a: *const T,
    pub lda: c_int,
    /// The next stage's nx by nu; not read in stage N.
    pub b: *const T,
    pub ldb: c_int,
    /// nx by nx, lower triangle.
    pub q: *const T,
    pub ldq: c_int,
    /// nu by nu, lower triangle.
    pub r: *const T,
    pub ldr: c_int,
    /// nu by nx.
    pub s: *const T,
    pub lds: c_int,
    /// nc by nx.
    pub c: *const T,
    pub ldc: c_int,
    /// nc by nu.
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

/// What is wrong with a stage.
pub enum Flaw {
    Negative { field: &'static str, value: c_int },
    TooLarge,
    Changed { field: &'static str, value: c_int, expected: usize },
    RowMajor(c_int),
    Pointer(&'static str),
    Leading { matrix: &'static str, value: c_int, least: usize },
    Index { position: usize, value: c_int, variables: usize },
}

impl fmt::Display for Flaw {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match *self {
            Self::Negative { field, value } => write!(f, "{field} is {value}, but must not be negative"),
            Self::TooLarge => write!(f, "nu, nx, nb and nc are so large that the size overflows"),
            Self::Changed { field, value, expected } => {
                write!(f, "{field} is {value}, but the stage was factored with {expected}")
            }
            Self::RowMajor(value) => write!(f, "row_major is {value}, but must be 0 or 1"),
            Self::Pointer(field) => write!(f, "{field} is missing or misaligned"),
            Self::Leading { matrix, value, least } => {
                write!(f, "ld{matrix} is {value}, but must be 0 or at least {least}")
            }
            Self::Index { position, value, variables } => {
                write!(f, "idxb[{position}] is {value}, but the stage has {variables} variables")
            }
        }
    }
}

/// The dimensions of stage `j`. A negative `nx` in the next stage is left for that stage to report.
pub fn dims<T>(stages: &[hyh_stage<T>], j: usize) -> Result<Dims, Flaw> {
    let size = |field, value| usize::try_from(value).map_err(|_| Flaw::Negative { field, value });
    let stage = &stages[j];
    let next = stages.get(j + 1).map_or(0, |next| next.nx.max(0) as usize);
    let (nu, nx) = (size("nu", stage.nu)?, size("nx", stage.nx)?);
    Ok(Dims { nu, nx, nb: size("nb", stage.nb)?, nc: size("nc", stage.nc)?, next })
}

impl<T: Float> hyh_stage<T> {
    /// Checks that the stage has these dimensions.
    pub(super) fn check_dims(&self, dims: Dims) -> Result<(), Flaw> {
        let fields = [
            ("nu", self.nu, dims.nu),
            ("nx", self.nx, dims.nx),
            ("nb", self.nb, dims.nb),
            ("nc", self.nc, dims.nc),
        ];
        let changed = fields.into_iter().find(|&(_, value, expected)| usize::try_from(value) != Ok(expected));
        changed.map_or(Ok(()), |(field, value, expected)| Err(Flaw::Changed { field, value, expected }))
    }

    /// Views of the matrices.
    ///
    /// # Safety
    /// `dims` are this stage's. If the checks pass, its arrays have these shapes while the views are in use.
    #[inline(always)]
    pub(super) unsafe fn data(&self, dims: Dims) -> Result<StageData<'_, T>, Flaw> {
        let transposed = self.row_major == 1;
        if !transposed && self.row_major != 0 {
            return Err(Flaw::RowMajor(self.row_major));
        }
        let view = |matrix, start: *const T, value: c_int, shape: (usize, usize)| {
            let (rows, cols) = if transposed { (shape.1, shape.0) } else { shape };
            if start.is_null() || rows == 0 || cols == 0 {
                return Ok(None);
            }
            if !start.is_aligned() {
                return Err(Flaw::Pointer(matrix));
            }
            let ld = if value == 0 { rows } else { value.max(0) as usize };
            if ld < rows {
                return Err(Flaw::Leading { matrix, value, least: rows });
            }
            // SAFETY: the caller vouches for the entries.
            Ok(Some(Stored { view: unsafe { Mat::new(start, rows, cols, ld) }, transposed }))
        };
        let Dims { nu, nx, nb, nc, next } = dims;
        Ok(StageData {
            a: view("a", self.a, self.lda, (next, nx))?,
            b: view("b", self.b, self.ldb, (next, nu))?,
            q: view("q", self.q, self.ldq, (nx, nx))?,
            r: view("r", self.r, self.ldr, (nu, nu))?,
            s: view("s", self.s, self.lds, (nu, nx))?,
            c: view("c", self.c, self.ldc, (nc, nx))?,
            d: view("d", self.d, self.ldd, (nc, nu))?,
            idxb: match nb {
                0 => &[],
                // SAFETY: the caller vouches for the entries.
                _ if is_usable(self.idxb) => unsafe { core::slice::from_raw_parts(self.idxb, nb) },
                _ => return Err(Flaw::Pointer("idxb")),
            },
        })
    }
}

pub fn check_bounds(idxb: &[c_int], variables: usize) -> Result<(), Flaw> {
    let outside = idxb.iter().position(|&value| usize::try_from(value).map_or(true, |i| i >= variables));
    outside.map_or(Ok(()), |position| Err(Flaw::Index { position, value: idxb[position], variables }))
}
