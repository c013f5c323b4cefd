"""States of a gas, as Cantera's users give them: T, a pressure or density, and X or Y."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from csp_oracle.models.formulas import literal, parse
from csp_oracle.models.gas.terms import GAS_CONSTANT
from csp_oracle.models.growth import Growth
from csp_oracle.models.medium import Gas
from csp_oracle.models.model import Model
from csp_oracle.models.values import Values
from csp_oracle.support.errors import InputError, located, quoted, unknown
from csp_oracle.support.text import listed
from csp_reference import Doubles, Undefined
from csp_reference.systems.expressions import ZERO, Expression, Point

DEFAULT_STATE = "The start is the phase's default state. Give another with --at."
MOST_MISSED = 0.1  # by the sum of the mass fractions
QUANTITIES = {
    **dict.fromkeys(["T", "temperature"], "T"),
    **dict.fromkeys(["P", "p", "pressure"], "pressure"),
    **dict.fromkeys(["D", "d", "rho", "density"], "density"),
}


class Value(NamedTuple):
    exact: Expression
    double: float

    @staticmethod
    def of(double: float) -> "Value":
        return Value.read(repr(double))

    @staticmethod
    def read(text: str) -> "Value":
        return Value(literal(text), float(text))


class Meaning(NamedTuple):
    kind: str  # "T", "pressure", "density", "X" or "Y"
    species: str = ""


def at_values(model: Model, gas: Gas, at: Values) -> Model:
    """The model at a state such as T=1200, P=101325, X_H2=2, X_O2=1."""
    keys, values = list(at), []
    with located(model.source):
        meanings = meanings_of(gas, keys)
        for key, meaning in zip(keys, meanings, strict=True):
            if meaning is None:
                raise InputError(unknown("variable", key, [*gas.weights, "T", "P", "D"]))
            with located(quoted(f"{key}={at[key]}")):
                values.append(_value(model, str(at[key])))
        columns = used_columns(gas, meanings)
        if spare := [key for i, key in enumerate(keys) if i not in columns]:
            raise InputError(
                f"{quoted(spare[0])} is one too many: give a pressure or a density, and X or Y"
            )
        given = dict(zip(columns.values(), values, strict=True))
        return Setter.of(model, gas, list(given)).state(given)


def _value(model: Model, text: str) -> Value:
    formula = parse(text, model.system.parameters)
    Growth(model.system.parameters).check(formula)
    try:
        return Value(formula, Point(Doubles(), {}, model.system.parameters)[formula])
    except Undefined as error:
        raise InputError(str(error)) from None


def meanings_of(gas: Gas, keys: Sequence[str]) -> list[Meaning | None]:
    """`D` and `P` are species only if the mechanism has them and no key has a prefix.

    The letter case is free, unless that would make a species of what may be something else.
    """
    prefixed = [key for key in keys if key[:2].upper() in ("X_", "Y_") and key not in gas.weights]
    exact = {*keys, *(key[2:] for key in prefixed)}
    has_moles = any(key[0] in "Xx" for key in prefixed)

    def spelled_like(word: str) -> list[str]:
        return [name for name in gas.weights if name.lower() == word.lower()]

    def meaning(key: str) -> Meaning | None:
        if key in prefixed:
            alike = [] if key[2:] in gas.weights else spelled_like(key[2:])
            if key[2:] not in gas.weights and len(alike) != 1:
                raise InputError(f"{quoted(key)}: {unknown('species', key[2:], gas.weights)}")
            return Meaning(key[0].upper(), key[2:] if key[2:] in gas.weights else alike[0])
        if key in gas.weights and not (prefixed and key in QUANTITIES):
            return Meaning("Y", key)
        name = re.sub(r" *[(\[](K|Pa|kg/m\^?[3³])[)\]]$", "", key)
        kind = QUANTITIES.get(name) or QUANTITIES.get(name.lower())
        if kind:
            return Meaning(kind)
        if key == "t" or has_moles or (prefixed and len(key) == 1):  # `h` is often an enthalpy
            return None
        alike = spelled_like(key)
        return Meaning("Y", alike[0]) if len(alike) == 1 and alike[0] not in exact else None

    return [meaning(key) for key in keys]


def used_columns(gas: Gas, meanings: Sequence[Meaning | None]) -> dict[int, Meaning]:
    """Those that are used. Y goes before X, and the held quantity before the other."""
    known = {i: meaning for i, meaning in enumerate(meanings) if meaning}
    if twice := [meaning for meaning in known.values() if meanings.count(meaning) > 1]:
        raise InputError(f"{quoted(twice[0].species or twice[0].kind)} is given twice")
    kinds, spare = {meaning.kind for meaning in known.values()}, set()
    if "Y" in kinds:
        spare.add("X")
    if gas.held in kinds:
        spare |= {"pressure", "density"} - {gas.held}
    return {i: meaning for i, meaning in known.items() if meaning.kind not in spare}


@dataclass(frozen=True)
class Setter:
    """Makes states of a model from the same quantities."""

    model: Model
    gas: Gas
    start: Mapping[str, Value]
    left_out: Sequence[str] = ()  # columns that look like species

    @staticmethod
    def of(
        model: Model, gas: Gas, meanings: Sequence[Meaning], left_out: Sequence[str] = ()
    ) -> "Setter":
        constants = model.system.over(Doubles()).constants
        start = {name: Value(x, constants[x]) for name, x in model.start.items()}
        kinds, kept = {meaning.kind for meaning in meanings}, []
        if "T" not in kinds:
            kept.append(f"T = {start['T'].double:g} K")
        if not kinds & {"pressure", "density"}:
            unit = "Pa" if gas.hold == "pressure" else "kg/m³"
            kept.append(f"{gas.held} = {constants[gas.held]:g} {unit}")
        if not kinds & {"X", "Y"}:
            kept.append("the composition")
        notes = [note for note in model.notes if note != DEFAULT_STATE]
        if kept:
            notes.append(f"Not given, so taken from the start: {', '.join(kept)}.")
        named = {meaning.species for meaning in meanings}
        if kinds & {"X", "Y"} and (absent := [name for name in gas.weights if name not in named]):
            notes.append(f"Not given, so taken as 0: {_some(absent)}.")
        if "X" in kinds:
            notes.append("The mole fractions are scaled to a sum of 1.")
        return Setter(replace(model, notes=tuple(notes)), gas, start, left_out)

    def state(self, given: Mapping[Meaning, Value]) -> Model:
        gas, fractions = self.gas, self._mass_fractions(given)
        temperature = given.get(Meaning("T"), self.start["T"])
        moles = _sum(y.double / gas.weights[name] for name, y in fractions.items())
        _require_positive("T", temperature.double)
        _require_positive("the amount of gas", moles)
        ratio = GAS_CONSTANT * temperature.double * moles  # of pressure to density
        held = {}
        for kind, factor in ("pressure", 1 / ratio), ("density", ratio):
            if value := given.get(Meaning(kind)):
                _require_positive(f"the {kind}", value.double)
                converted = value.double if kind == gas.held else value.double * factor
                _require_positive(f"the {gas.held}", converted)
                held[gas.held] = repr(converted)
        start = dict.fromkeys(gas.weights, ZERO) | {k: y.exact for k, y in fractions.items()}
        return self.model.with_state(values={**start, "T": temperature.exact}).changed(None, held)

    def _mass_fractions(self, given: Mapping[Meaning, Value]) -> Mapping[str, Value]:
        weights = self.gas.weights
        if moles := {m.species: x.double for m, x in given.items() if m.kind == "X"}:
            mass = _sum(x * weights[name] for name, x in moles.items())
            _require_positive("the amount of gas", mass)
            return {name: Value.of(x * weights[name] / mass) for name, x in moles.items()}
        masses = {m.species: y for m, y in given.items() if m.kind == "Y"}
        total = _sum(y.double for y in masses.values())
        if masses and not abs(total - 1) <= MOST_MISSED + 1e-12:
            raise InputError(
                f"the mass fractions of {_some(list(masses))} sum to {total:.6g}, not 1; "
                + self._why_not_one(total, len(masses))
            )
        return masses or {name: self.start[name] for name in weights}

    def _why_not_one(self, total: float, count: int) -> str:
        if abs(total / 100 - 1) <= MOST_MISSED:
            return "if they are percentages, divide them by 100"
        if total < 1 and self.left_out:
            is_mixed = any(name[0] in "Xx" for name in self.left_out)
            why = "X and Y cannot be mixed" if is_mixed else "check them against the mechanism"
            return f"the columns {_some(self.left_out)} were left out: {why}"
        if total < 1 and count < len(self.gas.weights):
            return "species that are not given count as 0, so give the bath gas too"
        return "for moles or ratios, put X_ before each name"


def _some(names: Sequence[str], most: int = 8) -> str:
    return listed([*names[:most], f"{len(names) - most} more"] if names[most + 1 :] else names)


def _sum(terms: Iterable[float]) -> float:
    """The same to the last bit, in whatever order the species were given."""
    return sum(sorted(terms))


def _require_positive(what: str, value: float) -> None:
    if not 1e-100 < value < 1e100:
        raise InputError(f"{what} must be positive, between 1e-100 and 1e100, not {value:g}")


def pressure_of(model: Model, gas: Gas) -> float:
    """That of the model's start, in Pa."""
    constants = model.system.over(Doubles()).constants
    if gas.hold == "pressure":
        return float(constants[gas.held])
    moles = sum(constants[model.start[name]] / weight for name, weight in gas.weights.items())
    return float(constants[gas.held] * GAS_CONSTANT * constants[model.start["T"]] * moles)
