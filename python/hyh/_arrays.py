"""Converts the arguments that are not yet contiguous arrays of the right type."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray


def convert(name: str, value: object, dtype: str) -> NDArray[Any]:
    """An aligned copy in C order."""
    try:
        array = np.asarray(value)
    except ValueError as error:
        raise ValueError(f"{name} is not an array: {error}") from None
    if array.dtype.kind not in "biuf":
        raise TypeError(f"{name} must hold real numbers, but holds {array.dtype}")
    if dtype == "float64" and array.itemsize <= 8:
        return np.array(array, dtype, order="C")
    # A number that is too large becomes infinite, which the call then judges.
    with np.errstate(over="ignore"):
        return np.array(array, dtype, order="C")


def is_single(*values: object) -> bool:
    """Whether those that have a floating-point type are all float32, and there is one."""

    def types(value: object) -> set[Any]:
        if isinstance(value, (list, tuple)):
            return set().union(*(types(item) for item in value if hasattr(item, "dtype")))
        dtype = np.asarray(value).dtype
        return {dtype.itemsize} if dtype.kind == "f" and not isinstance(value, float) else set()

    return set().union(*map(types, values)) == {4}


def is_list_of(value: object, dimensions: int) -> bool:
    """Whether it is a list with an array of that many dimensions for each stage."""
    if not isinstance(value, (list, tuple)):
        return False
    first = next((item for item in value if item is not None), None)
    while isinstance(first, (list, tuple)) and dimensions > 0:
        first, dimensions = first[0] if first else 0, dimensions - 1
    return first is not None and getattr(first, "ndim", 0) == dimensions
