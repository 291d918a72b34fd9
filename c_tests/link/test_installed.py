"""An installed hyh works wherever it is moved, on a machine without Rust."""

from __future__ import annotations

import os
import shlex
from pathlib import Path

import harness
from harness import BUILD, CC, CMAKE, HERE, LIBDIR, SETTINGS, SOURCE, STRICT_C, run


def check_prefix(prefix: Path, scratch: Path) -> None:
    for file in [*prefix.rglob("*.cmake"), *prefix.rglob("*.pc")]:
        for tree in SOURCE, BUILD:
            assert f"{tree}/" not in file.read_text(), f"{file.name} refers to {tree}"

    harness.hide_rust(scratch)
    build = scratch / "build"
    project = harness.copy_project("consumer", scratch)
    harness.configure(project, build, f"-DCMAKE_PREFIX_PATH={prefix}")
    assert f"hyh_DIR:PATH={prefix}/" in (build / "CMakeCache.txt").read_text()
    harness.build_project(build)
    harness.check_solvers(build)


def test_find_package(scratch: Path) -> None:
    check_prefix(harness.moved_prefix(scratch).rename(scratch / "a name with spaces"), scratch)


def test_newer_version_is_refused(scratch: Path) -> None:
    prefix = harness.moved_prefix(scratch)
    project = harness.copy_project("consumer", scratch)
    major, minor, _ = SETTINGS["hyh_version"].split(".")
    lists = project / "CMakeLists.txt"
    lists.write_text(lists.read_text().replace("hyh 0.1", f"hyh {major}.{int(minor) + 1}"))
    output = harness.configure(
        project, scratch / "build", f"-DCMAKE_PREFIX_PATH={prefix}", fails=True
    )
    assert f"version: {SETTINGS['hyh_version']}" in output, output


def test_archive(scratch: Path) -> None:
    harness.require_install_rules()
    cpack = SETTINGS["CMAKE_CPACK_COMMAND"]
    run(cpack, "--config", BUILD / "CPackConfig.cmake", "-B", scratch / "packed")
    name = f"hyh-{SETTINGS['hyh_version']}-{SETTINGS['hyh_rust_target']}"
    run(CMAKE, "-E", "tar", "xf", f"packed/{name}.tar.gz")
    run(CMAKE, "-E", "rm", "-r", "packed")
    check_prefix(scratch / name, scratch)


def test_pkg_config(scratch: Path) -> None:
    pkg_config = harness.require("pkg-config")
    libraries = harness.moved_prefix(scratch) / LIBDIR
    harness.hide_rust(scratch)
    os.environ["PKG_CONFIG_PATH"] = str(libraries / "pkgconfig")
    assert run(pkg_config, "--modversion", "hyh").strip() == SETTINGS["hyh_version"]

    def link(program: str, query: list[str], *options: str) -> None:
        flags = shlex.split(run(pkg_config, "--cflags", "--libs", *query, "hyh"))
        run(*CC, *STRICT_C, *options, HERE / "consumer/main.c", *flags, "-o", program)

    link("shared", [])
    assert harness.needs_shared_hyh("shared")
    os.environ["LD_LIBRARY_PATH"] = str(libraries)
    harness.run_program("shared")

    link("static", ["--static"], "-static")
    assert not harness.needs_shared_hyh("static")
    harness.run_program("static")
