"""A matplotlib figure as the bytes of a file."""

import io
from collections.abc import Callable
from typing import Any

from csp_oracle.support.errors import extra

SETTINGS = {
    "axes.grid": True,
    "grid.alpha": 0.3,
    "lines.markersize": 4,
    "pdf.fonttype": 42,
    "svg.hashsalt": "csp-oracle",
    "text.usetex": False,
}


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
