"""Candidates that have given their answers already."""

from __future__ import annotations

import json
import shlex
from collections.abc import Mapping

from csp_oracle.candidates.answer import Answer
from csp_oracle.candidates.protocol import Candidate
from csp_oracle.support.stored import Message
from csp_oracle.verdicts.reasons import Reason, Undecided

_AIDS = ("guess", "at", "rhs", "jacobian")  # they help to find an answer, and do not change it


def _key(request: Message) -> str:
    return json.dumps({key: value for key, value in request.items() if key not in _AIDS})


class RecordedCandidate(Candidate):
    live = False

    def __init__(
        self, name: str, greeting: Message, exchanges: list[tuple[Message, Message]]
    ) -> None:
        self.name, self._greeting = name, greeting
        self._replies = {_key(request): reply for request, reply in exchanges}

    def hello(self) -> Message:
        return self._greeting

    def ask(self, request: Message) -> Message:
        if (key := _key(request)) not in self._replies:
            raise Undecided(Reason.NO_ANSWER, "some vectors have no answer")
        return self._replies[key]

    def reset(self) -> None:
        """There is no state to drop."""


class StoredCandidate(RecordedCandidate):
    """The arrays that a code stored for one state. They answer every case about it."""

    def __init__(self, name: str, arrays: Answer) -> None:
        super().__init__(name, {}, [])
        self._arrays = arrays

    def ask(self, request: Message) -> Message:
        return dict(self._arrays)

    def declaring(self, stated: Message) -> str:
        return f"--declare {shlex.quote(json.dumps(stated))}"


class GivenAnswers(RecordedCandidate):
    """The answers that a user's own test hands over, with a reply for each quantity."""

    def __init__(self, replies: Mapping[str, Message]) -> None:
        super().__init__("your answer", {}, [])
        self._by_quantity = replies

    def ask(self, request: Message) -> Message:
        return self._by_quantity.get(request["request"], {"declined": "no such answer was given"})

    def declaring(self, stated: Message) -> str:
        return f"problem(case, declaration={stated})"
