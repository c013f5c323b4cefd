"""Plain text for people. Nothing is wrapped or cut, so every digit can be copied."""

import re
from collections.abc import Sequence
from html import escape

WARNING = "Warning: "  # begins a note that is shown above the results


def warnings_among(notes: Sequence[str]) -> list[str]:
    return [note for note in notes if note.startswith(WARNING)]


def with_notes(lines: Sequence[str], notes: Sequence[str]) -> list[str]:
    """Warnings go above the lines, and other notes below."""
    warnings = warnings_among(notes)
    return [*warnings, *lines, *(note for note in notes if note not in warnings)]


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
