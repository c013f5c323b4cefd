"""`laws`: try the paper's claims on random systems."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from os import PathLike
from textwrap import indent
from typing import Any

from csp_oracle.campaigns.campaign import Campaign
from csp_oracle.campaigns.executors import Pulse
from csp_oracle.candidates.protocol import Message
from csp_oracle.errors import require_choice
from csp_oracle.text import table
from csp_properties.laws.registry import LAWS
from csp_properties.laws.running import Record, counter_example, try_law, try_laws


@dataclass(frozen=True)
class LawsResult:
    """`verdict`, `laws` and `to_json()` are the public part. It is true only on a pass."""

    seed: int
    laws: list[dict[str, Any]]
    unfinished: str | None = None  # why, if so

    @property
    def verdict(self) -> str:
        verdicts = {law["verdict"] for law in self.laws}
        if "fail" in verdicts:
            return "fail"
        return "pass" if verdicts == {"pass"} and not self.unfinished else "inconclusive"

    def __bool__(self) -> bool:
        return self.verdict == "pass"

    def to_json(self) -> dict[str, Any]:
        return {
            "version": 1,
            "verdict": self.verdict,
            "seed": self.seed,
            "reason": self.unfinished,
            "laws": self.laws,
        }

    def __str__(self) -> str:
        columns = ("name", "equation", "verdict", "examples", "vacuous")
        lines = [table(columns, [[law[key] for key in columns] for law in self.laws]), ""]
        for law in self.laws:
            if failure := law["failure"]:
                lines += [f"{law['name']}: {law['statement']}", f"Broken: {failure['claim']}", ""]
                lines.append(indent(failure["model"], "    "))
        stopped = f"; {self.unfinished}" * bool(self.unfinished)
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


def _try_trial(names: Sequence[str], seed: int, number: int, pulse: Pulse) -> Message:
    records = try_laws([LAWS[name] for name in names], seed, number)
    pulse(1)
    return {"cases": 1, "complete": True, "records": {name: vars(r) for name, r in records.items()}}


class _Records(dict[str, Record]):
    broke_down = False

    def absorb(self, result: Message) -> None:
        for name, record in result["records"].items():
            self[name] += Record(**{**record, "tape": tuple(record["tape"])})

    def to_json(self) -> Message:
        return {"records": {name: vars(record) for name, record in self.items()}}


def laws(
    examples: int | None = None,
    seed: int | None = None,
    *,
    only: Sequence[str] = (),
    workers: int = 1,
    minutes: float | None = None,
    scheduler: str | None = None,
    resume: str | PathLike[str] | None = None,
) -> LawsResult:
    """Try every law, or those named in `only`, on 20 systems, or as many as asked or as fit into `minutes`."""
    campaign = Campaign(examples, seed, workers, minutes, scheduler, resume)
    for name in only:
        require_choice("law", name, LAWS)
    records, seed = _Records({name: Record() for name in only or LAWS}), campaign.chosen_seed()
    of = {
        "command": "laws",
        "selection": list(records),
        "examples": campaign.size(20),
        "seed": seed,
    }
    unfinished = campaign.run(
        "Trying laws", of, partial(_try_trial, list(records), seed), 1, records
    )
    return LawsResult(seed, [_summary(*item) for item in records.items()], unfinished)
