"""The result of comparing approximations, as text, JSON and CSV."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any

import numpy as np

from csp_oracle.commands.comparing.compared import Compared
from csp_oracle.commands.comparing.demands import on_order, on_tolerance
from csp_oracle.commands.comparing.errors import Sample
from csp_oracle.commands.comparing.figure import drawing
from csp_oracle.commands.comparing.orders import Order
from csp_oracle.commands.comparing.outcome import Outcome, text
from csp_oracle.reports.document import Block, Table
from csp_oracle.reports.figure_files import Drawing
from csp_oracle.reports.spreadsheet import as_csv, by_row, name_cell
from csp_oracle.support.arrays import Array, column_array
from csp_oracle.support.stored import stamped
from csp_oracle.support.text import counted
from csp_oracle.verdicts.ledger import Ledger, decide

_NAMES = "approximation", "variable"  # the columns that hold a user's text


def _error(sample: Sample | None) -> str | None:
    if sample is None:
        return "-"
    if sample.status == "ok":
        return text(sample.error, 3)
    return f"< {text(sample.bound, 2)}"


def _order(order: Order) -> str:
    if order.slope is not None:
        return f"{order.slope:.2f} (measured)"
    if order.power is not None:
        return str(order.power)
    return f"at least {order.at_least}" if order.at_least else "-"


def _stretches(outcome: Outcome, states: Sequence[int]) -> str:
    parts = []
    for _, group in groupby(enumerate(states), lambda pair: pair[1] - pair[0]):
        run = [state for _, state in group]
        ends = list(dict.fromkeys([run[0], run[-1]]))
        times = [f"{t:.4g}" for k in ends if (t := outcome.times[k - 1]) is not None]
        parts.append(" to ".join(map(str, ends)) + f" (t = {' to '.join(times)})" * bool(times))
    return f"state{'s' * (len(states) > 1)} {', '.join(parts)}" if parts else "no state"


@dataclass(frozen=True, repr=False)
class Comparison(Compared):
    """`approximations` are in the order given. `verdict` is None if nothing was expected."""

    model: str
    approximations: Sequence[Outcome]
    along: str | None  # the slow variable that the states differ in, if there is only one
    expect_order: int | None
    tolerance: float | None
    notes: Sequence[str]

    def _demands(self, outcome: Outcome) -> Ledger:
        demands = Ledger()
        if self.expect_order is not None:
            demands[f"order {self.expect_order} or more"] = on_order(outcome, self.expect_order)
        if self.tolerance is not None:
            demands[f"no error above {self.tolerance:g}"] = on_tolerance(outcome, self.tolerance)
        return demands

    @property
    def ledger(self) -> Ledger | None:
        accounts = {
            f"{outcome.name}: {demand}": account
            for outcome in self.approximations
            for demand, account in self._demands(outcome).items()
        }
        return Ledger(accounts) if accounts else None

    def to_json(self) -> dict[str, Any]:
        listed = [outcome.to_json() for outcome in self.approximations]
        content = {"model": self.model, "approximations": listed, "notes": list(self.notes)}
        if (ledger := self.ledger) is None:
            return stamped("comparison", content)
        for entry, outcome in zip(listed, self.approximations, strict=True):
            entry["verdict"] = decide(self._demands(outcome)).verdict
        expected = {"order": self.expect_order, "tolerance": self.tolerance}
        judged = {"verdict": self.verdict, "expected": expected, "ledger": ledger.to_json()}
        return stamped("comparison", judged | content)

    def _judgements(self, outcome: Outcome) -> Iterator[str]:
        demands = self._demands(outcome)
        for demand, account in demands.items():
            verdict, doubt = decide(demands.of([demand]))
            if verdict == "inconclusive":
                yield f"{outcome.name} cannot be shown to meet the demand of {demand}: {doubt}."
            elif verdict == "fail":
                yield f"{outcome.name} fails the demand of {demand}."
            else:
                yield f"{outcome.name} meets the demand of {demand}: it is {account}."

    def _line(self, outcome: Outcome, name: str) -> list[object]:
        # An error that is lost in its uncertainty may be the largest.
        worst, place = max(outcome.measured(name), key=lambda s: s.bound, default=None), "-"
        if worst and worst.status == "ok":
            place = f"state {worst.state}"
            if self.along:
                place = f"{self.along} = {outcome.slow(worst)[self.along]:.6g}"
        errors = _error(worst), place, _error(outcome.typical(name))
        defect = text(outcome.defect(name), 3) or "-"
        return [outcome.name, name, *errors, defect, _order(outcome.found_order)]

    def _remarks(self, outcome: Outcome) -> Iterator[str]:
        order = outcome.found_order
        if term := order.term:
            yield (
                f"the coefficient of eps^{term.power} in {term.variable} is {text(term.value, 7)}"
                f" at {term.at}, and should be {text(term.true, 7)}."
            )
        elif outcome.rungs and order.slope is None and not (order.power or order.at_least):
            yield "no order is found, as its errors show no steady slope above their uncertainty."
        for name in outcome.variables if outcome.has_own_states else ():
            where = _stretches(outcome, outcome.close_states(name))
            steady = "in a steady state, " * (outcome.name == "qssa")
            yield f"{name} is {steady}within 10 % of the table's value{',' * bool(steady)} at {where}."
        for status in "no answer", "no reference":
            if gaps := [sample for sample in outcome.missing if sample.status == status]:
                where = _stretches(outcome, [sample.state for sample in gaps])
                yield f"{status} at {where}: {gaps[0].remark.rstrip('.')}."

    @property
    def _title(self) -> str:
        return self.model

    @property
    def _gist(self) -> str:
        return counted(len(self.approximations), "approximation")

    def _subject(self) -> str:
        counts = sorted({len(outcome.states) for outcome in self.approximations})
        where = " or ".join([*map(str, counts[:-1]), counted(counts[-1], "state")])
        return f"{self.model}: the distance from the slow manifold at {where}"

    def _findings(self, verbose: bool) -> list[Block]:
        outcomes = self.approximations
        blocks: list[Block] = [line for outcome in outcomes for line in self._judgements(outcome)]
        header = ["approximation", "of", "largest error", "at", "median", "defect", "order"]
        rows = [self._line(outcome, name) for outcome in outcomes for name in outcome.variables]
        blocks.append(Table(header, rows))
        if any(str(cell).startswith("< ") for row in rows for cell in row[2:]):
            blocks.append("An error after < is lost in rounding or in the reference's uncertainty.")
        return blocks + [f"{o.name}: {remark}" for o in outcomes for remark in self._remarks(o)]

    def _rows(self) -> list[dict[str, Any]]:
        return [
            {"approximation": o.name, **o.row(s)} for o in self.approximations for s in o.samples
        ]

    def columns(self) -> dict[str, Array]:
        """A row is one variable of one approximation at one state."""
        rows = self._rows()
        cells = {key: [row[key] for row in rows] for key in rows[0]}
        return {k: np.array(v) if k in _NAMES else column_array(v) for k, v in cells.items()}

    def _csv(self) -> str:
        """With the decimals of the rows, since an error can be smaller than any double."""
        rows = [row | {key: name_cell(row[key]) for key in _NAMES} for row in self._rows()]
        return as_csv(by_row(rows))

    def _drawing(self) -> Drawing:
        return drawing(self.model, self.approximations, self.along)
