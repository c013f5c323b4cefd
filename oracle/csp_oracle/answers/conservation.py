"""Linear conservation laws of a model."""

from __future__ import annotations

from contextlib import suppress
from fractions import Fraction
from random import Random

from csp_oracle.models.model import Model
from csp_reference import Floats, Undefined
from csp_reference.numbers.arithmetic import Number

DIGITS = 300
SMALL = Fraction(1, 10**200)


def conservation_laws(model: Model) -> list[dict[str, Fraction]]:
    """A basis of the weights c with c·g = 0 at every state, in echelon form.

    They are found from g at more random states about the start than there are variables.
    """
    numbers, random = Floats(DIGITS), Random(0).random
    field, names = model.system.over(numbers), model.system.variables
    start, samples = model.state(field), list[list[Number]]()
    for attempt in range(20 * len(names) + 20):
        if len(samples) < len(names) + 3:
            spread = 2.0 ** -(attempt // (len(names) + 3))  # closer, if the formulas end nearby
            with suppress(Undefined):
                samples.append(field.g([v + (abs(v) or 1) * (random() * spread) for v in start]))
    if len(samples) < len(names):
        return []
    # Each variable's row of samples, with the weights that made it. Rows that cancel are laws.
    laws, pivots = [], list[tuple[int, list[Number]]]()
    for i, (unit, rates) in enumerate(
        zip(numbers.identity(len(names)).rows, zip(*samples, strict=True), strict=True)
    ):
        row = [*rates, *unit]
        for k, pivot in pivots:
            row = [a - row[k] / pivot[k] * b for a, b in zip(row, pivot, strict=True)]
        k = max(range(len(samples)), key=lambda k: abs(row[k]))
        if abs(row[k]) > numbers.number(SMALL) * numbers.norm(rates):
            pivots.append((k, row))
        else:
            weights = zip(names[: i + 1], map(numbers.fraction, row[len(samples) :]), strict=False)
            laws.append({name: weight for name, weight in weights if abs(weight) ** 2 > SMALL})
    return laws
