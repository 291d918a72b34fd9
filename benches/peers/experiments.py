"""The two experiments of section V of the paper (arXiv 2503.15372), and a Newton step by its size.

Times are in microseconds.
"""

from __future__ import annotations

import ctypes

import numpy as np

from .harness import Array, Harness, aligned, require
from .ocp import AUTO, LOW_RANK, REFACTOR, Problem
from .problems import quarter_of, random_ocp, random_walk, toggled
from .update import PEERS, Update

# The time of each method, for each value of what an experiment varies.
Results = dict[int, dict[str, float]]

ORDER = 64
RANKS = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64)
BLOCK_SIZES = (1, 4, 8)

HORIZON, NX, NU = 24, 24, 8
ROWS = (1, 2, 4, 8, 12, 16, 24, 32, 48)

STATES = (4, 5, 7, 9, 12, 15, 19, 24, 31, 37, 48, 60)
STEP_HORIZON, STATES_PER_INPUT, CHANGES, WALK = 20, 3, 3, 20
# Midway through the range of examples/lagrangian. A small penalty would flatter hyh.
STEP_PENALTY = 1e4


def block_sizes(baselines: ctypes.CDLL) -> list[int]:
    """Those that the instruction set has."""
    one = [aligned([1.0]) for _ in range(3)]
    arrays = [array.ctypes for array in one]
    return [r for r in BLOCK_SIZES if baselines.blocked_update(r, 1, 1, *arrays) >= 0]


def update_times(harness: Harness, baselines: ctypes.CDLL, m: int) -> dict[str, float]:
    update = Update(harness, ORDER, m)
    blocked = {f"r = {r}": update.job(baselines.blocked_update, r) for r in block_sizes(baselines)}
    times = update.race({"hyh": update.job(harness.hyh.hyh_update), **blocked}, PEERS)
    return {name: time / 1e3 for name, time in times.items()}


def riccati_times(harness: Harness, baselines: ctypes.CDLL, nc: int) -> dict[str, float]:
    problem = Problem(harness, *random_ocp(HORIZON, NX, NU, nc))
    sigma = problem.sigma
    # Riccati pays for late changes and Schur for early ones, so each draw is mirrored.
    draws = [quarter_of(len(sigma), seed) for seed in range(2)]
    changes = [toggled(sigma, rows) for draw in draws for rows in (draw, -1 - draw)]
    there_and_back = [step for changed in changes for step in (changed, sigma)]
    matrices = np.concatenate([x.ravel("F") for s in problem.stages for x in (s.h, s.f, s.g)])
    update, solve = baselines.schur_update, baselines.schur_solve

    def schur(start: Array) -> ctypes.c_void_p:
        baselines.schur_new.restype = ctypes.c_void_p
        fact = ctypes.c_void_p(baselines.schur_new(HORIZON, NX, NU, nc, matrices.ctypes))
        require(update(fact, start.ctypes, REFACTOR, None) == 0, "the Schur method failed")
        return fact

    problem.check_hyh(there_and_back, (AUTO, LOW_RANK, REFACTOR))
    for method in (LOW_RANK, REFACTOR):
        problem.check(
            problem.walk(update, solve, schur(changes[0]), method, [sigma]), sigma, "Schur"
        )

    single = {
        "Riccati factor": problem.hyh(REFACTOR, [sigma]),
        "Schur factor": problem.walk(update, None, schur(sigma), REFACTOR, [sigma]),
        "Riccati solve": problem.hyh(None, [sigma], solve=True),
        "Schur solve": problem.walk(None, solve, schur(sigma), 0, [sigma]),
    }
    peers = {
        "BLASFEO factor": problem.blasfeo([HORIZON], [sigma]),
        "BLASFEO solve": problem.blasfeo([-1], [sigma], solve=True),
    }
    updates = {
        "HYH_LOW_RANK": problem.hyh(LOW_RANK, there_and_back),
        "HYH_AUTO": problem.hyh(AUTO, there_and_back),
        "Schur update": problem.walk(update, None, schur(sigma), LOW_RANK, there_and_back),
    }
    times = harness.race({**single, **peers, **updates})
    calls = dict.fromkeys(updates, len(there_and_back))
    return {name: time / calls.get(name, 1) / 1e3 for name, time in times.items()}


def newton_step_times(harness: Harness, nx: int) -> dict[str, float]:
    """With bounds, since BLASFEO's general rows cannot change their penalties."""
    problem = Problem(harness, *random_ocp(STEP_HORIZON, nx, nx // STATES_PER_INPUT, nc=0))
    walk = random_walk(problem.sigma, problem.ends, WALK, CHANGES)
    times = problem.race_newton_steps([STEP_PENALTY * (sigma > 0) for sigma in walk])
    return {name: time / 1e3 for name, time in times.items()}
