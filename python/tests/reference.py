"""Problems, and their solutions by other means."""

from types import SimpleNamespace

import numpy as np
import piqp
from scipy.linalg import block_diag


def definite(rng, n):
    root = rng.normal(size=(n, n))
    return root @ root.T / max(n, 1) + np.eye(n)


def layouts(array):
    """The same numbers, stored in every way."""
    array = np.asarray(array)
    gaps = np.zeros([2 * n for n in array.shape], array.dtype)[(slice(None, None, 2),) * array.ndim]
    backward = np.flip(np.flip(array).copy())
    bytes_off = np.zeros(array.nbytes + 1, np.uint8)[1:].view(array.dtype).reshape(array.shape)
    gaps[...], bytes_off[...] = array, array
    frozen, swapped = array.copy(), array.astype(array.dtype.newbyteorder())
    frozen.flags.writeable = False
    return [array.copy("C"), array.copy("F"), gaps, backward, bytes_off, frozen, swapped]


def plant(rng, nx, nu):
    """Lists of A, B, Q, R and S, for stages of these sizes. nx has one more."""
    costs = [definite(rng, m + n) for m, n in zip([*nu, 0], nx)]
    return dict(
        A=[rng.normal(size=(later, n)) / np.sqrt(n + 1) for n, later in zip(nx, nx[1:])],
        B=[rng.normal(size=(later, m)) for m, later in zip(nu, nx[1:])],
        Q=[h[m:, m:] for h, m in zip(costs, [*nu, 0])],
        R=[h[:m, :m] for h, m in zip(costs, nu)],
        S=[h[:m, m:] for h, m in zip(costs, nu)],
    )


class Dense:
    """A plant's problem in all u and x at once, for PIQP."""

    def __init__(self, x0, A, B, Q, R, S=None):
        sizes = [b.shape[1] for b in B] + [len(q) for q in Q]
        parts = np.split(np.eye(sum(sizes)), np.cumsum(sizes)[:-1])
        # Each of these picks a stage's variables.
        self.u, self.x = parts[: len(B)], parts[len(B) :]
        self.h, self.g, self.constant = block_diag(*R, *Q), np.zeros(sum(sizes)), 0.0
        for u, s, x in zip(self.u, S or [], self.x):
            self.h += u.T @ s @ x + x.T @ s.T @ u
        steps = zip(A, B, self.u, self.x, self.x[1:])
        self.dynamics = np.vstack(
            [self.x[0], *(later - a @ x - b @ u for a, b, u, x, later in steps)]
        )
        self.e = np.append(x0, np.zeros(len(self.dynamics) - len(x0)))
        self.rows = []

    def track(self, u_ref, x_ref):
        reference = np.concatenate([*u_ref, *x_ref])
        self.g -= self.h @ reference
        self.constant += reference @ self.h @ reference / 2

    def limit(self, rows, lower, upper, linear=np.inf, quadratic=0.0):
        for row, low, high, _ in zip(rows, *np.broadcast_arrays(lower, upper, rows[:, 0])):
            sides = [(row, high), (-row, -low)]
            self.rows += [(*side, linear, quadratic) for side in sides if np.isfinite(side[1])]

    def solve(self):
        """Each limit gets a slack, which is held at zero if the limit is hard."""
        n, rows = len(self.g), self.rows or [(0 * self.g, 1.0, np.inf, 0.0)]
        g, upper, linear, quadratic = map(np.array, zip(*rows))
        slack = np.eye(len(g))[:, np.isfinite(linear)]
        count, solver = slack.shape[1], piqp.DenseSolver()
        solver.settings.eps_abs, solver.settings.eps_rel = 1e-10, 1e-12
        solver.settings.eps_duality_gap_abs, solver.settings.eps_duality_gap_rel = 1e-11, 1e-13
        solver.setup(
            P=np.asfortranarray(block_diag(self.h, np.diag(quadratic @ slack))),
            c=np.append(self.g, linear[np.isfinite(linear)]),
            A=np.asfortranarray(np.hstack([self.dynamics, np.zeros((len(self.e), count))])),
            b=self.e,
            G=np.asfortranarray(np.hstack([g, -slack])),
            h_u=upper,
            x_l=np.append(np.full(n, -np.inf), np.zeros(count)),
        )
        assert solver.solve() == piqp.PIQP_SOLVED
        z, objective = solver.result.x[:n], solver.result.info.primal_obj + self.constant
        return SimpleNamespace(z=z, lam=-solver.result.y, objective=objective)


def stacked(*parts):
    return np.concatenate([stage for part in parts for stage in part])
