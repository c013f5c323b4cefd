"""The formulas of a model, evaluated at a block of its states at once."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from csp_oracle.models.formulas import Literal
from csp_oracle.models.model import Model, Reaction, varying
from csp_oracle.models.processes import Processes
from csp_oracle.support.arrays import Array
from csp_reference import Balls
from csp_reference.numbers.bounded import Bounded, joined
from csp_reference.numbers.running_errors import RunningErrors
from csp_reference.systems.expressions import Constant, Expression
from csp_reference.systems.recorded_field import RecordedField

_NUMBERS = RunningErrors()


@dataclass(frozen=True)
class Values:
    """The first axis of each array is the state."""

    states: Sequence[Model]
    x: Bounded
    g: Bounded
    transport: Array
    J: Bounded
    changes: Bounded  # a column S_k for each reaction, and then any transport, with the rate 1
    rates: Bounded
    is_reacting: Array  # for each variable, whether the reactions make up its rate
    S: Bounded  # a column for each process, if they were asked for
    slopes: Bounded  # a row ∇r for each of those

    @property
    def terms(self) -> Bounded:
        """The columns S_k r_k."""
        return self.changes * self.rates[:, None]

    @cached_property
    def whole_rate(self) -> Bounded:
        return self.g + self.transport if self.states[0].initial.transport else self.g


class Formulas:
    """Those of a model and its reactions. They are recorded once for all its states."""

    def __init__(
        self, model: Model, reactions: Sequence[Reaction] = (), processes: Processes | None = None
    ) -> None:
        self.model, self._reactions = model, reactions
        reacting = {name for reaction in reactions for name in reaction.changes}
        self._is_reacting = np.array([name in reacting for name in model.system.variables])
        self._columns = processes.columns if processes else []
        self._rates = processes.rates if processes else []
        self._fields: dict[tuple[str, ...], RecordedField] = {}

    def _field(self, parameters: tuple[str, ...]) -> RecordedField:
        if parameters not in self._fields:
            system, reactions = self.model.system, self._reactions
            place = {name: i for i, name in enumerate(system.variables)}
            size = len(place)
            tables = [
                ([dict(enumerate(system.rhs))], size),
                ([{k: reaction.rate for k, reaction in enumerate(reactions)}], len(reactions)),
                ([{place[v]: c for v, c in r.changes.items()} for r in reactions], size),
                (self._columns, size),
            ]
            differentiated = [*system.rhs, *self._rates]
            self._fields[parameters] = RecordedField(system, parameters, tables, differentiated)
        return self._fields[parameters]

    def at(self, states: Sequence[Model]) -> Values:
        """Raises `Undefined` if a constant has no value."""
        names = self.model.system.variables
        parameters = tuple(sorted(varying([self.model, *states])))
        formulas = [[state.start[name] for state in states] for name in names]
        formulas += [[state.system.parameters[name] for state in states] for name in parameters]
        inputs, size = _values_of(formulas, states), len(names)
        g, rates, changes, S, gradients = self._field(parameters)(inputs)
        transport = np.zeros((len(states), size))
        if states[0].initial.transport:
            transport[:] = [[state.initial.transport.get(v, 0) for v in names] for state in states]
            changes = joined(np.hstack, [changes, Bounded.of(transport[:, None])])
            rates = joined(np.dstack, [rates, Bounded.of(np.ones((len(states), 1, 1)))])
        return Values(
            states,
            inputs[:size].in_float64().swapaxes(0, 1),
            g[:, 0],
            transport,
            gradients[:, :size].arranged(np.ascontiguousarray),
            changes.swapaxes(1, 2),
            rates[:, 0],
            self._is_reacting,
            S.swapaxes(1, 2),
            gradients[:, size:],
        )


def _values_of(formulas: Sequence[Sequence[Expression]], states: Sequence[Model]) -> Bounded:
    """Each column of the formulas belongs to one state. Most are numbers as a table printed them."""
    texts = [[f.text if isinstance(f, Literal) else "nan" for f in row] for row in formulas]
    values = Bounded.rounded(np.array(texts, dtype=np.longdouble))
    # A whole number is exact, which matters where a start lies on the edge of a range, as 1000 K does.
    rows, columns = np.nonzero(~(values.value % 1 > 0) & (values.size != 0))
    places = zip(rows.tolist(), columns.tolist(), strict=True)
    values[rows, columns] = _NUMBERS.ratios([_ratio(formulas[i][k], states[k]) for i, k in places])
    return values


def _ratio(formula: Expression, state: Model) -> tuple[int, int] | None:
    """Its value, to far more digits than will be kept."""
    if isinstance(formula, Constant):
        return formula.value.as_integer_ratio()
    with Balls(50) as numbers:
        value = state.system.over(numbers).constants[formula]
        return (
            numbers.fraction(value).as_integer_ratio() if value.rel_accuracy_bits() > 100 else None
        )
