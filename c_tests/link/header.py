"""The declarations of hyh.h, as the C compiler sees them."""

from __future__ import annotations

import re

from harness import CC, SOURCE, run


def declarations() -> list[str]:
    """Every constant, type and function, each on one line with normalized spacing."""
    text = run(*CC, "-E", "-P", "-dD", SOURCE / "include/hyh.h")
    constants = re.findall(r"^#define HYH_(?!VERSION_)\w+ +\S.*", text, re.MULTILINE)
    code = " ".join(re.sub(r"^#.*", "", text, flags=re.MULTILINE).split()).replace("( ", "(")
    code = re.sub(r"(?<!typedef )struct ", "", code)  # Each struct has a typedef of its name.
    statements = re.findall(r"(?:[^;{}]|\{[^{}]*\})+;", code)
    return constants + [statement.strip() for statement in statements if "hyh_" in statement]


def functions() -> set[str]:
    return set(re.findall(r"(hyh_\w+)\(", "\n".join(declarations())))
