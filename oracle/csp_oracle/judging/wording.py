"""Where an answer is wrong, in words and as a map."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from csp_oracle.cases.case import Case
from csp_oracle.cases.setting import THRESHOLD
from csp_oracle.judging.comparison import Comparison
from csp_oracle.quantities.record import Quantity, labels
from csp_oracle.reports.report import Entry
from csp_oracle.support.arrays import Array

_AXES = {"R": "reaction "}
_OF_THE_MODEL = {"rhs": "d{}/dt", "jacobian": "d(d{}/dt)/d{}"}


def mode_label(modes: Sequence[int]) -> str:
    """From numbers that count from 0."""
    if len(modes) == 1:
        return f"mode {modes[0] + 1}"
    if len(modes) > 2 and modes[-1] - modes[0] == len(modes) - 1:
        return f"modes {modes[0] + 1} to {modes[-1] + 1}"
    return "modes " + ", ".join(str(k + 1) for k in modes)


def _number(value: Any, digits: int) -> str:
    if np.isnan(value):
        return "NaN"
    if abs(value.imag) > abs(value) * 10.0**-digits:
        return f"{value.real + 0:.{digits}g}{value.imag:+.{digits}g}i"
    return f"{value.real + 0:.{digits}g}"


def _told_apart(stated: Any, true: Any) -> tuple[str, str]:
    """With two digits beyond the first that differs."""
    shared = np.log10(abs(true) / abs(stated - true)) if true and stated != true else 0
    digits = int(np.clip(np.nan_to_num(shared) + 3, 4, 17))
    return _number(stated, digits), _number(true, digits)


def _name(found: Comparison, quantity: Quantity, case: Case, at: Sequence[Any]) -> str:
    places = [mode_label(found.part.modes)] if found.part.modes else []
    axes = quantity.axes
    if axes and found.value.shape[-1:] != (len(labels(case, axes[-1])),):
        places += [f"column {k + 1}" for k in at[-1:]]  # reverse reactions are counted apart
    elif axes and len(at) >= len(axes):
        with suppress(IndexError):
            indices = zip(axes, at[-len(axes) :], strict=True)
            names = [f"{_AXES.get(axis, '')}{labels(case, axis)[i]}" for axis, i in indices]
            if quantity.name in _OF_THE_MODEL:
                return _OF_THE_MODEL[quantity.name].format(*names)
            places += ["row {}, column {}".format(*names)] if axes == "NN" else names
    what = re.sub(r"^(an?|the) |,$", "", found.part.what or quantity.what)
    return f"{what} ({', '.join(places)})" if places else what


def complaint(found: Comparison, quantity: Quantity, case: Case) -> Entry | str:
    """The number that is most wrong, or words if there is no one such number."""
    if found.part.flaw:
        return found.part.flaw
    # Of the wrong entries, the one that is most so in the units of the part.
    sizes = np.nan_to_num(found.error / found.part.units, nan=np.inf)
    badness = np.where(found.ratios > THRESHOLD, sizes, -1)
    at = np.unravel_index(badness.argmax(), badness.shape)
    stated = np.broadcast_to(found.part.stated.values, badness.shape)[at]
    true = np.broadcast_to(found.value, badness.shape)[at]
    name, allowed = _name(found, quantity, case, at), found.allowed[at]
    if not (np.isfinite(stated) and np.isfinite(allowed)):
        return f"{name} is {_number(stated, 4)}, and should be {_number(true, 4)}"
    yours, right = _told_apart(stated, true)
    return Entry(name, yours, right, f"{float(f'{allowed:.2g}'):g}")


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
