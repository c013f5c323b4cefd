"""The entry point for models: from a name or an object to a checked model."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias

import numpy as np

from csp_oracle.models.conventions import in_slow_time, in_variables
from csp_oracle.models.gas import converting, included, mechanism_file, writing
from csp_oracle.models.gas.states import at_values
from csp_oracle.models.growth import allow_deep_formulas
from csp_oracle.models.model import Model
from csp_oracle.models.objects import model_of_system, toml_of_dict
from csp_oracle.models.toml_file import read_toml
from csp_oracle.models.values import Values, value_texts
from csp_oracle.support import limits
from csp_oracle.support.errors import InputError, located, quoted, unknown
from csp_oracle.support.files import File, as_path, read_text
from csp_oracle.support.objects import is_instance, named_items, not_accepted
from csp_oracle.support.stored import Message
from csp_properties.drawing.cases import Case
from csp_reference import System

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


class OfCantera(Protocol):
    """A `Solution` or a `SolutionArray`, for a type checker that may not have Cantera."""

    @property
    def species_names(self) -> Any: ...


ModelObject: TypeAlias = Model | Case | System | OfCantera
Source: TypeAlias = File | Mapping[Any, Any] | ModelObject
BUNDLED = {path.stem: path for path in sorted((Path(__file__).parent / "bundled").glob("*.toml"))}
_MODELS = (
    "the name of a file or of a bundled model, a dict in the layout of a model file, a `Case`,"
    " a `System`, a `cantera.Solution` or the result of `load_model`"
)
_SUFFIXES = (".toml", ".xml", ".sbml", ".inp", ".cti")
_TOML_OR_SBML = re.compile(r"^[ \t]*(\[(ode|slow|\[reactions\])\]|<sbml\b)", re.M)


def load_model(
    source: Source,
    at: Values | ArrayLike | None = None,
    parameters: Values | None = None,
    *,
    phase: str | None = None,
    hold: str | None = None,
    thermo: File | None = None,
    transport: File | None = None,
) -> Model:
    """A model from a file or an object, with start values and parameters replaced."""
    model = read_model(source, phase, hold, thermo, transport)
    start, parameters = start_values(model, at), value_texts("`parameters`", parameters)
    if model.gas and start:
        return at_values(model.changed(None, parameters), model.gas, start)
    return model.changed(start, parameters)


def start_values(model: Model, at: Any) -> dict[str, str]:
    """One state, by name or as an array in the order of the model's variables."""
    if at is None or named_items(at) is not None:
        return value_texts("`at`", at)
    values, names = np.asanyarray(at, dtype=object), headings_of(model)
    if not values.ndim:
        raise not_accepted("`at`", at, "one state here, as a dict or an array")
    if values.shape != (len(names),):
        raise InputError(
            f"`at` has the shape {values.shape}, but a state of {model.source} has {len(names)} values"
        )
    return value_texts("`at`", dict(zip(names, values, strict=True)))


def headings_of(model: Model) -> list[str]:
    """The variables, named so that no species is taken for a pressure or a density."""
    fractions = model.medium.mass_fractions
    return [f"Y_{name}" if name in fractions else name for name in model.system.variables]


def read_model(
    source: Source,
    phase: str | None = None,
    hold: str | None = None,
    thermo: File | None = None,
    transport: File | None = None,
) -> Model:
    """`phase` and `hold` choose the reactor of a mechanism. The model is not checked yet."""
    allow_deep_formulas()
    options = {"thermo": thermo, "transport": transport}
    apart = {option: file for option, file in options.items() if file is not None}
    if isinstance(source, str | os.PathLike):
        return _read(os.fspath(source), phase, hold, apart)
    model = _of_object(source, hold)
    if apart:
        raise InputError(
            f"{model.source}: it is loaded already; give `{min(apart)}` to `load_model`"
        )
    return _as_reactor(model, phase, hold)


def _of_object(source: Any, hold: str | None) -> Model:
    if isinstance(source, Model):
        return source
    if isinstance(source, Case):
        return read_toml(source.model, "the case")
    if is_instance(source, "cantera", "Solution"):
        return _of_solution(source, hold)
    if isinstance(source, System):
        return model_of_system(source, "the system")
    if isinstance(source, Mapping):
        with located("the model"):
            text = toml_of_dict(source)
        return _parsed(text, "the model")
    raise not_accepted("a model", source, _MODELS)


def _of_solution(solution: Any, hold: str | None) -> Model:
    """The mechanism as it is now, with any changed reactions, at its present state."""
    name = f"the Solution {solution.name}".strip()
    with located(name):
        if len(solution.Y) != solution.n_species:
            raise InputError("this is a view of some of its species; give the whole")
        text = converting.marked(writing.yaml_of(solution, digits=17))
        mechanism_file.phase_entry(text, solution.name)
        written = mechanism_file.solution_of(text, solution.name)
        writing.require_same_rates(solution, written, range(solution.n_reactions))
    model = _mechanism(text, name, solution.name, hold or "pressure")
    state = dict(zip(headings_of(model), [*solution.Y, solution.T], strict=True))
    held = {"D": solution.density} if hold == "volume" else {"P": solution.P}
    return load_model(model, state | held)


def is_model(given: object) -> bool:
    """Whether this is a model, where it might be a table, a formula or a code instead."""
    if isinstance(given, Mapping):
        return any(isinstance(given.get(key), Mapping) for key in ("ode", "slow", "start"))
    if not isinstance(given, str | os.PathLike):
        return isinstance(given, Model | Case | System) or is_instance(given, "cantera", "Solution")
    suffix = Path(given).suffix.lower()
    if given in BUNDLED or suffix in _SUFFIXES:
        return True
    if not os.path.isfile(given):
        return suffix in mechanism_file.SUFFIXES
    text = "" if suffix in (".py", ".m") else _text_if_any(given)
    is_chemkin = converting.is_chemkin(text) and re.search(r"(?i)\bSPEC", text)
    is_one = is_chemkin or mechanism_file.has_phases(text) or _TOML_OR_SBML.search(text)
    return bool(is_one) and not text.startswith("#!")


def takes_thermo(source: object) -> bool:
    """Whether it is a Chemkin mechanism, whose thermodynamic and transport data may be in other files."""
    return isinstance(source, str | os.PathLike) and _is_chemkin(_text_if_any(source), source)


def _text_if_any(file: File) -> str:
    with suppress(InputError):
        return read_text(Path(file), limits.SBML_BYTES)
    return ""


def from_origin(origin: Message) -> Model:
    """The model whose `origin` this is. No file is read."""
    allow_deep_formulas()
    if "phase" in origin:
        model = _mechanism(origin["text"], origin["source"], origin["phase"], origin["hold"])
    else:
        model = _parsed(origin["text"], origin["source"])
    # Each state comes by itself, so the text need have none.
    model = model.moved(dict.fromkeys(model.without_a_start, 0))
    model = model.changed(None, origin["parameters"])
    if model.clock in origin["variables"]:
        model = model.autonomous()
    if origin.get("slow_time"):
        model = in_slow_time(model)
    return in_variables(model, origin["variables"], (), origin.get("normalised", False))


def _read(name: str, phase: str | None, hold: str | None, apart: Mapping[str, File]) -> Model:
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
    text = _converted(text, name, apart)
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


def _may_be_old(text: str, name: File) -> bool:
    return Path(name).suffix.lower() != ".toml" and not mechanism_file.has_phases(text)


def _is_chemkin(text: str, name: File) -> bool:
    return _may_be_old(text, name) and not converting.is_cti(text) and converting.is_chemkin(text)


def _converted(text: str, name: str, apart: Mapping[str, File]) -> str:
    """A mechanism in an older format as YAML, and any other text as it is.

    `apart` has the further files of a Chemkin mechanism, by their option.
    """
    with located(name):
        if _is_chemkin(text, name):
            data = {
                option: (str(file), read_text(as_path(f"`{option}`", file), limits.SBML_BYTES))
                for option, file in apart.items()
            }
            return converting.from_chemkin(text, data.get("thermo"), data.get("transport"))
        if apart:
            raise InputError(f"--{min(apart)} is only for a Chemkin mechanism, which has ELEMENTS")
        if _may_be_old(text, name) and converting.is_cti(text):
            return converting.from_cti(text)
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
