"""An optimal control problem, and the jobs that solve it in each library."""

from __future__ import annotations

import ctypes
import itertools
from typing import Sequence

import numpy as np

from .harness import Array, Harness, Job, aligned, require
from .problems import Stage, random_sides

AUTO, LOW_RANK, REFACTOR = range(3)
INDEFINITE = 1


class HyhStage(ctypes.Structure):
    _fields_ = [
        *((name, ctypes.c_int) for name in ("nu", "nx", "nb", "nc")),
        *(
            field
            for name in "abqrscd"
            for field in ((name, ctypes.c_void_p), (f"ld{name}", ctypes.c_int))
        ),
        ("idxb", ctypes.c_void_p),
        ("row_major", ctypes.c_int),
    ]


def require_agreement(name: str, result: Array, of_blasfeo: Array) -> None:
    error = abs(of_blasfeo - result).max() / abs(of_blasfeo).max()
    require(error < 1e-8, f"{name} and BLASFEO disagree")


class StoredStages:
    """`described` is the array of hyh_stage. The matrices last as long as this object."""

    def __init__(self, stages: list[Stage], row_major: bool = False, padding: int = 0) -> None:
        self.described = (HyhStage * len(stages))()
        self.arrays = [stage.idxb for stage in stages]
        for described, stage in zip(self.described, stages):
            nu, h, _, g, idxb = stage
            fields = {"nu": nu, "nx": len(h) - nu, "nb": len(idxb), "nc": len(g)}
            fields.update(idxb=idxb.ctypes.data, row_major=row_major)
            for name, block in stage.blocks().items():
                array = aligned(np.pad(block.T if row_major else block, [(0, padding), (0, 0)]))
                self.arrays.append(array)
                fields.update({name: array.ctypes.data, f"ld{name}": len(array) if padding else 0})
            for name, value in fields.items():
                setattr(described, name, value)


class Problem:
    """BLASFEO's general rows keep the penalties `sigma`; its bounds take those of each job."""

    def __init__(self, harness: Harness, stages: list[Stage], sigma: Array) -> None:
        self.harness, self.stages, self.sigma = harness, stages, sigma
        self.horizon = len(stages) - 1
        self.stored = StoredStages(stages)
        # Where each stage's rows end in sigma.
        self.ends = np.cumsum([len(stage.idxb) + len(stage.g) for stage in stages])

        self.g, self.e = random_sides(stages)
        # z, then λ.
        self.solution = np.zeros(len(self.g) + len(self.e))
        self.blasfeos = [
            self.on_blasfeo(build, classical)
            for build, classical in itertools.product(harness.blasfeos, (False, True))
        ]

    def on_blasfeo(self, build: ctypes.CDLL, classical: bool) -> ctypes.c_void_p:
        call, width = self.harness.call, max(max(len(s.h), len(s.g)) for s in self.stages)
        vectors = (len(self.g), len(self.e), self.g, self.e)
        peer = call("blasfeo_riccati", build, classical, width, *vectors)
        for end, (nu, h, f, g, idxb) in zip(self.ends, self.stages):
            weights = self.sigma[end - len(g) : end]
            active = (g.T * np.sqrt(weights))[:, weights > 0]
            dims = (nu, len(h) - nu, len(f), active.shape[1], len(idxb))
            call("blasfeo_add_stage", peer, *dims, idxb, *map(aligned, (h, f.T, active)))
        return peer

    def walk(
        self, update: object, solve: object, fact: object, method: int, sigmas: Sequence[Array]
    ) -> Job:
        """Updates to each of `sigmas` and solves, with functions like hyh's. Either may be None."""
        stacked, vectors = np.array(sigmas), (self.g, self.e, self.solution)
        multipliers = self.solution[len(self.g) :]
        walk = (method, stacked, *stacked.shape)
        return self.harness.job("riccati", update, solve, fact, *walk, *vectors, multipliers)

    def blank_fact(self) -> tuple[Array, ctypes.c_size_t]:
        size = self.harness.hyh.hyh_riccati_size(self.horizon, self.stored.described)
        return aligned(np.zeros(size // 8 + 1)), ctypes.c_size_t(size)

    def factor(self, sigma: Array) -> Array:
        hyh, stages = self.harness.hyh, (self.horizon, self.stored.described)
        (fact, size), shift = self.blank_fact(), ctypes.c_double(0)
        info = hyh.hyh_riccati_factor(*stages, sigma.ctypes, shift, fact.ctypes, size, None)
        require(info == 0, f"hyh_riccati_factor gave {info}")
        return fact

    def hyh(self, method: int | None, sigmas: Sequence[Array], solve: bool = False) -> Job:
        """A walk that starts from the penalties with which it ends."""
        hyh = self.harness.hyh
        update = None if method is None else hyh.hyh_riccati_update
        solver = hyh.hyh_riccati_solve if solve else None
        return self.walk(update, solver, self.factor(sigmas[-1]), method or 0, sigmas)

    def blasfeo(
        self, starts: Sequence[int], sigmas: Sequence[Array], solve: bool = False
    ) -> list[Job]:
        """The same walk in each build and form. It factors from `starts` down; -1 is not at all."""
        stacked = np.array(sigmas)
        walk = (np.array(starts, np.int32), stacked, *stacked.shape, solve)
        return [self.harness.job("blasfeo_riccati", peer, *walk) for peer in self.blasfeos]

    def check(self, job: Job, sigma: Array, name: str) -> None:
        """Sees that `job` ends with the solution that BLASFEO finds for `sigma`."""
        self.solution[:] = np.nan
        job(1)
        for peer, solve in zip(self.blasfeos, self.blasfeo([self.horizon], [sigma], solve=True)):
            solve(1)
            require_agreement(name, self.solution, self.solution_of(peer))

    def solution_of(self, blasfeo: ctypes.c_void_p) -> Array:
        solution = np.zeros_like(self.solution)
        self.harness.call("blasfeo_solution", blasfeo, len(self.g), len(self.e), solution)
        return solution

    def check_hyh(self, sigmas: Sequence[Array], methods: Sequence[int] = (AUTO, REFACTOR)) -> None:
        calls = (self.harness.hyh.hyh_riccati_update, self.harness.hyh.hyh_riccati_solve)
        for method in methods:
            fact = self.factor(np.ones_like(self.sigma))
            self.check(self.walk(*calls, fact, method, sigmas), sigmas[-1], "hyh")

    def race_newton_steps(self, sigmas: Sequence[Array]) -> dict[str, float]:
        """Nanoseconds for a new factorization and a solve, in the mean over `sigmas`.

        BLASFEO refactors "all" stages or, "partial", those up to the last change. Where nothing
        has changed, it only solves.
        """
        self.check_hyh(sigmas[: len(sigmas) // 4 + 1][-30:])
        changes = (np.flatnonzero(now != sigmas[i - 1]) for i, now in enumerate(sigmas))
        last_changes = [
            int(np.searchsorted(self.ends, rows[-1], side="right")) if len(rows) else -1
            for rows in changes
        ]
        whole = [self.horizon if stage >= 0 else -1 for stage in last_changes]
        times = self.harness.race(
            {
                "hyh": self.hyh(AUTO, sigmas, solve=True),
                "all": self.blasfeo(whole, sigmas, solve=True),
                "partial": self.blasfeo(last_changes, sigmas, solve=True),
            }
        )
        return {name: time / len(sigmas) for name, time in times.items()}
