"""The public signatures, as docs/reference/python.md writes them: with defaults and without types."""

import inspect
from inspect import Parameter

import csp_oracle
import csp_properties
import csp_reference


class Name(str):
    __repr__ = str.__str__


def _default(value):
    if value is Parameter.empty or isinstance(value, str | int | float | tuple | None):
        return value
    named = (name for name in csp_reference.__all__ if getattr(csp_reference, name) is value)
    return Name(next(named, "..."))


def written(name, function):
    parameters = [
        p.replace(annotation=p.empty, default=_default(p.default))
        for p in inspect.signature(function).parameters.values()
        if p.name != "self"
    ]
    return name + str(inspect.Signature(parameters)).replace("'", '"')


def _methods(name, kind):
    """Those that it has of its own, or from a class that is not public."""
    for member, value in inspect.getmembers(kind, inspect.isfunction):
        inherited = kind is not csp_oracle.Result and getattr(csp_oracle.Result, member, None)
        is_the_same = inherited and written("", inherited) == written("", value)
        if member[0] != "_" and not is_the_same:
            yield written(f"{name}.{member}", value)


def signatures():
    """Users make the classes of the reference, and are given those of the oracle."""
    for package in csp_oracle, csp_properties, csp_reference:
        for name in package.__all__:
            value = getattr(package, name)
            if inspect.isfunction(value):
                yield written(name, value)
            elif not inspect.isclass(value) or issubclass(value, Exception):
                continue
            elif package is csp_reference and not inspect.isabstract(value):
                yield written(name, value)
            elif issubclass(value, csp_oracle.Result | csp_oracle.Problem):
                yield from _methods(name, value)
