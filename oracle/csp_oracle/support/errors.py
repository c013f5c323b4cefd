"""Errors that a user can put right."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from importlib import import_module
from typing import Any, TypeAlias, TypeVar

from csp_oracle.support.text import printable


class InputError(ValueError):
    """Bad input. The message names the file, the place and the cause."""

    result: Any = None  # of the other rows, if only some rows of a table are bad

    def __str__(self) -> str:
        return printable(super().__str__())  # it may quote a file or a candidate


class Inconclusive(ArithmeticError):
    """The input is fine, but has no answer that can be trusted. The message says why."""

    result: Any = None  # of the other rows, if only some rows of a table have no answer


Setback: TypeAlias = InputError | Inconclusive
Given = TypeVar("Given")
Found = TypeVar("Found")


def attempt(function: Callable[[Given], Found], given: Given) -> Found | Setback:
    """The function's value, or the error that it raises."""
    try:
        return function(given)
    except (InputError, Inconclusive) as error:
        return error


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put the place before the cause of any `InputError`."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def quoted(text: object, most: int = 60) -> str:
    """A user's text, cut short and with control characters escaped."""
    shown = str(text)
    shown = shown if len(shown) <= most else shown[:most] + "…"
    return "`" + "".join(c if c.isprintable() else ascii(c)[1:-1] for c in shown) + "`"


def unknown(what: str, name: str, known: Iterable[str]) -> str:
    options = list(known)
    message = f"unknown {what} {quoted(name)}"
    same_letters = [option for option in options if option.lower() == name.lower()]
    if close := same_letters or get_close_matches(name[:100], options, 1):
        return f"{message}; did you mean {quoted(close[0])}?"
    return f"{message}; expected one of {', '.join(options)}" if 0 < len(options) <= 12 else message


def require_choice(what: str, value: str, options: Iterable[str]) -> None:
    if value not in (options := list(options)):
        raise InputError(unknown(what, str(value), options))


def require_number(what: str, value: object) -> None:
    if not hasattr(value, "__float__") or hasattr(value, "__len__"):
        raise InputError(f"{what} must be a number, not {quoted(repr(value))}")


def require_range(what: str, value: float, least: float, most: float) -> None:
    """Between two whole numbers it has to be one."""
    require_number(what, value)
    if not least <= value <= most:
        raise InputError(f"{what} must be between {least:,} and {most:,}, not {value}")
    if isinstance(least, int) and isinstance(most, int) and value % 1:
        raise InputError(f"{what} must be a whole number, not {value}")


def extra(module: str, name: str) -> Any:
    """Import a module that comes with an optional part."""
    try:
        return import_module(module)
    except ImportError as error:
        raise InputError(
            f'this needs the `{name}` extra ({error}); in the source folder, run: pip install ".[{name}]"'
        ) from None
