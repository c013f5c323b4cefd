"""SBML events that fire at time 0, and so only change the start."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace

from csp_oracle.models.model import Model
from csp_oracle.support.errors import quoted
from csp_reference import Doubles, Undefined
from csp_reference.systems.expressions import Expression, Symbol
from csp_reference.systems.substitution import Substitution

Assignments = Mapping[str, Expression]  # in terms of the parameters as they are before


def after_first_events(
    model: Model, assignments: Callable[[int], Assignments | None], fresh: Callable[[str], str]
) -> tuple[Model, bool]:
    """The model with them applied, and whether any was. None is applied if their order could
    matter, or if one of them has no plain `assignments`."""
    try:
        model.check()  # before anything is evaluated
        before = _holding(model)
        firing = [k for k in sorted(before) if not model.events[k].holds_before]
        found = [assignments(k) for k in firing]
        values = {name: value for some in found if some for name, value in some.items()}
        if not values or not all(found) or len(values) < sum(len(some or ()) for some in found):
            return model, False
        after = _assigned(model, values, fresh)
        after.check()
        holding = _holding(after)
    except Undefined:
        return model, False
    if holding - before or (len(firing) > 1 and holding != before):  # one sets off another
        return model, False
    events = [replace(e, holds_before=k in holding) for k, e in enumerate(model.events)]
    applied = ", ".join(quoted(events[k].name) for k in firing)
    note = f"The start is that after the events at t = 0: {applied}."
    return replace(after, events=tuple(events), notes=(*model.notes, note)), True


def _holding(model: Model) -> set[int]:
    field = model.system.over(Doubles())
    point = field.at(model.state(field))
    return {k for k, event in enumerate(model.events) if event.trigger and point[event.trigger]}


def _assigned(model: Model, values: Assignments, fresh: Callable[[str], str]) -> Model:
    """What was computed from a parameter keeps its earlier value, which gets a name of its own."""
    earlier = {name: fresh(f"{name}_before") for name in values if name not in model.start}
    put = Substitution({name: Symbol(other) for name, other in earlier.items()})
    parameters = {earlier.get(k, k): put(value) for k, value in model.system.parameters.items()}
    parameters |= {name: put(values[name]) for name in earlier}
    start = {name: put(values.get(name, value)) for name, value in model.start.items()}
    return replace(model, system=replace(model.system, parameters=parameters)).with_state(
        values=start
    )
