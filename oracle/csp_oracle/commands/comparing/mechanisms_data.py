"""Where two mechanisms give other data for the same species or reaction."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from math import isclose
from typing import Any, NamedTuple

from csp_oracle.models.gas.flow import solution_with_parameters
from csp_oracle.models.medium import Gas
from csp_oracle.models.model import Model
from csp_reference import Doubles

SAME = 1e-12  # a change of units, or a file with 15 digits, moves a number by less


class Difference(NamedTuple):
    kind: str  # "species", "reaction" or "parameter"
    name: str
    entry: str
    full: object  # None where it has no such entry
    reduced: object

    @property
    def is_of_transport(self) -> bool:
        return self.kind == "species" and self.entry.startswith("transport")


class _Reaction(NamedTuple):
    equation: str
    data: Mapping[str, object]
    species: Collection[str]  # that it needs


class Data(NamedTuple):
    differences: list[Difference]
    added_reactions: list[str]
    missing_reactions: list[str]  # though the reduced one has all their species
    reactions_of_dropped: list[str]


def of_parameters(full: Model, reduced: Model) -> Data:
    shared = [name for name in full.system.parameters if name in reduced.system.parameters]
    values = (model.system.over(Doubles()).constants for model in (full, reduced))
    a, b = ({name: constants[name] for name in shared} for constants in values)
    found = Data(
        [Difference("parameter", k, "value", u, v) for k, u, v in _unlike(a, b)], [], [], []
    )
    parents, children = ({r.name: r for r in model.reactions} for model in (full, reduced))
    if parents and children:
        found.added_reactions.extend(name for name in children if name not in parents)
        for name in (name for name in parents if name not in children):
            _file_lacking(found, name, parents[name].changes, reduced.system.variables)
    return found


def _file_lacking(found: Data, reaction: str, needed: Iterable[str], kept: Collection[str]) -> None:
    has_its_species = all(name in kept for name in needed)
    (found.missing_reactions if has_its_species else found.reactions_of_dropped).append(reaction)


def of_gases(full: Model, full_gas: Gas, reduced: Model, reduced_gas: Gas) -> Data:
    """Cantera has read both, so units and the order of the files play no part."""
    solutions = (
        solution_with_parameters(full, full_gas),
        solution_with_parameters(reduced, reduced_gas),
    )
    shared = [name for name in full_gas.weights if name in reduced_gas.weights]
    found = Data([], [], [], [])
    for name in shared:
        a, b = (_species_data(solution.species(name)) for solution in solutions)
        found.differences.extend(Difference("species", name, *entry) for entry in _unlike(a, b))
    parents, children = map(_reactions, (full, reduced), solutions, (shared, shared))
    for key, twins in children.items():
        if key in parents:
            found.differences.extend(_among_twins(parents[key], twins))
        else:
            found.added_reactions.extend(twin.equation for twin in twins)
    for key, twins in parents.items():
        for twin in twins if key not in children else ():
            _file_lacking(found, twin.equation, twin.species, reduced_gas.weights)
    found.differences.sort(key=lambda difference: difference.is_of_transport)
    return found


def _among_twins(parents: list[_Reaction], children: list[_Reaction]) -> Iterator[Difference]:
    """Duplicates may come in any order, so those that are equal pair off first."""
    if len(parents) != len(children):
        yield Difference("reaction", parents[0].equation, "count", len(parents), len(children))
    spare, changed = list(parents), []
    for child in children:
        if same := next((one for one in spare if not any(_unlike(one.data, child.data))), None):
            spare.remove(same)
        else:
            changed.append(child)
    for parent, child in zip(spare, changed, strict=False):
        for entry in _unlike(parent.data, child.data):
            yield Difference("reaction", parent.equation, *entry)


def _species_data(species: Any) -> dict[str, object]:
    data = {
        "composition": species.composition,
        "molecular weight": species.molecular_weight,
        "thermo": species.thermo.input_data,
        "transport": species.transport.input_data if species.transport else {},
    }
    return dict(_flat("", data))


def _reactions(
    model: Model, solution: Any, shared: Collection[str]
) -> dict[object, list[_Reaction]]:
    """By their two sides in either order, and their collider."""

    def spelled(numbers: Mapping[str, float]) -> dict[str, float]:
        return {solution.species_name(solution.species_index(k)): v for k, v in numbers.items()}

    found = defaultdict(list)
    for k, reaction in enumerate(solution.reactions()):
        if any(f"{letter}_{k + 1}" in model.overrides for letter in ("A", "b", "Ea")):
            continue  # a copy with those numbers has taken its place
        sides = [tuple(sorted(spelled(s).items())) for s in (reaction.reactants, reaction.products)]
        data = {
            **reaction.rate.input_data,
            "reactants": " + ".join(f"{count:g} {name}" for name, count in sides[0]),
            "reversible": reaction.reversible,
            "orders": spelled(reaction.orders),
            "multiplier": solution.multiplier(k),
        }
        if body := reaction.third_body:  # that of a dropped species no longer matters
            data["efficiency"] = {name: body.efficiency(name) for name in shared}
        key = frozenset(sides), body and body.name
        collider = spelled({body.name: 1}) if body and body.name != "M" else {}
        needed = [*(name for side in sides for name, _ in side), *collider]
        found[key].append(_Reaction(reaction.equation, dict(_flat("", data)), needed))
    return dict(found)


def _flat(path: str, value: object) -> Iterator[tuple[str, object]]:
    if isinstance(value, Mapping | list):
        for key, item in value.items() if isinstance(value, Mapping) else enumerate(value, 1):
            if key not in ("note", "negative-A"):  # which change no number
                yield from _flat(f"{path} {key}".lstrip(), item)
    else:
        yield path, value


def _unlike(a: Mapping[str, Any], b: Mapping[str, Any]) -> Iterator[tuple[str, object, object]]:
    for key in {**a, **b}:
        u, v = a.get(key), b.get(key)
        are_numbers = isinstance(u, int | float) and isinstance(v, int | float)
        if not (isclose(a[key], b[key], rel_tol=SAME) if are_numbers else u == v):
            yield key, u, v
