"""Plain text for people. Nothing is wrapped or cut, so every digit can be copied."""

from collections.abc import Sequence
from html import escape


def printable(text: str) -> str:
    """Without the control characters that could drive a terminal."""
    return "".join(c if c.isprintable() or c in "\n\t" else ascii(c)[1:-1] for c in text)


def escaped(text: str) -> str:
    """Safe between the tags of a page, and inside a quoted attribute."""
    return escape(printable(text))


def table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    cells = [list(header), *([printable(str(cell)) for cell in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    cells.insert(1, ["-" * width for width in widths])
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in cells)
