"""The modes along a table of states: time scales, exhausted modes, growth rates and leading indices.

Log axes are linear axes of log₁₀, so they reach beyond float64. The colours are Okabe and Ito's.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from decimal import Decimal
from math import ceil, floor, log10, nan
from statistics import median
from typing import Any, NamedTuple

import numpy as np

from csp_oracle.reports.figure_styles import plain
from csp_oracle.support.errors import extra
from csp_oracle.support.stored import Message

BLUE, GREY, VERMILION, GREEN = "#0072B2", "#777777", "#D55E00", "#009E73"
COLOURS = BLUE, VERMILION, GREEN, "#CC79A7", "#E69F00", "#000000"
STYLES: dict[str, dict[str, Any]] = {
    "exhausted": {"color": BLUE, "marker": "o", "markersize": 2.5},
    "active": {"color": GREY, "marker": "o", "markersize": 2.5, "markerfacecolor": "none"},
    "explosive": {"color": VERMILION, "marker": "^"},
    "stretching": {"color": GREEN, "marker": "x", "markersize": 4, "linewidth": 1, "zorder": 4},
}
INDICES = {
    "explosion_index": "explosion\nindex",
    "explosion_amplitude_participation": "signed share in the\nexplosive mode",
}
MOST_SHARES = 6
POSITION = "position (mm)"
DECADES = 6  # of the signed scale, on each side of zero
LEGEND = {"loc": "upper left", "bbox_to_anchor": (1, 1), "frameon": False, "fontsize": "small"}


class Labels(NamedTuple):
    time_unit: str = ""  # if the model states one
    temperature: str | None = None  # its variable, in K

    def with_unit(self, label: str, form: str = "{}") -> str:
        return f"{label} ({form.format(self.time_unit)})" if self.time_unit else label


def draw(
    figure: Any, states: Sequence[Message], times: Sequence[float], labels: Labels | None = None
) -> None:
    labels = labels or Labels()
    indices = [key for key in INDICES if any(state[key] for state in states)]
    heights = [3, 1, 2.4, *[1.7] * len(indices)]
    panels = figure.subplots(len(heights), sharex=True, height_ratios=heights)
    scales, counts, rates, *of_indices = panels
    x = _abscissa(panels[-1], states, times, labels)
    # Times that turn back are no single trajectory, so their points are not joined.
    line = "-" if x in (sorted(x), sorted(x, reverse=True)) else "none"
    if labels.temperature:
        T = [float(state["state"][labels.temperature]) for state in states]
        if panels[-1].get_xlabel() == POSITION and line == "-":
            shown = _within_the_flame(x, T)
            x, T, states = x[shown], T[shown], states[shown]
        _temperature(scales.twinx(), x, T, line)
    _time_scales(scales, x, states)
    scales.set_ylabel(labels.with_unit("time scale 1/|λ|"))
    exhausted = [state["exhausted_modes"] for state in states]
    counts.plot(x, exhausted, drawstyle="steps-mid", linestyle=line, **STYLES["exhausted"])
    counts.set(ylabel="exhausted\nmodes", ylim=(-0.6, 1.05 * max(*exhausted, 1) + 0.6))
    _whole_ticks(counts.yaxis, 5)
    _eigenvalues(rates, x, states, line)
    rates.set_ylabel(labels.with_unit("rate of growth", "1/{}"))
    for axes, key in zip(of_indices, indices, strict=True):
        _shares(axes, x, _where_it_grows(states, key), line)
        axes.set_ylabel(INDICES[key])
    figure.align_ylabels(panels)


def _abscissa(
    axes: Any, states: Sequence[Message], times: Sequence[float], labels: Labels
) -> list[float]:
    """The position, or else the time, or else the row. It labels and scales the axis."""
    positions = [state.get("position") for state in states]
    if None not in positions and len(set(positions)) > 1:
        axes.set_xlabel(POSITION)
        return [1000 * state["position"] for state in states]
    if not times:
        axes.set_xlabel("row")
        _whole_ticks(axes.xaxis)
        return [state.get("row", 1) for state in states]
    axes.set_xlabel(labels.with_unit("time"))
    if min(times) >= 0 and 0 < median(times) < max(times) / 100:  # most would crowd at the left
        if min(times) > 0:
            axes.set_xscale("log")
        else:
            first = 10.0 ** floor(log10(min(filter(None, times))))
            axes.set_xscale("symlog", linthresh=first)
            axes.set_xlim(-first / 3, 2 * max(times))
    else:
        axes.ticklabel_format(axis="x", scilimits=(-2, 4), useMathText=True)
    return list(times)


def _within_the_flame(x: Sequence[float], T: Sequence[float]) -> slice:
    """A flame fills little of its domain. This is where T is steep, and as much on each side."""
    with np.errstate(all="ignore"):
        slopes = np.nan_to_num(np.abs(np.diff(T) / np.diff(x)), posinf=0)
    if not slopes.any():
        return slice(None)
    steep = np.flatnonzero(slopes >= slopes.max() / 20)
    low, high = x[steep[0]], x[steep[-1] + 1]
    near = np.flatnonzero(np.abs(np.array(x) - (low + high) / 2) <= abs(high - low))
    return slice(near[0], near[-1] + 1)


def _lg(number: Decimal) -> float:
    return number.adjusted() + log10(abs(float(number.scaleb(-number.adjusted()))))


def _whole_ticks(axis: Any, most: int = 9) -> None:
    ticker = extra("matplotlib.ticker", "plot")
    axis.set_major_locator(
        ticker.MaxNLocator(most, integer=True, min_n_ticks=1, steps=[1, 2, 5, 10])
    )


def _temperature(axes: Any, x: Sequence[float], T: Sequence[float], line: str) -> None:
    axes.plot(
        x,
        T,
        linestyle=line,
        marker="s" * (line == "none" or len(x) == 1),
        color="black",
        linewidth=2,
    )
    axes.set_ylabel("T (K), in black")
    axes.grid(False)


def _time_scales(axes: Any, x: Sequence[float], states: Sequence[Message]) -> None:
    points: dict[str, list[tuple[float, float]]] = {kind: [] for kind in STYLES}
    for place, state in zip(x, states, strict=True):
        moving = [mode for mode in state["modes"] if mode["time_scale"]]
        count, not_conserved = 0, len(state["eigenvalues"]) - state["conserved_modes"]
        # Exhaustion goes by modulus, whatever the ordering of the report.
        for mode in sorted(moving, key=lambda mode: Decimal(mode["time_scale"])):
            if count >= not_conserved:
                break
            count += len(mode["modes"])
            if mode["kind"] == "explosive":
                kind = "explosive"
            else:
                kind = "exhausted" if count <= state["exhausted_modes"] else "active"
            points[kind].append((place, _lg(Decimal(mode["time_scale"]))))
    for kind, found in points.items():
        if found:
            axes.plot(*zip(*found, strict=True), linestyle="none", label=kind, **STYLES[kind])
    low, high = axes.get_ylim()
    axes.set_ylim(floor(low), ceil(high))
    _whole_ticks(axes.yaxis)
    axes.yaxis.set_major_formatter(lambda value, _: f"$10^{{{value:g}}}$")
    if any(points.values()):
        axes.legend(**LEGEND | {"bbox_to_anchor": (1.11, 1)})  # beyond any axis of T


def _eigenvalues(axes: Any, x: Sequence[float], states: Sequence[Message], line: str) -> None:
    """On the scale sign(v) log₁₀(1 + |v|/10^unit)."""
    first, second = (
        [Decimal(state[key]["re"]) if state[key] else None for state in states]
        for key in ("explosive_eigenvalue", "second_explosive_eigenvalue")
    )
    rates = [state["stretching_rate"] and Decimal(state["stretching_rate"]) for state in states]
    sizes = [_lg(v) for v in first + second + rates if v] or [0]
    top = ceil(max(sizes))
    unit = max(floor(min(sizes)) - 1, top - DECADES)

    def height(value: Decimal | None) -> float:
        if not value:
            return nan if value is None else 0
        return (1 if value > 0 else -1) * log10(1 + 10 ** (_lg(value) - unit))

    axes.axhline(0, color="black", linewidth=0.8)
    axes.plot(
        x,
        [*map(height, first)],
        linestyle=line,
        label="explosive Re λ",
        zorder=3,
        **STYLES["explosive"],
    )
    axes.plot(
        x,
        [*map(height, second)],
        linestyle=line,
        label="next Re λ",
        linewidth=0.8,
        **STYLES["active"],
    )
    axes.plot(
        x, [*map(height, rates)], linestyle=line, label="stretching rate", **STYLES["stretching"]
    )
    ticks = {0.0: "0"}
    for power in range(top, unit, -2 if top - unit > 3 else -1):
        at = log10(1 + 10 ** (power - unit))
        ticks |= {at: f"$10^{{{power}}}$", -at: f"$-10^{{{power}}}$"}
    axes.set_yticks(list(ticks), list(ticks.values()))
    axes.legend(**LEGEND)


def _where_it_grows(states: Sequence[Message], key: str) -> list[Mapping[str, str]]:
    """The indices of the explosive mode. If it grows at some states, those of the others are left out."""
    grows = [Decimal((state["explosive_eigenvalue"] or {"re": 0})["re"]) > 0 for state in states]
    return [
        state[key] or {} if is_growing or not any(grows) else {}
        for state, is_growing in zip(states, grows, strict=True)
    ]


def _shares(axes: Any, x: Sequence[float], shares: Sequence[Mapping[str, str]], line: str) -> None:
    """Those that lead most often. A share is drawn where it is among the leading."""
    totals: Counter[str] = Counter()
    for row in shares:
        totals.update({name: abs(float(share)) for name, share in row.items()})
    axes.axhline(0, color="black", linewidth=0.8)
    styles = zip(totals.most_common(MOST_SHARES), COLOURS, "osD^vx", strict=False)
    for (name, _), colour, marker in styles:
        values = [float(row.get(name, nan)) for row in shares]
        label = plain(name)
        axes.plot(x, values, linestyle=line, color=colour, marker=marker, markersize=3, label=label)
    if totals:
        axes.legend(**LEGEND)
