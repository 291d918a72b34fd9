"""A parent project that builds hyh itself gets the two targets, and notices nothing else."""

from __future__ import annotations

import os
import re
import shutil
from pathlib import Path

import harness
from harness import (
    BUILD,
    CMAKE,
    FEWEST_KERNELS,
    KERNEL_OPTIONS,
    RUST_OPTIONS,
    SETTINGS,
    SOURCE,
    run,
)


def parent_settings(build: Path) -> set[str]:
    """The entries of a CMake cache, less hyh's own and CMake's bookkeeping."""
    not_settings = re.compile(r"#|//|$|HYH_|hyh_|FETCHCONTENT_|GIT_|CMAKE_NUMBER_OF_MAKEFILES")
    lines = (build / "CMakeCache.txt").read_text().splitlines()
    return {line for line in lines if not not_settings.match(line)}


def configure_parent(scratch: Path, *options: str, generator: str = "") -> Path:
    """Configures the parent without hyh and with it, and checks that this makes no difference."""
    project, build = harness.copy_project("parent", scratch), scratch / "build"
    debug = "-DCMAKE_BUILD_TYPE=Debug"
    harness.configure(project, build, debug, generator=generator)
    before = parent_settings(build)
    shutil.rmtree(build)
    harness.configure(project, build, debug, *RUST_OPTIONS, *options, generator=generator)
    changed = before ^ parent_settings(build)
    assert not changed, f"hyh changed the parent's settings: {changed}"
    return build


def check_nothing_is_added(build: Path, hyh_build: Path) -> None:
    harness.check_no_tests(build, hyh_build)
    run(CMAKE, "--install", build, "--config", "Debug", "--prefix", "prefix")
    assert not Path("prefix").exists(), "the parent installs hyh unasked"


def source_files() -> dict[Path, int]:
    """When each file of the checkout was last written, build folders aside."""
    others = {BUILD, SOURCE / ".git", SOURCE / "build", SOURCE / "target"}
    times = {}
    for folder, subfolders, files in os.walk(SOURCE):
        subfolders[:] = [name for name in subfolders if Path(folder, name) not in others]
        times.update({Path(folder, name): Path(folder, name).lstat().st_mtime_ns for name in files})
    return times


def add_subdirectory(scratch: Path, *options: str, generator: str = "") -> Path:
    before = source_files()
    build = configure_parent(
        scratch, f"-DHYH_FOLDER={SOURCE}", *KERNEL_OPTIONS, *options, generator=generator
    )
    if not options:
        # Spares a Rust build for each generator.
        (build / "hyh/cargo").symlink_to(BUILD / "cargo")
    harness.build_project(build)
    harness.check_solvers(build)
    check_nothing_is_added(build, build / "hyh")
    written = set(before.items()) ^ set(source_files().items())
    assert not written, f"the build wrote into the source tree: {written}"
    return build


def has_debug_information(build: Path) -> bool:
    sections = run(SETTINGS["CMAKE_READELF"], "--sections", build / "hyh/lib/libhyh.so.0")
    return ".debug_info" in sections


def test_add_subdirectory_makefiles(scratch: Path) -> None:
    harness.require("make")
    add_subdirectory(scratch, generator="Unix Makefiles")


def test_add_subdirectory_ninja(scratch: Path) -> None:
    harness.require("ninja")
    build = add_subdirectory(scratch, generator="Ninja")
    assert "Linking" not in harness.build_project(build), "an idle build links again"


def test_add_subdirectory_multi_config(scratch: Path) -> None:
    harness.require("ninja")
    build = add_subdirectory(scratch, generator="Ninja Multi-Config")
    harness.build_project(build, "Release")
    harness.check_solvers(build, "Release")


def test_debug_build(scratch: Path) -> None:
    build = add_subdirectory(scratch, "-DHYH_DEBUG=ON", *FEWEST_KERNELS)
    assert has_debug_information(build)

    run(CMAKE, build, "-DHYH_DEBUG=OFF")
    harness.build_project(build)
    assert not has_debug_information(build)


def commit_checkout(repository: Path) -> str:
    """Makes a repository of the files as they are, committed or not, and returns its revision."""
    harness.require("git")
    if not (SOURCE / ".git").exists():
        harness.skip("the sources are not a git checkout")
    # Inside a git hook, these would aim the commands below at the real repository.
    for name in run("git", "rev-parse", "--local-env-vars").split():
        os.environ.pop(name, None)
    listing = run(
        "git", "-C", SOURCE, "ls-files", "-z", "--cached", "--others", "--exclude-standard"
    )
    for name in listing.split("\0"):
        if (SOURCE / name).is_file() and BUILD not in (SOURCE / name).parents:
            (repository / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(SOURCE / name, repository / name)

    git = ["git", "-C", str(repository), "-c", "user.name=hyh", "-c", "user.email="]
    run(*git, "init")
    run(*git, "add", "--all")
    run(*git, "commit", "--no-verify", "--no-gpg-sign", "--message", "Snapshot")
    return run(*git, "rev-parse", "HEAD").strip()


def test_fetch_content(scratch: Path) -> None:
    repository = scratch / "repository"
    revision = commit_checkout(repository)
    url = repository.as_uri()
    build = configure_parent(
        scratch, f"-DHYH_URL={url}", f"-DHYH_REVISION={revision}", *FEWEST_KERNELS
    )
    os.environ["CARGO_TERM_VERBOSE"] = "true"
    log = harness.build_project(build)
    assert re.search(r"--crate-name hyh .* -C opt-level=3", log), "a Debug parent gets slow kernels"
    harness.check_solvers(build)
    check_nothing_is_added(build, build / "_deps/hyh-build")
    written = run("git", "-C", build / "_deps/hyh-src", "status", "--porcelain", "--ignored")
    assert not written, f"the build wrote into the source tree:\n{written}"
