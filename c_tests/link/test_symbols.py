"""The installed libraries offer the header's functions, and disturb nothing else in a program."""

from __future__ import annotations

import re
from pathlib import Path

import harness
import header
from harness import HERE, LIBDIR, SETTINGS, link_static, run


def symbols(file: str | Path, *selection: str) -> set[str]:
    listing = run(SETTINGS["CMAKE_NM"], "--portability", *selection, file).splitlines()
    # An archive's listing also has a heading for each member.
    return {line.split()[0].split("@")[0] for line in listing if line and not line.endswith(":")}


def check_exports(library: Path, selection: str) -> None:
    exported, declared = symbols(library, "--defined-only", selection), header.functions()
    assert "hyh_update" in declared
    assert not exported - declared, f"{library.name} also defines {sorted(exported - declared)}"
    assert not declared - exported, f"{library.name} lacks {sorted(declared - exported)}"


def test_shared_exports(scratch: Path) -> None:
    library = harness.moved_prefix(scratch) / LIBDIR / "libhyh.so"
    check_exports(library, "--dynamic")
    assert "soname: [libhyh.so.0]" in run(SETTINGS["CMAKE_READELF"], "--dynamic", library)


def test_shared_size(scratch: Path) -> None:
    if harness.is_on("HYH_DEBUG"):
        harness.skip("the limit is for the optimized library")
    library = harness.moved_prefix(scratch) / LIBDIR / "libhyh.so"
    run(SETTINGS["CMAKE_STRIP"], library, "-o", "stripped")
    size = Path("stripped").stat().st_size
    print(f"The stripped library has {size} bytes.")
    assert size < 5 * 2**20


def test_static_exports(scratch: Path) -> None:
    check_exports(harness.moved_prefix(scratch) / LIBDIR / "libhyh.a", "--extern-only")


def test_static_keeps_libm(scratch: Path) -> None:
    prefix = harness.moved_prefix(scratch)
    program = link_static(
        prefix, "-fno-builtin", HERE / "libm_user.c", prefix / LIBDIR / "libhyh.a"
    )
    harness.run_program(program)
    replaced = {"cbrt", "floor", "fma", "fmod", "sqrt"} - symbols(program, "-D", "--undefined-only")
    assert not replaced, f"these no longer come from libm: {replaced}"


def test_static_beside_rust_library(scratch: Path) -> None:
    prefix = harness.moved_prefix(scratch)
    # With LTO the neighbour defines the runtime's symbols in its own object, so that a clash shows.
    run(
        *(SETTINGS["HYH_RUSTC"], "--edition=2024", "--crate-type=staticlib", "-Clto", "-O"),
        *(f"--target={SETTINGS['hyh_rust_target']}", HERE / "neighbour.rs"),
    )
    libraries = [prefix / LIBDIR / "libhyh.a", scratch / "libneighbour.a"]
    needs = ["-lntdll", "-luserenv", "-lws2_32"] if harness.IS_WINDOWS else []
    for order in libraries, libraries[::-1]:
        harness.run_program(link_static(prefix, HERE / "neighbour_user.c", *order, *needs))


def test_static_needs_no_other_dll(scratch: Path) -> None:
    prefix = harness.moved_prefix(scratch)
    program = link_static(prefix, HERE / "consumer/main.c", prefix / LIBDIR / "libhyh.a")
    harness.run_program(program)
    loaded = {name.lower() for name in harness.libraries_of(program)}
    assert loaded == {"kernel32.dll", "msvcrt.dll"}
    # Windows has no way to count allocations, but here it shows that there can be none.
    needed = symbols(prefix / LIBDIR / "libhyh.a", "--undefined-only")
    assert needed <= {"getenv", "memcmp", "memcpy", "memmove", "memset", "strlen"}, needed


def test_static_keeps_function_table(scratch: Path) -> None:
    """Windows searches it for every exception, so its ranges must not overlap."""
    prefix = harness.moved_prefix(scratch)
    program = link_static(prefix, HERE / "consumer/main.c", prefix / LIBDIR / "libhyh.a")
    headers = run(SETTINGS["CMAKE_OBJDUMP"], "--private-headers", program)
    rows = re.findall(r"^ [0-9a-f]{16}:\t([0-9a-f]{16}) ([0-9a-f]{16}) ", headers, re.MULTILINE)
    ends = [end for row in rows for end in row]
    assert len(rows) > 300 and ends == sorted(ends)
