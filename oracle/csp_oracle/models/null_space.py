"""The exact null space of many short rows, such as a mechanism's reactions."""

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any

import flint


def null_space(
    rows: Iterable[Mapping[str, Fraction]], names: Sequence[str]
) -> list[dict[str, Fraction]]:
    """In echelon form: each vector ends with a 1, at a name that no other has."""
    place = {name: j for j, name in enumerate(names)}
    # A bound entry is a sum over the free ones. Short rows first keep those sums short.
    bound: dict[int, dict[int, Any]] = {}
    for row in sorted(rows, key=len):
        rest: dict[int, Any] = {}
        for name, weight in row.items():
            j = place[name]
            _add(rest, flint.fmpq(*weight.as_integer_ratio()), bound.get(j, {j: 1}))
        if rest:
            pivot = min(rest)
            scale = -rest.pop(pivot)
            solved = {j: weight / scale for j, weight in rest.items()}
            for terms in bound.values():
                if pivot in terms:
                    _add(terms, terms.pop(pivot), solved)
            bound[pivot] = solved
    vectors: dict[int, dict[str, Fraction]] = {j: {} for j in place.values() if j not in bound}
    for i in sorted(bound):
        for j, weight in bound[i].items():
            vectors[j][names[i]] = Fraction(int(weight.p), int(weight.q))
    return [{**vector, names[j]: Fraction(1)} for j, vector in vectors.items()]


def _add(total: dict[int, Any], factor: Any, terms: Mapping[int, Any]) -> None:
    for j, weight in terms.items():
        if value := total.pop(j, 0) + factor * weight:
            total[j] = value
