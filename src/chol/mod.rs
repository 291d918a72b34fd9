//! Drivers that are all or nothing: the caller's factor changes only if the whole call succeeds. Only `growing`
//! works in place.

mod factor;
pub mod growing;
mod resize;
mod update;
mod work;

pub use factor::{factor, solve};
pub use growing::Growing;
pub use resize::{delete, insert};
pub use update::update;
pub use work::Work;
