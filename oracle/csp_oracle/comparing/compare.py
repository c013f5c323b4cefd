"""`compare`: approximations beside the true slow manifold."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from csp_oracle.comparing.mechanisms import compare_mechanisms, is_model
from csp_oracle.comparing.trajectory import compare_trajectory
from csp_oracle.models.loading import File, Source, States, load_model, read_model
from csp_oracle.models.model import Values
from csp_oracle.support.errors import InputError
from csp_oracle.tables.states import with_columns


def compare(
    model: Source,
    *approximations: Any,
    span: tuple[float, float] | None = None,
    points: int | None = None,
    at: States | None = None,
    expect_order: int | None = None,
    tolerance: float | None = None,
    trajectory: File | None = None,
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
    on_manifolds = dict(span=span, points=points, expect_order=expect_order, solve_for=solve_for)
    if trajectory is not None:
        _refuse("--trajectory", at=at, time=time or None, **on_manifolds)
        if approximations:
            raise InputError("--trajectory goes with one model, and with no approximation")
        table = with_columns(trajectory, columns)
        return compare_trajectory(load_model(model, None, parameters), table, tolerance, fast_modes)
    if any(map(is_model, approximations)):
        _refuse("a second model", tolerance=tolerance, fast_modes=fast_modes, **on_manifolds)
        if len(approximations) > 1:
            raise InputError("a second model is compared alone, with no other approximation")
        start = with_columns(at, columns)
        return compare_mechanisms(model, approximations[0], start, time, parameters, phase)
    if not approximations:
        raise InputError("name an approximation, such as qssa, ildm or csp:2")
    raise NotImplementedError


def _refuse(task: str, **options: object) -> None:
    """An expectation that is passed over would look like a pass."""
    if given := [name for name, value in options.items() if value not in (None, (), [], {})]:
        raise InputError(f"--{given[0].replace('_', '-')} does not go with {task}; leave it out")
