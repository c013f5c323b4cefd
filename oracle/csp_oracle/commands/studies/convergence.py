"""Error against ε, for each method and order."""

from __future__ import annotations

from collections.abc import Iterator

from csp_oracle.commands.comparing.approximations import Approximation, Code, Method
from csp_oracle.commands.comparing.orders import DECADES, ladder, slopes
from csp_oracle.commands.comparing.outcome import text
from csp_oracle.commands.studies.subject import Row, Study, Subject, Summary, label
from csp_oracle.support.errors import InputError, located
from csp_oracle.truth.digits import lg
from csp_oracle.truth.manifold import Reference
from csp_oracle.truth.sites import along

POINTS = 9  # in a span


def _approximations(subject: Subject) -> Iterator[tuple[str, int | None, Approximation]]:
    """Each with the method and the order that its rows show."""
    orders = range(subject.order + 1)
    for name in "csp", "one-step":
        yield from ((name, q, Method(name, name, q)) for q in orders)
    yield "ildm", None, Method("ildm", "ildm", 1)
    if subject.candidate:
        yield from (("candidate", q, Code("candidate", subject.candidate, q)) for q in orders)


def rows(subject: Subject) -> Iterator[Row]:
    """One row for each ε, method and order."""
    values, sites, reference = [eps for eps in subject.eps if eps], [subject.model], Reference()
    if not values:
        raise InputError(f"{subject.model.source}: convergence in eps needs [slow] and [fast]")
    if subject.span:
        with located(f"{subject.model.source}: --span"):
            sites = along(subject.model, subject.span, POINTS)
    for eps in values:
        for method, q, approximation in _approximations(subject):
            row = {"method": method, "order": q, "eps": label(eps)}
            row |= {"error": None, "uncertainty": None, "status": "no answer"}
            for rung in ladder(approximation, sites, [eps], reference):
                row |= {"error": text(rung.error, 6), "uncertainty": text(rung.uncertainty)}
                row["status"] = "ok" if rung.is_clear else "within the uncertainty"
            yield row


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
