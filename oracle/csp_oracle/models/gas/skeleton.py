"""A mechanism with fewer species, for Cantera or for Chemkin."""

import json
from collections import Counter
from collections.abc import Collection, Sequence
from typing import Any

from csp_oracle.models.gas.converting import from_chemkin
from csp_oracle.models.gas.mechanism_file import solution_of, transport_model
from csp_oracle.models.gas.writing import by_cantera, chemkin_of, require_same_rates, yaml_of
from csp_oracle.support.errors import InputError, extra, quoted

CHEMKIN_RTOL = 1e-3  # Cantera writes an efficiency with four digits


def skeleton_of(
    whole: Any, species: Collection[str], places: Sequence[int], transport: str | None = None
) -> Any:
    """A `Solution` with these species of another, and with its reactions at these places."""
    kept = [one for one in whole.species() if one.name in species]
    with by_cantera():
        skeleton = _without_reactions(whole, kept, transport)
        for k, place in enumerate(places):
            skeleton.add_reaction(whole.reaction(place))
            skeleton.set_multiplier(whole.multiplier(place), k)
        skeleton.TP = whole.TP
    return skeleton


def written(
    text: str, phase: str, species: Collection[str], places: Sequence[int], as_chemkin: bool
) -> str:
    """That skeleton of the mechanism in the text, with its transport data."""
    whole = solution_of(text, phase)
    reactions = [whole.reaction(k) for k in places]
    twins = Counter(_sides(reaction) for reaction in reactions if reaction.duplicate)
    for reaction in reactions:  # Cantera refuses a duplicate whose twin is gone
        reaction.duplicate = reaction.duplicate and twins[_sides(reaction)] > 1
    has_data = all(one.transport for one in whole.species() if one.name in species)
    transport = transport_model(text, phase) if has_data else None
    skeleton = skeleton_of(whole, species, places, transport)
    if not as_chemkin:
        result = yaml_of(skeleton)
        require_same_rates(whole, solution_of(result, phase), places)
        return result
    if own := [e["symbol"] for e in _own_elements(skeleton)]:
        raise InputError(
            f"Cantera's Chemkin writer would lose the atomic weight of {quoted(own[0])}"
        )
    result = chemkin_of(skeleton)
    try:
        read_back = solution_of(from_chemkin(result), "gas")
    except InputError as error:
        cause = str(error).partition("; if the data are in a file")[0]
        raise InputError(
            f"the Chemkin file that Cantera writes does not read back: {cause}"
        ) from None
    require_same_rates(whole, read_back, places, CHEMKIN_RTOL)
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
