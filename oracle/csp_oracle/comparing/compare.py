"""`compare`: approximations beside the true slow manifold."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from csp_oracle.models.loading import File, Source, States, read_model
from csp_oracle.models.model import Values
from csp_oracle.support.errors import InputError


def compare(
    model: Source,
    *approximations: Any,
    span: tuple[float, float] | None = None,
    points: int | None = None,
    at: States | None = None,
    expect_order: int | None = None,
    tolerance: float | None = None,
    fast_modes: int | str | None = None,
    solve_for: Sequence[str] = (),
    parameters: Values | None = None,
    time: float = 0,
    phase: str | None = None,
    hold: str | None = None,
    thermo: File | None = None,
    columns: Sequence[str] = (),
) -> Any:
    """The error of each approximation: a method, a formula, a code or a table of points."""
    model = read_model(model, phase, hold, thermo)
    if not approximations:
        raise InputError("name an approximation, such as qssa, ildm or csp:2")
    raise NotImplementedError
