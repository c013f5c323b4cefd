"""The figures of the studies.

Log axes are linear axes of log₁₀, so they reach below 1e-308. Markers or dashes repeat what
the colours say.
"""

from __future__ import annotations

from collections.abc import Callable
from itertools import cycle
from math import log10, nan
from typing import Any

from csp_oracle.commands.studies.subject import Row
from csp_oracle.reports import figure_styles
from csp_oracle.reports.figure_files import Drawing
from csp_oracle.reports.figure_styles import COLOURS
from csp_oracle.truth.digits import lg


def _lg(value: str | None) -> float:
    return nan if value in (None, "0") else lg(str(value))


def _groups(rows: list[Row], *keys: str) -> dict[tuple[Any, ...], list[Row]]:
    groups: dict[tuple[Any, ...], list[Row]] = {}
    for row in rows:
        groups.setdefault(tuple(row[key] for key in keys), []).append(row)
    return groups


def _with_eps(text: str, eps: str | None) -> str:
    return ", ".join(filter(None, [text, eps and f"ε = {eps}"])) or "reference"


def _legend_entry(method: str, q: int | None) -> str | None:
    if q is None:
        return "ILDM"
    if method == "csp":
        return f"CSP, q = {q}"
    return method if q == 0 else None


def _convergence(figure: Any, rows: list[Row], _: list[str]) -> None:
    axes = figure.subplots()
    styles = dict(
        zip(sorted({r["order"] for r in rows} - {None}), figure_styles.styles(), strict=False)
    )
    looks: dict[str, dict[str, Any]] = {
        "csp": {},
        "one-step": {"ls": "", "mfc": "none", "ms": 9},
        "candidate": {"ls": ":", "marker": "x"},
    }
    for (method, q), group in _groups(
        sorted(rows, key=lambda r: lg(r["eps"])), "method", "order"
    ).items():
        shown = [
            _lg(r["error"]) if r["status"] == "ok" or method == "candidate" else nan for r in group
        ]
        style = {"color": "black", "ls": "--"} if q is None else styles[q] | looks[method]
        axes.plot([lg(r["eps"]) for r in group], shown, label=_legend_entry(method, q), **style)
    floor = sorted(
        {lg(r["eps"]): _lg(r["uncertainty"]) for r in rows if r["method"] == "ildm"}.items()
    )
    bottom, top = axes.get_ylim()
    if any(level > bottom for _, level in floor):
        axes.fill_between(
            *zip(*floor, strict=True), bottom, color="0.85", label="uncertainty of $h$"
        )
    axes.set(xlabel="ε", ylabel="distance from the slow manifold $h$", ylim=(bottom, top))
    figure_styles.ticks(axes.xaxis, log=True)
    figure_styles.ticks(axes.yaxis, log=True)


def _iterations(figure: Any, rows: list[Row], _: list[str]) -> None:
    axes = figure.subplots()
    for ((eps,), group), style in zip(
        _groups(rows, "eps").items(), figure_styles.styles(), strict=False
    ):
        orders = [r["order"] for r in group]
        axes.plot(
            orders, [_lg(r["change"]) for r in group], label=_with_eps("next change", eps), **style
        )
        clear = [_lg(r["error"]) if _lg(r["error"]) > _lg(r["uncertainty"]) else nan for r in group]
        if eps:
            axes.plot(
                orders, clear, ls="", mfc="none", ms=9, label=_with_eps("error", eps), **style
            )
        if "candidate error" in group[0]:
            axes.plot(
                orders,
                [_lg(r["candidate error"]) for r in group],
                ":x",
                color=style["color"],
                label=_with_eps("candidate", eps),
            )
    axes.set(xlabel="iterations $q$", ylabel=r"$|\psi_{q+1} - \psi_q|$ and $|\psi_q - h|$")
    figure_styles.ticks(axes.xaxis, log=False)
    figure_styles.ticks(axes.yaxis, log=True)


def _round_off(figure: Any, rows: list[Row], _: list[str]) -> None:
    titles = {
        "A": "$A$",
        "B": "$B$",
        "Lambda": "Λ",
        "Lambda12": "$Λ^{12}$",
        "P": "$A_1 B^1$",
        "psi": "ψ",
    }
    figure.set_size_inches(9, 5.5)
    panels = figure.subplots(2, 3, sharex=True)
    styles = dict(
        zip(dict.fromkeys(r["arithmetic"] for r in rows), figure_styles.styles(), strict=False)
    )
    dashes = dict(zip(dict.fromkeys(r["eps"] for r in rows), cycle(["-", "--", ":", "-."])))
    for axes, (key, title) in zip(panels.flat, titles.items(), strict=True):
        for (name, eps), group in _groups(rows, "arithmetic", "eps").items():
            lost = [nan if r[key] is None else r[key] for r in group]
            axes.plot(
                [r["order"] for r in group],
                lost,
                ls=dashes[eps],
                mfc="none",
                label=_with_eps(name, eps),
                **styles[name],
            )
        axes.set(title=title, ylim=(-0.04 * max(2, axes.get_ylim()[1]), max(2, axes.get_ylim()[1])))
        figure_styles.ticks(axes.xaxis, log=False)
    figure.supxlabel("iterations $q$", size="medium")
    figure.supylabel("digits lost", size="medium")


def _differences(figure: Any, rows: list[Row], _: list[str]) -> None:
    axes = figure.subplots()
    for ((scheme, eps), group), style in zip(
        _groups(rows, "scheme", "eps").items(), figure_styles.styles(), strict=False
    ):
        axes.plot(
            [lg(r["step"]) for r in group],
            [_lg(r["error"]) for r in group],
            label=_with_eps(scheme, eps),
            **style,
        )
    axes.set(xlabel="time step", ylabel=r"error of $\psi_q$ in float64, against the exact $dA/dt$")
    figure_styles.ticks(axes.xaxis, log=True)
    figure_styles.ticks(axes.yaxis, log=True)


def _picture(figure: Any, rows: list[Row], names: list[str]) -> None:
    figure.set_size_inches(7.5, 6)
    axes, below = figure.subplots(2, sharex=True, height_ratios=[3, 1])
    styles = zip(cycle(COLOURS[3::-1]), cycle(["-.", ":", "--", "-"]))
    curves = _groups([r for r in rows if r["curve"] not in ("fibre", "trajectory")], "curve")
    best = {r["y"]: r["z"] for group in list(curves.values())[-1:] for r in group}
    looks = {
        "fibre": {"color": "0.7", "lw": 3, "zorder": 0},
        "trajectory": {"color": "black", "lw": 0.8, "marker": "o", "markevery": [0], "zorder": 1},
    }
    for (curve, piece), group in _groups(rows, "curve", "piece").items():
        style = looks.get(curve) or dict(zip(("color", "ls"), next(styles), strict=True), lw=2)
        name = (
            rf"$\psi_{{{curve[4:]}}}$"
            if curve.startswith("psi")
            else curve.replace("fibre", "fast fibre")
        )
        axes.plot(
            [r["y"] for r in group],
            [nan if r["z"] is None else r["z"] for r in group],
            label=None if piece else name,
            **style,
        )
        if (curve,) in curves:  # at small ε the curves above lie on top of each other
            gaps = [
                None if None in (r["z"], best.get(r["y"])) else abs(r["z"] - best[r["y"]])
                for r in group
            ]
            below.plot(
                [r["y"] for r in group], [log10(gap) if gap else nan for gap in gaps], **style
            )
    below.set_ylabel("from the last ψ")
    figure_styles.ticks(below.yaxis, log=True)
    below.set_xlabel(names[0], parse_math=False)
    axes.set_ylabel(names[1], parse_math=False)
    axes.grid(False)


def _refinement(figure: Any, rows: list[Row], _: list[str]) -> None:
    """States stand evenly apart, since an ignition takes many of them and hardly any time."""
    figure.set_size_inches(7.5, 5.5)
    axes, below = figure.subplots(2, sharex=True, height_ratios=[3, 1])
    for ((q,), group), style in zip(
        _groups(rows, "order").items(), figure_styles.styles(), strict=False
    ):
        look = {"label": f"q = {q}"} if q else {"label": "eigenvectors", "ms": 8, "mfc": "none"}
        axes.plot(
            [r["state"] for r in group], [_lg(r["fast share"]) for r in group], **style | look
        )
    axes.set_ylabel("$|A_1 B^1 g| \\, / \\, |g|$")
    figure_styles.ticks(axes.yaxis, log=True)
    states = {row["state"]: row for row in rows}
    counts = [nan if r["fast modes"] is None else r["fast modes"] for r in states.values()]
    below.step(list(states), counts, where="mid", color="black")
    below.set(xlabel="state", ylabel="fast modes")
    figure_styles.ticks(below.xaxis, log=False)
    figure_styles.ticks(below.yaxis, log=False)
    if rows and rows[0]["time"] is not None:
        ticks = list(states)[:: 1 + len(states) // 5]
        below.set_xticks(ticks, [f"{states[k]['time']:.3e}" for k in ticks])
        below.set_xlabel("time at each state")
    if rows and "T" in rows[0]:
        beside = below.twinx()
        beside.plot(list(states), [r["T"] for r in states.values()], "--", color="0.45")
        beside.set_ylabel("$T$ in K (dashed)", color="0.35")
        beside.grid(False)


_DRAW: dict[str, Callable[[Any, list[Row], list[str]], None]] = {
    "convergence": _convergence,
    "iterations": _iterations,
    "round-off": _round_off,
    "differences": _differences,
    "picture": _picture,
    "refinement": _refinement,
}


def drawing(study: str, model: dict[str, Any], rows: list[Row]) -> Drawing:
    def draw(figure: Any) -> None:
        _DRAW[study](figure, rows, model["variables"])
        figure.legend(
            *figure.axes[0].get_legend_handles_labels(),
            loc="outside right center",
            frameon=False,
            fontsize="small",
        )

    return Drawing(draw, model["name"], (7.5, 4.5))
