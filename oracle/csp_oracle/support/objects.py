"""Telling what a user's object is, without importing the library that it may come from."""

import sys
from collections.abc import Iterable
from typing import Any

from csp_oracle.support.errors import InputError


def is_instance(value: object, library: str, name: str) -> bool:
    """A library that is not loaded has made no objects."""
    return library in sys.modules and isinstance(value, getattr(sys.modules[library], name))


def named_items(value: Any) -> list[tuple[Any, Any]] | None:
    """The names and values of a mapping, a data frame or an array of records, or else None."""
    if isinstance(value, type):
        return None
    if callable(getattr(value, "items", None)):
        return list(value.items())
    for names in (
        getattr(getattr(value, "dtype", None), "names", None),  # NumPy
        getattr(value, "column_names", None),  # Arrow
        getattr(value, "columns", None),  # Polars
    ):
        if isinstance(names, Iterable):
            return [(name, value[name]) for name in names]
    return None


def not_accepted(what: str, value: object, accepted: str) -> InputError:
    return InputError(f"{what} must be {accepted}, not {kind_of(value)}")


def kind_of(value: object) -> str:
    return "None" if value is None else f"an object of type `{type(value).__name__}`"
