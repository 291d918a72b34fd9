"""The command line of scripts/bench. The reports without a peer are in benches/calls."""

from __future__ import annotations

import argparse
import subprocess
import sys
from pathlib import Path

from . import bindings, closed_loops, dense, riccati, specialists, step
from .harness import LIBRARY, Harness

AGAINST_PEERS = [
    *dense.REPORTS,
    *specialists.REPORTS,
    *riccati.REPORTS,
    *step.REPORTS,
    closed_loops.REPORT,
]
REPORTS = {report.name: report for report in [*AGAINST_PEERS, *bindings.REPORTS]}
SECONDS = 0.4
ROOT = Path(__file__).parents[2]
CALLS = ["cargo", "bench", "--quiet", "--locked", "--bench", "calls", "--"]


def describe_reports(may_build: bool) -> dict[str, str]:
    reports = REPORTS.values() if may_build else AGAINST_PEERS
    lines = [f"{r.name:<14}{r.shape:<12}{r.about}" for r in reports]
    if may_build:
        lines += subprocess.check_output([*CALLS, "--reports"], cwd=ROOT, text=True).splitlines()
    return {line.split()[0]: line for line in lines}


def group(words: list[str], names: list[str]) -> list[tuple[str, list[str]]]:
    """Gives each report the sizes that follow its name."""
    chosen: list[tuple[str, list[str]]] = []
    for word in words:
        if word in names:
            chosen.append((word, []))
        elif chosen and (word[:1].isdigit() or word.endswith(".json")):
            chosen[-1][1].append(word)
        else:
            raise ValueError(f"there is no report '{word}'; choose from {', '.join(names)}")
    return chosen or [(name, []) for name in names]


def run(args: argparse.Namespace) -> list[str]:
    """Returns the reports that fell short."""
    reports = describe_reports(may_build=args.lib is None)
    if args.list:
        print(*reports.values(), sep="\n")
        return []
    harness = Harness(args.lib or LIBRARY, args.loops, args.seconds or SECONDS)
    short = []
    for name, sizes in group(args.words, list(reports)):
        print(flush=True)
        if name in REPORTS:
            met = REPORTS[name].run(harness, [REPORTS[name].parse_size(size) for size in sizes])
        else:
            seconds = ["--seconds", str(args.seconds)] if args.seconds else []
            met = race_calls([name, *sizes, *seconds])
        if not met:
            short.append(name)
    return short


def race_calls(words: list[str]) -> bool:
    """Shows a report of benches/calls as it runs, and says whether it met its targets."""
    met, command = True, [*CALLS, "--race", *words]
    with subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, text=True) as calls:
        for line in calls.stdout or ():
            print(line, end="", flush=True)
            met = met and not line.startswith("SHORT")
    if calls.returncode:
        raise RuntimeError(f"the report '{words[0]}' failed")
    return met


def main() -> int:
    parser = argparse.ArgumentParser(prog="scripts/bench", add_help=False, allow_abbrev=False)
    parser.add_argument("words", nargs="*", metavar="REPORT [SIZE]")
    parser.add_argument("--list", action="store_true")
    parser.add_argument("--lib", type=Path)
    parser.add_argument("--seconds", type=float)
    parser.add_argument("--loops", type=Path, required=True, help=argparse.SUPPRESS)
    try:
        short = run(parser.parse_intermixed_args())
    except (OSError, RuntimeError, ValueError) as error:
        print(f"{parser.prog}: {error}", file=sys.stderr)
        return 2
    except KeyError as error:
        print(f"{parser.prog}: a problem's file lacks the field {error}", file=sys.stderr)
        return 2
    if short:
        print(f"\nShort of a target: {', '.join(short)}")
    return int(bool(short))


if __name__ == "__main__":
    sys.exit(main())
