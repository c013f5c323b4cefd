"""What a result has to say, before it is drawn for a terminal or as a page."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Paragraph:
    text: str
    label: str = ""  # drawn before the text, with a colon


@dataclass(frozen=True)
class Code:
    """Text whose lines and spaces count."""

    text: str


@dataclass(frozen=True)
class Table:
    header: Sequence[str]
    rows: Sequence[Sequence[object]]
    page_only: bool = False


@dataclass(frozen=True)
class Picture:
    """A finished SVG image. A terminal leaves it out, as it does the plots below."""

    description: str
    svg: bytes


@dataclass(frozen=True)
class RatioPlot:
    """For each row, how many ratios fell in each decade: 3 stands for above 1e2, up to 1e3."""

    title: str
    rows: Mapping[str, Mapping[int, int]]
    threshold: float


@dataclass(frozen=True)
class RatioMap:
    """The ratio of each entry of a matrix. Those above the threshold are wrong."""

    title: str
    rows: Sequence[str]
    columns: Sequence[str]
    ratios: Sequence[Sequence[float]]
    threshold: float


# A string is one line of text, and an empty one is a gap.
Block: TypeAlias = str | Heading | Paragraph | Code | Table | Picture | RatioPlot | RatioMap


@dataclass(frozen=True)
class Document:
    title: str
    headline: str  # the first thing to read
    blocks: Sequence[Block]
    verdict: str | None = None  # pass, fail or inconclusive

    @property
    def in_order(self) -> list[Block]:
        return [self.headline, self.title, *self.blocks]
