"""The units that an SBML model states itself. Those that it has by default are often not meant."""

from __future__ import annotations

from fractions import Fraction
from typing import Any

from csp_oracle.models.units import TIME, Unit
from csp_oracle.support.errors import extra


def stated_units(model: Any) -> dict[str, Unit]:
    """That of the time, of each species' amount by its id, and of its concentration as `[id]`."""
    found = {TIME: _unit(model, model.getTimeUnits() or "time")}
    for species in model.getListOfSpecies():
        name = species.getSubstanceUnits() or model.getSubstanceUnits() or "substance"
        amount, concentration = _unit(model, name), None
        home = model.getCompartment(species.getCompartment())
        if amount and home and home.getSpatialDimensionsAsDouble() not in (0, 1, 2):
            volume = _unit(model, home.getUnits() or model.getVolumeUnits() or "volume")
            if volume and (amount.powers, volume.powers) == ((0, 1, 0), (0, 0, 1)):
                concentration = Unit(amount.size / volume.size, (0, 1, -1))
        found[species.getId()] = amount if species.getHasOnlySubstanceUnits() else concentration
        found[f"[{species.getId()}]"] = concentration
    return {name: unit for name, unit in found.items() if unit}


def _unit(model: Any, name: str) -> Unit | None:
    bases = {"second": (1, 0, 0), "mole": (0, 1, 0), "litre": (0, 0, 1)}
    if name in bases:
        return Unit(Fraction(1), bases[name])
    definition = model.getUnitDefinition(name)
    if definition is None or definition.getNumUnits() != 1:
        return None
    part = definition.getUnit(0)
    kind = extra("libsbml", "sbml").UnitKind_toString(part.getKind())
    is_plain = part.getExponentAsDouble() == 1 and abs(part.getScale()) < 100
    if not (kind in bases and is_plain and 0 < part.getMultiplier() < 1e100):
        return None
    return Unit(Fraction(repr(part.getMultiplier())) * Fraction(10) ** part.getScale(), bases[kind])
