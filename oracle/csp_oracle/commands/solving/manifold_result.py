"""What `manifold` has found."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Any

import numpy as np

from csp_oracle.reports.document import Block, Table
from csp_oracle.reports.figure_files import Drawing
from csp_oracle.reports.figure_styles import plain, styles, ticks
from csp_oracle.support.arrays import Array
from csp_oracle.support.text import counted, printable, with_notes
from csp_oracle.verdicts.result import LostRow, Result

MOST_DRAWN = 12  # variables


@dataclass(frozen=True, repr=False)
class ManifoldResult(Result):
    """`z` maps each fast variable to its value. `proved` is False if the digits are estimated,
    and `doubt` then says why. After a projection `z` holds every variable. The method
    `exact` gives the `uncertainty` of each.

    For a table of states, `states` holds one result a row, and this one is the first.
    """

    z: dict[str, Decimal]
    proved: bool
    enclosure: dict[str, Any] | None = None
    notes: tuple[str, ...] = ()
    states: tuple[ManifoldResult, ...] = ()
    doubt: str | None = None
    uncertainty: dict[str, Decimal] | None = None
    row: int | None = None  # in a table, from 1
    lost: Sequence[LostRow] = ()
    y: Mapping[str, float] = field(default_factory=dict)  # the variables that were held

    @property
    def _command(self) -> str:
        return "manifold"

    def to_json(self) -> dict[str, Any]:
        uncertainty = {
            name: f"{value:.1e}" if value else "0"
            for name, value in (self.uncertainty or {}).items()
        }
        return {
            "version": 1,
            "z": {name: str(value).lower() for name, value in self.z.items()},
            **({"uncertainty": uncertainty} if uncertainty else {}),
            "digits": "proved" if self.proved else "estimated",
            "doubt": self.doubt,
            "enclosure": self.enclosure,
            "notes": list(self.notes),
            **({"states": [state.to_json() for state in self.states]} if self.states else {}),
            **({"row": self.row} if self.row else {}),
            **self._lost_json(),
        }

    def text(self, *, verbose: bool = False) -> str:
        if self.states:
            shared = [n for n in self.notes if all(n in state.notes for state in self.states)]
            parts = []
            for state in self.states:
                own = replace(state, notes=tuple(n for n in state.notes if n not in shared))
                parts.append(f"State {state.row}\n{own.text(verbose=verbose)}")
            return printable("\n\n".join(with_notes(parts, shared, verbose)))
        lines = [f"{name} = {str(value).lower()}" for name, value in self.z.items()]
        if self.uncertainty:
            lines += [f"uncertainty of {k}: {v}" for k, v in self.to_json()["uncertainty"].items()]
        if self.enclosure:
            lines += [
                f"{name} in [{low}, {high}]" for name, (low, high) in self.enclosure["z"].items()
            ]
            for name in "AB":
                rows = enumerate(self.enclosure.get(name, ()), 1)
                lines += [
                    f"{name}[{i},{j}] in [{low}, {high}]"
                    for i, row in rows
                    for j, (low, high) in enumerate(row, 1)
                ]
        return printable("\n".join([*with_notes(lines, self.notes, verbose), self._digits]))

    @property
    def _digits(self) -> str:
        how = "proved in ball arithmetic" if self.proved else f"estimated, not proved: {self.doubt}"
        return f"The digits are {how}."

    @property
    def _gist(self) -> str:
        if self.states:
            return counted(len(self.states), "state")
        values = [f"{name[:30]} = {value:.10g}" for name, value in self.z.items()]
        return ", ".join(values[:3] + ["…"] * (len(values) > 3))

    def _blocks(self, verbose: bool) -> list[Block]:
        if not self.states:
            rows = [[name, str(value).lower()] for name, value in self.z.items()]
            return [
                *with_notes([Table(["variable", "value"], rows)], self.notes, verbose),
                self._digits,
            ]
        names, along = self._names, self._along
        header = ["state", *filter(None, [along]), *names, "proved"]
        cells = [
            [
                state.row,
                *([f"{state.y[along]:.10g}"] if along else []),
                *(f"{state.z[name]:.10g}" if name in state.z else "-" for name in names),
                "yes" if state.proved else "no",
            ]
            for state in self.states
        ]
        return list(with_notes([Table(header, cells)], self.notes, verbose))

    @property
    def _along(self) -> str | None:
        """The slow variable, if there is only one."""
        held = {tuple(state.y) for state in self.states or [self]}
        return next(iter(self.y)) if len(held) == len(self.y) == 1 else None

    @property
    def _names(self) -> list[str]:
        """The pointers may pick other variables at each state."""
        return list(dict.fromkeys(name for state in self.states or [self] for name in state.z))

    def to_arrays(self) -> dict[str, Array]:
        """`z` has a row for each state, with NaN for a variable that was not solved for there."""
        states, names = self.states or [self], self._names
        return {
            "variables": np.array(names),
            "row": np.array([state.row or 1 for state in states]),
            "z": np.array(
                [[float(state.z.get(name, "nan")) for name in names] for state in states]
            ),
            "is_proved": np.array([state.proved for state in states]),
        }

    def _drawing(self) -> Drawing:
        def draw(figure: Any) -> None:
            axes, arrays = figure.subplots(), self.to_arrays()
            states, along = self.states or [self], self._along
            x = np.array([state.y[along] for state in states]) if along else arrays["row"]
            z = arrays["z"][np.argsort(x)].T[:MOST_DRAWN]
            for name, values, style in zip(self._names, z, styles(), strict=False):
                axes.plot(np.sort(x), values, label=plain(name), **style)
            if 0 < 1e3 * np.nanmin(z) < np.nanmax(z):
                axes.set_yscale("log")
            axes.set(xlabel=plain(along or "state"), ylabel="value on the manifold")
            if not along:
                axes.set_xlim(0, x[-1] + 1)
                ticks(axes.xaxis, log=False)
            figure.legend(loc="outside right center", frameon=False)

        return Drawing(draw, self._command)
