//! Detects the instruction sets, and picks one for the life of the process.

use super::Vector;
use crate::real::Real;
use core::ffi::CStr;
use core::sync::atomic::{AtomicUsize, Ordering};

/// An instruction set that this build has kernels for.
#[derive(Clone, Copy)]
pub enum Isa {
    #[cfg(has_x86_kernels)]
    Avx512,
    #[cfg(has_x86_kernels)]
    Avx2,
    #[cfg(has_neon_kernels)]
    Neon,
    Portable,
    #[cfg(feature = "wide-portable")]
    Wide,
}

/// The instruction sets with their names and their tests, best first.
type Candidate = (Isa, &'static CStr, fn() -> bool);
const CANDIDATES: &[Candidate] = &[
    #[cfg(has_x86_kernels)]
    (Isa::Avx512, c"avx512", super::cpuid::has_avx512),
    #[cfg(has_x86_kernels)]
    (Isa::Avx2, c"avx2", super::cpuid::has_avx2),
    #[cfg(has_neon_kernels)]
    (Isa::Neon, c"neon", super::neon::detected),
    (Isa::Portable, c"portable", || true),
    #[cfg(feature = "wide-portable")]
    (Isa::Wide, c"wide", || true),
];

impl Isa {
    /// False if one of the `only-` features leaves out its kernels.
    pub const fn is_built(self) -> bool {
        let (avx512, avx2) = (cfg!(feature = "only-avx512"), cfg!(feature = "only-avx2"));
        let (neon, portable) = (cfg!(feature = "only-neon"), cfg!(feature = "only-portable"));
        let is_named = match self {
            #[cfg(has_x86_kernels)]
            Self::Avx512 => avx512,
            #[cfg(has_x86_kernels)]
            Self::Avx2 => avx2,
            #[cfg(has_neon_kernels)]
            Self::Neon => neon,
            Self::Portable => portable || !cfg!(any(has_x86_kernels, has_neon_kernels)),
            #[cfg(feature = "wide-portable")]
            Self::Wide => true,
        };
        is_named || !(avx512 || avx2 || neon || portable)
    }

    #[inline]
    pub fn current() -> Self {
        Self::candidate().0
    }

    pub fn current_name() -> &'static CStr {
        Self::candidate().1
    }

    #[inline]
    fn candidate() -> &'static Candidate {
        if let [only] = CANDIDATES {
            return only;
        }
        // Threads that race here all find the same answer, so no lock is needed.
        static CHOSEN: AtomicUsize = AtomicUsize::new(usize::MAX);
        CANDIDATES.get(CHOSEN.load(Ordering::Relaxed)).unwrap_or_else(|| {
            let index = Self::choose();
            CHOSEN.store(index, Ordering::Relaxed);
            &CANDIDATES[index]
        })
    }

    #[cold]
    fn choose() -> usize {
        let wanted = requested();
        let is_usable = |(isa, _, detected): &Candidate| isa.is_built() && detected();
        let asked_for =
            CANDIDATES.iter().position(|candidate| wanted == Some(candidate.1) && is_usable(candidate));
        let best = CANDIDATES.iter().position(is_usable);
        asked_for.or(best).unwrap_or(CANDIDATES.len() - 1)
    }
}

/// The value of `HYH_ISA`.
#[cfg(not(target_os = "none"))]
fn requested() -> Option<&'static CStr> {
    use core::ffi::c_char;
    unsafe extern "C" {
        fn getenv(name: *const c_char) -> *const c_char;
    }
    // SAFETY: getenv gives NULL or a C string. `std::env::var` would lock and allocate.
    unsafe { getenv(c"HYH_ISA".as_ptr()).as_ref().map(|name| CStr::from_ptr(name)) }
}

#[cfg(target_os = "none")]
fn requested() -> Option<&'static CStr> {
    None
}

/// A real type with its vector in each instruction set. Only `dispatch!` may name these vectors.
#[allow(missing_docs)]
pub trait Vectorized: Real {
    /// False if one of the `only-` features leaves out this precision.
    const IS_BUILT: bool;
    #[cfg(has_x86_kernels)]
    type Avx512: Vector<Real = Self>;
    #[cfg(has_x86_kernels)]
    type Avx2: Vector<Real = Self>;
    #[cfg(has_neon_kernels)]
    type Neon: Vector<Real = Self>;
    type Portable: Vector<Real = Self>;
    #[cfg(feature = "wide-portable")]
    type Wide: Vector<Real = Self>;
}

macro_rules! real {
    ($real:ty, $vector:ident, $is_built:expr) => {
        impl Vectorized for $real {
            const IS_BUILT: bool = $is_built;
            #[cfg(has_x86_kernels)]
            type Avx512 = super::avx512::$vector;
            #[cfg(has_x86_kernels)]
            type Avx2 = super::avx2::$vector;
            #[cfg(has_neon_kernels)]
            type Neon = super::neon::$vector;
            type Portable = super::portable::$vector;
            #[cfg(feature = "wide-portable")]
            type Wide = super::wide::$vector;
        }
    };
}

real!(f64, F64, cfg!(any(feature = "only-double", not(feature = "only-float"))));
real!(f32, F32, cfg!(any(feature = "only-float", not(feature = "only-double"))));

/// `dispatch!(T, f(arguments))` calls `f::<V>(arguments)` with the current instruction set's vector of `T`.
macro_rules! dispatch {
    ($real:ty, $($function:ident)::+($($argument:expr),* $(,)?)) => {{
        use $crate::simd::{Isa, Vectorized};
        macro_rules! on {
            ($isa:ident) => {
                if const { <$real as Vectorized>::IS_BUILT && Isa::$isa.is_built() } {
                    $($function)::+::<<$real as Vectorized>::$isa>($($argument),*)
                } else {
                    $crate::broken_invariant()
                }
            };
        }
        match Isa::current() {
            #[cfg(has_x86_kernels)]
            Isa::Avx512 => on!(Avx512),
            #[cfg(has_x86_kernels)]
            Isa::Avx2 => on!(Avx2),
            #[cfg(has_neon_kernels)]
            Isa::Neon => on!(Neon),
            Isa::Portable => on!(Portable),
            #[cfg(feature = "wide-portable")]
            Isa::Wide => on!(Wide),
        }
    }};
}
pub(crate) use dispatch;
