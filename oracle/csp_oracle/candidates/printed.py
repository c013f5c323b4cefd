"""Telling a program's reply from whatever else it prints on standard output."""

from __future__ import annotations

import json
import re
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice

from csp_oracle.candidates.protocol import Breakdown
from csp_oracle.candidates.requests import OUTPUTS
from csp_oracle.support.errors import quoted
from csp_oracle.support.stored import Message

MOST_BRACES = 20  # that are tried as the start of the reply in one line
# How C, Fortran and MATLAB print what JSON has no word for.
_NAN = re.compile(rb"(?i)(?<=[\[,:\s])[-+]?nan(?=\s*[,\]}])")
_INFINITY = re.compile(rb"(?i)(?<=[\[,:\s])\+?(-?)inf(?:inity)?(?=\s*[,\]}])")
_OBJECT = re.compile(rb'\{\s*"')
_REQUEST = re.compile(rb"""["']request["']\s*:""")
_ARRAYS = "|".join(key for keys in OUTPUTS.values() for key in keys)
_MEANT_AS_A_REPLY = re.compile(
    rf"""(?x)
    ["']id["']\s*:(?!\s*["'][A-Za-z])  # an id that is no name
    | [{{,]\s*["'](?:{_ARRAYS}|provides)["']\s*:
    | ^\s*\{{\s*["'](?:error|declined)["']\s*:
    | \{{\s*id\s*:\s*\d+\s*,\s*(?:{_ARRAYS}|protocol)\s*:  # keys without quotes
    """.encode()
)


@dataclass(frozen=True)
class Line:
    stray: bytes | None
    reply: Message | None = None


def read_line(line: bytes, request: Message) -> Line:
    """Raises `Breakdown` if the line was meant as the reply, since no other will come."""
    fault = f'not a JSON object with "id": {request["id"]}'
    for brace in islice(_OBJECT.finditer(line), MOST_BRACES):
        before, text = line[: brace.start()], line[brace.start() :]
        if b"nan" in text.lower() or b"inf" in text.lower():  # the patterns are slow
            text = _INFINITY.sub(rb"\1Infinity", _NAN.sub(b"NaN", text))
        with suppress(ValueError, RecursionError):
            try:
                reply = json.loads(text.decode(errors="replace"))
            except json.JSONDecodeError as error:
                near = quoted(error.doc[max(0, error.pos - 10) : error.pos + 20].rstrip())
                fault = f"which is broken JSON near {near}"
                continue
            # An echo of the case is no answer, though it may hold `rhs` and `jacobian`.
            if reply.get("id") == request["id"] and reply != request:
                del reply["id"]
                return Line(before if before.strip() else None, reply)
    if _MEANT_AS_A_REPLY.search(line) and not _REQUEST.search(line):
        raise Breakdown("rubbish", f"it printed {shown(line)}, {fault}")
    return Line(line)


def shown(line: bytes) -> str:
    return quoted(line.strip()[:500].decode(errors="backslashreplace"), 120)
