"""Versioned JSON files."""

from __future__ import annotations

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeAlias

from csp_oracle.support import limits
from csp_oracle.support.errors import InputError, quoted
from csp_oracle.support.files import read_text, write_file

VERSION = 1
Message: TypeAlias = dict[str, Any]  # a JSON object


def stamped(kind: str, content: Message) -> Message:
    return {"format": f"csp-oracle-{kind}", "version": VERSION, **content}


def as_record(content: Message) -> str:
    """JSON with one line for each key, and for each item of a list of objects."""

    def lines(value: object) -> str:
        if isinstance(value, list) and value and isinstance(value[0], dict):
            return "[\n  " + ",\n  ".join(map(json.dumps, value)) + "\n ]"
        return json.dumps(value)

    items = (f" {json.dumps(key)}: {lines(value)}" for key, value in content.items())
    return "{\n" + ",\n".join(items) + "\n}\n"


def write_record(path: Path, kind: str, content: Message) -> None:
    write_file(path, as_record(stamped(kind, content)))


@contextmanager
def reading(path: Path, kind: str) -> Iterator[Message]:
    """The content of a file of this kind. What the block finds amiss in it becomes an `InputError`."""
    text = read_text(path, limits.DATA_BYTES)
    try:
        content = json.loads(text)
        if not isinstance(content, dict) or content.get("format") != f"csp-oracle-{kind}":
            raise InputError(f'expected a file with "format": "csp-oracle-{kind}"')
        if content.get("version") != VERSION:
            raise InputError(
                f"version {quoted(content.get('version'))} is not known to this release"
            )
        yield content
    except KeyError as error:
        raise InputError(f"{path}: the key {error} is missing") from None
    except (
        ValueError,
        TypeError,
        IndexError,
        AttributeError,
        ArithmeticError,
        RecursionError,
    ) as error:
        raise InputError(f"{path}: {error}") from None
