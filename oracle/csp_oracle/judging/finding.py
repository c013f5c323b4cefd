"""What one answer is worth."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from csp_oracle.cases.case import Case
from csp_oracle.cases.setting import THRESHOLD
from csp_oracle.cases.truth.tolerance import UNTELLING, Verdict, Weighed
from csp_oracle.quantities.quantity import Quantity, labels
from csp_oracle.support.arrays import Array
from csp_oracle.support.stored import Message

FATAL = ("crashed", "rubbish", "timeout")  # each costs a new process, so the run stops at the first
_AXES = {"R": "reaction "}


@dataclass(frozen=True)
class Finding:
    verdict: Verdict
    kind: str = ""  # of failure
    message: str = ""
    ratio: float = 0.0  # of the error to the reach
    resolves_order: bool = False
    reply: Message = field(default_factory=dict)
    stderr: str = ""
    relative: float = 0.0  # the error over the size of its part of the answer
    parts: Sequence[Message] = ()  # a verdict and digits for each group of modes, or for the whole
    blurred: int = 0  # modes that a pass could not judge, or not one by one
    follows: str = ""  # the quantity whose fault this failure follows from
    right_for_own: bool = False  # it is right for the candidate's own Jacobian


def finding_of(
    parts: Sequence[Weighed], quantity: Quantity, case: Case, previous: Any, reply: Message
) -> Finding:
    summary = [
        {
            "modes": [k + 1 for k in part.claim.modes],
            "verdict": part.verdict,
            "digits": part.digits(part.error),
            "possible": part.digits(part.reach),
            "note": _complaint(part, quantity, case) if part.verdict == "fail" else "",
        }
        for part in parts
    ]
    if failed := [part for part in parts if part.verdict == "fail"]:
        worst, relative = max(failed, key=lambda p: p.ratio), max(p.relative for p in failed)
        message = _complaint(worst, quantity, case)
        return Finding("fail", "wrong", message, worst.ratio, False, reply, "", relative, summary)
    passed = [part for part in parts if part.verdict == "pass"]
    # A part that is beyond its tolerance, but too blurred to fail, still rules out a pass.
    if not passed or 2 * len(passed) < len(parts) or any(p.ratio > THRESHOLD for p in parts):
        if any(p.ratio > THRESHOLD for p in parts):
            summary = [{**part, "verdict": "inconclusive"} for part in summary]
        return Finding("inconclusive", message=UNTELLING, reply=reply, parts=summary)
    resolves = previous is None or any(part.tells_from(previous) for part in passed)
    ratio = max(part.ratio for part in passed)
    blurred = sum(len(p.claim.modes) for p in parts if p.verdict != "pass" or p.claim.is_blurred)
    return Finding(
        "pass", ratio=ratio, resolves_order=resolves, reply=reply, parts=summary, blurred=blurred
    )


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


def _complaint(part: Weighed, quantity: Quantity, case: Case) -> str:
    if part.claim.flaw:
        return part.claim.flaw
    # Of the wrong entries, the one that is most so in the units of the claim.
    badness = np.nan_to_num(part.error / part.claim.units, nan=np.inf) * (part.ratios > THRESHOLD)
    at = np.unravel_index(np.nan_to_num(badness).argmax(), badness.shape)
    found, true, error = part.claim.stated.values[at], part.value[at], part.error[at]
    places = [mode_label(part.claim.modes)] if part.claim.modes else []
    has_its_labels = quantity.axes and part.value.shape[-1:] == (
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
        f"{quantity.what}{where} is {_number(found, digits)}, not {_number(true, digits)}: "
        f"off by {error:.1e}, where rounding explains {part.reach[at]:.0e}"
    )


def ratio_map(
    parts: Sequence[Weighed], quantity: Quantity, case: Case
) -> tuple[Sequence[str], Sequence[str], Array]:
    """The labels of rows and columns, and the ratio of each entry."""
    columns = labels(case, quantity.axes[-1]) if quantity.axes else [""]
    if "R" in quantity.axes and (width := parts[0].ratios.shape[-1]) > len(columns):
        columns = [str(k + 1) for k in range(width)]
    if len(parts) == 1 and len(quantity.axes) == 2 and parts[0].ratios.ndim > 1:
        rows = labels(case, quantity.axes[0])
        return rows, columns, parts[0].ratios.reshape(-1, len(rows), len(columns)).max(axis=0)
    ratios = np.zeros((len(parts), len(columns)))
    for row, part in zip(ratios, parts, strict=True):
        fits = not part.claim.flaw and part.ratios.shape[-1:] == (len(columns),)
        row[:] = part.ratios.reshape(-1, len(columns)).max(axis=0) if fits else part.ratio
    return [mode_label(p.claim.modes) if p.claim.modes else "" for p in parts], columns, ratios
