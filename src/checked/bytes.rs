//! Raw memory as a caller has described it, and the checks that make it `work`, a `fact` or a `qp`.

use super::qp_memory::{self, size_of_qp};
use super::stages::{Description, Stages};
use super::{Error, Flaw, Name, refuse};
use crate::chol::Work;
use crate::qp::layout::Parts;
use crate::real::Real;
use crate::riccati::{Fact, FactMut, Handle, Mode};
use core::marker::PhantomData;

/// A `fact` or `qp` starts with a tag, which tells it from other memory.
const TAG_BYTES: usize = size_of::<u64>();

#[derive(Clone, Copy)]
pub struct RawBytes<'a, const WRITABLE: bool> {
    start: *mut u8,
    len: usize,
    memory: PhantomData<&'a u8>,
}

pub type Bytes<'a> = RawBytes<'a, false>;
pub type BytesMut<'a> = RawBytes<'a, true>;

impl<const WRITABLE: bool> RawBytes<'_, WRITABLE> {
    /// What `work` and `fact` must be aligned to.
    pub const ALIGNMENT: usize = 8;

    /// # Safety
    /// Unless `start` is NULL or misaligned, it has `len` bytes. If they begin with the tag of a `fact` or `qp`, and the
    /// call takes them for one, they hold all of it. No other thread writes them meanwhile, nor reads them if `WRITABLE`.
    #[inline(always)]
    pub unsafe fn new(start: *const u8, len: usize) -> Self {
        Self { start: start.cast_mut(), len, memory: PhantomData }
    }

    /// For a C function that takes an existing `fact` or `qp`, and so no size.
    ///
    /// # Safety
    /// That of [`Self::new`], for the length of the tag.
    #[inline(always)]
    pub unsafe fn of_fact(start: *const u8) -> Self {
        // SAFETY: the contracts are the same.
        unsafe { Self::new(start, TAG_BYTES) }
    }

    #[inline(always)]
    fn is_usable(self) -> bool {
        !self.start.is_null() && self.start.addr().is_multiple_of(Self::ALIGNMENT)
    }

    /// Memory that has been given to a factorization, which may have failed.
    #[inline(always)]
    pub(crate) fn fact<T: Real>(self) -> Result<Handle<T, WRITABLE>, Error> {
        if !self.is_usable() || self.len < TAG_BYTES {
            return Err(Error::NotFactored);
        }
        // SAFETY: it is aligned, and `new` has been promised the rest.
        unsafe { Handle::open(self.start) }.ok_or(Error::NotFactored)
    }

    /// The `fact` within memory that a solver has been set up in.
    pub(crate) fn fact_of_qp<T: Real>(self) -> Option<Fact<T>> {
        // SAFETY: it is aligned, and `new` has been promised the rest.
        (self.is_usable() && self.len >= TAG_BYTES).then(|| unsafe { qp_memory::fact(self.start) })?
    }
}

impl<'a> BytesMut<'a> {
    #[inline(always)]
    fn require(self, name: Name, needed: usize) -> Result<(), Error> {
        if !self.is_usable() {
            Err(refuse(name, Flaw::Is("NULL or not 8-byte aligned")))
        } else if self.len < needed || needed == usize::MAX {
            Err(refuse(name, Flaw::TooFewBytes { bytes: self.len, needed }))
        } else {
            Ok(())
        }
    }

    #[inline(always)]
    pub(super) fn work<T: Real>(self, n: usize, m: usize) -> Result<Work<T>, Error> {
        self.require(Name::Work, Work::<T>::size(n, m))?;
        // SAFETY: it is aligned, and large enough.
        Ok(unsafe { Work::new(self.start, n, m) })
    }

    /// Memory for a `fact` of these `stages`. The closure lays it out, with a mode and a shift.
    #[inline(always)]
    pub(super) fn new_fact<T: Real>(
        self,
        stages: Stages<impl Description<T>>,
    ) -> Result<impl FnOnce(Mode, T) -> FactMut<T>, Error> {
        self.require(Name::Fact, stages.totals().size::<T>())?;
        // SAFETY: it is aligned, and large enough for the totals of these dimensions.
        Ok(move |mode, shift| unsafe {
            FactMut::create(self.start, stages.totals(), stages.runs(), mode, shift)
        })
    }

    /// Memory that a solver has been set up in.
    #[inline(always)]
    pub(crate) fn qp<T: Real>(self) -> Result<Parts<'a, T>, Error> {
        let is_open = self.is_usable() && self.len >= TAG_BYTES;
        // SAFETY: it is aligned, and `new` has been promised the rest.
        let parts = if is_open { unsafe { qp_memory::open(self.start) } } else { None };
        parts.ok_or_else(|| refuse(Name::Qp, Flaw::Is("not set up, in this precision")))
    }

    /// Memory for a `qp` of these `stages`. The closure lays it out.
    #[inline(always)]
    pub(super) fn new_qp<T: Real>(
        self,
        stages: Stages<impl Description<T>>,
    ) -> Result<impl FnOnce() -> Parts<'a, T>, Error> {
        self.require(Name::Qp, size_of_qp::<T>(stages.totals()))?;
        // SAFETY: it is aligned, and large enough for the totals of these dimensions.
        Ok(move || unsafe { qp_memory::create(self.start, stages.totals(), stages.runs()) })
    }
}
