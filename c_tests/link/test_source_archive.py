"""The source archive builds with no network and an empty cache, and options leave parts out."""

from __future__ import annotations

import os
import shutil
from pathlib import Path

import harness
from harness import BUILD, CMAKE, FEWEST_KERNELS, HERE, LIBDIR, RUST_OPTIONS, SETTINGS, SOURCE, run
from test_symbols import symbols


def pack_and_unpack(build: Path, scratch: Path) -> Path:
    cpack = SETTINGS["CMAKE_CPACK_COMMAND"]
    run(cpack, "--config", build / "CPackSourceConfig.cmake", "-B", scratch / "packed")
    source = scratch / f"hyh-{SETTINGS['hyh_version']}-source"
    run(CMAKE, "-E", "tar", "xf", f"packed/{source.name}.tar.gz")
    return source


def test_packed_sources_lack_later_builds(scratch: Path) -> None:
    """In a fresh clone, the scripts make their folders only after CMake has configured."""
    source, build = scratch / "source", scratch / "build"
    source.mkdir()
    for name in "CMakeLists.txt", "Cargo.toml", "LICENSE-APACHE", "LICENSE-MIT":
        shutil.copy(SOURCE / name, source)
    for name in "c_library", "cmake", "include":
        shutil.copytree(SOURCE / name, source / name)
    wanted = {entry.name for entry in source.iterdir()}
    harness.configure(source, build, "-DBUILD_TESTING=OFF", *RUST_OPTIONS)
    for name in "build", "target", ".mypy_cache":
        (source / name).mkdir()
        (source / name / "file").touch()
    assert {entry.name for entry in pack_and_unpack(build, scratch).iterdir()} == wanted


def test_source_archive(scratch: Path) -> None:
    source = pack_and_unpack(BUILD, scratch)
    assert not {".git", "build", "target"} & {entry.name for entry in source.iterdir()}

    # Cargo then fails rather than fetch anything.
    os.environ.update(CARGO_HOME=str(scratch / "cargo"), CARGO_NET_OFFLINE="true")
    build, prefix = scratch / "build", scratch / "prefix"
    harness.configure(source, build, "-DBUILD_TESTING=OFF", *RUST_OPTIONS, *FEWEST_KERNELS)
    output = harness.build_project(build)
    assert output.count("Compiling") == 2, "it builds other crates"
    assert "warning" not in output, output
    run(CMAKE, "--install", build, "--prefix", prefix)
    assert not (scratch / "cargo/registry").exists()

    for library, selection in ("libhyh.a", "--extern-only"), ("libhyh.so", "--dynamic"):
        defined = symbols(prefix / LIBDIR / library, "--defined-only", selection)
        assert "hyh_update" in defined and not any(name.endswith("_f32") for name in defined)
    program = harness.link_static(prefix, HERE / "print_isa.c", prefix / LIBDIR / "libhyh.a")
    assert harness.run_program(program).strip() == "portable"
