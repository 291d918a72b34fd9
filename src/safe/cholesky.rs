//! A Cholesky factor with its work memory.

#![forbid(unsafe_code)]

#[cfg(has_std)]
use super::memory::Buffer;
use super::memory::Memory;
use super::precision::Calls;
use super::{Matrix, MatrixMut, Precision};
use crate::checked::{Error, Input, Name, Output, at_most, signed};
use crate::chol::{With, Work};
use crate::indices::Indices;
use core::fmt;
use core::mem::MaybeUninit;

/// The factor L of a positive definite H = LLᵀ, for a matrix that changes.
///
/// Every call is all or nothing: after an error the factor is unchanged, bit for bit. The memory is fixed at the start,
/// for a largest order and a largest rank. No later call allocates, and one that needs more is refused.
///
/// ```
/// use hyh::{Cholesky, Error, Matrix};
///
/// let mut cholesky = Cholesky::new(Matrix::new(&[9.0, 3.0, 3.0, 145.0], 2, 2), 1)?;
/// let a = Matrix::new(&[4.0, -7.0], 2, 1);
/// cholesky.update(a, &[1.0])?; // H is now [25 -25; -25 194].
///
/// // Taking that term out twice would leave H indefinite.
/// assert_eq!(cholesky.update(a, &[-2.0]), Err(Error::Pivot { column: 0 }));
///
/// let mut x = [0.0, 169.0];
/// cholesky.solve(&mut x)?;
/// assert!(x.iter().zip([1.0, 1.0]).all(|(x, right)| f64::abs(x - right) < 1e-12));
/// # Ok::<(), Error>(())
/// ```
pub struct Cholesky<'a, T> {
    /// Its leading `order` rows and columns are in use.
    room: Room<'a, T>,
    order: usize,
    /// With borrowed memory, only the size of `work` limits the rank.
    max_rank: usize,
    work: Memory<'a>,
}

enum Room<'a, T> {
    Borrowed(MatrixMut<'a, T>),
    #[cfg(has_std)]
    Owned(Buffer<'a, T>, crate::checked::Shape),
}

impl<T> Room<'_, T> {
    fn all(&self) -> Matrix<'_, T> {
        match self {
            Self::Borrowed(l) => l.as_matrix(),
            #[cfg(has_std)]
            Self::Owned(entries, shape) => {
                let of = if shape.by_rows { Matrix::by_rows } else { Matrix::new };
                of(entries, shape.rows, shape.cols).with_ld(shape.ld)
            }
        }
    }

    fn leading(&mut self, order: usize) -> MatrixMut<'_, T> {
        match self {
            Self::Borrowed(l) => l.leading(order),
            #[cfg(has_std)]
            Self::Owned(entries, shape) => MatrixMut::of(entries, shape.leading(order)),
        }
    }
}

#[cfg(has_std)]
impl<T: Precision> Cholesky<'static, T> {
    /// Factors the lower triangle of `h`, in memory of its own for that order and for updates up to `max_rank`. See
    /// [`Self::with_capacity`] for its limits.
    pub fn new(h: Matrix<T>, max_rank: usize) -> Result<Self, Error> {
        // A matrix with too few entries is about to be refused, so it is not allocated for.
        let mut cholesky = Self::with_capacity(h.rows().min(h.span().isqrt()), max_rank);
        cholesky.factor(h)?;
        Ok(cholesky)
    }

    /// Takes over a copy of the lower triangle of `l`, which is a factor already. The memory is as in [`Self::new`].
    ///
    /// ```
    /// use hyh::{Cholesky, Matrix};
    ///
    /// let cholesky = Cholesky::from_factor(Matrix::by_rows(&[2.0, 0.0, 1.0, 4.0], 2, 2), 1)?;
    /// assert!(cholesky.diagonal().eq([2.0, 4.0]));
    /// assert!((cholesky.log_determinant() - 64f64.ln()).abs() < 1e-14);
    /// assert_eq!(cholesky.into_inner(), [2.0, 1.0, 0.0, 4.0]);
    /// # Ok::<(), hyh::Error>(())
    /// ```
    pub fn from_factor(l: Matrix<T>, max_rank: usize) -> Result<Self, Error> {
        let mut cholesky = Self::with_capacity(l.rows().min(l.span().isqrt()), max_rank);
        cholesky.set_factor(l)?;
        Ok(cholesky)
    }

    /// A factor of order 0, in memory of its own. `max_rank` is the most columns in an update, and the most variables
    /// that one call deletes. Like `Vec::with_capacity`, it panics or aborts if there is not that much.
    ///
    /// ```
    /// use hyh::Cholesky;
    ///
    /// let mut cholesky = Cholesky::with_capacity(2, 1);
    /// cholesky.insert(0, &[25.0])?;
    /// cholesky.insert(0, &[1.0, 3.0])?; // H = [1 3; 3 25].
    /// assert!(f64::abs(cholesky.l()[(1, 1)] - 4.0) < 1e-12);
    ///
    /// cholesky.delete(&[0])?;
    /// assert_eq!(cholesky.order(), 1);
    /// assert!(f64::abs(cholesky.l()[(0, 0)] - 5.0) < 1e-12);
    /// # Ok::<(), hyh::Error>(())
    /// ```
    pub fn with_capacity(max_order: usize, max_rank: usize) -> Self {
        let ld = crate::dense::padded_ld::<T>(signed(max_order) as usize);
        let shape = crate::checked::Shape { rows: max_order, cols: max_order, ld, by_rows: false };
        Self {
            room: Room::Owned(Buffer::filled(ld.saturating_mul(max_order), T::default()), shape),
            order: 0,
            max_rank,
            work: Memory::allocate(Work::<T>::size(max_order, max_rank.max(1))),
        }
    }
}

impl<'a, T: Precision> Cholesky<'a, T> {
    /// The bytes of `work` that [`Self::borrowing`] needs, or `usize::MAX` if that overflows. Inserting a variable takes
    /// a rank of 1.
    pub const fn work_bytes(max_order: usize, max_rank: usize) -> usize {
        Memory::bytes_to_borrow(Work::<T>::size(max_order, max_rank))
    }

    /// Works in the caller's memory. The first `order` rows and columns of `l` hold a factor already, and the others
    /// are room to grow. Only the lower triangle is written. An upper factor is a lower one that is stored by rows.
    ///
    /// Nothing is checked here. If `l` cannot hold that `order`, every call that uses the factor is refused, and [`Self::l`]
    /// has only the rows that there are.
    ///
    /// ```
    /// use core::mem::MaybeUninit;
    /// use hyh::{Cholesky, Matrix, MatrixMut};
    ///
    /// let mut l = [3.0f32, 0.0, 1.0, 12.0];
    /// let mut work = [MaybeUninit::uninit(); Cholesky::<f32>::work_bytes(2, 1)];
    /// let mut cholesky = Cholesky::borrowing(MatrixMut::by_rows(&mut l, 2, 2), 2, &mut work);
    /// cholesky.update(Matrix::new(&[4.0, -7.0], 2, 1), &[1.0])?;
    /// assert!(f32::abs(cholesky.l()[(1, 1)] - 13.0) < 1e-5);
    /// # Ok::<(), hyh::Error>(())
    /// ```
    pub fn borrowing(l: MatrixMut<'a, T>, order: usize, work: &'a mut [MaybeUninit<u8>]) -> Self {
        Self { room: Room::Borrowed(l), order, max_rank: usize::MAX, work: Memory::borrowing(work) }
    }

    /// The entries of `work` that [`Self::with_work`] needs, or more than any memory has if that overflows.
    pub const fn work_len(max_order: usize, max_rank: usize) -> usize {
        Self::work_bytes(max_order, max_rank).div_ceil(size_of::<T>())
    }

    /// [`Self::borrowing`] with work memory of numbers. That takes no time, where bytes have to be filled first. So it suits
    /// a factor that you keep, and lend for each call.
    ///
    /// ```
    /// use hyh::{Cholesky, Matrix, MatrixMut};
    ///
    /// let (mut l, mut work) = ([3.0], vec![0.0; Cholesky::<f64>::work_len(1, 1)]);
    /// Cholesky::with_work(MatrixMut::new(&mut l, 1, 1), 1, &mut work).update(Matrix::new(&[4.0], 1, 1), &[1.0])?;
    /// assert!(f64::abs(l[0] - 5.0) < 1e-14);
    /// # Ok::<(), hyh::Error>(())
    /// ```
    pub fn with_work(l: MatrixMut<'a, T>, order: usize, work: &'a mut [T]) -> Self {
        Self { room: Room::Borrowed(l), order, max_rank: usize::MAX, work: Memory::in_numbers(work) }
    }

    /// The number of rows and columns.
    pub fn order(&self) -> usize {
        self.order
    }

    /// The largest order that there is room for.
    pub fn max_order(&self) -> usize {
        self.room.all().rows().min(self.room.all().cols())
    }

    /// The factor. Above its diagonal are zeros, or whatever borrowed memory had there. [`Matrix::as_slice`] and
    /// [`Matrix::ld`] hand it to other code.
    pub fn l(&self) -> Matrix<'_, T> {
        self.room.all().leading(self.order)
    }

    /// The diagonal of L. See [`Self::from_factor`] for an example.
    pub fn diagonal(&self) -> impl Iterator<Item = T> {
        let l = self.l();
        (0..self.order).map_while(move |j| l.get(j, j).copied())
    }

    /// The natural logarithm of the determinant of H: twice that of L. It is −∞ for a singular H. See [`Self::from_factor`]
    /// for an example.
    #[cfg(has_std)]
    pub fn log_determinant(&self) -> f64 {
        self.diagonal().fold(0.0, |sum, pivot| sum + 2.0 * T::Calls::widen(pivot).abs().ln())
    }

    /// L by columns, without gaps, and with zeros above its diagonal. See [`Self::from_factor`] for an example.
    #[cfg(has_std)]
    pub fn into_inner(self) -> Vec<T> {
        let (l, n) = (self.l(), self.diagonal().count());
        let entry =
            |row: usize, col: usize| l.get(row, col).filter(|_| row >= col).copied().unwrap_or_default();
        (0..n * n).map(|i| entry(i % n, i / n)).collect()
    }

    /// Starts again with a copy of the lower triangle of `l`, which is a factor already. Its order may be another.
    pub fn set_factor(&mut self, l: Matrix<T>) -> Result<(), Error> {
        T::Calls::chol_copy(l.rows(), l.input(), self.room.leading(l.rows()).output())
            .map_err(|error| self.explain(error, Name::Factor, l.rows()))?;
        self.order = l.rows();
        Ok(())
    }

    /// Starts again with the factor of `h`, of which the lower triangle is read. Its order may be another.
    pub fn factor(&mut self, h: Matrix<T>) -> Result<(), Error> {
        self.factor_sum(h, Matrix::new(&[], h.rows(), 0), &[])
    }

    /// The same for H + AΣAᵀ. From a rank between a fifth and a third of the order, that is faster than an update.
    ///
    /// ```
    /// use hyh::{Cholesky, Matrix};
    ///
    /// let (mut cholesky, h) = (Cholesky::with_capacity(1, 1), Matrix::new(&[9.0], 1, 1));
    /// cholesky.factor(h)?;
    /// assert!(f64::abs(cholesky.l()[(0, 0)] - 3.0) < 1e-12);
    /// cholesky.factor_sum(h, Matrix::new(&[4.0], 1, 1), &[1.0])?;
    /// assert!(f64::abs(cholesky.l()[(0, 0)] - 5.0) < 1e-12);
    /// # Ok::<(), hyh::Error>(())
    /// ```
    pub fn factor_sum(&mut self, h: Matrix<T>, a: Matrix<T>, sigma: &[T]) -> Result<(), Error> {
        let (n, sigma) = (h.rows(), Some(Input::of_vector(sigma)));
        self.require_rank(Name::A, a.cols())?;
        let l = self.room.leading(n).output();
        T::Calls::chol_factor([n, a.cols()], h.input(), l, a.input(), sigma, self.work.bytes_mut())
            .map_err(|error| self.explain(error, Name::H, n))?;
        self.order = n;
        Ok(())
    }

    /// [`Self::factor`] for an `h` that may be singular, or indefinite within rounding. Returns its numerical rank. The
    /// memory must be for a rank as high as the order. [`hyh_chol_factor_semidefinite`] has the limits.
    ///
    /// [`hyh_chol_factor_semidefinite`]: crate::ffi
    ///
    /// ```
    /// use hyh::{Cholesky, Matrix};
    ///
    /// let mut cholesky = Cholesky::with_capacity(2, 2);
    /// assert_eq!(cholesky.factor_semidefinite(Matrix::new(&[1.0; 4], 2, 2))?, 1);
    /// assert_eq!((cholesky.l()[(1, 0)], cholesky.l()[(1, 1)]), (1.0, 0.0));
    /// # Ok::<(), hyh::Error>(())
    /// ```
    pub fn factor_semidefinite(&mut self, h: Matrix<T>) -> Result<usize, Error> {
        let n = h.rows();
        self.require_rank(Name::H, n)?;
        let l = self.room.leading(n).output();
        let rank = T::Calls::chol_factor_semidefinite(n, h.input(), l, self.work.bytes_mut())
            .map_err(|error| self.explain(error, Name::H, n))?;
        self.order = n;
        Ok(rank)
    }

    /// Adds AΣAᵀ to H, with a finite weight of any sign in `sigma` for each column of `a`. Unlike
    /// [`update`](crate::update), it stays accurate when large terms of both signs cancel.
    pub fn update(&mut self, a: Matrix<T>, sigma: &[T]) -> Result<(), Error> {
        let (n, sigma) = (self.order, Some(Input::of_vector(sigma)));
        self.require_rank(Name::A, a.cols())?;
        let l = self.room.leading(n).output();
        T::Calls::chol_update([n, a.cols()], l, a.input(), sigma, self.work.bytes_mut())
            .map_err(|error| self.explain(error, Name::L, n))
    }

    /// Adds a variable at position `j`. `h` is its whole column in the grown H.
    pub fn insert(&mut self, j: usize, h: &[T]) -> Result<(), Error> {
        let grown = self.order.saturating_add(1);
        let l = self.room.leading(grown).output();
        T::Calls::chol_insert(self.order, signed(j), l, Input::of_vector(h), self.work.bytes_mut())
            .map_err(|error| self.explain(error, Name::H, grown))?;
        self.order = grown;
        Ok(())
    }

    /// Removes the variables in `index`, which are distinct and in any order.
    pub fn delete(&mut self, index: &[usize]) -> Result<(), Error> {
        self.require_rank(Name::Index, index.len())?;
        let l = self.room.leading(self.order).output();
        T::Calls::chol_delete(self.order, Indices::Rust(index), l, self.work.bytes_mut())
            .map_err(|error| self.explain(error, Name::L, self.order))?;
        self.order -= index.len();
        Ok(())
    }

    /// Overwrites `b` with H⁻¹b. A zero on the diagonal of L gives [`Error::Pivot`].
    pub fn solve(&self, b: &mut [T]) -> Result<(), Error> {
        T::Calls::chol_solve([self.order, 1], self.l().input(), Output::of_vector(b), With::Both)
    }

    /// The same for each column of `b`. See [`MatrixMut`] for an example.
    pub fn solve_matrix(&self, b: MatrixMut<T>) -> Result<(), Error> {
        self.solve_with(b, With::Both)
    }

    /// Overwrites `b` with L⁻¹B, which whitens it. A zero on the diagonal of L gives [`Error::Pivot`].
    ///
    /// ```
    /// use hyh::{Cholesky, Matrix, MatrixMut};
    ///
    /// let cholesky = Cholesky::new(Matrix::new(&[4.0, 2.0, 2.0, 17.0], 2, 2), 0)?; // L = [2 0; 1 4].
    /// let mut b = [2.0, 9.0];
    /// cholesky.solve_lower(MatrixMut::new(&mut b, 2, 1))?;
    /// assert_eq!(b, [1.0, 2.0]);
    /// cholesky.solve_upper(MatrixMut::new(&mut b, 2, 1))?;
    /// assert_eq!(b, [0.25, 0.5]);
    /// # Ok::<(), hyh::Error>(())
    /// ```
    pub fn solve_lower(&self, b: MatrixMut<T>) -> Result<(), Error> {
        self.solve_with(b, With::L)
    }

    /// The same with L⁻ᵀ.
    pub fn solve_upper(&self, b: MatrixMut<T>) -> Result<(), Error> {
        self.solve_with(b, With::Transpose)
    }

    fn solve_with(&self, b: MatrixMut<T>, with: With) -> Result<(), Error> {
        T::Calls::chol_solve([self.order, b.shape().cols], self.l().input(), b.output(), with)
    }

    fn require_rank(&self, argument: Name, rank: usize) -> Result<(), Error> {
        at_most(Name::TheRank, signed(rank), self.max_rank).map(drop).map_err(|error| error.of(argument))
    }

    /// Restates a refusal of L or of the work memory in the caller's terms. The `argument` has asked for that `order`.
    fn explain(&self, error: Error, argument: Name, order: usize) -> Error {
        match (error, at_most(Name::TheOrder, signed(order), self.max_order())) {
            (Error::Invalid(invalid), Err(too_large)) if invalid.blamed() == Name::L => {
                too_large.of(argument)
            }
            _ => self.work.explain(Name::Work, error),
        }
    }
}

/// The clone has memory of its own.
#[cfg(has_std)]
impl<T: Precision> Clone for Cholesky<'_, T> {
    fn clone(&self) -> Self {
        let l = self.room.all();
        let (mut entries, shape) = (Buffer::filled(l.span(), T::default()), l.shape);
        match l.as_slice() {
            Some(all) => entries.copy_from_slice(all),
            None => {
                for (offset, entry) in entries.iter_mut().enumerate() {
                    let (line, place) = (offset / shape.ld, offset % shape.ld);
                    *entry = if shape.by_rows { l.get(line, place) } else { l.get(place, line) }
                        .copied()
                        .unwrap_or_default();
                }
            }
        }
        Self { room: Room::Owned(entries, shape), work: self.work.copy(), ..*self }
    }
}

impl<T> fmt::Debug for Cholesky<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Cholesky").field("order", &self.order).finish_non_exhaustive()
    }
}
