//! Drivers that are all or nothing: the caller's factor changes only if the whole call succeeds.

mod factor;
mod resize;
mod update;
mod work;

pub use factor::{factor, solve};
pub use resize::{delete, insert};
pub use update::update;
pub use work::Work;
