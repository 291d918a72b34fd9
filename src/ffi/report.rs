//! The report of a Riccati call.

use super::args::info_of;
use crate::checked::{Error, Flaw, Name, is_usable, refuse};
use crate::riccati::{Fault, Report};
use core::ffi::{c_char, c_int};
use core::fmt::{self, Write};

/// What a Riccati call has done. It counts each stage once.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct hyh_report {
    /// The stage at fault, or -1.
    pub stage: c_int,
    /// The stages changed by a low-rank update.
    pub updated: c_int,
    /// The stages factored afresh.
    pub refactored: c_int,
    /// The largest rank that the low-rank update carried.
    pub max_rank: c_int,
    /// "" on success, else e.g. "stage 3: lda is 2, but must be at least 8".
    pub message: [c_char; 128],
}

/// A misaligned report is refused, and left alone.
#[inline(always)]
pub fn require_aligned<R>(report: *mut R) -> Result<(), Error> {
    if report.is_aligned() { Ok(()) } else { Err(refuse(Name::Report, Flaw::Is("misaligned"))) }
}

/// Runs a call, writes its `report` if there is one, and gives its `info`.
///
/// # Safety
/// `report` is NULL, misaligned or writable.
#[inline(always)]
pub unsafe fn info_with_report(
    names: &[Name],
    report: *mut hyh_report,
    call: impl FnOnce(&mut Report) -> Result<(), Error>,
) -> c_int {
    let mut done = Report::default();
    let result = call(&mut done);
    if is_usable(report) {
        let count = |count: usize| c_int::try_from(count).unwrap_or(c_int::MAX);
        let (updated, refactored, max_rank) =
            (count(done.updated), count(done.refactored), count(done.max_rank));
        // SAFETY: it is writable, and initialized before it is borrowed.
        unsafe {
            report.write(hyh_report { stage: -1, updated, refactored, max_rank, message: [0; 128] });
            if let Err(error) = &result {
                explain(&mut *report, error);
            }
        }
    }
    result.as_ref().map_or_else(|error| info_of(names, error), |()| 0)
}

#[cold]
#[inline(never)]
fn explain(report: &mut hyh_report, error: &Error) {
    let (stage, advice) = match *error {
        Error::Invalid(ref invalid) => (invalid.stage(), ""),
        Error::Stage { stage, fault: Fault::CostToGo } => {
            (Some(stage), "; hyh_riccati_factor_with allows that with HYH_INDEFINITE")
        }
        Error::Stage { stage, .. } => (Some(stage), ""),
        _ => (None, " in fact, in this precision"),
    };
    report.stage = stage.map_or(-1, |stage| stage as c_int);
    write_message(&mut report.message, error, advice);
}

/// The `message` is all zeros, and its last byte stays so. A text that does not fit is cut, which is no error.
#[cold]
pub fn write_message(message: &mut [c_char; 128], text: &impl fmt::Display, advice: &str) {
    let mut message = Message(message[..127].iter_mut());
    _ = write!(message, "{text}").and_then(|()| message.write_str(advice));
}

struct Message<'a>(core::slice::IterMut<'a, c_char>);

impl Write for Message<'_> {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        for (byte, slot) in text.bytes().zip(&mut self.0) {
            *slot = c_char::from_ne_bytes([byte]);
        }
        Ok(())
    }
}
