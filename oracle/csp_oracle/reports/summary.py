"""A report in a terminal: wrapped to its width, and short unless all is asked for."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from textwrap import wrap

from csp_oracle.reports.document import Paragraph
from csp_oracle.reports.report import Entry, Note, Point, Report, Verbatim
from csp_oracle.reports.terminal import lines_of
from csp_oracle.support.text import SEE_VERBOSE, printable

USUAL_WIDTH, NARROWEST, WIDEST = 80, 40, 110
LINES_OF_A_PASS, LINES_OF_A_FINDING = 10, 30
INDENT = "    "
MORE = f" … {SEE_VERBOSE}"


@dataclass
class _Passage:
    lines: list[str]
    least: int = 0  # it may be cut to so many lines, or not at all if 0
    keeps_its_end: bool = False  # the last words of a program are the telling ones

    def cut(self, width: int) -> None:
        if self.keeps_its_end:
            self.lines[1:3] = [INDENT * 2 + MORE.strip()]
        else:
            self.lines.pop()
            last = self.lines[-1]
            if len(last + MORE) > width:
                last = last[: width - len(MORE) + 1].rpartition(" ")[0]
            self.lines[-1] = last + MORE


def terminal_width() -> int:
    try:
        columns = os.get_terminal_size(sys.stdout.fileno()).columns
    except (AttributeError, OSError, ValueError):  # it is a file, a pipe or a notebook
        columns = 0
    return max(NARROWEST, min(columns or USUAL_WIDTH, WIDEST))


def report_as_text(report: Report, verbose: bool = False, width: int | None = None) -> str:
    width = width or terminal_width()
    passages = list(_summary(report, width))
    if not verbose:
        findings = max(1, len(report.points))
        most = LINES_OF_A_PASS if report.verdict == "pass" else LINES_OF_A_FINDING * findings
        _shorten(passages, most, width)
    lines = [line for passage in passages for line in passage.lines]
    if verbose:

        def wrapped(paragraph: Paragraph) -> list[str]:
            if paragraph.label:
                return _wrapped(f"{paragraph.label}: {paragraph.text}", width, "", INDENT)
            return _wrapped(paragraph.text, width)

        lines += ["", *lines_of(report.details, wrapped)]
    return printable("\n".join(lines)).strip("\n")


def _shorten(passages: list[_Passage], most: int, width: int) -> None:
    """The longest passage gives up a line, until all fit."""
    while sum(len(passage.lines) for passage in passages) > most:
        spare = [p for p in passages if p.least and len(p.lines) > p.least]
        if not spare:
            return
        max(spare, key=lambda p: len(p.lines) - p.least).cut(width)


def _wrapped(text: str, width: int, first: str = "", later: str | None = None) -> list[str]:
    """Only at spaces, so that a path or a number stays whole."""
    return wrap(
        printable(text),
        width,
        initial_indent=first,
        subsequent_indent=first if later is None else later,
        break_long_words=False,
        break_on_hyphens=False,
    )


def _summary(report: Report, width: int) -> Iterator[_Passage]:
    verdict = f"{report.verdict.upper()}  "
    yield _Passage(_wrapped(report.subject, width, verdict, " " * len(verdict)))
    yield from (_Passage(_wrapped(f"Warning: {text}", width)) for text in report.warnings)
    for number, point in enumerate(report.points, 1):
        yield _Passage([""])
        count = f"{number}. " if len(report.points) > 1 else ""
        yield _Passage(
            _wrapped(count + point.headline, width), 2 if report.verdict == "pass" else 6
        )
        yield from _point(point, width)
    if report.notes and report.verdict != "pass":
        yield _Passage([""])
    margin = max((len(note.label) for note in report.notes), default=0) + 2
    yield from (_note(note, margin, width) for note in report.notes)


def _point(point: Point, width: int) -> Iterator[_Passage]:
    if point.entry or point.evidence or point.printed:
        yield _Passage(["", *(_entry(point.entry, width) if point.entry else [])])
    for text in point.evidence:
        yield _Passage(_wrapped(text, width, INDENT), least=2)
    if point.printed:
        lines = [INDENT + "Its standard error ends with:"]
        for line in printable(point.printed).split("\n"):
            lines += _wrapped(line, width, INDENT * 2)
        yield _Passage(lines, least=6, keeps_its_end=True)
    if point.advice:
        yield _Passage([""])
    for item in point.advice:
        if isinstance(item, Verbatim):
            yield _Passage([INDENT + line for line in item.text.split("\n")])
        else:
            yield _Passage(_wrapped(item, width), least=4)


def _entry(entry: Entry, width: int) -> list[str]:
    numbers = [f"yours {entry.yours}", f"true {entry.true}", f"allowed ±{entry.allowed}"]
    for gap in INDENT, "  ":
        if len(line := INDENT + gap.join([entry.name, *numbers])) <= width:
            return [line]
    line = INDENT + INDENT.join(numbers)
    below = [line] if len(line) <= width else [INDENT + number for number in numbers]
    return [*_wrapped(entry.name, width, INDENT), *below]


def _note(note: Note, margin: int, width: int) -> _Passage:
    label = f"{note.label}:".ljust(margin)
    if isinstance(note.text, Verbatim):
        return _Passage([label + note.text.text])
    return _Passage(_wrapped(note.text, width, label, " " * margin), note.least)
