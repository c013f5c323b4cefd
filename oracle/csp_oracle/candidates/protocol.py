"""The messages between the oracle and a candidate. docs/reference/protocol.md specifies them."""

from __future__ import annotations

import json
from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, NamedTuple, Self

from csp_oracle.candidates.stray import Stray
from csp_oracle.support.stored import Message as Message

VERSION = 1


class Breakdown(Exception):
    """The candidate gave no answer. `kind` is "crashed", "rubbish" or "timeout"."""

    def __init__(self, kind: str, message: str, at_the_greeting: bool = False) -> None:
        super().__init__(message)
        self.kind, self.at_the_greeting = kind, at_the_greeting


class NoGreeting(Breakdown):
    def __init__(self, timeout: float, advice: str) -> None:
        what = f"it gave no answer to the greeting within {timeout:g} s"
        super().__init__("timeout", f"{what}\n{advice}")


class Usage(NamedTuple):
    """What the user says of a candidate, by `--call` and `--declare`."""

    call: str | None = None
    declaration: Mapping[str, Any] = {}


AS_IT_IS = Usage()


class Candidate(ABC):
    name: str
    usage = AS_IT_IS
    live = True  # it can be asked new cases

    @abstractmethod
    def hello(self) -> Message:
        """What it provides and declares."""

    @abstractmethod
    def ask(self, request: Message) -> Message:
        """The reply, or `Breakdown`."""

    @abstractmethod
    def reset(self) -> None:
        """Drop all state and resources. The next call starts afresh."""

    def stderr(self) -> str:
        """The end of what it printed during the last call."""
        return ""

    def take_stray(self) -> Stray:
        """What it printed among its replies since this was last called."""
        return Stray()

    def declaring(self, stated: Message) -> str:
        """This declaration, as its author would have to write it."""
        return f'"declaration": {json.dumps(stated)}'

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.reset()
