"""The type of all NumPy arrays here, and a user's object as one."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from csp_oracle.support.errors import InputError

Array: TypeAlias = NDArray[Any]


def column_array(cells: Sequence[Any]) -> Array:
    """Numbers, also where they are written as decimals, with NaN for None; or else text."""
    if all(isinstance(cell, int) for cell in cells):
        return np.array(cells)
    try:
        return np.array([np.nan if cell is None else float(cell) for cell in cells])
    except (TypeError, ValueError):
        return np.array(["" if cell is None else str(cell) for cell in cells])


def as_array(what: str, value: Any) -> Array:
    """A masked entry is NaN, and a sparse matrix is filled."""
    if isinstance(value, np.ma.MaskedArray) and value.dtype.kind in "fciu":
        return np.where(np.ma.getmaskarray(value), np.nan, value.data)
    try:
        return np.asarray(value.toarray() if hasattr(value, "toarray") else value)
    except (ValueError, TypeError):
        raise InputError(f"{what} is no array of numbers whose rows have one length") from None
