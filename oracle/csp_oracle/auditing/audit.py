"""`audit`: the correct digits of stored results."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from statistics import median
from typing import Any

from csp_oracle.auditing.measures import Measure, State
from csp_oracle.auditing.stored_results import read_results
from csp_oracle.candidates.declaration import BITS
from csp_oracle.errors import Inconclusive, InputError, require_choice, require_range
from csp_oracle.progress import progress_bar
from csp_oracle.text import table
from csp_reference import NoAnswer

MOST_SHOWN = 10


def _verdict(measures: list[Measure]) -> str:
    counts = Counter(measure.verdict for measure in measures)
    return (
        "fail"
        if counts["fail"]
        else "pass"
        if counts["pass"] >= max(1, counts["inconclusive"])
        else "inconclusive"
    )


@dataclass(frozen=True)
class AuditResult:
    """`verdict` and `to_json()` are the public part. It is true only on a pass."""

    states: list[list[Measure]]
    not_checked: list[str]

    @property
    def quantities(self) -> dict[str, dict[str, Any]]:
        by_name: dict[str, list[Measure]] = {}
        for measure in (m for state in self.states for m in state):
            by_name.setdefault(measure.quantity, []).append(measure)
        summary = {}
        for name, measures in by_name.items():
            digits = [m.digits for m in measures if m.digits is not None]
            possible = [m.possible for m in measures if m.possible is not None]
            summary[name] = {
                "verdict": _verdict(measures),
                **{
                    v: sum(m.verdict == v for m in measures)
                    for v in ("pass", "fail", "inconclusive")
                },
                "fewest_digits": min(digits, default=None),
                "median_digits": round(median(digits), 1) if digits else None,
                "median_possible": round(median(possible), 1) if possible else None,
            }
        return summary

    @property
    def verdict(self) -> str:
        verdicts = {row["verdict"] for row in self.quantities.values()}
        return "fail" if "fail" in verdicts else "pass" if verdicts == {"pass"} else "inconclusive"

    def __bool__(self) -> bool:
        return self.verdict == "pass"

    def to_json(self) -> dict[str, Any]:
        states = [
            [{**vars(m), "modes": [k + 1 for k in m.modes]} for m in state] for state in self.states
        ]
        return {
            "version": 1,
            "verdict": self.verdict,
            "quantities": self.quantities,
            "not_checked": self.not_checked,
            "states": states,
        }

    def __str__(self) -> str:
        rows = [
            [name, *("-" if v is None else v for v in row.values())]
            for name, row in self.quantities.items()
        ]
        header = [
            "quantity",
            "verdict",
            "pass",
            "fail",
            "inconclusive",
            "fewest digits",
            "median",
            "median possible",
        ]
        failures = [
            f"State {k}, {m.quantity}{' of mode ' * bool(m.modes)}{', '.join(str(i + 1) for i in m.modes)}: "
            + (m.note or f"{m.digits} correct digits, where {m.possible} are possible")
            for k, state in enumerate(self.states, 1)
            for m in state
            if m.verdict == "fail"
        ]
        lines = [
            table(header, rows),
            "",
            "Counts are of modes, or groups of modes, in all states.",
            *failures[:MOST_SHOWN],
        ]
        lines += [f"… and {len(failures) - MOST_SHOWN} more."] * (len(failures) > MOST_SHOWN)
        lines.append(f"Not checked: {'; '.join(self.not_checked)}.")
        return "\n".join(
            [
                *lines,
                "",
                f"{self.verdict.upper()}: {len(self.states)} state{'s' * (len(self.states) > 1)}",
            ]
        )


def audit(
    path: str | PathLike[str],
    files: Mapping[str, str | PathLike[str]] | None = None,
    *,
    rows: bool = False,
    ordering: str = "modulus",
    precision: str = "float64",
    conserved: int = 0,
    rtol: float | None = None,
    atol: float | None = None,
) -> AuditResult:
    """Judge a folder, an .npz file, or a file of Jacobians with further `files` by quantity.

    `rows` says that A has one mode a row. The `conserved` slowest modes are left out.
    """
    require_choice("ordering", ordering, ("modulus", "real-part"))
    require_choice("precision", precision, BITS)
    if (rtol is None) != (atol is None) or not (
        rtol is None or atol is None or (rtol >= 0 and atol > 0)
    ):
        raise InputError("give both rtol and atol, with atol above zero, or neither")
    states, measured = read_results(Path(path), files or {}), []
    names = states[0].keys()
    require_range(
        "the number of conserved modes", conserved, 0, len(states[0]["jacobian"].values) - 1
    )
    if not names - {"jacobian", "rhs", "state"}:
        raise InputError(
            f"{path}: there are only Jacobians; add eigenvalues, A, B, pointers, amplitudes or counts"
        )
    with progress_bar("Auditing", len(states)) as advance:
        for number, stored in enumerate(states, 1):
            if rows and "A" in stored:
                stored["A"] = stored["A"].T
            try:
                state = State(stored, 2.0 ** -BITS[precision], ordering == "real-part", conserved)
            except NoAnswer as error:
                raise Inconclusive(f"{path}: state {number}: {error}") from None
            measured.append(
                [*state.measures(), *([state.count(rtol, atol)] if "counts" in names else [])]
            )
            advance(1)
    has_field = "rhs" in names or {"A", "amplitudes"} <= names
    gaps = {
        "the Jacobians themselves": True,
        "amplitudes, which need `rhs` and A or B": "amplitudes" in names
        and not state.has_amplitudes,
        "counts against their criterion, which needs --rtol, --atol, `state` and `rhs`": "counts"
        in names
        and not (rtol is not None and has_field and "state" in names),
        f"the {conserved} slowest modes, given as conserved": conserved,
    }
    return AuditResult(measured, [text for text, applies in gaps.items() if applies])
