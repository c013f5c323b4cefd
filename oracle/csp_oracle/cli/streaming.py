"""Printing each state of a table as it is done, so that memory does not grow with the table."""

from __future__ import annotations

import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from typing import TYPE_CHECKING, Any

import typer

from csp_oracle.cli.common import complain_of
from csp_oracle.reports.document import Block
from csp_oracle.reports.terminal import joined
from csp_oracle.support import limits
from csp_oracle.support.errors import Inconclusive, InputError
from csp_oracle.support.stored import Message
from csp_oracle.support.text import warnings_among, with_notes

if TYPE_CHECKING:  # which is slow to import
    from csp_oracle.commands.solving.modes_report import ModesResult


def _plain(table: Any) -> Any:
    """A table of the float64 engine writes its numbers only when it is read."""
    from csp_oracle.truth.float64.digits import written_out

    return written_out(table)


def _members(table: Message) -> str:
    return json.dumps(table, allow_nan=False, default=_plain)[1:-1]


class JsonStates:
    """One JSON object: the keys of the first state, then "states", then the rest."""

    is_brief = False

    def __init__(self) -> None:
        self._written: set[str] = set()

    def begin(self, name: str, notes: Sequence[str], count: int) -> None:
        """The notes come last."""

    def write(self, state: Message) -> None:
        if self._written:
            print(",")
        else:
            self._written = {"version", "states", *state}
            print("{" + _members({"version": 1, **state}) + ',\n"states": [')
        print(json.dumps(state, allow_nan=False, default=_plain), end="")

    def _end(self, rest: Message) -> None:
        print("\n],\n" + _members({k: v for k, v in rest.items() if k not in self._written}) + "}")

    def close(self, result: ModesResult) -> None:
        self._end(result.to_json())

    @contextmanager
    def kept_whole(self) -> Iterator[None]:
        """An error at a later state ends the object, and loses none of the earlier ones."""
        try:
            yield
        except (InputError, Inconclusive) as error:
            if not self._written:
                raise
            if isinstance(error, InputError):
                self._end({"error": str(error)})
            else:
                self._end({"verdict": "inconclusive", "reason": str(error)})
            raise typer.Exit(complain_of(error)) from None


class TextStates:
    """Each state in full as it comes; or, if `is_brief`, a line for each, in tables of many."""

    def __init__(self, digits: int, jacobian: bool, is_brief: bool, verbose: bool) -> None:
        from csp_oracle.commands.solving.modes_report import Overview

        self.digits, self.jacobian = digits, jacobian
        self.is_brief, self.verbose = is_brief, verbose
        self._overview, self._heading = Overview(digits), list[str]()

    def begin(self, name: str, notes: Sequence[str], count: int) -> None:
        self.is_brief, self._heading = self.is_brief and count > 1, [*warnings_among(notes), name]
        if not self.is_brief:
            self._print([])

    def write(self, state: Message) -> None:
        from csp_oracle.commands.solving.modes_report import state_blocks

        if not self.is_brief:
            self._print(state_blocks(state, self.digits, self.jacobian))
            return
        if len(self._overview.rows) == limits.STATES:
            self._print([self._overview.table()])
        self._overview.add(state)

    def close(self, result: ModesResult) -> None:
        blocks: list[Block] = []
        if self.is_brief:
            blocks += [self._overview.table(), *self._overview.remarks()]
        notes = [note for note in result.notes if not warnings_among([note])]
        self._print(with_notes([*blocks, *result.law_lines(self.verbose)], notes, self.verbose))

    def _print(self, blocks: Sequence[Block]) -> None:
        gap = "\n" if blocks and blocks[0] == "" else ""  # which `joined` would strip
        print(gap + joined([*self._heading, *blocks]))
        self._heading = []

    def kept_whole(self) -> Any:
        return nullcontext()
