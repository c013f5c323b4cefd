"""How far the states of a table move what the true flow conserves."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from csp_oracle.models.conservation import Law
from csp_oracle.models.gas.flow import energy
from csp_oracle.models.model import Model
from csp_oracle.support.arrays import Array
from csp_reference import Doubles


class Drift(NamedTuple):
    name: str
    change: Array  # since the first row
    size: float  # of its terms

    @property
    def relative(self) -> float:
        return float(np.abs(self.change).max() / (self.size or 1))


def drifts(rows: Sequence[Model], states: Array, laws: Sequence[Law]) -> list[Drift]:
    model, found = rows[0], []
    for law in laws:
        weights = np.array([float(law.get(name, 0)) for name in model.system.variables])
        size = (np.abs(states) @ np.abs(weights)).max()
        found.append(Drift(_name(model, law), (states - states[0]) @ weights, size))
    if gas := model.gas:
        energies, sizes = np.array([energy(row, gas) for row in rows]).T
        name = "enthalpy" if gas.hold == "pressure" else "internal energy"
        found.append(Drift(name, energies - energies[0], sizes.max()))
        held = np.array([row.system.over(Doubles()).constants[gas.held] for row in rows])
        if np.ptp(held):
            found.append(Drift(gas.held, held - held[0], held[0]))
    return found


def _name(model: Model, law: Law) -> str:
    if gas := model.gas:
        for element in gas.atoms.get(next(iter(law)), ()):
            amounts = {k: n[element] / gas.weights[k] for k, n in gas.atoms.items() if element in n}
            if amounts == {name: float(weight) for name, weight in law.items()}:
                return f"element {element}"
    terms = (name if weight == 1 else f"{float(weight):.6g} {name}" for name, weight in law.items())
    return " + ".join(terms).replace("+ -", "- ")
