"""Configuring hyh builds only what was asked for, and explains what is wrong with Rust."""

from __future__ import annotations

import os
from pathlib import Path

import harness
from harness import SETTINGS, SOURCE


def refusal(scratch: Path, *options: str) -> str:
    """The message of a configuration that must fail, with CMake's line breaks undone."""
    return " ".join(harness.configure(SOURCE, scratch / "build", *options, fails=True).split())


def old_tool(scratch: Path, name: str) -> str:
    """Makes a tool that claims to be too old, and returns the option that selects it."""
    tool = scratch / name
    tool.write_text(f"#!/bin/sh\necho '{name} 1.63.0'\n")
    tool.chmod(0o755)
    return f"-DHYH_{name.upper()}={tool}"


def test_missing_cargo(scratch: Path) -> None:
    harness.hide_rust(scratch)
    os.environ.pop("CMAKE_PREFIX_PATH", None)
    message = refusal(scratch)
    assert "no working cargo was found. Install Rust" in message, message


def test_old_rust(scratch: Path) -> None:
    for name in "cargo", "rustc":
        message = refusal(scratch, *harness.RUST_OPTIONS, old_tool(scratch, name))
        assert f"needs {name} {SETTINGS['hyh_oldest_rust']} or newer" in message, message
        assert "is 1.63.0" in message, message


def test_unknown_rust_target(scratch: Path) -> None:
    message = refusal(scratch, *harness.RUST_OPTIONS, "-DHYH_RUST_TARGET=abacus")
    assert "cannot build for abacus" in message, message


def test_rust_target_with_other_pointers(scratch: Path) -> None:
    """An x86-64 compiler with -m32 needs no 32-bit libraries to get this far."""
    narrow = ["-DCMAKE_C_FLAGS=-m32", "-DCMAKE_TRY_COMPILE_TARGET_TYPE=STATIC_LIBRARY"]
    message = refusal(scratch, *narrow, f"-DHYH_RUST_TARGET={SETTINGS['hyh_rust_target']}")
    assert "has 32-bit pointers" in message, message


def test_processor_from_compile_options(scratch: Path) -> None:
    """Firmware often has its machine's flags there, and not in CMAKE_C_FLAGS."""
    options = scratch / "options.cmake"
    options.write_text(f"add_compile_options({' '.join(harness.MACHINE_FLAGS)})")
    moved = ["-DCMAKE_C_FLAGS=", f"-DCMAKE_PROJECT_INCLUDE={options}", "-DBUILD_TESTING=OFF"]
    output = harness.configure(SOURCE, scratch / "build", *harness.RUST_OPTIONS, *moved)
    assert f" for {SETTINGS['hyh_rust_target']}," in output, output


def test_universal_binary(scratch: Path) -> None:
    as_apple = scratch / "apple.cmake"
    as_apple.write_text("set(APPLE TRUE)\nset(CMAKE_OSX_ARCHITECTURES arm64 x86_64)")
    message = refusal(scratch, *harness.RUST_OPTIONS, f"-DCMAKE_PROJECT_INCLUDE={as_apple}")
    assert "join the libraries with `lipo -create`" in message, message


def test_no_precision(scratch: Path) -> None:
    message = refusal(scratch, *harness.RUST_OPTIONS, "-DHYH_DOUBLE=OFF", "-DHYH_FLOAT=OFF")
    assert "leaves nothing of hyh to build" in message, message


def test_library_alone(scratch: Path) -> None:
    build = scratch / "build"
    harness.configure(SOURCE, build, *harness.RUST_OPTIONS, "-DBUILD_TESTING=OFF")
    harness.check_no_tests(build, build)
    assert "CMAKE_CXX_COMPILER_AR" not in (build / "CMakeCache.txt").read_text(), "C++ is needed"
