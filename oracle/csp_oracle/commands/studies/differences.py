"""dA/dt by finite differences along the flow, as practical codes take it."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction

from csp_oracle.commands.comparing.outcome import text
from csp_oracle.commands.studies.subject import Eps, Row, Study, Subject, Summary, distance, label
from csp_oracle.truth.digits import lg
from csp_oracle.truth.sites import Point, fractions
from csp_reference import (
    FULL,
    Balls,
    Basis,
    Blocks,
    Doubles,
    Field,
    Jet,
    Method,
    NoAnswer,
    csp_basis,
)
from csp_reference.equations.csp import generator
from csp_reference.equations.manifolds import held_root
from csp_reference.numbers.arithmetic import Number, Rounded, Vector

SCHEMES = {"forward": (1, 0), "central": (1, -1)}
STEPS = [Fraction(10) ** -k for k in range(-1, 13)]
TINY = Fraction(1, 10**20), Fraction(1, 10**25)  # the two ε from which the order is measured


@dataclass(frozen=True)
class _Given(Method):
    dA_dt: Jet | None = None

    def generator(self, basis: Basis, Dg: Jet) -> Blocks:
        return generator(basis, Dg, self.dA_dt)


def _basis(field: Field, x: Vector, order: int, scheme: str, step: Number) -> Basis:
    if order < 2:  # A(0) is constant
        return csp_basis(field, x, order)
    g, (ahead, behind) = field.g(x), SCHEMES[scheme]
    near = {
        k: _basis(
            field, [v + k * step * r for v, r in zip(x, g, strict=True)], order - 1, scheme, step
        )
        for k in {ahead, 0, behind}
    }
    dA_dt = (near[ahead].A - near[behind].A) * (1 / ((ahead - behind) * step))
    return _Given(dA_dt=dA_dt).refine(near[0], field.Dg_along_flow(x, 1))


def _manifold(
    subject: Subject, numbers: Rounded, eps: Eps, scheme: str, step: Fraction
) -> Point | None:
    with suppress(NoAnswer):
        field, y, z = subject.start(numbers, eps)
        for q in range(subject.order + 1):
            z = held_root(
                field, y, z, _basis(field, [*y, *z], q, scheme, numbers.number(step)).B1.value
            )
        return fractions(numbers, z)
    return None


def _error(subject: Subject, eps: Eps, found: Point | None) -> Fraction | None:
    """Against the same iteration with the exact dA/dt."""
    with Balls(subject.digits(eps, subject.order + 3)) as numbers:
        exact = subject.manifolds(numbers, eps, subject.order, FULL)[subject.order :]
    return distance(found, exact[0]) if found and exact else None


def _surviving_order(subject: Subject, scheme: str) -> int | None:
    """The power of ε in the error of ψ_q, at a fixed step and without rounding."""
    errors = []
    for eps in TINY:
        with Balls(subject.digits(eps, subject.order + 3)) as numbers:
            found = _manifold(subject, numbers, eps, scheme, Fraction(1, 100))
        if (error := _error(subject, eps, found)) is None:
            return None
        errors.append(max(error, eps ** (subject.order + 2)))
    return min(subject.order + 1, round(lg(errors[0] / errors[1]) / lg(TINY[0] / TINY[1])))


def rows(subject: Subject) -> Iterator[Row]:
    for scheme in SCHEMES:
        order = _surviving_order(subject, scheme) if subject.model.marked else None
        for eps in subject.eps:
            for step in STEPS:
                error = _error(subject, eps, _manifold(subject, Doubles(), eps, scheme, step))
                status = "no answer" if error is None else "ok"
                yield {
                    "scheme": scheme,
                    "eps": label(eps),
                    "step": label(step),
                    "error": text(error),
                    "surviving order": order,
                    "status": status,
                }


def summary(subject: Subject, found: list[Row]) -> Summary:
    table, parts = [], []
    for scheme, eps in dict.fromkeys((row["scheme"], row["eps"]) for row in found):
        known = [r for r in found if (r["scheme"], r["eps"], r["status"]) == (scheme, eps, "ok")]
        if known:
            best = min(known, key=lambda r: Fraction(r["error"]))
            table.append(
                {
                    "scheme": scheme,
                    "eps": eps,
                    "best step": best["step"],
                    "error": best["error"],
                    "surviving order": best["surviving order"],
                }
            )
    for row in table:
        if row["eps"] == label(subject.eps[0]):
            order = ""
            if row["surviving order"]:
                order = f", and at a fixed step an error of order eps^{row['surviving order']}"
            parts.append(
                f"In float64, {row['scheme']} differences do best at a time step of {row['best step']}, with an error of {row['error']}{order}."
            )
    if subject.model.marked:
        parts.append(f"With the exact dA/dt, q = {subject.order} leaves eps^{subject.order + 1}.")
    return Summary(table, " ".join(parts) if table else "No step gave an answer.")


STUDY = Study(rows, summary, 4, lambda own: [own])
