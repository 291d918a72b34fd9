//! The calls in terms of L and A, however those are stored. Each checks that it is all or nothing.

use crate::dense::Problem;
use crate::support::{Layout, Matrix, Memory, Part, Real, Rng, Stored};
use hyh::{Cholesky, Error};

/// Which matrices are stored by rows. For L and H, that makes them upper triangles.
#[derive(Clone, Copy, Debug)]
pub struct Form {
    pub l_by_rows: bool,
    pub a_by_rows: bool,
}

/// The matrix whose inverse a solve applies.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum With {
    L,
    Transpose,
    Both,
}

impl With {
    pub const ALL: [Self; 3] = [Self::L, Self::Transpose, Self::Both];
}

impl Form {
    pub const ALL: [Self; 4] =
        [Self::new(false, false), Self::new(true, true), Self::new(false, true), Self::new(true, false)];
    pub const TRIANGLES: [Self; 2] = [Self::ALL[0], Self::ALL[1]];

    const fn new(l_by_rows: bool, a_by_rows: bool) -> Self {
        Self { l_by_rows, a_by_rows }
    }

    pub fn random(rng: &mut Rng) -> Self {
        Self::new(rng.below(4) >= 2, rng.below(4) >= 2)
    }

    pub fn update<T: Real>(self, Problem { l, a, sigma }: &Problem, layout: Layout) -> Result<Matrix, Error> {
        let (rank, a, sigma) = (a.cols, self.store_a::<T>(a, layout), Stored::vector(sigma, layout));
        self.change(l, l.rows, rank, layout, &|cholesky| {
            a.kept_by(|| sigma.kept_by(|| cholesky.update(a.view(), sigma.entries())))
        })
    }

    /// The factor of H + AΣAᵀ.
    pub fn factor<T: Real>(
        self,
        h: &Matrix,
        a: &Matrix,
        sigma: &[f64],
        layout: Layout,
    ) -> Result<Matrix, Error> {
        let (room, rank) = (h.map(|_| f64::NAN), a.cols);
        let (h, a, sigma) =
            (self.store_l::<T>(h, layout), self.store_a(a, layout), Stored::vector(sigma, layout));
        self.change(&room, 0, rank, layout, &|cholesky| {
            let call = || match rank {
                0 => cholesky.factor(h.view()),
                _ => cholesky.factor_sum(h.view(), a.view(), sigma.entries()),
            };
            h.kept_by(|| a.kept_by(|| sigma.kept_by(call)))
        })
    }

    /// The factor of a semidefinite H, and its rank.
    pub fn factor_semidefinite<T: Real>(self, h: &Matrix, layout: Layout) -> Result<(Matrix, usize), Error> {
        let (room, h, rank) = (h.map(|_| f64::NAN), self.store_l::<T>(h, layout), std::cell::Cell::new(0));
        let l = self.change(&room, 0, room.rows, layout, &|cholesky| {
            h.kept_by(|| cholesky.factor_semidefinite(h.view()).map(|found| rank.set(found)))
        })?;
        Ok((l, rank.get()))
    }

    pub fn solve<T: Real>(self, l: &Matrix, b: &Matrix, layout: Layout) -> Result<Matrix, Error> {
        self.solve_with::<T>(With::Both, l, b, layout)
    }

    /// Several right-hand sides are stored like A.
    pub fn solve_with<T: Real>(
        self,
        with: With,
        l: &Matrix,
        b: &Matrix,
        layout: Layout,
    ) -> Result<Matrix, Error> {
        let (mut stored, mut x) = (
            self.store_l::<T>(l, layout),
            if b.cols == 1 { Stored::whole(b, layout) } else { self.store_a(b, layout) },
        );
        let before = [&stored, &x].map(Stored::snapshot);
        let cholesky = Cholesky::borrowing(stored.view_mut(), l.rows, &mut []);
        let result = match with {
            With::L => cholesky.solve_lower(x.view_mut()),
            With::Transpose => cholesky.solve_upper(x.view_mut()),
            With::Both if b.cols == 1 => cholesky.solve(x.entries_mut()),
            With::Both => cholesky.solve_matrix(x.view_mut()),
        };
        assert!(stored.snapshot() == before[0], "a solve changed the factor");
        assert!(result.is_ok() || x.snapshot() == before[1], "{self:?} gave {result:?}, but changed B");
        result.map(|()| x.read())
    }

    pub fn insert<T: Real>(self, l: &Matrix, j: usize, h: &[f64], layout: Layout) -> Result<Matrix, Error> {
        let (n, h) = (l.rows, Stored::<T>::vector(h, layout));
        let mut room = Matrix::from_fn(n + 1, n + 1, |_, _| f64::NAN);
        room.set_block(0, 0, l);
        self.change(&room, n, 1, layout, &|cholesky| h.kept_by(|| cholesky.insert(j, h.entries())))
    }

    pub fn delete<T: Real>(self, l: &Matrix, indices: &[usize], layout: Layout) -> Result<Matrix, Error> {
        self.change::<T>(l, l.rows, indices.len(), layout, &|cholesky| cholesky.delete(indices))
    }

    pub fn store_l<T: Real>(self, l: &Matrix, layout: Layout) -> Stored<T> {
        Stored::oriented(l, Part::Lower, self.l_by_rows, layout)
    }

    pub fn store_a<T: Real>(self, a: &Matrix, layout: Layout) -> Stored<T> {
        Stored::oriented(a, Part::Whole, self.a_by_rows, layout)
    }

    /// Runs a call on the factor of that `order` in `room`, with just the work memory for the room and `rank`.
    fn change<T: Real>(
        self,
        room: &Matrix,
        order: usize,
        rank: usize,
        layout: Layout,
        call: &dyn Fn(&mut Cholesky<T>) -> Result<(), Error>,
    ) -> Result<Matrix, Error> {
        let mut stored = self.store_l(room, layout);
        let (before, mut work) =
            (stored.snapshot(), Memory::new(Cholesky::<T>::work_bytes(room.rows, rank), layout));
        let mut cholesky = Cholesky::borrowing(stored.view_mut(), order, work.bytes());
        let (result, n) = (call(&mut cholesky), cholesky.order());
        work.assert_no_overrun();
        let is_kept = || n == order && stored.snapshot() == before;
        assert!(result.is_ok() || is_kept(), "{self:?} gave {result:?}, but changed the factor");
        result.map(|()| stored.read().select(0..n, 0..n))
    }
}
