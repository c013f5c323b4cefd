"""Model files in TOML."""

from __future__ import annotations

import re
import tomllib
from collections.abc import Collection
from typing import Any

from csp_oracle.errors import InputError, quoted, require_choice
from csp_oracle.files import PLAIN
from csp_oracle.models.formulas import is_name, normal_name, parse
from csp_oracle.models.model import Model, located
from csp_reference import System
from csp_reference.systems.expressions import Expression
from csp_reference.systems.system import EPS

VERSION = 1
_TABLES = ("parameters", "slow", "fast", "ode", "start")
_KEYS = ("version", "name", "fast_modes", *_TABLES)
_MANY_DOTS = re.compile(r"""(?:\.[ \t]*+(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+){100}""")


def _document(text: str) -> dict[str, Any]:
    # tomllib takes quadratic time and memory over the parts of a dotted key.
    if _MANY_DOTS.search(text):
        raise InputError("a key has more dots than any model needs")
    try:
        return _loads(text)
    except InputError:
        # Signs and quotes from a PDF, and bare keys such as κ, are not TOML but have one meaning.
        text = re.sub("[“”„]", '"', re.sub("[‘’]", "'", text.translate(PLAIN)))
        return _loads(re.sub(r"(?m)^([ \t]*+)(\w++)(?=[ \t]*=)", r'\1"\2"', text))


def _loads(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text, parse_float=lambda literal: literal.replace("_", ""))
    except tomllib.TOMLDecodeError as error:
        place = re.search(r"line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1 if place else -1]
        unquoted = re.fullmatch(r"[^=]+=[^\"']+", line) and "overwrite" not in str(error)
        hint = '; put a formula or fraction in quotes, as in "1/3", and use a decimal point' * bool(
            unquoted
        )
        raise InputError(f"not valid TOML: {error}: {quoted(line.strip())}{hint}") from None
    except RecursionError:
        raise InputError("not valid TOML: nested too deeply") from None
    except ValueError:
        raise InputError("a whole number has too many digits") from None


def _table(document: dict[str, Any], key: str) -> dict[str, str]:
    table = document.get(key, {})
    if not isinstance(table, dict):
        raise InputError(f"`{key}` must be a table, headed [{key}]")
    texts = {}
    for raw, value in table.items():
        name = normal_name(raw)
        if not is_name(name):
            raise InputError(f"[{key}] {quoted(name)} is not a name: use letters, digits and _")
        if name in texts:
            raise InputError(f"[{key}] {quoted(name)} is given twice")
        if isinstance(value, bool) or not isinstance(value, str | int):
            raise InputError(f"[{key}] {name}: expected a number, or a formula in quotes")
        if isinstance(value, int) and value.bit_length() > 10_000:
            raise InputError(f"[{key}] {name}: the number has too many digits")
        texts[name] = str(value)
    return texts


def _formulas(key: str, texts: dict[str, str], names: Collection[str]) -> dict[str, Expression]:
    formulas = {}
    for name, text in texts.items():
        with located(f"[{key}] {name}"):
            formulas[name] = parse(text, names)
    return formulas


def _check_names(tables: dict[str, dict[str, str]]) -> None:
    homes: dict[str, str] = {}
    for key in ("slow", "fast", "ode", "parameters"):
        for name in tables[key]:
            if homes.setdefault(name, key) != key:
                raise InputError(f"[{key}] {name}: already defined in [{homes[name]}]")
    if tables["ode"] and (tables["slow"] or tables["fast"]):
        raise InputError("give either [ode], or [slow] and [fast]")
    if not tables["ode"]:
        for key in ("slow", "fast"):
            if not tables[key]:
                raise InputError(
                    f"[{key}] is missing or empty; a model needs [slow] and [fast], or [ode]"
                )
        if EPS not in tables["parameters"]:
            raise InputError("[parameters] has no `eps`")


def read_toml(text: str, source: str) -> Model:
    with located(source):
        document = _document(text)
        if document.get("version", VERSION) != VERSION:
            raise InputError(f"version {quoted(document['version'])} is not known to this release")
        for key in document:
            require_choice("key", key, _KEYS)
        tables = {key: _table(document, key) for key in _TABLES}
        _check_names(tables)
        variables = [*tables["slow"], *tables["fast"], *tables["ode"]]
        names = dict.fromkeys([*variables, *tables["parameters"]])
        parameters, g1, g2, ode, start = (_formulas(key, tables[key], names) for key in _TABLES)
        for key, constants in ("parameters", parameters), ("start", start):
            for name, formula in constants.items():
                if used := sorted(formula.names.intersection(variables)):
                    raise InputError(
                        f"[{key}] {name}: must not depend on the variable {quoted(used[0])}"
                    )
        with located("[start]"):
            for name in start:
                require_choice("variable", name, variables)
        fast_modes = document.get("fast_modes")
        if fast_modes is not None and not (
            ode and type(fast_modes) is int and 0 < fast_modes < len(ode)
        ):
            raise InputError(
                "fast_modes: must be a whole number, above 0 and below the size of [ode]"
            )
        if not isinstance(name := document.get("name", source), str):
            raise InputError("name: expected text in quotes")
    if ode:
        system = System(tuple(ode), tuple(ode.values()), 0, parameters)
        return Model(source, name, system, start, marked=False, fast_modes=fast_modes)
    return Model(source, name, System.fast_slow(g1, g2, parameters), start)
