"""Formulas of a system and their exact gradients, at many states at once and with error bounds."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from csp_reference.numbers.bounded import Bounded
from csp_reference.numbers.tape import Recorded, Replay, Tape
from csp_reference.systems.expressions import Expression
from csp_reference.systems.system import FieldAtOneState, System


class _Table(NamedTuple):
    """Where some outputs of the tape stand in a matrix."""

    shape: tuple[int, int]
    places: Any
    outputs: slice

    def filled(self, outputs: Bounded) -> Bounded:
        table = Bounded.of(np.zeros((len(outputs), *self.shape)))
        table[:, *self.places] = outputs[:, self.outputs]
        return table


class RecordedField:
    """The `tables` have rows of formulas by their column. Of the `differentiated` formulas it gives
    the gradients. The `varying` parameters may differ from state to state."""

    def __init__(
        self,
        system: System,
        varying: Sequence[str],
        tables: Sequence[tuple[Sequence[Mapping[int, Expression]], int]],
        differentiated: Sequence[Expression],
    ) -> None:
        tape, size = Tape(), len(system.variables)
        x, values = [tape.input() for _ in range(size)], {name: tape.input() for name in varying}
        field, self._outputs = FieldAtOneState(system, tape, values, x=x), list[Recorded]()
        chain = system.partials.chain(differentiated)
        [partials] = field.evaluate([chain.partials], x)
        point = field.at(x)
        self._tables = [
            self._table([{j: point[f] for j, f in row.items()} for row in rows], range(width))
            for rows, width in tables
        ]
        # A level of the chain rule is a sparse part, and a product with the wide gradients so far.
        self._levels, line = [], dict[int, int]()
        for level in chain.levels(partials):
            rows = list(level.values())
            wide = sorted({j for row in rows for j in row if j >= size})
            own = slice(len(line), len(line) + len(rows))
            parts = self._table(rows, range(size)), self._table(rows, wide)
            self._levels.append((own, *parts, [line[j] for j in wide]))
            line.update(zip(level, range(own.start, own.stop), strict=True))
        self._shape, self._formulas = (len(line), size), [line[k] for k in chain.formulas]
        self._replay = Replay([*x, *values.values()], self._outputs)
        self._outputs.clear()  # which frees the tape

    def _table(self, rows: Sequence[Mapping[int, Recorded]], columns: Sequence[int]) -> _Table:
        place, first = {j: k for k, j in enumerate(columns)}, len(self._outputs)
        kept = [(i, j) for i, row in enumerate(rows) for j in row if j in place]
        self._outputs += [rows[i][j] for i, j in kept]
        places = np.array([(i, place[j]) for i, j in kept], dtype=int).reshape(-1, 2).T
        return _Table((len(rows), len(columns)), places, slice(first, len(self._outputs)))

    def __call__(self, inputs: Bounded) -> list[Bounded]:
        """The tables and then the gradients, with the state as the first axis. The `inputs` have a
        row for each variable and each varying parameter."""
        outputs = self._replay(inputs).swapaxes(0, 1)
        gradients = Bounded.of(np.zeros((len(outputs), *self._shape)))
        for own, sparse, weights, wide in self._levels:
            rows = sparse.filled(outputs)
            gradients[:, own] = (
                rows + weights.filled(outputs) @ gradients[:, wide] if wide else rows
            )
        return [*(table.filled(outputs) for table in self._tables), gradients[:, self._formulas]]
