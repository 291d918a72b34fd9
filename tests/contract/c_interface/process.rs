//! What belongs to the whole process: the version, the instruction set, the floating-point modes.

use crate::dense::{Problem, Routine, Signs};
use crate::riccati::{Fact, Method, Ocp, Outcome, Shape};
use crate::support::{Layout, Real, Rng};
use hyh::ffi::{hyh_isa, hyh_version};
use std::{env, ffi::CStr, ffi::c_char, process::Command};

test_both_types!(calls_leave_the_floating_point_modes_alone);

fn text(function: unsafe extern "C" fn() -> *const c_char) -> &'static str {
    // SAFETY: both functions that are passed here return a static C string.
    unsafe { CStr::from_ptr(function()) }.to_str().expect("ASCII")
}

/// The instruction sets of this CPU and this build, best first.
fn available() -> Vec<&'static str> {
    #[cfg(target_arch = "x86_64")]
    let sets = [
        ("avx512", is_x86_feature_detected!("avx512f") && is_x86_feature_detected!("avx512vl")),
        ("avx2", is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma")),
    ];
    #[cfg(not(target_arch = "x86_64"))]
    let sets = [("neon", cfg!(target_arch = "aarch64"))];
    let others = [("portable", true), ("wide", cfg!(feature = "wide-portable"))];
    let only = [
        ("avx512", cfg!(feature = "only-avx512")),
        ("avx2", cfg!(feature = "only-avx2")),
        ("neon", cfg!(feature = "only-neon")),
        ("portable", cfg!(feature = "only-portable")),
    ];
    let is_left_out = |name| only.iter().any(|&(_, is_named)| is_named) && only.contains(&(name, false));
    let usable = sets.into_iter().chain(others).filter(|&(name, present)| present && !is_left_out(name));
    usable.map(|(name, _)| name).collect()
}

#[test]
fn version_is_the_crates() {
    assert_eq!(text(hyh_version), env!("CARGO_PKG_VERSION"));
}

#[test]
fn isa_is_the_one_asked_for_or_the_best() {
    let (asked, available) = (env::var("HYH_ISA").unwrap_or_default(), available());
    assert_eq!(text(hyh_isa), *available.iter().find(|&&name| name == asked).unwrap_or(&available[0]));
    assert_eq!(hyh::isa(), text(hyh_isa));
}

#[test]
#[cfg_attr(not(target_arch = "x86_64"), ignore = "an emulated program cannot start itself")]
fn isa_follows_any_value_of_the_variable() {
    for name in ["avx512", "avx2", "neon", "portable", "sse9", ""] {
        let mut test = Command::new(env::current_exe().expect("the test binary has a path"));
        test.env("HYH_ISA", name)
            .args(["--exact", "c_interface::process::isa_is_the_one_asked_for_or_the_best"]);
        let output = test.output().expect("the test binary starts").stdout;
        let output = String::from_utf8_lossy(&output);
        assert!(output.contains("ok. 1 passed"), "with HYH_ISA={name}: {output}");
    }
}

/// The rounding, flush and trap bits, without the flags that arithmetic raises.
fn floating_point_modes() -> u64 {
    let mut register = 0u64;
    // SAFETY: the instruction only copies the control register into `register`.
    unsafe {
        #[cfg(target_arch = "x86_64")]
        std::arch::asm!("stmxcsr [{}]", in(reg) &raw mut register);
        #[cfg(target_arch = "aarch64")]
        std::arch::asm!("mrs {}, fpcr", inout(reg) register);
    }
    register & !0x3f
}

fn calls_leave_the_floating_point_modes_alone<T: Real>() {
    let (before, rng) = (floating_point_modes(), &mut Rng::new(0));
    let mut problem = Problem::random::<T>(rng, 20, 5, Signs::Mixed);
    for succeeds in [true, false] {
        for routine in Routine::ALL {
            assert_eq!(routine.run::<T>(&problem, Layout::TIGHT).is_ok(), succeeds);
            assert_eq!(floating_point_modes(), before, "after {routine:?}");
        }
        problem.break_pivot::<T>(11, 0);
    }
    let ocp = Ocp::random::<T>(rng, &[Shape::new(2, 6); 4]);
    let mut fact = Fact::<T>::new(&ocp, &ocp.no_penalties());
    for method in Method::ALL {
        fact.update(&ocp.random_penalties::<T>(rng), method).assert_success();
        fact.solve(&ocp.random_rhs::<T>(rng), Layout::TIGHT).expect("a solution");
        assert_eq!(floating_point_modes(), before, "after {method:?}");
    }
}
