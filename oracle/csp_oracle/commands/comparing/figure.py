"""The figure of a comparison: the error along the range, and against ε.

Log axes are linear axes of log₁₀, so they reach below 1e-308.
"""

from __future__ import annotations

from collections.abc import Sequence
from math import inf, nan
from textwrap import fill
from typing import Any

from csp_oracle.commands.comparing.errors import MARGIN, Sample
from csp_oracle.commands.comparing.outcome import Outcome
from csp_oracle.reports.figure_files import Drawing
from csp_oracle.reports.figure_styles import decades, styles, ticks
from csp_oracle.support.text import printable
from csp_oracle.truth.digits import lg

MOST_PANELS = 6
DASHES = "-", "--", "-.", ":"


def _bound(sample: Sample) -> float:
    return lg((sample.error or 0) + MARGIN * sample.uncertainty)


def _lowest(outcomes: Sequence[Outcome], variable: str) -> float:
    measured = (sample for outcome in outcomes for sample in outcome.measured(variable))
    return min((lg(s.error) - 1 for s in measured if s.error and s.status == "ok"), default=-inf)


def _along(
    axes: Any, outcome: Outcome, variable: str, along: str | None, low: float, style: dict[str, Any]
) -> None:
    """A bound is drawn no lower than `low`, where it would only flatten the curves."""
    samples = [sample for sample in outcome.samples if sample.variable == variable]
    points = sorted(
        (
            float(outcome.states[s.state - 1][along]) if along else s.state,
            lg(s.error) if s.error and s.status == "ok" else nan,
            max(low, _bound(s)) if s.uncertainty and s.status != "ok" else nan,
        )
        for s in samples
    )
    x, errors, bounds = zip(*points, strict=True)
    axes.plot(x, errors, markevery=1 + len(x) // 25, **style)
    axes.plot(x, bounds, ls="", marker="1", ms=7, color=style["color"])


def drawing(title: str, outcomes: Sequence[Outcome], along: str | None) -> Drawing:
    variables = outcomes[0].variables[:MOST_PANELS]
    lowest = {variable: _lowest(outcomes, variable) for variable in variables}
    has_eps = any(outcome.rungs for outcome in outcomes)

    def draw(figure: Any) -> None:
        grid = figure.add_gridspec(len(variables), 1 + has_eps)
        panels = [figure.add_subplot(grid[i, 0]) for i in range(len(variables))]
        right = figure.add_subplot(grid[:, 1]) if has_eps else None
        handles, names = [], []
        for k, (outcome, look) in enumerate(zip(outcomes, styles(), strict=False)):
            style = {**look, "ls": DASHES[k % len(DASHES)], "mfc": "none"}
            for axes, variable in zip(panels, variables, strict=True):
                _along(axes, outcome, variable, along, lowest[variable], style)
            handles += panels[0].plot([], [], **style)
            order = "" if outcome.order is None else f" (order {outcome.order})"
            names.append(fill(printable(outcome.name)[:120] + order, 42))
            clear = [r for r in outcome.rungs if r.error > MARGIN * r.uncertainty]
            if right:
                right.plot([lg(r.eps) for r in clear], [lg(r.error) for r in clear], **style)
        if any(s.status == "within the uncertainty" for o in outcomes for s in o.samples):
            handles += panels[0].plot([], [], ls="", marker="1", ms=7, color="0.3")
            names.append("upper bound: the error is not resolved")
        for axes, variable in zip(panels, variables, strict=True):
            axes.set_ylabel(f"error of {printable(variable)}", parse_math=False)
            axes.set_xlabel(printable(along or "state"), parse_math=False)
            axes.sharex(panels[0])
            axes.label_outer()
            decades(axes)
        if not along:
            panels[0].set_xlim(0, 1 + max(len(outcome.states) for outcome in outcomes))
            ticks(panels[0].xaxis, log=False)
        if right:
            right.set(xlabel="ε", ylabel="error at the worst point")
            ticks(right.xaxis, log=True)
            decades(right)
        legend = figure.legend(
            handles,
            ["-"] * len(names),  # matplotlib would drop a name that begins with _
            loc="outside lower center",
            ncols=2 if max(map(len, names)) > 30 else 3,
            frameon=False,
            fontsize="small",
        )
        for label, name in zip(legend.get_texts(), names, strict=True):
            label.set(text=name, parse_math=False)

    return Drawing(draw, title, (7.5, max(4.2, 1.2 + 1.5 * len(variables))))
