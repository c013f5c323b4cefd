"""Rows as CSV, in which a spreadsheet takes no text for a formula."""

import csv
import io
import re
from collections.abc import Iterable, Mapping, Sequence
from math import isnan

from csp_oracle.support.text import printable

_NUMBER = re.compile(r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[-+]?[0-9]+)?", re.I)
_NO_TEXT = re.compile(r"\s*[-+=@].*|[0-9][-+0-9.,:/ e%]*", re.I)  # a formula, a number or a date


def name_cell(name: str) -> str:
    """A user's text, marked as text where it looks like anything else, as 1-2 and 2E1 do."""
    name = printable(name).replace("\n", " ")
    return f"'{name}" if _NO_TEXT.fullmatch(name) else name


def _cell(value: object) -> object:
    if isinstance(value, str):
        return value if _NUMBER.fullmatch(value) else name_cell(value)
    return None if isinstance(value, float) and isnan(value) else value


def as_csv(rows: Iterable[Iterable[object]]) -> str:
    """None and NaN leave a cell empty. A string of digits is a number, unless `name_cell` made it."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(_cell, row) for row in rows)
    return text.getvalue()


def by_row(records: Sequence[Mapping[str, object]]) -> list[Iterable[object]]:
    """A header, and then a row for each record. They all have the keys of the first."""
    header = list(records[0] if records else [])
    return [header, *([record[key] for key in header] for record in records)]


def by_column(columns: Mapping[str, Iterable[object]]) -> list[Iterable[object]]:
    return [list(columns), *zip(*columns.values(), strict=True)]
