"""From the name that a user gives to a checked model."""

from os import PathLike
from pathlib import Path
from typing import TypeAlias

from csp_oracle import limits
from csp_oracle.errors import InputError, unknown
from csp_oracle.files import read_text
from csp_oracle.models.growth import allow_deep_formulas
from csp_oracle.models.model import Model, Values
from csp_oracle.models.states import after, states_in
from csp_oracle.models.toml_file import read_toml

Source: TypeAlias = str | PathLike[str] | Model
States: TypeAlias = Values | str | PathLike[str]
BUNDLED = {path.stem: path for path in sorted((Path(__file__).parent / "bundled").glob("*.toml"))}


def load_model(source: Source, at: Values | None = None, parameters: Values | None = None) -> Model:
    """A TOML or SBML file or a bundled model, with start values and parameters replaced."""
    allow_deep_formulas()
    return (source if isinstance(source, Model) else _read(str(source))).changed(at, parameters)


def load_states(
    source: Source, at: States | None, parameters: Values | None, time: float
) -> list[Model]:
    """The model at the values `at`, or at each row of the table `at`, and then `time` later."""
    if isinstance(at, str | PathLike):
        states = states_in(load_model(source, None, parameters), at)
    else:
        states = [load_model(source, at, parameters)]
    return [after(state, time) for state in states]


def _read(name: str) -> Model:
    path = BUNDLED[name] if name in BUNDLED and not Path(name).is_file() else Path(name)
    if not path.suffix and len(name) < 200 and not path.exists():
        raise InputError(f"no such file, and {unknown('bundled model', name, BUNDLED)}")
    text = read_text(path, limits.MODEL_BYTES if path.suffix == ".toml" else limits.SBML_BYTES)
    if not text.strip():
        raise InputError(f"{name}: the file is empty")
    if text.lstrip().startswith("<"):
        from csp_oracle.models.sbml_file import read_sbml

        return read_sbml(text, name)
    if len(text) > limits.MODEL_BYTES:
        raise InputError(f"{name}: larger than the limit of 1 MiB")
    return read_toml(text, name)
