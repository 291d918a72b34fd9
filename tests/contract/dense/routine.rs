//! The ways to have a factor updated.

use super::{Problem, Record, Updated};
use crate::chol::Form;
use crate::support::{Layout, Matrix, Part, Real, Rng, Stored};
use hyh::Error;

#[derive(Clone, Copy, Debug)]
pub enum Routine {
    /// `update`.
    Plain,
    /// `update_recorded`.
    Recording,
    /// `Cholesky::update`, for square factors.
    Chol(Form),
}

impl Routine {
    pub const IN_PLACE: [Self; 2] = [Self::Plain, Self::Recording];
    pub const ALL: [Self; 4] =
        [Self::Plain, Self::Recording, Self::Chol(Form::TRIANGLES[0]), Self::Chol(Form::TRIANGLES[1])];

    pub fn run<T: Real>(self, problem: &Problem, layout: Layout) -> Result<Updated, Error> {
        let (rows, n, m) = (problem.l.rows, problem.n(), problem.m());
        let recording = match self {
            Self::Plain => false,
            Self::Recording => true,
            Self::Chol(form) => {
                let l = form.update::<T>(problem, layout)?;
                return Ok(Updated { l, remainder: Matrix::zeros(0, m), record: None });
            }
        };
        let mut l = Stored::<T>::new(&problem.l, Part::Lower, layout);
        let (mut a, sigma) = (Stored::whole(&problem.a, layout), Stored::vector(&problem.sigma, layout));
        let mut tau = Stored::blank(if recording { n } else { 0 }, 1, Part::Whole, layout);
        let result = sigma.kept_by(|| {
            if recording {
                hyh::update_recorded(l.view_mut(), a.view_mut(), sigma.entries(), tau.entries_mut())
            } else {
                hyh::update(l.view_mut(), a.view_mut(), sigma.entries())
            }
        });
        // Read after a failure too, since reading finds stray writes.
        let (l, a, tau) = (l.read(), a.read(), tau.read().entries);
        result.map(|()| Updated {
            l,
            remainder: a.select_rows(n..rows),
            record: recording.then(|| Record { b: a.select_rows(0..n), tau }),
        })
    }

    /// Runs an update that must succeed, in a random layout.
    #[track_caller]
    pub fn succeed<T: Real>(self, problem: &Problem, rng: &mut Rng) -> Updated {
        match self.run::<T>(problem, Layout::random(rng)) {
            Ok(updated) => updated,
            Err(error) => panic!("{self:?} gave {error}"),
        }
    }

    /// The column at which an update in a random layout fails.
    #[track_caller]
    pub fn failing_column<T: Real>(self, problem: &Problem, rng: &mut Rng) -> usize {
        match self.run::<T>(problem, Layout::random(rng)).map(drop) {
            Err(Error::Pivot { column }) => column,
            other => panic!("{self:?} gave {other:?}"),
        }
    }

    /// Runs an update that must succeed, and checks its result.
    #[track_caller]
    pub fn verify<T: Real>(self, problem: &Problem, rng: &mut Rng) -> Updated {
        let updated = self.succeed::<T>(problem, rng);
        problem.assert_solved_by::<T>(&updated);
        updated
    }
}
