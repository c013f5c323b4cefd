"""The table of a flame: the position of each state, and the transport that follows from the table."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from statistics import median
from typing import Any

import numpy as np

from csp_oracle.models.gas.diffusion import Flame, FluxLaw, diffusion, imbalances
from csp_oracle.models.gas.flow import solution_with_parameters
from csp_oracle.models.gas.mechanism_file import as_input_errors, transport_model
from csp_oracle.models.medium import Gas
from csp_oracle.models.model import Model
from csp_oracle.support.arrays import Array
from csp_oracle.support.errors import InputError, quoted
from csp_oracle.support.text import WARNING
from csp_oracle.tables.cells import finite_or_none
from csp_oracle.tables.headers import name_and_unit
from csp_oracle.tables.table import Table
from csp_reference import Doubles

METRES = {"": 1.0, "m": 1.0, "cm": 1e-2, "mm": 1e-3, "um": 1e-6, "µm": 1e-6, "μm": 1e-6}
_POSITION = re.compile(r"([xz]|(?i:grid|position|distance))(?:[_/ ](\w*))?")
_VELOCITIES = "velocity", "u"
USUAL_LAWS = [
    FluxLaw(name, has_soret)
    for has_soret in (False, True)
    for name in ("mixture-averaged", "unity-Lewis-number", "multicomponent")
] + [FluxLaw("mixture-averaged", has_mass_gradients=True)]
SOLVED = 1e-3  # a flame misses its balance by less with its own law, and by more with any other
MOST_IMBALANCE = 0.05


def position_column(header: Sequence[str], taken: Collection[int]) -> dict[int, float]:
    """The first that is one, with the metres in its unit. Z without a unit is a mixture fraction."""
    for i, heading in enumerate(header):
        name, unit = name_and_unit(heading)
        found = _POSITION.fullmatch(name.lower() if unit in METRES.keys() - {""} else name)
        if i not in taken and found and (metres := METRES.get(unit or found[2] or "")):
            return {i: metres}
    return {}


def with_diffusion(states: Sequence[Model], header: Sequence[str], table: Table) -> list[Model]:
    """The states of all rows of the table, each with the rates that its neighbours give it."""
    first = states[0]
    if not (gas := first.gas) or gas.hold != "pressure":
        raise InputError("--diffusion needs a gas mechanism at constant pressure")
    if first.initial.transport:
        raise InputError("it has transport terms already; leave out --diffusion")
    fields = [state.system.over(Doubles()) for state in states]
    flame = Flame(
        _positions(states, table),
        np.array([state.state(field) for state, field in zip(states, fields, strict=True)]),
        np.array([field.constants[gas.held] for field in fields]),
        _velocities(header, table),
        _with_transport_data(first, gas),
    )
    with as_input_errors(), np.errstate(all="ignore"):
        law, source = _law(flame, table.settings, transport_model(first.text, gas.phase))
        L = diffusion(flame, law)
        if not (np.abs(L) < 1e300).all():
            raise InputError("its transport terms are not finite; check the positions")
        notes = [f"The transport is diffusion and conduction: {law}, {source}."]
        notes += _on_the_balance(flame, L)
    if _is_set(table.settings, "radiation-enabled"):
        notes.append("The flame's loss of heat by radiation is left out of the transport.")
    noted = (*first.notes, *notes)
    terms = (dict(zip(first.system.variables, row, strict=True)) for row in L.tolist())
    return [
        replace(state, notes=noted).with_state(transport=transport)
        for state, transport in zip(states, terms, strict=True)
    ]


def _positions(states: Sequence[Model], table: Table) -> Array:
    z = np.array([state.initial.position for state in states], dtype=float)
    if np.isnan(z).all() or len(z) < 3:
        raise InputError(
            "--diffusion needs a flame: three rows or more, and their positions in a column `grid` or `z`"
        )
    if len(lacking := np.flatnonzero(np.isnan(z))):
        raise InputError(f"{table.places[lacking[0]]}: the position is not a number")
    if len(turning := np.flatnonzero(np.diff(z) * np.sign(z[-1] - z[0]) <= 0)):
        raise InputError(f"{table.places[turning[0] + 1]}: the position repeats or turns back")
    return z


def velocity_column(header: Sequence[str]) -> dict[int, float]:
    """The first that is one, with the m/s in its unit."""
    for i, (name, unit) in enumerate(map(name_and_unit, header)):
        length, _, time = (unit or "m/s").partition("/")
        if name.lower() in _VELOCITIES and length and length in METRES and time in ("s", "sec"):
            return {i: METRES[length]}
    return {}


def _velocities(header: Sequence[str], table: Table) -> Array | None:
    for i, factor in velocity_column(header).items():
        velocities = factor * np.array(list(map(finite_or_none, table.column(i))), dtype=float)
        if not np.isnan(velocities).any():
            return np.asarray(velocities)
    return None


def _with_transport_data(model: Model, gas: Gas) -> Any:
    solution = solution_with_parameters(model, gas)
    if lacking := [one.name for one in solution.species() if one.transport is None]:
        raise InputError(
            f"{model.source} has no transport data for {quoted(lacking[0])}; those of a Chemkin"
            " mechanism go to --transport"
        )
    return solution


def _is_set(settings: Mapping[str, str], key: str) -> bool:
    return settings.get(key, "").lower() == "true"


def _law(flame: Flame, settings: Mapping[str, str], usual: str) -> tuple[FluxLaw, str]:
    """The flame's transport model, and how it is known. A CSV file names none."""
    if settings.get("transport-model", usual) == "ionized-gas":
        raise InputError("--diffusion does not know the drift of ions")
    if name := settings.get("transport-model"):
        has_mass_gradients = settings.get("flux-gradient-basis") in ("0", "mass")
        return FluxLaw(name, _is_set(settings, "Soret-enabled"), has_mass_gradients), "as saved"
    if flame.velocities is not None:
        for law in dict.fromkeys([FluxLaw(usual), *USUAL_LAWS]):
            if median(imbalances(flame, diffusion(flame, law)).values() or [1]) < SOLVED:
                return law, "with which the flame is steady"
    return FluxLaw(usual), "as in the mechanism, since the table shows no other"


def _on_the_balance(flame: Flame, L: Array) -> list[str]:
    """It shows a wrong mechanism or transport model."""
    if flame.velocities is None or not (missed := imbalances(flame, L)):
        return []
    worst = max(missed, key=missed.__getitem__)
    if missed[worst] <= MOST_IMBALANCE:
        return [
            "With the chemistry it meets the convection of every variable to"
            f" {100 * missed[worst]:.1g} % in the median."
        ]
    return [
        f"{WARNING}chemistry and diffusion miss the convection of {worst} by {missed[worst]:.0%} in"
        " the median. Is the flame steady, and solved with this mechanism, this transport model and"
        " the energy equation?"
    ]
