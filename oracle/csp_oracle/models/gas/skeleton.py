"""A mechanism with fewer species, as a file for Cantera."""

import json
from collections import Counter
from collections.abc import Collection
from typing import Any

from csp_oracle.models.gas.mechanism_file import phase_entry, solution_of
from csp_oracle.models.gas.writing import by_cantera, require_same_rates, yaml_of
from csp_oracle.support.errors import extra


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
    kept = [one for one in whole.species() if one.name in species]
    with by_cantera():
        skeleton = _without_reactions(whole, kept, phase_entry(text, phase).get("transport"))
        for k, reaction in enumerate(reactions):
            skeleton.add_reaction(reaction)
            skeleton.set_multiplier(whole.multiplier(places[k]), k)
        skeleton.TP = whole.TP
    result = yaml_of(skeleton)
    require_same_rates(whole, result, places)
    return result


def _without_reactions(whole: Any, species: list[Any], transport: str | None) -> Any:
    """Only a file can give a phase its own atomic weights, and JSON is a kind of YAML."""
    elements = [e for e in whole.element_names if any(e in one.composition for one in species)]
    phase = {"name": whole.name, "thermo": "ideal-gas", "elements": elements, "kinetics": "gas"}
    phase |= {"reactions": "none", "skip-undeclared-third-bodies": True}
    document = {
        "elements": _own_elements(whole),
        "phases": [phase | ({"transport": transport} if transport else {})],
        "species": [one.input_data for one in species],
    }
    return extra("cantera", "cantera").Solution(yaml=json.dumps(document, ensure_ascii=False))


def _sides(reaction: Any) -> frozenset[frozenset[str]]:
    return frozenset(map(frozenset, (reaction.reactants, reaction.products)))


def _own_elements(solution: Any) -> list[dict[str, object]]:
    """Those whose atomic weights are not Cantera's, as the entries of a mechanism file."""
    weights = zip(solution.element_names, solution.atomic_weights.tolist(), strict=True)
    return [
        {"symbol": symbol, "atomic-weight": weight}
        for symbol, weight in weights
        if weight != _usual_weight(symbol)
    ]


def _usual_weight(symbol: str) -> float | None:
    try:
        return float(extra("cantera", "cantera").Element(symbol).weight)
    except RuntimeError:
        return None
