//! Drivers that are all or nothing: the caller's factor changes only if the whole call succeeds. Only `growing`
//! works in place.

mod delete;
mod factor;
pub mod growing;
mod insert;
mod semidefinite;
mod solve;
mod update;
mod work;

pub use delete::delete;
pub use factor::factor;
pub use growing::Growing;
pub use insert::insert;
pub use semidefinite::factor_semidefinite;
pub use solve::{With, solve};
pub use update::update;
pub use work::Work;
