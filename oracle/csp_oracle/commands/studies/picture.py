"""The phase plane of one slow and one fast variable."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from itertools import takewhile
from math import hypot

import numpy as np

from csp_oracle.commands.comparing.approximations import Method
from csp_oracle.commands.studies.subject import Row, Study, Subject, Summary, label
from csp_oracle.models.flow import sketch
from csp_oracle.models.model import Model
from csp_oracle.support.errors import Inconclusive, InputError
from csp_oracle.truth.sites import fractions, outward, start
from csp_reference import Balls, Doubles, Field, NoAnswer, csp_basis

POINTS, FIBRES, FIBRE_STEPS = 61, 7, 12


def _row(curve: str, piece: int, y: float, z: float | None) -> Row:
    return {
        "curve": curve,
        "piece": piece,
        "y": y,
        "z": z,
        "status": "no answer" if z is None else "ok",
    }


def _curve(subject: Subject, method: Method, ys: list[float]) -> dict[float, float | None]:
    """Followed outward from the start in both directions, so that it keeps to one branch."""
    model, found = subject.at(subject.eps[0]), dict[float, float | None].fromkeys(ys)
    slow, fast = model.system.variables

    def step(last: Model, y: Fraction) -> Model:
        with Balls(30) as numbers, suppress(NoAnswer):
            [z] = fractions(numbers, method.solve(*start(last.moved({slow: y}), numbers)))
            found[float(y)] = float(z)
            return last.moved({fast: z})
        return last

    outward(model, list(map(Fraction, ys)), step)
    return found


def _fibre(
    field: Field, base: tuple[float, float], order: int, sign: int, box: tuple[float, float]
) -> Iterator[tuple[float, float]]:
    """Follows the direction A₁(q) from a point of the manifold, by the midpoint rule."""

    def step(y: float, z: float) -> tuple[float, float]:
        dy, dz = csp_basis(field, [y, z], order).A1.value.entries
        length = sign * FIBRE_STEPS * 2.5 * hypot(dy / box[0], dz / box[1]) * (1 if dz > 0 else -1)
        return dy / length, dz / length

    y, z = base
    with suppress(NoAnswer, ZeroDivisionError):
        for _ in range(FIBRE_STEPS + 1):
            yield y, z
            dy, dz = step(y, z)
            dy, dz = step(y + dy / 2, z + dz / 2)
            y, z = y + dy, z + dz


def rows(subject: Subject) -> Iterator[Row]:
    model, order = subject.at(subject.eps[0]), subject.order
    if (model.system.n_slow, model.system.n_fast) != (1, 1):
        raise InputError(f"{model.source}: the picture needs one slow and one fast variable")
    field, [middle], _ = subject.start(Doubles(), subject.eps[0])
    low, high = subject.span or sorted((middle / 5, 2 * middle) if middle else (-1.0, 1.0))
    ys = np.linspace(low, high, POINTS).tolist()
    curves = {"ILDM": _curve(subject, Method("ILDM", "ildm", 1), ys)}
    curves |= {
        f"psi_{q}": _curve(subject, Method("CSP", "csp", q), ys)
        for q in sorted({0, min(1, order), order})
    }
    for name, curve in curves.items():
        yield from (_row(name, 0, y, z) for y, z in curve.items())
    best = [(y, z) for y, z in curves[f"psi_{order}"].items() if z is not None]
    if not best:
        return
    box = high - low, float(np.ptp([z for _, z in best])) or 1.0
    for piece, base in enumerate(best[4 :: POINTS // FIBRES]):
        down, up = (list(_fibre(field, base, min(order, 2), sign, box)) for sign in (-1, 1))
        yield from (_row("fibre", piece, *point) for point in down[:0:-1] + up)
        end = map(Fraction, (up if piece % 2 else down)[-1])
        there = model.moved(dict(zip(model.system.variables, end, strict=True)))
        rate = abs(field.Dg(base)[1, 1]) or 1.0
        with suppress(Inconclusive):
            slow_time = box[0] / 10 / max(abs(field.g(base)[0]), 1e-9 * rate * box[0])
            times = np.geomspace(0.01 / rate, 5 / rate + slow_time, 120)
            path = sketch(there, [0, *times]).tolist()
            inside = takewhile(lambda x: low - box[0] / 10 <= x[0] <= high + box[0] / 10, path)
            yield from (_row("trajectory", piece, *x) for x in inside)


def summary(subject: Subject, found: list[Row]) -> Summary:
    top = f"psi_{subject.order}"
    best, table = {r["y"]: r["z"] for r in found if r["curve"] == top}, []
    for name in dict.fromkeys(
        r["curve"] for r in found if r["curve"] not in ("fibre", "trajectory")
    ):
        points = [r for r in found if r["curve"] == name and r["z"] is not None]
        gaps = [abs(r["z"] - best[r["y"]]) for r in points if best.get(r["y"]) is not None]
        table.append(
            {
                "curve": name,
                "points": len(points),
                f"furthest from {top}": f"{max(gaps):.1e}" if gaps else None,
            }
        )
    where = f"This is at eps = {label(subject.eps[0])}. " if subject.model.marked else ""
    return Summary(
        table,
        f"{where}A trajectory that starts on a fast fibre joins the one through its foot. The table says how far each curve is from {top}; a larger eps sets them further apart.",
    )


STUDY = Study(rows, summary, 3, lambda own: [own])
