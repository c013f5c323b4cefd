"""A candidate that is only a list of replies."""

from __future__ import annotations

import json

from csp_oracle.candidates.protocol import Candidate, Message


class RecordedCandidate(Candidate):
    live = False

    def __init__(
        self, name: str, greeting: Message, exchanges: list[tuple[Message, Message]]
    ) -> None:
        self.name, self._greeting = name, greeting
        self._replies = {json.dumps(request): reply for request, reply in exchanges}

    def hello(self) -> Message:
        return self._greeting

    def ask(self, request: Message) -> Message:
        return self._replies.get(json.dumps(request), {"declined": "no answer was given"})

    def reset(self) -> None:
        """There is no state to drop."""
