"""A document as plain text. Nothing is wrapped or cut, so every digit can be copied."""

from textwrap import indent

from csp_oracle.reports.document import Code, Document, Heading, Paragraph, Table
from csp_oracle.support.text import printable, table


def as_text(document: Document) -> str:
    lines = [document.headline, document.title]

    def leave_a_gap() -> None:
        if lines[-1]:
            lines.append("")

    def set_apart(text: str) -> None:
        leave_a_gap()
        lines.extend([text, ""])

    for block in document.blocks:
        match block:
            case Heading(text):
                leave_a_gap()
                lines.append(text)
            case Paragraph(text, label):
                lines.append(f"{label}: {text}" if label else text)
            case Code(text) if text.strip():
                # Escaped first, because `indent` takes some control characters for line ends.
                set_apart(indent(printable(text).strip("\n"), "    "))
            case Table(header, rows, page_only=False) if header:
                set_apart(table([printable(name) for name in header], rows))
    if document.closing:
        set_apart(document.closing)
    return printable("\n".join(lines)).strip("\n")
