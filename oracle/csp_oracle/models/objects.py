"""A model that is a Python object, as the text that its file would hold.

Workers and saved failures then read it like any other.
"""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import replace
from numbers import Integral

from csp_oracle.models.model import Model
from csp_oracle.models.state import State
from csp_oracle.models.toml_file import read_toml
from csp_oracle.models.values import formula_text, name_text
from csp_oracle.support.errors import InputError, located, quoted
from csp_reference import System, Undefined
from csp_reference.systems.system import EPS

DEEPEST = 4  # the model, its reactions, one of them, and its changes


def toml_of_dict(layout: Mapping[object, object]) -> str:
    return "".join(f"{entry}\n" for entry in _entries(layout, 1))


def _entries(table: Mapping[object, object], depth: int) -> list[str]:
    entries: dict[str, str] = {}
    for key, value in table.items():
        if (name := name_text(key)) in entries:
            raise InputError(f"{quoted(name)} is given twice")
        with located(quoted(name)):
            entries[name] = f"{_string(name)} = {_value(value, depth)}"
    return list(entries.values())


def _value(value: object, depth: int) -> str:
    if isinstance(value, Mapping) and depth < DEEPEST:
        return "{ " + ", ".join(_entries(value, depth + 1)) + " }"
    if isinstance(value, list | tuple) and depth == 1:
        return "[" + ", ".join(_value(item, depth + 1) for item in value) + "]"
    text = formula_text(value)
    return text if isinstance(value, Integral) else _string(text)


def _string(text: str) -> str:
    """TOML takes JSON's strings, but for one control character."""
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")


def model_of_system(system: System, name: str) -> Model:
    """It has no start. A piecewise one has no text either, so it stays in this process."""
    from csp_oracle.models.toml_export import model_file

    has_split = 0 < system.n_slow < len(system.variables)
    is_marked = has_split and EPS in system.parameters
    fast_modes = system.n_fast if has_split and not is_marked else None
    own = system if is_marked else replace(system, n_slow=0)
    model = Model(name, name, own, State({}), is_marked, fast_modes)
    try:
        text = model_file(model.moved(dict.fromkeys(system.variables, 0)))
    except Undefined:
        return model
    except KeyError as error:
        cause = f"{quoted(error.args[0])} is neither a variable nor a parameter"
        raise InputError(f"{name}: {cause}") from None
    return read_toml(text.rpartition("[start]")[0], name)
