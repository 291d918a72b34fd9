"""The QPs that the solvers race on: the samples of an exact closed loop."""

from __future__ import annotations

import enum
from typing import NamedTuple

import numpy as np

from .harness import Array
from .problems import Controller
from .qp import Model, Qp

# The relative amplitudes of a changing plant's gains and weights, and of its damping.
SWING, DAMPING = 0.1, 0.01
# In radians a sample.
FREQUENCY = 0.4


class Kind(enum.Enum):
    """What a solver may keep from one sample to the next."""

    CONSTANT = "its matrices, and a guess"
    CHANGING = "a guess"
    COLD = "nothing"


class Sample(NamedTuple):
    """Samples with the same matrices share their model, and its forms as a general QP."""

    model: Model
    sparse: Qp
    condensed: Qp
    state: Array

    def next_state(self, inputs: Array) -> Array:
        return np.array(self.model.f[0] @ np.append(inputs[0], self.state))


def sample_of(model: Model, state: Array) -> Sample:
    return Sample(model, Qp(model, condensed=False), Qp(model, condensed=True), state)


def constant_model(controller: Controller) -> Model:
    h, f = [controller.h] * controller.horizon, [controller.f] * controller.horizon
    return Model(h, f, controller.x_ref, controller.lower, controller.upper)


def changing_model(controller: Controller, time: int) -> Model:
    """A, B, Q and R vary with time, so they differ in every stage and move on in every sample."""
    phases = FREQUENCY * (time + np.arange(controller.horizon))
    gains, decays = 1 + SWING * np.sin(phases), 1 - DAMPING * (1 + np.cos(phases))
    f = [np.hstack([gain * controller.b, k * controller.a]) for gain, k in zip(gains, decays)]
    h = [weight * controller.h for weight in 1 + SWING * np.cos(phases)]
    return constant_model(controller)._replace(h=h, f=f)
