//! Brings the caller's stages into `fact`. It judges no cost: see `convexity`.
//!
//! | file | job |
//! |---|---|
//! | `operand` | the caller's matrices |
//! | `rows`, `cost` | copying those of one stage |
//! | `stages` | the calls, and the data that stages share |

mod cost;
mod operand;
mod rows;
mod stages;

pub use operand::{Operand, StageData};
pub use stages::{load_all, set_shift, set_stage};
