//! The caller's vectors, indexed like the rows of a stage's padded matrices.
//!
//! A stage works on copies, which need no masks: in registers if it is small, else on the stack. One that is
//! too large for that works in the caller's memory, since a sweep has no other.

use super::products::add_product;
use crate::dense::gemm::{multiply_vector, times_vector};
use crate::matrix::{Mat, MatMut, Scalars, View};
use crate::padded::Padded;
use crate::real::Real;
use crate::riccati::layout::Fact;
use crate::riccati::stage::Stage;
use crate::simd::{LINE, Vector, keep_rolled, within};
use core::mem::MaybeUninit;
use core::ops::Range;

/// A column with a row for each variable of a stage.
pub trait Source<N: Vector> {
    /// The vectors that are in registers.
    const REGISTERS: usize = 0;

    fn vectors(&self) -> usize;
    /// Vector number `i`.
    fn get(&self, i: usize) -> N;

    /// Whether the loops over it should fetch the matrices ahead.
    const IS_COLD: bool = false;

    /// Writes all vectors to `to`.
    #[inline(always)]
    fn copy_to(&self, to: Padded<N>) {
        for i in 0..to.vectors() {
            keep_rolled();
            to.set(i, 0, self.get(i));
        }
    }

    /// For a loop over the vectors, which must be unrolled if they are in registers, and is best left alone if not.
    #[inline(always)]
    fn keep_rolled() {
        if Self::REGISTERS == 0 {
            keep_rolled();
        }
    }
}

/// A stand-in for a part of one of the caller's results.
pub trait Window<N: Vector>: Source<N> + Copy {
    /// The like stand-in for something that is only read.
    type Copy: Source<N>;
    /// Whether the stage's number of inputs is a constant.
    const KNOWS_INPUTS: bool = false;

    /// The stage, with what this kind of window knows of its shape made known to the compiler.
    #[inline(always)]
    fn shaped(stage: Stage<N>) -> Stage<N> {
        stage
    }

    /// A window for `target`, whose vectors are at first those of `from`.
    ///
    /// # Safety
    /// The `room` stays in place, and has no other use, while the window is in use.
    unsafe fn open(target: InPlace<N>, from: &impl Source<N>, room: &mut Room) -> Self;
    /// # Safety
    /// That of [`Self::open`].
    unsafe fn copy(given: Given<N>, room: &mut Room) -> Self::Copy;
    fn set(&mut self, i: usize, x: N);
    /// Adds A·x, for an `a` of the stage's height.
    #[inline(always)]
    fn add_product(&mut self, a: Padded<N>, x: Scalars<N::Real>) {
        add_product(a, x, self);
    }

    /// Makes sure that the `target` that it was opened for holds its values.
    #[inline(always)]
    fn close(&self, mut target: InPlace<N>) {
        let (first, whole) = (target.given.start / N::LANES, target.given.whole_vectors());
        if Self::REGISTERS > 0 {
            for i in 0..self.vectors() {
                if i >= first {
                    target.set(i, self.get(i));
                }
            }
            return;
        }
        for i in whole.clone() {
            keep_rolled();
            // SAFETY: the vector is whole, and writable.
            unsafe { self.get(i).store(target.given.origin.wrapping_add(i * N::LANES)) };
        }
        if first < whole.start {
            target.set(first, self.get(first));
        }
        if whole.end < self.vectors() {
            target.set(whole.end, self.get(whole.end));
        }
    }

    /// Its values, if they are in registers.
    #[inline(always)]
    fn in_registers(self) -> Option<Self::Copy> {
        None
    }

    /// The columns of a square to work on, if only those are `needed`. Leaving out the others pays if it takes no
    /// branch.
    #[inline(always)]
    fn columns(needed: Range<usize>) -> Range<usize> {
        if Self::KNOWS_INPUTS { needed } else { 0..N::LANES }
    }
}

/// For a stage of `R` vectors and `NU` inputs.
#[derive(Clone, Copy)]
pub struct Registers<N, const R: usize, const NU: usize>([N; R]);

/// As `NU`: any number up to [`REGISTER_INPUTS`].
pub const ANY_INPUTS: usize = usize::MAX;

/// The most variables and inputs in a stage that has its vectors in registers. More would double the code.
pub const REGISTER_VARIABLES: usize = 32;
pub const REGISTER_INPUTS: usize = 8;

impl<N: Vector, const R: usize, const NU: usize> Source<N> for Registers<N, R, NU> {
    const REGISTERS: usize = R;

    #[inline(always)]
    fn vectors(&self) -> usize {
        R
    }
    #[inline(always)]
    fn get(&self, i: usize) -> N {
        self.0[i]
    }
}

impl<N: Vector, const R: usize, const NU: usize> Window<N> for Registers<N, R, NU> {
    type Copy = Self;
    const KNOWS_INPUTS: bool = NU != ANY_INPUTS;

    #[inline(always)]
    fn shaped(stage: Stage<N>) -> Stage<N> {
        invariant!(stage.dims.nu <= REGISTER_INPUTS);
        stage.of_shape(R, if Self::KNOWS_INPUTS { NU } else { stage.dims.nu })
    }
    #[inline(always)]
    unsafe fn open(_: InPlace<N>, from: &impl Source<N>, _: &mut Room) -> Self {
        let mut window = [N::zero(); R];
        for i in 0..R {
            window[i] = from.get(i);
        }
        Self(window)
    }
    #[inline(always)]
    unsafe fn copy(given: Given<N>, room: &mut Room) -> Self {
        // SAFETY: the contracts are the same, and the window is never closed.
        unsafe { Self::open(InPlace { given }, &given, room) }
    }
    #[inline(always)]
    fn set(&mut self, i: usize, x: N) {
        self.0[i] = x;
    }
    #[inline(always)]
    fn add_product(&mut self, a: Padded<N>, x: Scalars<N::Real>) {
        self.0 = times_vector(a, x, self.0);
    }
    #[inline(always)]
    fn in_registers(self) -> Option<Self> {
        Some(self)
    }
}

pub const ROOM_BYTES: usize = 32 * LINE;

/// Memory for a window.
#[repr(align(64))]
pub struct Room([MaybeUninit<u8>; ROOM_BYTES]);

impl Room {
    #[inline(always)]
    pub fn new() -> Self {
        Self([const { MaybeUninit::uninit() }; ROOM_BYTES])
    }
}

#[derive(Clone, Copy)]
pub struct OnStack<N: Vector, const COLD: bool>(Padded<N>);

impl<N: Vector, const COLD: bool> Source<N> for OnStack<N, COLD> {
    const IS_COLD: bool = COLD;

    #[inline(always)]
    fn vectors(&self) -> usize {
        self.0.vectors()
    }
    #[inline(always)]
    fn get(&self, i: usize) -> N {
        self.0.get(i, 0)
    }
}

impl<N: Vector, const COLD: bool> Window<N> for OnStack<N, COLD> {
    type Copy = Self;

    #[inline(always)]
    unsafe fn open(target: InPlace<N>, from: &impl Source<N>, room: &mut Room) -> Self {
        invariant!(target.vectors() <= ROOM_BYTES / size_of::<N>());
        // SAFETY: the room holds that many vectors, and all are written before any is read.
        let window = unsafe { Padded::new(room.0.as_mut_ptr().cast(), target.vectors(), 1, 0) };
        from.copy_to(window);
        Self(window)
    }
    #[inline(always)]
    unsafe fn copy(given: Given<N>, room: &mut Room) -> Self {
        // SAFETY: the contracts are the same, and the window is never closed.
        unsafe { Self::open(InPlace { given }, &given, room) }
    }
    #[inline(always)]
    fn set(&mut self, i: usize, x: N) {
        self.0.set(i, 0, x);
    }
    #[inline(always)]
    fn add_product(&mut self, a: Padded<N>, x: Scalars<N::Real>) {
        if COLD { add_product(a, x, self) } else { multiply_vector::<N, true>(a, x, self.0) }
    }
}

/// One of the caller's vectors, with an entry for each variable of all stages or, if `OF_STATES`, for each state.
/// It serves only the stages of the `fact` that it was made for.
#[derive(Clone, Copy)]
pub struct Stacked<T, const OF_STATES: bool, const WRITABLE: bool>(*mut T);

impl<T: Real, const OF_STATES: bool, const WRITABLE: bool> Stacked<T, OF_STATES, WRITABLE> {
    #[inline(always)]
    pub fn new(fact: Fact<T>, entries: View<T, WRITABLE>) -> Self {
        let length = if OF_STATES { fact.totals().states } else { fact.totals().variables };
        invariant!(entries.height() == length && entries.width() == 1);
        Self(entries.ptr(0, 0))
    }

    #[inline(always)]
    pub fn given<N: Vector<Real = T>>(self, stage: Stage<N>) -> Given<N> {
        let (start, first) =
            if OF_STATES { (stage.dims.nu, stage.states().start) } else { (0, stage.variables().start) };
        let origin = self.0.wrapping_add(first).wrapping_sub(start);
        Given { origin, start, end: stage.dims.n(), vectors: stage.vectors() }
    }

    /// The entries of the `count` states of that stage.
    #[inline(always)]
    pub fn states<N: Vector<Real = T>>(self, stage: Stage<N>, count: usize) -> Scalars<T> {
        invariant!(count == stage.dims.nx);
        // SAFETY: these are entries of the vector.
        unsafe { Mat::new(self.given(stage).origin.wrapping_add(stage.dims.nu), count, 1, count) }
            .col_entries(0)
    }
}

impl<T: Real, const OF_STATES: bool> Stacked<T, OF_STATES, true> {
    #[inline(always)]
    pub fn in_place<N: Vector<Real = T>>(self, stage: Stage<N>) -> InPlace<N> {
        InPlace { given: self.given(stage) }
    }
}

/// A stage's part of one of the caller's vectors: its rows from some row to the last, with zeros around them.
#[derive(Clone, Copy)]
pub struct Given<N: Vector> {
    /// Where row 0 would be.
    origin: *mut N::Real,
    start: usize,
    end: usize,
    vectors: usize,
}

impl<N: Vector> Given<N> {
    /// The lanes of vector `i` that have entries; `None` if all have.
    #[inline(always)]
    fn lanes(&self, i: usize) -> Option<Range<usize>> {
        invariant!(i < self.vectors);
        let (first, is_last) = (i * N::LANES, i + 1 == self.vectors);
        if self.start <= first && (!is_last || self.end.is_multiple_of(N::LANES)) {
            return None;
        }
        Some(within::<N>(0..self.start, i).end..if is_last { self.end - first } else { N::LANES })
    }

    /// The vectors that have an entry in every lane.
    #[inline(always)]
    fn whole_vectors(&self) -> Range<usize> {
        self.start.div_ceil(N::LANES)..self.end / N::LANES
    }

    /// Its own rows.
    #[inline(always)]
    pub fn entries(self) -> Mat<N::Real> {
        // SAFETY: these are entries of the caller's vector.
        unsafe { Mat::new(self.origin.wrapping_add(self.start), self.end - self.start, 1, 0) }
    }
}

impl<N: Vector> Source<N> for Given<N> {
    #[inline(always)]
    fn vectors(&self) -> usize {
        self.vectors
    }
    #[inline(always)]
    fn get(&self, i: usize) -> N {
        let from = self.origin.wrapping_add(i * N::LANES);
        // SAFETY: the vector is whole, or the mask has only its entries.
        unsafe {
            if let Some(lanes) = self.lanes(i) {
                N::load_masked(from, N::lanes(lanes))
            } else {
                N::load(from)
            }
        }
    }
    #[inline(always)]
    fn copy_to(&self, to: Padded<N>) {
        let whole = self.whole_vectors();
        for i in 0..whole.start {
            keep_rolled();
            to.set(i, 0, if i == self.start / N::LANES { self.get(i) } else { N::zero() });
        }
        for i in whole.clone() {
            keep_rolled();
            // SAFETY: the vector is whole.
            to.set(i, 0, unsafe { N::load(self.origin.wrapping_add(i * N::LANES)) });
        }
        if whole.end < self.vectors {
            to.set(whole.end, 0, self.get(whole.end));
        }
    }
}

/// Zeros, for a vector that the caller has left out.
impl<N: Vector> Source<N> for Option<Given<N>> {
    #[inline(always)]
    fn vectors(&self) -> usize {
        self.map_or(0, |given| given.vectors)
    }
    #[inline(always)]
    fn get(&self, i: usize) -> N {
        if let Some(given) = self { given.get(i) } else { N::zero() }
    }
}

/// The same part of a vector that may be written. What is set outside its rows is lost.
#[derive(Clone, Copy)]
pub struct InPlace<N: Vector> {
    given: Given<N>,
}

impl<N: Vector> InPlace<N> {
    /// Its own rows.
    #[inline(always)]
    pub fn entries(self) -> MatMut<N::Real> {
        let entries = self.given.entries();
        // SAFETY: they are writable.
        unsafe { MatMut::new(entries.ptr(0, 0), entries.height(), 1, 0) }
    }
}

impl<N: Vector> Source<N> for InPlace<N> {
    #[inline(always)]
    fn vectors(&self) -> usize {
        self.given.vectors
    }
    #[inline(always)]
    fn get(&self, i: usize) -> N {
        self.given.get(i)
    }
}

impl<N: Vector> Window<N> for InPlace<N> {
    type Copy = Given<N>;

    #[inline(always)]
    unsafe fn open(mut target: Self, from: &impl Source<N>, _: &mut Room) -> Self {
        for i in 0..target.vectors() {
            keep_rolled();
            target.set(i, from.get(i));
        }
        target
    }
    #[inline(always)]
    unsafe fn copy(given: Given<N>, _: &mut Room) -> Given<N> {
        given
    }
    #[inline(always)]
    fn set(&mut self, i: usize, x: N) {
        let to = self.given.origin.wrapping_add(i * N::LANES);
        // SAFETY: the entries are writable, and only they are written.
        unsafe { if let Some(lanes) = self.given.lanes(i) { x.store_lanes(to, lanes) } else { x.store(to) } }
    }
    #[inline(always)]
    fn close(&self, _: Self) {}
}
