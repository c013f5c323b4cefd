"""Plain text for people. Nothing is wrapped or cut, so every digit can be copied."""

import re
from collections.abc import Sequence
from html import escape
from typing import TypeVar

WARNING = "Warning: "  # begins a note that is shown above the results
SEE_VERBOSE = "(see --verbose)"
FEW = 6  # items of a long list, which are shown in any case
T = TypeVar("T")


def warnings_among(notes: Sequence[str]) -> list[str]:
    return [note for note in notes if note.startswith(WARNING)]


def with_notes(lines: Sequence[T], notes: Sequence[str], verbose: bool = True) -> list[T | str]:
    """Warnings go above the lines, and other notes below."""
    warnings = warnings_among(notes)
    others = [note if verbose else shortened(note) for note in notes if note not in warnings]
    return [*warnings, *lines, *others]


def shortened(note: str) -> str:
    """With a long list of names at its end cut short. Those that were converted stay."""
    start, colon, names = note.removesuffix(".").rpartition(": ")
    items = re.split(", (?!converted)", names)
    kept = [item for k, item in enumerate(items) if k < FEW or "converted" in item]
    if len(items) - len(kept) <= FEW:
        return note
    return f"{start}{colon}{', '.join(kept)} and {len(items) - len(kept)} more {SEE_VERBOSE}."


def printable(text: str) -> str:
    """Without the control characters that could drive a terminal."""
    if text.replace("\n", "").isprintable():
        return text
    return "".join(c if c.isprintable() or c in "\n\t" else ascii(c)[1:-1] for c in text)


def escaped(text: str) -> str:
    """Safe between the tags of a page, and inside a quoted attribute."""
    return escape(printable(text))


def counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count} {noun}s"


def listed(items: Sequence[str], word: str = "and") -> str:
    return f" {word} ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def sentence(text: str, end: str = ".") -> str:
    """With a capital, unless it begins with a symbol such as dA/dt, and with a full stop."""
    text = text.strip()
    if re.match(r"(a|[a-z]{2,}(-[a-z]+)*)[ ,;:]", text):
        text = text[0].upper() + text[1:]
    return text if not text or text.endswith((".", ":", "?", "!")) else text + end


def table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    cells = [list(header), *([printable(str(cell)) for cell in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    cells.insert(1, ["-" * width for width in widths])
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in cells)
