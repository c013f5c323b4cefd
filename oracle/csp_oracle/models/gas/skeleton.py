"""A mechanism with fewer species, as a file for Cantera."""

import warnings
from collections import Counter
from collections.abc import Collection
from typing import Any

import numpy as np

from csp_oracle.models.gas.mechanism_file import cause_of, phase_entry, solution_of
from csp_oracle.support.errors import InputError, extra, quoted


def needed_species(text: str, phase: str) -> list[set[str]]:
    """For each reaction: its reactants and products, a named collider, and any that has an order."""
    solution, found = solution_of(text, phase), []
    for reaction in solution.reactions():
        names = {*reaction.reactants, *reaction.products, *reaction.orders}
        if reaction.third_body and reaction.third_body.name != "M":
            names.add(reaction.third_body.name)
        found.append({solution.species_name(solution.species_index(name)) for name in names})
    return found


def written(text: str, phase: str, species: Collection[str], places: list[int]) -> str:
    """The YAML of these species, and of the reactions at these places."""
    whole = solution_of(text, phase)
    reactions = [whole.reaction(k) for k in places]
    twins = Counter(_sides(reaction) for reaction in reactions if reaction.duplicate)
    for reaction in reactions:  # Cantera refuses a duplicate whose twin is gone
        reaction.duplicate = reaction.duplicate and twins[_sides(reaction)] > 1
    try:
        with warnings.catch_warnings(action="ignore"):
            skeleton = extra("cantera", "cantera").Solution(
                name=phase,
                thermo="ideal-gas",
                kinetics="gas",
                transport_model=phase_entry(text, phase).get("transport"),
                species=[one for one in whole.species() if one.name in species],
                reactions=reactions,
            )
            skeleton.TP = whole.TP
            result: str = skeleton.write_yaml()
    except RuntimeError as error:
        raise InputError(f"Cantera cannot build the mechanism: {cause_of(error)}") from None
    _require_same_rates(whole, solution_of(result, phase), places)
    return result


def _sides(reaction: Any) -> frozenset[frozenset[str]]:
    return frozenset(map(frozenset, (reaction.reactants, reaction.products)))


def _require_same_rates(whole: Any, skeleton: Any, places: list[int]) -> None:
    """Cantera's writer does not keep every kind of rate."""
    if not places:
        return
    for solution in whole, skeleton:
        solution.TPX = 1200, 2e5, dict.fromkeys(skeleton.species_names, 1.0)
    for rates in "forward_rates_of_progress", "reverse_rates_of_progress":
        same = np.isclose(getattr(skeleton, rates), getattr(whole, rates)[places], 1e-9, 0)
        if not same.all():
            equation = quoted(skeleton.reaction(int(same.argmin())).equation, 200)
            raise InputError(f"Cantera's writer would change the rate of {equation}")
