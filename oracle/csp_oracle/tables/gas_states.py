"""The states of a gas that a table gives."""

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace

from csp_oracle.models.gas.states import (
    QUANTITIES,
    Meaning,
    Setter,
    Value,
    meanings_of,
    used_columns,
)
from csp_oracle.models.medium import Gas
from csp_oracle.models.model import Model
from csp_oracle.support.errors import InputError, quoted
from csp_oracle.support.text import WARNING
from csp_oracle.tables.cells import real_number
from csp_oracle.tables.headers import is_time, name_and_unit

_SAME = (1.0, 0.0)  # a factor and an offset
UNITS = {
    "T": {"": _SAME, "K": _SAME, **dict.fromkeys(["°C", "C", "degC"], (1.0, 273.15))},
    "pressure": {
        **dict.fromkeys(["", "Pa", "Pascal"], _SAME),
        **{"kPa": (1e3, 0.0), "MPa": (1e6, 0.0), "hPa": (1e2, 0.0), "mbar": (1e2, 0.0)},
        **dict.fromkeys(["bar", "Bar", "BAR"], (1e5, 0.0)),
        **dict.fromkeys(["atm", "Atm", "ATM"], (101325.0, 0.0)),
    },
    "density": {
        **dict.fromkeys(["", "kg/m3", "kg/m^3", "kg/m³"], _SAME),
        **dict.fromkeys(["g/cm3", "g/cm^3", "g/cm³"], (1e3, 0.0)),
    },
    "X": dict.fromkeys(["", "-", "1", "mol/mol", "mole fraction"], _SAME),
    "Y": dict.fromkeys(["", "-", "1", "kg/kg", "mass fraction"], _SAME),
}
# As in T/K, p_bar, "P in bar" or Pressure_(atm). Units that we do not convert are here too, so
# that they are refused.
_UNIT = "|".join(re.escape(u) for k in ("T", "pressure", "density") for u in UNITS[k] if u)
_WITH_A_UNIT = re.compile(
    rf"(\w+?)(?:[/_ ]|, | in |_\()({_UNIT}|°?F|psi[ag]?|torr|mmHg|(?<=\()[^()]+)\)?", re.I
)
_FORMULA = re.compile(
    r"(?:[aipt]|neo|iso|[0-9,]+)?-?(?:(?:ar|he|ne|kr|cl|br|[chonsf])[0-9]*)+(?:[-(*].*)?", re.I
)


def row_reader(
    model: Model, gas: Gas, header: Sequence[str]
) -> tuple[Callable[[list[str]], Model], dict[int, str]]:
    """What reads a row of a table such as `SolutionArray.save` writes, and what each column is."""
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
    given_species = {meaning.species for meaning in columns.values()}
    left_out = [
        heading
        for i, heading in enumerate(header)
        if i not in columns and _looks_like_a_species(gas, heading, given_species)
    ]
    if left_out:
        warning = f"{WARNING}columns that look like species are not used: {', '.join(left_out)}."
        model = replace(model, notes=(*model.notes, warning))
    rates = {
        i: name
        for i, name in enumerate(header)
        if i not in columns and name in model.system.parameters and name != gas.held
    }
    if len(set(rates.values())) < len(rates):
        raise InputError("two columns give the same parameter")
    setter = Setter.of(model, gas, list(columns.values()), left_out)

    def state(row: list[str]) -> Model:
        found = setter.state(
            {m: _in_si(row[i], UNITS[m.kind][units[i]]) for i, m in columns.items()}
        )
        values = {name: real_number(row[i]) for i, name in rates.items()}
        return found.changed(None, values) if values else found

    return state, said | rates


def _looks_like_a_species(gas: Gas, heading: str, given: Collection[str]) -> bool:
    """Not where another column gives that species, as beside its mole fraction or its rate."""
    name = _name_and_unit(gas, heading)[0][:100]
    if is_time(name) or name in QUANTITIES or re.fullmatch("[a-z]", name):
        return False
    bare = re.sub("^[XY]_?", "", name, flags=re.I)
    for words in [name], [bare], [w for w in re.split(r"[\W_]+", name) if w[1:] or w.isupper()]:
        lowered = {word.lower() for word in words}
        if named := [species for species in gas.weights if species.lower() in lowered]:
            return any(species not in given for species in named)
    return bool(_FORMULA.fullmatch(name_and_unit(bare)[0].strip("[]")))


def _in_si(cell: str, unit: tuple[float, float]) -> Value:
    value = Value.read(real_number(cell))
    return value if unit == _SAME else Value.of(min(value.double * unit[0] + unit[1], 1e300))


def _name_and_unit(gas: Gas, heading: str) -> tuple[str, str]:
    """Brackets may also belong to a species, as in CH2(S), or hold one, as in Y(H2)."""
    found = _WITH_A_UNIT.fullmatch(heading)
    if found and found[1].lower() in map(str.lower, QUANTITIES) and not is_time(found[1]):
        return found[1], found[2]
    for name, unit in (heading, ""), name_and_unit(heading):
        name = re.sub(r"^([XY])[(\[](.+)[)\]]$", r"\1_\2", name)
        name = re.sub(r"^([XYxy]) (?=\w)", r"\1_", name)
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
