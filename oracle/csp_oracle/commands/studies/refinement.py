"""How much of g is left in the fast modes along a trajectory, after each iteration."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import reduce
from math import inf
from statistics import median

import numpy as np
from flint import arb

from csp_oracle.commands.comparing.outcome import text
from csp_oracle.commands.solving.modes import modes
from csp_oracle.commands.studies.subject import Row, Station, Study, Subject, Summary
from csp_oracle.models.flow import along_the_way
from csp_oracle.models.loading import load_model
from csp_oracle.models.model import Model
from csp_oracle.models.values import Values
from csp_oracle.support.errors import Inconclusive, InputError
from csp_oracle.tables.sources import Given, StateTable
from csp_oracle.tables.states import load_states
from csp_oracle.truth.later_states import states_at
from csp_reference import Balls, Doubles, EigenStart, Method, NoAnswer
from csp_reference.numbers.arithmetic import Number, Vector

METHOD = Method(start=EigenStart(moving=False))
STATIONS = 40
TRACE = Fraction(1, 10**7)  # atol/rtol of the count of exhausted modes
AT_REST = 1e-3  # this near to the last state
PRECISIONS = (60, 180, 540)  # digits
NEGLIGIBLE = Fraction(1, 10**100)


def _eventful_times(model: Model) -> list[float]:
    """They gather where things happen, and end where the flow comes to rest."""
    steps = along_the_way(model)
    while steps[1:] and np.allclose(
        steps[-1][1], steps[-2][1], rtol=AT_REST, atol=AT_REST * float(TRACE)
    ):
        del steps[-2]
    times = sorted({time for time, _ in steps[:-1] if time})
    if not times:
        raise Inconclusive(f"{model.source}: the state does not move; give a time or a table")
    return times[:: 1 + (len(times) - 1) // STATIONS]


def stations(model: Model, at: Given, parameters: Values | None, time: float) -> list[Station]:
    """The rows of a table, or states on the trajectory from the start."""
    if not 0 <= time < inf:
        raise InputError(f"the time must be finite and not negative, not {time}")
    if isinstance(at, StateTable):
        if time:
            raise InputError("give this study a table of states or a time, not both")
        return [Station(None, state.autonomous()) for state in load_states(model, at, parameters)]
    model = load_model(model, at, parameters).autonomous()
    times = np.linspace(0, time, STATIONS + 1)[1:].tolist() if time else _eventful_times(model)
    return list(map(Station, times, states_at(model, times)))


def _length(numbers: Balls, rates: Vector, x: Vector) -> Number:
    """The largest rate in its variable's own scale, so that no large variable hides the others."""
    trace = numbers.number(TRACE)
    return reduce(arb.max, (abs(rate) / (abs(v) + trace) for rate, v in zip(rates, x, strict=True)))


def _shares(model: Model, n_fast: int, order: int) -> list[Fraction]:
    """|A₁B¹g| / |g| for q = 0 … order, as far as the balls give four digits."""
    found: list[Fraction] = []
    for digits in PRECISIONS:
        found = []
        with Balls(digits + 4 * order) as numbers, suppress(NoAnswer):
            field = model.system.over(numbers)
            x = model.state(field)
            g, Dg = field.g(x), field.Dg_along_flow(x, METHOD.terms(order))
            for basis in METHOD.bases(Dg, n_fast, order):
                fast = basis.A1.value.apply(basis.B1.value.apply(g))
                share = _length(numbers, fast, x) * numbers.reciprocal(_length(numbers, g, x))
                if share.rel_accuracy_bits() > 30:
                    found.append(numbers.fraction(share))
                elif share < numbers.number(NEGLIGIBLE):
                    found.append(Fraction(0))
                else:
                    break
        if len(found) > order:
            break
    return found


def _exhausted(model: Model) -> int | None:
    try:
        return int(modes(replace(model, fast_modes=None), digits=6).states[0]["exhausted_modes"])
    except Inconclusive:
        return None


def rows(subject: Subject) -> Iterator[Row]:
    for number, (time, model) in enumerate(subject.stations, 1):
        n_fast = subject.fast_modes or _exhausted(model)
        shares = _shares(model, n_fast, subject.order) if n_fast else []
        place: Row = {"state": number, "time": time}
        if heat := model.medium.temperature:
            place[heat] = model.system.over(Doubles()).constants[model.start[heat]]
        for q in range(subject.order + 1):
            share = shares[q] if q < len(shares) else None
            status = "no answer" if share is None else "ok"
            yield {
                **place,
                "fast modes": n_fast,
                "order": q,
                "fast share": text(share),
                "status": "none exhausted" if n_fast == 0 else status,
            }


def _line(state: Sequence[Row]) -> Row:
    first = state[0]
    line: Row = {"state": first["state"]}
    for key in "time", "T":
        if first.get(key) is not None:
            line[key] = f"{first[key]:.5g}"
    line["fast modes"] = first["fast modes"]
    for row in state:
        share = row["fast share"]
        line[f"q = {row['order']}"] = share and text(Fraction(share), 2)
    return line


def summary(subject: Subject, found: list[Row]) -> Summary:
    size, order = subject.order + 1, subject.order
    states = [found[k : k + size] for k in range(0, len(found) - order, size)]
    table = list(map(_line, states))
    ends = [
        (Fraction(state[0]["fast share"]), Fraction(state[-1]["fast share"]))
        for state in states
        if state[-1]["status"] == "ok"
    ]
    if not ends:
        return Summary(table, "No state has fast modes that could be measured.")
    first, last = (text(median(shares), 2) for shares in zip(*ends, strict=True))
    conclusion = (
        f"With eigenvectors the fast modes hold {first} of g,"
        f" in the median of {len(ends)} of the {len(states)} states."
    )
    if order:
        better = sum(2 * after < before for before, after in ends)
        worse = sum(after > 2 * before for before, after in ends)
        conclusion += (
            f" At q = {order} they hold {last}: less than half as much at {better} of these states,"
            f" and over twice as much at {worse}."
        )
    return Summary(table, conclusion)


STUDY = Study(rows, summary, 4, lambda own: [own])
