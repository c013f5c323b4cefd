"""The lines on standard output that were no reply, in constant memory."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from csp_oracle.support.text import printable

MOST_KEPT, LONGEST_KEPT = 8, 200


@dataclass(frozen=True)
class Stray:
    count: int = 0
    lines: Sequence[str] = ()  # the first that differ and are not blank

    def __bool__(self) -> bool:
        return self.count > 0

    def including(self, line: bytes) -> Stray:
        lines = self.lines
        if len(lines) < MOST_KEPT and (line := line.strip()):
            text = printable(line[:LONGEST_KEPT].decode(errors="backslashreplace"))
            text += "…" if len(line) > LONGEST_KEPT else ""
            lines = lines if text in lines else (*lines, text)
        return Stray(self.count + 1, lines)

    def __add__(self, other: Stray) -> Stray:
        """The same in any order, as shards finish in any order."""
        lines = max(tuple(self.lines), tuple(other.lines), key=lambda kept: (len(kept), kept))
        return Stray(self.count + other.count, lines)
