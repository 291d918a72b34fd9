"""The data of every benchmark: seeded random problems, and the controllers of tests/problems."""

from __future__ import annotations

import json
from pathlib import Path
from typing import NamedTuple

import numpy as np

from .harness import Array

# As the sizes of a report.
CONTROLLERS = [(str(f),) for f in sorted(Path(__file__).parents[2].glob("tests/problems/*.json"))]
PENALTY = 10.0
# QPALM's proximal term.
SHIFT = 1e-7


class Stage(NamedTuple):
    """Each matrix has a column for each entry of (u, x). There are bounds or rows, not both."""

    nu: int
    h: Array
    f: Array
    g: Array
    idxb: Array

    def blocks(self) -> dict[str, Array]:
        """The matrices by their names in hyh_stage."""
        u, x = slice(self.nu), slice(self.nu, None)
        cost = {"r": self.h[u, u], "s": self.h[u, x], "q": self.h[x, x]}
        return {**cost, "b": self.f[:, u], "a": self.f[:, x], "d": self.g[:, u], "c": self.g[:, x]}


def random_definite(random: np.random.Generator, n: int) -> Array:
    root = random.normal(size=(n, n))
    return root @ root.T / n + np.eye(n)


def random_update(n: int, m: int) -> tuple[Array, Array, Array]:
    """H, A and a Σ of mixed signs. H stays definite with Σ and with −Σ."""
    random = np.random.default_rng(n + m)
    h, a = n * random_definite(random, n), random.normal(size=(n, m))
    sigma = random.uniform(0.5, 2, m) * (-1) ** np.arange(m)
    return h + a * abs(sigma) @ a.T, a, sigma


def random_ocp(horizon: int, nx: int, nu: int, nc: int) -> tuple[list[Stage], Array]:
    """Dense, strictly convex stages, and penalties that make half of the rows active.

    With nc = 0, every variable has a bound instead.
    """
    random, stages = np.random.default_rng(horizon + nx + nc), []
    for j in range(horizon + 1):
        n, following = (nx + nu, nx) if j < horizon else (nx, 0)
        h, f = random_definite(random, n), random.normal(size=(following, n)) / np.sqrt(nx)
        g, idxb = random.normal(size=(nc, n)), np.arange(0 if nc else n, dtype=np.int32)
        stages.append(Stage(n - nx, h, f, g, idxb))
    rows = sum(len(stage.idxb) + nc for stage in stages)
    return stages, PENALTY * (random.random(rows) < 0.5)


def gauss_newton_ocp(horizon: int, nx: int, nu: int, damping: float, seed: int = 0) -> list[Stage]:
    """Stages without constraints, whose costs are JᵀJ for a dense J of about half the full rank.

    Each input's weight is raised by 1/2, and each state's by `damping`.
    """
    random, stages = np.random.default_rng([horizon, nx, seed]), []
    for j in range(horizon + 1):
        n, following = (nx + nu, nx) if j < horizon else (nx, 0)
        jacobian = random.normal(size=(n // 2 + 1, n))
        h = jacobian.T @ jacobian / n + np.diag([0.5] * (n - nx) + [damping] * nx)
        f = random.normal(size=(following, n)) / np.sqrt(nx)
        stages.append(Stage(n - nx, h, f, np.zeros((0, n)), np.zeros(0, np.int32)))
    return stages


def random_sides(stages: list[Stage]) -> tuple[Array, Array]:
    """The g and e of hyh_riccati_solve."""
    random, variables = np.random.default_rng(1), sum(len(stage.h) for stage in stages)
    states = variables - sum(stage.nu for stage in stages)
    return random.normal(size=variables), random.normal(size=states)


def toggled(sigma: Array, rows: Array) -> Array:
    """The penalties, with each of `rows` made active or released."""
    changed = sigma.copy()
    changed[rows] = PENALTY - sigma[rows]
    return changed


def quarter_of(rows: int, seed: int = 0) -> Array:
    return np.random.default_rng(seed).permutation(rows)[: max(1, rows // 4)]


def random_walk(sigma: Array, ends: Array, steps: int, changes: int) -> list[Array]:
    """Toggles a row in each of a few random stages at every step, and then retraces its steps.

    `ends` has the end of each stage's rows. Problems of one horizon change in the same stages.
    """
    random, starts, path = np.random.default_rng(0), np.append(0, ends[:-1]), [sigma]
    # All stages are drawn first, since the draws of rows depend on the problem's size.
    for stages in [random.choice(len(ends), changes, replace=False) for _ in range(steps)]:
        path.append(toggled(path[-1], random.integers(starts[stages], ends[stages])))
    return path[1:] + path[-2::-1]


class Controller:
    """A plant with a reference, weights and hard bounds, and the record of a closed loop on it."""

    def __init__(self, file: str) -> None:
        record = json.loads(Path(file).read_text())
        self.name, self.horizon = Path(file).stem, int(record["horizon"])
        self.a, self.b, self.q, self.r = (np.array(record[name], float) for name in "ABQR")
        self.x_init, self.x_ref, self.u_applied = (
            np.array(record[name], float) for name in ("x_init", "x_ref", "u_applied")
        )
        self.nx, self.nu = self.b.shape

        def limits(side: str, absent: float) -> Array:
            given = record[f"u_{side}"] + record[f"x_{side}"]
            return np.array([absent if limit is None else limit for limit in given], float)

        # Of (u, x).
        self.lower, self.upper = limits("min", -np.inf), limits("max", np.inf)
        self.h = np.block([[self.r, 0 * self.b.T], [0 * self.b, self.q]])
        self.f = np.hstack([self.b, self.a])
        self.idxb = [np.array(idxb, np.int32) for idxb in record["idxb"]]
        self.trace = record["penalty_trace"]

    def recorded_stages(self) -> list[Stage]:
        nu, h = self.nu, self.h + SHIFT * np.eye(len(self.h))
        no_rows = np.zeros((0, len(h)))
        last = Stage(0, h[nu:, nu:], no_rows[:, nu:], no_rows[:, nu:], self.idxb[-1])
        return [*(Stage(nu, h, self.f, no_rows, idxb) for idxb in self.idxb[:-1]), last]

    def recorded_penalties(self) -> list[Array]:
        sigmas = [np.zeros(sum(map(len, self.idxb)))]
        for changes in self.trace:
            sigmas.append(sigmas[-1].copy())
            for row, penalty in changes:
                sigmas[-1][row] = penalty
        return sigmas
