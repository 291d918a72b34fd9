//! Products of a stage's matrices with a window. Each reads every entry of its matrix once.

use super::column::{Source, Target};
use crate::matrix::{Scalars, blocks};
use crate::padded::{Packed, Padded, Square};
use crate::real::Real;
use crate::simd::{LINE, MAX_NARROW, Vector, each, sums, within};
use core::ops::Range;

/// y += P·x, for the symmetric P in the rows and columns of `p` from `first` on.
#[inline(always)]
pub fn add_symmetric<N: Vector, W: Target<N>>(
    p: Packed<N, false>,
    first: usize,
    x: &impl Source<N>,
    y: &mut W,
) {
    invariant!(x.vectors() == p.vectors() && y.vectors() == p.vectors());
    each!(i, W::REGISTERS, first / N::LANES..p.vectors(), {
        let (panel, own) = (p.panel(i), first.saturating_sub(i * N::LANES)..N::LANES);
        let (cols, needs_mask) = (W::columns(own.clone()), !W::KNOWS_INPUTS && own.start > 0);
        let factors = lanes_of(if needs_mask { x.get(i).keep(N::lanes(own.clone())) } else { x.get(i) });
        let mut sum = y.get(i) + combination(panel.square(0), factors, cols.clone());
        // Each square below the diagonal also serves as its mirror image.
        let mut dots = Dots::new(cols.clone());
        for down in i + 1..p.vectors() {
            W::keep_rolled();
            fetch_ahead::<N, W>(panel.ptr(0, 0), down - i);
            // SAFETY: the panel has the rows from its diagonal down.
            let square = unsafe { panel.square_unchecked(down - i) };
            dots.add(square, x.get(down));
            y.set(down, (y.get(down) + combination(square, factors, cols.clone())).pinned());
        }
        if i + 1 < p.vectors() {
            sum = sum + if needs_mask { dots.sums().keep(N::lanes(own)) } else { dots.sums() };
        }
        y.set(i, sum);
    }, 0 1 2 3 4 5 6 7);
}

/// y += L·Lᵀ·x, for the lower triangular L in the rows and columns of `l` from `first` on.
#[inline(always)]
pub fn add_factored<N: Vector, W: Target<N>>(
    l: Packed<N, false>,
    first: usize,
    x: &impl Source<N>,
    y: &mut W,
) {
    for i in first / N::LANES..l.vectors() {
        let (panel, mut dots) = (l.panel(i), Dots::new(0..N::LANES));
        for down in 0..panel.vectors() {
            W::keep_rolled();
            dots.add(panel.square(down), x.get(i + down));
        }
        let factors = lanes_of(dots.sums().keep(N::lanes(within::<N>(0..first, i).end..N::LANES)));
        for down in 0..panel.vectors() {
            W::keep_rolled();
            y.set(i + down, y.get(i + down) + combination(panel.square(down), factors, 0..N::LANES));
        }
    }
}

/// y += A·x, a panel of columns at a time, which reads A in the order of its memory.
#[inline(always)]
pub fn add_product<N: Vector, W: Target<N>>(a: Padded<N, false>, x: Scalars<N::Real>, y: &mut W) {
    invariant!(a.vectors() == y.vectors() && a.width() == x.len());
    for cols in blocks(a.width(), N::LANES) {
        // A last panel that is too narrow repeats its first column, times zero.
        let (mut columns, mut factors) = ([a.ptr(0, cols.start); MAX_NARROW], [N::zero(); MAX_NARROW]);
        for c in 0..N::LANES {
            if c < cols.len() {
                (columns[c], factors[c]) = (a.ptr(0, cols.start + c), N::splat(x.get(cols.start + c)));
            }
        }
        for i in 0..y.vectors() {
            W::keep_rolled();
            fetch_ahead::<N, W>(columns[0], i);
            // SAFETY: these are columns of `a`.
            y.set(i, y.get(i) + combination(unsafe { gather(columns, i) }, factors, 0..N::LANES));
        }
    }
}

/// For a loop that reads the panel at `start` a square at a time, and then the memory after it. The processor's own
/// prefetcher loses track of so many short columns.
#[inline(always)]
fn fetch_ahead<N: Vector, X: Source<N>>(start: *const N::Real, square: usize) {
    for line in 0..if X::IS_COLD { size_of::<N>() * N::LANES / LINE } else { 0 } {
        N::prefetch(
            start
                .wrapping_add(square * N::LANES * N::LANES)
                .wrapping_byte_add(N::TUNING.solve_ahead + line * LINE),
        );
    }
}

/// Vector `i` of each column.
///
/// # Safety
/// The first `LANES` columns have that vector.
#[inline(always)]
unsafe fn gather<N: Vector>(columns: [*mut N::Real; MAX_NARROW], i: usize) -> Square<N> {
    let mut square = [N::zero(); MAX_NARROW];
    for c in 0..N::LANES {
        // SAFETY: the caller vouches for the columns.
        square[c] = unsafe { N::load(columns[c].add(i * N::LANES)) };
    }
    square
}

/// Puts Aᵀ·x in the rows of `y` from `first` on, which are one for each column of A. Zeroes the padding.
#[inline(always)]
pub fn set_transposed<N: Vector, X: Source<N>, W: Target<N>>(
    a: Padded<N, false>,
    x: &X,
    first: usize,
    y: &mut W,
) {
    let end = first + a.width();
    invariant!(end.div_ceil(N::LANES) == y.vectors() && x.vectors() == a.vectors());
    if a.width() == 0 {
        return;
    }
    each!(i, W::REGISTERS, first / N::LANES..y.vectors(), {
        let (row, is_last) = (i * N::LANES, i + 1 == y.vectors());
        let mut columns = [a.ptr(0, 0); MAX_NARROW];
        if row >= first && !is_last {
            for c in 0..N::LANES {
                columns[c] = a.ptr(0, row - first + c);
            }
            // SAFETY: these are columns of `a`.
            y.set(i, unsafe { dots(columns, 0..N::LANES, x) });
        } else {
            // A lane that has no column repeats the nearest, and is dropped.
            for c in 0..N::LANES {
                let col = (row + c).saturating_sub(first);
                columns[c] = a.ptr(0, if is_last { col.min(a.width() - 1) } else { col });
            }
            let own = first.saturating_sub(row)..N::LANES;
            // SAFETY: these are columns of `a`.
            let found = unsafe { dots(columns, W::columns(own.clone()), x) };
            let found = if is_last { found.keep(N::lanes(0..end - row)) } else { found };
            y.set(i, N::select(N::lanes(own), found, y.get(i)).opaque());
        }
    }, 0 1 2 3 4 5 6 7);
}

/// The dot products of `x` with those of the `columns`.
///
/// # Safety
/// Each column has the rows of `x`.
#[inline(always)]
unsafe fn dots<N: Vector, X: Source<N>>(columns: [*mut N::Real; MAX_NARROW], cols: Range<usize>, x: &X) -> N {
    let mut dots = Dots::new(cols);
    for step in 0..x.vectors() {
        X::keep_rolled();
        // The first rows of x are inputs, which are found last. But memory is best read forwards.
        let i = if X::REGISTERS > 0 { x.vectors() - 1 - step } else { step };
        fetch_ahead::<N, X>(columns[0], i);
        // SAFETY: the caller vouches for the columns.
        dots.add(unsafe { gather(columns, i) }, x.get(i));
    }
    dots.sums()
}

/// The dot products of some columns with a vector, before their lanes are added up.
pub struct Dots<N> {
    products: Square<N>,
    cols: Range<usize>,
}

impl<N: Vector> Dots<N> {
    #[inline(always)]
    pub fn new(cols: Range<usize>) -> Self {
        // The compiler knows that adding −0 changes nothing.
        Self { products: [N::splat(-N::Real::ZERO); MAX_NARROW], cols }
    }

    #[inline(always)]
    pub fn add(&mut self, square: Square<N>, x: N) {
        for c in 0..N::LANES {
            if self.cols.contains(&c) {
                self.products[c] = square[c].mul_add(x, self.products[c]);
            }
        }
    }

    /// A lane for each column, and zero in the others.
    #[inline(always)]
    pub fn sums(self) -> N {
        sums(self.products, N::LANES)
    }
}

/// Each lane of `x` in a vector of its own.
#[inline(always)]
pub fn lanes_of<N: Vector>(x: N) -> Square<N> {
    let mut lanes = [x; MAX_NARROW];
    for c in 0..N::LANES {
        lanes[c] = x.broadcast(c);
    }
    lanes
}

/// The sum of those columns of the square, each times its factor.
#[inline(always)]
pub fn combination<N: Vector>(square: Square<N>, factors: Square<N>, cols: Range<usize>) -> N {
    let mut sum = N::splat(-N::Real::ZERO);
    for c in 0..N::LANES {
        if cols.contains(&c) {
            sum = square[c].mul_add(factors[c], sum);
        }
    }
    sum
}
