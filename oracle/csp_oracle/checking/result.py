"""The outcome of a check, for a person and as JSON."""

from __future__ import annotations

from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from textwrap import indent
from typing import Any

from csp_oracle.checking.shards import Plan
from csp_oracle.checking.tally import RATIO_BINS, Observation, Tally
from csp_oracle.files import write_file
from csp_oracle.judging.judge import Verdict
from csp_oracle.judging.quantities import QUANTITIES
from csp_oracle.judging.truth import THRESHOLD
from csp_oracle.judging.wire import request
from csp_oracle.reports.pages import check_page
from csp_oracle.text import printable, table
from csp_properties.drawing.spectra import FAMILIES

COLUMNS = ("pass", "fail", "inconclusive", "expected")


@dataclass(frozen=True)
class CheckResult:
    """`verdict`, `diagnosis`, `to_json()` and `save()` are the public part. It is true only on a pass."""

    candidate: str
    plan: Plan
    tally: Tally
    failures: list[Observation] = field(default_factory=list)  # shrunk, one of each kind
    diagnosis: str | None = None
    saved: list[str] = field(default_factory=list)
    skipped: list[str] = field(default_factory=list)
    unfinished: str | None = None  # why not all cases were tried
    seeded: bool = True  # False if the cases came from a file

    @property
    def doubt(self) -> str | None:
        """Why the absence of failures is not a pass."""
        if self.unfinished:
            return self.unfinished
        if self.tally.broke_down:
            return "the candidate timed out; if it is only slow, raise --timeout or declare size limits"
        for quantity in self.plan.quantities:
            passed = self.tally.total("verdict", quantity, None, "pass")
            if not passed or passed < self.tally.total("verdict", quantity, None, "inconclusive"):
                return f"too few cases could tell whether `{quantity}` is right"
            replayed = self.tally.cases == 1 and not self.seeded
            if not (replayed or self.tally.total("resolves order", quantity)):
                return f"no case could tell `{quantity}` at this order from one order lower"
        return None

    @property
    def verdict(self) -> Verdict:
        if self.tally.failed:
            return "fail"
        return "inconclusive" if self.doubt else "pass"

    @property
    def not_checked(self) -> list[str]:
        setting, declared = self.plan.setting, self.plan.setting.declaration
        possible = [q for q, quantity in QUANTITIES.items() if setting.method in quantity.methods]
        gaps = {
            "": [q for q in possible if q not in self.plan.quantities],
            "the families ": [
                f
                for f in FAMILIES
                if not any(
                    self.tally.total("verdict", None, f, v) for v in ("pass", "fail", "expected")
                )
            ],
        }
        found = [kind + ", ".join(names) for kind, names in gaps.items() if names]
        found.append(
            f"more than {min(4, declared.max_slow)} slow or {min(4, declared.max_fast)} fast variables"
        )
        if setting.iterates:
            found.append("other orders")
        for family, why in declared.expected_failures.items():
            seen = (
                ""
                if self.tally.total("verdict", None, family, "expected")
                else ", though it did not here"
            )
            found.append(f"the family {family}, declared to fail ({printable(why)}){seen}")
        return found + self.skipped

    def __bool__(self) -> bool:
        return self.verdict == "pass"

    def _row(self, quantity: str | None, family: str) -> dict[str, Any]:
        worst = [o for o in self.tally.observations("worst") if o.family == family]
        ratios = [o.finding.ratio for o in worst if quantity in (None, o.quantity)]
        counts = {name: self.tally.total("verdict", quantity, family, name) for name in COLUMNS}
        verdict = (
            "fail"
            if counts["fail"]
            else "expected"
            if counts["expected"]
            else "pass"
            if counts["pass"]
            else "inconclusive"
        )
        return {"verdict": verdict, **counts, "worst_ratio": max(ratios, default=None)}

    def _observation(self, seen: Observation) -> dict[str, Any]:
        setting, finding = self.plan.setting, seen.finding
        return {
            "quantity": seen.quantity,
            "family": seen.family,
            "kind": finding.kind or None,
            "message": finding.message,
            "ratio": finding.ratio,
            "model": seen.case.model,
            "input": request(seen.case, seen.quantity, setting.method, setting.order),
            "stderr": finding.stderr,
        }

    def to_json(self) -> dict[str, Any]:
        setting, counts = self.plan.setting, self.tally.counts
        worst = max(self.tally.observations("worst"), key=lambda o: o.finding.ratio, default=None)
        families = [
            f
            for f in dict.fromkeys(
                [*self.plan.families, *sorted(k[2] for k in counts if k[0] == "verdict")]
            )
            if self.tally.total("verdict", None, f)
        ]
        return {
            "version": 1,
            "verdict": self.verdict,
            "diagnosis": self.diagnosis,
            "reason": self.doubt if self.verdict == "inconclusive" else self.unfinished,
            "candidate": self.candidate,
            "method": setting.method,
            "order": setting.order if setting.iterates else None,
            "declaration": setting.declaration.stated(),
            "engine": setting.engine,
            "seed": self.plan.seed if self.seeded else None,
            "examples": self.tally.cases,
            "threshold": THRESHOLD,
            "families": {
                family: {
                    **self._row(None, family),
                    "ratios": {name: counts["ratio", family, name] for name in RATIO_BINS.values()},
                    "quantities": {q: self._row(q, family) for q in self.plan.quantities},
                }
                for family in families
            },
            "inconclusive": {key[1]: n for key, n in sorted(counts.items()) if key[0] == "reason"},
            "not_checked": self.not_checked,
            "failures": [self._observation(seen) for seen in self.failures],
            "worst": worst and self._observation(worst),
            "saved": self.saved,
        }

    @property
    def heading(self) -> str:
        seed = f", seed {self.plan.seed}" * self.seeded
        return f"{self.candidate}: {self.plan.setting}, {self.tally.cases} cases{seed}"

    def _cells(self, families: dict[str, Any]) -> tuple[list[str], list[list[Any]]]:
        """A row for each quantity and family. For a diagnostic, those that pass share one."""
        rows = []
        for quantity in self.plan.quantities:
            groups: dict[str, list[dict[str, Any]]] = {}
            for family, summary in families.items():
                row = summary["quantities"][quantity]
                alone = row["fail"] or quantity in ("basis", "manifold")
                groups.setdefault(family if alone else "the rest", []).append(row)
            for name, group in sorted(groups.items(), key=lambda item: item[0] == "the rest"):
                worst = max(
                    (r["worst_ratio"] for r in group if r["worst_ratio"] is not None), default=None
                )
                counts = [sum(row[column] for row in group) for column in COLUMNS]
                rows.append(
                    [
                        quantity,
                        "all" if list(groups) == ["the rest"] else name,
                        *counts,
                        _ratio(worst),
                    ]
                )
        return ["checked", "family", *COLUMNS, "worst ratio"], rows

    def save(self, path: str | PathLike[str]) -> None:
        """As one self-contained HTML page."""
        data = self.to_json()
        write_file(Path(path), check_page(data, self.heading, self._cells(data["families"])))

    def __str__(self) -> str:
        data, lines = self.to_json(), [printable(self.heading)]
        if data["declaration"]:
            lines.append(f"Declared: {data['declaration']}")
        lines += ["", table(*self._cells(data["families"])), ""]
        lines.append(
            f"Ratio: the error over what rounding explains on that case. Above {THRESHOLD:g} fails."
        )
        lines += [f"Inconclusive ({n}): {reason}." for reason, n in data["inconclusive"].items()]
        lines.append(f"Not checked: {'; '.join(self.not_checked)}.")
        for failure in data["failures"]:
            lines += ["", *_case_lines("Smallest case", failure)]
        if (worst := data["worst"]) and worst["kind"]:
            sizes = f"{worst['input']['n_slow']} slow and {worst['input']['n_fast']} fast variables"
            lines += [
                "",
                f"Worst case ({worst['quantity']}, {worst['family']}, {sizes}): {worst['message']}.",
            ]
        lines += [f"Saved: {path}" for path in self.saved]
        if self.diagnosis and self.unfinished:
            lines.append(f"Unfinished: {self.unfinished}")
        because = self.diagnosis or data["reason"]
        return "\n".join([*lines, "", self.verdict.upper() + (f": {because}" if because else "")])


def _ratio(ratio: float | None) -> str:
    return "-" if ratio is None else f"{ratio:.1f}" if ratio < THRESHOLD else f"{ratio:.0e}"


def _case_lines(title: str, case: dict[str, Any]) -> list[str]:
    lines = [f"{title} ({case['quantity']}, {case['family']}): {case['message']}.", ""]
    lines.append(indent(case["model"].strip(), "    "))
    if case["stderr"]:
        lines += ["", "It printed:", indent(printable(case["stderr"]), "    ")]
    return lines
