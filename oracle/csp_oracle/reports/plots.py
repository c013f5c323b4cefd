"""Plots of error ratios as inline SVG, written directly so that a page needs no extra."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from math import ceil, isnan, log10, sqrt

from csp_oracle.reports.document import RatioMap, RatioPlot
from csp_oracle.support.text import escaped, printable

AXIS = "error / estimated error of a sound code"
LAST_DECADE = 16  # it has no upper end
# Okabe and Ito's blue and vermilion. The shades run from their orange, and darken in grey too.
RIGHT, WRONG, EITHER, PALE = "#0072B2", "#D55E00", "#777", "#E3F1FA"
SHADES = ("#E69F00", WRONG, "#8A3000", "#2B0F00")
SHADE_STEP = 1000
LETTER, LINE, LONGEST = 8, 13, 32  # a label's pixels across a letter and down; its letters


def _text(x: float, y: float, text: str, anchor: str = "start", turn: int = 0) -> str:
    place = f"translate({x:g} {y:g}) rotate({turn})"
    return f'<text transform="{place}" dy=".35em" text-anchor="{anchor}">{escaped(text)}</text>'


def _box(x: float, y: float, width: float, height: float, colour: str) -> str:
    return f'<rect x="{x:g}" y="{y:g}" width="{width:g}" height="{height:g}" fill="{colour}"/>'


def _cut(label: str) -> str:
    """In the middle, because long names often differ only at the end."""
    label = printable(label)
    return label if len(label) <= LONGEST else f"{label[: LONGEST - 13]}…{label[-12:]}"


def _margin(labels: Sequence[str]) -> int:
    return 16 + LETTER * max((len(_cut(label)) for label in labels), default=0)


def _number(value: float) -> str:
    return f"{value:.3g}".replace("e+0", "e").replace("e+", "e")


def _svg(title: str, width: float, height: float, parts: Sequence[str]) -> str:
    return (
        f'<svg role="img" aria-label="{escaped(title)}" width="{width:g}" '
        f'viewBox="0 0 {width:g} {height:g}" font-size="11">{"".join(parts)}</svg>'
    )


def _colour(decade: int, threshold: float) -> str:
    if decade < LAST_DECADE and 10**decade <= threshold:
        return RIGHT
    if decade > 0 and 10 ** (decade - 1) >= threshold:
        return WRONG
    return EITHER


def ratio_plot(plot: RatioPlot) -> str:
    """Each decade is a column between two ticks, so no mark stands on the threshold."""
    left, top, across, down = _margin(list(plot.rows)), 24, 42, 34
    width, bottom = across * (LAST_DECADE + 1), top + down * len(plot.rows)
    most = max((n for counts in plot.rows.values() for n in counts.values()), default=0)
    parts = [_text(left + width / 2, bottom + 32, AXIS, "middle")]
    for decade in range(LAST_DECADE):
        x = left + across * (decade + 1)
        parts.append(_box(x - 0.5, top, 1, bottom - top + 4, "#e4e4e4"))
        parts.append(_text(x, bottom + 13, _number(10**decade), "middle"))
    parts += [_text(left, bottom + 13, "0", "middle"), _text(left + width, bottom + 13, "∞", "end")]
    for row, (label, counts) in enumerate(plot.rows.items()):
        y = top + down * row
        parts.append(_text(left - 8, y + down / 2, _cut(label), "end"))
        parts.append(_box(left, y + down, width, 1, "#ccc"))
        for decade, count in counts.items():
            if count:
                x, height = left + across * decade, 3 + 15 * sqrt(count / most)
                colour = _colour(decade, plot.threshold)
                parts.append(_box(x + 4, y + down - height, across - 8, height, colour))
                parts.append(_text(x + across / 2, y + down - height - 7, str(count), "middle"))
    limit = left + across * min(max(log10(plot.threshold) + 1, 0.5), LAST_DECADE + 0.5)
    parts.append(_box(limit - 1, top - 6, 2, bottom - top + 10, "#111"))
    parts.append(_text(limit, 9, f"wrong above {_number(plot.threshold)}", "middle"))
    return _svg(plot.title, left + width + 30, bottom + 44, parts)


def _shade(ratio: float, threshold: float) -> int:
    """0 for a right entry, and from 1 up for a wrong one."""
    if isnan(ratio):
        return len(SHADES)
    return sum(ratio > threshold * SHADE_STEP**k for k in range(len(SHADES)))


def _labelled(worst: Sequence[int], cell: float) -> list[int]:
    """As many places as have room for a label, those with the worst entries first."""
    kept: list[int] = []
    for place in sorted(range(len(worst)), key=lambda k: -worst[k]):
        if all(abs(place - other) >= ceil(LINE / cell) for other in kept):
            kept.append(place)
    return kept


def _runs(shades: Sequence[Sequence[int]], wanted: int) -> Iterator[str]:
    """The outline of each run of one shade along a row, measured in cells."""
    for i, row in enumerate(shades):
        j = 0
        for shade, run in groupby(row):
            length = len(list(run))
            if shade == wanted:
                yield f"M{j} {i}h{length}v1h-{length}z"
            j += length


def _legend(y: float, threshold: float) -> Iterator[str]:
    yield _text(8, y, AXIS)
    names = [f"right: up to {_number(threshold)}"]
    names += [f"wrong: above {_number(threshold * SHADE_STEP**k)}" for k in range(len(SHADES))]
    for k, (name, colour) in enumerate(zip(names, (PALE, *SHADES), strict=True)):
        yield _box(8 + 140 * k, y + 12, 12, 12, colour) + _text(24 + 140 * k, y + 18, name)


def ratio_map(plot: RatioMap) -> str:
    shades = [[_shade(ratio, plot.threshold) for ratio in row] for row in plot.ratios]
    m, n = len(plot.rows), len(plot.columns)
    left, top = _margin(plot.rows), _margin(plot.columns)
    across, down = min(28, 60 * LINE / max(n, 1)), min(28, 60 * LINE / max(m, 1))
    parts = [_box(left, top, across * n, down * m, PALE)]
    # A stroke keeps a lone wrong entry in sight where cells are specks.
    stroke = max(0, 4 - min(across, down))
    for shade, colour in enumerate(SHADES, 1):
        if outline := "".join(_runs(shades, shade)):
            parts.append(
                f'<path transform="translate({left} {top}) scale({across:g} {down:g})" d="{outline}" '
                f'fill="{colour}" stroke="{colour}" stroke-width="{stroke:g}" vector-effect="non-scaling-stroke"/>'
            )
    if min(across, down) >= LINE / 2:
        parts += [_box(left, top + down * i - 0.5, across * n, 1, "#fff") for i in range(1, m)]
        parts += [_box(left + across * j - 0.5, top, 1, down * m, "#fff") for j in range(1, n)]
    for i in _labelled([max(row, default=0) for row in shades], down):
        y = top + down * (i + 0.5)
        parts += [_text(left - 8, y, _cut(plot.rows[i]), "end"), _box(left - 5, y, 4, 1, EITHER)]
    for j in _labelled([max(column) for column in zip(*shades, strict=True)], across):
        x = left + across * (j + 0.5)
        parts += [
            _text(x, top - 8, _cut(plot.columns[j]), turn=-90),
            _box(x, top - 5, 1, 4, EITHER),
        ]
    parts += _legend(top + down * m + 20, plot.threshold)
    return _svg(plot.title, max(left + across * n + 10, 720), top + down * m + 52, parts)
