"""What scripts/figures runs: the experiments, the figures, and the paper's three claims."""

from __future__ import annotations

import argparse
import ctypes
import re
from pathlib import Path
from typing import Callable, Sequence

from . import closed_loops, draw
from .experiments import (
    RANKS,
    ROWS,
    STATES,
    Results,
    newton_step_times,
    riccati_times,
    update_times,
)
from .harness import LIBRARY, Harness
from .report import print_row

FIGURES = Path(__file__).parents[2] / "docs" / "figures"
SWEEPS = 6
SECONDS = 0.15
# Long enough that the largest factorization is back in the cache for most of its turn.
BATCH = 2e-3


def measure(
    variable: str, values: Sequence[int], times: Callable[[int], dict[str, float]]
) -> Results:
    """The best of several sweeps, so that a noisy second does not bend a curve."""
    results: Results = {}
    for sweep in range(1, SWEEPS + 1):
        print(f"sweep {sweep} of {SWEEPS}, {variable} =", end="")
        for value in values:
            print("", value, end="", flush=True)
            new = times(value)
            results[value] = {k: min(new[k], old) for k, old in results.get(value, new).items()}
        print()
    for value, best in results.items():
        print_row({variable: value, **best}, with_headings=value == values[0])
    return results


def print_ratios(results: Results, variable: str, pairs: Sequence[tuple[str, str]]) -> None:
    print(f"{variable:>36}", *(f"{value:6}" for value in results))
    for slow, fast in pairs:
        if all(slow in times and fast in times for times in results.values()):
            ratios = (f"{times[slow] / times[fast]:6.2f}" for times in results.values())
            print(f"{slow + ' / ' + fast:>36}", *ratios)


def print_claims(updates: Results, steps: Results) -> None:
    print("\nClaim 1: at small m, an update is over 4 times as fast as a full factorization.")
    print_ratios(updates, "m", [("OpenBLAS", "hyh"), ("BLASFEO", "hyh")])
    print("\nClaim 2: blocking pays for m > 2.")
    print_ratios(updates, "m", [("r = 1", "r = 4"), ("r = 1", "r = 8"), ("r = 1", "hyh")])
    print("\nClaim 3: Riccati beats the Schur complement method.")
    pairs = [(f"Schur {step}", f"Riccati {step}") for step in ("factor", "solve")]
    pairs += [("Schur update", "HYH_LOW_RANK"), ("Schur update", "HYH_AUTO")]
    print_ratios(steps, "nc", pairs)
    print("\nWhere a ratio below is under 1, refactoring or a peer wins.")
    print_ratios(updates, "m", [("hyhound", "hyh"), ("Eigen", "hyh")])
    pairs = [("Riccati factor", "HYH_LOW_RANK"), ("Riccati factor", "HYH_AUTO")]
    pairs += [("BLASFEO factor", "HYH_AUTO"), ("BLASFEO solve", "Riccati solve")]
    print_ratios(steps, "nc", pairs)


def describe_machine(isa: str) -> str:
    """With family and model, since a virtual machine may give only the brand for a name."""
    cpu = dict(re.findall(r"^(.+?)\s*: (.*)", Path("/proc/cpuinfo").read_text(), re.MULTILINE))
    processor = f"{cpu['model name'].strip()} (family {cpu['cpu family']}, model {cpu['model']})"
    kernels = {"avx2": "AVX2", "avx512": "AVX-512"}.get(isa, isa)
    return f"{processor}, {kernels}, one core, double precision"


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("--loops", type=Path, required=True)
    parser.add_argument("--baselines", type=Path, required=True)
    args = parser.parse_args()
    harness = Harness(LIBRARY, args.loops, SECONDS, BATCH)
    baselines = ctypes.CDLL(str(args.baselines.resolve()))
    machine = describe_machine(harness.isa)

    print(f"\n== Experiment 1 of 4: the update, for {len(RANKS)} ranks (microseconds)")
    updates = measure("m", RANKS, lambda m: update_times(harness, baselines, m))
    print(f"\n== Experiment 2 of 4: Riccati and Schur, for {len(ROWS)} values of nc (microseconds)")
    steps = measure("nc", ROWS, lambda nc: riccati_times(harness, baselines, nc))
    print(f"\n== Experiment 3 of 4: a Newton step, for {len(STATES)} sizes (microseconds)")
    sizes = measure("nx", STATES, lambda nx: newton_step_times(harness, nx))
    print("\n== Experiment 4 of 4: the closed loops")
    loops = closed_loops.REPORT.rows(harness, closed_loops.REPORT.sizes)
    print_claims(updates, steps)
    print("\nA Newton step: BLASFEO refactoring all stages, or up to the last change (partial).")
    print_ratios(sizes, "nx", [("all", "hyh"), ("partial", "hyh")])

    FIGURES.mkdir(parents=True, exist_ok=True)
    draw.update_vs_rank(updates, machine, FIGURES / "update-vs-rank.svg")
    draw.riccati_vs_schur(steps, machine, FIGURES / "riccati-vs-schur.svg")
    draw.newton_step(sizes, machine, FIGURES / "newton-step.svg")
    draw.closed_loops(loops, machine, FIGURES / "closed-loops.svg")
    print(f"\nDrew four figures into docs/figures: {machine}")


if __name__ == "__main__":
    main()
