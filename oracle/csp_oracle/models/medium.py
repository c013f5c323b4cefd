"""What the variables of a model are. A gas answers the same questions as any other model."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from csp_oracle.support.stored import Message


class Medium:
    """The answers for a model of which nothing is known but its equations."""

    temperature: str | None = None  # the one variable that is no amount; a code may hold it fixed
    least_size = 0.0  # below which an amount does not count

    @property
    def further_laws(self) -> int:
        """How many quantities are conserved besides the linear ones. Their modes are slow, not zero."""
        return 0

    @property
    def mass_fractions(self) -> Sequence[str]:
        """The amounts that sum to 1, with any that a code leaves out."""
        return ()

    @property
    def state_parameters(self) -> Sequence[str]:
        """The parameters that go with each state, such as the pressure."""
        return ()

    @property
    def elements(self) -> int:
        """How many conservation laws follow from the atoms in each species."""
        return 0

    @property
    def origin(self) -> Message:
        """What it takes to read the same medium from the model's text."""
        return {}


@dataclass(frozen=True)
class Gas(Medium):
    """An ideal-gas reactor. Its variables are the mass fractions, then `T`."""

    phase: str
    hold: str  # "pressure" or "volume"
    weights: Mapping[str, float]  # of each species, in kg/kmol
    atoms: Mapping[str, Mapping[str, float]]  # of each element in each species
    normalised: bool = False  # the field takes Y/ΣY for Y
    stoichiometry: Sequence[Mapping[str, Fraction]] = ()  # the net kmol that each reaction makes
    rounded_laws: int = 0  # that hold only as closely as the reactions balance the elements

    temperature, least_size = "T", 1e-10

    @property
    def further_laws(self) -> int:
        return self.rounded_laws + 1  # the energy

    @property
    def held(self) -> str:
        """The parameter that the reactor keeps constant, in Pa or kg/m³."""
        return "pressure" if self.hold == "pressure" else "density"

    @property
    def mass_fractions(self) -> Sequence[str]:
        return tuple(self.weights)

    @property
    def state_parameters(self) -> Sequence[str]:
        return (self.held,)

    @cached_property
    def elements(self) -> int:
        names = {element for atoms in self.atoms.values() for element in atoms}
        counts = [[atoms.get(element, 0) for element in names] for atoms in self.atoms.values()]
        return int(np.linalg.matrix_rank(counts))

    @property
    def origin(self) -> Message:
        return {"phase": self.phase, "hold": self.hold, "normalised": self.normalised}
