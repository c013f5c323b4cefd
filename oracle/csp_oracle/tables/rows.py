"""The states of a run. A row that cannot be read or answered is lost, and the others go on."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import TypeVar

from csp_oracle.models.model import Model
from csp_oracle.support.errors import Inconclusive, InputError, Setback
from csp_oracle.verdicts.result import LostRow

T = TypeVar("T")


@dataclass
class Rows:
    states: dict[int, Model]  # by the number of their row, from 1
    names: dict[int, str]  # of the rows, for messages
    lost: list[LostRow] = field(default_factory=list)
    file: str = ""
    is_a_part: bool = False  # of a long table, whose other parts may have answers

    @classmethod
    def of(cls, states: Sequence[Model]) -> Rows:
        numbered = dict(enumerate(states, 1))
        return cls(numbered, {k: f"{state.source}: state {k}" for k, state in numbered.items()})

    @classmethod
    def read(
        cls, found: Sequence[Model | Setback], file: str, places: Sequence[str], first: int = 1
    ) -> Rows:
        names = {k: f"{file}: state {k} ({place})" for k, place in enumerate(places, first)}
        rows = cls({}, names, file=file)
        for k, state in enumerate(found, first):
            if isinstance(state, Model):
                rows.states[k] = state
            else:
                rows.lost.append(LostRow(k, _placed(state, file)))
        return rows

    @property
    def first(self) -> Model:
        return next(iter(self.states.values()))

    def whole(self) -> list[Model]:
        if self.lost:
            raise self.lost[0].error
        return list(self.states.values())

    def answered(self, answers: Iterable[T | Setback]) -> Iterator[tuple[int, T]]:
        """Each answer with the number of its row. It takes one answer or error for each state."""
        errors = []
        for k, answer in zip(self.states, answers, strict=True):
            if isinstance(answer, InputError | Inconclusive):
                errors.append(answer)
                self.lost.append(LostRow(k, _placed(answer, self.names[k], self.first.source)))
            else:
                yield k, answer
        self.lost.sort(key=lambda lost: lost.row)
        if len(errors) == len(self.states) and not self.is_a_part:
            raise errors[0] if len(self.names) == 1 else self.lost[0].error


def _placed(error: Setback, place: str, instead_of: str = "") -> Setback:
    message = f"{place}: {str(error).removeprefix(f'{instead_of}: ')}"
    return InputError(message) if isinstance(error, InputError) else Inconclusive(message)
