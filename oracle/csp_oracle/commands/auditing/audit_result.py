"""The outcome of an audit: the correct digits of each quantity."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from statistics import median
from typing import Any

from csp_oracle.cases.setting import Setting
from csp_oracle.commands.auditing.stored_results import STORED_AS
from csp_oracle.commands.runs.asking import ledger_of
from csp_oracle.commands.runs.describing import (
    Described,
    allowance,
    details,
    grounds,
    noted,
    on_the_mode_of_energy,
    undecided,
    with_reasons,
)
from csp_oracle.commands.runs.findings import finding
from csp_oracle.diagnosis.diagnose import Cause
from csp_oracle.judging.conventions import followed
from csp_oracle.judging.finding import Finding
from csp_oracle.judging.tally import Tally
from csp_oracle.quantities import QUANTITIES
from csp_oracle.reports.document import Table
from csp_oracle.reports.report import Point, Report
from csp_oracle.support.text import counted, listed, sentence
from csp_oracle.verdicts.ledger import Ledger, Verdict, decide

MOST_SHOWN = 10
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


@dataclass(frozen=True, repr=False)
class AuditResult(Described):
    """`verdict`, `diagnosis`, `text()`, `to_json()` and `save()` are public. It is true only on a pass."""

    path: str
    model: str | None
    setting: Setting
    findings: list[dict[str, Finding]]
    tally: Tally
    causes: list[Cause]
    not_checked: list[str]
    read: Sequence[str] = ()  # how the files were
    unfinished: str | None = None  # why, if so
    warnings: Sequence[str] = ()  # about the table of states

    @cached_property
    def states(self) -> list[list[dict[str, Any]]]:
        """For each state, the verdict on each quantity and group of modes."""
        whole: dict[str, Any] = {"modes": [], "digits": None, "possible": None}
        return [
            [
                {"quantity": STORED_AS.get(name, name), **part}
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
        ledger = self.ledger
        verdicts = {STORED_AS.get(q, q): decide(ledger.of([q])).verdict for q in ledger}
        return {name: _summary(parts, verdicts[name]) for name, parts in by_name.items()}

    @property
    def ledger(self) -> Ledger:
        judged = [
            q for q in QUANTITIES if any(self.tally.total(t, q) for t in ("verdict", "undecided"))
        ]
        return ledger_of(self.tally, judged, self.unfinished)

    @property
    def _command(self) -> str:
        return f"audit {self.path}"

    @property
    def _gist(self) -> str:
        return counted(len(self.findings), "state")

    def to_json(self) -> dict[str, Any]:
        return {
            "version": 1,
            "verdict": self.verdict,
            "diagnosis": self.diagnosis,
            "reason": self.doubt if self.verdict == "inconclusive" else self.unfinished,
            "model": self.model,
            "read": list(self.read),
            "warnings": list(self.warnings),
            "ledger": self.ledger.to_json(),
            "conventions": followed(self.tally),
            "quantities": self.quantities,
            "not_checked": self.not_checked,
            "causes": [cause.to_json() for cause in self.causes],
            "states": self.states,
        }

    def _points(self) -> list[Point]:
        if self.verdict == "fail":
            return [finding(cause, cause.witness, self.tally, None) for cause in self.causes]
        if self.verdict == "inconclusive":
            return [Point(sentence(str(self.doubt)))]
        names = list(self.quantities)
        right = listed(names) if len(names) <= 6 else f"all {len(names)} quantities"
        return [Point(f"No fault was found in {right}, {allowance(self.setting)}.")]

    def _digits(self) -> str:
        """The one figure of a summary."""
        known = [
            (row["fewest_digits"], name)
            for name, row in self.quantities.items()
            if row["fewest_digits"] is not None and row["verdict"] == self.verdict
        ]
        if not known or self.verdict == "inconclusive" or "digits" in (self.diagnosis or ""):
            return ""
        return "at least {} are correct; the fewest are in {}".format(*min(known))

    def document(self) -> Report:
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
        names = self.findings[0] if self.findings else ()
        reasons = {STORED_AS.get(name, name): undecided(self.tally, name) for name in names}
        is_a_failure = self.verdict == "fail"
        notes = {
            "Digits": self._digits(),
            "Convention": on_the_mode_of_energy(self.tally),
            "Stopped": (self.unfinished or "") if is_a_failure else "",
            # The first of `not_checked` is what no audit can judge.
            "Not judged": "; ".join([*with_reasons(reasons), *self.not_checked[1:]]),
            "Read": "; ".join(self.read),
        }
        against = self.model or "the stored Jacobians"
        scope = {
            "Method": str(self.setting),
            "Covered": f"{judged or 'nothing'}, against {against}; the table counts modes",
            "Not covered": "; ".join(self.not_checked),
            "Wrong": "; ".join(wrong),
        }
        rows = [
            [name, *("-" if v is None else v for v in row.values())]
            for name, row in self.quantities.items()
        ]
        model = f" on {Path(self.model).name}" if self.model else ""
        subject = f"{self.path}{model} ({counted(len(self.states), 'state')})"
        rest = details(scope, self.setting, self.tally, self.causes, [], Table(HEADER, rows))
        stored = {STORED_AS.get(name, name): account for name, account in self.ledger.items()}
        said = [*(grounds(stored) if self else []), *noted(notes)]
        return Report(self.verdict, subject, self._points(), said, rest, self.warnings)


def _named(part: dict[str, Any]) -> str:
    text = part["quantity"]
    if part["modes"]:
        text += f" of mode {', '.join(map(str, part['modes']))}"
    return str(text)


def _summary(parts: list[dict[str, Any]], verdict: Verdict) -> dict[str, Any]:
    counts = Counter(part["verdict"] for part in parts)
    digits, possible = (
        [p[key] for p in parts if p[key] is not None] for key in ("digits", "possible")
    )
    return {
        "verdict": verdict,
        **{name: counts[name] for name in ("pass", "fail", "inconclusive")},
        "fewest_digits": min(digits, default=None),
        "median_digits": round(median(digits), 1) if digits else None,
        "median_possible": round(median(possible), 1) if possible else None,
    }
