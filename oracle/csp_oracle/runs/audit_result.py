"""The outcome of an audit: the correct digits of each quantity."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from statistics import median
from typing import Any

from csp_oracle.cases.setting import Setting
from csp_oracle.diagnosis.diagnose import Cause, in_one_line
from csp_oracle.judging.comparison import Verdict
from csp_oracle.judging.finding import Finding
from csp_oracle.judging.tally import Tally
from csp_oracle.quantities import QUANTITIES
from csp_oracle.reports.document import Document, Table
from csp_oracle.runs.describing import Described, counted, described

MOST_SHOWN = 10
_STORED_AS = {"exhausted_modes": "counts"}
HEADER = (
    "quantity",
    "verdict",
    "pass",
    "fail",
    "inconclusive",
    "fewest digits",
    "median",
    "median possible",
)


@dataclass(frozen=True)
class AuditResult(Described):
    """`verdict`, `diagnosis`, `to_json()` and `save()` are the public part. It is true only on a pass."""

    path: str
    model: str | None
    setting: Setting
    findings: list[dict[str, Finding]]
    tally: Tally
    causes: list[Cause]
    not_checked: list[str]
    read: Sequence[str] = ()  # how the files were
    unfinished: str | None = None  # why, if so

    @cached_property
    def states(self) -> list[list[dict[str, Any]]]:
        """For each state, the verdict on each quantity and group of modes."""
        whole: dict[str, Any] = {"modes": [], "digits": None, "possible": None}
        return [
            [
                {"quantity": _STORED_AS.get(name, name), **part}
                for name, finding in state.items()
                for part in finding.parts
                or [{**whole, "verdict": finding.verdict, "note": finding.message}]
            ]
            for state in self.findings
        ]

    @cached_property
    def quantities(self) -> dict[str, dict[str, Any]]:
        by_name: dict[str, list[dict[str, Any]]] = {}
        for part in (part for state in self.states for part in state):
            by_name.setdefault(part["quantity"], []).append(part)
        doubted = {_STORED_AS.get(q, q) for q in QUANTITIES if self.tally.doubt(q)}
        return {name: _summary(parts, name in doubted) for name, parts in by_name.items()}

    @property
    def doubt(self) -> str | None:
        if self.unfinished:
            return self.unfinished
        names = self.findings[0] if self.findings else ()
        return next(filter(None, map(self.tally.doubt, names)), None)

    @property
    def verdict(self) -> Verdict:
        if any(finding.verdict == "fail" for state in self.findings for finding in state.values()):
            return "fail"
        return "inconclusive" if self.doubt or not self.quantities else "pass"

    @property
    def diagnosis(self) -> str | None:
        return in_one_line(self.causes, self.tally)

    def to_json(self) -> dict[str, Any]:
        return {
            "version": 1,
            "verdict": self.verdict,
            "diagnosis": self.diagnosis,
            "reason": self.doubt if self.verdict == "inconclusive" else self.unfinished,
            "model": self.model,
            "read": list(self.read),
            "quantities": self.quantities,
            "not_checked": self.not_checked,
            "causes": [cause.to_json() for cause in self.causes],
            "states": self.states,
        }

    def document(self) -> Document:
        wrong = [
            f"State {k}, {_named(part)}"
            for k, state in enumerate(self.states, 1)
            for part in state
            if part["verdict"] == "fail"
        ]
        if len(wrong) > MOST_SHOWN:
            wrong[MOST_SHOWN:] = [f"and {len(wrong) - MOST_SHOWN} more"]
        judged = ", ".join(
            name for name, row in self.quantities.items() if row["pass"] or row["fail"]
        )
        notes = {
            "Read": "; ".join(self.read),
            "Covered": f"{judged or 'nothing'}, against {self.model or 'the stored Jacobians'}; counts below are of modes",
            "Not checked": "; ".join(self.not_checked),
            "Wrong": "; ".join(wrong),
            "Stopped": self.unfinished or "",
        }
        rows = [
            [name, *("-" if v is None else v for v in row.values())]
            for name, row in self.quantities.items()
        ]
        title = f"{self.path}: {self.setting}, {counted(len(self.states), 'state')}"
        return described(
            title,
            self.verdict,
            self.doubt,
            notes,
            self.setting,
            self.tally,
            self.causes,
            [],
            [],
            Table(HEADER, rows),
        )


def _named(part: dict[str, Any]) -> str:
    text = part["quantity"]
    if part["modes"]:
        text += f" of mode {', '.join(map(str, part['modes']))}"
    return f"{text}: {part['digits']} correct digits" if part["digits"] else str(text)


def _summary(parts: list[dict[str, Any]], is_doubted: bool) -> dict[str, Any]:
    counts = Counter(part["verdict"] for part in parts)
    digits, possible = (
        [p[key] for p in parts if p[key] is not None] for key in ("digits", "possible")
    )
    verdict = "inconclusive" if is_doubted else "pass"
    return {
        "verdict": "fail" if counts["fail"] else verdict,
        **{name: counts[name] for name in ("pass", "fail", "inconclusive")},
        "fewest_digits": min(digits, default=None),
        "median_digits": round(median(digits), 1) if digits else None,
        "median_possible": round(median(possible), 1) if possible else None,
    }
