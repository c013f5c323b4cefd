"""From the name that a user gives to a checked model."""

import os
from os import PathLike
from pathlib import Path
from typing import TypeAlias

from csp_oracle.models.conventions import in_variables
from csp_oracle.models.gas import converting, included, mechanism_file
from csp_oracle.models.gas.states import at_values
from csp_oracle.models.growth import allow_deep_formulas
from csp_oracle.models.model import Model, Values
from csp_oracle.models.toml_file import read_toml
from csp_oracle.support import limits
from csp_oracle.support.errors import InputError, located, quoted, unknown
from csp_oracle.support.files import read_text
from csp_oracle.support.stored import Message

File: TypeAlias = str | PathLike[str]
Source: TypeAlias = File | Model
States: TypeAlias = Values | str | PathLike[str]
BUNDLED = {path.stem: path for path in sorted((Path(__file__).parent / "bundled").glob("*.toml"))}


def load_model(
    source: Source,
    at: Values | None = None,
    parameters: Values | None = None,
    *,
    phase: str | None = None,
    hold: str | None = None,
    thermo: File | None = None,
) -> Model:
    """A TOML, SBML, Cantera or Chemkin file or a bundled model, with start values and parameters replaced."""
    model = read_model(source, phase, hold, thermo)
    if model.gas and at:
        return at_values(model.changed(None, parameters), model.gas, at)
    return model.changed(at, parameters)


def read_model(
    source: Source, phase: str | None = None, hold: str | None = None, thermo: File | None = None
) -> Model:
    """`phase` and `hold` choose the reactor of a mechanism. The model is not checked yet."""
    allow_deep_formulas()
    if isinstance(source, Model):
        if thermo is not None:
            raise InputError(
                f"{source.source}: it is loaded already; give `thermo` to `load_model`"
            )
        return _as_reactor(source, phase, hold)
    return _read(str(source), phase, hold, thermo)


def from_origin(origin: Message) -> Model:
    """The model whose `origin` this is. No file is read."""
    allow_deep_formulas()
    if "phase" in origin:
        model = _mechanism(origin["text"], origin["source"], origin["phase"], origin["hold"])
    else:
        model = _parsed(origin["text"], origin["source"])
    model = model.changed(None, origin["parameters"])
    if model.clock in origin["variables"]:
        model = model.autonomous()
    return in_variables(model, origin["variables"], (), origin.get("normalised", False))


def _read(name: str, phase: str | None, hold: str | None, thermo: File | None) -> Model:
    path = BUNDLED[name] if name in BUNDLED and not Path(name).is_file() else Path(name)
    if not path.suffix and len(name) < 200 and not path.exists():
        raise InputError(f"no such file, and {unknown('bundled model', name, BUNDLED)}")
    if path.suffix.lower() in mechanism_file.SUFFIXES and not os.path.exists(path):
        with located(f"{name}: no such file here, and to look among Cantera's"):
            path = included.found(name)
    text = read_text(
        path, limits.MODEL_BYTES if path.suffix.lower() == ".toml" else limits.SBML_BYTES
    )
    if not text.strip():
        raise InputError(f"{name}: the file is empty")
    text = _converted(text, name, thermo)
    if converting.is_converted(text) or mechanism_file.is_mechanism(text, name):
        with located(name):
            entry = mechanism_file.phase_entry(text, phase)
            text = included.packed(text, path.parent, entry)
        return _mechanism(text, name, entry["name"], "pressure" if hold is None else hold)
    try:
        model = _parsed(text, name)
    except InputError:
        if path.suffix.lower() != ".toml" and (advice := mechanism_file.advice_on(text)):
            raise InputError(f"{name}: {advice}") from None
        raise
    return _as_reactor(model, phase, hold)


def _converted(text: str, name: str, thermo: File | None) -> str:
    """A mechanism in an older format as YAML, and any other text as it is."""
    may_be_old = Path(name).suffix.lower() != ".toml" and not mechanism_file.has_phases(text)
    with located(name):
        if may_be_old and converting.is_cti(text):
            if thermo is None:
                return converting.from_cti(text)
        elif may_be_old and converting.is_chemkin(text):
            if thermo is None:
                return converting.from_chemkin(text, None)
            data = read_text(Path(thermo), limits.SBML_BYTES)
            return converting.from_chemkin(text, (str(thermo), data))
        if thermo is not None:
            raise InputError("--thermo is only for a Chemkin mechanism, which has ELEMENTS")
    return text


def _mechanism(text: str, name: str, phase: str, hold: str) -> Model:
    with located(name):
        return mechanism_file.read_mechanism(text, name, phase, hold)


def _as_reactor(model: Model, phase: str | None, hold: str | None) -> Model:
    """The model, which must be that reactor already."""
    if phase is None and hold is None:
        return model
    if not model.gas:
        raise InputError(f"{model.source}: --phase and --hold are only for a Cantera mechanism")
    if phase not in (None, model.gas.phase) or hold not in (None, model.gas.hold):
        raise InputError(
            f"{model.source}: it was loaded as phase {quoted(model.gas.phase)} at constant"
            f" {model.gas.hold}; give `phase` and `hold` to `load_model`"
        )
    return model


def _parsed(text: str, name: str) -> Model:
    if text.lstrip().startswith("<"):
        from csp_oracle.models.sbml_file import read_sbml

        return read_sbml(text, name)
    if len(text) > limits.MODEL_BYTES:
        raise InputError(f"{name}: larger than the limit of 1 MiB")
    return read_toml(text, name)
