"""Where the states of `modes` go as they are done: to a printer, to a file, and into the result."""

from __future__ import annotations

from collections.abc import Generator, Mapping, Sequence
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Protocol

from csp_oracle.campaigns.interrupts import uninterrupted
from csp_oracle.commands.solving.modes_files import FILES
from csp_oracle.commands.solving.modes_report import summary
from csp_oracle.commands.solving.modes_table import Headings
from csp_oracle.support import limits
from csp_oracle.support.errors import Inconclusive, InputError, Setback
from csp_oracle.support.files import File, write_file
from csp_oracle.support.stored import Message
from csp_oracle.support.text import counted
from csp_oracle.verdicts.result import LostRow

MOST_KEPT = 2000  # of the summaries of a long table, which is enough to draw it


class Printer(Protocol):
    """Takes the states of a table as they are done."""

    is_brief: bool  # whether it needs no indices but those of the explosive mode

    def begin(self, name: str, notes: Sequence[str], count: int) -> None: ...

    def write(self, state: Message) -> None: ...


class Collector:
    def __init__(
        self,
        printer: Printer | None,
        output: File | None,
        names: Mapping[str, Sequence[str]],
        headings: Headings,
        length: int,
    ) -> None:
        self._printer, self._output, self._length = printer, output, length
        self._file = None if output is None else FILES[Path(output).suffix.lower()](names, headings)
        self.is_summary = bool(printer or (self._file and length > 1))
        is_long = self.is_summary and length > limits.STATES
        self.stride = -(-length // MOST_KEPT) if is_long else 1
        self.states: list[Message] = []
        self.stopped: Setback | None = None
        self.interrupt: KeyboardInterrupt | None = None

    def take(
        self, reports: Generator[tuple[int, Message], None, None], lost: Sequence[LostRow]
    ) -> None:
        """Whatever ends the table after its first state is kept for later, and loses no state."""
        count = 0
        try:
            with closing(reports):
                for row, report in reports:
                    with uninterrupted():
                        self._add(report | {"row": row} if self._length > 1 else report, count)
                        count += 1
        except (InputError, Inconclusive, KeyboardInterrupt) as error:
            if not count:
                raise
            if isinstance(error, KeyboardInterrupt):
                self.interrupt = error
                self.stopped = Inconclusive(
                    f"interrupted after {counted(count, 'state')}, which are kept"
                )
            else:
                self.stopped = error
        if not count:
            raise lost[0].error
        if self._file and self._output:
            try:
                with uninterrupted():
                    write_file(Path(self._output), partial(self._file.write, has_gaps=bool(lost)))
            except InputError as error:
                self.stopped = error

    def _add(self, report: Message, count: int) -> None:
        if count % self.stride == 0:
            self.states.append(summary(report) if self.is_summary else report)
        if self._file:
            try:
                self._file.add(report)
            except OSError as error:
                raise InputError(f"{self._output}: cannot write: {error.strerror}") from None
        if self._printer:
            self._printer.write(report)
