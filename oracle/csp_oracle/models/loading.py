"""From the name that a user gives to a checked model."""

from os import PathLike
from pathlib import Path
from typing import TypeAlias

from csp_oracle import limits
from csp_oracle.errors import InputError, unknown
from csp_oracle.files import read_text
from csp_oracle.models.growth import allow_deep_formulas
from csp_oracle.models.model import Model, Values
from csp_oracle.models.toml_file import read_toml

Source: TypeAlias = str | PathLike[str] | Model
BUNDLED = {path.stem: path for path in sorted((Path(__file__).parent / "bundled").glob("*.toml"))}


def load_model(source: Source, at: Values | None = None, parameters: Values | None = None) -> Model:
    """A model file or a bundled model, with start values and parameters replaced."""
    allow_deep_formulas()
    return (source if isinstance(source, Model) else _read(str(source))).changed(at, parameters)


def _read(name: str) -> Model:
    path = BUNDLED[name] if name in BUNDLED and not Path(name).is_file() else Path(name)
    if not path.suffix and len(name) < 200 and not path.exists():
        raise InputError(f"no such file, and {unknown('bundled model', name, BUNDLED)}")
    return read_toml(read_text(path, limits.MODEL_BYTES), name)
