"""A Python function of the slow variables as an approximation."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any

import numpy as np

from csp_oracle.candidates.python import described
from csp_oracle.commands.comparing.approximations import InDoubles
from csp_oracle.models.model import Model
from csp_oracle.models.values import name_text
from csp_oracle.support.errors import Inconclusive, InputError, located, quoted
from csp_oracle.support.objects import is_numbered, named_items
from csp_oracle.support.text import counted, listed
from csp_oracle.truth.sites import Point, fast_names, slow_names
from csp_reference import Doubles
from csp_reference.systems.system import EPS

ROUNDING = Fraction(8, 2**53)


class Function(InDoubles):
    """A parameter that has the name of a slow variable, or of a parameter of the model, is given
    that value. Any others take the slow variables in their order, or one takes them as an array.
    A default stays, but for the slow variables and eps, which `compare` has to vary."""

    kind, order = "function", 2

    def __init__(self, function: Callable[..., Any], model: Model) -> None:
        self.function, self.name = function, getattr(function, "__name__", "the function")
        slow, known = slow_names(model), [*slow_names(model), *model.system.parameters]
        varied = {*slow, EPS} - getattr(function, "keywords", {}).keys()  # those of a `partial`
        self.parameters = [
            p
            for p in _parameters(function)
            if p.default is p.empty or (p.name in varied and p.name in known)
        ]
        self.named = [p.name for p in self.parameters if p.name in known]
        others = [p.name for p in self.parameters if p.name not in known]
        takes_the_slow = others and {*self.named}.isdisjoint(slow) and len(others) in (1, len(slow))
        if (others and not takes_the_slow) or {*others} & {*fast_names(model)}:
            raise InputError(
                f"{self.name}: its parameter {quoted(others[0])} is neither a slow variable nor a"
                f" parameter of the model; the slow variables are {quoted(', '.join(slow))}"
            )
        self.others = others

    @property
    def takes_eps(self) -> bool:
        return EPS in self.named

    def called(self, site: Model) -> tuple[Point, Fraction]:
        field, slow = site.system.over(Doubles()), slow_names(site)
        y = np.array(site.state(field)[: len(slow)])
        values = {name: field.constants[name] for name in self.named if name not in slow}
        values |= dict(zip(slow, y, strict=True))
        try:
            with np.errstate(all="ignore"):
                answer = self._answer(values, y)
        except Exception as error:
            raise Inconclusive(f"it raised {described(error)}") from None
        with located(self.name):
            return _point(answer, fast_names(site)), ROUNDING

    def _answer(self, values: Mapping[str, Any], y: Any) -> Any:
        if len(self.others) != 1:
            return self._with({**values, **dict(zip(self.others, y, strict=False))})
        if len(y) == 1:
            try:
                return self._with({**values, self.others[0]: y[0]})
            except (IndexError, TypeError):  # it wants an array even so
                pass
        return self._with({**values, self.others[0]: y})

    def _with(self, values: Mapping[str, Any]) -> Any:
        by_place = [p.name for p in self.parameters if p.kind is p.POSITIONAL_ONLY]
        by_name = {p.name: values[p.name] for p in self.parameters if p.name not in by_place}
        return self.function(*(values[name] for name in by_place), **by_name)


def _parameters(function: Callable[..., Any]) -> list[inspect.Parameter]:
    """One that hides its parameters, as a built-in does, is taken to have one."""
    try:
        found = list(inspect.signature(function).parameters.values())
    except (TypeError, ValueError):
        found = None
    if found is None or (found and found[0].kind is inspect.Parameter.VAR_POSITIONAL):
        return [inspect.Parameter("_", inspect.Parameter.POSITIONAL_ONLY)]
    return [p for p in found if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)]


def _point(answer: Any, fast: tuple[str, ...]) -> Point:
    given = answer
    if (items := named_items(answer)) and not is_numbered(items):
        by_name = {name_text(name): value for name, value in items}
        answer = [by_name[name] for name in fast if name in by_name]
    try:
        z = np.array("nothing" if answer is None else answer, dtype=complex).ravel()
    except (TypeError, ValueError):
        z = np.empty(0)
    if len(z) != len(fast):
        wanted = f"{counted(len(fast), 'number')}, for {listed(fast)}"
        raise InputError(f"it must return {wanted}, not {quoted(repr(given))}")
    if z.imag.any() or not np.isfinite(z).all():
        raise Inconclusive("its answer is not a finite real number")
    return list(map(Fraction, z.real))
