"""`laws`: try the paper's claims on random systems."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from secrets import randbelow
from textwrap import indent
from typing import Any

from csp_oracle import limits
from csp_oracle.errors import require_choice, require_range
from csp_oracle.progress import progress_bar
from csp_oracle.text import table
from csp_properties.laws.registry import LAWS
from csp_properties.laws.running import Record, counter_example, try_law, try_laws


@dataclass(frozen=True)
class LawsResult:
    """`verdict`, `laws` and `to_json()` are the public part. It is true only on a pass."""

    seed: int
    laws: list[dict[str, Any]]
    interrupted: bool = False

    @property
    def verdict(self) -> str:
        verdicts = {law["verdict"] for law in self.laws}
        if "fail" in verdicts:
            return "fail"
        return "pass" if verdicts == {"pass"} and not self.interrupted else "inconclusive"

    def __bool__(self) -> bool:
        return self.verdict == "pass"

    def to_json(self) -> dict[str, Any]:
        return {
            "version": 1,
            "verdict": self.verdict,
            "seed": self.seed,
            "interrupted": self.interrupted,
            "laws": self.laws,
        }

    def __str__(self) -> str:
        columns = ("name", "equation", "verdict", "examples", "vacuous")
        lines = [table(columns, [[law[key] for key in columns] for law in self.laws]), ""]
        for law in self.laws:
            if failure := law["failure"]:
                lines += [f"{law['name']}: {law['statement']}", f"Broken: {failure['claim']}", ""]
                lines.append(indent(failure["model"], "    "))
        stopped = ", interrupted" * self.interrupted
        return "\n".join(
            [*lines, f"{self.verdict.upper()}: {len(self.laws)} laws, seed {self.seed}{stopped}"]
        )


def _summary(name: str, record: Record) -> dict[str, Any]:
    law, failure = LAWS[name], None
    if record.broken:
        trial = counter_example(law, record)
        model = "" if law.pool == "none" else trial.case.model
        failure = {
            "claim": try_law(law, trial).broken or record.broken,
            "order": trial.order,
            "model": model,
        }
    return {
        "name": name,
        "equation": law.equation,
        "statement": law.statement,
        "verdict": record.verdict,
        "examples": record.examples,
        "vacuous": record.vacuous,
        "failure": failure,
    }


def laws(examples: int = 20, seed: int | None = None, *, only: Sequence[str] = ()) -> LawsResult:
    """Try every law, or those named in `only`, on that many systems."""
    require_range("the number of examples", examples, 1, limits.EXAMPLES)
    for name in only:
        require_choice("law", name, LAWS)
    seed = randbelow(10**9) if seed is None else seed
    records = {name: Record() for name in only or LAWS}
    with progress_bar("Trying laws", examples) as advance:
        for number in range(examples):
            for name, record in try_laws([LAWS[name] for name in records], seed, number).items():
                records[name] += record
            advance(1)
    return LawsResult(seed, [_summary(*item) for item in records.items()])
