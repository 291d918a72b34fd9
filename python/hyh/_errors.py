"""The exception for numerical failures."""

from __future__ import annotations

import numpy as np


class NotPositiveDefinite(np.linalg.LinAlgError):
    """A matrix is not positive definite, or not finite.

    A Cholesky factor names the `column` at which that shows, and a Riccati recursion the `stage`.
    Both count from 0, and the other is None.

    >>> import hyh
    >>> try:
    ...     hyh.Cholesky([[1.0, 2.0], [2.0, 1.0]])
    ... except hyh.NotPositiveDefinite as error:
    ...     print(error.column)
    1
    """

    __module__ = "hyh"

    def __init__(self, message: str, column: int | None = None, stage: int | None = None) -> None:
        super().__init__(message)
        self.column, self.stage = column, stage
