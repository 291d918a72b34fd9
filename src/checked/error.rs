//! What a call can refuse, and how it can fail.

#![forbid(unsafe_code)]

use super::Name;
use crate::decimal::Decimal;
use crate::matrix::BadPivot;
use crate::riccati::Fault;
use core::fmt;

/// Why a call has not succeeded. Columns and stages count from 0.
///
/// ```
/// use hyh::{Cholesky, Error, Matrix};
///
/// let indefinite = Matrix::new(&[1.0, 2.0, 2.0, 1.0], 2, 2);
/// let error = Cholesky::new(indefinite, 1).unwrap_err();
/// assert_eq!(error, Error::Pivot { column: 1 });
/// assert_eq!(error.to_string(), "column 1: its pivot is not positive, or not finite");
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// An argument is refused, and nothing has been written.
    Invalid(Invalid),
    /// There is no Riccati factorization: none has been made, the last has failed, or its data have changed since.
    NotFactored,
    /// The matrix is not positive definite, or holds a NaN or infinity.
    Pivot {
        /// The first column at which that shows.
        column: usize,
    },
    /// The Riccati recursion has failed.
    Stage {
        /// Of several that fail, the last in time.
        stage: usize,
        /// The reason.
        fault: Fault,
    },
}

/// An argument that is refused. Printing it says why.
///
/// ```
/// use hyh::{Error, MatrixMut};
///
/// let (mut l, mut a) = ([1.0], [1.0]);
/// let result = hyh::update(MatrixMut::new(&mut l, 1, 1), MatrixMut::new(&mut a, 1, 1), &[f64::NAN]);
/// let Err(Error::Invalid(invalid)) = result else { panic!("NaN is no weight") };
/// assert_eq!((invalid.argument(), invalid.stage()), ("sigma", None));
/// assert_eq!(invalid.to_string(), "sigma[0] is not finite");
/// # assert!(format!("{invalid:?}").contains(r#"argument: "sigma""#));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Invalid {
    argument: Name,
    /// The argument itself, or its field.
    name: Name,
    stage: Option<usize>,
    flaw: Flaw,
}

/// What is wrong with an argument or a field.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flaw {
    /// Completes the sentence "NAME is …".
    Is(&'static str),
    Value {
        value: isize,
        must: &'static str,
    },
    OutOfRange {
        value: isize,
        most: usize,
    },
    Changed {
        value: isize,
        expected: usize,
    },
    Shape {
        found: (usize, usize),
        expected: (usize, usize),
    },
    LeadingDimension {
        value: isize,
        least: usize,
    },
    Length {
        entries: usize,
        needed: usize,
    },
    TooFewBytes {
        bytes: usize,
        needed: usize,
    },
    Entry {
        position: usize,
        is: &'static str,
    },
    Index {
        position: usize,
        value: isize,
        variables: usize,
    },
}

/// The error for an `argument` with that `flaw`.
#[cold]
#[inline(always)]
pub fn refuse(argument: Name, flaw: Flaw) -> Error {
    Error::Invalid(Invalid { argument, name: argument, stage: None, flaw })
}

impl Invalid {
    /// The argument's name.
    pub fn argument(&self) -> &'static str {
        self.argument.text()
    }

    /// The stage that the refused entry or field belongs to.
    pub fn stage(&self) -> Option<usize> {
        self.stage
    }

    pub(crate) fn blamed(&self) -> Name {
        self.argument
    }

    pub(crate) fn flaw(&self) -> &Flaw {
        &self.flaw
    }
}

impl Error {
    /// Blames that `argument`, and keeps the message.
    pub(crate) fn of(self, argument: Name) -> Self {
        match self {
            Self::Invalid(invalid) => Self::Invalid(Invalid { argument, ..invalid }),
            other => other,
        }
    }

    /// Restates "too little memory" for Rust, whose sizes include the `padding` for alignment.
    pub(crate) fn of_memory(self, argument: Name, padding: usize) -> Self {
        match self {
            Self::Invalid(Invalid { flaw: Flaw::TooFewBytes { bytes, needed }, .. }) => {
                let needed = needed.saturating_add(crate::checked::Bytes::ALIGNMENT - 1);
                refuse(argument, Flaw::TooFewBytes { bytes: bytes + padding, needed })
            }
            other => other,
        }
    }

    /// Blames that `stage` of that `argument`. The message goes on naming the field or entry.
    #[inline]
    pub(crate) fn within(self, argument: Name, stage: usize) -> Self {
        match self {
            Self::Invalid(invalid) => Self::Invalid(Invalid { argument, stage: Some(stage), ..invalid }),
            other => other,
        }
    }
}

impl From<BadPivot> for Error {
    fn from(BadPivot(column): BadPivot) -> Self {
        Self::Pivot { column }
    }
}

impl core::error::Error for Error {}

// Strings are written as they are, since formatting one would add a kilobyte to a microcontroller's flash.
impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match *self {
            Self::Invalid(ref invalid) => invalid.fmt(f),
            Self::NotFactored => f.write_str("there is no factorization"),
            Self::Pivot { column } => {
                write!(f, "column {}: its pivot is not positive, or not finite", Decimal(column))
            }
            Self::Stage { stage, fault } => {
                let reason = match fault {
                    Fault::NotFinite => "its data hold a NaN or infinity",
                    Fault::Overflow => "its Hessian overflows",
                    Fault::InputBlock => "the input block R + D'(sigma)D + B'PB is not positive definite",
                    Fault::CostToGo => "the cost-to-go is indefinite",
                    Fault::Precision => {
                        "P or a penalty has outgrown the precision: rounding hides the curvature of the inputs"
                    }
                };
                write!(f, "stage {}: ", Decimal(stage)).and_then(|()| f.write_str(reason))
            }
        }
    }
}

impl fmt::Display for Invalid {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        if let Some(stage) = self.stage {
            write!(f, "stage {}: ", Decimal(stage))?;
        }
        if let Flaw::LeadingDimension { .. } = self.flaw {
            f.write_str("ld")?;
        }
        f.write_str(self.name.text())?;
        match self.flaw {
            Flaw::Is(what) => f.write_str(" is ").and_then(|()| f.write_str(what)),
            Flaw::Value { value, must } => {
                write!(f, " is {}, but must ", Decimal(value)).and_then(|()| f.write_str(must))
            }
            Flaw::OutOfRange { value, most } => {
                write!(f, " is {}, but must be in 0 ... {}", Decimal(value), Decimal(most))
            }
            Flaw::Changed { value, expected } => {
                write!(f, " is {}, but the stage was factored with {}", Decimal(value), Decimal(expected))
            }
            Flaw::Shape { found, expected } => {
                write!(f, " is {} by {}", Decimal(found.0), Decimal(found.1))?;
                write!(f, ", but must be {} by {}", Decimal(expected.0), Decimal(expected.1))
            }
            Flaw::LeadingDimension { value, least } => {
                write!(f, " is {}, but must be at least {}", Decimal(value), Decimal(least))
            }
            Flaw::Length { entries, needed } => {
                write!(f, " has {} entries, but needs {}", Decimal(entries), Decimal(needed))
            }
            Flaw::TooFewBytes { bytes, needed } => {
                write!(f, " has a size of {} bytes, but needs {}", Decimal(bytes), Decimal(needed))
            }
            Flaw::Entry { position, is } => {
                write!(f, "[{}] is ", Decimal(position)).and_then(|()| f.write_str(is))
            }
            Flaw::Index { position, value, variables } => {
                write!(
                    f,
                    "[{}] is {}, but there are {} variables",
                    Decimal(position),
                    Decimal(value),
                    Decimal(variables)
                )
            }
        }
    }
}
