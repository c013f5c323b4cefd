"""Our equations against Cantera's, so that a feature that we overlook gives no number."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from csp_oracle.models.model import Model
from csp_oracle.models.reactions import directions
from csp_oracle.support.errors import InputError, quoted
from csp_reference import Doubles, Undefined
from csp_reference.systems.expressions import Expression

TEMPERATURE = 1234.5
TOLERANCE = 1e-9
RANGE = 1e200  # beyond it doubles overflow on the way, and Cantera clips


def require_agreement(model: Model, solution: Any) -> None:
    """At a state with every species present, in which it leaves the `Solution`."""
    assert model.gas
    field = model.system.over(Doubles())
    held = field.constants[model.gas.held]
    solution.Y = np.random.default_rng(0).uniform(1, 2, solution.n_species)
    setattr(solution, "TP" if model.gas.hold == "pressure" else "TD", (TEMPERATURE, held))
    point = field.at([*solution.Y.tolist(), TEMPERATURE])
    with np.errstate(all="ignore"):
        for what, formula, theirs, scale in _comparisons(model, solution):
            with suppress(Undefined):
                if scale < RANGE and abs(point[formula] - theirs) > TOLERANCE * scale + 1 / RANGE:
                    raise InputError(
                        f"{what} is {point[formula]:.10g} here and {theirs:.10g} in Cantera at a"
                        " trial state, so the file uses a feature that is not supported"
                    )


def _comparisons(model: Model, solution: Any) -> Iterator[tuple[str, Expression, float, float]]:
    """What is compared, our formula, Cantera's value and the size of its terms."""
    assert model.gas
    forward, reverse = solution.forward_rates_of_progress, solution.reverse_rates_of_progress
    for k, reaction in enumerate(model.reactions):
        place = f"reaction {k + 1}, {quoted(reaction.name, 200)}"
        onward, back = directions(reaction.rate)
        yield f"{place}: its forward rate", onward, forward[k], abs(forward[k])
        yield f"{place}: its reverse rate", back, reverse[k], abs(reverse[k])

    # A negative A makes rates that cancel in Cantera's own sums.
    sizes = dict.fromkeys(model.gas.weights, 0.0)
    for net, size in zip(model.gas.stoichiometry, abs(forward) + abs(reverse), strict=True):
        for name, count in net.items():
            sizes[name] += abs(float(count)) * size
    gross = np.array([*sizes.values()]) + abs(solution.destruction_rates)
    made, masses = solution.net_production_rates, solution.molecular_weights / solution.density
    energies, capacity = solution.partial_molar_enthalpies, solution.cp_mass
    if model.gas.hold == "volume":
        energies, capacity = solution.partial_molar_int_energies, solution.cv_mass
    warming = -energies / (solution.density * capacity)
    values, scales = [*masses * made, warming @ made], [*masses * gross, abs(warming) @ gross]
    labels = (f"the rate of {quoted(name)}" for name in model.system.variables)
    yield from zip(labels, model.system.rhs, values, scales, strict=True)
