"""The outcome of a study, as text, JSON and CSV."""

from __future__ import annotations

import json
from dataclasses import dataclass, field, fields
from typing import Any

from csp_oracle.commands.studies.subject import Row
from csp_oracle.reports.document import Block, Code, Document, Heading, Picture, Table
from csp_oracle.reports.figure_files import Drawing
from csp_oracle.reports.pages import as_page
from csp_oracle.reports.spreadsheet import as_csv, by_row
from csp_oracle.support.arrays import Array, column_array
from csp_oracle.support.stored import VERSION, stamped
from csp_oracle.support.text import WARNING
from csp_oracle.verdicts.ledger import Account, Ledger
from csp_oracle.verdicts.reasons import Reason
from csp_oracle.verdicts.result import Formats, Result


@dataclass(frozen=True, repr=False)
class StudyResult(Result):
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
    def ledger(self) -> Ledger:
        """A study judges nothing, so a point is right if it has an answer."""
        account = Account()
        for row in self.rows:
            if row["status"] == "no answer":
                account.leave(Reason.NO_REFERENCE, "the points have no answer")
            else:
                account.right += 1
        if self.interrupted:
            account.withheld = Reason.UNFINISHED, "the study was interrupted"
        return Ledger({self.study: account})

    def to_json(self) -> dict[str, Any]:
        return stamped("study", {part.name: getattr(self, part.name) for part in fields(self)})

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

    def _blocks(self, verbose: bool) -> list[Block]:
        return [*(WARNING + warning for warning in self.warnings), *self._document().in_order]

    def to_arrays(self) -> dict[str, Array]:
        """A column for each key of the rows."""
        keys = dict.fromkeys(key for row in self.rows for key in row)
        return {key: column_array([row.get(key) for row in self.rows]) for key in keys}

    def _csv(self) -> str:
        """What is not a row stands in comments, as JSON, so no cell begins with a user's text."""
        comments = [
            [f"# {key}", json.dumps(getattr(self, key)).replace(";", "\\u003b")]
            for key in ("study", "model", "settings", "interrupted")
        ]
        return as_csv([["# csp-oracle-study", VERSION], *comments, *by_row(self.rows)])

    def _drawing(self) -> Drawing:
        from csp_oracle.commands.studies import figures

        return figures.drawing(self.study, self.model, self.rows)

    def _page(self) -> str:
        return as_page(self._document(self._figure(".svg")))

    def _formats(self) -> Formats:
        return {".csv": self._csv, **super()._formats(), ".html": self._page}

    @property
    def _command(self) -> str:
        return f"study {self.study} {self.model['name']}"
