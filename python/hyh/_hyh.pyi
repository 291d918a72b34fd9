from collections.abc import Iterable, Sequence
from typing import Any, Literal, SupportsIndex, TypeAlias, final

import numpy as np
from numpy.typing import ArrayLike, NDArray
from typing_extensions import Self

__all__ = [
    "Cholesky",
    "Qp",
    "Riccati",
    "Solution",
    "__version__",
    "cholesky_semidefinite",
    "cholesky_update",
    "isa",
]
__version__: str

_Array: TypeAlias = NDArray[np.floating[Any]]
# For every stage, or for each.
_Stages: TypeAlias = ArrayLike | Sequence[ArrayLike | None]
# Where the stages differ in size, it is a list of arrays instead.
_Rows: TypeAlias = _Array | Any

def isa() -> str: ...
def cholesky_update(
    L: ArrayLike,
    A: ArrayLike,
    sigma: ArrayLike = 1.0,
    *,
    lower: bool = True,
    overwrite: bool = False,
) -> _Array: ...
def cholesky_semidefinite(H: ArrayLike) -> tuple[_Array, int]: ...

@final
class Cholesky:
    def __new__(cls, H: ArrayLike) -> Self: ...
    @staticmethod
    def from_factor(L: ArrayLike, *, lower: bool = True) -> Cholesky: ...
    def update(self, A: ArrayLike, sigma: ArrayLike = 1.0) -> None: ...
    def insert(self, j: SupportsIndex, h: ArrayLike) -> None: ...
    def delete(self, indices: SupportsIndex | Iterable[SupportsIndex]) -> None: ...
    def solve(self, b: ArrayLike) -> _Array: ...
    def solve_triangular(self, b: ArrayLike, trans: bool = False) -> _Array: ...
    def logdet(self) -> float: ...
    @property
    def L(self) -> _Array: ...
    @property
    def order(self) -> int: ...

@final
class Riccati:
    def __new__(
        cls,
        A: _Stages,
        B: _Stages,
        Q: _Stages,
        R: _Stages,
        horizon: int | None = None,
        Qf: ArrayLike | None = None,
        S: _Stages | None = None,
        C: _Stages | None = None,
        D: _Stages | None = None,
        *,
        Cf: ArrayLike | None = None,
        indefinite: bool = False,
    ) -> Self: ...
    def update(self, sigma: _Stages) -> None: ...
    def set_matrices(
        self,
        *,
        A: _Stages | None = None,
        B: _Stages | None = None,
        Q: _Stages | None = None,
        R: _Stages | None = None,
        Qf: ArrayLike | None = None,
        S: _Stages | None = None,
        C: _Stages | None = None,
        D: _Stages | None = None,
        Cf: ArrayLike | None = None,
        stage: int | None = None,
        sigma: _Stages | None = None,
    ) -> None: ...
    def solve(
        self,
        x0: ArrayLike,
        *,
        q: _Stages | None = None,
        r: _Stages | None = None,
        offset: _Stages | None = None,
    ) -> tuple[_Rows, _Rows, _Rows]: ...
    def gains(self) -> _Rows: ...
    def cost_to_go(self, stage: int = 0) -> _Array: ...
    def __copy__(self) -> Self: ...
    def __deepcopy__(self, _memo: object, /) -> Self: ...

@final
class Qp:
    def __new__(
        cls,
        A: _Stages,
        B: _Stages,
        Q: _Stages,
        R: _Stages,
        horizon: int | None = None,
        Qf: ArrayLike | None = None,
        u_min: _Stages | None = None,
        u_max: _Stages | None = None,
        x_min: _Stages | None = None,
        x_max: _Stages | None = None,
        *,
        S: _Stages | None = None,
        C: _Stages | None = None,
        D: _Stages | None = None,
        rows_min: _Stages | None = None,
        rows_max: _Stages | None = None,
        Cf: ArrayLike | None = None,
        terminal_min: ArrayLike | None = None,
        terminal_max: ArrayLike | None = None,
    ) -> Self: ...
    def solve(
        self,
        x0: ArrayLike,
        x_ref: _Stages | None = None,
        *,
        u_ref: _Stages | None = None,
        q: _Stages | None = None,
        r: _Stages | None = None,
        offset: _Stages | None = None,
        start: Literal["shifted", "warm", "cold"] | None = None,
        guess: dict[str, Any] | None = None,
    ) -> Solution: ...
    def set_matrices(
        self,
        *,
        A: _Stages | None = None,
        B: _Stages | None = None,
        Q: _Stages | None = None,
        R: _Stages | None = None,
        Qf: ArrayLike | None = None,
        S: _Stages | None = None,
        C: _Stages | None = None,
        D: _Stages | None = None,
        Cf: ArrayLike | None = None,
        stage: int | None = None,
    ) -> None: ...
    def set_limits(
        self,
        *,
        u_min: _Stages | None = None,
        u_max: _Stages | None = None,
        x_min: _Stages | None = None,
        x_max: _Stages | None = None,
        rows_min: _Stages | None = None,
        rows_max: _Stages | None = None,
        terminal_min: ArrayLike | None = None,
        terminal_max: ArrayLike | None = None,
    ) -> None: ...
    def soften(
        self,
        limits: Literal["u", "x", "rows", "terminal"],
        linear: _Stages,
        quadratic: _Stages = 0.0,
        *,
        side: Literal["min", "max", "both"] = "both",
    ) -> None: ...
    def set_tolerance(self, absolute: float, relative: float) -> None: ...
    def set_step_limit(self, steps: int) -> None: ...
    def __copy__(self) -> Self: ...
    def __deepcopy__(self, _memo: object, /) -> Self: ...

@final
class Solution:
    @property
    def status(self) -> Literal["solved", "infeasible", "unbounded", "step_limit", "breakdown"]: ...
    @property
    def message(self) -> str: ...
    @property
    def u(self) -> _Rows: ...
    @property
    def x(self) -> _Rows: ...
    @property
    def lam(self) -> _Rows: ...
    @property
    def y_u(self) -> _Rows: ...
    @property
    def y_x(self) -> _Rows: ...
    @property
    def y_rows(self) -> _Rows: ...
    @property
    def y_terminal(self) -> _Array: ...
    @property
    def objective(self) -> float: ...
    @property
    def steps(self) -> int: ...
    @property
    def nonconvex(self) -> bool: ...
    @property
    def primal_residual(self) -> float: ...
    @property
    def dual_residual(self) -> float: ...
    def __copy__(self) -> Self: ...
    def __deepcopy__(self, _memo: object, /) -> Self: ...
