"""The report on whole closed loops: hyh's QP solver against others, at one accuracy."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Iterator, Sequence, Tuple

import numpy as np

from .harness import Array, Harness, require
from .problems import CONTROLLERS, Controller
from .report import Report, Row
from .samples import Kind, Sample, changing_model, constant_model, sample_of
from .solvers import Form, daqp, solvers

# The largest error that any planned input may have, at any step.
ACCURACY = 1e-6
TOLERANCES = [10.0**-digits for digits in range(1, 14)]
# A form is dropped once a single run takes this many times as long as that of another.
MARGIN = 1.25

# Of the changing loop's samples, every one in this many is also solved from cold.
COLD_STRIDE = 3

# Each sample, and the right inputs for it.
Loop = Sequence[Tuple[Sample, Array]]


@dataclass
class Entry:
    """A solver in one form, at a tolerance that meets the accuracy."""

    form: str
    set_up: Form
    tolerance: float
    # Of each step, at its best so far.
    seconds: Array
    error: float


def exact_inputs(sample: Sample) -> Array:
    """It relies on no solver's word that they are right."""
    qp, (gradient, _, lower, upper) = sample.condensed, sample.condensed.vectors(sample.state)
    v = daqp.solve(qp.h, gradient, qp.g, upper, lower, primal_tol=1e-12)[0]
    require(qp.error_bound(sample.state, v) < ACCURACY / 100, "a reference is not optimal")
    return qp.inputs(v)


def constant_loop(controller: Controller) -> Loop:
    sample, loop = sample_of(constant_model(controller), controller.x_init), []
    for recorded in controller.u_applied:
        inputs = exact_inputs(sample)
        agrees = abs(inputs[0] - recorded).max() < ACCURACY
        require(agrees, f"{controller.name}: the reference is not the recorded closed loop")
        loop.append((sample, inputs))
        sample = sample._replace(state=sample.next_state(inputs))
    return loop


def changing_loop(controller: Controller) -> Loop:
    state, loop = controller.x_init, []
    for time in range(len(controller.u_applied)):
        sample = sample_of(changing_model(controller, time), state)
        inputs = exact_inputs(sample)
        loop.append((sample, inputs))
        state = sample.next_state(inputs)
    return loop


def run(set_up: Form, tolerance: float, loop: Loop, limit: float = math.inf) -> tuple[Array, float]:
    """Each step's seconds, and the largest error. Stops at a wrong step, or after `limit`."""
    step, seconds, error = set_up(tolerance), np.zeros(len(loop)), 0.0
    for index, (_, right) in enumerate(loop):
        inputs, seconds[index] = step(index)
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


def race(harness: Harness, problem: str, kind: Kind, loop: Loop) -> Iterator[Row]:
    field = solvers(harness, [sample for sample, _ in loop], kind)
    entries = {name: tune(forms, loop) for name, forms in field.items()}
    for name, forms in entries.items():
        require(forms, f"{name} is not accurate enough on {problem} at any tolerance")

    for _ in harness.rounds():
        for name, forms in entries.items():
            for entry in forms:
                seconds, error = run(entry.set_up, entry.tolerance, loop)
                require(error <= ACCURACY, f"{name} lost its accuracy on {problem}")
                entry.seconds = np.minimum(entry.seconds, seconds)
                entry.error = max(entry.error, error)

    best = {name: min(forms, key=lambda e: e.seconds.sum()) for name, forms in entries.items()}
    for name, entry in sorted(best.items(), key=lambda item: item[1].seconds.sum()):
        yield {
            "problem": problem,
            "kind": kind.name.lower(),
            "solver": name,
            "mean, us": 1e6 * entry.seconds.mean(),
            "worst, us": 1e6 * entry.seconds.max(),
            "worst warm, us": None if kind is Kind.COLD else 1e6 * entry.seconds[1:].max(),
            "over hyh": entry.seconds.sum() / best["hyh"].seconds.sum(),
            "tolerance": f"{entry.tolerance:.0e}",
            "error": f"{entry.error:.1e}",
            "form": entry.form,
        }


def closed_loop(harness: Harness, file: str) -> Iterator[Row]:
    controller = Controller(file)
    yield from race(harness, controller.name, Kind.CONSTANT, constant_loop(controller))
    loop = changing_loop(controller)
    yield from race(harness, controller.name, Kind.CHANGING, loop)
    yield from race(harness, controller.name, Kind.COLD, loop[::COLD_STRIDE])


REPORT = Report(
    "closed-loops",
    "a controller's step by hyh, DAQP, OSQP, PIQP and QPALM, fastest first",
    "FILE",
    CONTROLLERS,
    closed_loop,
    [],
    f"""
All solve the same QPs. "error" is the largest in any planned input at any step; each solver has the
loosest tolerance that keeps it within {ACCURACY:.0e}. "worst warm" leaves out the first step.
The matrices are "constant", or "changing" in every step; "cold" steps have new ones and no guess.
No time includes Python, nor the forming of a peer's matrices, vectors and shifted start:
  hyh       hyh_qp_solve, after hyh_qp_set_stage or a cold hyh_qp_setup, by a clock in C++
  DAQP      its solve_time, and its setup_time for new matrices, or else its update by Python's
            clock, less that of a 1x1 problem
  OSQP      its update_time, solve_time and polish_time
  PIQP      its update_time and solve_time
  QPALM     its solve_time
""",
)
