"""Digits lost to rounding, against q, ε and the working precision."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from math import log10

from csp_oracle.commands.comparing.outcome import text
from csp_oracle.commands.studies.subject import Eps, Row, Study, Subject, Summary, distance, label
from csp_oracle.truth.digits import lg, size
from csp_oracle.truth.sites import Point, fractions
from csp_reference import Balls, Doubles, Floats, NoAnswer, iterates
from csp_reference.equations.eigenspaces import speed
from csp_reference.numbers.arithmetic import Arithmetic, Rounded

QUANTITIES = ("A", "B", "Lambda", "Lambda12", "P", "psi")


class _Emulated(Floats):
    """Rounds after every operation, as hardware does. mpmath's own sums of products round once."""

    dot = Arithmetic.dot


ARITHMETICS: dict[str, Rounded] = {
    **{f"{bits} bits": _Emulated(bits=bits) for bits in (24, 53, 64, 113)},
    "float64": Doubles(),
}


def _results(subject: Subject, numbers: Rounded, eps: Eps, z: Point) -> list[dict[str, Point]]:
    """By order: the matrices at (y, z), and ψ."""
    found: list[dict[str, Point]] = [{} for _ in range(subject.order + 1)]
    for q, psi in enumerate(subject.manifolds(numbers, eps, subject.order)):
        found[q]["psi"] = psi
    with suppress(NoAnswer):
        field, y, _ = subject.start(numbers, eps)
        for q, step in enumerate(iterates(field, [*y, *numbers.vector(z)], subject.order)):
            jets = (
                step.basis.A,
                step.basis.B,
                step.Lambda.whole,
                step.Lambda[1, 2],
                step.basis.fast_projector,
            )
            found[q] |= {
                name: fractions(numbers, jet.value.entries)
                for name, jet in zip(QUANTITIES, jets, strict=False)
            }
    return found


def _stiffness(subject: Subject, numbers: Balls, eps: Eps, z: Point) -> Fraction | None:
    """The slowest fast rate over the fastest slow one."""
    field, y, _ = subject.start(numbers, eps)
    rates = sorted(
        numbers.fraction(speed(numbers, e, "modulus"))
        for e in numbers.eigenvalues(field.Dg([*y, *numbers.vector(z)]))
    )
    return rates[len(y)] / rates[len(y) - 1] if rates[len(y) - 1] else None


def _lost(found: Point | None, true: Point | None, bits: int) -> float | None:
    """Of the digits that the format holds, in the largest entry."""
    if found is None or true is None:
        return None
    error, held = distance(found, true), bits * log10(2)
    if not error or not size(true):
        return round(held, 1) if error else 0.0
    return round(min(held, max(0.0, lg(error / size(true)) + held)), 1)


def rows(subject: Subject) -> Iterator[Row]:
    names = [*ARITHMETICS, "candidate"] if subject.candidate else list(ARITHMETICS)
    for eps in subject.eps:
        with Balls(subject.digits(eps, subject.order + 2)) as numbers:
            psi = subject.manifolds(numbers, eps, subject.order + 1)
            true = _results(subject, numbers, eps, psi[-1]) if psi else []
            stiffness = text(_stiffness(subject, numbers, eps, psi[-1]), 2) if psi else None
        for name in names:
            found = _of(subject, name, eps, psi[-1]) if psi else []
            bits = ARITHMETICS.get(name, Doubles()).bits
            for q in range(subject.order + 1):
                lost = {
                    key: _lost(found[q].get(key), true[q].get(key), bits) if psi else None
                    for key in QUANTITIES
                }
                change = (
                    distance(psi[q], psi[q + 1]) / (size(psi[q]) or 1) if q + 1 < len(psi) else None
                )
                telling = ("psi", "P") if name == "candidate" else ("psi",)
                status = "ok" if any(lost[key] is not None for key in telling) else "no answer"
                yield {
                    "arithmetic": name,
                    "eps": label(eps),
                    "stiffness": stiffness,
                    "order": q,
                    **lost,
                    "next change": text(change),
                    "status": status,
                }


def _of(subject: Subject, name: str, eps: Eps, z: Point) -> list[dict[str, Point]]:
    if name in ARITHMETICS or not subject.candidate:
        return _results(subject, ARITHMETICS[name], eps, z)
    ask, model = subject.candidate.ask, subject.at(eps)
    answers = (
        {"P": ask("basis", model, q, z), "psi": ask("manifold", model, q)}
        for q in range(subject.order + 1)
    )
    return [{key: value for key, value in answer.items() if value} for answer in answers]


def _advice(name: str, own: list[Row]) -> str:
    held = ARITHMETICS[name].bits * log10(2)
    for row in own:
        if row["psi"] is None or row["next change"] is None:
            return f"In {name}, there is no answer from q = {row['order']} on."
        later = [r["next change"] for r in own[row["order"] : row["order"] + 2]]
        if all(change in ("0", None) or lg(change) < row["psi"] - held for change in later):
            return f"In {name}, refining past q = {row['order']} gains nothing here."
    return f"In {name}, round-off does not limit the manifold up to q = {own[-1]['order']}."


def summary(subject: Subject, found: list[Row]) -> Summary:
    groups: dict[tuple[str | None, str], list[Row]] = {}
    for row in found:
        groups.setdefault((row["eps"], row["arithmetic"]), []).append(row)
    table = [
        {
            **{key: group[0][key] for key in ("eps", "stiffness", "arithmetic")},
            **{
                key: max((r[key] for r in group if r[key] is not None), default=None)
                for key in QUANTITIES
            },
        }
        for group in groups.values()
    ]
    parts = [
        "The table has the most digits lost at any order. Lambda12 tends to zero, so it loses its own digits first."
    ]
    gaps = [
        abs(a[key] - b[key])
        for (eps, name), group in groups.items()
        if name == "float64"
        for a, b in zip(group, groups[eps, "53 bits"], strict=False)
        for key in QUANTITIES
        if None not in (a[key], b[key])
    ]
    if gaps:
        parts.append(
            f"Emulated 53 bits and real float64 differ by at most {max(gaps):.1f} digits lost."
        )
    first = label(subject.eps[0])
    parts += [
        _advice(name, groups[first, name])
        for name in ("24 bits", "float64")
        if (first, name) in groups
    ]
    return Summary(table, " ".join(parts))


STUDY = Study(rows, summary, 11, lambda own: [own, Fraction(1, 10**6)])
