"""The truth for the methods that give a manifold and no basis."""

from __future__ import annotations

from dataclasses import replace

from csp_oracle.cases.setting import Setting
from csp_oracle.models.methods import EXACT, METHODS, Options
from csp_reference import (
    FULL,
    EigenStart,
    Field,
    Method,
    NoConvergence,
    exact,
)
from csp_reference.equations.planes import Plane
from csp_reference.numbers.arithmetic import Number, Vector

NEARLY = "nearly-exact"  # as a cause, the slow manifold need not be defined to round-off
NEARLY_SLACK = 1e-12
MOST_ITERATES = 16
MOST_TAYLOR_TERMS = 1024  # it is worked out on every case


def approximation(
    field: Field, y: Vector, z: Vector, setting: Setting, is_drawn: bool
) -> list[Number]:
    if setting.method == EXACT:
        return _slow_manifold(field, y, z, setting, is_drawn)
    if setting.method == "fraser-roussel" and (setting.order + 1) ** len(y) > MOST_TAYLOR_TERMS:
        raise NoConvergence(
            "Fraser-Roussel of this order is too costly with so many slow variables"
        )
    return METHODS[setting.method].solve(field, Plane(y, z), Options(setting.order, from_qssa=True))


def _slow_manifold(
    field: Field, y: Vector, z: Vector, setting: Setting, is_drawn: bool
) -> list[Number]:
    """Only where it is defined to round-off: its uncertainty is no error of the candidate's."""
    numbers, method = field.numbers, FULL if is_drawn else Method(start=EigenStart())
    found, doubts = exact(field, y, z, 16, method, MOST_ITERATES)
    slack = max(setting.slack, NEARLY_SLACK if setting.fault == NEARLY else 0)
    for value, doubt in zip(found, doubts, strict=True):
        if numbers.size(doubt) > numbers.size(value * numbers.number(10 * slack)):
            raise NoConvergence("the slow manifold is not defined to working precision here")
    return found


def as_csp(setting: Setting) -> Setting:
    """The iteration whose fast rows carry rounding errors into z as this method does."""
    if setting.iterates:
        return setting
    order = {"qssa": 0, "exact": 1}.get(setting.method, min(setting.order, 1))
    return replace(setting, method="csp", order=order).declaring(start="standard")
