"""Telling what a user's object is, without importing the library that it may come from."""

import sys
from collections.abc import Iterable, Sequence
from numbers import Integral
from typing import Any

from csp_oracle.support.errors import InputError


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


def plain_scalar(value: Any) -> Any:
    """A number out of a NumPy array, as Python's own."""
    return (
        value.item() if is_instance(value, "numpy", "generic") and not value.dtype.names else value
    )


def not_accepted(what: str, value: object, accepted: str) -> InputError:
    return InputError(f"{what} must be {accepted}, not {kind_of(value)}")


def kind_of(value: object) -> str:
    return "None" if value is None else f"an object of type `{type(value).__name__}`"
