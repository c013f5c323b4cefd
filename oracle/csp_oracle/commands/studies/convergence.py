"""Error against ε, for each method and order."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

from csp_oracle.commands.comparing.orders import DECADES, slopes
from csp_oracle.commands.comparing.outcome import text
from csp_oracle.commands.comparing.truth import CLEAR, SPARE_TERMS, lg, size, truth
from csp_oracle.commands.studies.subject import Row, Study, Subject, Summary, distance, label
from csp_oracle.support.errors import InputError, located
from csp_oracle.truth.sites import Point, along, fractions
from csp_reference import FULL, ONE_STEP, Balls, NoAnswer, ildm

POINTS = 9  # in a span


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
    places = [subject]
    if subject.span:
        with located(f"{subject.model.source}: --span"):
            places = [replace(subject, model=s) for s in along(subject.model, subject.span, POINTS)]
    series = [place.series(subject.digits(min(values), terms), terms) for place in places]
    for eps in values:
        digits = subject.digits(eps, terms)
        true = [truth(terms_here, eps, digits) for terms_here in series]
        uncertainty, scale = max(u for _, u in true), max(size(h) for h, _ in true)
        for found in zip(*(_points(place, eps, digits) for place in places), strict=True):
            method, q, _ = found[0]
            errors = [distance(z, h) for (*_, z), (h, _) in zip(found, true, strict=True) if z]
            error = max(errors) if len(errors) == len(places) else None
            floor = uncertainty + (scale / 2**50 if method == "candidate" else 0)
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
        found_slopes = slopes(list({lg(r["eps"]): lg(r["error"]) for r in clear}.items()))
        slope = round(found_slopes[0], 2) if found_slopes else None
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
    if subject.span:
        parts.append(f"Each error is the largest at {POINTS} points of the span.")
    if len(measured) < len(table):
        parts.append("A missing slope has fewer than two errors clear of their uncertainty.")
    return Summary(table, " ".join(parts))


STUDY = Study(rows, summary, 4, lambda _: DECADES)
