"""Saying which reaction or variable cannot be evaluated, and at what state."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress

from csp_oracle.models.model import Model
from csp_oracle.support.errors import quoted
from csp_reference import Field, System, Undefined
from csp_reference.numbers.arithmetic import Arithmetic, Number, Vector
from csp_reference.numbers.series import PowerSeries
from csp_reference.systems.expressions import Expression, Point

SHOWN = 6  # values of a state


def formulas_of(model: Model, system: System) -> Iterator[tuple[str, Expression]]:
    """Each with the words for it, the narrowest first."""
    for reaction in model.reactions:
        for formula in (reaction.rate, *reaction.changes.values()):
            yield f"the reaction {quoted(reaction.name)}", formula
    for name, rate in zip(system.variables, system.rhs, strict=True):
        yield f"the rate of {quoted(name)}", rate


def _plain(numbers: Arithmetic, value: Number) -> float:
    if isinstance(numbers, PowerSeries):
        return _plain(numbers.base, numbers.coefficients(value)[0])
    return float(value)


def values_text(model: Model, formula: Expression, field: Field, point: Point) -> str:
    """Of the variables that the formula names, the time, and its parameters that are zero."""
    system, values = field.system, {}
    for name in (*system.variables, *system.parameters):
        if name in formula.names:
            with suppress(TypeError, OverflowError, Undefined):
                value = _plain(field.numbers, point[name])
                if name in system.variables or name == model.clock or not value:
                    values[name] = value
    likeliest = sorted(values, key=lambda name: (name not in system.variables, values[name] > 0))
    shown = [f"{name} = {values[name]:.6g}" for name in likeliest[:SHOWN]]
    return ", ".join([*shown, "…"] if len(values) > SHOWN else shown) or "any state"


def _culprit(model: Model, field: Field, x: Vector) -> str | None:
    point, formulas = field.at(x), list(formulas_of(model, field.system))
    in_series = isinstance(field.numbers, PowerSeries)
    for lacking in "value", "derivative":
        for owner, formula in formulas:
            try:
                if lacking == "value":
                    point[formula]
                else:
                    field.gradients([formula], x)
            except Undefined:
                fault = "is not smooth enough" if in_series else f"has no {lacking}"
                return f"{owner} {fault} at {values_text(model, formula, field, point)}"
    return None


def explained(model: Model, error: BaseException) -> str:
    """The error's words, after the formula and the state if a failure to evaluate led to it."""
    cause: BaseException | None = error
    while cause:
        if isinstance(cause, Undefined) and cause.place:
            field, x = cause.place
            with field.numbers:
                culprit = _culprit(model, field, x)
            return f"{culprit}: {error}" if culprit else str(error)
        cause = cause.__cause__ or cause.__context__
    return str(error)
