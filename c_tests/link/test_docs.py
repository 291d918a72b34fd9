"""All C, C++ and CMake code in the manual is compiled, or is taken from a file that is."""

from __future__ import annotations

import re
from pathlib import Path

import harness
from harness import SOURCE, STRICT_C

README = SOURCE / "README.md"
FILES_BY_LANGUAGE = {
    "c": ["*.c", "*.h"],
    "cpp": ["*.cpp", "*.hpp"],
    "cmake": ["CMakeLists.txt", "*.cmake"],
}


def code_blocks(page: Path, language: str) -> list[str]:
    pattern = rf"^ *```{language} *\n(.*?)^ *```"
    return re.findall(pattern, page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL)


def unindented(code: str) -> str:
    """Wrapped in line breaks, so that only whole lines can match."""
    return "\n" + "\n".join(line.strip() for line in code.strip().splitlines()) + "\n"


def test_readme_program(scratch: Path) -> None:
    """Builds the README's first C block with its first CMake block, and compares what it prints."""
    programs, recipes = code_blocks(README, "c"), code_blocks(README, "cmake")
    assert programs and recipes, "the README needs a C program and its CMake lines"
    recipe = recipes[0]
    if "project(" not in recipe:
        recipe = f"cmake_minimum_required(VERSION 3.16)\nproject(readme C)\n{recipe}"
    executable = re.search(r"add_executable\((\S+) (\S+)\)", recipe)
    assert executable, "the README's CMake lines need an add_executable(NAME FILE)"
    name, file = executable.groups()
    (scratch / "CMakeLists.txt").write_text(recipe, encoding="utf-8")
    (scratch / file).write_text(programs[0], encoding="utf-8")

    build, prefix = scratch / "build", harness.moved_prefix(scratch)
    flags = " ".join(STRICT_C)
    harness.configure(scratch, build, f"-DCMAKE_PREFIX_PATH={prefix}", f"-DCMAKE_C_FLAGS={flags}")
    harness.build_project(build)
    promised = re.search(r"/\* Prints (.*) \*/", programs[0])
    assert promised, "the README's program needs to say what it prints"
    printed = harness.run_program(harness.built_program(build, name))
    assert printed.strip() == promised[1], printed


def test_manual_excerpts(_scratch: Path) -> None:
    strays = []
    for language, patterns in FILES_BY_LANGUAGE.items():
        sources = [
            unindented(file.read_text(encoding="utf-8"))
            for folder in ("c_tests", "cmake", "examples", "include")
            for pattern in patterns
            for file in (SOURCE / folder).rglob(pattern)
        ]
        for page in [README, *sorted(SOURCE.glob("docs/*.md"))]:
            blocks = code_blocks(page, language)
            if page == README and language != "cpp":
                del blocks[:1]  # test_readme_program compiles it.
            strays += [
                f"{page.name}:\n{block}"
                for block in blocks
                if not any(unindented(block) in source for source in sources)
            ]
    assert not strays, "No test or example holds these lines:\n\n" + "\n".join(strays)
