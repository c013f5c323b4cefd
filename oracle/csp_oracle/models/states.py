"""Other states of a model: from a table, or from its own flow."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction
from math import isfinite
from os import PathLike
from pathlib import Path
from typing import Any

from csp_oracle import limits
from csp_oracle.errors import Inconclusive, InputError, extra, quoted
from csp_oracle.models.formulas import normal_name
from csp_oracle.models.model import Model, located
from csp_oracle.tables import read_table, real_number
from csp_reference import Doubles, Undefined
from csp_reference.systems.expressions import Constant

RTOL = 1e-10
MOST_EVALUATIONS = 200_000


def _meaning(model: Model, heading: str) -> str | None:
    """The variable or parameter that a column sets."""
    names = [*model.system.variables, *model.system.parameters]
    name = normal_name(heading).split(" (")[0].strip()
    name = name[1:-1] if name[:1] + name[-1:] == "[]" else name.split("[")[0].strip()
    if name in names:
        return name
    if name.lower() in ("time", "t"):
        return model.clock
    alike = [known for known in names if known.lower() == name.lower()]
    return alike[0] if len(alike) == 1 else None


def states_in(model: Model, file: str | PathLike[str]) -> list[Model]:
    """The model at each row of a table whose header names variables."""
    path, variables = Path(file), model.system.variables
    table = read_table(path)
    header = max(
        table.headers, key=lambda words: sum(bool(_meaning(model, w)) for w in words), default=[]
    )
    columns = [(i, name) for i, heading in enumerate(header) if (name := _meaning(model, heading))]
    names = [name for _, name in columns]
    if not set(names) & set(variables):
        raise InputError(
            f"{path}: expected a header row that names variables, such as {quoted(variables[0])}"
        )
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(f"{path}: two columns give {quoted(twice[0])}")
    if len(table.rows) > limits.STATES:
        raise InputError(f"{path}: more than the limit of {limits.STATES:,} states")
    gaps = {
        "Columns not used": [heading for heading in header if not _meaning(model, heading)],
        "Not in the table, so taken from the start": [
            name for name in variables if name not in names
        ],
    }
    notes = (
        *model.notes,
        *(f"{text}: {', '.join(items)}." for text, items in gaps.items() if items),
    )
    states = []
    for line, row in zip(table.lines, table.rows, strict=True):
        values = {name: real_number(path, line, row[i]) for i, name in columns}
        with located(f"{path}: line {line}"):
            state = model.changed(
                {name: value for name, value in values.items() if name in variables},
                {name: value for name, value in values.items() if name not in variables},
            )
            states.append(replace(_as_amounts(state, [header[i] for i, _ in columns]), notes=notes))
    return states


def _as_amounts(state: Model, headings: list[str]) -> Model:
    """[S] is a concentration, also where the model's S is an amount."""
    start = dict(state.start)
    for heading in headings:
        name, output = heading[1:-1], state.outputs.get(heading)
        if (
            heading.startswith("[")
            and name in start
            and output not in (None, state.outputs.get(name))
        ):
            per_amount = output.derivative(name)
            if per_amount.names & start.keys():
                raise InputError(
                    f"{quoted(heading)} is in a changing compartment; give its amount, as {quoted(name)}"
                )
            start[name] = start[name] / per_amount
    return replace(state, start=start)


def trajectory(model: Model, times: Any, rtol: float = RTOL) -> Any:
    """The states at these rising times from the start, one a row, by a stiff float64 integrator."""
    solve_ivp, numbers = extra("scipy.integrate", "scipy").solve_ivp, Doubles()
    timed, size = model.autonomous(), len(model.system.variables)
    field, budget = timed.system.over(numbers), iter(range(MOST_EVALUATIONS))

    def rhs(_: float, x: Any) -> list[float]:
        g = field.g(x.tolist())
        if next(budget, None) is None or not all(map(isfinite, g)):
            raise Undefined("the solution blows up, or needs too many steps")
        return g

    try:
        x = timed.state(field)
        solution = solve_ivp(
            rhs,
            (0, times[-1]),
            x,
            "Radau",
            times,
            rtol=rtol,
            atol=rtol * 1e-4 * min((abs(v) for v in x if v), default=1),
        )
    except Undefined as error:
        raise Inconclusive(f"{model.source}: the integration failed: {error}") from None
    if not solution.success:
        raise Inconclusive(f"{model.source}: the integration failed: {solution.message}")
    return solution.y.T[:, -size:]


def after(model: Model, time: float) -> Model:
    """The model, started where its flow is that much later."""
    if not 0 <= time < float("inf"):
        raise InputError(f"the time must be finite and not negative, not {time}")
    if not time:
        return model
    [x] = trajectory(model, [time]).tolist()
    parameters = dict(model.system.parameters)
    if model.clock:
        parameters[model.clock] += Constant(Fraction(repr(time)))
    return replace(
        model,
        system=replace(model.system, parameters=parameters),
        start={
            name: Constant(Fraction(repr(v)))
            for name, v in zip(model.system.variables, x, strict=True)
        },
        notes=(
            *model.notes,
            f"The state is from a float64 integration (rtol {RTOL:g}), and is taken as exact.",
        ),
    )
