"""The reports on the Riccati calls: one at a time, and in recorded solver runs."""

from __future__ import annotations

from typing import Iterator

import numpy as np

from .harness import Harness
from .ocp import AUTO, REFACTOR, Problem
from .problems import CONTROLLERS, Controller, quarter_of, random_ocp, toggled
from .report import Report, Row, Target


def calls(harness: Harness, horizon: int, nx: int, nu: int, nc: int) -> Iterator[Row]:
    problem = Problem(harness, *random_ocp(horizon, nx, nu, nc))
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


def trace(harness: Harness, file: str) -> Iterator[Row]:
    controller = Controller(file)
    sigmas = controller.recorded_penalties()
    times = Problem(harness, controller.recorded_stages(), sigmas[0]).race_newton_steps(sigmas)
    yield {
        "problem": controller.name,
        "a Newton system, ns": times["hyh"],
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
        CONTROLLERS,
        trace,
        [
            Target("x refactoring all", 4.0, mean=True),
            Target("x refactoring up to the last change", 2.5, mean=True),
        ],
    ),
]
