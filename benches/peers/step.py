"""The reports on the problems of SQP and iLQR, which have no constraints."""

from __future__ import annotations

import ctypes
from typing import Iterator, NamedTuple

import numpy as np

from .harness import Array, Harness, Job
from .ocp import INDEFINITE, REFACTOR, Problem, StoredStages, require_agreement
from .problems import gauss_newton_ocp
from .report import Report, Row, Target

# The (nx, nu) for which loops/step.cpp compiles the recursion on Eigen.
FIXED_SIZES = [(4, 1), (6, 2), (9, 3), (12, 4)]
LOADS = ("factor", "set_stage")
NO_PENALTIES = np.zeros(0)


class Case(NamedTuple):
    """How the matrices are stored, what the states' weights gain, and the flags that this needs."""

    row_major: bool = False
    padding: int = 0
    damping: float = 0.5
    flags: int = 0


TIGHT = Case()
# Each with the most time that it may take, over that of the tight case.
OTHER_CASES = {
    "row-major": (Case(row_major=True), 1.2),
    "padded": (Case(padding=3), 1.2),
    "singular": (Case(damping=0), 1.3),
    "indefinite": (Case(damping=-0.01, flags=INDEFINITE), 1.3),
}


class Steps:
    """Two problems that take turns. Its jobs are checked, and last as long as it does."""

    def __init__(self, harness: Harness, size: tuple[int, int, int], case: Case) -> None:
        self.harness, self.flags = harness, case.flags
        horizon, nx, nu = size
        both = [gauss_newton_ocp(*size, case.damping, seed) for seed in range(2)]
        self.problem = Problem(harness, both[0], NO_PENALTIES)
        self.gains = np.zeros(horizon * nu * nx)
        self.stored: list[StoredStages] = []

        def store(row_major: bool, padding: int) -> ctypes.c_void_p:
            pair, p = [StoredStages(stages, row_major, padding) for stages in both], self.problem
            self.stored += pair
            vectors = (p.g, p.e, p.solution, p.solution[len(p.g) :], self.gains)
            return harness.call("new_steps", horizon, *(s.described for s in pair), *vectors)

        self.for_hyh, self.for_peers = store(case.row_major, case.padding), store(False, 0)
        # Only the classical form takes any cost.
        reference = self.problem.on_blasfeo(harness.blasfeos[0], classical=True)
        self.right = self.results(harness.job("blasfeo_step", reference, self.for_peers), reference)

    def results(self, job: Job, blasfeo: ctypes.c_void_p | None = None) -> list[Array]:
        """The solution and the gains, of one problem and then of the other."""
        results = []
        for _ in range(2):
            self.problem.solution[:] = self.gains[:] = np.nan
            job(1)
            solution = self.problem.solution_of(blasfeo) if blasfeo else self.problem.solution
            results += [solution.copy(), self.gains.copy()]
        return results

    def checked(self, name: str, job: Job, blasfeo: ctypes.c_void_p | None = None) -> Job:
        for result, right in zip(self.results(job, blasfeo), self.right):
            require_agreement(name, result, right)
        return job

    def hyh(self, load: str) -> Job:
        how = (load == "set_stage", self.flags, *self.problem.blank_fact())
        return self.checked(
            "hyh", self.harness.job("hyh_step", self.harness.hyh, self.for_hyh, *how)
        )

    def blasfeo(self) -> list[Job]:
        return [
            self.checked(
                "another form", self.harness.job("blasfeo_step", peer, self.for_peers), peer
            )
            for peer in self.problem.blasfeos
        ]

    def eigen(self) -> Job:
        return self.checked("Eigen", self.harness.job("eigen_step", self.for_peers))


def step(harness: Harness, horizon: int, nx: int, nu: int) -> Iterator[Row]:
    cases = {"tight": TIGHT, **{name: case for name, (case, _) in OTHER_CASES.items()}}
    steps = {name: Steps(harness, (horizon, nx, nu), case) for name, case in cases.items()}
    jobs = {f"{name} {load}": steps[name].hyh(load) for name in cases for load in LOADS}
    if (nx, nu) in FIXED_SIZES:
        jobs["Eigen"] = steps["tight"].eigen()
    times = harness.race({**jobs, "BLASFEO": steps["tight"].blasfeo()})
    slower = {name: max(times[f"{name} {load}"] for load in LOADS) for name in cases}
    yield {
        **{"N": horizon, "nx": nx, "nu": nu},
        **{f"{load}, ns": times[f"tight {load}"] for load in LOADS},
        "x BLASFEO": times["BLASFEO"] / slower["tight"],
        "x Eigen": times["Eigen"] / slower["tight"] if "Eigen" in times else None,
        **{name: slower[name] / slower["tight"] for name in OTHER_CASES},
    }


def one_more_state(harness: Harness, horizon: int, nx: int, nu: int) -> Iterator[Row]:
    problems = {
        name: Problem(harness, gauss_newton_ocp(horizon, states, nu, TIGHT.damping), NO_PENALTIES)
        for name, states in [("nx", nx), ("nx + 1", nx + 1)]
    }
    for problem in problems.values():
        problem.check_hyh([NO_PENALTIES], [REFACTOR])
    times = harness.race({name: p.hyh(REFACTOR, [NO_PENALTIES]) for name, p in problems.items()})
    yield {
        **{"N": horizon, "nx": nx, "nu": nu},
        "refactor, ns": times["nx"],
        "at nx + 1, ns": times["nx + 1"],
        "growth": times["nx + 1"] / times["nx"],
    }


def has_eigen(row: Row) -> bool:
    return row["x Eigen"] is not None


REPORTS = [
    Report(
        "step",
        "load new matrices, factor, solve and get the gains, against BLASFEO and fixed-size Eigen",
        "N,nx,nu",
        [
            *((20, nx, nu) for nx, nu in FIXED_SIZES),
            (20, 13, 4),
            (50, 18, 6),
            (20, 24, 12),
            (20, 37, 12),
            (20, 56, 22),
        ],
        step,
        [
            Target("x BLASFEO", 1.15),
            Target("x BLASFEO", 1.6, mean=True),
            Target("x Eigen", 0.7, mean=True, where="up to 12 states", applies=has_eigen),
            *(Target(name, most, ceiling=True) for name, (_, most) in OTHER_CASES.items()),
        ],
        "hyh counts at the slower of its two ways to load.\n"
        "The last four columns are its time over that with tight matrices and definite costs.\n",
    ),
    Report(
        "cliffs-nx",
        "HYH_REFACTOR with one state more, where that begins a new vector",
        "N,nx,nu",
        [(20, 12, 4)],
        one_more_state,
        [Target("growth", 1.5, ceiling=True)],
    ),
]
