"""A report with a verdict: a summary that is read in a minute, and the details behind it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from csp_oracle.reports.document import Block


class Entry(NamedTuple):
    """One wrong number."""

    name: str
    yours: str
    true: str
    allowed: str

    def __str__(self) -> str:
        return f"{self.name}: yours {self.yours}, true {self.true}, allowed ±{self.allowed}"


@dataclass(frozen=True)
class Point:
    """One thing to tell: what it is, what shows it, and what to do about it."""

    headline: str
    entry: Entry | None = None
    evidence: Sequence[str] = ()
    printed: str = ""  # on standard error
    advice: Sequence[str | Verbatim] = ()


@dataclass(frozen=True)
class Verbatim:
    """Text to be copied, so it is never wrapped or cut."""

    text: str


@dataclass(frozen=True)
class Note:
    label: str
    text: str | Verbatim
    least: int = 1  # a summary may cut it to so many lines, or not at all if 0


@dataclass(frozen=True)
class Report:
    verdict: str  # pass, fail or inconclusive
    subject: str
    points: Sequence[Point]
    notes: Sequence[Note] = ()
    details: Sequence[Block] = ()
    warnings: Sequence[str] = ()  # about the input, shown right below the verdict
