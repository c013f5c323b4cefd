"""The messages between the oracle and a candidate. docs/protocol.md specifies them."""

from __future__ import annotations

import json
from abc import ABC, abstractmethod
from typing import Self

from csp_oracle.candidates.stray import Stray
from csp_oracle.support.stored import Message as Message

VERSION = 1

# The arrays in the reply to each request.
OUTPUTS = {
    "rhs": ("rhs",),
    "jacobian": ("jacobian",),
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
    "reduced_rhs": ("reduced_rhs",),
    "radical_correction": ("radical_correction",),
    "explosive_eigenvalue": ("explosive_eigenvalue",),
    "second_explosive_eigenvalue": ("second_explosive_eigenvalue",),
    "explosion_index": ("explosion_index",),
    "explosion_participation": ("explosion_participation",),
}


class Breakdown(Exception):
    """The candidate gave no answer. `kind` is "crashed", "rubbish" or "timeout"."""

    def __init__(self, kind: str, message: str) -> None:
        super().__init__(message)
        self.kind = kind


class NoGreeting(Breakdown):
    def __init__(self, timeout: float, advice: str) -> None:
        what = f"it gave no answer to the greeting within {timeout:g} s"
        super().__init__("timeout", f"{what}\n{advice}")


class Candidate(ABC):
    name: str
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
