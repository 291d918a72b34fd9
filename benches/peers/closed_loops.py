"""The report on whole closed loops: the example solvers against QP solvers, at one accuracy."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Iterator, Sequence, Tuple

import numpy as np

from .harness import Array, Harness, require
from .problems import CONTROLLERS, Controller
from .qp import Qp
from .report import Report, Row
from .solvers import Form, on_daqp, solvers

# The largest error that any planned input may have, at any step.
ACCURACY = 1e-6
TOLERANCES = [10.0**-digits for digits in range(1, 14)]
# A form is dropped once a single run takes this many times as long as that of another.
MARGIN = 1.25

# Each step's state, and the right inputs for it.
Loop = Sequence[Tuple[Array, Array]]


@dataclass
class Entry:
    """A solver in one form, at a tolerance that meets the accuracy."""

    form: str
    set_up: Form
    tolerance: float
    # Of each step, at its best so far.
    seconds: Array
    error: float


def exact_loop(controller: Controller) -> Loop:
    """An exact controller's. It relies on no solver's word that its inputs are right."""
    qp, state, loop = Qp(controller, condensed=True), controller.x_init, []
    step = on_daqp(qp, False, 1e-12)
    for recorded in controller.u_applied:
        inputs, _ = step(state)
        right = qp.error_bound(state, inputs.ravel()) < ACCURACY / 100
        require(right, f"{controller.name}: the reference is not optimal")
        agrees = abs(inputs[0] - recorded).max() < ACCURACY
        require(agrees, f"{controller.name}: the reference is not the recorded closed loop")
        loop.append((state, inputs))
        state = controller.f @ np.append(inputs[0], state)
    return loop


def run(set_up: Form, tolerance: float, loop: Loop, limit: float = math.inf) -> tuple[Array, float]:
    """Each step's seconds, and the largest error. Stops at a wrong step, or after `limit`."""
    step, seconds, error = set_up(tolerance), np.zeros(len(loop)), 0.0
    for index, (state, right) in enumerate(loop):
        inputs, seconds[index] = step(state)
        error = np.maximum(error, abs(inputs - right).max())
        if not error <= ACCURACY or seconds.sum() > limit:
            break
    return seconds, error


def tune(forms: dict[str, Form], loop: Loop) -> list[Entry]:
    """The forms that may be the fastest, each at the loosest tolerance that is accurate enough."""
    entries, limit = [], math.inf
    for form, set_up in forms.items():
        for tolerance in TOLERANCES:
            seconds, error = run(set_up, tolerance, loop, limit)
            if seconds.sum() > limit:
                break
            if error <= ACCURACY:
                entries.append(Entry(form, set_up, tolerance, seconds, error))
                limit = min(limit, MARGIN * seconds.sum())
                break
    return [entry for entry in entries if entry.seconds.sum() <= limit]


def closed_loop(harness: Harness, file: str) -> Iterator[Row]:
    controller = Controller(file)
    loop = exact_loop(controller)
    entries = {name: tune(forms, loop) for name, forms in solvers(harness, controller).items()}
    for name, forms in entries.items():
        require(forms, f"{name} is not accurate enough on {controller.name} at any tolerance")

    for _ in harness.rounds():
        for name, forms in entries.items():
            for entry in forms:
                seconds, error = run(entry.set_up, entry.tolerance, loop)
                require(error <= ACCURACY, f"{name} lost its accuracy on {controller.name}")
                entry.seconds = np.minimum(entry.seconds, seconds)
                entry.error = max(entry.error, error)

    best = {name: min(forms, key=lambda e: e.seconds.sum()) for name, forms in entries.items()}
    for name, entry in sorted(best.items(), key=lambda item: item[1].seconds.sum()):
        yield {
            "problem": controller.name,
            "solver": name,
            "mean, us": 1e6 * entry.seconds.mean(),
            "worst, us": 1e6 * entry.seconds.max(),
            "worst warm, us": 1e6 * entry.seconds[1:].max(),
            "over mpc": entry.seconds.sum() / best["examples/mpc"].seconds.sum(),
            "tolerance": f"{entry.tolerance:.0e}",
            "error": f"{entry.error:.1e}",
            "form": entry.form,
        }


REPORT = Report(
    "closed-loops",
    "a controller's step by the example solvers, DAQP, OSQP, PIQP and QPALM, fastest first",
    "FILE",
    CONTROLLERS,
    closed_loop,
    [],
    f"""
All solve the same QPs. "error" is the largest in any planned input at any step; each solver has the
loosest tolerance that keeps it within {ACCURACY:.0e}. "worst warm" leaves out the first step.
No time includes the setup or Python, nor the forming of a peer's vectors and shifted start:
  examples  all of solver_solve, by a clock in C++ around it
  DAQP      its solve_time, and its update by Python's clock, less that of a 1x1 problem
  OSQP      its update_time, solve_time and polish_time
  PIQP      its update_time and solve_time
  QPALM     its solve_time
""",
)
