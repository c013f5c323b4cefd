"""What the three kinds of comparison share: of manifolds, of a trajectory, and of two models."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Sequence
from typing import Any

from csp_oracle.reports.document import Block, Table
from csp_oracle.reports.figure_files import Drawing
from csp_oracle.reports.spreadsheet import as_csv, by_column
from csp_oracle.support.arrays import Array
from csp_oracle.support.files import File
from csp_oracle.support.text import SEE_VERBOSE, counted, with_notes
from csp_oracle.verdicts.result import Formats, Result

MOST_SHOWN = 14  # rows of a table, unless all is asked for


def cut_short(header: list[str], rows: Sequence[list[str]], verbose: bool) -> list[Block]:
    """A table whose first rows matter most, or nothing if it has none."""
    if not verbose and (rest := len(rows[MOST_SHOWN:])):
        left_out = f"That leaves out {counted(rest, 'row')} {SEE_VERBOSE}."
        return [Table(header, rows[:MOST_SHOWN]), left_out]
    return [Table(header, rows)] if rows else []


class Compared(Result):
    """A comparison leads with its verdict, ends with its notes, and has one table of columns."""

    notes: Sequence[str]

    @abstractmethod
    def columns(self) -> dict[str, Array]:
        """Those of its .csv file."""

    def to_arrays(self) -> dict[str, Array]:
        """The columns of its .csv file, with NaN for an empty cell."""
        return {k: v.astype(float) if v.dtype == object else v for k, v in self.columns().items()}

    @property
    @abstractmethod
    def _title(self) -> str:
        """The name of the model."""

    @abstractmethod
    def _subject(self) -> str:
        """What was compared with what."""

    @abstractmethod
    def _findings(self, verbose: bool) -> list[Block]: ...

    def _notes(self) -> Sequence[str]:
        return self.notes

    def _blocks(self, verbose: bool) -> list[Block]:
        verdict = f"{self.verdict.upper()}  " if self.verdict else ""
        blocks = [verdict + self._subject(), *self._findings(verbose)]
        return with_notes(blocks, self._notes(), verbose)

    @property
    def _command(self) -> str:
        return f"compare {self._title}"

    def _csv(self) -> str:
        return as_csv(by_column({name: v.tolist() for name, v in self.columns().items()}))

    def _formats(self) -> Formats:
        return {".csv": self._csv, **super()._formats()}


class AlongTime(Compared):
    """Its columns have a row for each time."""

    @abstractmethod
    def draw(self, figure: Any) -> None: ...

    def save(self, file: File) -> None:
        super().save(file)  # callers may name the argument `file`

    def _drawing(self) -> Drawing:
        return Drawing(self.draw, self._title)
