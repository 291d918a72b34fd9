//! Picks the copy of a kernel that is compiled for a stage's shape.
//!
//! A small stage spends more on addresses and branches than on arithmetic, unless they are constants. Each shape is a
//! copy of the code, so the size of the library sets the limits here. `scripts/bench riccati` shows the step in the time
//! beyond them.

#![forbid(unsafe_code)]

/// The most inputs that a copy is compiled for.
pub const SMALL_INPUTS: usize = 4;
/// As the number of inputs of a copy that serves any.
pub const ANY_INPUTS: usize = usize::MAX;

/// The most variables in a stage that has a copy of a kernel.
pub struct Shapes {
    /// One for its number of inputs, if that is at most [`SMALL_INPUTS`].
    pub with_known_inputs: usize,
    pub with_any_inputs: usize,
}

/// For updates and solves.
pub const SMALL_SHAPES: Shapes = Shapes { with_known_inputs: 16, with_any_inputs: 0 };
/// For factoring and for loading, which lose more on the general path.
pub const FACTORED_SHAPES: Shapes = Shapes { with_known_inputs: 16, with_any_inputs: 28 };
pub const LOADED_SHAPES: Shapes = Shapes { with_known_inputs: 20, with_any_inputs: 24 };

/// Evaluates `$small` if the stage is `$allowed` and one of the `$shapes`, with its number of vectors as the constant `$R`
/// and its inputs as `$NU`; otherwise `$large`.
macro_rules! by_shape {
    ($R:ident, $NU:ident, $stage:ident, $shapes:expr, $allowed:expr, $small:expr, $large:expr) => {{
        use $crate::riccati::shape::{ANY_INPUTS, SMALL_INPUTS};
        let fits = |variables: usize| (1..=variables / N::LANES).contains(&$stage.vectors()) && $allowed;
        if const { N::TUNING.has_small_kernels } && $stage.dims.nu <= SMALL_INPUTS && fits($shapes.with_known_inputs) {
            $crate::tile::with_height!($R, $stage.vectors(), $shapes.with_known_inputs / N::LANES, {
                $crate::tile::with_height!(ONE_MORE, $stage.dims.nu + 1, SMALL_INPUTS + 1, {
                    const $NU: usize = ONE_MORE - 1;
                    $small
                }, 5 4 3 2)
            }, 5 4 3 2)
        } else if const { N::TUNING.has_small_kernels && $shapes.with_any_inputs > 0 } && fits($shapes.with_any_inputs) {
            const $NU: usize = ANY_INPUTS;
            $crate::tile::with_height!($R, $stage.vectors(), $shapes.with_any_inputs / N::LANES, $small)
        } else {
            $large
        }
    }};
}
pub(super) use by_shape;
