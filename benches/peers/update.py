"""A dense update, and the jobs that do it in each library."""

from __future__ import annotations

import functools
from typing import Callable, Sequence

import numpy as np
from numpy.typing import DTypeLike

from .harness import Array, Harness, Job, aligned, require, timed
from .problems import random_update

PEERS = ["hyhound", "BLASFEO", "Eigen", "OpenBLAS"]


class Update:
    """H + A Σ Aᵀ, with mixed signs. The jobs that update go there and back."""

    def __init__(self, harness: Harness, n: int, m: int, real: DTypeLike = np.float64) -> None:
        self.harness, self.n, self.m, self.real = harness, n, m, real
        h, a, sigma = random_update(n, m)
        self.h, self.a, self.sigma = aligned(h), aligned(a, real), aligned(sigma, real)
        self.lower = np.linalg.cholesky(self.h)

    def check(self, job: Job, lower: Array) -> Job:
        """Sees that `job` takes `lower` to the updated factor, and back."""
        tolerance = 1e4 * np.finfo(lower.dtype).eps
        for h in (self.h + self.a * self.sigma @ self.a.T, self.h):
            job(1)
            error = abs(lower - np.linalg.cholesky(h)).max() / abs(self.lower).max()
            require(error < tolerance, f"n = {self.n}, m = {self.m}: wrong factor")
        return job

    def job(self, function: object, *block_size: int) -> Job:
        """For a function like hyh_update, or one with a block size. None only restores A."""
        name = "blocked" if block_size else "update" if self.real == np.float64 else "update_f32"
        lower, scratch = aligned(self.lower, self.real), aligned(self.a, self.real)
        data = (self.n, self.m, lower, self.a, scratch, self.sigma.copy())
        job = self.harness.job(name, function, *block_size, *data)
        return job if function is None else self.check(job, lower)

    def hyhound(self, update: Callable[..., None], idle: bool) -> Job:
        """An idle job restores A too but updates 1×1, which leaves the cost of Python."""
        a, scratch, sigmas = self.a, aligned(self.a, self.real), [self.sigma, -self.sigma]
        args = (aligned(self.lower, self.real), scratch)
        if idle:
            args = (aligned([[1]], self.real), aligned([[0]], self.real))
            sigmas = [aligned([1], self.real)] * 2

        def batch(repeats: int) -> None:
            for sigma in sigmas * (repeats // 2):
                scratch[...] = a
                update(*args, sigma)

        return functools.partial(timed, batch)

    def eigen(self, uplo: str) -> Job:
        return self.harness.job("eigen", uplo, self.n, self.m, self.h, self.a, self.sigma.copy())

    def race(
        self, updates: dict[str, Job], peers: Sequence[str], **others: Job
    ) -> dict[str, float]:
        """Nanoseconds for each, without what it takes to restore A for `updates` and hyhound."""
        harness, problem = self.harness, (self.n, self.m, self.h, self.a)
        hyhounds = [build.update_cholesky_diag_inplace for build in harness.hyhounds]
        makers: dict[str, Callable[[], Job | list[Job]]] = {
            "hyhound": lambda: [self.hyhound(update, idle=False) for update in hyhounds],
            "BLASFEO": lambda: [
                harness.job("blasfeo_factor", build, *problem) for build in harness.blasfeos
            ],
            "Eigen": lambda: self.eigen("L"),
            "OpenBLAS": lambda: harness.job(
                "openblas_factor", harness.openblas, "L", *problem, aligned(self.h)
            ),
        }
        overheads = {"restore": self.job(None), "Python": self.hyhound(hyhounds[0], idle=True)}
        times = harness.race(
            {**updates, **{peer: makers[peer]() for peer in peers}, **others, **overheads}
        )
        restore, python = times.pop("restore"), times.pop("Python")
        extra = {**dict.fromkeys(updates, restore), "hyhound": python}
        # At the smallest sizes a difference can come out below zero.
        return {name: max(1.0, value - extra.get(name, 0)) for name, value in times.items()}
