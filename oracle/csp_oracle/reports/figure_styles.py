"""What the figures share. The colours are Okabe and Ito's, which the colour-blind can tell apart."""

from collections.abc import Iterator
from itertools import cycle
from typing import Any

from csp_oracle.support.errors import extra
from csp_oracle.support.text import printable

COLOURS = ("#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9", "#000000")
MARKERS = "os^vDP<X"


def styles() -> Iterator[dict[str, str]]:
    return ({"color": c, "marker": m} for c, m in zip(cycle(COLOURS), cycle(MARKERS)))


def plain(label: str) -> str:
    """A user's text, which matplotlib would read as a formula, or hide if it began with _."""
    return " " + printable(label)[:40].replace("$", r"\$")


def ticks(axis: Any, *, log: bool) -> None:
    """At whole numbers, which on a `log` axis are powers of ten."""
    axis.set_major_locator(
        extra("matplotlib.ticker", "plot").MaxNLocator(
            integer=True, nbins="auto", steps=[1, 2, 5, 10]
        )
    )
    if log:
        axis.set_major_formatter(lambda value, _: f"$10^{{{value:g}}}$")


def decades(axes: Any) -> None:
    """The vertical axis holds logarithms, and is labelled with powers of ten."""
    low, high = axes.get_ylim()
    if high - low < 2:  # or no whole decade would have a label
        axes.set_ylim(low // 1, high // 1 + 1)
    ticks(axes.yaxis, log=True)
