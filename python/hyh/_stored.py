"""The stored form of a Cholesky. Pickles name this module and function, so both stay."""

from __future__ import annotations

import numpy as np

from ._hyh import Cholesky


def load_cholesky(version: int, *fields: object) -> Cholesky:
    """Version 1 has the type, "<f8" or "<f4", the order, and the bytes of the lower triangle of L,
    one row after the other."""
    if version != 1:
        raise ValueError(f"this Cholesky was stored in format {version}, which needs a newer hyh")
    dtype, order, data = fields
    if dtype not in ("<f8", "<f4") or not isinstance(order, int) or not isinstance(data, bytes):
        raise ValueError("this stored Cholesky is damaged")
    entries = np.frombuffer(data, str(dtype))
    if order < 0 or len(entries) != order * (order + 1) // 2:
        raise ValueError(f"this stored Cholesky of order {order} has {len(entries)} entries")
    factor = np.zeros((order, order), entries.dtype)
    factor[np.tril_indices(order)] = entries
    return Cholesky.from_factor(factor)
