"""The result of comparing approximations, as text, JSON and CSV."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import groupby
from typing import Any

from csp_oracle.commands.comparing.demands import on_order, on_tolerance
from csp_oracle.commands.comparing.errors import Sample
from csp_oracle.commands.comparing.figure import drawn
from csp_oracle.commands.comparing.orders import Order
from csp_oracle.commands.comparing.outcome import Outcome, text
from csp_oracle.reports.figure_files import figure_formats
from csp_oracle.reports.spreadsheet import as_csv, by_row, name_cell
from csp_oracle.support.stored import stamped
from csp_oracle.support.text import counted, printable, table, with_notes
from csp_oracle.verdicts.ledger import Ledger, decide
from csp_oracle.verdicts.result import Formats, Result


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


@dataclass(frozen=True)
class Comparison(Result):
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

    def text(self) -> str:
        outcomes = self.approximations
        counts = sorted({len(outcome.states) for outcome in outcomes})
        where = " or ".join([*map(str, counts[:-1]), counted(counts[-1], "state")])
        title = f"{self.model}: the distance from the slow manifold at {where}"
        lines = [f"{self.verdict.upper()}  {title}" if self.verdict else title]
        lines += [line for outcome in outcomes for line in self._judgements(outcome)]
        header = ["approximation", "of", "largest error", "at", "median", "defect", "order"]
        rows = [self._line(outcome, name) for outcome in outcomes for name in outcome.variables]
        lines += ["", table(header, rows), ""]
        if any(str(cell).startswith("< ") for row in rows for cell in row[2:]):
            lines.append("An error after < is lost in rounding or in the reference's uncertainty.")
        lines += [f"{o.name}: {remark}" for o in outcomes for remark in self._remarks(o)]
        return printable("\n".join(with_notes(lines, self.notes))).rstrip()

    def _csv(self) -> str:
        rows = [
            {"approximation": name_cell(o.name), **o.row(s), "variable": name_cell(s.variable)}
            for o in self.approximations
            for s in o.samples
        ]
        return as_csv(by_row(rows))

    def _formats(self) -> Formats:
        figures = figure_formats(partial(drawn, self.model, self.approximations, self.along))
        return {".csv": self._csv, **super()._formats(), **figures}

    @property
    def _command(self) -> str:
        return f"compare {self.model}"
