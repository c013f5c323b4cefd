"""A document as plain text. Nothing is wrapped or cut, so every digit can be copied."""

from collections.abc import Callable, Sequence
from textwrap import indent

from csp_oracle.reports.document import Block, Code, Heading, Paragraph, Table
from csp_oracle.support.text import printable, table


def joined(blocks: Sequence[Block]) -> str:
    return printable("\n".join(lines_of(blocks))).strip("\n")


def _on_one_line(paragraph: Paragraph) -> list[str]:
    return [f"{paragraph.label}: {paragraph.text}" if paragraph.label else paragraph.text]


def lines_of(
    blocks: Sequence[Block], draw: Callable[[Paragraph], list[str]] = _on_one_line
) -> list[str]:
    lines: list[str] = []

    def leave_a_gap() -> None:
        if lines and lines[-1]:
            lines.append("")

    def set_apart(text: str) -> None:
        leave_a_gap()
        lines.extend([text, ""])

    for block in blocks:
        match block:
            case "":
                leave_a_gap()
            case str():
                lines.append(block)
            case Heading(text):
                leave_a_gap()
                lines.append(text)
            case Paragraph():
                lines += draw(block)
            case Code(text) if text.strip():
                # Escaped first, because `indent` takes some control characters for line ends.
                set_apart(indent(printable(text).strip("\n"), "    "))
            case Table(header, rows, page_only=False) if header:
                set_apart(table([printable(name) for name in header], rows))
    return lines
