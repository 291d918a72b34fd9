"""A controller's problem as a general QP, in sparse or in condensed form."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .harness import Array


class Model(NamedTuple):
    """Stage j has the cost h = [R 0; 0 Q] of (uⱼ, xⱼ₊₁ − x_ref), and the dynamics f = (B A)."""

    h: list[Array]
    f: list[Array]
    x_ref: Array
    # Of (u, x), in every stage.
    lower: Array
    upper: Array

    @property
    def horizon(self) -> int:
        return len(self.f)

    @property
    def nx(self) -> int:
        return len(self.x_ref)

    @property
    def nu(self) -> int:
        return len(self.lower) - self.nx


class Vectors(NamedTuple):
    """All that changes with the state. The limits are those of v, and then of G v."""

    gradient: Array
    e: Array
    lower: Array
    upper: Array


class Qp:
    """Minimize ½ vᵀH v + gradientᵀv subject to E v = e, with limits on v and on G v.

    The sparse form has v = (u₀, x₁, u₁, x₂, …) and no G. The condensed one has only the inputs in
    v, no E, and a row of G for each state that has a limit.
    """

    def __init__(self, model: Model, condensed: bool) -> None:
        self.condensed, self.horizon, self.nu = condensed, model.horizon, model.nu
        nu, nx, nz = model.nu, model.nx, model.nu + model.nx
        h, e = np.zeros((self.horizon * nz,) * 2), np.zeros((self.horizon * nx, self.horizon * nz))
        for j, (cost, f) in enumerate(zip(model.h, model.f)):
            rows, columns = slice(j * nx, (j + 1) * nx), slice(j * nz, (j + 1) * nz)
            h[columns, columns], e[rows, columns] = cost, np.hstack([-f[:, :nu], np.eye(nx)])
            if j > 0:
                e[rows, j * nz - nx : j * nz] = -f[:, nu:]
        e_by_state = np.pad(model.f[0][:, nu:], [(0, len(e) - nx), (0, 0)])
        gradient = np.concatenate([-cost[:, nu:] @ model.x_ref for cost in model.h])
        lower, upper = (np.tile(x, self.horizon) for x in (model.lower, model.upper))

        # The sparse form's v is expand · v + response · x₀.
        expand, response = np.eye(len(h)), np.zeros((len(h), nx))
        limited = np.arange(len(h))
        if condensed:
            is_input = limited % nz < self.nu
            expand = expand[:, is_input]
            expand[~is_input] = np.linalg.solve(e[:, ~is_input], -e[:, is_input])
            response[~is_input] = np.linalg.solve(e[:, ~is_input], e_by_state)
            has_row = ~is_input & (np.isfinite(lower) | np.isfinite(upper))
            limited = np.append(limited[is_input], limited[has_row])
            e, e_by_state = e[:0, is_input], e_by_state[:0]

        self.h, self.e = expand.T @ h @ expand, e
        self.g = expand[limited[len(self.h) :]]
        self.constant = Vectors(
            expand.T @ gradient, np.zeros(len(e)), lower[limited], upper[limited]
        )
        self.by_state = (expand.T @ h @ response, e_by_state, *[-response[limited]] * 2)
        self.is_limited = np.isfinite(self.constant.lower) | np.isfinite(self.constant.upper)

    def vectors(self, state: Array) -> Vectors:
        return Vectors(*(c + matrix @ state for c, matrix in zip(self.constant, self.by_state)))

    def error_bound(self, state: Array, v: Array) -> float:
        """How far v may be from the condensed form's solution, by the optimality conditions.

        It holds to within the 1e-9 by which a limit may be missed, and still count as active.
        """
        gradient, _, lower, upper = self.vectors(state)
        rows = np.vstack([np.eye(len(v)), self.g])
        outward, excess = np.vstack([rows, -rows]), np.append(rows @ v - upper, lower - rows @ v)
        normals, slope = outward[excess > -1e-9].T, self.h @ v + gradient
        multipliers = np.linalg.lstsq(normals, -slope, rcond=None)[0].clip(min=0)
        residual = np.linalg.norm(slope + normals @ multipliers)
        return float(max(excess.max(), residual / np.linalg.eigvalsh(self.h)[0]))

    def inputs(self, v: Array) -> Array:
        """A row for each stage."""
        return np.array(v).reshape(self.horizon, -1)[:, : self.nu]

    def rows(self) -> Array:
        """For solvers that know only rows: E, then a row for each finite limit."""
        return np.vstack([self.e, np.vstack([np.eye(len(self.h)), self.g])[self.is_limited]])

    def row_limits(self, vectors: Vectors) -> list[Array]:
        return [np.append(vectors.e, x[self.is_limited]) for x in (vectors.lower, vectors.upper)]

    def shifted(self, values: Array) -> Array:
        """Each stage's values move to the one before, and the last stage keeps its own."""
        stages = np.reshape(values, (self.horizon, len(values) // self.horizon))
        return np.append(stages[1:], stages[-1])

    def shifted_rows(self, values: Array) -> Array:
        """The same for a value in each of `rows`, or in each limit of the condensed form."""
        split = len(self.e) or len(values) - len(self.g)
        return np.append(self.shifted(values[:split]), self.shifted(values[split:]))
