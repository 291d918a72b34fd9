//! The report of a Riccati call.

use super::args::Info;
use crate::riccati::Progress;
use core::ffi::{c_char, c_int};
use core::fmt::{self, Write};

/// What a Riccati call has done. It counts each stage once.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct hyh_report {
    /// The stage at fault, or -1.
    pub stage: c_int,
    /// The stages changed by a low-rank update (Algorithm 4).
    pub updated: c_int,
    /// The stages factored afresh.
    pub refactored: c_int,
    /// The largest rank that the low-rank update carried.
    pub max_rank: c_int,
    /// "" on success, else e.g. "stage 3: idxb[1] is 9, but the stage has 8 variables".
    pub message: [c_char; 128],
}

/// Fills in the caller's report, if there is one.
pub struct Reporter<'a>(Option<&'a mut hyh_report>);

impl Reporter<'_> {
    /// Starts with a report of success. A misaligned one is left alone.
    ///
    /// # Safety
    /// `report` is NULL, or writable while the reporter is in use.
    #[inline]
    pub unsafe fn new(report: *mut hyh_report) -> Self {
        if !super::args::is_usable(report) {
            return Self(None);
        }
        // SAFETY: it is writable, and initialized before it is borrowed.
        unsafe {
            report.write(hyh_report { stage: -1, updated: 0, refactored: 0, max_rank: 0, message: [0; 128] });
            Self(Some(&mut *report))
        }
    }

    #[inline]
    pub fn progress(&mut self, progress: Progress) {
        if let Some(report) = &mut self.0 {
            let count = |count: usize| c_int::try_from(count).unwrap_or(c_int::MAX);
            (report.updated, report.refactored) = (count(progress.updated), count(progress.refactored));
            report.max_rank = count(progress.max_rank);
        }
    }

    /// Explains a result of `info`.
    #[cold]
    pub fn fail(&mut self, info: c_int, stage: Option<usize>, reason: fmt::Arguments) -> Info {
        if let Some(report) = &mut self.0 {
            report.stage = stage.map_or(-1, |stage| stage as c_int);
            // The last byte stays zero. A message that does not fit is cut, which is no error.
            let mut message = Message(report.message[..127].iter_mut());
            _ = stage.map(|stage| write!(message, "stage {stage}: "));
            _ = message.write_fmt(reason);
        }
        Info(info)
    }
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
