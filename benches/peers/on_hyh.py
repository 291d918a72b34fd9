"""hyh's QP solver on the samples of a loop."""

from __future__ import annotations

import ctypes
from typing import Sequence

import numpy as np

from .harness import Array, Harness, Job, aligned, require
from .ocp import StoredStages
from .problems import Stage
from .qp import Model
from .samples import Kind, Sample

COLD, SHIFTED = 0, 2
# The `Loading` of loops/qp.cpp.
LOADING = {Kind.CONSTANT: 0, Kind.CHANGING: 1, Kind.COLD: 2}


def stages_of(model: Model) -> tuple[list[Stage], list[Array]]:
    """The stages, and g, lower and upper. A model's stage has (uⱼ, xⱼ₊₁), and hyh's (uⱼ, xⱼ)."""
    nu, nx, stages, vectors = model.nu, model.nx, [], []
    is_limited = np.isfinite(model.lower) | np.isfinite(model.upper)
    for j in range(model.horizon + 1):
        is_last, h = j == model.horizon, np.zeros((nu + nx, nu + nx))
        if not is_last:
            h[:nu, :nu] = model.h[j][:nu, :nu]
        # x₀ is given, so it has no limits, and any weight will do.
        h[nu:, nu:] = model.h[max(j - 1, 0)][nu:, nu:]
        first = nu if is_last else 0
        rows = first + np.flatnonzero(is_limited[first : nu + nx if j else nu])
        h, f = h[first:, first:], np.zeros((0, nx)) if is_last else model.f[j]
        stages.append(Stage(nu - first, h, f, h[:0], (rows - first).astype(np.int32)))
        vectors.append((-h[:, -nx:] @ model.x_ref, model.lower[rows], model.upper[rows]))
    return stages, [np.concatenate(parts) for parts in zip(*vectors)]


class OnHyh:
    """All samples share one `qp`, and one z and y, as in a controller."""

    def __init__(self, harness: Harness, samples: Sequence[Sample], kind: Kind) -> None:
        self.harness, self.kind, self.model = harness, kind, samples[0].model
        stages, (g, lower, _) = stages_of(self.model)
        self.first = StoredStages(stages)
        harness.hyh.hyh_qp_size.restype = ctypes.c_size_t
        size = harness.hyh.hyh_qp_size(self.model.horizon, self.first.described)
        self.qp, self.size = aligned(np.zeros(size // 8 + 1)), ctypes.c_size_t(size)
        self.z, self.y, self.tolerance = aligned(0 * g), aligned(np.zeros(len(lower))), np.zeros(1)
        self.stored: list[StoredStages] = []
        self.jobs = [self.job(sample, is_first=i == 0) for i, sample in enumerate(samples)]

    def job(self, sample: Sample, is_first: bool) -> Job:
        stages, (g, lower, upper) = stages_of(sample.model)
        self.stored.append(self.first if sample.model is self.model else StoredStages(stages))
        e = np.append(sample.state, np.zeros(self.model.horizon * self.model.nx))
        start = COLD if is_first or self.kind is Kind.COLD else SHIFTED
        solver = (self.harness.hyh, self.qp, self.size, self.tolerance, LOADING[self.kind])
        problem = (self.model.horizon, self.stored[-1].described, g, e, lower, upper)
        return self.harness.job("qp", *solver, *problem, start, self.z, self.y)

    def set_up(self, tolerance: float) -> None:
        hyh, qp, self.tolerance[0] = self.harness.hyh, self.qp.ctypes, tolerance
        info = hyh.hyh_qp_setup(self.model.horizon, self.first.described, qp, self.size, None)
        info = info or hyh.hyh_qp_set_tolerance(qp, ctypes.c_double(tolerance), ctypes.c_double(0))
        require(info == 0, f"hyh's setup gave {info}")

    def step(self, index: int) -> tuple[Array, float]:
        seconds = self.jobs[index](1)
        stages = self.z[: -self.model.nx].reshape(self.model.horizon, -1)
        return stages[:, : self.model.nu], seconds
