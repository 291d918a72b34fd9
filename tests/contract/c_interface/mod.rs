//! What only the C functions have: pointers, `info`, reports and raw memory.

mod aliasing;
mod chol_arguments;
mod dense_arguments;
mod fact;
mod functions;
mod pointers;
mod process;
mod riccati_arguments;
mod same_dense_bits;
mod same_riccati_bits;
mod sizes;
mod spoil;

use fact::{Fact, Outcome, RawOcp, RawStage};
use functions::CReal;
use pointers::{info_of, int, on_success};
use spoil::check_arguments;
