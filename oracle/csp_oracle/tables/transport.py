"""The columns `transport_NAME` of a table: the rate of a variable from convection and diffusion."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from math import nan
from typing import NamedTuple

import numpy as np

from csp_oracle.models.model import Model
from csp_oracle.models.units import seconds_in
from csp_oracle.support.errors import InputError, quoted
from csp_oracle.support.text import WARNING
from csp_oracle.tables.cells import real_number
from csp_oracle.tables.conversions import NO_UNIT
from csp_oracle.tables.headers import name_and_unit
from csp_reference import Doubles, Undefined

PREFIX = "transport"
CANCELLED = 0.2  # what is left of the chemistry, at most
MOST_SAMPLED = 30  # states
_HEADING = re.compile(rf"{PREFIX}(?:[-_ .:]+(.+)|[(\[](.+?)[)\]]( .*)?)", re.I)
_RATE = re.compile(r"(.*?) ?(?:/ ?(\w+)|[ *·]?([a-zµμ]+)(?:\^?-1|⁻¹))")


class Transported(NamedTuple):
    variable: str
    factor: float  # to the model's units


def transport_columns(model: Model, header: Sequence[str]) -> dict[int, Transported]:
    """A model's own names keep their meaning."""
    found: dict[int, Transported] = {}
    for i, heading in enumerate(header):
        is_own = heading in model.system.variables or heading in model.system.parameters
        if is_own or not (match := _HEADING.fullmatch(heading)):
            continue
        rest = match[1] or match[2] + (match[3] or "")
        for name, unit in (rest, ""), name_and_unit(rest):
            if variable := _variable(model, name):
                if variable in (column.variable for column in found.values()):
                    raise InputError(f"two columns give the transport of {quoted(variable)}")
                found[i] = Transported(variable, _factor(model, variable, heading, unit))
                break
        if i not in found and heading[len(PREFIX)] == "_":  # any other may be about something else
            raise InputError(f"{quoted(heading)}: {quoted(rest)} is no variable of the model")
    return found


def _variable(model: Model, name: str) -> str | None:
    variables = model.system.variables
    if model.medium.mass_fractions and name not in variables:
        name = re.sub(r"^Y(?:[_ ](.+)|[(\[](.+)[)\]])$", r"\1\2", name)
        name = "T" if name.lower() == "temperature" else name
    fits = [name] if name in variables else [v for v in variables if v.lower() == name.lower()]
    return fits[0] if len(fits) == 1 else None


def _factor(model: Model, variable: str, heading: str, unit: str) -> float:
    """Only a gas has units that are known here."""
    if unit in NO_UNIT:
        return 1.0
    if not model.medium.mass_fractions:
        raise InputError(f"{quoted(heading)}: give it in the model's units, and name none")
    rate, is_heat = _RATE.fullmatch(unit), variable == model.medium.temperature
    seconds = rate and seconds_in(rate[2] or rate[3])
    if not (rate and seconds and rate[1] in (("K",) if is_heat else ("", "1", "kg/kg"))):
        raise InputError(
            f"{quoted(heading)}: expected a unit such as {'K/s' if is_heat else '1/s'}"
        )
    return float(1 / seconds)


def transport_terms(columns: Mapping[int, Transported], row: Sequence[str]) -> dict[str, float]:
    return {name: _finite(row[i]) * factor for i, (name, factor) in columns.items()}


def _finite(cell: str) -> float:
    try:
        value = float(real_number(cell))
    except ValueError:
        value = nan
    if not abs(value) < 1e300:
        raise InputError(f"the transport term {quoted(cell)} is not a finite number")
    return value


def on_cancelling(states: Sequence[Model]) -> list[str]:
    """A warning if g + L is far below g, as it is in a steady flame when L includes convection.

    The amounts are summed, since it is usual for a radical alone.
    """
    chemistry, transport = [], []
    for state in states[:: 1 + len(states) // MOST_SAMPLED]:
        field, terms = state.system.over(Doubles()), state.initial.transport
        with suppress(Undefined):
            chemistry.append(field.g(state.state(field)))
            transport.append([terms.get(name, 0) for name in state.system.variables])
    model = states[0]
    g, L = (np.reshape(rates, (-1, len(model.start))) for rates in (chemistry, transport))
    is_given = np.isin(model.system.variables, list(model.initial.transport))
    kinds = [kind for kind in (model.is_amount, ~model.is_amount) if (kind & is_given).any()]
    if all(abs(g + L)[:, kind].sum() < CANCELLED * abs(g)[:, kind].sum() for kind in kinds):
        return [
            f"{WARNING}the transport terms nearly cancel the chemistry, as they do if they include"
            " convection. They should be diffusion and conduction alone."
        ]
    return []
