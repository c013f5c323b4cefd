"""A result's figure, in matplotlib and as the bytes of a file."""

import io
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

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


class Drawing(NamedTuple):
    draw: Callable[[Any], None]  # on a figure
    title: str  # which may be a user's text
    inches: tuple[float, float] = 6.5, 4

    def figure(self) -> Any:
        """It is not pyplot's, so it opens no window and is freed like any object."""
        with extra("matplotlib", "plot").rc_context(SETTINGS):
            figure = extra("matplotlib.figure", "plot").Figure(self.inches, layout="constrained")
            self.draw(figure)
            title = "".join(filter(str.isprintable, self.title))[:80]
            figure.suptitle(title, parse_math=False, size="medium")
        figure._repr_png_ = partial(_saved, figure, "png", 100)  # for a notebook
        return figure

    def rendered(self, suffix: str) -> bytes:
        return _saved(self.figure(), suffix[1:], 150)


def _saved(figure: Any, form: str, dpi: int) -> bytes:
    file = io.BytesIO()
    with extra("matplotlib", "plot").rc_context(SETTINGS):
        figure.savefig(file, format=form, dpi=dpi)
    return file.getvalue()
