//! Triangular solves with many right-hand sides, in place.
//!
//! A strip of right-hand sides is packed with one to a lane, so each variable is a column of X, and each entry of the
//! triangle is a broadcast. The triangle is always read down its stored columns, whichever way it is applied.

use super::copy::{self, Part};
use crate::matrix::{Mat, MatMut, Stored, blocks};
use crate::pool::{POOL_BYTES, Pool};
use crate::real::Real;
use crate::simd::{MAX_BLOCK, Vector, keep_rolled, kernel, unroll};
use crate::tile::{Strip, Tile, add_scaled, next_height, pin, with_height};
use core::ops::Range;

/// Solves with the square L, or with Lᵀ, for each of `transposes` in turn.
#[inline(never)]
pub fn solve<V: Vector>(l: Stored<Mat<V::Real>>, b: Stored<MatMut<V::Real>>, transposes: &[bool]) {
    let ((n, count), mut pool, mut first) = (b.shape(), <Pool>::new(), 0);
    while first < count {
        let height = next_height((count - first).div_ceil(V::LANES), V::HEIGHT) * V::LANES;
        let b = b.part(0..n, first..count.min(first + height)).transpose();
        let room = pool.matrix(height, POOL_BYTES / size_of::<V::Real>() / height);
        let passes = transposes.iter().map(|&transposes| Pass {
            t: l.view,
            is_backward: transposes,
            by_dots: l.transposed != transposes,
        });
        if n <= room.width() {
            let x = pack::<V>(b, 0..n, room);
            passes.for_each(|pass| pass.run::<V>(0..n, x, None));
            unpack::<V>(x, b, 0..n);
        } else {
            passes.for_each(|pass| pass.run_in_parts::<V>(b, room));
        }
        first += height;
    }
}

/// A copy of those `variables` of Bᵀ, padded to the height of the `room`.
#[inline(always)]
fn pack<V: Vector>(
    b: Stored<MatMut<V::Real>>,
    variables: Range<usize>,
    room: MatMut<V::Real>,
) -> MatMut<V::Real> {
    let (x, count) = (room.cols(0..variables.len()), b.shape().0);
    kernel!(V, { copy::pad::<V>(x, count) });
    copy::read::<V::Narrow>(b.part(0..count, variables).read_only(), x.rows(0..count), Part::All);
    x
}

#[inline(always)]
fn unpack<V: Vector>(x: MatMut<V::Real>, b: Stored<MatMut<V::Real>>, variables: Range<usize>) {
    let count = b.shape().0;
    copy::write::<V::Narrow>(x.rows(0..count).read_only(), b.part(0..count, variables), Part::All);
}

/// One substitution.
#[derive(Clone, Copy)]
struct Pass<T> {
    t: Mat<T>,
    is_backward: bool,
    /// Whether a stored column belongs to the equation of its variable. Otherwise it has that variable's multiples.
    by_dots: bool,
}

impl<T: Real> Pass<T> {
    /// For more variables than the `room` holds: half of it has those that are solved, and half those that follow.
    #[inline(never)]
    fn run_in_parts<V: Vector<Real = T>>(self, b: Stored<MatMut<T>>, room: MatMut<T>) {
        let (n, half) = (self.t.width(), room.width() / 2 / V::BLOCK * V::BLOCK);
        for done in blocks(n, half) {
            let solved = self.variables(0..n, done.clone());
            let x = pack::<V>(b, solved.clone(), room);
            self.run::<V>(solved.clone(), x, None);
            unpack::<V>(x, b, solved.clone());
            for steps in blocks(n - done.end, half) {
                let later = self.variables(0..n, done.end + steps.start..done.end + steps.end);
                let y = pack::<V>(b, later.clone(), room.cols(half..room.width()));
                if self.by_dots {
                    self.run::<V>(later.clone(), y, Some((solved.clone(), x)));
                } else {
                    self.run::<V>(solved.clone(), x, Some((later.clone(), y)));
                }
                unpack::<V>(y, b, later);
            }
        }
    }

    /// Of `all` variables, those that are solved in these `steps`.
    #[inline(always)]
    fn variables(self, all: Range<usize>, steps: Range<usize>) -> Range<usize> {
        if self.is_backward {
            all.end - steps.end..all.end - steps.start
        } else {
            all.start + steps.start..all.start + steps.end
        }
    }

    /// Goes through the stored columns `cols`, whose variables `x` holds. It solves with their diagonal part, or only
    /// multiplies by their `other` rows, which come with their own variables.
    #[inline(never)]
    fn run<V: Vector<Real = T>>(
        self,
        cols: Range<usize>,
        x: MatMut<T>,
        other: Option<(Range<usize>, MatMut<T>)>,
    ) {
        let (rows, y) = other.clone().unwrap_or((cols.clone(), x));
        let (t, n, solves) = (self.t.part(rows, cols), x.width(), other.is_none());
        invariant!(
            t.width() == n
                && t.height() == y.width()
                && x.height() == y.height()
                && x.height().is_multiple_of(V::LANES)
        );
        invariant!(
            x.ld() == x.height()
                && y.ld() == y.height()
                && (1..=V::HEIGHT).contains(&(x.height() / V::LANES))
        );
        with_height!(R, x.height() / V::LANES, V::HEIGHT, kernel!(V, {
            for steps in blocks(n, V::BLOCK) {
                let own = self.variables(0..n, steps.clone());
                let rest = if solves { self.variables(0..n, if self.by_dots { 0..steps.start } else { steps.end..n }) } else { 0..y.width() };
                // SAFETY: the shapes are checked above, and the block has 1 to BLOCK variables.
                unsafe { self.block::<V, R>(t, x, own, (y.cols(rest.clone()), rest.start), solves) }
            }
        }), 3 2)
    }

    /// The step for the variables `own` of `x`. Those of `y` go with the rows of `t` from `top` on.
    ///
    /// # Safety
    /// Both are `R` vectors high, without gaps. `t` has these rows and columns, and if it `solves`, the diagonal block.
    #[inline(always)]
    unsafe fn block<V: Vector<Real = T>, const R: usize>(
        self,
        t: Mat<T>,
        x: MatMut<T>,
        own: Range<usize>,
        (y, top): (MatMut<T>, usize),
        solves: bool,
    ) {
        let (strip, mut tile): (_, Tile<V, R>) = (Strip::<V, R, false>::whole(), [[V::zero(); R]; MAX_BLOCK]);
        // In the order of solving. A narrow block repeats its last variable, and ignores the result.
        let variable = |c: usize| {
            if self.is_backward {
                own.end - 1 - c.min(own.len() - 1)
            } else {
                own.start + c.min(own.len() - 1)
            }
        };
        let columns: [_; MAX_BLOCK] = core::array::from_fn(|c| t.ptr(top, variable(c)));
        let others = |k: usize| y.ptr(0, 0).wrapping_add(k * R * V::LANES);
        // SAFETY: the caller vouches for all these entries.
        unsafe {
            for k in 0..if self.by_dots { y.width() } else { 0 } {
                keep_rolled();
                let solved = strip.load(others(k));
                for c in 0..V::BLOCK {
                    add_scaled(&mut tile[c], solved, *columns[c].add(k));
                    pin(&mut tile[c]);
                }
            }
            // The tile has what is to be taken from each variable, and ends with minus its value.
            unroll!(c, V::BLOCK, {
                if c < own.len() {
                    let (at, mut value) = (x.ptr(0, variable(c)), strip.load(x.ptr(0, variable(c))));
                    let inverse =
                        V::splat(if solves { T::ONE / *t.ptr(variable(c), variable(c)) } else { T::ONE });
                    for r in 0..R {
                        value[r] = (value[r] - tile[c][r]) * inverse;
                        tile[c][r] = value[r].negated().pinned();
                    }
                    strip.store(at, value);
                    for later in (c + 1..V::BLOCK).filter(|_| solves) {
                        let (row, col) = if self.by_dots { (c, later) } else { (later, c) };
                        add_scaled(&mut tile[later], value, *t.ptr(variable(row), variable(col)));
                    }
                } else {
                    tile[c] = [V::zero(); R];
                }
            });
            for k in 0..if self.by_dots { 0 } else { y.width() } {
                keep_rolled();
                let mut unsolved = strip.load(others(k));
                for c in 0..V::BLOCK {
                    add_scaled(&mut unsolved, tile[c], *columns[c].add(k));
                    pin(&mut unsolved);
                }
                strip.store(others(k), unsolved);
            }
        }
    }
}
