"""Results along a trajectory, as data or as a figure."""

from __future__ import annotations

import csv
import io
import json
from collections.abc import Iterable, Mapping
from math import isnan
from pathlib import Path
from typing import Any, Protocol

from csp_oracle.models.loading import File
from csp_oracle.reports.figure_files import rendered
from csp_oracle.support.arrays import Array
from csp_oracle.support.errors import require_choice
from csp_oracle.support.files import require_no_input, write_file
from csp_oracle.support.stored import Message
from csp_oracle.support.text import printable


class Savable(Protocol):
    def columns(self) -> Mapping[str, Array]:
        """Each heading begins with a word of ours, so that a spreadsheet takes it for text."""

    def draw(self, figure: Any) -> None: ...

    def to_json(self) -> Message: ...


def save(result: Savable, file: File, title: str, inputs: Iterable[str]) -> None:
    path = Path(file)
    suffix = path.suffix.lower()
    require_choice(f"ending of {file}:", suffix, (".csv", ".json", ".png", ".svg", ".pdf"))
    require_no_input(file, inputs)
    if suffix == ".csv":
        write_file(path, _as_csv(result.columns()))
    elif suffix == ".json":
        write_file(path, json.dumps(result.to_json(), indent=1) + "\n")
    else:
        write_file(path, rendered(result.draw, title, (6.5, 4), suffix[1:]))


def _as_csv(columns: Mapping[str, Array]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(printable, columns))
    rows = zip(*(column.tolist() for column in columns.values()), strict=True)
    writer.writerows(["" if isnan(value) else value for value in row] for row in rows)
    return text.getvalue()
