"""The outcome of a study, as text, JSON and CSV."""

from __future__ import annotations

import csv
import io
import json
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

from csp_oracle.errors import InputError
from csp_oracle.files import write_file
from csp_oracle.records.stored import VERSION, stamped, write_record
from csp_oracle.studies.subject import Row
from csp_oracle.text import printable, table

SUFFIXES = (".csv", ".json", ".png", ".svg", ".pdf", ".html")


def require_suffix(path: str | PathLike[str]) -> str:
    if (suffix := Path(path).suffix.lower()) not in SUFFIXES:
        raise InputError(f"{path}: the name must end in one of {', '.join(SUFFIXES)}")
    return suffix


@dataclass(frozen=True)
class StudyResult:
    """`rows` is the data and `table` sums it up. Errors are decimal strings, to pass 1e-308."""

    study: str
    model: dict[str, Any]
    settings: dict[str, Any]
    rows: list[Row]
    table: list[Row]
    conclusion: str
    interrupted: bool

    @property
    def verdict(self) -> str:
        complete = not self.interrupted and any(row["status"] != "no answer" for row in self.rows)
        return "pass" if complete else "inconclusive"

    def to_json(self) -> dict[str, Any]:
        return stamped("study", vars(self))

    @property
    def cells(self) -> tuple[list[str], list[list[Any]]]:
        return list(self.table[0] if self.table else []), [
            ["-" if v is None else v for v in row.values()] for row in self.table
        ]

    def __str__(self) -> str:
        return "\n\n".join(
            [printable(f"{self.model['name']}: {self.study}"), table(*self.cells), self.conclusion]
        )

    def _csv(self) -> str:
        """What is not a row stands in comments, as JSON, so no cell begins with a user's text."""
        file = io.StringIO()
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["# csp-oracle-study", VERSION])
        writer.writerows(
            [f"# {key}", json.dumps(getattr(self, key)).replace(";", "\\u003b")]
            for key in ("study", "model", "settings", "interrupted")
        )
        writer.writerows(
            [list(self.rows[0] if self.rows else []), *(row.values() for row in self.rows)]
        )
        return file.getvalue()

    def save(self, path: str | PathLike[str]) -> None:
        """As data (.csv, .json), a figure (.png, .svg, .pdf) or a page (.html)."""
        from csp_oracle.reports import figures, pages

        suffix, path = require_suffix(path), Path(path)
        if suffix == ".json":
            write_record(path, "study", vars(self))
        elif suffix == ".csv":
            write_file(path, self._csv())
        else:
            drawn = figures.drawn(
                self.study, self.model, self.rows, "svg" if suffix == ".html" else suffix[1:]
            )
            write_file(
                path,
                pages.study_page(self.to_json(), self.cells, drawn) if suffix == ".html" else drawn,
            )
