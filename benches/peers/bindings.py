"""The reports on the Python package: what a call costs over the C call, and what the peers' do."""

from __future__ import annotations

import functools
import importlib
import os
import subprocess
import sys
import timeit
from pathlib import Path
from types import ModuleType
from typing import Any, Callable, Iterator, Tuple

import numpy as np

from .closed_loops import ACCURACY, Loop, constant_loop
from .dense import work_for
from .harness import Array, Harness, Job, aligned, require
from .ocp import AUTO, Problem
from .on_hyh import OnHyh
from .problems import CONTROLLERS, Controller, quarter_of, random_ocp, toggled
from .report import Report, Row, Target
from .samples import Kind
from .solvers import Series, daqp, osqp
from .update import Update

ROOT = Path(__file__).parents[2]
HORIZON = 20
# Takes the number of a sample, in order. Gives the planned inputs, and the solver's own seconds.
Step = Callable[[int], Tuple[Array, float]]


@functools.cache
def package() -> ModuleType:
    """Built from this checkout, and only for these reports, since that takes minutes."""
    install = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--force-reinstall"]
    environment = {**os.environ, "CARGO_TARGET_DIR": str(ROOT / "target/python")}
    built = subprocess.run([*install, ROOT], env=environment, check=False)
    require(built.returncode == 0, "the Python package did not build")
    importlib.invalidate_caches()
    return importlib.import_module("hyh")


def in_turns(there: str, back: str, **names: object) -> Job:
    """Two statements, with no function of Python's around them."""
    timer = timeit.Timer(f"{there}; {back}", globals=names)
    return lambda repeats: timer.timeit(repeats // 2)


def cells(python: float, inner: float | None) -> Row:
    over = None if inner is None else python - inner
    return {"from Python, us": python, "in C, us": inner, "over C, us": over}


def dense_calls(harness: Harness, n: int, m: int) -> dict[str, tuple[Job, Job | None]]:
    hyh, c, update = package(), harness.hyh, Update(harness, n, m)
    cholesky, b = hyh.Cholesky(update.h), aligned(np.arange(n) + 1)
    require(np.allclose(update.h @ cholesky.solve(b), b), "Cholesky.solve is wrong")
    names = {"hyh": hyh, "cholesky": cholesky, "a": update.a, "b": b, "scratch": aligned(update.a)}
    names.update(plus=update.sigma, minus=-update.sigma, L=aligned(update.lower))
    names.update(hyhound=harness.hyhounds[-1].update_cholesky_diag_inplace)

    def signed(statement: str) -> Job:
        return in_turns(statement.format("plus"), statement.format("minus"), **names)

    def in_c() -> Job:
        term = ("L", n, m, aligned(update.lower), update.a, update.sigma.copy())
        return harness.job("chol_update", c.hyh_chol_update, *term, *work_for(harness, n, m))

    solving = ("L", n, 1, aligned(update.lower), b, aligned(b))
    return {
        "cholesky_update": (signed("hyh.cholesky_update(L, a, {}, overwrite=True)"), in_c()),
        "hyhound": (signed("scratch[...] = a; hyhound(L, scratch, {})"), None),
        "Cholesky.update": (signed("cholesky.update(a, {})"), in_c()),
        "Cholesky.solve": (
            signed("cholesky.solve(b)"),
            harness.job("chol_solve", c.hyh_chol_solve, *solving),
        ),
    }


def riccati_calls(harness: Harness, nx: int, nu: int) -> dict[str, tuple[Job, Job | None]]:
    stages, sigma = random_ocp(HORIZON, nx, nu, nx)
    problem, other = Problem(harness, stages, sigma), toggled(sigma, quarter_of(len(sigma)))
    *inner, last = (stage.blocks() for stage in stages)
    matrices = {name.upper(): [blocks[name] for blocks in inner] for name in "abqrscd"}
    riccati = package().Riccati(**matrices, Qf=last["q"], Cf=last["c"])
    names = {"riccati": riccati, "x0": problem.e[:nx], "q": np.ones((HORIZON + 1, nx))}
    names.update(new=other.reshape(HORIZON + 1, nx), old=sigma.reshape(HORIZON + 1, nx))
    walk, solve = problem.hyh(AUTO, [other, sigma]), "riccati.solve(x0, q=q)"
    return {
        "Riccati.update": (
            in_turns("riccati.update(new)", "riccati.update(old)", **names),
            lambda repeats: walk(repeats // 2),
        ),
        "Riccati.solve": (in_turns(solve, solve, **names), problem.hyh(None, [sigma], solve=True)),
    }


def calls(harness: Harness, n: int, m: int) -> Iterator[Row]:
    for make in (dense_calls, riccati_calls):
        pairs = make(harness, n, m)
        jobs = {name: python for name, (python, _) in pairs.items()}
        jobs.update({f"{name} in C": c for name, (_, c) in pairs.items() if c})
        times = {name: time / 1000 for name, time in harness.race(jobs).items()}
        for name in pairs:
            yield {"n": n, "m": m, "call": f"{name:>15}"} | cells(
                times[name], times.get(f"{name} in C")
            )


def on_package(controller: Controller, loop: Loop) -> Step:
    c, nu = controller, controller.nu
    limits = {"u_min": c.lower[:nu], "u_max": c.upper[:nu]}
    limits.update(x_min=c.lower[nu:], x_max=c.upper[nu:])
    qp, states = package().Qp(c.a, c.b, c.q, c.r, c.horizon, **limits), [s.state for s, _ in loop]
    qp.set_tolerance(ACCURACY, 0)
    return lambda i: (qp.solve(states[i], c.x_ref).u, 0.0)


def on_osqp(series: Series) -> Step:
    qp, solver = series.qp, osqp.OSQP()
    problem = (series.upper_h[0], qp.constant.gradient, series.rows[0], *qp.row_limits(qp.constant))
    solver.setup(*problem, eps_abs=ACCURACY, eps_rel=0, check_termination=10, verbose=False)
    limits = [qp.row_limits(vectors) for vectors in series.vectors]

    def step(i: int) -> tuple[Array, float]:
        solver.update(q=series.vectors[i].gradient, l=limits[i][0], u=limits[i][1])
        result = solver.solve(raise_error=False)
        return result.x, result.info.update_time + result.info.solve_time

    return step


def on_daqp(series: Series) -> Step:
    qp, model = series.qp, daqp.Model()
    model.setup(qp.h, qp.constant.gradient, qp.g, qp.constant.upper, qp.constant.lower)

    def step(i: int) -> tuple[Array, float]:
        gradient, _, lower, upper = series.vectors[i]
        model.update(None, gradient, None, upper, lower)
        v, _, _, info = model.solve()
        return v, info["solve_time"]

    return step


def qp_calls(harness: Harness, file: str) -> Iterator[Row]:
    controller = Controller(file)
    loop = constant_loop(controller)
    samples = [sample for sample, _ in loop]
    in_c, series = OnHyh(harness, samples, Kind.CONSTANT), Series(samples, Kind.CONSTANT, True)

    def on_c() -> Step:
        in_c.set_up(ACCURACY)
        return in_c.step

    field: dict[str, Callable[[], Step]] = {
        "C": on_c,
        "hyh": lambda: on_package(controller, loop),
        "DAQP": lambda: on_daqp(series),
        "OSQP": lambda: on_osqp(series),
    }
    # For each step, at its best: the seconds by Python's clock, and by the solver's own.
    best: dict[str, Any] = dict.fromkeys(field, np.inf)
    for _ in harness.rounds():
        for name, set_up in field.items():
            step, seconds, plans = set_up(), [], []
            for i in range(len(loop)):
                start = timeit.default_timer()
                inputs, own = step(i)
                seconds.append((timeit.default_timer() - start, own))
                plans.append(inputs.ravel().copy())
            error = abs(np.array(plans) - [right.ravel() for _, right in loop]).max()
            require(error < 1e3 * ACCURACY, f"{name} is wrong on {controller.name}")
            best[name] = np.minimum(best[name], seconds)
    means = {name: 1e6 * seconds.mean(axis=0) for name, seconds in best.items()}
    means["hyh"][1] = means.pop("C")[1]
    for name, (python, inner) in means.items():
        yield {"problem": controller.name, "solver": name} | cells(python, inner)


REPORTS = [
    Report(
        "python",
        "a call from Python against the C call, and hyhound's binding",
        "n,m",
        [(4, 1), (12, 4), (23, 5)],
        calls,
        [Target("over C, us", 2, where="hyh", applies=lambda r: r["in C, us"], ceiling=True)],
        f"""
hyhound overwrites A, so its time includes a copy of it. The Riccati calls have {HORIZON} stages of
n states, m inputs and n rows, and a quarter of the penalties change.
""",
    ),
    Report(
        "python-qp",
        "a controller's step from Python, by hyh, DAQP and OSQP",
        "FILE",
        CONTROLLERS,
        qp_calls,
        [
            Target(
                "over C, us", 6, where="hyh", applies=lambda r: r["solver"] == "hyh", ceiling=True
            )
        ],
        """
Means over a closed loop. The peers get their condensed vectors for free, and are not tuned as in
closed-loops. "in C" is by their own timers, of which DAQP's leaves out its update.
""",
    ),
]
