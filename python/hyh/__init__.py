"""Model predictive control and Cholesky updates in microseconds.

Qp solves the problem of a controller in each sample. Riccati is the same problem without limits.
Cholesky and cholesky_update keep a factor up to date, for filters, regression and solvers.

>>> import hyh
>>> qp = hyh.Qp([[1.0]], [[1.0]], [[1.0]], [[1.0]], horizon=10, u_min=-1, u_max=1)
>>> round(float(qp.solve([5.0]).u[0, 0]), 4)
-1.0
"""

from ._errors import NotPositiveDefinite
from ._hyh import (
    Cholesky,
    Qp,
    Riccati,
    Solution,
    __version__,
    cholesky_semidefinite,
    cholesky_update,
    isa,
)

__all__ = [
    "Cholesky",
    "NotPositiveDefinite",
    "Qp",
    "Riccati",
    "Solution",
    "__version__",
    "cholesky_semidefinite",
    "cholesky_update",
    "isa",
]
