"""The columns `transport_NAME` of a table: the rate of a variable from convection and diffusion."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from math import nan

from csp_oracle.models.model import Model
from csp_oracle.support.errors import InputError, quoted
from csp_oracle.tables.cells import real_number

PREFIX = "transport_"


def transport_columns(model: Model, header: Sequence[str]) -> dict[int, str]:
    """The variable of each. A model's own names keep their meaning."""
    variables, found = model.system.variables, dict[int, str]()
    for i, heading in enumerate(header):
        is_own = heading in variables or heading in model.system.parameters
        if heading.lower().startswith(PREFIX) and not is_own:
            name = heading[len(PREFIX) :]
            name = name.removeprefix("Y_") if model.medium.mass_fractions else name
            fits = (
                [name] if name in variables else [v for v in variables if v.lower() == name.lower()]
            )
            if len(fits) != 1:
                raise InputError(f"{quoted(heading)}: {quoted(name)} is no variable of the model")
            if fits[0] in found.values():
                raise InputError(f"two columns give the transport of {quoted(fits[0])}")
            found[i] = fits[0]
    return found


def transport_terms(columns: Mapping[int, str], row: Sequence[str]) -> dict[str, float]:
    return {name: _finite(row[i]) for i, name in columns.items()}


def _finite(cell: str) -> float:
    try:
        value = float(real_number(cell))
    except ValueError:
        value = nan
    if not abs(value) < 1e300:
        raise InputError(f"the transport term {quoted(cell)} is not a finite number")
    return value
