"""The messages between the oracle and a candidate. docs/protocol.md specifies them."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Any, Self, TypeAlias

VERSION = 1
Message: TypeAlias = dict[str, Any]

# The arrays in the reply to each request.
OUTPUTS = {
    "basis": ("A", "B"),
    "manifold": ("z",),
    "eigenvalues": ("eigenvalues",),
    "time_scales": ("time_scales",),
    "pointers": ("pointers",),
    "fast_pointers": ("fast_pointers",),
    "slow_shares": ("slow_shares",),
    "amplitudes": ("A", "amplitudes"),
    "exhausted_modes": ("exhausted_modes",),
    "amplitude_participation": ("A", "amplitude_participation"),
    "timescale_participation": ("timescale_participation",),
    "importance": ("fast_importance", "slow_importance"),
    "stretching_rate": ("stretching_rate",),
}


class Breakdown(Exception):
    """The candidate gave no answer. `kind` is "crashed", "rubbish" or "timeout"."""

    def __init__(self, kind: str, message: str) -> None:
        super().__init__(message)
        self.kind = kind


class Candidate(ABC):
    name: str
    live = True  # it can be asked new questions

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

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.reset()
