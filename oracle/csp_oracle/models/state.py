"""A state, apart from the equations that it is a state of."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from csp_reference.systems.expressions import Expression


@dataclass(frozen=True)
class State:
    """A pressure or density stands among the model's parameters, where its formulas read it."""

    values: Mapping[str, Expression]  # of the variables
    time: float | None = None  # in the table or on the trajectory that it is from
    # The rate of each variable from diffusion, without convection, if that table gives any.
    transport: Mapping[str, float] = field(default_factory=dict)
    position: float | None = None  # in a flame, in m
