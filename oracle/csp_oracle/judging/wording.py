"""Where an answer is wrong, in words and as a map."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from csp_oracle.cases.case import Case
from csp_oracle.cases.setting import THRESHOLD
from csp_oracle.judging.comparison import Comparison
from csp_oracle.quantities.record import Quantity, labels
from csp_oracle.support.arrays import Array

_AXES = {"R": "reaction "}


def mode_label(modes: Sequence[int]) -> str:
    """From numbers that count from 0."""
    if len(modes) == 1:
        return f"mode {modes[0] + 1}"
    if len(modes) > 2 and modes[-1] - modes[0] == len(modes) - 1:
        return f"modes {modes[0] + 1} to {modes[-1] + 1}"
    return "modes " + ", ".join(str(k + 1) for k in modes)


def _number(value: Any, digits: int) -> str:
    if abs(value.imag) > abs(value) * 10.0**-digits:
        return f"{value.real:.{digits}g}{value.imag:+.{digits}g}i"
    return f"{value.real + 0:.{digits}g}"


def complaint(found: Comparison, quantity: Quantity, case: Case) -> str:
    if found.part.flaw:
        return found.part.flaw
    # Of the wrong entries, the one that is most so in the units of the part.
    badness = np.nan_to_num(found.error / found.part.units, nan=np.inf) * (found.ratios > THRESHOLD)
    at = np.unravel_index(np.nan_to_num(badness).argmax(), badness.shape)
    stated, true, error = found.part.stated.values[at], found.value[at], found.error[at]
    places = [mode_label(found.part.modes)] if found.part.modes else []
    has_its_labels = quantity.axes and found.value.shape[-1:] == (
        len(labels(case, quantity.axes[-1])),
    )
    if quantity.axes and not has_its_labels:  # reverse reactions are counted apart
        places.append(f"in column {at[-1] + 1}")
    elif quantity.axes and len(at) >= len(quantity.axes):
        indices = zip(quantity.axes, at[-len(quantity.axes) :], strict=True)
        with suppress(IndexError):
            names = (f"{_AXES.get(axis, '')}{labels(case, axis)[i]}" for axis, i in indices)
            places.append("at " + ", ".join(names))
    where = f" ({'; '.join(places)})" if places else ""
    digits = int(np.clip(np.nan_to_num(np.log10(abs(true) / error)) + 3, 4, 17))
    return (
        f"{found.part.what or quantity.what}{where} is {_number(stated, digits)}, not {_number(true, digits)}: "
        f"off by {error:.1e}, where rounding explains {found.estimate[at]:.0e}"
    )


def ratio_map(
    parts: Sequence[Comparison], quantity: Quantity, case: Case
) -> tuple[Sequence[str], Sequence[str], Array]:
    """The labels of rows and columns, and the ratio of each entry."""
    columns = labels(case, quantity.axes[-1]) if quantity.axes else [""]
    if "R" in quantity.axes and (width := parts[0].ratios.shape[-1]) > len(columns):
        columns = [str(k + 1) for k in range(width)]
    if not parts[0].part.modes and len(quantity.axes) == 2:
        rows, ratios = labels(case, quantity.axes[0]), np.array([part.ratios for part in parts])
        return rows, columns, ratios.reshape(-1, len(rows), len(columns)).max(axis=0)
    ratios = np.zeros((len(parts), len(columns)))
    for row, found in zip(ratios, parts, strict=True):
        fits = not found.part.flaw and found.ratios.shape[-1:] == (len(columns),)
        row[:] = found.ratios.reshape(-1, len(columns)).max(axis=0) if fits else found.ratio
    return [mode_label(p.part.modes) if p.part.modes else "" for p in parts], columns, ratios
