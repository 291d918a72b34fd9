"""The solvers of the closed loops, each in the forms that it may be fastest in.

A solver is set up before the clock starts. benches/README.md says what each timer includes.
"""

from __future__ import annotations

import contextlib
import functools
import importlib
import io
import itertools
from types import ModuleType
from typing import Any, Callable, Iterable, Sequence, Tuple

import numpy as np

from .harness import Array, Harness, timed
from .on_hyh import OnHyh
from .samples import Kind, Sample

# Takes the number of a sample, in order. Gives the planned inputs, which need checking, and the
# seconds.
Step = Callable[[int], Tuple[Array, float]]
# Sets a solver up for a tolerance.
Form = Callable[[float], Step]

MAX_ITERATIONS = 100_000

daqp, osqp, qpalm, sparse = map(importlib.import_module, ["daqp", "osqp", "qpalm", "scipy.sparse"])


def with_one_pattern(matrices: Iterable[Array]) -> list[Any]:
    """Sparse matrices that all store the same entries, as a solver's update needs."""
    stored = [sparse.csc_matrix(matrix) for matrix in matrices]
    at = sum(map(abs, stored[1:]), abs(stored[0])).nonzero()
    return [sparse.csc_matrix((m.toarray()[at], at), shape=m.shape) for m in stored]


class Series:
    """The samples of a loop in one form. Constant matrices are stored once."""

    def __init__(self, samples: Sequence[Sample], kind: Kind, condensed: bool) -> None:
        qps = [sample.condensed if condensed else sample.sparse for sample in samples]
        self.vectors = [qp.vectors(sample.state) for qp, sample in zip(qps, samples)]
        self.changes, self.is_cold = kind is not Kind.CONSTANT, kind is Kind.COLD
        self.qp, self.qps = qps[0], qps if self.changes else qps[:1]
        self.upper_h = with_one_pattern(np.triu(qp.h) for qp in self.qps)
        self.rows = with_one_pattern(qp.rows() for qp in self.qps)
        self.e = [] if condensed else with_one_pattern(qp.e for qp in self.qps)

    def guess(self, v: Array, y: Array) -> tuple[Array, Array]:
        """For the next sample, from a solution and the multipliers of its rows."""
        if self.is_cold:
            return np.zeros(len(v)), np.zeros(len(y))
        return self.qp.shifted(v), self.qp.shifted_rows(y)


def on_hyh(solver: OnHyh, tolerance: float) -> Step:
    solver.set_up(tolerance)
    return solver.step


def on_osqp(series: Series, scale: bool, polish: bool, tolerance: float) -> Step:
    qp, solver = series.qp, osqp.OSQP()
    settings = {"eps_abs": tolerance, "eps_rel": 0, "max_iter": MAX_ITERATIONS, "verbose": False}
    # By default it would test only every 25 iterations, and also wait for the duality gap.
    settings.update(check_termination=10, check_dualgap=False, polishing=polish)
    if not scale:
        settings.update(scaling=0)
    h, rows = series.upper_h[0].copy(), series.rows[0].copy()
    solver.setup(h, qp.constant.gradient, rows, *qp.row_limits(qp.constant), **settings)

    def step(i: int) -> tuple[Array, float]:
        vectors = series.vectors[i]
        lower, upper = qp.row_limits(vectors)
        if series.changes:
            solver.update(Px=series.upper_h[i].data, Ax=series.rows[i].data)
        gradient = vectors.gradient if qp.condensed or series.changes else None
        solver.update(q=gradient, l=lower, u=upper)
        # It prints, even when told not to, if there is nothing to polish.
        with contextlib.redirect_stdout(io.StringIO()):
            result = solver.solve(raise_error=False)
        inputs, info = qp.inputs(result.x), result.info
        solver.warm_start(*series.guess(result.x, result.y))
        return inputs, info.update_time + info.solve_time + info.polish_time

    return step


def on_qpalm(series: Series, scale: bool, tolerance: float) -> Step:
    qp = series.qp
    data, settings = qpalm.Data(len(qp.h), series.rows[0].shape[0]), qpalm.Settings()
    data.Q, data.A = series.upper_h[0], series.rows[0]
    data.q, (data.bmin, data.bmax) = qp.constant.gradient, qp.row_limits(qp.constant)
    settings.eps_abs, settings.eps_rel, settings.verbose = tolerance, 0, 0
    if not scale:
        settings.scaling = 0
    solver = qpalm.Solver(data, settings)

    def step(i: int) -> tuple[Array, float]:
        if series.changes:
            solver.update_Q_A(series.upper_h[i].data, series.rows[i].data)
        solver.update_bounds(*qp.row_limits(series.vectors[i]))
        if qp.condensed or series.changes:
            solver.update_q(series.vectors[i].gradient)
        solver.solve(asynchronous=False)
        # It repeats a part of its setup in every solve. solve_time leaves that out, in its favour.
        inputs, seconds = qp.inputs(solver.solution.x), solver.info.solve_time
        solver.warm_start(*series.guess(solver.solution.x, solver.solution.y))
        return inputs, seconds

    return step


def on_piqp(piqp: ModuleType, series: Series, back_end: str, tolerance: float) -> Step:
    qp = series.qp
    solver = piqp.DenseSolver() if qp.condensed else piqp.SparseSolver()
    settings, n = solver.settings, len(qp.h)
    settings.kkt_solver = getattr(piqp.KKTSolver, back_end)
    settings.eps_abs = settings.eps_duality_gap_abs = tolerance
    settings.eps_rel = settings.eps_duality_gap_rel = 0
    settings.compute_timings = settings.preconditioner_reuse_on_update = True

    def matrices(i: int) -> dict[str, Any]:
        if qp.condensed:
            return {
                "P": np.asfortranarray(series.qps[i].h),
                "G": np.asfortranarray(series.qps[i].g),
            }
        return {"P": series.upper_h[i], "A": series.e[i]}

    def vectors(i: int) -> dict[str, Array]:
        gradient, e, lower, upper = series.vectors[i]
        if qp.condensed:
            return {"c": gradient, "h_l": lower[n:], "h_u": upper[n:]}
        return {"c": gradient, "b": e} if series.changes else {"b": e}

    gradient, _, lower, upper = qp.constant
    solver.setup(**{"c": gradient, **matrices(0), **vectors(0)}, x_l=lower[:n], x_u=upper[:n])

    def step(i: int) -> tuple[Array, float]:
        solver.update(**vectors(i), **(matrices(i) if series.changes else {}))
        solver.solve()
        info = solver.result.info
        return qp.inputs(solver.result.x), info.update_time + info.solve_time

    return step


def active_set(multipliers: Array) -> Array:
    """As DAQP's flags."""
    at_upper, at_lower = 1, 3
    return np.array(at_upper * (multipliers > 0) + at_lower * (multipliers < 0), np.int32)


def on_daqp(series: Series, shift: bool, tolerance: float) -> Step:
    """For constant matrices. Without `shift` it keeps its active set, and so its factorization."""
    qp, model, idle, zero, one = series.qp, daqp.Model(), daqp.Model(), np.zeros(1), np.ones(1)
    gradient, _, lower, upper = qp.constant
    model.setup(qp.h, gradient, qp.g, upper, lower)
    model.settings = {"primal_tol": tolerance}
    idle.setup(np.eye(1), zero, np.zeros((0, 1)), one, -one)
    sense, idle_sense = (np.zeros(n, np.int32) if shift else None for n in (len(lower), 1))

    def step(i: int) -> tuple[Array, float]:
        gradient, _, lower, upper = series.vectors[i]
        # DAQP does not time its update. That of a 1×1 problem gives the cost of Python.
        idle_update = (None, zero, None, one, -one, idle_sense)
        python = min(timed(idle.update, *idle_update) for _ in range(2))
        update = timed(model.update, None, gradient, None, upper, lower, sense)
        v, _, _, info = model.solve()
        if sense is not None:
            sense[:] = active_set(qp.shifted_rows(info["lam"]))
        return qp.inputs(v), max(0, update - python) + info["solve_time"]

    return step


def on_new_daqp(series: Series, shift: bool, tolerance: float) -> Step:
    """New matrices need a new setup. Only the active set carries over, unless the start is cold."""
    sense = np.zeros(len(series.qp.constant.lower), np.int32)

    def step(i: int) -> tuple[Array, float]:
        qp, (gradient, _, lower, upper) = series.qps[i], series.vectors[i]
        v, _, _, info = daqp.solve(
            qp.h, gradient, qp.g, upper, lower, sense.copy(), primal_tol=tolerance
        )
        if not series.is_cold:
            sense[:] = active_set(qp.shifted_rows(info["lam"]) if shift else info["lam"])
        return qp.inputs(v), info["setup_time"] + info["solve_time"]

    return step


def solvers(harness: Harness, samples: Sequence[Sample], kind: Kind) -> dict[str, dict[str, Form]]:
    """Each solver's forms, by name."""
    bind, flags = functools.partial, (False, True)
    forms = {name: Series(samples, kind, name == "condensed") for name in ("condensed", "sparse")}
    scalings = {
        name + scale * ", scaled": (series, scale)
        for (name, series), scale in itertools.product(forms.items(), flags)
    }
    piqp = importlib.import_module(f"piqp.piqp_python_{harness.isas[-1]}")
    by_daqp = on_daqp if kind is Kind.CONSTANT else on_new_daqp
    return {
        "hyh": {"stages": bind(on_hyh, OnHyh(harness, samples, kind))},
        "DAQP": {
            "condensed" + shift * ", shifted": bind(by_daqp, forms["condensed"], shift)
            for shift in (flags[:1] if kind is Kind.COLD else flags)
        },
        "OSQP": {
            name + polish * ", polished": bind(on_osqp, *form, polish)
            for (name, form), polish in itertools.product(scalings.items(), flags)
        },
        "PIQP": {
            "multistage": bind(on_piqp, piqp, forms["sparse"], "sparse_multistage"),
            "sparse": bind(on_piqp, piqp, forms["sparse"], "sparse_ldlt"),
            "condensed": bind(on_piqp, piqp, forms["condensed"], "dense_cholesky"),
        },
        "QPALM": {name: bind(on_qpalm, *form) for name, form in scalings.items()},
    }
