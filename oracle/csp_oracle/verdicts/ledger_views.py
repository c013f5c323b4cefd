"""A ledger as a table, as arrays and as bars."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from csp_oracle.reports.document import Table
from csp_oracle.reports.figure_styles import plain, ticks
from csp_oracle.verdicts.ledger import Ledger, decide

if TYPE_CHECKING:
    from csp_oracle.support.arrays import Array

COLOURS = {"right": "#0072B2", "wrong": "#D55E00", "undecided": "#BBBBBB"}


def _columns(ledger: Ledger) -> dict[str, list[Any]]:
    accounts = ledger.values()
    return {
        "subjects": list(ledger),
        "verdicts": [decide(ledger.of([subject])).verdict for subject in ledger],
        "right": [account.right for account in accounts],
        "wrong": [account.wrong for account in accounts],
        "undecided": [account.undecided.total() for account in accounts],
    }


def ledger_table(ledger: Ledger) -> Table:
    rows = list(zip(*_columns(ledger).values(), strict=True))
    return Table(["", "verdict", *COLOURS], rows)


def ledger_arrays(ledger: Ledger) -> dict[str, Array]:
    import numpy as np  # which `--help` need not wait for

    return {name: np.array(column) for name, column in _columns(ledger).items()}


def draw_ledger(ledger: Ledger, figure: Any) -> None:
    axes, columns, places = figure.subplots(), _columns(ledger), range(len(ledger))
    ends = [0] * len(ledger)
    for name, colour in COLOURS.items():
        axes.barh(places, columns[name], left=ends, color=colour, label=name)
        ends = [end + count for end, count in zip(ends, columns[name], strict=True)]
    axes.set_yticks(places, list(map(plain, ledger)))
    axes.set(xlabel="cases", ylim=(len(ledger) - 0.4, -0.6))
    axes.grid(False)
    ticks(axes.xaxis, log=False)
    figure.legend(loc="outside lower center", ncols=3, frameon=False)
