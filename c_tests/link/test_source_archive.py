"""The source archive builds with no network and an empty cache, and options leave parts out."""

from __future__ import annotations

import os
from pathlib import Path

import harness
from harness import BUILD, CMAKE, FEWEST_KERNELS, HERE, LIBDIR, RUST_OPTIONS, SETTINGS, run
from test_symbols import symbols


def test_source_archive(scratch: Path) -> None:
    cpack = SETTINGS["CMAKE_CPACK_COMMAND"]
    run(cpack, "--config", BUILD / "CPackSourceConfig.cmake", "-B", scratch / "packed")
    source = scratch / f"hyh-{SETTINGS['hyh_version']}-source"
    run(CMAKE, "-E", "tar", "xf", f"packed/{source.name}.tar.gz")
    assert not {".git", "build", "target"} & {entry.name for entry in source.iterdir()}

    # Cargo then fails rather than fetch anything.
    os.environ.update(CARGO_HOME=str(scratch / "cargo"), CARGO_NET_OFFLINE="true")
    build, prefix = scratch / "build", scratch / "prefix"
    harness.configure(source, build, "-DBUILD_TESTING=OFF", *RUST_OPTIONS, *FEWEST_KERNELS)
    output = harness.build_project(build)
    assert output.count("Compiling") == 1, "it builds other crates"
    assert "warning" not in output, output
    run(CMAKE, "--install", build, "--prefix", prefix)
    assert not (scratch / "cargo/registry").exists()

    for library, selection in ("libhyh.a", "--extern-only"), ("libhyh.so", "--dynamic"):
        defined = symbols(prefix / LIBDIR / library, "--defined-only", selection)
        assert "hyh_update" in defined and not any(name.endswith("_f32") for name in defined)
    program = harness.link_static(prefix, HERE / "print_isa.c", prefix / LIBDIR / "libhyh.a")
    assert harness.run_program(program).strip() == "portable"
