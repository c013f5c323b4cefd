"""The outcome of a study, as text, JSON and CSV."""

from __future__ import annotations

import csv
import io
import json
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

from csp_oracle.reports.document import Block, Code, Document, Heading, Picture, Table
from csp_oracle.reports.pages import as_page
from csp_oracle.reports.terminal import as_text
from csp_oracle.studies.subject import Row
from csp_oracle.support.files import suffix_among, write_file
from csp_oracle.support.stored import VERSION, stamped, write_record
from csp_oracle.support.text import WARNING

SUFFIXES = (".csv", ".json", ".png", ".svg", ".pdf", ".html")


def require_suffix(path: str | PathLike[str]) -> str:
    return suffix_among(path, SUFFIXES)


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
    warnings: list[str] = field(default_factory=list)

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

    def _document(self, figure: bytes | None = None) -> Document:
        """With a figure it is a page, which travels alone and so says what was studied."""
        blocks: list[Block] = [Table(*self.cells)]
        if figure:
            blocks = [
                Picture(f"The {self.study} figure", figure),
                *blocks,
                Heading("Model"),
                Code(self.model["file"]),
                Heading("Settings"),
                Code(json.dumps(self.settings, ensure_ascii=False)),
            ]
        title = f"{self.model['name']}: {self.study}"
        return Document(title, self.conclusion, blocks, self.verdict)

    def __str__(self) -> str:
        return "\n".join([*(WARNING + w for w in self.warnings), as_text(self._document())])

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
        from csp_oracle.studies import figures

        suffix, path = require_suffix(path), Path(path)
        if suffix == ".json":
            write_record(path, "study", vars(self))
        elif suffix == ".csv":
            write_file(path, self._csv())
        elif suffix == ".html":
            figure = figures.drawn(self.study, self.model, self.rows, "svg")
            write_file(path, as_page(self._document(figure)))
        else:
            write_file(path, figures.drawn(self.study, self.model, self.rows, suffix[1:]))
