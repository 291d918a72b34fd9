"""Installs hyh, and builds and runs its consumers with the tools of the build under test."""

from __future__ import annotations

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path
from typing import NoReturn

HERE = Path(__file__).resolve().parent
SOURCE = HERE.parent.parent

# CMake variables of the build under test, by name.
SETTINGS = dict(
    line.split("=", 1) for line in Path(os.environ["HYH_LINK_SETTINGS"]).read_text().splitlines()
)
BUILD = Path(SETTINGS["PROJECT_BINARY_DIR"])
CMAKE = SETTINGS["CMAKE_COMMAND"]
CC = SETTINGS["hyh_c_compiler"].split(";")
LIBDIR = SETTINGS["CMAKE_INSTALL_LIBDIR"]
RUST_OPTIONS = [f"-D{key}={SETTINGS[key]}" for key in ("HYH_CARGO", "HYH_RUSTC", "HYH_RUST_TARGET")]
KERNEL_OPTIONS = [
    f"-DHYH_{part}={SETTINGS[f'HYH_{part}']}"
    for part in ("DOUBLE", "FLOAT", "AVX512", "AVX2", "NEON")
]
EXECUTABLE_SUFFIX = SETTINGS["CMAKE_EXECUTABLE_SUFFIX"]
IS_WINDOWS = "-windows-" in SETTINGS["hyh_rust_target"]
# The shortest build.
FEWEST_KERNELS = [f"-DHYH_{part}=OFF" for part in ("FLOAT", "AVX512", "AVX2", "NEON")]
# Such as -m32. They go first, since CMake's probes drop the word after -Werror.
MACHINE_FLAGS = [flag for flag in SETTINGS["hyh_machine_flags"].split(";") if flag]
STRICT_C = [*MACHINE_FLAGS, "-std=c99", "-Wall", "-Wextra", "-Wpedantic", "-Werror"]


def skip(reason: str) -> NoReturn:
    print(f"Skipped: {reason}.")
    sys.exit(77)


def require(tool: str) -> str:
    return shutil.which(tool) or skip(f"{tool} is not installed")


def run(*command: str | Path, fails: bool = False) -> str:
    """Returns all that a command prints, after checking that it succeeds, or that it `fails`."""
    words = [str(word) for word in command]
    print("$", shlex.join(words), flush=True)
    result = subprocess.run(
        words,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        check=False,
    )
    assert (result.returncode != 0) == fails, f"exit status {result.returncode}:\n{result.stdout}"
    return result.stdout


def run_program(program: str | Path) -> str:
    """Runs a program that was built for the target machine."""
    emulator = filter(None, SETTINGS["CMAKE_CROSSCOMPILING_EMULATOR"].split(";"))
    return run(*emulator, Path(program).resolve())


def configure(
    project: Path, build: Path, *options: str, generator: str = "", fails: bool = False
) -> str:
    if toolchain := SETTINGS["CMAKE_TOOLCHAIN_FILE"]:
        options += (f"-DCMAKE_TOOLCHAIN_FILE={toolchain}",)
    else:
        options += (f"-DCMAKE_C_COMPILER={';'.join(CC)}",)
        options += (f"-DCMAKE_C_FLAGS_INIT={' '.join(MACHINE_FLAGS)}",)
    if not generator:
        generator = SETTINGS["CMAKE_GENERATOR"]
        options += (f"-DCMAKE_MAKE_PROGRAM={SETTINGS['CMAKE_MAKE_PROGRAM']}",)
    return run(CMAKE, "-S", project, "-B", build, "-G", generator, *options, fails=fails)


def build_project(build: Path, config: str = "Debug") -> str:
    return run(CMAKE, "--build", build, "--config", config)


def built_program(build: Path, name: str, config: str = "Debug") -> Path:
    """Finds a program, which a multi-config generator puts in the folder of its configuration."""
    return (build / config if (build / config).is_dir() else build) / (name + EXECUTABLE_SUFFIX)


def needs_shared_hyh(program: str | Path) -> bool:
    return SETTINGS["hyh_runtime_name"] in libraries_of(program)


def libraries_of(program: str | Path) -> set[str]:
    """The shared libraries that a program loads."""
    headers = run(SETTINGS["CMAKE_OBJDUMP"], "--private-headers", program)
    return set(re.findall(r"(?:NEEDED|DLL Name:) +(\S+)", headers))


def link_static(prefix: Path, *inputs: str | Path) -> str:
    """Links a program of `inputs`, among them the static library, and returns its name."""
    system_libraries = filter(None, SETTINGS["hyh_system_libraries"].split(";"))
    program = f"program{EXECUTABLE_SUFFIX}"
    run(*CC, *STRICT_C, f"-I{prefix}/include", *inputs, *system_libraries, "-o", program)
    return program


def check_solvers(build: Path, config: str = "Debug") -> None:
    """Runs the two programs made of consumer/main.c, and checks which library each one took."""
    for name, shared in ("solver", is_on("hyh_has_shared")), ("solver_static", False):
        program = built_program(build, name, config)
        run_program(program)
        assert needs_shared_hyh(program) == shared, f"{name} has the wrong kind of library"


def check_no_tests(build: Path, hyh_build: Path) -> None:
    assert "Total Tests: 0" in run(SETTINGS["CMAKE_CTEST_COMMAND"], "-N", "--test-dir", build)
    assert (hyh_build / "lib").is_dir()
    for folder in "c_tests", "examples":
        assert not (hyh_build / folder).exists(), f"hyh's {folder} are built"


def copy_project(name: str, scratch: Path) -> Path:
    """Copies one of the CMake projects in this folder, and gives it the consumer's program."""
    project = scratch / name
    shutil.copytree(HERE / name, project)
    shutil.copy(HERE / "consumer/main.c", project)
    return project


def require_install_rules() -> None:
    if not is_on("HYH_INSTALL"):
        skip("HYH_INSTALL is off")


def is_on(option: str) -> bool:
    return SETTINGS[option].upper() in ("1", "ON", "TRUE", "YES", "Y")


def moved_prefix(scratch: Path) -> Path:
    """Installs hyh and moves it, so that any path recorded on the way leads nowhere."""
    require_install_rules()
    run(CMAKE, "--install", BUILD, "--prefix", scratch / "installed")
    return (scratch / "installed").rename(scratch / "moved")


def hide_rust(scratch: Path) -> None:
    """Replaces PATH by a folder with all of its programs but Rust's."""
    folder = scratch / "bin"
    folder.mkdir()
    for entry in os.get_exec_path():
        for program in Path(entry).glob("*"):
            link = folder / program.name
            if not program.name.startswith(("cargo", "rust")) and not link.is_symlink():
                link.symlink_to(program)
    os.environ.update(PATH=str(folder), HOME=str(scratch), CARGO_HOME=str(scratch))
