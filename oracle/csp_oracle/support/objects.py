"""Telling what a user's object is, without importing the library that it may come from."""

import re
import sys
from collections.abc import Callable, Iterable, Sequence
from functools import wraps
from inspect import signature
from numbers import Integral
from typing import Any, ParamSpec, TypeVar

from csp_oracle.support.errors import InputError

Arguments = ParamSpec("Arguments")
T = TypeVar("T")


def is_instance(value: object, library: str, name: str) -> bool:
    """A library that is not loaded has made no objects."""
    return library in sys.modules and isinstance(value, getattr(sys.modules[library], name))


def named_items(value: Any) -> list[tuple[Any, Any]] | None:
    """The names and values of a mapping, a named tuple, a data frame or NumPy's records, or else None."""
    if isinstance(value, type):
        return None
    if callable(getattr(value, "items", None)):
        return list(value.items())
    if isinstance(value, tuple) and hasattr(value, "_fields"):
        return list(zip(value._fields, value, strict=True))
    for names in (
        getattr(getattr(value, "dtype", None), "names", None),  # NumPy
        getattr(value, "column_names", None),  # Arrow
        getattr(value, "columns", None),  # Polars
    ):
        if isinstance(names, Iterable):
            return [(name, value[name]) for name in names]
    return None


def is_numbered(items: Sequence[tuple[Any, Any]]) -> bool:
    """Whether the names are mere places, as in a data frame that was made from an array."""
    return bool(items) and all(isinstance(name, Integral) for name, _ in items)


def with_plain_numbers(function: Callable[Arguments, T]) -> Callable[Arguments, T]:
    """Let it take NumPy's numbers, and a count that is written as a float, as in `examples=1e3`."""
    declared = signature(function)

    @wraps(function)
    def run(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> T:
        given = declared.bind(*arguments, **keywords)
        for name, value in given.arguments.items():
            if is_instance(value, "numpy", "generic") and not value.dtype.names:
                value = value.item()
            is_a_count = re.search(r"\bint\b", str(declared.parameters[name].annotation))
            is_whole = isinstance(value, float) and value.is_integer()
            given.arguments[name] = int(value) if is_a_count and is_whole else value
        return function(*given.args, **given.kwargs)

    return run


def not_accepted(what: str, value: object, accepted: str) -> InputError:
    kind = "None" if value is None else f"an object of type `{type(value).__name__}`"
    return InputError(f"{what} must be {accepted}, not {kind}")
