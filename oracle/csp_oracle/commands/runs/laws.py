"""`laws`: try the paper's claims on random systems."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

from csp_oracle.campaigns.campaign import Campaign
from csp_oracle.campaigns.executors import Pulse
from csp_oracle.reports.document import Block, Code, Table
from csp_oracle.support.errors import require_choice
from csp_oracle.support.stored import Message, reading
from csp_oracle.verdicts.ledger import Account, Ledger, decide
from csp_oracle.verdicts.reasons import Reason
from csp_oracle.verdicts.result import Result, command
from csp_properties.drawing.search import replay
from csp_properties.laws.registry import LAWS
from csp_properties.laws.running import Record, counter_example, try_law, try_laws
from csp_properties.laws.trials import trial, witness


@dataclass(frozen=True, repr=False)
class LawsResult(Result):
    """`verdict`, `laws` and `to_json()` are the public part. It is true only on a pass."""

    seed: int
    laws: list[dict[str, Any]]
    unfinished: str | None = None  # why, if so

    @property
    def ledger(self) -> Ledger:
        ledger = Ledger(
            {
                law["name"]: _account(law["examples"], law["vacuous"], bool(law["failure"]))
                for law in self.laws
            }
        )
        if self.unfinished:
            ledger.withhold(Reason.UNFINISHED, self.unfinished)
        return ledger

    @property
    def _command(self) -> str:
        return "laws"

    def _fault(self, subject: str) -> str:
        return next(str(law["failure"]["claim"]) for law in self.laws if law["name"] == subject)

    def to_json(self) -> dict[str, Any]:
        return {
            "version": 1,
            "verdict": self.verdict,
            "seed": self.seed,
            "reason": self.unfinished,
            "ledger": self.ledger.to_json(),
            "laws": self.laws,
        }

    def _blocks(self, verbose: bool) -> list[Block]:
        stopped = f"; {self.unfinished}" if self.unfinished else ""
        columns = ("name", "equation", "verdict", "examples", "vacuous")
        blocks: list[Block] = [
            f"{str(self.verdict).upper()}: {len(self.laws)} laws, seed {self.seed}{stopped}",
            Table(columns, [[law[key] for key in columns] for law in self.laws]),
        ]
        for law in self.laws:
            if failure := law["failure"]:
                blocks += [f"{law['name']}: {law['statement']}", f"Broken: {failure['claim']}"]
                blocks.append(Code(failure["model"]))
        return blocks


def _account(examples: int, vacuous: int, is_broken: bool) -> Account:
    """A record keeps one failure of a law, however many there were."""
    account = Account(examples - is_broken, int(is_broken))
    if vacuous:
        account.leave(Reason.UNDEFINED, "no system put it to the test", vacuous)
    return account


def _failure(name: str, record: Record, shrink: bool) -> dict[str, Any]:
    law, claim = LAWS[name], record.broken
    if shrink:
        found = counter_example(law, record)
        claim = try_law(law, found).broken or claim
    elif record.tape:
        found = replay(partial(trial, pool=law.pool), record.tape)
    else:
        found = witness(law.pool)
    model = "" if law.pool == "none" else found.case.model
    return {"claim": claim, "order": found.order, "model": model}


def _summary(name: str, record: Record, failure: dict[str, Any] | None) -> dict[str, Any]:
    law, account = LAWS[name], _account(record.examples, record.vacuous, bool(record.broken))
    return {
        "name": name,
        "equation": law.equation,
        "statement": law.statement,
        "verdict": decide(Ledger({name: account})).verdict,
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

    @property
    def failed(self) -> bool:
        return any(record.broken for record in self.values())

    def absorb(self, result: Message) -> None:
        for name, record in result["records"].items():
            self[name] += Record(**{**record, "tape": tuple(record["tape"])})

    def to_json(self) -> Message:
        return {"records": {name: vars(record) for name, record in self.items()}}


def _selection(only: Sequence[str], resume: str | PathLike[str] | None) -> list[str]:
    """A stored campaign keeps its laws, which may be fewer than this release has."""
    if not only and resume and Path(resume).exists():
        with reading(Path(resume), "campaign") as stored:
            if stored["of"]["command"] == "laws":
                return _selection(stored["of"]["selection"], None)
    for name in only:
        require_choice("law", name, LAWS)
    return list(only or LAWS)


@command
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
    records = _Records({name: Record() for name in _selection(only, resume)})
    seed = campaign.chosen_seed()
    of = {
        "command": "laws",
        "selection": list(records),
        "examples": campaign.size(20),
        "seed": seed,
    }
    unfinished = campaign.run(
        "Trying laws", of, partial(_try_trial, list(records), seed), 1, records
    )
    failures = {name: _failure(name, r, shrink=False) for name, r in records.items() if r.broken}
    try:
        for name in [] if unfinished else failures:
            failures[name] = _failure(name, records[name], shrink=True)
    except KeyboardInterrupt:
        unfinished = "shrinking was interrupted"
    summaries = [_summary(name, record, failures.get(name)) for name, record in records.items()]
    return LawsResult(seed, summaries, unfinished)
