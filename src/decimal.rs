//! Integers in messages.

#![forbid(unsafe_code)]

use core::fmt::{self, Write};

/// Shows an integer without the padding and the table of digits that take most of a kilobyte of a microcontroller's flash.
pub struct Decimal<N>(pub N);

impl fmt::Display for Decimal<usize> {
    #[inline(never)]
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let mut place = 1;
        while self.0 / place >= 10 {
            place *= 10;
        }
        while place > 0 {
            f.write_char(char::from(b'0' + (self.0 / place % 10) as u8))?;
            place /= 10;
        }
        Ok(())
    }
}

impl fmt::Display for Decimal<isize> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        if self.0 < 0 {
            f.write_char('-')?;
        }
        Decimal(self.0.unsigned_abs()).fmt(f)
    }
}
