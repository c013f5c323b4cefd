"""Reading Cantera's YAML files."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from pathlib import Path
from typing import Any

from csp_oracle.models.gas.agreement import require_agreement
from csp_oracle.models.gas.balance import rounded_laws
from csp_oracle.models.gas.converting import is_converted, remarks_in
from csp_oracle.models.gas.included import unpacked
from csp_oracle.models.gas.reactor import equations, net_counts
from csp_oracle.models.gas.states import DEFAULT_STATE
from csp_oracle.models.gas.terms import number
from csp_oracle.models.medium import Gas
from csp_oracle.models.model import Model
from csp_oracle.models.state import State
from csp_oracle.models.units import SECOND, TIME
from csp_oracle.support import limits
from csp_oracle.support.errors import InputError, extra, located, quoted, require_choice

SUFFIXES = (".yaml", ".yml")
ADVICE = {
    r"<ctml>": "this is a Cantera XML file; convert it to YAML with Cantera's `ctml2yaml`",
    r"(?im)^[ \t]*(THERMO?|REAC(TIONS)?)\b[^=:\n]*(!.*)?$": (
        "this is part of a Chemkin mechanism; give the file with the ELEMENTS as the model,"
        " and that with the THERMO data to --thermo"
    ),
}
_PHASES = re.compile(r"^phases *:.*\n(?:(?:[-# \t].*)?\n)*", re.MULTILINE)


def has_phases(text: str) -> bool:
    return bool(_PHASES.search(text))


def is_mechanism(text: str, name: str) -> bool:
    suffix = Path(name).suffix.lower()
    return suffix in SUFFIXES or (suffix not in (".toml", ".xml") and has_phases(text))


def advice_on(text: str) -> str | None:
    """What to tell the owner of a file that is a mechanism, but cannot be read as one."""
    return next((advice for pattern, advice in ADVICE.items() if re.search(pattern, text)), None)


@lru_cache(maxsize=4)
def read_mechanism(text: str, source: str, phase: str, hold: str) -> Model:
    """The reactor, at the phase's default state."""
    require_choice("value of `hold`", hold, ("pressure", "volume"))
    solution = solution_of(text, phase)
    names = solution.species_names
    gas = Gas(
        solution.name,
        hold,
        dict(zip(names, solution.molecular_weights.tolist(), strict=True)),
        {species.name: species.composition for species in solution.species()},
        stoichiometry=tuple(net_counts(solution, given) for given in solution.reactions()),
    )
    notes, (count, imbalance) = remarks_in(text), rounded_laws(gas)
    if count > 0:
        gas = replace(gas, rounded_laws=count)
        notes.append(
            f"Some reactions balance their elements only to {imbalance:.0e}. The modes of laws"
            f" that so nearly hold, {count} here, are set aside in finding the explosive mode."
        )
    system, reactions = equations(solution, gas)
    values = [*solution.Y.tolist(), solution.T]
    start = {k: number(Fraction(repr(v))) for k, v in zip(system.variables, values, strict=True)}
    model = Model(
        source,
        f"{Path(source).stem} at constant {hold}",
        system,
        State(start),
        marked=False,
        reactions=reactions,
        notes=(*notes, DEFAULT_STATE),
        medium=gas,
        text=text,
        checked=True,
        units={TIME: SECOND},
    )
    if reactions:
        with as_input_errors(text):
            require_agreement(model, solution)
    return model


def solution_of(text: str, phase: str) -> Any:
    """A new Cantera `Solution`."""
    cantera = extra("cantera", "cantera")
    with located(f"phase {quoted(phase)}"), unpacked(text) as path, as_input_errors(text):
        _require_size(cantera.ThermoPhase(path, phase).n_species)
        return cantera.Solution(path, phase, transport_model=None)


def _require_size(species: int) -> None:
    if not species:
        raise InputError("it has no species")
    if species + 1 > limits.VARIABLES:
        raise InputError(
            f"{species:,} species and T are more than the limit of {limits.VARIABLES:,} variables"
        )


@contextmanager
def as_input_errors(text: str = "") -> Iterator[None]:
    """Cantera's errors become ours. `text` is the mechanism, if it is reading one."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except RuntimeError as error:
        cause = cause_of(error)
        if is_converted(text):  # then Cantera counts lines that the user has never seen
            cause = re.sub(r"Error on lines? [0-9][0-9 and]*(of \S+)?:? ?", "", cause)
        raise InputError(cause) from None


def cause_of(error: Exception) -> str:
    """Cantera's message on one line, without its frame and its excerpt of the file."""
    lines = [line.strip() for line in str(error).splitlines()]
    kept = [line for line in lines if line and not re.match(r"[*|>^]|\.\.\.|\w+ thrown by", line)]
    return quoted(" ".join(" ".join(kept).split()), 400)[1:-1]


def phase_entry(text: str, phase: str | None) -> dict[str, Any]:
    """What the file says of the phase, by default its first. It has to be an ideal gas."""
    entries = _phase_entries(text)
    name = next(iter(entries)) if phase is None else phase
    require_choice("phase", name, entries)
    if (thermo := entries[name].get("thermo")) != "ideal-gas":
        message = f"phase {quoted(name)} is {quoted(thermo)}, and only `ideal-gas` is supported"
        if gases := [key for key, entry in entries.items() if entry.get("thermo") == "ideal-gas"]:
            message += f"; --phase can choose {', '.join(map(quoted, gases[:5]))}"
        raise InputError(message)
    if isinstance(listed := entries[name].get("species"), list):
        with located(f"phase {quoted(name)}"):
            _require_size(len(listed))  # before Cantera reads the whole file
    return entries[name]


def transport_model(text: str, phase: str) -> str:
    """That of the phase, or the usual one if it names none."""
    name = str(phase_entry(text, phase).get("transport", "none"))
    return "mixture-averaged" if name.lower() == "none" else name


def _phase_entries(text: str) -> dict[str, dict[str, Any]]:
    # Python takes seconds to parse a whole mechanism, so first try the one section.
    if section := _PHASES.search(text + "\n"):
        with suppress(InputError):
            return _entries_in(section[0])
    return _entries_in(text)


def _entries_in(text: str) -> dict[str, dict[str, Any]]:
    yaml = extra("ruamel.yaml", "cantera")
    try:
        document = yaml.YAML(typ="base").load(text)
    except (yaml.YAMLError, RecursionError) as error:
        mark = getattr(error, "problem_mark", None)
        place = f"line {mark.line + 1}: " if mark else ""
        cause = getattr(error, "problem", "it cannot be parsed")
        raise InputError(advice_on(text) or f"{place}not valid YAML: {cause}") from None
    phases = document.get("phases") if isinstance(document, dict) else None
    if not isinstance(phases, list) or not phases:
        raise InputError(advice_on(text) or "no list of `phases`, which a mechanism needs")
    if not all(isinstance(entry, dict) and isinstance(entry.get("name"), str) for entry in phases):
        raise InputError("each of the `phases` needs a `name`")
    return {entry["name"]: entry for entry in phases}
