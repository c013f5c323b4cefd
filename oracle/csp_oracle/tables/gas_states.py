"""The states of a gas that a table gives."""

import re
from collections.abc import Sequence

from csp_oracle.models.gas.states import (
    QUANTITIES,
    Meaning,
    Setter,
    Value,
    meanings_of,
    used_columns,
)
from csp_oracle.models.model import Gas, Model
from csp_oracle.support.errors import InputError, located, quoted
from csp_oracle.tables.cells import real_number
from csp_oracle.tables.headers import name_and_unit
from csp_oracle.tables.table import Table

_SAME = (1.0, 0.0)  # a factor and an offset
UNITS = {
    "T": {"": _SAME, "K": _SAME, **dict.fromkeys(["°C", "C", "degC"], (1.0, 273.15))},
    "pressure": {
        **dict.fromkeys(["", "Pa", "Pascal"], _SAME),
        **{"kPa": (1e3, 0.0), "MPa": (1e6, 0.0), "bar": (1e5, 0.0), "atm": (101325.0, 0.0)},
    },
    "density": {
        **dict.fromkeys(["", "kg/m3", "kg/m^3", "kg/m³"], _SAME),
        **dict.fromkeys(["g/cm3", "g/cm^3", "g/cm³"], (1e3, 0.0)),
    },
    "X": dict.fromkeys(["", "-", "1", "mol/mol", "mole fraction"], _SAME),
    "Y": dict.fromkeys(["", "-", "1", "kg/kg", "mass fraction"], _SAME),
}


def at_rows(
    model: Model, gas: Gas, header: Sequence[str], table: Table
) -> tuple[list[Model], dict[int, str]]:
    """The model at each row of a table such as `SolutionArray.save` writes, and what each column is."""
    names, units = zip(*(_name_and_unit(gas, heading) for heading in header), strict=True)
    columns = used_columns(gas, meanings_of(gas, names))
    if Meaning("T") not in columns.values():
        raise InputError("expected a column `T`, with the temperature in K")
    said = {i: header[i] for i in columns}
    for i, (kind, species) in columns.items():
        if units[i] not in UNITS[kind]:
            known = ", ".join(filter(None, UNITS[kind]))
            raise InputError(f"{quoted(header[i])}: the unit is not one of {known}")
        if UNITS[kind][units[i]] != _SAME:
            said[i] = f"{kind}, converted to SI"
        elif species == names[i]:
            said[i] = f"Y_{species}"
    setter, states = Setter.of(model, gas, list(columns.values())), []
    for place, row in zip(table.places, table.rows, strict=True):
        with located(place):
            given = {m: _in_si(row[i], UNITS[m.kind][units[i]]) for i, m in columns.items()}
            states.append(setter.state(given))
    return states, said


def _in_si(cell: str, unit: tuple[float, float]) -> Value:
    value = Value.read(real_number(cell))
    return value if unit == _SAME else Value.of(min(value.double * unit[0] + unit[1], 1e300))


def _name_and_unit(gas: Gas, heading: str) -> tuple[str, str]:
    """Brackets may also belong to a species, as in CH2(S), or hold one, as in Y(H2)."""
    for name, unit in (heading, ""), name_and_unit(heading):
        name = re.sub(r"^([XY])[(\[](.+)[)\]]$", r"\1_\2", name)
        name = re.sub(r"^([XY]) (?=\w)", r"\1_", name)
        species = name[2:] if name[:2].upper() in ("X_", "Y_") else name
        if name in gas.weights or species.lower() in map(str.lower, gas.weights):
            return (
                (name, unit)
                if not unit or heading.endswith("]") or " " in heading
                else (heading, "")
            )
    return (name, unit) if QUANTITIES.get(name) or QUANTITIES.get(name.lower()) else (heading, "")


def is_heading(gas: Gas, heading: str) -> bool:
    try:
        return meanings_of(gas, [_name_and_unit(gas, heading)[0]]) != [None]
    except InputError:  # a species of another mechanism, which is refused later
        return True


def variable_for(gas: Gas, heading: str) -> str | None:
    [meaning] = meanings_of(gas, [_name_and_unit(gas, heading)[0]])
    return meaning and (meaning.species or ("T" if meaning.kind == "T" else None))
