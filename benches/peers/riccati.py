"""The reports on the Riccati calls: one at a time, and in recorded solver runs."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any, Iterator

import numpy as np

from .harness import Array, Harness
from .ocp import AUTO, REFACTOR, Problem, Stage, quarter_of, random_problem, toggled
from .report import Report, Row, Target

PROBLEMS = Path(__file__).parents[2] / "tests" / "problems"
# QPALM's proximal term.
SHIFT = 1e-7


def calls(harness: Harness, horizon: int, nx: int, nu: int, nc: int) -> Iterator[Row]:
    problem = random_problem(harness, horizon, nx, nu, nc)
    sigma = problem.sigma
    one, quarter = toggled(sigma, np.array([-1])), toggled(sigma, quarter_of(len(sigma)))
    problem.check_hyh([one, quarter, sigma])
    # Many single changes to a run, so that a periodic refresh is paid for.
    singles = [one, sigma] * 25
    times = harness.race(
        {
            "refactor": problem.hyh(REFACTOR, [quarter, sigma]),
            "solve": problem.hyh(None, [sigma], solve=True),
            "one": problem.hyh(AUTO, singles),
            "quarter": problem.hyh(AUTO, [quarter, sigma]),
            "peer factor": problem.blasfeo([horizon], [sigma]),
            "peer solve": problem.blasfeo([-1], [sigma], solve=True),
        }
    )
    refactor, single = times["refactor"] / 2, times["one"] / len(singles)
    yield {
        **{"N": horizon, "nx": nx, "nu": nu, "nc": nc},
        "refactor, ns": refactor,
        "x factor": times["peer factor"] / refactor,
        "solve, ns": times["solve"],
        "x solve": times["peer solve"] / times["solve"],
        "1 change, ns": single,
        "1 x factor": times["peer factor"] / single,
        "over 1 + nx/8": times["peer factor"] / single / (1 + nx / 8),
        "25%, ns": times["quarter"] / 2,
        "25% x own refactor": times["refactor"] / times["quarter"],
    }


def recorded_stages(record: dict[str, Any]) -> list[Stage]:
    a, b, q, r = (np.array(record[name], float) for name in "ABQR")
    nx, nu = b.shape
    h = np.block([[r, np.zeros((nu, nx))], [np.zeros((nx, nu)), q]]) + SHIFT * np.eye(nu + nx)
    *bounds, last_bounds = (np.array(idxb, np.int32) for idxb in record["idxb"])
    stages = [Stage(nu, h, np.hstack([b, a]), np.zeros((0, nu + nx)), idxb) for idxb in bounds]
    return [*stages, Stage(0, h[nu:, nu:], np.zeros((0, nx)), np.zeros((0, nx)), last_bounds)]


def recorded_penalties(record: dict[str, Any]) -> list[Array]:
    sigmas = [np.zeros(sum(map(len, record["idxb"])))]
    for changes in record["penalty_trace"]:
        sigmas.append(sigmas[-1].copy())
        for row, penalty in changes:
            sigmas[-1][row] = penalty
    return sigmas


def trace(harness: Harness, file: str) -> Iterator[Row]:
    """An update and a solve for each Newton system. BLASFEO skips a factorization if it can."""
    record = json.loads(Path(file).read_text())
    sigmas = recorded_penalties(record)
    problem = Problem(harness, recorded_stages(record), sigmas[0])
    problem.check_hyh(sigmas[: len(sigmas) // 4 + 1][-30:])
    changes = (np.flatnonzero(now != before) for now, before in zip(sigmas, sigmas[-1:] + sigmas))
    last_changes = [
        int(np.searchsorted(problem.ends, rows[-1], side="right")) if len(rows) else -1
        for rows in changes
    ]
    whole = [problem.horizon if stage >= 0 else -1 for stage in last_changes]
    times = harness.race(
        {
            "hyh": problem.hyh(AUTO, sigmas, solve=True),
            "all": problem.blasfeo(whole, sigmas, solve=True),
            "partial": problem.blasfeo(last_changes, sigmas, solve=True),
        }
    )
    yield {
        "problem": Path(file).stem,
        "a Newton system, ns": times["hyh"] / len(sigmas),
        "x refactoring all": times["all"] / times["hyh"],
        "x refactoring up to the last change": times["partial"] / times["hyh"],
    }


REPORTS = [
    Report(
        "riccati",
        "HYH_REFACTOR, the solve and HYH_AUTO, against BLASFEO's factor and solve",
        "N,nx,nu,nc",
        [
            (20, 6, 2, 6),
            (20, 12, 4, 12),
            (24, 24, 8, 4),
            (24, 24, 8, 24),
            (20, 60, 20, 60),
            (240, 24, 8, 24),
            (20, 4, 1, 4),
            (20, 5, 3, 5),
            (30, 9, 3, 9),
            (20, 13, 1, 7),
            (20, 18, 3, 10),
            (20, 37, 7, 20),
        ],
        calls,
        [
            Target("x factor", 1.0),
            Target("x factor", 1.4, mean=True),
            Target("x solve", 1.05),
            Target("x solve", 2.0, mean=True),
            Target("over 1 + nx/8", 1.75, where="one change in the last stage"),
            Target("25% x own refactor", 0.95),
        ],
    ),
    Report(
        "traces",
        "recorded solver runs with HYH_AUTO, against BLASFEO",
        "FILE",
        [(str(file),) for file in sorted(PROBLEMS.glob("*.json"))],
        trace,
        [
            Target("x refactoring all", 4.0, mean=True),
            Target("x refactoring up to the last change", 2.5, mean=True),
        ],
    ),
]
