"""Linear conservation laws of a model: weights c with c·g = 0 at every state, in echelon form."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import lru_cache
from random import Random
from typing import Any, TypeAlias

import flint

from csp_oracle.models.branches import tests_in
from csp_oracle.models.like_terms import LikeTerms
from csp_oracle.models.medium import Gas
from csp_oracle.models.model import Model
from csp_oracle.models.null_space import null_space
from csp_reference import Balls, Undefined
from csp_reference.numbers.arithmetic import Number, Vector

Law: TypeAlias = dict[str, Fraction]

DIGITS = 300
SMALL = Fraction(1, 10**200)


def proved_laws(model: Model, varying: Collection[str] = ()) -> list[Law]:
    """Those that hold because like terms cancel, whatever the parameters in `varying` are.
    Where there are reactions, each of them keeps these laws."""
    system, names = model.system, model.system.variables
    if model.gas and model.gas.weights.keys() <= set(names):
        return _of_reactions(model.gas, names)
    fixed = {name: value for name, value in system.parameters.items() if name not in varying}
    terms = LikeTerms(fixed)
    sums = [reaction.changes for reaction in model.reactions]
    reacting = {name for changes in sums for name in changes}
    sums.append(
        {name: g for name, g in zip(names, system.rhs, strict=True) if name not in reacting}
    )
    equations: dict[Any, Law] = defaultdict(dict)
    for k, changes in enumerate(sums):
        for name, formula in changes.items():
            for term, weight in terms.of(formula).items():
                equations[k, term][name] = weight
    distinct = list({frozenset(equation.items()) for equation in equations.values()})
    reduced, rank = exact_matrix(list(map(dict, distinct)), names).rref()
    rows = reduced.tolist()[:rank]
    pivots = {next(j for j, v in enumerate(row) if v): row for row in rows}
    laws = []
    for j, name in enumerate(names):
        if j not in pivots:
            weights = {names[i]: -row[j] for i, row in pivots.items() if row[j]}
            law = {other: Fraction(int(v.p), int(v.q)) for other, v in weights.items()}
            laws.append({**law, name: Fraction(1)})
    return laws


def _of_reactions(gas: Gas, names: Sequence[str]) -> list[Law]:
    """From the stoichiometry, whose small numbers are far quicker to eliminate than masses."""
    heat = [{"T": Fraction(1)}] if "T" in names and any(gas.stoichiometry) else []
    weights = {"T": Fraction(1)} | {name: Fraction(w) for name, w in gas.weights.items()}
    return [
        {name: c * weights[next(reversed(law))] / weights[name] for name, c in law.items()}
        for law in null_space([*gas.stoichiometry, *heat], names)
    ]


def exact_matrix(rows: Sequence[Law], names: Sequence[str]) -> Any:
    matrix = flint.fmpq_mat(len(rows), len(names))
    place = {name: j for j, name in enumerate(names)}
    for i, row in enumerate(rows):
        for name in row.keys() & place.keys():
            matrix[i, place[name]] = flint.fmpq(*row[name].as_integer_ratio())
    return matrix


def conservation_laws(model: Model, proved: list[Law]) -> list[Law]:
    """The proved laws, unless g at more random states than there are variables shows further ones.
    Those of a gas are given element by element."""
    if model.gas:
        return _by_element(model.gas, proved, model.system.variables)
    if tests_in(model.system.rhs):  # random states may all miss a branch
        return proved
    return _sampled_laws(model, frozenset(list(law)[-1] for law in proved)) or proved


@lru_cache(maxsize=2)  # `modes` needs them for the explosive mode, and again for its report
def _sampled_laws(model: Model, dependent: frozenset[str]) -> list[Law] | None:
    """All laws, if the variables that the proved ones leave free obey any."""
    names = model.system.variables
    with Balls(DIGITS) as numbers:
        samples = _samples(model, numbers)
        if len(samples) < len(names):
            return None
        rates = list(zip(*samples, strict=True))
        free = [row for name, row in zip(names, rates, strict=True) if name not in dependent]
        if not flint.arb_mat([row[: len(free)] for row in free]).det().contains(0):
            return None
        return _by_elimination(names, rates, numbers)


def _by_element(gas: Gas, proved: list[Law], names: Sequence[str]) -> list[Law]:
    """The same laws, as far as possible as the amounts of the elements in a unit of mass."""
    elements: dict[str, Law] = defaultdict(dict)
    for name, atoms in gas.atoms.items():
        for element, count in atoms.items():
            if count:
                elements[element][name] = Fraction(count) / Fraction(gas.weights[name])
    # A law is known by its weights at the names that end the proved ones.
    ends = {next(reversed(law)): law for law in proved}

    def holds(law: Law) -> bool:
        rest = defaultdict(Fraction, {name: law[name] for name in names if name in law})
        for end in ends.keys() & law.keys():
            for name, weight in ends[end].items():
                rest[name] -= law[end] * weight
        return not any(rest.values())

    laws = [*filter(holds, elements.values()), *proved]
    reduced, rank = exact_matrix(laws, list(ends)).transpose().rref()
    return [laws[next(j for j, v in enumerate(row) if v)] for row in reduced.tolist()[:rank]]


def _samples(model: Model, numbers: Balls) -> list[Vector]:
    timed = model.autonomous()  # a law holds at every time
    field, size, random = timed.system.over(numbers), len(model.start), Random(0).random
    start, samples = timed.state(field), list[Vector]()
    for attempt in range(20 * size + 20):
        if len(samples) < size + 3:
            spread = 2.0 ** -(attempt // (size + 3))  # closer, if the formulas end nearby
            with suppress(Undefined):
                x = [v + (numbers.size(v) or 1) * (random() * spread) for v in start]
                samples.append(field.g(x)[-size:])
    return samples


def _by_elimination(names: Sequence[str], samples: Sequence[Vector], numbers: Balls) -> list[Law]:
    """Each variable's row of samples goes with the weights that made it. Rows that cancel are laws."""
    laws, pivots, count = [], list[tuple[int, Number]](), len(samples[0])
    for unit, rates in zip(numbers.identity(len(names)).rows, samples, strict=True):
        row = flint.arb_mat([[*(0 if v.contains(0) else v.mid() for v in rates), *unit]])
        for k, pivot in pivots:
            row = (row - pivot * (row[0, k] / pivot[0, k])).mid()
        entries = row.entries()
        k = max(range(count), key=lambda k: abs(entries[k]))
        if abs(entries[k]) > numbers.number(SMALL) * numbers.norm(rates):
            pivots.append((k, row))
        else:
            weights = zip(names, map(numbers.fraction, entries[count:]), strict=True)
            laws.append({name: weight for name, weight in weights if abs(weight) ** 2 > SMALL})
    return laws
