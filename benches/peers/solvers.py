"""The solvers of the closed loops, each in the forms that it may be fastest in.

A solver is set up before the clock starts. benches/README.md says what each timer includes.
"""

from __future__ import annotations

import contextlib
import ctypes
import functools
import importlib
import io
import itertools
import os
import subprocess
import tempfile
import weakref
from pathlib import Path
from types import ModuleType
from typing import Callable, Tuple

import numpy as np

from .harness import Array, Harness, require, timed
from .problems import Controller
from .qp import Qp

# Takes the state. Gives the planned inputs, which need checking, and the seconds.
Step = Callable[[Array], Tuple[Array, float]]
# Sets a solver up for a tolerance.
Form = Callable[[float], Step]

LOOPS, EXAMPLES = Path(__file__).parent / "loops", Path(__file__).parents[2] / "examples"
INCLUDE = EXAMPLES.parent / "include"
SOURCES = {
    "mpc": ["clock.c", "line_search.c", "solver.c", "trajectory.c"],
    "ipm": ["constraint.c", "newton.c", "qp.c", "solver.c"],
}
MAX_ITERATIONS = 100_000

daqp, osqp, qpalm, sparse = map(importlib.import_module, ["daqp", "osqp", "qpalm", "scipy.sparse"])


class Plant(ctypes.Structure):
    _fields_ = [
        *((name, ctypes.c_int) for name in ("horizon", "nx", "nu")),
        *((name, ctypes.c_void_p) for name in ("h", "f", "x_ref", "lower", "upper")),
    ]


@functools.cache
def compile_example(name: str, hyh: Path) -> ctypes.CDLL:
    """As CMake's Release does: for any x86-64, like the wheels of DAQP and OSQP."""
    sources = [LOOPS / f"example_{name}.c", *(EXAMPLES / name / file for file in SOURCES[name])]
    flags = [
        "-O3",
        "-Wall",
        "-Wextra",
        "-Werror",
        "-shared",
        "-fPIC",
        "-fno-semantic-interposition",
    ]
    flags += [f"-I{folder}" for folder in (EXAMPLES / name, EXAMPLES / "common", INCLUDE)]
    with tempfile.TemporaryDirectory() as folder:
        library = f"{folder}/{name}.so"
        command = [os.getenv("CC", "cc"), *flags, *map(str, sources), str(hyh.resolve()), "-lm"]
        status = subprocess.call([*command, "-o", library])
        require(status == 0, f"examples/{name} does not compile")
        example = ctypes.CDLL(library)
    example.example_create.restype = ctypes.c_void_p
    return example


def on_example(harness: Harness, name: str, controller: Controller, tolerance: float) -> Step:
    example = compile_example(name, harness.library)
    horizon, nx, nu = controller.horizon, controller.nx, controller.nu
    arrays = (controller.h, controller.f, controller.x_ref, controller.lower, controller.upper)
    plant = Plant(horizon, nx, nu, *(array.ctypes.data for array in arrays))
    solver = ctypes.c_void_p(
        example.example_create(ctypes.byref(plant), ctypes.c_double(tolerance))
    )
    require(solver, f"examples/{name} cannot hold {controller.name}")
    x0, z = np.zeros(nx), np.zeros((horizon, nu + nx))
    job = harness.job("example", example.example_step, solver, x0, z, z.size)

    def step(state: Array) -> tuple[Array, float]:
        x0[:], z[:] = state, np.nan
        seconds = job(1)
        return z[:, :nu], seconds

    weakref.finalize(step, example.example_destroy, solver)
    return step


def on_osqp(qp: Qp, scale: bool, polish: bool, tolerance: float) -> Step:
    solver, (lower, upper) = osqp.OSQP(), qp.row_limits(qp.constant)
    h, rows = sparse.csc_matrix(np.triu(qp.h)), sparse.csc_matrix(qp.rows())
    settings = {"eps_abs": tolerance, "eps_rel": 0, "max_iter": MAX_ITERATIONS, "verbose": False}
    # By default it would test only every 25 iterations, and also wait for the duality gap.
    settings.update(check_termination=10, check_dualgap=False, polishing=polish)
    if not scale:
        settings.update(scaling=0)
    solver.setup(h, qp.constant.gradient, rows, lower, upper, **settings)

    def step(state: Array) -> tuple[Array, float]:
        vectors = qp.vectors(state)
        lower, upper = qp.row_limits(vectors)
        solver.update(q=vectors.gradient if qp.condensed else None, l=lower, u=upper)
        # It prints, even when told not to, if there is nothing to polish.
        with contextlib.redirect_stdout(io.StringIO()):
            result = solver.solve(raise_error=False)
        inputs, info = qp.inputs(result.x), result.info
        solver.warm_start(qp.shifted(result.x), qp.shifted_rows(result.y))
        return inputs, info.update_time + info.solve_time + info.polish_time

    return step


def on_qpalm(qp: Qp, scale: bool, tolerance: float) -> Step:
    rows = qp.rows()
    data, settings = qpalm.Data(len(qp.h), len(rows)), qpalm.Settings()
    data.Q, data.A = sparse.csc_matrix(np.triu(qp.h)), sparse.csc_matrix(rows)
    data.q, (data.bmin, data.bmax) = qp.constant.gradient, qp.row_limits(qp.constant)
    settings.eps_abs, settings.eps_rel, settings.verbose = tolerance, 0, 0
    if not scale:
        settings.scaling = 0
    solver = qpalm.Solver(data, settings)

    def step(state: Array) -> tuple[Array, float]:
        vectors = qp.vectors(state)
        solver.update_bounds(*qp.row_limits(vectors))
        if qp.condensed:
            solver.update_q(vectors.gradient)
        solver.solve(asynchronous=False)
        # It repeats a part of its setup in every solve. solve_time leaves that out, in its favour.
        inputs, seconds = qp.inputs(solver.solution.x), solver.info.solve_time
        solver.warm_start(qp.shifted(solver.solution.x), qp.shifted_rows(solver.solution.y))
        return inputs, seconds

    return step


def on_piqp(piqp: ModuleType, qp: Qp, back_end: str, tolerance: float) -> Step:
    solver = piqp.DenseSolver() if qp.condensed else piqp.SparseSolver()
    settings, n = solver.settings, len(qp.h)
    settings.kkt_solver = getattr(piqp.KKTSolver, back_end)
    settings.eps_abs = settings.eps_duality_gap_abs = tolerance
    settings.eps_rel = settings.eps_duality_gap_rel = 0
    settings.compute_timings = settings.preconditioner_reuse_on_update = True
    stored = np.asfortranarray if qp.condensed else sparse.csc_matrix
    gradient, e, lower, upper = qp.constant
    rows, bounds = (stored(qp.g), lower[n:], upper[n:]), (lower[:n], upper[:n])
    solver.setup(stored(qp.h), gradient, stored(qp.e), e, *rows, *bounds)

    def step(state: Array) -> tuple[Array, float]:
        gradient, e, lower, upper = qp.vectors(state)
        if qp.condensed:
            solver.update(c=gradient, h_l=lower[n:], h_u=upper[n:])
        else:
            solver.update(b=e)
        solver.solve()
        info = solver.result.info
        return qp.inputs(solver.result.x), info.update_time + info.solve_time

    return step


def on_daqp(qp: Qp, shift: bool, tolerance: float) -> Step:
    """Without `shift` it keeps its active set, and with that its factorization."""
    model, idle, zero, one = daqp.Model(), daqp.Model(), np.zeros(1), np.ones(1)
    gradient, _, lower, upper = qp.constant
    model.setup(qp.h, gradient, qp.g, upper, lower)
    model.settings = {"primal_tol": tolerance}
    idle.setup(np.eye(1), zero, np.zeros((0, 1)), one, -one)
    sense, idle_sense = (np.zeros(n, np.int32) if shift else None for n in (len(lower), 1))
    active_at_upper, active_at_lower = 1, 3

    def step(state: Array) -> tuple[Array, float]:
        gradient, _, lower, upper = qp.vectors(state)
        # DAQP does not time its update. That of a 1×1 problem gives the cost of Python.
        idle_update = (None, zero, None, one, -one, idle_sense)
        python = min(timed(idle.update, *idle_update) for _ in range(2))
        update = timed(model.update, None, gradient, None, upper, lower, sense)
        v, _, _, info = model.solve()
        if sense is not None:
            y = qp.shifted_rows(info["lam"])
            sense[:] = active_at_upper * (y > 0) + active_at_lower * (y < 0)
        return qp.inputs(v), max(0, update - python) + info["solve_time"]

    return step


def solvers(harness: Harness, controller: Controller) -> dict[str, dict[str, Form]]:
    """Each solver's forms, by name."""
    bind, flags = functools.partial, (False, True)
    qps = {"condensed": Qp(controller, condensed=True), "sparse": Qp(controller, condensed=False)}
    scalings = {
        name + scale * ", scaled": (qp, scale)
        for (name, qp), scale in itertools.product(qps.items(), flags)
    }
    piqp = importlib.import_module(f"piqp.piqp_python_{harness.isas[-1]}")
    return {
        "examples/mpc": {"Riccati": bind(on_example, harness, "mpc", controller)},
        "examples/ipm": {"Riccati": bind(on_example, harness, "ipm", controller)},
        "DAQP": {
            "condensed" + shift * ", shifted": bind(on_daqp, qps["condensed"], shift)
            for shift in flags
        },
        "OSQP": {
            name + polish * ", polished": bind(on_osqp, *form, polish)
            for (name, form), polish in itertools.product(scalings.items(), flags)
        },
        "PIQP": {
            "multistage": bind(on_piqp, piqp, qps["sparse"], "sparse_multistage"),
            "sparse": bind(on_piqp, piqp, qps["sparse"], "sparse_ldlt"),
            "condensed": bind(on_piqp, piqp, qps["condensed"], "dense_cholesky"),
        },
        "QPALM": {name: bind(on_qpalm, *form) for name, form in scalings.items()},
    }
