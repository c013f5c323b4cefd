"""What the results along a trajectory share: their columns, and a figure."""

from __future__ import annotations

from abc import abstractmethod
from functools import partial
from typing import Any

from csp_oracle.reports.figure_files import figure_formats, rendered
from csp_oracle.reports.spreadsheet import as_csv, by_column
from csp_oracle.support.arrays import Array
from csp_oracle.support.files import File
from csp_oracle.verdicts.result import Formats, Result


class AlongTime(Result):
    @abstractmethod
    def columns(self) -> dict[str, Array]: ...

    @abstractmethod
    def draw(self, figure: Any) -> None: ...

    @property
    @abstractmethod
    def _title(self) -> str: ...

    @property
    def _command(self) -> str:
        return f"compare {self._title}"

    def save(self, file: File) -> None:
        super().save(file)  # callers may name the argument `file`

    def _csv(self) -> str:
        return as_csv(by_column({name: v.tolist() for name, v in self.columns().items()}))

    def _formats(self) -> Formats:
        figures = figure_formats(partial(rendered, self.draw, self._title, (6.5, 4)))
        return {".csv": self._csv, **super()._formats(), **figures}
