"""Error against ε, for each method and order."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction

from csp_oracle.studies.subject import (
    Point,
    Row,
    Study,
    Subject,
    Summary,
    distance,
    fractions,
    label,
    lg,
    size,
    text,
    truth,
)
from csp_oracle.support.errors import InputError
from csp_reference import FULL, ONE_STEP, Balls, NoAnswer, ildm

SPARE_TERMS = 6  # of the series, beyond the highest order
CLEAR = 100  # an error counts toward a slope if it is this far above its uncertainty


def _points(
    subject: Subject, eps: Fraction, digits: int
) -> Iterator[tuple[str, int | None, Point | None]]:
    with Balls(digits) as numbers:
        found = {
            name: subject.manifolds(numbers, eps, subject.order, m)
            for name, m in (("csp", FULL), ("one-step", ONE_STEP))
        }
        z = None
        with suppress(NoAnswer):
            z = fractions(numbers, ildm(*subject.start(numbers, eps)))
    for name, manifolds in found.items():
        yield from (
            (name, q, manifolds[q] if q < len(manifolds) else None)
            for q in range(subject.order + 1)
        )
    yield "ildm", None, z
    if subject.candidate:
        yield from (
            ("candidate", q, subject.candidate.ask("manifold", subject.at(eps), q))
            for q in range(subject.order + 1)
        )


def rows(subject: Subject) -> Iterator[Row]:
    values = [eps for eps in subject.eps if eps]
    if not values:
        raise InputError(f"{subject.model.source}: convergence in eps needs [slow] and [fast]")
    terms = subject.order + SPARE_TERMS
    series = subject.series(subject.digits(min(values), terms), terms)
    for eps in values:
        digits = subject.digits(eps, terms)
        h, uncertainty = truth(series, eps, digits)
        for method, q, z in _points(subject, eps, digits):
            error = None if z is None else distance(z, h)
            floor = uncertainty + (size(h) / 2**50 if method == "candidate" else 0)
            status = "no answer"
            if error is not None:
                status = "ok" if error > CLEAR * floor else "within the uncertainty"
            yield {
                "method": method,
                "order": q,
                "eps": label(eps),
                "error": text(error, 6),
                "uncertainty": text(floor),
                "status": status,
            }


def summary(subject: Subject, found: list[Row]) -> Summary:
    table = []
    for method, q in dict.fromkeys((row["method"], row["order"]) for row in found):
        clear = [r for r in found if (r["method"], r["order"], r["status"]) == (method, q, "ok")]
        smallest = sorted({lg(r["eps"]): lg(r["error"]) for r in clear}.items())[:2]
        slope = (
            round((smallest[1][1] - smallest[0][1]) / (smallest[1][0] - smallest[0][0]), 2)
            if smallest[1:]
            else None
        )
        table.append(
            {
                "method": method,
                "order": q,
                "slope": slope,
                "theory": 2 if q is None else q + 1,
                "points": len(clear),
            }
        )

    def named(sign: int) -> list[str]:
        off = [
            r for r in table if r["slope"] is not None and sign * (r["slope"] - r["theory"]) > 0.2
        ]
        return [r["method"] + ("" if r["order"] is None else f" q = {r['order']}") for r in off]

    measured = [row for row in table if row["slope"] is not None]
    parts = [
        f"{len(measured) - len(named(1) + named(-1))} of {len(measured)} measured slopes match the theory."
    ]
    if named(1):
        parts.append(
            f"Steeper, as when a leading term vanishes at this point: {', '.join(named(1))}."
        )
    if named(-1):
        parts.append(f"Shallower than the theory allows for small eps: {', '.join(named(-1))}.")
    if len(measured) < len(table):
        parts.append("A missing slope has fewer than two errors clear of their uncertainty.")
    return Summary(table, " ".join(parts))


STUDY = Study(rows, summary, 4, lambda _: [Fraction(1, 10**k) for k in range(1, 7)])
