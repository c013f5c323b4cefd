"""A matplotlib figure as the bytes of a file."""

import io
from collections.abc import Callable
from functools import partial
from typing import Any

from csp_oracle.support.errors import extra

FIGURES = (".png", ".svg", ".pdf")
SETTINGS = {
    "axes.grid": True,
    "grid.alpha": 0.3,
    "lines.markersize": 4,
    "pdf.fonttype": 42,
    "svg.hashsalt": "csp-oracle",
    "text.usetex": False,
}


def figure_formats(drawn: Callable[[str], bytes]) -> dict[str, Callable[[], bytes]]:
    """The content of a figure's file, by its suffix. `drawn` takes the suffix without the dot."""
    return {suffix: partial(drawn, suffix[1:]) for suffix in FIGURES}


def rendered(
    draw: Callable[[Any], None], title: str, inches: tuple[float, float], form: str
) -> bytes:
    """As PNG, SVG or PDF. The title may be a user's text."""
    with extra("matplotlib", "plot").rc_context(SETTINGS):
        figure = extra("matplotlib.figure", "plot").Figure(inches, layout="constrained")
        draw(figure)
        figure.suptitle(
            "".join(filter(str.isprintable, title))[:80], parse_math=False, size="medium"
        )
        file = io.BytesIO()
        figure.savefig(file, format=form, dpi=150)
    return file.getvalue()
