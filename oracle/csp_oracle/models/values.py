"""Names, numbers and formulas as Python objects, put into the syntax of model files."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from numbers import Number
from typing import Any, TypeAlias

import numpy as np

from csp_oracle.support.errors import InputError, located, quoted
from csp_oracle.support.objects import is_instance, named_items, not_accepted

# Names and values may be SymPy's. A float stands for the decimal that it prints as: 0.1 is 1/10.
Values: TypeAlias = Mapping[Any, Any]
Names: TypeAlias = Sequence[Any]


def is_symbolic(value: object) -> bool:
    return is_instance(value, "sympy", "Basic")


def name_text(name: object) -> str:
    """The name of a string, of a SymPy symbol, or of a function such as y(t)."""
    if isinstance(name, str):
        return name
    if is_symbolic(name):
        from csp_oracle.models.printing import symbol_name

        return symbol_name(name)
    raise not_accepted("a name", name, "a string or a SymPy symbol")


def name_list(what: str, names: object) -> list[str]:
    """One name may stand for a list of one."""
    if isinstance(names, str) or is_symbolic(names):
        names = [names] if names != "" else []
    if not isinstance(names, Iterable):
        raise not_accepted(what, names, "a list of names")
    with located(what):
        return list(map(name_text, names))


def formula_text(value: object) -> str:
    if is_symbolic(value):
        from csp_oracle.models.printing import checked_syntax

        return checked_syntax(value)
    if isinstance(value, np.ndarray) and not value.ndim:
        value = value[()]
    if isinstance(value, np.floating):  # a short float would print as another number
        value = float(value)
    if isinstance(value, bool | complex) or not isinstance(value, str | Number):
        raise not_accepted("the value", value, "a real number, a formula in quotes or one in SymPy")
    return str(value)


def value_texts(what: str, values: object) -> dict[str, str]:
    if (items := [] if values is None else named_items(values)) is None:
        raise not_accepted(what, values, "a dict from names to values")
    texts: dict[str, str] = {}
    with located(what):
        for key, value in items:
            if (name := name_text(key)) in texts:
                raise InputError(f"{quoted(name)} is given twice")
            with located(quoted(name)):
                texts[name] = formula_text(value)
    return texts
