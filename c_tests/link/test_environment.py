"""The build copes with what users have in their environment: launchers, and settings for Rust."""

from __future__ import annotations

import os
import shlex
import shutil
from pathlib import Path

import harness
from harness import CC, CMAKE, HERE, RUST_OPTIONS, SETTINGS, SOURCE, run

OPTIONS = [*RUST_OPTIONS, "-DBUILD_TESTING=OFF"]


def stand_in(scratch: Path) -> Path:
    """hyh's build files, around a crate of one function."""
    source = scratch / "source"
    (source / "src").mkdir(parents=True)
    for entry in SOURCE.iterdir():
        if entry.name != "src":
            (source / entry.name).symlink_to(entry)
    shutil.copy(HERE / "stand_in.rs", source / "src/lib.rs")
    shutil.copy(SOURCE / "src/runtime.rs", source / "src")
    for name in "RUSTFLAGS", "CARGO_ENCODED_RUSTFLAGS":
        os.environ.pop(name, None)
    return source


def check_stand_in(build: Path) -> None:
    program = harness.link_static(SOURCE, HERE / "print_isa.c", build / "lib/libhyh.a")
    assert harness.run_program(program).strip() == "stand-in"


def flags_of_hyh(build: Path) -> str:
    """Builds, and returns the command that has compiled the crate with the kernels."""
    os.environ["CARGO_TERM_VERBOSE"] = "true"
    lines = harness.build_project(build).splitlines()
    (command,) = (line for line in lines if "--crate-name hyh " in line and "src/lib.rs" in line)
    return command


def test_launcher(scratch: Path) -> None:
    """As with CC="ccache gcc" or "zig cc", the first word is no compiler."""
    source, launcher, log = stand_in(scratch), scratch / "launcher", scratch / "log"
    launcher.write_text(f'#!/bin/sh\necho "$@" >>"{log}"\nexec "$@"\n')
    launcher.chmod(0o755)
    os.environ["CC"] = shlex.join([str(launcher), *CC, *harness.MACHINE_FLAGS])
    processor = SETTINGS["CMAKE_SYSTEM_PROCESSOR"]
    ways = {"cross": ["-DCMAKE_SYSTEM_NAME=Linux", f"-DCMAKE_SYSTEM_PROCESSOR={processor}"]}
    if not SETTINGS["CMAKE_TOOLCHAIN_FILE"]:
        ways["native"] = []
    for way, options in ways.items():
        build = scratch / way
        output = run(CMAKE, "-S", source, "-B", build, *OPTIONS, *options)
        assert f" for {SETTINGS['hyh_rust_target']}," in output, output
        harness.build_project(build)
        check_stand_in(build)
    assert "-soname,libhyh.so.0" in log.read_text(), "rustc has linked with another compiler"


def test_native_compiler_without_unwinder(scratch: Path) -> None:
    """Like `zig cc`, this compiler links one only if it is asked for -lunwind."""
    unwinder = Path(run(*CC, *harness.MACHINE_FLAGS, "-print-file-name=libgcc_eh.a").strip())
    if not unwinder.is_absolute():
        harness.skip("the compiler has no libgcc_eh.a")
    (scratch / "libunwind.a").symlink_to(unwinder)
    compiler, build = scratch / "compiler", scratch / "build"
    command = shlex.join([*CC, *harness.MACHINE_FLAGS, "-nodefaultlibs", f"-L{scratch}"])
    compiler.write_text(f'#!/bin/sh\nexec {command} "$@" -lc\n')
    compiler.chmod(0o755)
    run(CMAKE, "-S", SOURCE, "-B", build, f"-DCMAKE_C_COMPILER={compiler}", *OPTIONS)
    assert "-lunwind" in (build / "hyhTargets.cmake").read_text()


def test_native_profile_is_kept(scratch: Path) -> None:
    settings = {"PANIC": "unwind", "OPT_LEVEL": "1", "DEBUG_ASSERTIONS": "true"}
    os.environ.update({f"CARGO_PROFILE_RELEASE_{key}": value for key, value in settings.items()})
    build = scratch / "build"
    harness.configure(stand_in(scratch), build, *OPTIONS)
    assert "-C opt-level=3" in flags_of_hyh(build)
    check_stand_in(build)


def test_native_processor_draws_warning(scratch: Path) -> None:
    """The variables are set after configuring, as they may be."""
    build = scratch / "build"
    harness.configure(stand_in(scratch), build, *OPTIONS)
    for name, flags, is_risky in (
        ("RUSTFLAGS", "-Cforce-frame-pointers", False),
        ("RUSTFLAGS", "-C target-cpu=native", True),
        ("CARGO_BUILD_RUSTFLAGS", "-Ctarget-feature=+aes", True),
    ):
        os.environ[name] = flags
        output = harness.build_project(build)
        assert ("crash on other processors" in output) == is_risky, output
        del os.environ[name]


def test_firmware_flags_join_the_users(scratch: Path) -> None:
    build = scratch / "build"
    harness.configure(stand_in(scratch), build, *OPTIONS)
    ours = ["-Cllvm-args=-unroll-runtime=false"]
    if cpu := SETTINGS["hyh_rust_cpu"]:
        ours.append(f"-Ctarget-cpu={cpu}")
    target = SETTINGS["hyh_rust_target"].upper().replace("-", "_").replace(".", "_")
    # Each of these variables hides those before it.
    for name in f"CARGO_TARGET_{target}_RUSTFLAGS", "RUSTFLAGS", "CARGO_ENCODED_RUSTFLAGS":
        os.environ[name] = f"--cfg=from_{name}"
        command = flags_of_hyh(build)
        assert all(flag in command for flag in [*ours, os.environ[name]]), command
