"""The modes along a table of states: time scales, exhausted modes, growth rates and leading reactions.

Log axes are linear axes of log₁₀, so they reach beyond float64. The colours are Okabe and Ito's.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from decimal import Decimal
from math import ceil, floor, log10, nan
from statistics import median
from typing import Any

from csp_oracle.reports.figure_styles import plain
from csp_oracle.support.errors import extra
from csp_oracle.support.stored import Message

BLUE, GREY, VERMILION, GREEN = "#0072B2", "#777777", "#D55E00", "#009E73"
COLOURS = BLUE, VERMILION, GREEN, "#CC79A7", "#E69F00", "#000000"
STYLES: dict[str, dict[str, Any]] = {
    "exhausted": {"color": BLUE, "marker": "o"},
    "active": {"color": GREY, "marker": "o", "markerfacecolor": "none"},
    "explosive": {"color": VERMILION, "marker": "^"},
    "stretching": {"color": GREEN, "marker": "x", "markersize": 4, "linewidth": 1, "zorder": 4},
}
MOST_REACTIONS = 6
DECADES = 6  # of the signed scale, on each side of zero
LEGEND = {"loc": "upper left", "bbox_to_anchor": (1, 1), "frameon": False, "fontsize": "small"}


def draw(figure: Any, states: Sequence[Message], times: Sequence[float]) -> None:
    has_reactions = any(state["explosion_participation"] for state in states)
    heights = [3, 1.1, 2.6, 2][: 3 + has_reactions]
    scales, counts, explosive, *more = figure.subplots(
        len(heights), sharex=True, height_ratios=heights
    )
    lowest = more[0] if more else explosive
    x = list(times or (state.get("row", 1) for state in states))
    # Times that turn back are no single trajectory, so their points are not joined.
    line = "-" if x in (sorted(x), sorted(x, reverse=True)) else "none"
    _time_scales(scales, x, states)
    exhausted = [state["exhausted_modes"] for state in states]
    counts.plot(x, exhausted, drawstyle="steps-mid", linestyle=line, **STYLES["exhausted"])
    counts.set(ylabel="exhausted\nmodes", ylim=(-0.6, max(*exhausted, 1) + 0.6))
    _whole_ticks(counts.yaxis, 7)
    _eigenvalues(explosive, x, states, line)
    if more:
        _reactions(lowest, x, states, line)
    lowest.set_xlabel("time" if times else "row")
    if not times:
        _whole_ticks(lowest.xaxis)
    elif min(x) >= 0 and 0 < median(x) < max(x) / 100:  # most would crowd at the left edge
        if min(x) > 0:
            lowest.set_xscale("log")
        else:
            first = 10.0 ** floor(log10(min(filter(None, x))))
            lowest.set_xscale("symlog", linthresh=first)
            lowest.set_xlim(-first / 3, 2 * max(x))
    else:
        lowest.ticklabel_format(axis="x", scilimits=(-2, 4), useMathText=True)
    figure.align_ylabels()


def _lg(number: Decimal) -> float:
    return number.adjusted() + log10(abs(float(number.scaleb(-number.adjusted()))))


def _whole_ticks(axis: Any, most: int = 9) -> None:
    ticker = extra("matplotlib.ticker", "plot")
    axis.set_major_locator(
        ticker.MaxNLocator(most, integer=True, min_n_ticks=1, steps=[1, 2, 5, 10])
    )


def _time_scales(axes: Any, x: Sequence[float], states: Sequence[Message]) -> None:
    points: dict[str, list[tuple[float, float]]] = {kind: [] for kind in STYLES}
    for place, state in zip(x, states, strict=True):
        moving = [mode for mode in state["modes"] if mode["time_scale"]]
        count = 0
        # Exhaustion goes by modulus, whatever the ordering of the report.
        for mode in sorted(moving, key=lambda mode: Decimal(mode["time_scale"])):
            count += len(mode["modes"])
            if mode["kind"] == "explosive":
                kind = "explosive"
            else:
                kind = "exhausted" if count <= state["exhausted_modes"] else "active"
            points[kind].append((place, _lg(Decimal(mode["time_scale"]))))
    for kind, found in points.items():
        if found:
            axes.plot(*zip(*found, strict=True), linestyle="none", label=kind, **STYLES[kind])
    axes.set_ylabel("time scale 1/|λ|")
    low, high = axes.get_ylim()
    axes.set_ylim(floor(low), ceil(high))
    _whole_ticks(axes.yaxis)
    axes.yaxis.set_major_formatter(lambda value, _: f"$10^{{{value:g}}}$")
    if any(points.values()):
        axes.legend(**LEGEND)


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
    axes.set_ylabel("rate of growth")
    axes.legend(**LEGEND)


def _reactions(axes: Any, x: Sequence[float], states: Sequence[Message], line: str) -> None:
    """Those that lead the explosive mode most often. A share is drawn where it is among the leading."""
    shares = [state["explosion_participation"] or {} for state in states]
    totals: Counter[str] = Counter()
    for row in shares:
        totals.update({name: float(share) for name, share in row.items()})
    styles = zip(totals.most_common(MOST_REACTIONS), COLOURS, "osD^vx", strict=False)
    for (name, _), colour, marker in styles:
        values = [float(row.get(name, nan)) for row in shares]
        label = plain(name)
        axes.plot(
            x, values, linestyle=line, color=colour, marker=marker, markersize=3.5, label=label
        )
    axes.set(ylabel="share in the\nexplosive mode", ylim=(0, 1.02))
    axes.legend(**LEGEND)
