//! The C interface. The doc comments of its exports become `include/hyh.h`.
//!
//! Each file in `exports` only documents its functions, and calls a generic one in its namesake here. That
//! one hands the pointers to the checks, and turns their result into `info`.

#![allow(non_camel_case_types, clippy::too_many_arguments)]

mod args;
mod chol;
mod exports;
mod householder;
mod qp;
mod report;
mod riccati;
mod stage;

pub use exports::{about::*, chol::*, householder::*, qp::*, riccati::*};
pub use qp::{
    HYH_BREAKDOWN, HYH_COLD, HYH_INFEASIBLE, HYH_SHIFTED, HYH_STEP_LIMIT, HYH_UNBOUNDED, HYH_WARM, hyh_qp,
    hyh_qp_f32, hyh_qp_report,
};
pub use report::hyh_report;
pub use riccati::{
    HYH_AUTO, HYH_INDEFINITE, HYH_LOW_RANK, HYH_REFACTOR, HYH_SQUARE_ROOT, hyh_riccati, hyh_riccati_f32,
};
pub use stage::{hyh_stage, hyh_stage_f32};
