"""Numbers of any kind as an array of float64."""

from __future__ import annotations

import numpy as np

from csp_oracle.support.arrays import Array
from csp_reference import Matrix
from csp_reference.numbers.arithmetic import Vector


def floats(values: Matrix | Vector) -> Array:
    if isinstance(values, Matrix):
        return np.asarray(values)
    return np.array([float(v) for v in values])
