"""The Rust target, and with it the names of the files, follow from the C compiler."""

from __future__ import annotations

from pathlib import Path

from harness import CMAKE, HERE, run

ARMV7 = "__arm__ 1;__ARM_ARCH 7"

# The system, its processor, the bytes of a pointer, what else CMake knows, and the answer.
COMPILERS = [
    ("Linux", "x86_64", 8, "MACROS=__GLIBC__ 2", "x86_64-unknown-linux-gnu libhyh.a libhyh.so"),
    ("Linux", "x86_64", 4, "MACROS=__GLIBC__ 2", "i686-unknown-linux-gnu"),
    ("Linux", "aarch64", 8, "MACROS=__linux__ 1", "aarch64-unknown-linux-musl"),
    ("Linux", "aarch64", 4, f"MACROS={ARMV7};__GLIBC__ 2", "armv7-unknown-linux-gnueabi"),
    ("Linux", "arm", 4, f"MACROS={ARMV7};__ARM_PCS_VFP 1", "armv7-unknown-linux-musleabihf"),
    ("Generic", "arm", 4, "MACROS=__ARM_ARCH_7EM__ 1;__ARM_PCS_VFP 1", "thumbv7em-none-eabihf"),
    ("Generic", "arm", 4, "MACROS=__ARM_ARCH_7M__ 1", "thumbv7m-none-eabi"),
    ("Generic", "arm", 4, "MACROS=__ARM_ARCH_8_1M_MAIN__ 1", "thumbv8m.main-none-eabi"),
    ("Windows", "AMD64", 8, "MINGW=1", "x86_64-pc-windows-gnu libhyh.a libhyh.dll.a"),
    ("Windows", "ARM64", 8, "MINGW=1", "aarch64-pc-windows-gnullvm libhyh.a libhyh.dll.a"),
    ("Windows", "AMD64", 8, "CMAKE_C_SIMULATE_ID=MSVC", "x86_64-pc-windows-msvc hyh.lib"),
    ("Darwin", "arm64", 8, "APPLE=1", "aarch64-apple-darwin libhyh.a libhyh.dylib libhyh.0.dylib"),
    ("Android", "aarch64", 8, "ANDROID=1", "aarch64-linux-android libhyh.a libhyh.so libhyh.so"),
    ("Android", "armv7-a", 4, f"MACROS={ARMV7}", "armv7-linux-androideabi"),
    ("Android", "i686", 4, "ANDROID=1", "i686-linux-android"),
    ("Linux", "x86_64", 8, "MACROS=__ANDROID__ 1", "x86_64-linux-android"),
]

# A compiler for a Cortex-M, and what Rust is told beyond its target. Clang writes __ARM_FP in hex.
FPUS = [
    ("__ARM_ARCH_7EM__ 1", ""),
    ("__ARM_ARCH_7EM__ 1;__ARM_FP 4;__ARM_PCS_VFP 1", ""),
    ("__ARM_ARCH_7EM__ 1;__ARM_FP 4", "cortex-m4 fpu-float"),
    ("__ARM_ARCH_7EM__ 1;__ARM_FP 14;__ARM_PCS_VFP 1", "cortex-m7 fpu-float fpu-double"),
    ("__ARM_ARCH_7EM__ 1;__ARM_FP 0xe", "cortex-m7 fpu-float fpu-double"),
    ("__ARM_ARCH_8M_MAIN__ 1;__ARM_FP 4;__ARM_FEATURE_DSP 1", "cortex-m33 fpu-float"),
    ("__ARM_ARCH_8M_MAIN__ 1;__ARM_FP 4", ""),
]


def guess(
    system: str, processor: str, pointer: int, *others: str, host: str = "", fails: bool = False
) -> str:
    """Without the `host` target of rustc, this is a cross-compilation."""
    facts = [
        f"HOST={host}",
        f"CMAKE_CROSSCOMPILING={not host}",
        f"CMAKE_SYSTEM_NAME={system}",
        f"CMAKE_SYSTEM_PROCESSOR={processor}",
        f"CMAKE_SIZEOF_VOID_P={pointer}",
        *others,
    ]
    return run(CMAKE, *(f"-D{fact}" for fact in facts), "-P", HERE / "targets.cmake", fails=fails)


def test_rust_targets(_scratch: Path) -> None:
    for system, processor, pointer, fact, expected in COMPILERS:
        answer = guess(system, processor, pointer, fact)
        assert answer.split()[: len(expected.split())] == expected.split(), answer


def test_mingw_runtime(scratch: Path) -> None:
    """Clang for MinGW comes with either runtime, and Rust has a target for each."""
    compiler = scratch / "clang"
    for runtime, abi in ("libclang_rt.builtins-x86_64.a", "gnullvm"), ("libgcc.a", "gnu"):
        compiler.write_text(f"#!/bin/sh\necho /lib/{runtime}\n")
        compiler.chmod(0o755)
        answer = guess("Windows", "AMD64", 8, "MINGW=1", f"hyh_c_compiler={compiler}")
        assert answer.split()[0] == f"x86_64-pc-windows-{abi}", answer


def test_fpu(_scratch: Path) -> None:
    for macros, expected in FPUS:
        answer = guess("Generic", "arm", 4, f"MACROS={macros}")
        assert answer.split()[4:] == expected.split(), answer


def test_native_target(_scratch: Path) -> None:
    """Raspberry Pi OS compiles C for ARMv6, and has Rust for ARMv7."""
    pi, pc = "armv7-unknown-linux-gnueabihf", "x86_64-unknown-linux-gnu"
    armv6 = "MACROS=__arm__ 1;__ARM_ARCH 6;__ARM_PCS_VFP 1;__GLIBC__ 2"
    assert guess("Linux", "armv7l", 4, armv6, host=pi).startswith(pi)
    assert guess("Linux", "x86_64", 4, "MACROS=__GLIBC__ 2", host=pc).startswith("i686-")


def test_unknown_platform(_scratch: Path) -> None:
    message = " ".join(guess("Generic", "avr", 2, "MACROS=__AVR__ 1", fails=True).split())
    assert 'cannot tell the Rust target for Generic on "avr"' in message, message
