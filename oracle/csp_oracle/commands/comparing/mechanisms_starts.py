"""The ignitions of two mechanisms from many starts: as a table, as columns and as a figure."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from csp_oracle.commands.solving.starts import DELAY, FINAL_TEMPERATURE, FIRST_STAGE, Start
from csp_oracle.models.gas.states import pressure_of
from csp_oracle.reports.document import Table
from csp_oracle.reports.figure_styles import COLOURS, styles, ticks
from csp_oracle.support.stored import Message
from csp_oracle.truth.ignition import Ignition
from csp_oracle.truth.trajectory import start_of

KEYS = {
    DELAY: "ignition_delay",
    FIRST_STAGE: "first_stage_delay",
    FINAL_TEMPERATURE: "final_temperature",
}
HEADINGS = {DELAY: "delay (s)", FIRST_STAGE: "first stage (s)", FINAL_TEMPERATURE: "final T (K)"}
MARKS = {True: "", False: "FAIL", None: "undecided"}
SIDES = "full", "reduced"


def _values(start: Start, side: str) -> dict[str, tuple[float, float]]:
    """Each with its uncertainty."""
    if not isinstance(run := getattr(start, side), Ignition):
        return {}
    found = {
        DELAY: run.delay,
        FIRST_STAGE: run.first_stage,
        FINAL_TEMPERATURE: run.final_temperature,
    }
    return {quantity: value for quantity, value in found.items() if value}


def _conditions(start: Start) -> tuple[float, float]:
    """T and P."""
    assert start.state.gas
    return float(start_of(start.state)[-1]), pressure_of(start.state, start.state.gas)


def as_row(start: Start) -> Message:
    """What a start lacks is None."""
    T, pressure = _conditions(start)
    row: Message = {"T": T, "pressure": pressure}
    errors = start.errors()
    for quantity, key in KEYS.items():
        for side in SIDES:
            row[f"{side}_{key}"] = _values(start, side).get(quantity, [None])[0]
        row[f"{key}_error"] = errors[quantity].value if quantity in errors else None
    return row


def starts_table(starts: Sequence[Start], tolerance: float | None) -> Table:
    quantities = [
        q
        for q in KEYS
        if any(q in _values(s, side) for s in starts for side in SIDES) or q == DELAY
    ]
    rows = []
    for k, start in enumerate(starts, 1):
        cells = [_cells(start, quantity, tolerance) for quantity in quantities]
        rows.append([str(k), *(f"{v:.7g}" for v in _conditions(start)), *np.ravel(cells).tolist()])
    headings = [
        word for quantity in quantities for word in (HEADINGS[quantity], "reduced", "change")
    ]
    return Table(["start", "T (K)", "P (Pa)", *headings], rows)


def _cells(start: Start, quantity: str, tolerance: float | None) -> list[str]:
    cells = []
    for side in SIDES:
        values = _values(start, side)
        missing = "no answer" if not values else "no ignition" if quantity == DELAY else "-"
        cells.append(f"{values[quantity][0]:.5g}" if quantity in values else missing)
    if (error := start.errors().get(quantity)) is None:
        return [*cells, ""]
    mark = "" if tolerance is None else MARKS[error.is_within(tolerance)]
    return [*cells, f"{error} {mark}".strip()]


def draw_delays(axes: Any, starts: Sequence[Start]) -> None:
    """Starts of one mixture at one pressure are joined, and each pressure has a colour."""
    curves: dict[tuple[str, str], list[Message]] = {}
    for start in starts:
        row, mixture = as_row(start), start_of(start.state)[:-1]
        family = f"{row['pressure'] / 1e5:.3g} bar", " ".join(f"{Y:.3g}" for Y in mixture)
        curves.setdefault(family, []).append(row)
    pressures = list(dict.fromkeys(pressure for pressure, _ in curves))
    colours = dict(zip(pressures, COLOURS, strict=False)) if len(pressures) <= len(COLOURS) else {}
    for (pressure, _), rows in curves.items():
        rows.sort(key=lambda row: row["T"])
        x, colour = [1000 / row["T"] for row in rows], colours.get(pressure, COLOURS[0])
        for key, line, marker in (KEYS[DELAY], "-", "o"), (KEYS[FIRST_STAGE], ":", "s"):
            full, reduced = (
                np.array([row[f"{side}_{key}"] for row in rows], float) for side in SIDES
            )
            axes.plot(x, full, line, marker=".", color=colour, linewidth=1)
            axes.plot(x, reduced, marker, color=colour, markersize=7, markerfacecolor="none")
    for pressure, colour in colours.items():
        axes.plot([], [], color=colour, label=pressure)
    axes.plot([], [], ".-", color="grey", linewidth=1, label="full")
    axes.plot([], [], "o", color="grey", markersize=7, markerfacecolor="none", label="reduced")
    if any(FIRST_STAGE in start.errors() for start in starts):
        axes.plot([], [], "s:", color="grey", markerfacecolor="none", label="first stage")
    axes.set(xlabel="1000 K / T", ylabel="ignition delay (s)")
    if any(DELAY in start.errors() for start in starts):
        axes.set_yscale("log")
    axes.legend(fontsize="small")


def draw_errors(axes: Any, starts: Sequence[Start], tolerance: float | None) -> None:
    errors = [start.errors() for start in starts]
    for quantity, style in zip(KEYS, styles(), strict=False):
        values = np.array([e[quantity].value if quantity in e else None for e in errors], float)
        if not np.isnan(values).all():
            numbers = range(1, len(starts) + 1)
            axes.plot(numbers, 100 * values, linestyle="none", label=quantity, **style)
    for k, found in enumerate(errors, 1):
        if any(error.value is None for error in found.values()):
            axes.axvline(k, color=COLOURS[3], alpha=0.4, linewidth=4)
    if tolerance is not None:
        axes.axhspan(-100 * tolerance, 100 * tolerance, color="grey", alpha=0.15, label="allowed")
    axes.set(xlabel="start", ylabel="change (%)")
    ticks(axes.xaxis, log=False)
    axes.legend(fontsize="small")
